"""Random instances with a structure, as real lines have. All take Taillard's draws."""

import numpy as np
from numpy.typing import NDArray

from gpu_de.errors import InputError, check_choice
from gpu_de.formats.benchmarks.taillard import draws, generate_times
from gpu_de.problem.instance import MAX_MACHINES
from gpu_de.problem.shops.unit_times import UnitTimes, by_stage

STRUCTURES = ("uniform", "job-correlated", "machine-correlated", "bottleneck")


def structured_times(jobs: int, machines: int, seed: int, structure: str) -> NDArray[np.int64]:
    """(jobs, machines). What the structure needs is drawn after the uniform times."""
    check_choice("structure", structure, STRUCTURES)
    times = generate_times(jobs, machines, seed)
    later = draws(times.size + max(times.shape), seed)[times.size :]
    if structure == "job-correlated":
        return (2 * later[:jobs, None] + times) // 3
    if structure == "machine-correlated":
        return (later[:machines] + 2 * times) // 3
    if structure == "bottleneck":
        slow = later[:machines].argmax()
        times[:, slow] += times[:, slow] // 4
    return times


def unlike_times(jobs: int, counts: tuple[int, ...], seed: int, structure: str) -> UnitTimes:
    """Each machine has the times of a machine of its own. A job can use its fastest machine at each
    stage, and any other with a chance of four in five.
    """
    if sum(counts) > MAX_MACHINES:
        raise InputError(f"the generator makes up to {MAX_MACHINES} machines, not {sum(counts):,}")
    times = structured_times(jobs, sum(counts), seed, structure)
    chances = draws(3 * times.size, seed)[2 * times.size :].reshape(times.shape)
    fastest = [stage == stage.min(axis=1, keepdims=True) for stage in by_stage(times, counts)]
    eligible = np.hstack(fastest) | (chances > 20)
    return UnitTimes(times * eligible, eligible)
