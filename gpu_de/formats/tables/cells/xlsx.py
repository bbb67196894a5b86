"""The sheets of an xlsx workbook.

openpyxl's own fast reader hides what is hidden and which cells are formulas, so this file calls the
parser under it.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import openpyxl
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from gpu_de.formats.tables.cells.grid import NO_VALUE
from gpu_de.formats.tables.cells.sheet import (
    MAX_COLUMNS,
    MAX_ROWS,
    Sheet,
    cell_text,
    from_days,
    shown_beside,
)

TRUE = ("1", "true")


def xlsx_sheets(data: bytes, archive: zipfile.ZipFile) -> list[Sheet]:
    with warnings.catch_warnings(action="ignore"):  # They are about styles.
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    # A program that cannot calculate may store 0 for each formula, and ask for a calculation.
    is_uncalculated = "xl/workbook.xml" in archive.namelist() and bool(
        re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml"))
    )
    return [_Reader(worksheet, is_uncalculated).sheet for worksheet in book.worksheets]


class _Reader:
    def __init__(self, worksheet: Any, is_uncalculated: bool) -> None:
        self.sheet = Sheet(worksheet.title, worksheet.sheet_state != "visible", self._rows)
        self._worksheet = worksheet
        self._is_uncalculated = is_uncalculated
        self._shown: dict[int, str] = {0: ""}  # By style.

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        with self._worksheet._get_source() as source:
            parser = _Parser(source, self._worksheet._shared_strings, data_only=True)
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
        value, style, book = cell["value"], cell["style_id"] or 0, self._worksheet.parent
        is_absent = value is None or (value == 0 and self._is_uncalculated)
        if is_absent and cell["is_formula"] and cell["data_type"] == "n":
            return NO_VALUE
        if value is None or cell["data_type"] != "n":
            return cell_text(value).strip()
        if style in book._date_formats:
            return cell_text(from_days(value, book.epoch))
        if style not in self._shown:
            styled = ReadOnlyCell(self._worksheet, 1, 1, value, style_id=style)
            self._shown[style] = shown_beside(styled.number_format)
        return cell_text(value, self._shown[style])


class _Parser(WorkSheetParser):  # type: ignore[misc]
    def parse_cell(self, element: Any) -> dict[str, Any]:
        cell = super().parse_cell(element)
        cell["is_formula"] = element.find(FORMULA_TAG) is not None
        return cell

    def parse_extensions(self, element: Any) -> None:
        """They hold no cells, and openpyxl would warn of each."""
