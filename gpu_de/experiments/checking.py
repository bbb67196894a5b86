"""Evaluates stored sequences again, so that no report shows a value that they do not have."""

from collections.abc import Iterator, Sequence
from itertools import compress
from typing import NoReturn

import numpy as np

from gpu_de.errors import InputError
from gpu_de.experiments.descriptions import PUBLISHED
from gpu_de.experiments.experiment import Experiment
from gpu_de.experiments.stored import CellStatus, StoredRun
from gpu_de.formats.folders import STORE
from gpu_de.problem.points import Points, nondominated
from gpu_de.problem.problem import Problem
from gpu_de.shell import quoted_path
from gpu_de.solving.front import Front


def check_values(
    experiment: Experiment, cell: CellStatus, problem: Problem, runs: Sequence[StoredRun]
) -> None:
    for run, fault in value_faults(cell, problem, runs):
        _refuse(experiment, cell, run, fault)


def value_faults(
    cell: CellStatus, problem: Problem, runs: Sequence[StoredRun]
) -> Iterator[tuple[StoredRun, str]]:
    """Yields each run that does not have the value of its sequence, and what it has instead."""
    for count in {len(run.orders) for run in runs}:
        alike = [run for run in runs if len(run.orders) == count]
        if not count and cell.kind == PUBLISHED:
            continue
        orders = np.stack([run.orders for run in alike]).astype(np.int32)
        are_sequences = problem.exact.shop.are_solutions(orders)
        for run in compress(alike, ~are_sequences):
            yield run, "a sequence that does not hold each job once"
        if not problem.rule.is_at_hand or not are_sequences.any():
            continue
        values = problem.in_units(problem.exact.singles[0].order_values(orders[are_sequences]))
        for run, value in zip(compress(alike, are_sequences), values.tolist(), strict=True):
            if run.value != value:
                yield run, f"the value {run.value!r}, but its sequence has {value}"


def checked_front(
    experiment: Experiment, cell: CellStatus, runs: Sequence[StoredRun], fronts: Sequence[Front]
) -> Points:
    """The front of these runs together. Each of its points must have the values of its sequence."""
    points = Points.join(*(front.points for front in fronts))
    kept = nondominated(points.values)
    pooled, problem = points[kept], fronts[0].problem
    values = problem.exact_points(pooled.values, pooled.orders)
    if (wrong := (values != pooled.values).any(axis=1)).any():
        point = wrong.argmax()
        owners = np.repeat(np.arange(len(runs)), [len(front) for front in fronts])
        stored = problem.points_in_units(pooled.values[point]).tolist()
        found = problem.points_in_units(values[point]).tolist()
        fault = f"the point {stored}, but its sequence has {found}"
        _refuse(experiment, cell, runs[owners[kept[point]]], fault)
    return pooled


def _refuse(experiment: Experiment, cell: CellStatus, run: StoredRun, fault: str) -> NoReturn:
    path = experiment.folder / STORE
    statement = f"DELETE FROM runs WHERE cell = {cell.id} AND run = {run.run}"
    raise InputError(
        f"{path} is damaged: run {run.run} of {cell.algorithm} on {cell.instance} has {fault}."
        f' Remove that run with `sqlite3 {quoted_path(path)} "{statement}"`, and repeat the'
        " `gpu-de run` command, which computes it again"
    )
