"""The text files that gpu-de writes: instances, schedules and CSV that is safe in a spreadsheet."""

import csv
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from gpu_de.arrays import Mask, Ticks
from gpu_de.formats.files import replacing
from gpu_de.formats.output.plan import Row, operations
from gpu_de.problem.instance import Instance
from gpu_de.problem.shops.unit_times import by_stage
from gpu_de.problem.timetable import Timetable


class _Number(str):
    """Digits that are not the user's text, so that a negative number is not taken for a formula."""


def as_text(name: str) -> str:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    return f"'{name}" if name.startswith(("=", "+", "-", "@", "\t", "\r")) else name


def write_csv(file: TextIO, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(as_text, header))
    writer.writerows(
        [as_text(c) if isinstance(c, str) and not isinstance(c, _Number) else c for c in row]
        for row in rows
    )


def instance_text(instance: Instance, as_pairs: bool = True) -> str:
    """The size and a row for each job. Machine-time pairs cannot be read transposed."""
    lines = [f"{instance.jobs} {instance.machines}"]
    for row in instance.ticks.tolist():
        times = map(instance.spell, row)
        pairs = (f"{machine} {time}" for machine, time in enumerate(times))
        lines.append(" ".join(pairs if as_pairs else times))
    return "\n".join([*lines, ""])


def instance_file_text(instance: Instance) -> str:
    """Returns a file of the times and the machines. Only JSON holds parallel machines."""
    if instance.parallel:
        rows = ",\n  ".join(map(json.dumps, nested_times(instance, int)))
        return f'{{"parallel": {list(instance.parallel)}, "times": [\n  {rows}\n]}}\n'
    size, _, rows = instance_text(instance).partition("\n")
    return f"{size}\n{instance.factories}\n{rows}" if instance.factories > 1 else f"{size}\n{rows}"


def nested_times(instance: Instance, convert: Callable[[int], Any]) -> list[list[Any]]:
    """Returns the times as `Instance.of` takes them, with each number of ticks converted."""

    def entries(ticks: Ticks, is_used: Mask) -> list[list[Any]]:
        converted = np.frompyfunc(cache(convert), 1, 1)(ticks.astype(object))
        return np.where(is_used, converted, np.array(None)).tolist()

    if not (table := instance.unit_times):
        visits = np.array(True) if instance.skips is None else ~instance.skips
        return entries(instance.ticks, visits)
    parts = (by_stage(each, instance.parallel) for each in (table.ticks, table.eligible))
    return list(map(list, zip(*map(entries, *parts), strict=True)))


def write_schedule(timetable: Timetable, path: Path) -> None:
    """A row for each operation."""
    write_rows(operations(timetable), path)


def write_rows(rows: Iterator[Row], path: Path) -> None:
    first = next(rows)
    spelled = (
        [_Number(f"{value:f}") if isinstance(value, Decimal) else value for value in row.values()]
        for row in chain([first], rows)
    )
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        write_csv(file, list(first), spelled)
