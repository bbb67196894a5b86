"""Which sheet of a workbook holds the orders, and which hold changeovers."""

from collections.abc import Iterable
from itertools import islice

from gpu_de.errors import InputError, log
from gpu_de.formats.tables.cells.grid import Grid, Rows, column_letters, is_error
from gpu_de.formats.tables.cells.margins import MARGIN, MAX_CELLS, as_grid
from gpu_de.formats.tables.cells.sheet import Sheet
from gpu_de.formats.tables.orders.order_list import Changeovers, OrderList
from gpu_de.formats.tables.roles.changeovers import holds_changeovers, read_changeovers
from gpu_de.formats.tables.table import order_list
from gpu_de.formats.values.numbers import is_time
from gpu_de.formats.values.options import ReadOptions
from gpu_de.formats.values.vocabulary import mentions, says
from gpu_de.phrases import some_of

MOST_CELLS = MAX_CELLS // 8  # Of several sheets together.
LISTED = 20  # Titles in a message.


def workbook_orders(sheets: list[Sheet], options: ReadOptions) -> OrderList:
    named = None if options.sheet is None else _named(sheets, options.sheet)
    kinds = _kinds([sheet for sheet in sheets if sheet is not named], is_chosen=bool(named))
    chosen = named or _only_table(sheets, kinds)
    orders = order_list(chosen.rows(), "sheet", options)
    _mention_hidden(chosen)
    others = [(sheet, kind) for sheet, kind in kinds if sheet is not chosen]
    if not options.setups:
        orders.changeovers = changeovers_in(s for s, kind in others if kind == "changeovers")
    unused = [sheet for sheet, kind in others if kind == "notes with numbers"]
    if not named:
        for sheet in unused + [sheet for sheet in sheets if sheet.is_hidden]:
            kind = "hidden sheet" if sheet.is_hidden else "sheet"
            log.warning(f"The {kind} {sheet.title!r} is not used.")
    return orders


def changeovers_in(sheets: Iterable[Sheet]) -> list[Changeovers]:
    found, cells = [], 0
    for sheet in sheets:
        where = f"sheet {sheet.title!r}"
        try:
            grid = as_grid(sheet.rows(), "sheet")
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        cells += grid.cells.size
        if cells > MOST_CELLS:
            raise InputError(f"the changeovers are past the limit of {MOST_CELLS:,} cells")
        found += read_changeovers(grid, sheet.title, where)
        _mention_hidden(sheet)
    return found


def workbook_changeovers(sheets: list[Sheet]) -> list[Changeovers]:
    """Reads the changeovers of a workbook that is given for them alone."""
    kinds = _kinds(sheets, is_chosen=True)
    found = [sheet for sheet, kind in kinds if kind == "changeovers"]
    return changeovers_in(found or [_only_table(sheets, kinds)])


def _named(sheets: list[Sheet], wanted: str) -> Sheet:
    found = [sheet for sheet in sheets if sheet.title.lower() == wanted.lower()]
    found = found or [sheet for k, sheet in enumerate(sheets, 1) if str(k) == wanted]
    if not found:
        raise InputError(f"it has no sheet {wanted!r}; give --sheet with one of {_titles(sheets)}")
    return found[0]


def _only_table(sheets: list[Sheet], kinds: list[tuple[Sheet, str]]) -> Sheet:
    for wanted in ("table", "changeovers", "notes with numbers"):
        found = [sheet for sheet, kind in kinds if kind == wanted]
        if len(found) > 1:
            raise _several(found)
        if found:
            return found[0]
    if len(sheets) == len(kinds) == 1:
        return sheets[0]
    if hidden := _titles([sheet for sheet in sheets if sheet.is_hidden]):
        raise InputError(
            f"no visible sheet holds times, and a hidden one ({hidden}) is never chosen"
        )
    raise InputError("it holds no times")


def _several(tables: list[Sheet]) -> InputError:
    return InputError(f"it has several sheets; give --sheet with one of {_titles(tables)}")


def _titles(sheets: list[Sheet]) -> str:
    return some_of([repr(sheet.title[:40]) for sheet in sheets], LISTED)


def _kinds(sheets: list[Sheet], is_chosen: bool) -> list[tuple[Sheet, str]]:
    """The visible sheets with their kinds. It stops as soon as the workbook must be refused.

    `is_chosen` says that the tables among them need no choice.
    """
    kinds, tables, cells = [], [], 0
    for sheet in (sheet for sheet in sheets if not sheet.is_hidden):
        filled = ((number, row[: 10 * MARGIN]) for number, row in sheet.rows() if any(row))
        rows = list(islice(filled, MARGIN))
        cells += sum(len(row) - row.count("") for _, row in rows)
        if cells > MOST_CELLS:
            raise InputError(f"its sheets together are past the limit of {MOST_CELLS:,} cells")
        kind = _kind(sheet, rows)
        kinds.append((sheet, kind))
        if kind == "table":
            tables.append(sheet)
        if len(tables) > LISTED and not is_chosen:
            raise _several(tables)
    return kinds


def _kind(sheet: Sheet, rows: Rows) -> str:
    """What its first rows hold: a table, changeovers, notes with numbers, or notes."""
    distinct = {cell for _, row in rows for cell in row}
    numeric = {cell for cell in distinct if is_time(cell) or is_error(cell)}
    counts = [sum(map(numeric.__contains__, row)) for _, row in rows]
    if not any(counts):
        return "notes"
    grid = as_grid(rows, "sheet")
    if holds_changeovers(grid) or _is_titled_changeovers(sheet, grid):
        return "changeovers"
    is_table = max(counts) > 1 or sum(map(bool, counts)) > 2
    return "table" if is_table and not says(sheet.title, "notes") else "notes with numbers"


def _is_titled_changeovers(sheet: Sheet, grid: Grid) -> bool:
    corner = grid.cells[0, 0]
    return says(sheet.title, "setup") or (mentions(corner, "from") and mentions(corner, "to"))


def _mention_hidden(sheet: Sheet) -> None:
    """A filter hides rows, and their jobs may or may not be meant."""
    rows = list(map(str, sorted(sheet.hidden_rows)))
    columns = list(map(column_letters, sorted(sheet.hidden_columns)))
    for side, numbers in (("row", rows), ("column", columns)):
        if some := some_of(numbers, 10):
            subject = f"{side}s {some} are" if len(numbers) > 1 else f"{side} {some} is"
            log.warning("In sheet %r, %s hidden, and read like the others.", sheet.title, subject)
