"""The sheets of an xlsx workbook.

openpyxl's own fast reader hides what is hidden and which cells are formulas, and it reads whole
parts before the first row. So this file calls the parts under it.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.cell.text import Text
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.worksheet._reader import CELL_TAG, COL_TAG, FORMULA_TAG, ROW_TAG, WorkSheetParser
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS
from openpyxl.xml.functions import iterparse

from gpu_de.errors import InputError
from gpu_de.formats.tables.cells.grid import NO_RESULT
from gpu_de.formats.tables.cells.sheet import (
    MAX_COLUMNS,
    MAX_ROWS,
    Sheet,
    cell_text,
    from_days,
    shown_beside,
)

TRUE = ("1", "true")
STRING_TAG = f"{{{SHEET_MAIN_NS}}}si"


def xlsx_sheets(data: bytes, archive: zipfile.ZipFile) -> list[Sheet]:
    package = ExcelReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    with warnings.catch_warnings(action="ignore"):  # They are about styles.
        package.read_manifest()
        package.read_workbook()
        apply_stylesheet(archive, package.wb)
        entries = list(package.parser.find_sheets())
    strings = _SharedStrings(archive, package.package.find(SHARED_STRINGS))
    # A program that cannot calculate may store 0 for each formula, and ask for a calculation.
    parts = set(archive.namelist())
    settings = archive.read("xl/workbook.xml") if "xl/workbook.xml" in parts else b""
    is_uncalculated = bool(re.search(rb'fullCalcOnLoad="(1|true)"', settings))
    return [
        _Reader(package, entry, link.target, strings, is_uncalculated).sheet
        for entry, link in entries
        if link.target in parts and "chartsheet" not in link.Type
    ]


class _SharedStrings:
    """The texts that cells refer to by number. They are read only as far as they are asked for."""

    def __init__(self, archive: zipfile.ZipFile, part: Any) -> None:
        self._texts: list[str] = []
        self._unread = iterparse(archive.open(part.PartName[1:])) if part else iter(())

    def __getitem__(self, number: int) -> str:
        while number >= len(self._texts) and (event := next(self._unread, None)):
            _, element = event
            if element.tag == STRING_TAG:
                self._texts.append(Text.from_tree(element).content.replace("x005F_", ""))
                element.clear()
        return self._texts[number]


class _Reader:
    def __init__(
        self, package: Any, entry: Any, part: str, strings: _SharedStrings, is_uncalculated: bool
    ) -> None:
        self.sheet = Sheet(entry.name, entry.state != "visible", self._rows)
        self.parent = package.wb  # A cell finds its style through this name.
        self._archive, self._part, self._strings = package.archive, part, strings
        self._is_uncalculated = is_uncalculated
        self._shown: dict[int, str] = {0: ""}  # By style.

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        with self._archive.open(self._part) as source:
            parser = _Parser(source, self._strings, data_only=True)
            for number, cells in parser.parse():
                if not 1 <= number <= MAX_ROWS:
                    raise ValueError(f"it has a row {number}")
                if parser.row_dimensions.pop(str(number), {}).get("hidden") in TRUE:
                    self.sheet.hidden_rows.add(number)
                texts = {cell["column"]: text for cell in cells if (text := self._text(cell))}
                yield number, [texts.get(k, "") for k in range(1, max(texts, default=0) + 1)]
        for columns in parser.column_dimensions.values():
            if columns.get("hidden") in TRUE:
                last = min(int(columns["max"]), MAX_COLUMNS)
                self.sheet.hidden_columns.update(range(int(columns["min"]), last + 1))

    def _text(self, cell: dict[str, Any]) -> str:
        value, style, book = cell["value"], cell["style_id"] or 0, self.parent
        is_absent = value is None or (value == 0 and self._is_uncalculated)
        if is_absent and cell["is_formula"] and cell["data_type"] == "n":
            return NO_RESULT
        if value is None or cell["data_type"] != "n":
            return cell_text(value).strip()
        if style in book._date_formats:
            return cell_text(from_days(value, book.epoch))
        if style not in self._shown:
            styled = ReadOnlyCell(self, 1, 1, value, style_id=style)
            self._shown[style] = shown_beside(styled.number_format)
        return cell_text(value, self._shown[style])


class _Parser(WorkSheetParser):  # type: ignore[misc]
    def parse(self) -> Iterator[tuple[int, list[dict[str, Any]]]]:
        """Yields the rows. A row with more cells than a sheet has columns is refused at once."""
        cells = 0
        for _, element in iterparse(self.source):
            if element.tag == CELL_TAG:
                cells += 1
                if cells > MAX_COLUMNS:
                    limit = f"the limit of {MAX_COLUMNS:,} cells"
                    raise InputError(f"a row of its sheet is past {limit}")
            elif element.tag == COL_TAG:
                self.parse_column_dimensions(element)
            elif element.tag == ROW_TAG:
                yield self.parse_row(element)
                element.clear()
                cells = 0

    def parse_cell(self, element: Element) -> dict[str, Any]:
        cell = super().parse_cell(element)
        cell["is_formula"] = element.find(FORMULA_TAG) is not None
        return cell
