"""Random instances with a structure, as real lines have. All take Taillard's draws."""

import numpy as np
from numpy.typing import NDArray

from gpu_de.errors import check_choice
from gpu_de.formats.benchmarks.taillard import draws, generate_times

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
