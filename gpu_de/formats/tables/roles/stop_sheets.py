"""The sheets of a workbook that say when machines are available or down, and list the holidays."""

from collections.abc import Iterator
from itertools import islice

from gpu_de.errors import InputError
from gpu_de.formats.tables.cells.sheet import Sheet
from gpu_de.formats.tables.orders.order_list import OrderList
from gpu_de.formats.values.dates import clock_time, is_date
from gpu_de.formats.values.heading import Heading
from gpu_de.formats.values.numbers import is_blank, is_number
from gpu_de.formats.values.stops import WrittenHolidays, WrittenStop
from gpu_de.formats.values.units import unit_of
from gpu_de.formats.values.vocabulary import as_name, mentions, says
from gpu_de.problem.calendar import UNITS

STOP_ROLES = ("downtime", "available", "holidays")
NEEDED = {"downtime": "Machine, From and To", "available": "Machine and From"}
TITLE_ROWS, MOST_ROWS = 5, 20_000
Columns = dict[str, int]  # By what each holds: machine, start, end or day.


def stop_role(sheet: Sheet) -> str:
    """Returns the role that a sheet's title and first rows both speak for, or else nothing."""
    if sheet.is_hidden or not mentions(sheet.title, *STOP_ROLES):
        return ""
    rows = [row for _, row in islice(_filled(sheet.rows()), TITLE_ROWS)]
    if says(sheet.title, "holidays"):
        has_days = len(rows) == 1 or any(is_date(cell) for row in rows for cell in row)
        is_personal = any(says(cell, "person") for row in rows for cell in row)
        return "holidays" if has_days and not is_personal else ""
    role = "downtime" if mentions(sheet.title, "downtime") else "available"
    return role if any(_columns(row, role) for row in rows) else ""


def add_stop_sheet(orders: OrderList, sheet: Sheet, heading: Heading) -> None:
    """Adds a sheet to the order list. An empty one, as in the template, says nothing."""
    rows = list(islice(_filled(sheet.as_meant()), MOST_ROWS + 1))
    if len(rows) > MOST_ROWS:
        raise InputError(f"{sheet} is past the limit of {MOST_ROWS:,} rows")
    if heading.role == "holidays":
        found: list[WrittenStop | WrittenHolidays] = [*_holidays(sheet, rows)]
    else:
        found = [*_stops(sheet, rows, heading.role)]
    if found:
        orders.headings.append(heading)
        orders.stops[heading] = found


def _filled(rows: Iterator[tuple[int, list[str]]]) -> Iterator[tuple[int, list[str]]]:
    return ((number, list(map(as_name, row))) for number, row in rows if any(row))


def _columns(header: list[str], role: str) -> Columns:
    """Returns the columns of a header, or none if it lacks one that the role needs."""
    columns: Columns = {}
    for column, cell in enumerate(header):
        if mentions(cell, "until"):
            columns.setdefault("end", column)
        elif mentions(cell, "since") or (role == "available" and mentions(cell, "available")):
            columns.setdefault("start", column)
        elif says(cell, "machine"):
            columns.setdefault("machine", column)
        elif says(cell, "calendar_day"):
            columns.setdefault("day", column)
    needed = {"machine", "start", "end"} if role == "downtime" else {"machine", "start"}
    # To say until when a machine is available is to list its shifts, which are not read.
    return columns if needed == columns.keys() - {"day"} else {}


def _stops(sheet: Sheet, rows: list[tuple[int, list[str]]], role: str) -> Iterator[WrittenStop]:
    at = next((k for k, (_, row) in enumerate(rows[:TITLE_ROWS]) if _columns(row, role)), None)
    if at is None:
        raise InputError(f"{sheet} needs the columns {NEEDED[role]}")
    header = rows[at][1]
    columns = _columns(header, role)
    for number, row in rows[at + 1 :]:
        place, row = f"{sheet}, row {number}", row + [""] * len(header)
        cells = {name: row[column] for name, column in columns.items()}
        if not any(cells.values()):  # It holds only a remark.
            continue
        for name in sorted(columns.keys() - {"day"}):
            if is_blank(cells[name]):
                raise InputError(f"{place}: the column {header[columns[name]][:40]!r} is empty")
            if name != "machine":
                cells[name] = _moment(row, header, columns[name], name)
        if cells.get("day") and clock_time(cells["start"]):
            cells["start"] = f"{cells['day']} {cells['start']}"
        if role == "available":
            yield WrittenStop(place, cells["machine"], "", cells["start"])
        else:
            yield WrittenStop(place, cells["machine"], cells["start"], cells["end"])


def _moment(row: list[str], header: list[str], column: int, name: str) -> str:
    """Returns a cell with the unit of its heading, or with the time of day of the next column."""
    cell, following = row[column], row[column + 1]
    next_heading = "".join(header[column + 1 : column + 2])
    is_its_time = mentions(next_heading, "until") == (name == "end") or says(next_heading, "time")
    if is_date(cell) and ":" not in cell and clock_time(following) and is_its_time:
        return f"{cell} {following}"
    unit = UNITS.get(unit_of(header[column]).seconds)
    return f"{cell} {unit}" if unit and is_number(cell) and ":" not in cell else cell


def _holidays(sheet: Sheet, rows: list[tuple[int, list[str]]]) -> Iterator[WrittenHolidays]:
    """A row holds one day, or the first and the last of several. Rows above them are headings."""
    has_begun = False
    for order, (number, row) in enumerate(rows):
        place, days = f"{sheet}, row {number}", list(filter(is_date, row))
        has_begun |= bool(days)
        if len(days) in (1, 2):
            yield WrittenHolidays(place, days[0], days[-1])
        elif has_begun or (order and order == len(rows) - 1):
            raise InputError(
                f"{place} must hold a date such as 2027-05-06, or the first and the last of several"
            )
