"""From a file to its instances. The content decides the layout; the file's name never does."""

import hashlib
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Any

from gpu_de.errors import InputError
from gpu_de.formats.benchmarks.catalogue import identified
from gpu_de.formats.loading.mapping import with_mapping
from gpu_de.formats.loading.text import SEPARATORS, decode_text, split_cells, split_lines
from gpu_de.formats.loading.timing import timed_instance_of, with_timing
from gpu_de.formats.research.by_job import is_fjs, is_paradiseo, read_fjs, read_paradiseo
from gpu_de.formats.research.foreign import refuse_foreign
from gpu_de.formats.research.lines import content_lines
from gpu_de.formats.research.sized import check_first_size, is_research, read_research
from gpu_de.formats.research.stacked import is_stacked, read_stacked
from gpu_de.formats.tables.cells.frame import frame_options, frame_rows
from gpu_de.formats.tables.cells.json_rows import json_rows, parse_json
from gpu_de.formats.tables.cells.margins import as_grid
from gpu_de.formats.tables.cells.workbook import is_workbook, open_workbook
from gpu_de.formats.tables.json_document import json_instances, json_orders
from gpu_de.formats.tables.orders.order_list import Changeovers, OrderList
from gpu_de.formats.tables.roles.changeovers import read_changeovers
from gpu_de.formats.tables.sheets import workbook_changeovers, workbook_orders
from gpu_de.formats.tables.table import order_list
from gpu_de.formats.values.heading import Heading
from gpu_de.formats.values.notice import noticing
from gpu_de.formats.values.options import NO_SETUPS, ReadOptions
from gpu_de.formats.values.vocabulary import as_name
from gpu_de.problem.instance import Instance

MAX_BYTES = 50 * 10**6
STANDARD_INPUT = "-"
UNNAMED = "instance"
OPENING = 6000  # So many lines tell the layout of a text.
JSON = re.compile(r'(\s*(//|#).*\n)*+\s*(\[\s*[\[\]{0-9"]|\{)')
NUMPY = re.compile(r"\s*\[\[ *[0-9.e+-]+( +[0-9]|\]\s+\[)")  # It prints an array with no commas.
ARRAY = re.compile(r"(?m)^ *(array\()?\[\[[][\s0-9.,e+-]*\]\]\)?")
# Where commas part the cells, or there is none among spaces, a point is a decimal point.
COMMA_IN_NUMBER = {",": r'"[0-9.]+,[0-9]+[^"0-9,]*"', " ": r",(?<=[0-9],)[0-9]"}


def read_file(path: str | Path, options: ReadOptions) -> list[Instance]:
    """All instances in a file, or in standard input for `-`."""
    name = "stdin" if path == STANDARD_INPUT else as_name(Path(path).stem)
    options = with_mapping(options)
    source = "standard input" if path == STANDARD_INPUT else as_name(str(path))
    with noticing(source, is_quiet=bool(options.mapping)), _content(path) as data:
        return read_bytes(data, name, options)


def read_bytes(data: bytes, name: str, options: ReadOptions) -> list[Instance]:
    """All instances in a file's content. Those with no name of their own take `name`."""
    _check_length(len(data))
    with noticing(name):
        kind, instances = _parse(data, options)
    file_digest = hashlib.sha256(data).hexdigest()[:16]
    found = []
    for number, instance in enumerate(instances, 1):
        if instance.name == UNNAMED:
            instance = replace(instance, name=f"{name}:{number}" if len(instances) > 1 else name)
        instance = replace(instance, layout=f"{kind}, {instance.layout}")
        found.append(with_timing(identified(instance, file_digest), options))
    return found


def read_frame(frame: Any, options: ReadOptions) -> Instance:
    """A pandas DataFrame, as the table that it would print."""
    options = with_mapping(options)
    with noticing("the DataFrame", is_quiet=bool(options.mapping)):
        orders = order_list(frame_rows(frame), "frame", frame_options(frame, options))
        instance = _worked_out(orders, _changeovers(options), options)
    return replace(with_timing(instance, options), layout=f"DataFrame, {instance.layout}")


def refuse_table_options(options: ReadOptions) -> None:
    """Where there is no table, to ignore them would give a plan that the user does not mean."""
    given = {
        "--mapping": options.mapping,
        "--machines": options.machines,
        "--column": options.roles,
        "--stage": options.stages,
        "--setups": options.setups not in (None, NO_SETUPS),
        "--times per-piece": options.times == "per-piece",
    }
    for flag, is_given in given.items():
        if is_given:
            raise InputError(f"{flag} is for tables, and this is a benchmark or a research file")


@contextmanager
def _content(path: str | os.PathLike[str]) -> Iterator[bytes]:
    """Errors in the block get the file's name."""
    piped = path == STANDARD_INPUT
    try:
        if piped:
            data = sys.stdin.buffer.read(MAX_BYTES + 1)
        else:
            with Path(path).open("rb") as file:
                _check_length(os.fstat(file.fileno()).st_size)
                data = file.read(MAX_BYTES + 1)
        _check_length(len(data))
        yield data
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{'standard input' if piped else path}: {error}") from None


def _check_length(length: int) -> None:
    if length > MAX_BYTES:
        raise InputError(f"it is larger than the limit of {MAX_BYTES // 10**6} MB")


def _parse(data: bytes, options: ReadOptions) -> tuple[str, list[Instance]]:
    changeovers = _changeovers(options)
    if is_workbook(data):
        orders = workbook_orders(open_workbook(data, MAX_BYTES), options)
        return "workbook", [_worked_out(orders, changeovers, options)]
    if any(choice.role == "changeovers" for choice in options.sheets.values()):
        raise InputError("the mapping names a sheet of changeovers, and this is no workbook")
    text = decode_text(data, options.encoding)
    if JSON.match(text) and not NUMPY.match(text):
        found = (json_orders(each, options) for each in json_instances(parse_json(text)))
        return "JSON", [_worked_out(orders, changeovers, own) for orders, own in found]
    text = ARRAY.sub(lambda array: re.sub(r"array|[][(),]", " ", array[0]), text)
    lines, separator = split_lines(text)
    opening = list(islice(lines, OPENING))
    lines = chain(opening, lines)
    refuse_foreign(opening)
    options = _with_decimal(text, separator, options)
    if instances := _research(opening, lines, separator, options):
        refuse_table_options(options)
        return "text", instances
    source = "spaced text" if separator == " " else "text"
    orders = order_list(split_cells(lines, separator), source, options)
    kind = f"table with {SEPARATORS.get(separator, repr(separator))}"
    return kind, [_worked_out(orders, changeovers, options)]


def _with_decimal(text: str, separator: str, options: ReadOptions) -> ReadOptions:
    comma_in_number = COMMA_IN_NUMBER.get(separator)
    if comma_in_number and not options.decimal and not re.search(comma_in_number, text):
        return replace(options, decimal="point")
    return options


def _research(
    first_lines: list[str], lines: Iterator[str], separator: str, options: ReadOptions
) -> list[Instance]:
    """Empty if the text is in none of the literature's layouts. `lines` are then left unread."""
    opening = content_lines(first_lines, separator)
    for is_written_so, read in ((is_paradiseo, read_paradiseo), (is_fjs, read_fjs)):
        if options.header is not False and is_written_so(opening):
            return [read(content_lines(lines, separator), options)]
    if is_stacked(opening, options):
        return list(read_stacked(content_lines(lines, separator), options))
    if is_research(opening, separator, options):
        check_first_size(opening, options)
        return list(read_research(content_lines(lines, separator), UNNAMED, options))
    return []


def _worked_out(
    orders: OrderList, changeovers: list[Changeovers] | None, options: ReadOptions
) -> Instance:
    if changeovers is not None:
        orders.changeovers = changeovers
    return timed_instance_of(orders, options)


def _changeovers(options: ReadOptions) -> list[Changeovers] | None:
    """Returns the changeovers that --setups puts in place of the table's own."""
    if options.setups is None:
        return None
    if options.setups == NO_SETUPS:
        return []
    where = Heading("", as_name(Path(options.setups).name))
    with _content(options.setups) as data:
        if is_workbook(data):
            found = workbook_changeovers(open_workbook(data, MAX_BYTES))
        elif JSON.match(text := decode_text(data, options.encoding)):
            found = read_changeovers(as_grid(json_rows(parse_json(text)), "rows"), where)
        else:
            lines, separator = split_lines(text)
            options = _with_decimal(text, separator, options)
            found = read_changeovers(as_grid(split_cells(lines, separator), "text"), where)
    return [replace(part, options=options) for part in found]
