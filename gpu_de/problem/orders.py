"""A solution as a user gives or gets it, and as the rows that `Shop` describes.

Besides a sequence, a user may give:
  on parallel machines   an order for each stage, whose entries are jobs, or pairs of a job and its
                         machine at that stage;
  with factories         the sequence of each factory.
"""

from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_de.arrays import is_list
from gpu_de.errors import InputError
from gpu_de.problem.instance import Instance
from gpu_de.problem.shops.unit_times import by_stage

Rows = NDArray[np.int32]


def checked_orders(given: Any, instance: Instance, first: int = 0) -> Rows:
    """Returns a sequence (jobs,), or the rows of a solution that says more.

    Its jobs and machines count from `first`, and in the result from 0.
    """
    given = np.asarray(given) if hasattr(given, "__array__") else given
    is_nested = is_list(given) and len(given) and all(map(is_list, given))
    if is_nested and instance.factories > 1:
        return _factory_rows(given, instance, first)
    if is_nested and instance.parallel:
        return _stage_rows(given, instance, first)
    return permutation(given, instance.jobs, first)


def as_given(rows: NDArray[Any], instance: Instance) -> Any:
    """Returns what `checked_orders` takes for a sequence, or for these rows."""
    rows = np.atleast_2d(rows).astype(np.int32)
    if len(rows) == 1:
        return rows[0]
    if instance.factories > 1:
        sequence, factory_of = rows
        return [sequence[factory_of[sequence] == number] for number in range(instance.factories)]
    return stage_orders(rows, instance)


def stage_orders(rows: NDArray[Any], instance: Instance) -> Rows | None:
    """Returns the orders (..., stages, jobs) among rows (..., rows, jobs), or None if there are
    none. Where the rows name the machines, a last axis holds each job and its machine.
    """
    if not instance.parallel or rows.shape[-2] == 1:
        return None
    orders, units = np.split(rows.astype(np.int32, copy=False), [instance.machines], axis=-2)
    if not units.shape[-2]:
        return orders
    return np.stack([orders, np.take_along_axis(units, orders, axis=-1)], axis=-1)


def permutation(sequence: ArrayLike, jobs: int, first: int = 0) -> Rows:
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


def _factory_rows(sequences: Any, instance: Instance, first: int) -> Rows:
    if len(sequences) != instance.factories:
        raise InputError(
            f"{instance.name} has {instance.factories} factories, so give one sequence or"
            f" {instance.factories}, not {len(sequences)}. A factory's sequence may be empty"
        )
    sequence = permutation(list(chain(*sequences)), instance.jobs, first)
    factory_of = np.empty_like(sequence)
    factory_of[sequence] = np.repeat(np.arange(len(sequences)), list(map(len, sequences)))
    return np.stack([sequence, factory_of])


def _stage_rows(given: Any, instance: Instance, first: int) -> Rows:
    if len(given) != instance.machines:
        raise InputError(
            f"{instance.name} has {instance.machines} stages, so give one sequence or"
            f" {instance.machines} orders, not {len(given)}"
        )
    names_machines = any(is_list(entry) for order in given for entry in order)
    orders, units = [], []
    for stage, order in enumerate(given):
        try:
            if names_machines and not all(is_list(pair) and len(pair) == 2 for pair in order):
                raise InputError("a machine is missing: name that of every operation, or of none")
            jobs = [job for job, _ in order] if names_machines else order
            orders.append(permutation(jobs, instance.jobs, first))
            if names_machines:
                units.append(_units(order, stage, instance, first))
        except InputError as error:
            raise InputError(f"in the order of stage {stage + 1}, {error}") from None
    return np.array([*orders, *units])


def _units(pairs: Any, stage: int, instance: Instance, first: int) -> Rows:
    """Returns each job's machine at one stage. A job that skips the stage gets the lowest."""
    count, units = instance.parallel[stage], np.zeros(instance.jobs, np.int32)
    eligible = np.ones((instance.jobs, count), np.bool_)
    if instance.unit_times:
        eligible = by_stage(instance.unit_times.eligible, instance.parallel)[stage]
    for job, unit in pairs:
        if not isinstance(unit, int | np.integer) or not first <= unit < first + count:
            machines = f"its machines go from {first} to {first + count - 1}"
            raise InputError(f"job {job} has the machine {unit}, but {machines}")
        if instance.skips is not None and instance.skips[job - first, stage]:
            continue
        if not eligible[job - first, unit - first]:
            raise InputError(f"job {job} cannot use machine {unit}")
        units[job - first] = unit - first
    return units
