"""What `solve` says about a front. Points count from 1."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np

from gpu_de.cli.terminal import print_table
from gpu_de.formats.output.plan import Row
from gpu_de.formats.sequence import spell_sequence
from gpu_de.phrases import count
from gpu_de.solving.front import Front
from gpu_de.solving.result import Result

MOST_ROWS = 12


def front_json(front: Front) -> list[dict[str, Any]]:
    pairs = zip(front.rows(), (front.sequences + 1).tolist(), strict=True)
    points = [{"values": values, "sequence": sequence} for values, sequence in pairs]
    if not front.problem.instance.parallel:
        return points
    orders = [None] * len(front) if front.orders is None else (front.orders + 1).tolist()
    return [point | {"orders": own} for point, own in zip(points, orders, strict=True)]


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
        row.update(zip(front.problem.objectives, map(Decimal, front.spell(point)), strict=True))
        row["balanced"] = "yes" if point == balanced else "no"
        row["sequence"] = spell_sequence(orders[0], " ")
        if len(orders) > 1:
            row["orders"] = spell_sequence(orders, " ")
        if instance.job_names:
            row["jobs"] = " > ".join(map(instance.job_name, orders[0].tolist()))
        yield row


def print_front(front: Front, picked: int) -> None:
    """A long front is cut to its ends, the marked points and an even choice of the others."""
    values, balanced = front.points.values, front.balanced
    shown = {picked, balanced, *values.argmin(axis=0).tolist()}
    even = len(front) if len(front) <= MOST_ROWS else MOST_ROWS - len(shown)
    shown |= set(np.linspace(0, len(front) - 1, even).round().astype(int).tolist())
    marks = {picked: "< picked", balanced: "< balanced"}
    rows = [(point + 1, *front.spell(point), marks.get(point, "")) for point in sorted(shown)]
    print_table(("point", *front.problem.objectives, ""), rows)
    if len(shown) < len(front):
        print(f"These are {len(shown)} of {len(front):,} points. --front FILE writes them all.")
