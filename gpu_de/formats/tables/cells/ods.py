"""The sheets of an ods workbook, the format of LibreOffice.

The format repeats rows and cells by a count, so a tiny file can stand for billions. They are only
spelled out as they are read. All sheets stand in one XML document, which takes long to parse. So it
is cut into its sheets as bytes, and each is parsed only as far as it is read.
"""

import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import islice
from typing import Any
from xml.etree.ElementTree import Element, XMLPullParser
from xml.sax.saxutils import quoteattr

from gpu_de.errors import InputError
from gpu_de.formats.tables.cells.grid import NO_RESULT
from gpu_de.formats.tables.cells.sheet import MAX_COLUMNS, MAX_ROWS, MAX_SHEETS, Sheet, cell_text
from gpu_de.problem.instance import MAX_JOBS

OFFICE, TABLE, TEXT, STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style")
)
DURATION = re.compile(r"PT([0-9]+)H([0-9]+)M([0-9.]+)S")
CELLS = (f"{TABLE}table-cell", f"{TABLE}covered-table-cell")
SPANS = (f"{TABLE}number-columns-spanned", f"{TABLE}number-rows-spanned")
SHEET_TAG = re.compile(
    rb"""<(?:!--.*?(?:-->|\Z)|!\[CDATA\[.*?(?:\]\]>|\Z)"""  # These two only look like tags.
    rb"""|(?P<slash>/?)(?:[\w.-]++:)?table(?:\s(?:[^<>"']++|"[^<"]*+"|'[^<']*+')*+|/)?>)""",
    re.DOTALL,
)
PIECE = 1 << 16  # Bytes that are parsed at a time.


def ods_sheets(archive: zipfile.ZipFile) -> list[Sheet]:
    content = memoryview(archive.read("content.xml"))
    parts = list(islice(_sheet_parts(content), MAX_SHEETS + 1))
    spaces, styles = {}, {}
    before_sheets = content[: parts[0].start] if parts else content
    for event, item in _events([before_sheets], "start-ns", "end"):
        if event == "start-ns":
            spaces[f"xmlns:{item[0]}".rstrip(":")] = item[1]
        elif item.tag == f"{STYLE}style":
            styles[item.get(f"{STYLE}name")] = _effect(item)
    declarations = " ".join(f"{name}={quoteattr(space)}" for name, space in spaces.items())
    opening = memoryview(f"<sheet {declarations}>".encode())
    return [_Reader([opening, content[part]], styles).sheet for part in parts]


def _sheet_parts(content: memoryview) -> Iterator[slice]:
    """Where the outermost tables stand. An inner one is part of a drawing or of a cell."""
    depth = start = 0
    for tag in SHEET_TAG.finditer(content):
        if tag["slash"] is None:
            continue
        start = start if depth else tag.start()
        if not tag[0].endswith(b"/>"):
            depth += -1 if tag["slash"] else 1
        if not depth:
            yield slice(start, tag.end())
    if depth:
        raise ValueError("a sheet has no end")


def _events(texts: list[memoryview], *kinds: Any) -> Iterator[Any]:
    """Parses the texts as the start of one XML document."""
    parser: Any = XMLPullParser(kinds)
    for text in texts:
        for start in range(0, len(text), PIECE):
            parser.feed(text[start : start + PIECE])
            yield from parser.read_events()
    if hasattr(parser, "flush"):  # Newer parsers may hold the last piece back.
        parser.flush()
        yield from parser.read_events()


def _effect(style: Element) -> str:
    if any(child.get(f"{STYLE}text-line-through-style", "none") != "none" for child in style):
        return "struck"
    return "hidden" if any(child.get(f"{TABLE}display") == "false" for child in style) else ""


class _Reader:
    def __init__(self, texts: list[memoryview], styles: dict[Any, str]) -> None:
        """`texts` declare the namespaces, and then hold the sheet."""
        self._texts, self._styles = texts, styles
        opening, table = texts
        tag = SHEET_TAG.match(table)
        assert tag
        *_, (_, element) = _events([opening, table[: tag.end()]], "start")
        is_hidden = styles.get(element.get(f"{TABLE}style-name")) == "hidden"
        self.sheet = Sheet(element.get(f"{TABLE}name", ""), is_hidden, self._rows)

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        next_row = next_column = 1
        cells = 0
        for _, element in _events(self._texts, "end"):
            if element.tag == f"{TABLE}table-column":
                columns = _repeated(element, "columns", next_column)
                next_column = columns.stop
                if _is_hidden(element):
                    end = min(columns.stop, MAX_COLUMNS)
                    self.sheet.hidden_columns.update(range(columns.start, end))
            elif element.tag in CELLS:
                cells += 1
                if cells > MAX_COLUMNS:
                    raise InputError(f"row {next_row} is past the limit of {MAX_COLUMNS:,} cells")
            elif element.tag == f"{TABLE}table-row":
                numbers = _repeated(element, "rows", next_row)
                next_row, cells = numbers.stop, 0
                if row := self._spelled_out(element, numbers):
                    if _is_hidden(element):
                        self.sheet.hidden_rows.update(numbers)
                    yield from ((number, row) for number in numbers)
                element.clear()

    def _spelled_out(self, element: Element, numbers: range) -> list[str]:
        """The cells of a row that stands for these numbers, up to the last that holds anything."""
        row: list[str] = []
        column = 1
        for cell in element:
            columns = _repeated(cell, "columns", column)
            column = columns.stop
            if not (text := _text(cell).strip()):
                continue
            last_row = min(MAX_ROWS, numbers.start + MAX_JOBS)
            if numbers.stop > last_row + 1 or column > MAX_COLUMNS + 1:
                raise InputError(f"row {numbers.start} is repeated past the limit of a table")
            row += [""] * (columns.start - 1 - len(row)) + [text] * len(columns)
            if self._styles.get(cell.get(f"{TABLE}style-name")) == "struck":
                struck = self.sheet.struck.setdefault(numbers.start, set())
                struck.update(columns)
                self.sheet.struck.update(dict.fromkeys(numbers, struck))
            width, height = (int(cell.get(spanned, 1)) for spanned in SPANS)
            if width * height > 1:
                merge = columns.start, columns.start + width - 1, numbers.start + height - 1
                self.sheet.merged.setdefault(numbers.start, set()).add(merge)
        return row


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
            return NO_RESULT
    return shown or cell.get(f"{OFFICE}string-value", "")


def _spoken(element: Element) -> str:
    """Spaces, tabs and line breaks are elements of their own."""
    parts = ((_spoken(child) or " ") + (child.tail or "") for child in element)
    return (element.text or "") + "".join(parts)
