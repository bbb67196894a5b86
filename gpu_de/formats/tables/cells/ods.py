"""The sheets of an ods workbook, the format of LibreOffice.

The format repeats rows and cells by a count, so a tiny file can stand for billions. They are only
spelled out as they are read.
"""

import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element, iterparse

from gpu_de.errors import InputError
from gpu_de.formats.tables.cells.grid import NO_VALUE
from gpu_de.formats.tables.cells.sheet import MAX_COLUMNS, MAX_ROWS, Sheet, cell_text
from gpu_de.problem.instance import MAX_JOBS

OFFICE, TABLE, TEXT, STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style")
)
DURATION = re.compile(r"PT([0-9]+)H([0-9]+)M([0-9.]+)S")

Runs = list[tuple[int, int, str]]  # The first column, the count and the text of equal cells.


def ods_sheets(archive: zipfile.ZipFile) -> list[Sheet]:
    sheets, hidden_styles, reader = [], set(), _Reader()
    with archive.open("content.xml") as content:
        for _, element in iterparse(content):
            if element.tag == f"{STYLE}style":
                if any(child.get(f"{TABLE}display") == "false" for child in element):
                    hidden_styles.add(element.get(f"{STYLE}name"))
            elif element.tag == f"{TABLE}table-column":
                reader.add_columns(element)
            elif element.tag == f"{TABLE}table-row":
                reader.add_rows(element)
                element.clear()
            elif element.tag == f"{TABLE}table":
                reader.sheet.title = element.get(f"{TABLE}name", "")
                reader.sheet.is_hidden = element.get(f"{TABLE}style-name") in hidden_styles
                sheets.append(reader.sheet)
                reader = _Reader()
    return sheets


class _Reader:
    """Gathers one sheet."""

    def __init__(self) -> None:
        self.sheet = Sheet("", False, self._rows)
        self._found: list[tuple[range, bool, Runs]] = []  # Equal rows, and whether they are hidden.
        self._hidden_columns: list[range] = []
        self._next_row = self._next_column = 1

    def add_columns(self, element: Element) -> None:
        numbers = _repeated(element, "columns", self._next_column)
        self._next_column = numbers.stop
        if _is_hidden(element):
            self._hidden_columns.append(range(numbers.start, min(numbers.stop, MAX_COLUMNS)))

    def add_rows(self, element: Element) -> None:
        numbers = _repeated(element, "rows", self._next_row)
        self._next_row = numbers.stop
        runs, column = [], 1
        for cell in element:
            columns = _repeated(cell, "columns", column)
            column = columns.stop
            if text := _text(cell).strip():
                runs.append((columns.start, columns.stop - columns.start, text))
        if runs:
            self._found.append((numbers, _is_hidden(element), runs))

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        self.sheet.hidden_columns.update(*self._hidden_columns)
        for numbers, is_hidden, runs in self._found:
            width = sum(runs[-1][:2]) - 1
            if numbers.stop > min(MAX_ROWS, numbers.start + MAX_JOBS) + 1 or width > MAX_COLUMNS:
                raise InputError(f"row {numbers.start} is repeated past the limit of a table")
            row = [""] * width
            for first, count, text in runs:
                row[first - 1 : first - 1 + count] = [text] * count
            if is_hidden:
                self.sheet.hidden_rows.update(numbers)
            yield from ((number, row) for number in numbers)


def _repeated(element: Element, what: str, first: int) -> range:
    return range(first, first + max(1, int(element.get(f"{TABLE}number-{what}-repeated", 1))))


def _is_hidden(element: Element) -> bool:
    return element.get(f"{TABLE}visibility") in ("collapse", "filter")


def _text(cell: Element) -> str:
    paragraphs = cell.findall(f"{TEXT}p")
    shown = "\n".join(map(_spoken, paragraphs))
    match cell.get(f"{OFFICE}value-type"):
        case "float" | "percentage" | "currency" if not shown.startswith(("#", "Err:")):
            beside = re.sub(r"[-0-9.,\s]+", " ", shown).strip()
            return cell_text(float(cell.attrib[f"{OFFICE}value"]), beside)
        case "date":
            return cell_text(datetime.fromisoformat(cell.attrib[f"{OFFICE}date-value"]))
        case "time" if parts := DURATION.fullmatch(cell.attrib[f"{OFFICE}time-value"]):
            hours, minutes, seconds = map(float, parts.groups())
            return cell_text(timedelta(hours=hours, minutes=minutes, seconds=round(seconds, 3)))
        case None if not paragraphs and cell.get(f"{TABLE}formula"):
            return NO_VALUE
    return shown or cell.get(f"{OFFICE}string-value", "")


def _spoken(element: Element) -> str:
    """Spaces, tabs and line breaks are elements of their own."""
    parts = ((_spoken(child) or " ") + (child.tail or "") for child in element)
    return (element.text or "") + "".join(parts)
