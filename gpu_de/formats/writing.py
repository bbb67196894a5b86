"""The files that gpu-de writes: instances, schedules and CSV that is safe in a spreadsheet."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TextIO

import numpy as np

from gpu_de.formats.files import replacing
from gpu_de.problem.instance import Instance
from gpu_de.problem.timetable import Timetable


class _Number(str):
    """Digits that are not the user's text."""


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


def instance_text(instance: Instance) -> str:
    """Machine-time pairs, the one layout that cannot be read transposed."""
    rows = (
        " ".join(f"{machine} {instance.spell(time)}" for machine, time in enumerate(row))
        for row in instance.ticks.tolist()
    )
    return "\n".join([f"{instance.jobs} {instance.machines}", *rows, ""])


def write_schedule(timetable: Timetable, path: Path) -> None:
    """A row for each operation. Jobs, machines, units and positions count from 1."""
    instance, sequence = timetable.instance, timetable.sequence
    tables = {"start": timetable.start_ticks, "end": timetable.end_ticks}
    if timetable.units is not None:
        tables["unit"] = timetable.units + 1
    if instance.setups:
        tables["setup"] = timetable.setup_ticks
    if timetable.flow == "blocking":
        tables["leave"] = timetable.leave_ticks
    if instance.due:
        tables["due"] = np.array(instance.due, object)[sequence, None].repeat(
            instance.machines, axis=1
        )

    def cell(column: str, number: int | None) -> object:
        if number is None or column == "unit":
            return number
        return _Number(instance.spell(number))  # So that a negative one is not taken for a formula.

    def row(position: int, machine: int) -> tuple[object, ...]:
        job = int(sequence[position])
        return (
            position + 1,
            job + 1,
            instance.job_name(job),
            machine + 1,
            instance.machine_name(machine),
            *(cell(name, table[position, machine]) for name, table in tables.items()),
        )

    header = ("position", "job", "job_name", "machine", "machine_name", *tables)
    rows = (row(*operation) for operation in zip(*np.nonzero(timetable.visits), strict=True))
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        write_csv(file, header, rows)
