"""The shapes in which JSON holds a table, turned into rows of cells."""

import json
import re
from decimal import Decimal
from functools import lru_cache
from typing import Any

from gpu_de.errors import InputError
from gpu_de.formats.tables.cells.grid import Rows
from gpu_de.formats.tables.cells.margins import MAX_CELLS, MAX_LINES, PAST_LIMIT
from gpu_de.formats.values.numbers import typed_cell
from gpu_de.formats.values.routes import check_routes
from gpu_de.formats.values.vocabulary import mentions, says

SHAPES = 'a list of rows, a list of records, or an object with "times"'
MAX_DEPTH = 20
SHARED_NUMBERS = 1 << 16


def parse_json(text: str) -> Any:
    """Numbers stay text, as in any other table. Equal numbers share their text, to save memory."""
    whole, real = (lru_cache(SHARED_NUMBERS)(parse) for parse in (str, _float))
    try:
        document = json.loads(
            text, parse_int=whole, parse_float=real, parse_constant=str, object_pairs_hook=_object
        )
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: it is not valid JSON ({error.msg})") from None
    except (RecursionError, ArithmeticError):
        document = None
    if document is None or _is_too_deep(document):
        raise InputError(f"its JSON is nested too deeply, or out of range; give {SHAPES}")
    return document


def is_list_of(kind: type, value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, kind) for item in value)


def json_cell(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    return "" if value is None else json.dumps(value).replace('"', "")


def json_rows(value: Any) -> Rows:
    return [(number, list(map(json_cell, row))) for number, row in enumerate(_rows(value), 1)]


def numbered(count: int) -> list[str]:
    return [f"M{k}" for k in range(1, count + 1)]


def _float(text: str) -> str:
    is_plain = "e" not in text.lower() and text[-4:-3] != "." and not text.endswith(".0")
    return text if is_plain else typed_cell(Decimal(text))


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(pairs) > MAX_LINES:
        raise InputError(f"an object in its JSON is {PAST_LIMIT}")
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"the key {key!r} appears twice")
        found[key] = value
    return found


def _is_too_deep(document: Any) -> bool:
    level = [document]
    for _ in range(MAX_DEPTH):
        contents = (value.values() if isinstance(value, dict) else value for value in level)
        level = [item for content in contents for item in content if type(item) in (list, dict)]
    return bool(level)


def _rows(value: Any) -> list[list[Any]]:
    if is_list_of(list, value):
        return value
    if is_list_of(dict, value):
        return _records(value)
    if isinstance(value, dict) and is_list_of(dict, members := list(value.values())):
        return _records([{"": key, **record} for key, record in value.items()])
    if not isinstance(value, dict) or not is_list_of(list, members):
        raise InputError(f"its JSON is not {SHAPES}")
    if all(row and str(row[0])[:1].isdigit() for row in members) and "job" not in value:
        return [[key, *row] for key, row in value.items()]
    length = max(map(len, members))
    _check_cells(length * len(members))
    columns = [column + [None] * (length - len(column)) for column in members]
    return [list(value), *map(list, zip(*columns, strict=True))]


def _records(records: list[dict[str, Any]]) -> list[list[Any]]:
    """A header, and a row for each record or for each of the operations that it lists."""
    flat: list[dict[str, Any]] = []
    cells = 0
    for record in records:
        if len(flat) == MAX_LINES and len(flat[0]) < 3:  # Too few for a row per operation.
            raise InputError(f"its JSON records are {PAST_LIMIT}")
        lists = (key for key, value in record.items() if value and is_list_of(dict, value))
        if (key := next(lists, None)) is None:
            flat.append(_flat(record))
        else:
            own = _flat({name: value for name, value in record.items() if name != key})
            cells += len(own) * len(record[key])
            _check_cells(cells)
            flat += [own | _renamed(operation, own) for operation in record[key]]
    header = list(dict.fromkeys(key for row in flat for key in row))
    if len(header) * len(flat) > 20 * sum(map(len, flat)):
        raise InputError("its JSON records do not share their keys")
    for key in header:
        if says(key, "machine", "step"):
            check_json_routes([row.get(key) for row in flat])
    return [header, *([row.get(key) for key in header] for row in flat)]


def _check_cells(cells: int) -> None:
    """A small document can stand for a large table."""
    if cells > MAX_CELLS:
        raise InputError(f"its JSON is {PAST_LIMIT}")


def _renamed(operation: dict[str, Any], job: dict[str, Any]) -> dict[str, Any]:
    """An operation may have a `name` or an `id`, as its job has."""
    return {f"operation {key}" if key in job else key: value for key, value in operation.items()}


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """A list or object of times or setups becomes a column for each machine."""
    nested = {key: value for key, value in record.items() if isinstance(value, list | dict)}
    setups = [key for key in nested if mentions(key, "setup")]
    others = [key for key in nested if key not in setups]
    times = next((key for key in others if mentions(key, "time")), others[0] if others else None)
    row = {key: value for key, value in record.items() if key != times and key not in setups}
    for key in nested:
        if key == times or key in setups:
            value = nested[key]
            names = value if isinstance(value, dict) else numbered(len(value))
            cells = value.values() if isinstance(value, dict) else value
            prefix = "" if key == times else f"{key} "
            row.update(zip((prefix + name for name in names), cells, strict=True))
    return row


def check_json_routes(routes: list[Any]) -> None:
    """Checks the machines that each job visits, where the file lists them apart from the times."""
    spelled = [list(map(json_cell, route)) for route in routes if isinstance(route, list)]
    numbers = [
        [int(cell) for cell in route if re.fullmatch("[0-9]{1,8}", cell)] for route in spelled
    ]
    if any(route != sorted(route) for route in numbers):
        check_routes(spelled, lambda job: f"job {job + 1}")
