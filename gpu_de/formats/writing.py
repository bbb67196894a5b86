"""The files that gpu-de writes: instances, schedules and CSV that is safe in a spreadsheet."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TextIO

from gpu_de.formats.files import replacing
from gpu_de.problem.instance import Instance
from gpu_de.problem.timetable import Timetable


def as_text(name: str) -> str:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    return f"'{name}" if name.startswith(("=", "+", "-", "@", "\t", "\r")) else name


def write_csv(file: TextIO, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(as_text, header))
    writer.writerows([as_text(c) if isinstance(c, str) else c for c in row] for row in rows)


def instance_text(instance: Instance) -> str:
    """Machine-time pairs, the one layout that cannot be read transposed."""
    rows = (
        " ".join(f"{machine} {instance.spell(time)}" for machine, time in enumerate(row))
        for row in instance.ticks.tolist()
    )
    return "\n".join([f"{instance.jobs} {instance.machines}", *rows, ""])


def write_schedule(timetable: Timetable, path: Path) -> None:
    """A row for each operation. Jobs, machines and positions count from 1."""
    instance = timetable.instance
    header = ("position", "job", "job_name", "machine", "machine_name", "start", "end")
    rows = (
        (
            position + 1,
            job + 1,
            instance.job_name(job),
            machine + 1,
            instance.machine_name(machine),
            instance.spell(timetable.start_ticks[position, machine]),
            instance.spell(timetable.end_ticks[position, machine]),
        )
        for position, job in enumerate(timetable.sequence.tolist())
        for machine in range(instance.machines)
    )
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        write_csv(file, header, rows)
