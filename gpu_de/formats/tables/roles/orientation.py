"""Whether the rows of a table are its jobs or its machines."""

import re
from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

from gpu_de.errors import InputError
from gpu_de.formats.benchmarks.catalogue import entry_of
from gpu_de.formats.tables.roles.headings import Table
from gpu_de.formats.values.heading import Heading
from gpu_de.formats.values.notice import note
from gpu_de.formats.values.options import FACTS
from gpu_de.formats.values.vocabulary import mentions, numbers_one, says
from gpu_de.problem.instance import MAX_JOBS, MAX_MACHINES, Instance


def orientation(table: Table, ticks: NDArray[Any] | None) -> str:
    """What the rows are: `jobs` or `machines`. `ticks` are the times, if they could be read."""
    corner = _corner_says(table, "job") - _corner_says(table, "machine")
    lead = _as_machines(table.columns) + _as_jobs(table.rows) + corner
    lead -= _as_machines(table.rows) + _as_jobs(table.columns)
    hint = _mostly(table.columns, _is_work) - _mostly(table.rows, _is_work)
    facts = [heading for heading in table.rows if _is_fact(heading)]
    if facts and corner > 0 > lead:  # One row, such as `Available from`, would turn the table.
        is_footer = facts == table.rows[-1:] and says(facts[0].name, "release")
        is_tall = len(table.rows) > len(table.columns) + 1 and table.columns[0].name.isalpha()
        if hint > 0 or (not hint and is_footer and is_tall):
            lead += 2
        elif not hint:
            note("is taken to show that the jobs run across. If not, give --rows jobs", *facts)
    rows, other = ("jobs", "machines") if (lead or hint) > 0 else ("machines", "jobs")
    if lead * hint < 0 or (hint < 0 and not lead):
        note(f"The rows are taken as {rows}, which is in doubt. If not, give --rows {other}")
    if lead or hint:
        return rows
    numeric = [heading for heading in table.columns if not heading.is_label]
    if any(map(_describes_jobs, [*filter(None, [table.row_names]), *numeric])):
        return "jobs"
    if ticks is None or not ticks.size or table.grid.source == "frame":
        return "jobs"
    return _by_shape(ticks)


def _mostly(headings: list[Heading], holds: Callable[[Heading], bool]) -> int:
    sample = [h for h in headings if not h.is_label and not h.role and not _is_fact(h)][:20]
    return int(2 * sum(map(holds, sample)) > len(sample))


def _as_jobs(headings: list[Heading]) -> int:
    return 2 * _mostly(headings, lambda heading: numbers_one(heading.name, "job"))


def _as_machines(headings: list[Heading]) -> int:
    """The evidence that machines are listed along this side. Facts about jobs stand with them."""
    is_numbered = _mostly(headings, lambda heading: numbers_one(heading.name, "machine"))
    have_units = _mostly(headings, lambda heading: bool(heading.unit.seconds))
    is_chosen = any(heading.role in ("machine", *FACTS) for heading in headings)
    signs = [(2, is_numbered or have_units), (2, any(map(_is_fact, headings))), (8, is_chosen)]
    return sum(weight for weight, holds in signs if holds)


def _is_fact(heading: Heading) -> bool:
    name = heading.name
    is_clear = heading.unit.other == "pieces" or not says(name, "total", "parallel")
    return not heading.role and says(name, *FACTS) and is_clear


def _describes_jobs(heading: Heading) -> bool:
    """Recognises a heading such as `Coil ID` or `Width`."""
    name = heading.name
    return says(name, "unused", "identifier") and not says(name, "label", "total", "aside", "notes")


def _is_work(heading: Heading) -> bool:
    return mentions(heading.name, "process")


def _corner_says(table: Table, kind: str) -> int:
    labels = [table.row_names, *(heading for heading in table.columns if heading.is_label)]
    return any(says(re.split(r"[\\/]", h.name)[0], kind) for h in filter(None, labels))


def _by_shape(ticks: NDArray[Any]) -> str:
    rows, columns = ticks.shape
    for name, times in (("jobs", ticks), ("machines", ticks.T)):
        fits = times.shape[0] <= MAX_JOBS and times.shape[1] <= MAX_MACHINES and times.min() >= 0
        if fits and entry_of(Instance(times)):
            return name
    if columns > MAX_MACHINES >= rows > 1:
        return "machines"
    if rows > columns or ticks.size == 1:
        if rows <= MAX_MACHINES and ticks.size > 1:
            note(
                f"Nothing says what the {rows} rows are. If they are no jobs, give --rows machines"
            )
        return "jobs"
    raise InputError(
        f"nothing says whether its {rows} rows of {columns} times are jobs or machines;"
        " give --rows jobs or --rows machines"
    )
