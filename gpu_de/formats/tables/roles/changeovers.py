"""Finds changeovers between families: from-to matrices, or a list with the columns From and To."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from gpu_de.errors import InputError
from gpu_de.formats.tables.cells.grid import Cells, Grid
from gpu_de.formats.tables.cells.margins import MARGIN
from gpu_de.formats.tables.orders.order_list import Block, Changeovers
from gpu_de.formats.tables.roles.headings import is_text
from gpu_de.formats.tables.roles.units import page_unit
from gpu_de.formats.values.heading import Heading
from gpu_de.formats.values.notice import NOT_USED, note
from gpu_de.formats.values.numbers import is_time
from gpu_de.formats.values.units import unit_of
from gpu_de.formats.values.vocabulary import fold, mentions, plain, says
from gpu_de.problem.instance import MAX_MACHINES

SHAPE = "a matrix with the same families down and across, or a list with the columns From and To"
LEFT = 3  # So many columns may stand before the times.


def read_changeovers(grid: Grid, where: Heading) -> list[Changeovers]:
    """`where` is the sheet, file or key. Its name and its unit count as a caption."""
    found = list(_listed(grid, where))
    found = found or list(islice(_matrices(grid, where), MAX_MACHINES + 2))
    if sum(len(set(part.captions)) for part in found) > MAX_MACHINES + 1:
        raise InputError(f"{where} is past the limit of changeovers for {MAX_MACHINES} machines")
    if not found:
        raise InputError(f"{where} holds no changeovers; they are {SHAPE}")
    return found


def holds_changeovers(grid: Grid) -> bool:
    """Judged by a sheet's first rows. Numbered jobs on as many numbered machines do not count."""
    corners = filter(None, (_corner(grid.cells, row) for row in range(len(grid.cells))))
    is_named = any(not is_time(grid.cells[row, column + 1]) for row, column in corners)
    return is_named or _list_header(grid) is not None


def _list_header(grid: Grid) -> tuple[int, int, int] | None:
    """Returns the row of a list's header, and the columns From and To."""
    for row, cells in enumerate(grid.cells[: min(MARGIN, len(grid.cells) - 1), :LEFT]):
        sources, targets = (
            [k for k, cell in enumerate(cells) if mentions(cell, own) and not mentions(cell, other)]
            for own, other in (("from", "to"), ("to", "from"))
        )
        is_header = sources and targets and any(map(is_time, grid.cells[row + 1]))
        if is_header and not says(cells[0], "job") and not _corner(grid.cells, row):
            return row, sources[0], targets[0]
    return None


def _listed(grid: Grid, where: Heading) -> Iterator[Changeovers]:
    """Each column of times may be for the machine in its heading, or in a column Machine."""
    if not (header := _list_header(grid)):
        return
    top, source, target = header
    head, rows = grid.cells[top], np.arange(top + 1, len(grid.cells))
    captions = [where.name, *filter(None, grid.cells[:top].flat)]
    others = [k for k in range(len(head)) if k not in (source, target)]
    machines = [k for k in others if says(head[k], "machine")]
    for column in others:
        if column in machines or not any(map(is_time, grid.cells[rows, column])):
            continue
        heading = Heading(head[column], f"{where}, {grid.column_place(column)}", role="setup")
        if says(heading.name, "unused") or unit_of(heading.name).other:
            note(NOT_USED, heading)
            continue
        seconds = where.unit.seconds or unit_of(heading.name).seconds or page_unit(captions).seconds
        own = grid.cells[rows, machines[0]] if machines else np.full(len(rows), "", object)
        families = grid.cells[rows, source], grid.cells[rows, target]
        times = Block.of(grid, rows, column, seconds).within(where)
        own = own + " ".join(["", heading.name, *captions])
        yield Changeovers(heading, where, *families, own, times)


def _corner(cells: Cells, row: int) -> tuple[int, int] | None:
    """The corner of a matrix whose header is this row: the families stand beside and below it."""
    for column in range(min(LEFT, cells.shape[1] - 2)):
        across = list(filter(None, cells[row, column + 1 :]))
        if len(across) < 2 or len(set(across)) < len(across) or not cells[row, column + 1]:
            continue
        below = {fold(cell) for cell in cells[row + 1 : row + 2 + len(across), column]}
        if len(below.intersection(map(fold, across))) > min(len(across) / 2, MARGIN / 2):
            return row, column
    return None


def _matrices(grid: Grid, where: Heading) -> Iterator[Changeovers]:
    """One below the other, each with its own header."""
    cells, row = grid.cells, 0
    above: list[str] = []
    while row < len(cells):
        if not (corner := _corner(cells, row)):
            above += filter(None, cells[row])
            if sum(map(is_time, cells[row])) > 1:
                raise InputError(f"{where}, {grid.row_place(row)} is no part of {SHAPE}")
            row += 1
            continue
        left = corner[1]
        columns = np.flatnonzero(cells[row] != "")
        columns = columns[columns > left]
        names = set(cells[row, columns])
        end = row + 1
        while end < len(cells) and cells[end, left] and set(cells[end, columns]) != names:
            if not any(cells[end, columns]) and cells[end, left] not in names:
                break
            end += 1
        captions = [where.name, *above, *cells[row, : left + 1]]
        rows = np.arange(row + 1, end)
        is_family = np.isin(cells[row, columns], cells[rows, left])
        columns = columns[is_family | [not is_text(cells[rows, k]) for k in columns]]  # No remarks
        down = cells[rows, left].repeat(len(columns))
        across = np.tile(cells[row, columns], len(rows))
        source, target = (across, down) if _is_turned(cells[row, left], above) else (down, across)
        places = rows.repeat(len(columns)), np.tile(columns, len(rows))
        seconds = where.unit.seconds or page_unit(captions).seconds
        times = Block.of(grid, *places, seconds).within(where)
        place = f"{where}, {grid.row_place(row)}" if row > 2 else str(where)
        heading = Heading("", place, role="setup")
        own_captions = _beside(cells[rows, :left], " ".join(captions)).repeat(len(columns))
        yield Changeovers(heading, where, source, target, own_captions, times)
        row, above = end, []


def _is_turned(corner: str, above: list[str]) -> bool:
    """Rows are the previous family, unless the corner says `To \\ From` or `From` stands on top."""
    first, *others = plain(corner).split() or [""]
    is_to_first = says(first, "to") and not says(first, "from")
    return (is_to_first and any(says(word, "from") for word in others)) or (
        any(says(cell, "from") for cell in above) and not any(says(cell, "to") for cell in above)
    )


def _beside(left: Cells, caption: str) -> Cells:
    """Each row's caption. A machine's name at the left holds until the next."""
    captions, last = [], ""
    for cells in left:
        last = " ".join(filter(None, cells)) or last
        captions.append(f"{last} {caption}")
    return np.array(captions, object)
