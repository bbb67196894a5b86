"""Refuses a long table as soon as its rows show that it has too many jobs."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice

from gpu_de.errors import InputError
from gpu_de.formats.tables.cells.grid import Rows, row_word
from gpu_de.formats.tables.cells.margins import MARGIN, MAX_LINES, PAST_LIMIT
from gpu_de.formats.values.options import ReadOptions
from gpu_de.formats.values.vocabulary import mentions, says
from gpu_de.problem.instance import MAX_MACHINES

JOB_WORDS = ("job", "label", "identifier")


def with_few_jobs(
    numbered_rows: Iterable[tuple[int, list[str]]], source: str, options: ReadOptions
) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not blank.

    Only a table with a row for each operation may have more rows than jobs. Which column names its
    jobs is not known yet, so the table is refused once no column can be that one.
    """
    rows = ((number, row) for number, row in numbered_rows if any(map(str.strip, row)))
    first: Rows = []
    for number, cells in islice(rows, MAX_LINES):
        first.append((number, cells[:MARGIN]))  # A wider table cannot go on anyway.
        yield number, cells
    if not (following := list(islice(rows, 1))):
        return
    names = {k: {_cell(row, k) for _, row in first} for k in _job_columns(first, options)}
    for count, (number, cells) in enumerate(chain(following, rows), MAX_LINES + 1):
        for column, seen in list(names.items()):
            seen.add(_cell(cells, column))
            if len(seen) > MAX_LINES or count > len(seen) * (MAX_MACHINES + MARGIN):
                del names[column]
        if not names:
            raise InputError(f"{row_word(source)} {number} is {PAST_LIMIT}")
        yield number, cells


def _job_columns(rows: Rows, options: ReadOptions) -> set[int]:
    """Every column that long_columns.py might take for the jobs."""
    filled = sorted({k for _, row in rows[MARGIN:] for k, cell in enumerate(row) if cell.strip()})
    if any(choice.role == "job" for choice in options.roles.values()):
        return set(filled)
    top = [(k, cell.strip()) for _, row in rows[:MARGIN] for k, cell in enumerate(row)]
    columns = {k for k, cell in top if says(cell, *JOB_WORDS) or mentions(cell, *JOB_WORDS)}
    if len(filled) <= 3:  # Three columns need no headings, and the jobs' comes first.
        columns.update(filled[:1])
        if any(k in filled[:1] and says(cell, "machine") for k, cell in top):
            columns.update(filled[:2])
    return columns


def _cell(row: list[str], column: int) -> str:
    return row[column].strip() if column < len(row) else ""
