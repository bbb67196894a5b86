"""Reads a plan that `--schedule` wrote, as CSV or as a workbook, into the text of its rows."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from gpu_de.errors import InputError
from gpu_de.formats.files import read_at_most
from gpu_de.formats.loading.reading import MAX_BYTES
from gpu_de.formats.loading.text import decode_text, split_cells
from gpu_de.formats.output.plan import HEADINGS, JOBS_SHEET
from gpu_de.formats.tables.cells.workbook import is_workbook, open_workbook
from gpu_de.formats.values.units import unit_of
from gpu_de.formats.values.vocabulary import as_name, key
from gpu_de.problem.calendar import UNITS

NEEDED = "job_name", "start", "end"
# A workbook's heading without its unit, and the key of `plan` that it stands for.
KEYS = {key(heading.format(unit="")): name for name, heading in reversed(HEADINGS.items())}
CSV_KEYS = {name: name for name in (*HEADINGS, "machine", "machine_name")}


class PlanRow(NamedTuple):
    place: str
    cells: dict[str, str]  # By the keys of `plan`. A workbook's other columns keep their headings.

    @property
    def job(self) -> str:
        return self.cells["job_name"]


@dataclass(frozen=True)
class OldPlan:
    name: str
    operations: list[PlanRow]  # Each has a `machine_name`, which in a workbook is a sheet's title.
    jobs: dict[str, PlanRow]  # The row that says most of each job, by its name.
    unit: str  # Of its numbers, if it says so.
    is_workbook: bool

    @property
    def families(self) -> tuple[str, ...]:
        """All that may name the family of one of its jobs."""
        named = (row.cells.get("family", name) for name, row in self.jobs.items())
        return tuple(dict.fromkeys(named))


def read_old_plan(path: Path, encoding: str | None) -> OldPlan:
    name = f"the plan {as_name(str(path))}"
    if (data := read_at_most(path, MAX_BYTES, name)) is None:
        raise InputError(f"{name} is larger than the limit of {MAX_BYTES // 10**6} MB")
    try:
        plan = _workbook(name, data) if is_workbook(data) else _csv(name, data, encoding)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if not plan.operations:
        raise InputError(f"{name} holds no operation. --replan takes a file that --schedule wrote")
    return plan


def _csv(name: str, data: bytes, encoding: str | None) -> OldPlan:
    """A spreadsheet may have saved it again, with its own separator."""
    lines = decode_text(data, encoding).split("\n")
    header = next((line for line in lines if "job_name" in line.lower()), "")
    separator = max(",;\t", key=header.count)
    cells = split_cells(lines, separator)
    rows = list(_rows(cells, "line", CSV_KEYS, (*NEEDED, "machine_name"), is_guarded=True))
    return OldPlan(name, rows, {row.job: row for row in rows}, "", is_workbook=False)


def _workbook(name: str, data: bytes) -> OldPlan:
    """Each machine has a sheet. Sheets with other columns are the planner's own."""
    operations, jobs, unit = [], {}, ""
    for sheet in open_workbook(data, MAX_BYTES):
        found = list(sheet.rows())
        rows = list(_rows(found, f"{sheet}, row", KEYS, NEEDED))
        if sheet.title == JOBS_SHEET:
            jobs = {row.job: row for row in rows}
        else:
            operations += [PlanRow(at, cells | {"machine_name": sheet.title}) for at, cells in rows]
        for heading in found[0][1] if rows else []:
            if _key_of(heading, KEYS) in ("setup", "start") and unit_of(heading).seconds:
                unit = UNITS[unit_of(heading).seconds]
    jobs = {row.job: jobs.get(row.job, row) for row in operations}
    return OldPlan(name, operations, jobs, unit, is_workbook=True)


def _rows(
    rows: Iterable[tuple[int, list[str]]],
    row_word: str,
    keys: dict[str, str],
    needed: tuple[str, ...],
    is_guarded: bool = False,
) -> Iterator[PlanRow]:
    """Yields the rows under the first that has the needed headings.

    If the cells are guarded, an apostrophe stands before text that looks like a formula.
    """
    header: list[str] = []
    for number, row in rows:
        cells = list(map(as_name, row))
        if is_guarded:
            cells = [cell[1:] if cell[:2] in ("'=", "'+", "'-", "'@") else cell for cell in cells]
        if not header:
            names = [_key_of(cell, keys) for cell in cells]
            header = names if set(needed) <= set(names) else []
        elif any(cells):
            own: dict[str, str] = {}
            for name, cell in zip(header, cells + [""] * len(header), strict=False):
                own.setdefault(name, cell)
            if missing := [name for name in needed if not own[name] and f"{name}_time" not in own]:
                raise InputError(f"{row_word} {number} has no {missing[0].removesuffix('_name')}")
            yield PlanRow(f"{row_word} {number}", own)


def _key_of(heading: str, keys: dict[str, str]) -> str:
    return keys.get(key(heading.partition("(")[0]), heading)
