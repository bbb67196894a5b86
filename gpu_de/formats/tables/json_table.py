"""The shapes in which JSON holds a table, turned into rows of cells."""

import json
import logging
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np

from gpu_de.errors import InputError
from gpu_de.formats.numbers import is_number, typed_cell
from gpu_de.formats.options import ReadOptions
from gpu_de.formats.tables.grid import Grid
from gpu_de.formats.tables.table import read_table
from gpu_de.formats.tables.vocabulary import as_name
from gpu_de.problem.instance import Instance

SHAPES = 'a list of rows, a list of records, or an object with "times"'
# The keywords of `Instance.of`, by their keys in lower case and without underscores.
DATA = {
    **dict.fromkeys(("release", "releasedates", "releasetimes"), "release"),
    **dict.fromkeys(("due", "duedates"), "due"),
    **dict.fromkeys(("setups", "setuptimes"), "setups"),
    **dict.fromkeys(("parallel", "machinesperstage"), "parallel"),
    "weights": "weights",
    "firstsetups": "first_setups",
    "families": "families",
}

log = logging.getLogger("gpu_de")


def read_json(text: str, options: ReadOptions) -> Instance:
    try:
        document = json.loads(
            text, parse_int=str, parse_float=_float, parse_constant=str, object_pairs_hook=_object
        )
        if isinstance(document, dict):
            keys = {key.lower().replace("_", ""): value for key, value in document.items()}
            if (times := keys.get("times", keys.get("processingtimes"))) and _is_matrix(times):
                return _with_data(_declared(times, keys, options), document)
        rows = _rows(document)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: it is not valid JSON ({error.msg})") from None
    except (RecursionError, ArithmeticError):
        raise InputError(f"its JSON is nested too deeply, or out of range; give {SHAPES}") from None
    return read_table(_grid(rows), options)


def _float(text: str) -> str:
    is_plain = "e" not in text.lower() and text[-4:-3] != "." and not text.endswith(".0")
    return text if is_plain else typed_cell(Decimal(text))


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        keys = [key for key, _ in pairs]
        raise InputError(f"the key {next(k for k in keys if keys.count(k) > 1)!r} appears twice")
    return found


def _is_matrix(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(row, list) for row in value)


def _grid(rows: list[list[Any]]) -> Grid:
    def cell(value: Any) -> str:
        return value if isinstance(value, str) else "" if value is None else json.dumps(value)

    return Grid.of(((k, list(map(cell, row))) for k, row in enumerate(rows, 1)), "row")


def _declared(times: list[list[Any]], keys: dict[str, Any], options: ReadOptions) -> Instance:
    """`times` holds only times. `jobs` and `machines` are counts or names, if they are there."""
    sides = [keys.get(side) for side in ("jobs", "machines")]
    counts = [str(len(side)) if isinstance(side, list) else side for side in sides]

    def fits(*shape: int) -> bool:
        return all(count in (None, str(size)) for count, size in zip(counts, shape, strict=True))

    shape = len(times), len(times[0])
    rows = options.rows or ("jobs" if fits(*shape) else "machines")
    for k, row in enumerate(times, 1):
        if len(row) != shape[1]:
            raise InputError(f'row {k} of "times" has {len(row)} times, and the first {shape[1]}')
    zeroed = [["0" if t is None else t for t in row] for row in times]
    instance = read_table(
        _grid(zeroed), replace(options, rows=rows, header=False, labels=False, totals="none")
    )
    if instance.ticks.size != shape[0] * shape[1]:
        raise InputError('a whole row or column of "times" holds no numbers')
    if not fits(instance.jobs, instance.machines):
        raise InputError(
            f'"times" is {shape[0]} x {shape[1]}, which "jobs" and "machines" do not match'
        )
    jobs, machines = (
        tuple(as_name(str(n)) for n in side) if isinstance(side, list) else () for side in sides
    )
    name = as_name(keys["name"]) if isinstance(keys.get("name"), str) else instance.name
    nulls = np.array([[t is None for t in row] for row in times])
    skips = (
        (nulls if rows == "jobs" else nulls.T)
        if nulls.any() and not options.empty_as_zero
        else None
    )
    return replace(instance, name=name, job_names=jobs, machine_names=machines, skips=skips)


def _with_data(instance: Instance, document: dict[str, Any]) -> Instance:
    """Adds what the other keys say of the jobs and the stages."""
    data: dict[str, Any] = {}
    keys: dict[str, str] = {}
    for key, value in document.items():
        if not (keyword := DATA.get(key.lower().replace("_", ""))) or value in (None, []):
            continue
        if keyword in data:
            raise InputError(f'"{keys[keyword]}" and "{key}" mean the same; give one')
        # Only an objective needs these two, so they do not stand in the way of the others.
        if not (isinstance(value, list) or keyword == "parallel") or (
            keyword in ("due", "weights") and not all(map(_is_number, value))
        ):
            log.warning('"%s" is not used, since it is not a list of numbers.', key)
            continue
        data[keyword], keys[keyword] = value, key
    if (families := data.pop("families", None)) and data.keys() & {"setups", "first_setups"}:
        data["families"] = [
            int(f) - 1 if str(f).isdecimal() and len(f) < 10 else None for f in families
        ]
    parallel = data.pop("parallel", 1)
    try:
        return (instance.having(**data) if data else instance).with_parallel(parallel)
    except InputError as error:
        named = ", ".join(f'"{key}"' for key in keys.values())
        raise InputError(f"{error}. See {named}") from None


def _is_number(value: Any) -> bool:
    return value is None or (isinstance(value, str) and is_number(value) and ":" not in value)


def _rows(document: Any) -> list[list[Any]]:
    if _is_matrix(document):
        return document
    if isinstance(document, list) and all(isinstance(record, dict) for record in document):
        return _records(document)
    if not isinstance(document, dict) or not document:
        raise InputError(f"its JSON is not {SHAPES}")
    values = list(document.values())
    if isinstance(document.get("columns"), list) and _is_matrix(document.get("data")):
        return [document["columns"], *document["data"]]  # pandas, orient="split"
    if isinstance(jobs := document.get("jobs"), list) and all(isinstance(j, dict) for j in jobs):
        rows = _records([{"job": str(k), **job} for k, job in enumerate(jobs, 1)])
        machines = document.get("machines")
        if isinstance(machines, list) and rows[0][-len(machines) :] == _numbered(len(machines)):
            rows[0][-len(machines) :] = machines
        return rows
    if all(isinstance(value, dict) for value in values):
        return _records([{"": key, **record} for key, record in document.items()])
    if _is_matrix(values):
        if any(not row or not str(row[0])[:1].isdigit() for row in values) or "job" in document:
            return [list(document), *map(list, zip(*_padded(values), strict=True))]  # Columns.
        return [[key, *row] for key, row in document.items()]
    if len(tables := [value for value in values if isinstance(value, list | dict)]) == 1:
        return _rows(tables[0])
    raise InputError(f"its JSON is not {SHAPES}")


def _padded(columns: list[list[Any]]) -> list[list[Any]]:
    length = max(map(len, columns))
    return [column + [None] * (length - len(column)) for column in columns]


def _numbered(count: int) -> list[str]:
    return [f"M{k}" for k in range(1, count + 1)]


def _records(records: list[dict[str, Any]]) -> list[list[Any]]:
    """A header and a row for each record. A list or object of times becomes columns."""
    flat = []
    for record in records:
        row = {key: value for key, value in record.items() if not isinstance(value, list | dict)}
        for value in record.values():
            if isinstance(value, list | dict):
                row |= (
                    value
                    if isinstance(value, dict)
                    else dict(zip(_numbered(len(value)), value, strict=True))
                )
        flat.append(row)
    header = list(dict.fromkeys(key for row in flat for key in row))
    if len(header) * len(flat) > 20 * sum(map(len, flat)):
        raise InputError("its JSON records do not share their keys")
    return [header, *([row.get(key) for key in header] for row in flat)]
