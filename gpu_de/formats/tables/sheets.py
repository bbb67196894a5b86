"""Which sheet of a workbook holds the orders, and which hold changeovers, downtime or holidays."""

from itertools import islice

from gpu_de.errors import InputError
from gpu_de.formats.tables.cells.grid import Grid, Rows, is_error
from gpu_de.formats.tables.cells.margins import MARGIN, MAX_CELLS, as_grid
from gpu_de.formats.tables.cells.sheet import Sheet
from gpu_de.formats.tables.orders.order_list import Changeovers, OrderList
from gpu_de.formats.tables.roles.changeovers import holds_changeovers, read_changeovers
from gpu_de.formats.tables.roles.chosen import choose, refuse_new, refuse_unknown
from gpu_de.formats.tables.roles.stop_sheets import STOP_ROLES, add_stop_sheet, stop_role
from gpu_de.formats.tables.table import order_list
from gpu_de.formats.values.dates import is_date
from gpu_de.formats.values.heading import UNUSED, Heading
from gpu_de.formats.values.notice import NOT_USED, note, open_notice
from gpu_de.formats.values.numbers import is_time
from gpu_de.formats.values.options import NO_SETUPS, ReadOptions
from gpu_de.formats.values.vocabulary import as_name, mentions, says
from gpu_de.phrases import some_of

MOST_CELLS = MAX_CELLS // 8  # Of several sheets together.
LISTED = 20  # Titles in a message.


def workbook_orders(sheets: list[Sheet], options: ReadOptions) -> OrderList:
    """Every sheet that holds data is used, or the notice names it."""
    headings = {sheet: Heading(as_name(sheet.title), "sheet") for sheet in sheets}
    open_notice().headings["sheets"] = list(headings.values())
    refuse_unknown(choose(list(headings.values()), options.sheets), list(headings.values()))
    named = next((sheet for sheet in sheets if headings[sheet].role == "orders"), None)
    named = named if options.sheet is None else _named(sheets, options.sheet)
    free = [sheet for sheet in sheets if sheet is not named and not headings[sheet].choice]
    for sheet in free if len(sheets) > 1 else []:
        headings[sheet].role = stop_role(sheet)
    refuse_new((headings[sheet] for sheet in free if headings[sheet].role), options)
    free = [sheet for sheet in free if not headings[sheet].role]
    kinds = _kinds(free, is_chosen=bool(named or options.mapping))
    chosen = named or _only_table(sheets, kinds, is_mapped=bool(options.mapping))
    others = [sheet for sheet in free if sheet is not chosen and kinds.get(sheet) != "nothing"]
    refuse_new((headings[sheet] for sheet in others), options)
    for sheet in others:
        headings[sheet].role = "changeovers" if kinds.get(sheet) == "changeovers" else UNUSED
        if headings[sheet].role == UNUSED or options.setups not in (None, NO_SETUPS):
            headings[sheet].remark = "is hidden, and not used" if sheet.is_hidden else NOT_USED
            note(headings[sheet].remark, sheet)
    headings[chosen].role = "orders"
    orders = order_list(chosen.as_meant(), "sheet", options)
    if not options.setups:
        own = {sheet: head for sheet, head in headings.items() if head.role == "changeovers"}
        orders.changeovers = _changeovers_in(own)
    for sheet, heading in headings.items():
        if heading.role in STOP_ROLES:
            add_stop_sheet(orders, sheet, heading)
    return orders


def _changeovers_in(sheets: dict[Sheet, Heading]) -> list[Changeovers]:
    found, cells = [], 0
    for sheet, heading in sheets.items():
        try:
            grid = as_grid(sheet.as_meant(), "sheet")
        except InputError as error:
            raise InputError(f"{sheet}: {error}") from None
        cells += grid.cells.size
        if cells > MOST_CELLS:
            raise InputError(f"the changeovers are past the limit of {MOST_CELLS:,} cells")
        found += read_changeovers(grid, heading)
    return found


def workbook_changeovers(sheets: list[Sheet]) -> list[Changeovers]:
    """Reads the changeovers of a workbook that is given for them alone."""
    kinds = _kinds(sheets, is_chosen=True)
    found = [sheet for sheet, kind in kinds.items() if kind == "changeovers"]
    found = found or [_only_table(sheets, kinds, is_mapped=False)]
    return _changeovers_in({sheet: Heading(as_name(sheet.title), "sheet") for sheet in found})


def _named(sheets: list[Sheet], wanted: str) -> Sheet:
    found = [sheet for sheet in sheets if sheet.title.lower() == wanted.lower()]
    found = found or [sheet for k, sheet in enumerate(sheets, 1) if str(k) == wanted]
    if not found:
        raise InputError(f"it has no sheet {wanted!r}; give --sheet with one of {_titles(sheets)}")
    return found[0]


def _only_table(sheets: list[Sheet], kinds: dict[Sheet, str], is_mapped: bool) -> Sheet:
    for wanted in ("table", "changeovers", "notes with numbers"):
        found = [sheet for sheet, kind in kinds.items() if kind == wanted]
        if len(found) > 1 and not is_mapped:  # A mapping refuses the others by name.
            raise _several(found)
        if found and wanted == "changeovers" and "text" in kinds.values():
            raise InputError(f"no sheet holds orders with times, and {found[0]} holds changeovers")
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


def _kinds(sheets: list[Sheet], is_chosen: bool) -> dict[Sheet, str]:
    """The visible sheets with their kinds. It stops as soon as the workbook must be refused.

    `is_chosen` says that the tables among them need no choice.
    """
    kinds, tables, cells = {}, [], 0
    for sheet in (sheet for sheet in sheets if not sheet.is_hidden):
        filled = ((number, row[: 10 * MARGIN]) for number, row in sheet.rows() if any(row))
        rows = list(islice(filled, MARGIN))
        cells += sum(len(row) - row.count("") for _, row in rows)
        if cells > MOST_CELLS:
            raise InputError(f"its sheets together are past the limit of {MOST_CELLS:,} cells")
        kinds[sheet] = _kind(sheet, rows)
        if kinds[sheet] == "table":
            tables.append(sheet)
        if len(tables) > LISTED and not is_chosen:
            raise _several(tables)
    return kinds


def _kind(sheet: Sheet, rows: Rows) -> str:
    """What its first rows hold: a table, changeovers, notes with numbers, text, or nothing."""
    distinct = {cell for _, row in rows for cell in row}
    numeric = {cell for cell in distinct if is_time(cell) or is_error(cell)}
    counts = [sum(map(numeric.__contains__, row)) for _, row in rows]
    if not any(counts):
        is_prose = says(sheet.title, "notes") and not any(map(is_date, distinct))
        return "nothing" if is_prose or not rows else "text"
    grid = as_grid(rows, "sheet")
    if holds_changeovers(grid) or _is_titled_changeovers(sheet, grid):
        return "changeovers"
    is_table = max(counts) > 1 or sum(map(bool, counts)) > 2
    return "table" if is_table and not says(sheet.title, "notes") else "notes with numbers"


def _is_titled_changeovers(sheet: Sheet, grid: Grid) -> bool:
    corner = grid.cells[0, 0]
    return says(sheet.title, "setup") or (mentions(corner, "from") and mentions(corner, "to"))
