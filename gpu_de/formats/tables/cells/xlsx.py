"""The sheets of an xlsx workbook.

openpyxl's own fast reader hides what is hidden and which cells are formulas, and it reads whole
parts before the first row, and refuses some valid styles. So this file calls the parts under it.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from openpyxl.cell.text import Text
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils import range_boundaries
from openpyxl.utils.escape import unescape
from openpyxl.worksheet._reader import CELL_TAG, COL_TAG, FORMULA_TAG, ROW_TAG, WorkSheetParser
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS
from openpyxl.xml.functions import fromstring, iterparse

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
STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")  # Strict Open XML's namespaces.
MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3}[0-9]{1,7}:[A-Z]{1,3}[0-9]{1,7})["']""")
PIECE = 1 << 20  # Bytes that are searched at a time.


class Style(NamedTuple):
    is_date: bool = False
    shown: str = ""  # What its number format writes beside a number.
    is_struck: bool = False


PLAIN = Style()
Styles = dict[int, Style]


def xlsx_sheets(data: bytes, archive: zipfile.ZipFile) -> list[Sheet]:
    package = ExcelReader(_usual(data, archive), read_only=True, data_only=True, keep_links=False)
    archive = package.archive
    with warnings.catch_warnings(action="ignore"):
        package.read_manifest()
        package.read_workbook()
        entries = list(package.parser.find_sheets())
    strings = _SharedStrings(archive, package.package.find(SHARED_STRINGS))
    # A program that cannot calculate may store 0 for each formula, and ask for a calculation.
    parts = set(archive.namelist())
    settings = archive.read("xl/workbook.xml") if "xl/workbook.xml" in parts else b""
    is_uncalculated = bool(re.search(rb'fullCalcOnLoad="(1|true)"', settings))
    styles = _styles(archive.read("xl/styles.xml") if "xl/styles.xml" in parts else b"<none/>")
    return [
        _Reader(package, entry, link.target, strings, styles, is_uncalculated).sheet
        for entry, link in entries
        if link.target in parts and "chartsheet" not in link.Type
    ]


def _usual(data: bytes, archive: zipfile.ZipFile) -> io.BytesIO:
    """Returns the workbook with the usual namespaces, and with slashes in its parts' names."""
    names = archive.namelist()
    is_strict = "xl/workbook.xml" in names and STRICT.search(archive.read("xl/workbook.xml"))
    if not is_strict and not any("\\" in name for name in names):
        return io.BytesIO(data)
    with zipfile.ZipFile(usual := io.BytesIO(), "w") as copy:
        for name in names:
            part = STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(name))
            part = part.replace(b"\\", b"/") if name.endswith(".rels") else part
            copy.writestr(name.replace("\\", "/"), part)
    return usual


def _styles(part: bytes) -> Styles:
    root = fromstring(part)
    formats = {str(number): code for number, code in BUILTIN_FORMATS.items()}
    for each in root.iterfind("{*}numFmts/*"):
        formats[each.get("numFmtId")] = each.get("formatCode", "")
    strikes = (font.find("{*}strike") for font in root.iterfind("{*}fonts/*"))
    struck = {str(k) for k, s in enumerate(strikes) if s is not None and s.get("val", "1") in TRUE}
    styles = {}
    for number, style in enumerate(root.iterfind("{*}cellXfs/*")):
        code = formats.get(style.get("numFmtId"), "")
        is_struck = style.get("fontId") in struck
        styles[number] = Style(is_date_format(code), shown_beside(code), is_struck)
    return styles


class _SharedStrings:
    """The texts that cells refer to by number. They are read only as far as they are asked for."""

    def __init__(self, archive: zipfile.ZipFile, part: Any) -> None:
        self._texts: list[str] = []
        self._unread = iterparse(archive.open(part.PartName[1:])) if part else iter(())

    def __getitem__(self, number: int) -> str:
        while number >= len(self._texts) and (event := next(self._unread, None)):
            _, element = event
            if element.tag == STRING_TAG:
                self._texts.append(Text.from_tree(element).content)
                element.clear()
        return self._texts[number]


class _Reader:
    def __init__(
        self,
        package: Any,
        entry: Any,
        part: str,
        strings: _SharedStrings,
        styles: Styles,
        uncalculated: bool,
    ) -> None:
        self.sheet = Sheet(unescape(entry.name), entry.state != "visible", self._rows)
        self._archive, self._epoch, self._part = package.archive, package.wb.epoch, part
        self._strings, self._styles, self._is_uncalculated = strings, styles, uncalculated

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        with self._archive.open(self._part) as source:
            tail = b""  # Merged cells are listed after the rows, and needed before them.
            while piece := source.read(PIECE):
                for found in MERGED.findall(tail + piece):
                    left, top, right, bottom = range_boundaries(found.decode())
                    self.sheet.merged.setdefault(top, set()).add((left, right, bottom))
                tail = piece[-100:]
            source.seek(0)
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
        value = cell["value"]
        is_date, shown, is_struck = self._styles.get(cell["style_id"] or 0, PLAIN)
        if is_struck and value is not None:
            self.sheet.struck.setdefault(cell["row"], set()).add(cell["column"])
        is_absent = value is None or (value == 0 and self._is_uncalculated)
        if is_absent and cell["is_formula"] and cell["data_type"] == "n":
            return NO_RESULT
        if value is None or cell["data_type"] != "n":
            return unescape(cell_text(value)).strip()
        return cell_text(from_days(value, self._epoch)) if is_date else cell_text(value, shown)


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
