"""From bytes to lines and cells: encodings, comments and separators."""

import codecs
import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from gpu_de.errors import InputError
from gpu_de.formats.tables.cells.margins import PAST_LIMIT
from gpu_de.formats.values.notice import NOT_USED, note, open_notice
from gpu_de.formats.values.vocabulary import known_words

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
CODE_PAGES = ("cp1252", "cp1250", "cp1254", "gb18030", "big5")  # Those of the known languages.
SEPARATORS = {
    "\t": "tabs",
    ";": "semicolons",
    "|": "bars",
    "\u2502": "bars",
    ",": "commas",
    " ": "spaces",
}
SPACED_NUMBERS = re.compile(r"\s*[0-9,]*[0-9]( +[0-9,]*[0-9])+\s*")
# A line that is drawn between rows, with ASCII or with the signs for boxes.
RULE = re.compile(r"[ |+:]*+[-=_\u2500-\u257f]{3}[- |+:=_\u2500-\u257f]*+")
SAMPLE = 60  # So many lines at each end of a text show its separator.
LONGEST_ROW = 1 << 17  # Cells. It is far past a table's limit, but cheap to split.


def decode_text(data: bytes, encoding: str | None) -> str:
    """The text, with every line ending in a line feed."""
    encoding = encoding or _encoding_of(data)
    try:
        text = data.decode(encoding)
    except (UnicodeError, LookupError) as error:
        raise InputError(f"it is not {encoding} text ({error}); name its --encoding") from None
    # Accents come composed or apart, and one name may be spelled both ways.
    text = unicodedata.normalize("NFC", text.lstrip("\ufeff").rstrip("\x1a"))
    if "\0" in text:
        raise InputError("it is not text, a table, JSON or a workbook")
    if "\r\r\n" in text:
        text = re.sub(r"\r\r+\n", "\n", text)
    text = text.replace("\r\n", "\n")
    text = text.replace("\r", "\n")
    # Text that is copied from a web page may keep the fences of Markdown.
    return re.sub(r"(?m)^ *```\w* *$", "", text) if "```" in text else text


def _encoding_of(data: bytes) -> str:
    for mark, encoding in MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if head[offset::2].count(0) > len(head) // 4:
            return encoding
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return _code_page(data)
    return "utf-8"


def _code_page(data: bytes) -> str:
    """Returns the code page in which most words are known. A wrong one garbles no digit."""
    page = max(CODE_PAGES, key=lambda page: known_words(data[:4000].decode(page, "replace")))
    if 0 not in data:
        note(f"The text is read as {page}. If names look wrong, give --encoding")
    has_gaps = page == "cp1252" and re.search(rb"[\x81\x8d\x8f\x90\x9d]", data)
    page = "latin-1" if has_gaps else page
    open_notice().guesses["encoding"] = page
    return page


def split_lines(text: str) -> tuple[Iterator[str], str]:
    """The lines, with comments blanked, and the separator between their cells.

    The lines come as they are asked for, so that a reader can refuse a large file early.
    """
    rest = _lines(text)
    first = list(islice(rest, SAMPLE))
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', first[0], re.IGNORECASE):
        first[0] = ""
    separator = declared[1] if declared else _separator_of(first + _last_lines(text, first))
    lines: Iterator[str] = chain(first, rest)
    if any(mark in text for mark in ("#", "%", "//")):
        lines = (_without_comment(line, separator) for line in lines)
    return lines, separator


def _lines(text: str) -> Iterator[str]:
    start = 0
    while (end := text.find("\n", start)) >= 0:
        yield text[start:end]
        start = end + 1
    yield text[start:]


def _last_lines(text: str, first: list[str]) -> list[str]:
    """A sample of the last lines, with none of the first among them."""
    after_first, end = sum(len(line) + 1 for line in first), len(text)
    last: list[str] = []
    while end >= after_first and len(last) < SAMPLE:
        start = text.rfind("\n", 0, end) + 1
        last.append(text[start:end])
        end = start - 1
    return last


def _separator_of(lines: list[str]) -> str:
    sample = [line for line in lines if re.search(r"\d", line)]
    sample = [line for line in sample if not re.match(r"\s*(# |//|%)", line)] or sample
    sample = [re.sub(r'"[^"]*"|(?<=[0-9])\s+#.*', "x", line[:2000]) for line in sample]
    for separator in "\t;|\u2502,":
        holders = [line for line in sample if separator in line]
        if holders and 2 * len(holders) >= len(sample):
            # In `1,5 2,5` the commas are decimal marks.
            spaced = all(SPACED_NUMBERS.fullmatch(line) for line in holders)
            return " " if separator == "," and spaced else separator
    return " "


def _without_comment(line: str, separator: str) -> str:
    if re.match(r"\s*(#|%|//)", line):
        # In a table, `#` also heads a column, and `#17` is the name of an order.
        first, *others = line.split(separator)
        is_cell = re.fullmatch(r"\s*(#\S*|# ?\w+|# of \w+)\s*", first)
        is_row = separator != " " and others and is_cell
        if not is_row and separator != " " and sum(cell.strip().isdigit() for cell in others) > 1:
            note(NOT_USED, f"the comment {line[:40]!r}")
        return line if is_row else ""
    return re.sub(r"(?<=[0-9])\s+(#|//).*", "", line) if separator == " " else line


def split_cells(lines: Iterable[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """The number of each row's line, and its cells."""
    lines = (_within_limit(number, line, separator) for number, line in enumerate(lines, 1))
    lines = ("" if RULE.fullmatch(line) else line for line in lines)
    if separator == " ":
        for number, line in enumerate(lines, 1):
            quoted = re.findall(r'"[^"]*"|\S+', line) if '"' in line else None
            yield number, [cell.strip('"') for cell in quoted] if quoted else line.split()
        return
    ended = (line + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            yield reader.line_num, row
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}; is a quote left open?") from None


def _within_limit(number: int, line: str, separator: str) -> str:
    """A line of millions of cells is refused before it is split. Empty ones at its end are cut."""
    if len(line) <= LONGEST_ROW:
        return line
    line = line.rstrip(separator)
    cells = line.split(None if separator == " " else separator, LONGEST_ROW)
    if len(cells) > LONGEST_ROW:
        raise InputError(f"line {number} is {PAST_LIMIT}")
    return line
