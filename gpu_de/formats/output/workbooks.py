"""The workbooks that gpu-de writes: a plan, and an order list to start from."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.writer.excel import ExcelWriter

from gpu_de.formats.files import replacing
from gpu_de.formats.output import plan
from gpu_de.formats.output.plan import Row, Value
from gpu_de.problem.timetable import Timetable

Sheet = Sequence[Sequence[Value]]  # The first row is its header.

LONGEST_TITLE, LONGEST_TEXT = 31, 32767  # Excel's limits.
UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
# A column's heading, by its key in `plan`. Those with {unit} hold times.
HEADINGS = {
    "position": "Position",
    "job_name": "Job",
    "job": "Listed as",
    "factory": "Factory",
    "unit": "Machine",
    "setup": "Setup{unit}",
    "start": "Start{unit}",
    "start_time": "Start",
    "end": "End{unit}",
    "end_time": "End",
    "leave": "Leaves{unit}",
    "leave_time": "Leaves",
    "due": "Due{unit}",
    "due_time": "Due",
    "lateness": "Lateness{unit}",
    "late": "Late",
}


def write_plan(timetable: Timetable, path: Path) -> None:
    """A sheet with the jobs in order, and then one for each machine or stage."""
    instance = timetable.instance
    by_machine: dict[Value, list[Row]] = defaultdict(list)
    for row in plan.operations(timetable):
        row.pop("due", None)
        by_machine[row["machine"]].append(row)
    sheets = [("Jobs", _sheet(list(plan.jobs(timetable)), instance.unit))]
    for machine in range(instance.machines):
        name = instance.machine_names[machine] if instance.machine_names else f"M{machine + 1}"
        rows = sorted(by_machine[machine + 1], key=_place_and_start)
        rows = [row | {"unit": row["unit_name"]} if "unit_name" in row else row for row in rows]
        sheets.append((name, _sheet(rows, instance.unit)))
    write_workbook(sheets, path)


def _place_and_start(row: Row) -> tuple[Value, ...]:
    return row.get("factory"), row.get("unit"), row["start"]


def write_workbook(sheets: Iterable[tuple[str, Sheet]], path: Path) -> None:
    book = openpyxl.Workbook(write_only=True)
    try:
        for title, rows in sheets:
            _add_sheet(book, title, rows)
        with replacing(path) as scratch, ZipFile(scratch, "w", ZIP_DEFLATED) as archive:
            ExcelWriter(book, archive).save()
    except BaseException:
        for sheet in book.worksheets:  # Each that stays open would print a traceback later.
            with suppress(Exception):
                sheet.close()
        raise


def _add_sheet(book: Any, title: str, rows: Sheet) -> None:
    sheet = book.create_sheet(_title(title, book.sheetnames))
    sheet.freeze_panes = "A2"
    for number, column in enumerate(zip(*rows[:100], strict=True), 1):
        width = max(len(str(value)) + 3 for value in column)
        sheet.column_dimensions[get_column_letter(number)].width = min(width, 100)
    for number, row in enumerate(rows):
        sheet.append(list(_cells(sheet, row, is_header=not number)))


def _sheet(rows: Sequence[Mapping[str, Value]], unit: str) -> Sheet:
    """A time on the clock takes the place of the same time as a number."""
    first = rows[0] if rows else {"job_name": ""}
    keys = [key for key in HEADINGS if key in first and f"{key}_time" not in first]
    header = [HEADINGS[key].format(unit=f" ({unit})" if unit else "") for key in keys]
    return [header, *([row[key] for key in keys] for row in rows)]


def _title(name: str, taken: Sequence[str]) -> str:
    """Excel refuses some signs, a long title, and two that differ only in case."""
    plain = re.sub(r"[\\/?*\[\]:]", " ", UNWRITABLE.sub(" ", name))[:LONGEST_TITLE].strip(" '")
    used = {"", "history", *(title.casefold() for title in taken)}
    title, number = plain, len(taken)
    while title.casefold() in used:
        title = f"{plain[: LONGEST_TITLE - 7]} ({number})".strip()
        number += 1
    return title


def _cells(sheet: Any, row: Sequence[Value], is_header: bool) -> Iterator[Any]:
    for value in row:
        if isinstance(value, str):
            cell = WriteOnlyCell(sheet, UNWRITABLE.sub(" ", value)[:LONGEST_TEXT])
            cell.data_type = "s"  # Or a name that starts with = would be a formula.
            if is_header:
                cell.font = Font(bold=True)
            if value.startswith(("=", "+", "-", "@")):  # So it stays text when it is edited.
                cell.quotePrefix = True
            yield cell
        elif isinstance(value, date):
            cell = WriteOnlyCell(sheet, value)
            cell.number_format = "ddd yyyy-mm-dd"
            if isinstance(value, datetime):
                cell.number_format += " hh:mm:ss" if value.second else " hh:mm"
            yield cell
        else:
            yield value
