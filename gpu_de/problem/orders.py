"""Checks a sequence that a user gives, or an order for each stage."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_de.errors import InputError
from gpu_de.problem.instance import Instance


def checked_orders(orders: ArrayLike, instance: Instance, first: int = 0) -> NDArray[np.int32]:
    """A sequence (jobs,) or, for parallel machines, also an order for each stage (stages, jobs).

    Their jobs count from `first`, and in the result from 0.
    """
    rows = np.asarray(orders, object)
    if not (instance.parallel and rows.ndim and len(rows) and np.ndim(rows[0])):
        return permutation(orders, instance.jobs, first)
    if len(rows) != instance.machines:
        raise InputError(
            f"{instance.name} has {instance.machines} stages, so give one sequence or"
            f" {instance.machines} orders, not {len(rows)}"
        )
    checked = []
    for stage, row in enumerate(rows, 1):
        try:
            checked.append(permutation(row, instance.jobs, first))
        except InputError as error:
            raise InputError(f"in the order of stage {stage}, {error}") from None
    return np.array(checked)


def permutation(sequence: ArrayLike, jobs: int, first: int = 0) -> NDArray[np.int32]:
    """Check a sequence whose jobs count from `first`, and return it counted from 0."""
    numbers = np.asarray(sequence, object)
    rule = f"a sequence holds each job from {first} to {jobs + first - 1} once"
    if numbers.ndim != 1 or not all(isinstance(job, int | np.integer) for job in numbers):
        raise InputError(f"{rule}, as a flat list of whole numbers")
    missing = set(range(first, jobs + first))
    for job in numbers:
        if job not in missing:
            fault = "appears twice" if first <= job < jobs + first else "does not exist"
            raise InputError(f"job {job} {fault}: {rule}")
        missing.remove(job)
    if missing:
        raise InputError(f"job {min(missing)} is missing: {rule}")
    return (numbers - first).astype(np.int32)
