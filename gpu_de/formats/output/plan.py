"""A timetable as rows of values, for every kind of file that holds a schedule."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

import numpy as np

from gpu_de.problem.timetable import Timetable

Value = str | int | Decimal | date | None
Row = dict[str, Value]


def operations(timetable: Timetable) -> Iterator[Row]:
    """Job by job. Jobs, machines, units, factories and positions count from 1."""
    instance = timetable.instance
    tables = {"start": timetable.start_ticks, "end": timetable.end_ticks}
    if timetable.units is not None:
        tables["unit"] = timetable.units + 1
    if instance.setups:
        tables["setup"] = timetable.setup_ticks
    if timetable.flow == "blocking":
        tables["leave"] = timetable.leave_ticks
    for position, machine in np.argwhere(timetable.visits).tolist():
        job = int(timetable.sequence[position])
        ticks = {name: int(table[position, machine]) for name, table in tables.items()}
        row: Row = {"position": position + 1, "job": job + 1, "job_name": instance.job_name(job)}
        row.update(machine=machine + 1, machine_name=instance.machine_name(machine))
        row |= {k: v if k == "unit" else Decimal(instance.spell(v)) for k, v in ticks.items()}
        if instance.due:
            due = instance.due[job]
            row["due"] = None if due is None else Decimal(instance.spell(due))
        if instance.calendar:
            row["start_time"], row["end_time"] = instance.clock_span(ticks["start"], ticks["end"])
            if "leave" in ticks:
                row["leave_time"] = instance.clock_span(ticks["start"], ticks["leave"])[1]
        if instance.unit_names:
            row["unit_name"] = instance.unit_name(machine, ticks["unit"] - 1)
        yield row | _factory(timetable, position)


def jobs(timetable: Timetable) -> Iterator[Row]:
    """Yields the jobs in sequence. A job's lateness is negative if it is early."""
    instance = timetable.instance
    firsts = timetable.visits.argmax(axis=1)
    for position, job in enumerate(timetable.sequence.tolist()):
        start = int(timetable.start_ticks[position, firsts[position]])
        end = int(timetable.end_ticks[position, -1])
        row: Row = {"position": position + 1, "job": job + 1, "job_name": instance.job_name(job)}
        row["start"], row["end"] = (Decimal(instance.spell(ticks)) for ticks in (start, end))
        if instance.calendar:
            row["start_time"], row["end_time"] = instance.clock_span(start, end)
        due = instance.due[job] if instance.due else None
        if instance.due:
            on_clock = ["due_time"] if instance.calendar else []
            row |= dict.fromkeys(["due", *on_clock, "lateness", "late"])
        if due is not None:
            row["due"] = Decimal(instance.spell(due))
            row["lateness"] = Decimal(instance.spell(end - due))
            row["late"] = "yes" if end > due else "no"
        if due is not None and instance.calendar:
            written = instance.due_dates[job] if instance.due_dates else None
            row["due_time"] = written or instance.clock_span(due, due)[1]
        yield row | _factory(timetable, position)


def _factory(timetable: Timetable, position: int) -> Row:
    return (
        {} if timetable.factories is None else {"factory": int(timetable.factories[position]) + 1}
    )
