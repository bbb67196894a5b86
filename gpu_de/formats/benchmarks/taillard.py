"""Taillard's instance generator (European Journal of Operational Research 64(2), 1993)."""

import operator

import numpy as np
from numpy.typing import NDArray

from gpu_de.errors import InputError
from gpu_de.problem.instance import check_size

MODULUS = 2**31 - 1
MULTIPLIER = 16807


def generate_times(jobs: int, machines: int, seed: int) -> NDArray[np.int64]:
    """Times from 1 to 99, (jobs, machines). The generator fills one machine after another."""
    try:
        jobs, machines, seed = map(operator.index, (jobs, machines, seed))
    except TypeError:
        raise InputError("jobs, machines and seed must be whole numbers") from None
    check_size(jobs, machines)
    if not 0 < seed < MODULUS:
        raise InputError(f"Taillard's generator takes a seed from 1 to {MODULUS - 1:,}, not {seed}")
    return draws(jobs * machines, seed).reshape(machines, jobs).T


def draws(count: int, seed: int) -> NDArray[np.int64]:
    """Whole numbers from 1 to 99."""
    states = np.array([int(seed) * MULTIPLIER % MODULUS], np.int64)
    while len(states) < count:
        states = np.append(states, states * pow(MULTIPLIER, len(states), MODULUS) % MODULUS)
    return 1 + 99 * states[:count] // MODULUS
