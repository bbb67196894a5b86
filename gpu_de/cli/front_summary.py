"""What `solve` says about a front. Points count from 1."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np

from gpu_de.cli.terminal import print_table
from gpu_de.formats.output.plan import Row
from gpu_de.formats.sequence import job_names_text, spelled_fields
from gpu_de.phrases import count
from gpu_de.problem.instance import Instance
from gpu_de.problem.problem import Problem
from gpu_de.solving.front import Front
from gpu_de.solving.result import Result

MOST_ROWS = 12


def solution_json(instance: Instance, solution: Any) -> dict[str, Any]:
    """Returns the field that parallel machines or factories add to a sequence.

    The orders are null where the sequence alone will do.
    """
    if instance.factories > 1:
        return {"factories": [(jobs + 1).tolist() for jobs in solution]}
    if instance.parallel:
        return {"orders": (solution + 1).tolist() if solution.ndim > 1 else None}
    return {}


def front_json(front: Front) -> list[dict[str, Any]]:
    points = zip(front.rows(), (front.sequences + 1).tolist(), front.solutions, strict=True)
    return [
        {"values": values, "sequence": sequence} | solution_json(front.problem.instance, solution)
        for values, sequence, solution in points
    ]


def front_fact(result: Result) -> str:
    fact = count(len(result.front), "point")
    if len(result.runs) > 1:
        fact += f", the best of {len(result.runs):,} runs together"
    if result.optimal:
        fact += "; no sequence is better in one objective and as good in the rest"
    return fact


def front_rows(front: Front) -> Iterator[Row]:
    """Yields the rows that `--front` writes."""
    instance, balanced = front.problem.instance, front.balanced
    for point, orders in enumerate(front.points.orders):
        row: Row = {"point": point + 1}
        row.update(zip(front.problem.objectives, map(Decimal, _figures(front, point)), strict=True))
        row["balanced"] = "yes" if point == balanced else "no"
        row.update(spelled_fields(orders, instance, " "))
        if instance.job_names:
            row["jobs"] = job_names_text(orders, instance)
        yield row


def _figures(front: Front, point: int) -> list[str]:
    return list(map(Problem.figure, front.problem.singles, front.points.values[point]))


def print_front(front: Front, picked: int) -> None:
    """A long front is cut to its ends, the marked points and an even choice of the others."""
    values, balanced = front.points.values, front.balanced
    shown = {picked, balanced, *values.argmin(axis=0).tolist()}
    even = len(front) if len(front) <= MOST_ROWS else MOST_ROWS - len(shown)
    shown |= set(np.linspace(0, len(front) - 1, even).round().astype(int).tolist())
    marks = {picked: "< picked", balanced: "< balanced"}
    rows = [(point + 1, *_figures(front, point), marks.get(point, "")) for point in sorted(shown)]
    print_table(("point", *front.problem.objectives, ""), rows)
    if len(shown) < len(front):
        print(f"These are {len(shown)} of {len(front):,} points. --front FILE writes them all.")
