"""From bytes to lines and cells: encodings, comments and separators."""

import codecs
import csv
import logging
import re
import unicodedata
from collections.abc import Iterator

from gpu_de.errors import InputError
from gpu_de.formats.values.vocabulary import known_words

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
CODE_PAGES = ("cp1252", "cp1250", "cp1254", "gb18030", "big5")  # Those of the known languages.
SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}

log = logging.getLogger("gpu_de")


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
    text = re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text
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
    """That in which most words are known. All agree on digits, so a wrong one garbles only text."""
    page = max(CODE_PAGES, key=lambda page: known_words(data[:4000].decode(page, "replace")))
    if 0 not in data:
        log.warning("Reading the file as %s. If names look wrong, give --encoding.", page)
    has_gaps = page == "cp1252" and re.search(rb"[\x81\x8d\x8f\x90\x9d]", data)
    return "latin-1" if has_gaps else page


def split_lines(text: str) -> tuple[list[str], str]:
    """The lines, with comments blanked, and the separator between their cells."""
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE):
        lines[0] = ""
    separator = declared[1] if declared else _separator_of(lines)
    if re.search(r"[#%]|//", text):
        lines = [_without_comment(line, separator) for line in lines]
    return lines, separator


def _separator_of(lines: list[str]) -> str:
    sample = [line for line in lines[:60] + lines[60:][-60:] if re.search(r"[0-9]", line)]
    sample = [line for line in sample if not re.match(r"\s*(# |//|%)", line)] or sample
    sample = [re.sub(r'"[^"]*"|(?<=[0-9])\s+#.*', "x", line[:2000]) for line in sample]
    for separator in "\t;|,":
        holders = [line for line in sample if separator in line]
        if holders and 2 * len(holders) >= len(sample):
            # In `1,5 2,5` the commas are decimal marks.
            spaced = all(
                re.fullmatch(r"\s*[0-9,]*[0-9]( +[0-9,]*[0-9])+\s*", line) for line in holders
            )
            return " " if separator == "," and spaced else separator
    return " "


def _without_comment(line: str, separator: str) -> str:
    if re.match(r"\s*(#|%|//)", line):
        # In a table, `#` also heads a column, and `#17` is the name of an order.
        first, *others = line.split(separator)
        is_row = (
            separator != " " and others and re.fullmatch(r"\s*(#\S*|# ?\w+|# of \w+)\s*", first)
        )
        if not is_row and separator != " " and sum(cell.strip().isdigit() for cell in others) > 1:
            log.warning("The comment %r is not used.", line[:40])
        return line if is_row else ""
    return re.sub(r"(?<=[0-9])\s+(#|//).*", "", line) if separator == " " else line


def split_cells(lines: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """The number of each row's line, and its cells."""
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
