"""A run as the flat records of `gpu-de export`."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from gpu_de.experiments.descriptions import PUBLISHED, SEARCH
from gpu_de.experiments.stored import CellStatus, Reference, StoredRun
from gpu_de.formats.benchmarks.catalogue import best_known
from gpu_de.formats.sequence import spelled_fields
from gpu_de.problem.problem import Problem
from gpu_de.solving.front import Front
from gpu_de.solving.result import convergence_in_units

COLUMNS = (
    "instance", "algorithm", "seed", "run", "makespan", "sequence", "jobs", "machines",
    "best_known", "generations", "evaluations", "seconds", "engine", "device",
    "objective", "flow", "value",
)  # fmt: skip
HISTORY = ("convergence", "convergence_seconds", "convergence_evaluations")


class Records:
    """Makes the records of one experiment, which all have the same fields in the same order."""

    def __init__(
        self, cells: Sequence[CellStatus], seed: int, objectives: list[str], has_orders: bool
    ) -> None:
        self._seed, columns = seed, [*COLUMNS]
        if has_orders:
            columns.append("orders")
        if len(objectives) > 1:
            columns += ["point", *objectives]
        columns += ["cpu_seconds", "rpd", "label"]
        if any(cell.kind == PUBLISHED for cell in cells):
            columns.append("unverified")
        self._column_of: dict[str, str] = {}  # By the name of a parameter.
        for name in dict.fromkeys(name for cell in cells for name in cell.parameters):
            is_taken = name in (*columns, *HISTORY) or name.startswith("parameter_")
            self._column_of[name] = f"parameter_{name}" if is_taken else name
        self.columns = tuple(dict.fromkeys([*columns, *self._column_of.values()]))

    def of_cell(self, cell: CellStatus, problem: Problem) -> dict[str, Any]:
        """Returns a record with the fields that all runs of a cell share."""
        record: dict[str, Any] = dict.fromkeys(self.columns)
        record.update(instance=cell.instance, algorithm=cell.algorithm, label=cell.label)
        record.update(jobs=problem.instance.jobs, machines=problem.instance.machines)
        record.update(objective=problem.objective, flow=problem.flow, seed=self._seed)
        record.update(best_known=best_known(problem))
        for name, value in cell.parameters.items():
            is_compound = isinstance(value, list | dict)
            record[self._column_of[name]] = json.dumps(value) if is_compound else value
        return record


def run_fields(
    cell: CellStatus, problem: Problem, run: StoredRun, reference: Reference
) -> dict[str, Any]:
    """Returns the fields of a record that depend on the run. What is not known is left out."""
    fields: dict[str, Any] = {"run": run.run, "value": run.value}
    fields.update(seconds=run.seconds, cpu_seconds=run.cpu_seconds)
    if not problem.has_front:
        fields["rpd"] = reference.percent_above(run.value)
    if cell.kind == SEARCH:
        fields.update(generations=run.generations, evaluations=run.evaluations)
    if cell.kind == PUBLISHED:
        fields["unverified"] = run.is_unverified
    if not run.is_unverified:
        fields.update(makespan=run.makespan, **spelled_fields(run.orders, problem.instance, " "))
    elif problem.objective == "makespan":
        fields["makespan"] = run.value
    return fields


def history_fields(cell: CellStatus, problem: Problem, run: StoredRun) -> dict[str, Any]:
    steps = convergence_in_units(problem, run.improvements).tolist()
    seconds = evaluations = None
    if run.timeline is not None:
        seconds = run.timeline[:, 0].tolist()
        evaluations = run.timeline[:, 1].astype(np.int64).tolist() if cell.kind == SEARCH else None
    pairs = [[int(generation), best] for generation, best in steps]
    return dict(zip(HISTORY, (pairs, seconds, evaluations), strict=True))


def point_fields(front: Front) -> Iterator[dict[str, Any]]:
    """Yields the fields in which the records of a front differ."""
    points = zip(front.rows(), front.makespans.tolist(), front.points.orders, strict=True)
    for number, (values, makespan, orders) in enumerate(points, 1):
        record = {"makespan": makespan, **spelled_fields(orders, front.problem.instance, " ")}
        record.update(value=values[0], point=number)
        yield record | dict(zip(front.problem.objectives, values, strict=True))
