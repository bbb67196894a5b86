"""The workbooks that gpu-de writes: a plan, and an order list to start from."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.writer.excel import ExcelWriter

from gpu_de.formats.files import replacing
from gpu_de.formats.output import plan
from gpu_de.formats.output.plan import (
    HEADINGS,
    JOBS_SHEET,
    UNWRITABLE,
    Row,
    Value,
    machine_titles,
    sheet_title,
)
from gpu_de.problem.instance import Instance
from gpu_de.problem.timetable import Timetable

Sheet = Sequence[Sequence[Value]]  # The first row is its header.

LONGEST_TEXT = 32767  # Excel's limit.
LATE_FILL = PatternFill("solid", fgColor="FFC7CE")
AFTER_A_NUMBER = Alignment(horizontal="left", indent=1)  # Or a text would touch its neighbour.
PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,9})(\.([0-9]{1,2}|[0-9]{4,12}))?")


class Marked(list[Value]):
    """A row that gets a fill."""


def write_plan(timetable: Timetable, path: Path) -> None:
    """Writes a sheet with the jobs in order, and then one for each machine or stage."""
    instance, jobs = timetable.instance, list(plan.jobs(timetable))
    late = {row["job"] for row in jobs if row.get("late") == "yes"}
    by_machine: dict[Value, list[Row]] = defaultdict(list)
    for row in plan.operations(timetable, with_setup_starts=True):
        row.pop("due", None)
        by_machine[row["machine"]].append(row)
    sheets = [(JOBS_SHEET, _sheet(jobs, instance, late))]
    for machine, title in enumerate(machine_titles(instance), 1):
        rows = sorted(by_machine[machine], key=_place_and_start)
        rows = [row | {"unit": row["unit_name"]} if "unit_name" in row else row for row in rows]
        sheets.append((title, _sheet(rows, instance, late)))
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
    sheet = book.create_sheet(sheet_title(title, book.sheetnames))
    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    for number, column in enumerate(zip(*rows[:100], strict=True), 1):
        width = max(len(str(value)) + 3 for value in column)
        sheet.column_dimensions[get_column_letter(number)].width = min(width, 100)
    header = [_cell(sheet, heading, is_marked=False) for heading in rows[0]]
    for cell, column in zip(header, zip(*rows[:100], strict=True), strict=True):
        cell.font = Font(name="Calibri", size=11, bold=True)
        if any(isinstance(value, int | Decimal | date) for value in column):
            cell.alignment = Alignment(horizontal="right")
    sheet.append(header)
    for row in rows[1:]:
        sheet.append([_cell(sheet, value, isinstance(row, Marked)) for value in row])


def _sheet(rows: Sequence[Row], instance: Instance, late: set[Value]) -> Sheet:
    """A time on the clock takes the place of the same time as a number.

    The other columns of the order list come last, and the rows of late jobs are marked.
    """
    first, unit = rows[0] if rows else {"job_name": ""}, instance.unit
    keys = [key for key in HEADINGS if key in first and f"{key}_time" not in first]
    header = [HEADINGS[key].format(unit=f" ({unit})" if unit else "") for key in keys]
    details = [(name, _typed(cells)) for name, cells in instance.details] if rows else []
    sheet: list[Sequence[Value]] = [[*header, *(name for name, _ in details)]]
    for row in rows:
        values = [row[key] for key in keys] + [
            cells[int(str(row["job"])) - 1] for _, cells in details
        ]
        sheet.append(Marked(values) if row["job"] in late else values)
    return sheet


def _typed(cells: Sequence[str]) -> list[Value]:
    """A column of plain numbers holds numbers again. Any other is text, so no digit is lost."""
    if all(PLAIN_NUMBER.fullmatch(cell) for cell in cells if cell):
        return [Decimal(cell) if cell else None for cell in cells]
    return [cell or None for cell in cells]


def _cell(sheet: Any, value: Value, is_marked: bool) -> Any:
    if not (is_marked or isinstance(value, str | date)):
        return value
    text = UNWRITABLE.sub(" ", value)[:LONGEST_TEXT] if isinstance(value, str) else None
    cell = WriteOnlyCell(sheet, value if text is None else text)
    if text is not None:
        cell.data_type = "s"  # Or a name that starts with = would be a formula.
        cell.alignment = AFTER_A_NUMBER
        if text.startswith(("=", "+", "-", "@")):  # So it stays text when it is edited.
            cell.quotePrefix = True
    elif isinstance(value, date):
        cell.number_format = "ddd yyyy-mm-dd"
        if isinstance(value, datetime):
            cell.number_format += " hh:mm:ss" if value.second else " hh:mm"
    if is_marked:
        cell.fill = LATE_FILL
    return cell
