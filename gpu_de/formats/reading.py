"""From a file to its instances. The content decides the layout; the file's name never does."""

import hashlib
import os
import re
import sys
from dataclasses import replace
from pathlib import Path

from gpu_de.errors import InputError
from gpu_de.formats.benchmarks.catalogue import identified
from gpu_de.formats.options import ReadOptions
from gpu_de.formats.research.lines import content_lines
from gpu_de.formats.research.sized import is_research, read_research
from gpu_de.formats.research.stacked import is_stacked, read_stacked
from gpu_de.formats.tables.grid import Grid
from gpu_de.formats.tables.json_table import read_json
from gpu_de.formats.tables.table import read_table
from gpu_de.formats.tables.vocabulary import as_name
from gpu_de.formats.tables.workbook import workbook_rows
from gpu_de.formats.text import SEPARATORS, decode_text, split_cells, split_lines
from gpu_de.problem.instance import Instance

MAX_BYTES = 50 * 10**6
STANDARD_INPUT = "-"
UNNAMED = "instance"


def read_file(path: str | Path, options: ReadOptions) -> list[Instance]:
    """All instances in a file, or in standard input for `-`."""
    piped = path == STANDARD_INPUT
    try:
        if piped:
            data = sys.stdin.buffer.read(MAX_BYTES + 1)
        else:
            with Path(path).open("rb") as file:
                _check_length(os.fstat(file.fileno()).st_size)
                data = file.read(MAX_BYTES + 1)
        return read_bytes(data, "stdin" if piped else as_name(Path(path).stem), options)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{'standard input' if piped else path}: {error}") from None


def read_bytes(data: bytes, name: str, options: ReadOptions) -> list[Instance]:
    """All instances in a file's content. Those with no name of their own take `name`."""
    _check_length(len(data))
    kind, instances = _parse(data, options)
    file_digest = hashlib.sha256(data).hexdigest()[:16]
    return [
        identified(
            replace(
                instance,
                name=instance.name
                if instance.name != UNNAMED
                else f"{name}:{k}"
                if len(instances) > 1
                else name,
                layout=f"{kind}, {instance.layout}",
            ),
            file_digest,
        )
        for k, instance in enumerate(instances, 1)
    ]


def _check_length(length: int) -> None:
    if length > MAX_BYTES:
        raise InputError(f"it is larger than the limit of {MAX_BYTES // 10**6} MB")


def _parse(data: bytes, options: ReadOptions) -> tuple[str, list[Instance]]:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an old or encrypted Excel file; save it as plain xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        grid = Grid.of(workbook_rows(data, options.sheet, MAX_BYTES), "row")
        return "workbook", [read_table(grid, options)]

    text = decode_text(data, options.encoding)
    if re.match(r'(\s*(//|#).*\n)*+\s*(\[\s*[\[\]{0-9"]|\{)', text):
        return "JSON", [read_json(text, options)]
    lines, separator = split_lines(text)
    # Where commas part the cells, or there is none among spaces, a point is a decimal point.
    comma_in_number = {",": r'"[0-9.]+,[0-9]+"', " ": r",(?<=[0-9],)[0-9]"}.get(separator)
    if comma_in_number and not options.decimal and not re.search(comma_in_number, text):
        options = replace(options, decimal="point")
    opening = content_lines(lines[:6000], separator)
    if is_stacked(opening, options):
        return "text", [read_stacked(content_lines(lines, separator), options)]
    if is_research(opening, separator, options):
        return "text", list(read_research(content_lines(lines, separator), UNNAMED, options))
    grid = Grid.of(split_cells(lines, separator))
    return f"table with {SEPARATORS.get(separator, repr(separator))}", [read_table(grid, options)]
