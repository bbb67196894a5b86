"""The files that gpu-de writes: instances, schedules and CSV that is safe in a spreadsheet."""

import csv
import os
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from gpu_de.errors import InputError
from gpu_de.problem.instance import Instance
from gpu_de.problem.timetable import Timetable


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a scratch file that becomes `path` on success: `path` is never half written."""
    if path.exists() and not path.is_file():  # Such as /dev/stdout, which must not be replaced.
        yield path
        return
    target = path.resolve()
    scratch = target.with_name(f".{uuid.uuid4().hex}{path.suffix}")
    try:
        yield scratch
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}") from None
    finally:
        if scratch.exists():
            scratch.unlink()


def check_writable(path: Path) -> None:
    """Refuse an output before the search, rather than lose the search."""
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a file")
    if not path.parent.is_dir():
        raise InputError(f"{path} cannot be written: there is no folder {path.parent}")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"{path} cannot be written: permission denied")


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
