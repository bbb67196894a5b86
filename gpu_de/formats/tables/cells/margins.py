"""Cuts a table out of its page: the title above it, the notes below, and blank rows and columns."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpu_de.errors import InputError
from gpu_de.formats.tables.cells.grid import Cells, Grid, Rows, is_error, refuse_errors, row_word
from gpu_de.formats.values.notice import NOT_USED, note
from gpu_de.formats.values.numbers import is_blank, is_number, is_time
from gpu_de.formats.values.options import FACTS, ReadOptions
from gpu_de.formats.values.units import unit_in_cell
from gpu_de.formats.values.vocabulary import key, mentions, says
from gpu_de.problem.instance import MAX_JOBS, MAX_MACHINES

MARGIN = 50  # Rows or columns allowed for titles, labels and totals.
MAX_LINES = MAX_JOBS + MARGIN  # With a row or column for each job.
MAX_CELLS = 8 * (MAX_JOBS * MAX_MACHINES + MARGIN)  # With a row for each operation.
MAX_LETTERS = 10**8  # A small workbook can repeat a long text in every cell.
FOREIGN_NUMBER = re.compile(r"[0-9.,]*[^\D0-9]")  # Full-width digits, or those of another script.
PAST_LIMIT = f"past the limit of {MAX_JOBS:,} jobs and {MAX_MACHINES} machines"


class Page(NamedTuple):
    grid: Grid  # The header is one row, if there is any.
    notes: Cells  # For each column: its cell in a row of units, or the heading of its group.
    title: list[str]  # The cells above the table.


def cut_out(
    numbered_rows: Iterable[tuple[int, list[str]]], source: str, options: ReadOptions
) -> Page:
    whole = as_grid(numbered_rows, source)
    rows = [_filled(row) for row in whole.cells[:MARGIN]]
    first_times = _first_times(rows)
    if options.rows == "machines":  # A row that has a role is no header, though it holds words.
        chosen = {key(name) for name, choice in options.roles.items() if choice.role != "job"}
        first_times = next(
            (k for k in range(1, first_times) if key(rows[k][0]) in chosen), first_times
        )
    top, end = _top(whole.cells, rows, first_times), _end(whole)
    if not any(map(is_time, whole.cells[top:end][:MARGIN].flat)):
        refuse_errors(whole.cells, whole.place)
        raise InputError("it holds no times")

    grid, notes = whole.rows(slice(top, end)), np.full(whole.cells.shape[1], "", object)
    if top < first_times and _is_lower_header(grid.cells[1], grid.cells[0]):
        grid = _with_header(grid.rows(slice(1, None)), _joined(grid.cells[0], grid.cells[1], notes))
    elif 0 < top < first_times and _is_upper_header(whole.rows(slice(top - 1, top + 1))):
        grid = _with_header(grid, _joined(whole.cells[top - 1], grid.cells[0], notes))
        top -= 1
    while top < first_times and len(grid.cells) > 2 and _are_units(grid.cells[1]):
        notes = np.where(grid.cells[1] != "", grid.cells[1], notes)
        grid = grid.rows(np.arange(len(grid.cells)) != 1)
    for row in [*range(top), *range(end, len(whole.cells))]:
        first, *others = _filled(whole.cells[row])
        if others or row >= end or is_time(first):  # A title is no data.
            note(NOT_USED, f"{first[:40]!r} ({whole.row_place(row)})")
    is_repeated = (grid.cells[1:] == grid.cells[0]).all(axis=1) & (top < first_times)
    for row in np.flatnonzero(is_repeated).tolist():
        note("is the header again, and is read as a page break", grid.row_place(row + 1))
    grid = grid.rows(np.append(True, ~is_repeated))
    used = (grid.cells != "").any(axis=0)
    return Page(grid.columns(used), notes[used], [cell for row in rows[:top] for cell in row])


def as_grid(numbered_rows: Iterable[tuple[int, list[str]]], source: str) -> Grid:
    """All rows and columns that are not blank. Stops reading once they pass the limits."""
    kept: Rows = []
    texts: dict[str, str] = {}  # Equal cells share their text, to save memory.
    width = letters = 0
    for number, raw in numbered_rows:
        row = list(map(str.strip, raw))
        while row and not row[-1]:
            row.pop()
        if not row:
            continue
        kept.append((number, list(map(texts.setdefault, row, row))))
        width = max(width, len(row))
        letters += sum(map(len, row))
        if letters > MAX_LETTERS or not _is_within_limits(kept, width):
            raise InputError(f"{row_word(source)} {number} is {PAST_LIMIT}")
    if not kept:
        raise InputError("it holds no times")
    cells = np.array([row + [""] * (width - len(row)) for _, row in kept], object)
    if foreign := {text: _in_ascii(text) for text in texts if FOREIGN_NUMBER.match(text)}:
        cells = np.frompyfunc(foreign.get, 2, 1)(cells, cells)
    grid = Grid(cells, np.array([number for number, _ in kept]), np.arange(1, width + 1), source)
    return grid.columns((cells != "").any(axis=0))


def _in_ascii(cell: str) -> str:
    return re.sub(r"\d", lambda digit: str(int(digit[0])), unicodedata.normalize("NFKC", cell))


def _is_within_limits(rows: Rows, width: int) -> bool:
    """Only a table with a row for each operation may be longer than the jobs."""
    if max(len(rows), width) <= MAX_LINES:
        return min(len(rows), width) <= MAX_MACHINES + MARGIN
    return 3 <= width <= MARGIN and len(rows) * max(width, 8) <= MAX_CELLS


def _filled(row: Cells) -> list[str]:
    return [cell for cell in row if cell]


def _first_times(rows: list[list[str]]) -> int:
    """The first row of the table's body, past captions such as `Printed:,2026` and `Week,12`."""
    counts = [sum(map(is_time, row)) for row in rows]
    for k, row in enumerate(rows):
        is_under_header = k > 0 and not counts[k - 1] and len(rows[k - 1]) >= len(row) > 2
        is_over_header = any(
            not counts[later] and len(rows[later]) > len(row) and counts[later + 1]
            for later in range(k + 1, min(k + 4, len(rows) - 1))
        )
        is_mostly_times = len(row) - counts[k] <= max(3, counts[k])
        is_caption = row[0].endswith(":") or (is_over_header and not is_under_header)
        if counts[k] and not is_caption and (is_mostly_times or is_under_header):
            return k
    return 0


def _top(cells: Cells, rows: list[list[str]], first_times: int) -> int:
    """The row of the header or, without one, of the first times."""
    if not first_times:
        return 0
    width = len(rows[first_times])
    for k in reversed(range(first_times)):
        row, above = rows[k], rows[k - 1] if k else []
        # A header may lack its corner cell. A row of units, or of `n/a`, repeats itself.
        is_wide = len(row) >= max(width - 1, min(width, 2)) or (width, k) == (2, first_times - 1)
        repeats = len(above) >= len(row) > 1 and (
            _are_units(cells[k]) or len(set(row[1:])) < min(2, width - 1)
        )
        # Nor is a row a header because it has no times, if a header stands above it.
        is_headed = len(above) == len(row) and (
            _heads(above[0]) > _heads(row[0]) or _is_fact(row[0]) > any(map(_heads, row))
        )
        if is_wide and not repeats and not is_headed and not row[0].endswith(":"):
            return k
    last = first_times - 1
    if last and _are_units(cells[last]) and len(rows[last - 1]) > 1:
        last -= 1
    return last if len(rows[last]) > 1 and not rows[last][0].endswith(":") else first_times


def _end(grid: Grid) -> int:
    """Rows with no times are notes, if a gap parts them from the last row with times."""

    def is_body(row: Cells) -> bool:
        return any(map(is_time, row)) or sum(map(is_error, row)) > 1

    end = len(grid.cells)
    while end > 1 and not is_body(grid.cells[end - 1]):
        end -= 1
        has_gap = grid.row_numbers[end] > grid.row_numbers[end - 1] + 1
        if has_gap and is_body(grid.cells[end - 1]) and not _is_fact(grid.cells[end, 0]):
            return end
    return len(grid.cells)


def _heads(cell: str) -> bool:
    return says(cell, "job", "machine", "label")


def _is_fact(cell: str) -> bool:
    """Recognises a heading such as `Due date`, in a table with its jobs across."""
    return says(cell, *FACTS)


def _are_units(row: Cells) -> bool:
    def is_unit(cell: str) -> bool:
        is_remark = cell.startswith(("(", "[")) and cell.endswith((")", "]"))
        return is_remark or is_blank(cell) or any(unit_in_cell(cell)) or says(cell, "unit")

    is_named = row[0] and not is_unit(row[0]) and not _heads(row[0]) and not says(row[0], "time")
    if is_named and all(map(is_blank, row[1:])):  # That is a job whose times are missing.
        return False
    units = sum(any(unit_in_cell(cell)) for cell in row[1:])
    if not row[0] and units > 1 and not any(map(is_number, row)):  # The rest may say `dd.mm.yyyy`.
        return True
    return any(row[1:]) and all(map(is_unit, row[1:]))


def _is_lower_header(row: Cells, above: Cells) -> bool:
    """Recognises a row such as `,Setup,Run,Setup,Run` under `Order,Cutting,,Sanding,`."""
    is_text = not any(map(is_time, row)) and not _are_units(row)
    return is_text and row[0] in ("", above[0]) and bool(any((above == "") & (row != "")))


def _is_upper_header(pair: Grid) -> bool:
    """Whether the row above a header is part of it, because the header cannot do without it."""
    upper, lower = pair.cells
    named = _filled(lower)
    is_wanted = len(set(named)) < len(named) or any((lower == "")[1:] & (upper != "")[1:])
    is_group = not upper[0] or _heads(upper[0]) or len(_filled(upper)) > 2
    is_adjacent = np.ptp(pair.row_numbers) == 1
    return is_wanted and is_group and is_adjacent and not any(map(is_time, upper))


def _joined(upper: Cells, lower: Cells, notes: Cells) -> Cells:
    """One heading from two levels. An upper cell spans the blank ones after it."""
    header, group, named = lower.copy(), "", _filled(lower)
    for k, (above, below) in enumerate(zip(upper, lower, strict=True)):
        group = above or group
        is_vague = says(below, "time", "setup", "maybe_setup") or any(unit_in_cell(below))
        if not below or below == above:
            header[k] = above
        elif named.count(below) > 1 or is_vague or mentions(group, "setup"):
            header[k] = f"{group} {below}".strip()
        else:
            notes[k] = group
    return header


def _with_header(grid: Grid, header: Cells) -> Grid:
    return replace(grid, cells=np.vstack([header, grid.cells[1:]]))
