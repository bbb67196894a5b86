"""Finds the table in a JSON document. The keys beside it are left to `roles/json_keys.py`."""

from dataclasses import replace
from typing import Any

import numpy as np

from gpu_de.errors import InputError
from gpu_de.formats.tables.cells.json_rows import (
    SHAPES,
    check_json_routes,
    is_list_of,
    json_cell,
    json_rows,
    numbered,
)
from gpu_de.formats.tables.orders.order_list import Block, OrderList
from gpu_de.formats.tables.roles.chosen import choose, refuse_new, refuse_unknown
from gpu_de.formats.tables.roles.json_keys import add_keys, array_block, key_role
from gpu_de.formats.tables.table import order_list
from gpu_de.formats.values.heading import UNUSED, Heading
from gpu_de.formats.values.notice import open_notice
from gpu_de.formats.values.numbers import numberings
from gpu_de.formats.values.options import ReadOptions
from gpu_de.formats.values.units import unit_of
from gpu_de.formats.values.vocabulary import as_name, mentions, plain, says
from gpu_de.problem.instance import check_size
from gpu_de.problem.shops.unit_times import spread_over_machines


def json_instances(document: Any) -> list[Any]:
    """Returns the document of each instance. A list of several has a matrix in each member."""
    members = list(document.values()) if isinstance(document, dict) else document
    if isinstance(document, dict) and len(members) == 1 and isinstance(members[0], dict):
        is_wrapped = any(map(_is_matrix, members[0].values()))  # As in {"instance": {...}}
        return json_instances(members[0]) if is_wrapped else [document]
    if isinstance(document, dict) and len(members) == 1 and is_list_of(dict, members[0]):
        members = members[0] if not mentions(next(iter(document)), "job") else []
    return members if members and all(map(_is_instance, members)) else [document]


def _is_instance(member: Any) -> bool:
    """A job may have a matrix too, of its operations or of its times on unlike machines."""
    if not isinstance(member, dict) or any(plain(name) in ("job", "order") for name in member):
        return False
    return any(_is_matrix(v) and not says(name, "step", "setup") for name, v in member.items())


def json_orders(document: Any, options: ReadOptions) -> tuple[OrderList, ReadOptions]:
    """The options come back changed where the document itself says what a null means."""
    if not isinstance(document, dict):
        return order_list(json_rows(document), "rows", options), options
    keys = [Heading(as_name(key), "", unit_of(key)) for key in document]
    left = choose(keys, options.roles)
    values = list(document.values())
    for key, value in zip(keys, values, strict=True):
        key.role = key.role or key_role(key.name, value)
    at = _table_key(keys, values)
    if at is None:
        return order_list(json_rows(document), "rows", options), options

    key, table = keys[at], values[at]
    others = [pair for k, pair in enumerate(zip(keys, values, strict=True)) if k != at]
    is_matrix = is_list_of(list, table)
    if is_matrix and (key.role == "time" or _has_lists(table) or _is_counted(table, others)):
        if options.mapping:
            raise InputError("--mapping is for tables with headings, and this holds a bare matrix")
        refuse_unknown(left, keys)
        orders = _declared(key, table, others, options)
        options = replace(options, empty_as_skip=not options.empty_as_zero)
    else:
        rows = _named_rows(key, table, others)
        orders = order_list(rows, "rows", replace(options, column=left))
    add_keys(orders, others)
    unused = open_notice().headings["keys"] = [key for key, _ in others if key.role == UNUSED]
    refuse_new(unused, options)
    return orders, options


def _table_key(keys: list[Heading], values: list[Any]) -> int | None:
    """The key of the table; None if the document's keys are themselves its rows or columns."""
    nested = [k for k, value in enumerate(values) if value and isinstance(value, list | dict)]
    tables = [k for k in nested if keys[k].role in ("", "time", "job") and _is_nested(values[k])]
    timed = [k for k in tables if keys[k].role == "time"]
    listed = [k for k in tables if is_list_of(dict, values[k]) and keys[k].role == "job"]
    if timed:
        return min(timed, key=lambda k: not says(keys[k].name, "time") or len(keys[k].name) == 1)
    if listed or len(tables) == 1:
        return (listed or tables)[0]
    if nested and len(nested) == len(values):
        return None
    if len(nested) == 1:
        return nested[0]
    raise InputError(f"its JSON is not {SHAPES}")


def _is_matrix(value: Any) -> bool:
    return bool(value) and is_list_of(list, value)


def _is_counted(table: list[list[Any]], others: list[tuple[Heading, Any]]) -> bool:
    """Says whether two keys give the numbers of jobs and machines, and the table has that size."""
    counts = [value for heading, value in others if heading.role in ("job", "machine")]
    sides = [str(len(table)), str(len(table[0]))]
    return counts in (sides, sides[::-1]) and len(set(sides)) > 1


def _is_nested(value: list[Any] | dict[str, Any]) -> bool:
    members = value.values() if isinstance(value, dict) else value
    return all(isinstance(member, list | dict) for member in members)


def _named_rows(key: Heading, table: Any, others: list[tuple[Heading, Any]]) -> Any:
    """Returns the table's rows, with the names that other keys give its columns."""
    beside = {heading.name.lower(): (heading, value) for heading, value in others}
    if is_list_of(list, table) and "columns" in beside:  # pandas, orient="split"
        heading, names = beside["columns"]
        heading.role = "machine"
        if "index" in beside:
            beside["index"][0].role = "job"
        return json_rows([names if isinstance(names, list) else [names], *table])
    if key.role == "job" and is_list_of(dict, table):
        has_operations = any(value and is_list_of(dict, value) for value in table[0].values())
        if not has_operations or not any(says(name, "job", "label") for name in table[0]):
            table = [{"job": str(k), **job} for k, job in enumerate(table, 1)]
    rows = json_rows(table)
    header, machines = rows[0][1], beside["machines"][1] if "machines" in beside else []
    if is_list_of(str, machines) and set(plain_names := numbered(len(machines))) <= set(header):
        names = dict(zip(plain_names, machines, strict=True))
        header[:] = [" ".join(names.get(w, w) for w in cell.split(" ")) for cell in header]
    return rows


def _declared(
    key: Heading, table: list[list[Any]], others: list[tuple[Heading, Any]], options: ReadOptions
) -> OrderList:
    """The key holds only times. Others may count or name the jobs and the machines."""
    for number, row in enumerate(table, 1):
        if len(row) != len(table[0]):
            first = len(table[0])
            raise InputError(f"row {number} of {key} has {len(row)} times, and the first {first}")
    sides = str(len(table)), str(len(table[0]))
    counts, names = {}, {}
    for heading, value in others:
        if heading.role not in ("job", "machine") or is_list_of(list, value):
            continue
        count = str(len(value)) if isinstance(value, list) else value
        if count in sides or plain(heading.name) in ("jobs", "machines"):
            counts[heading.role] = count
            names[heading.role] = tuple(map(_name, value)) if isinstance(value, list) else ()
        else:  # Such as all the machines of all stages.
            heading.role = UNUSED

    def fits(jobs: int, machines: int) -> bool:
        sizes = {"job": jobs, "machine": machines}
        return all(count in (None, str(sizes[side])) for side, count in counts.items())

    rows = options.rows or ("jobs" if fits(len(table), len(table[0])) else "machines")
    shape = (len(table), len(table[0])) if rows == "jobs" else (len(table[0]), len(table))
    check_size(*shape)
    if not fits(*shape):
        raise InputError(f'{key} is {" x ".join(sides)}, which "jobs" and "machines" do not match')
    if _are_routes(table) or not any(heading.role == "parallel" for heading, _ in others):
        table = _without_machines(key, table)
    by_job = table if rows == "jobs" else list(zip(*table, strict=True))
    if spread := spread_over_machines(by_job):
        times, unit_counts = _unit_block(key, *spread), spread[1]
    else:
        times, unit_counts = array_block(table, key), ()
        times = times if rows == "jobs" else times.turned
    named = names.get("job", ()), names.get("machine", ())
    per = np.full(times.cells.shape, key.unit.per, object)
    return OrderList(f"a row per {rows[:-1]}", [key], *named, times, per, unit_counts=unit_counts)


def _unit_block(key: Heading, rows: list[list[Any]], counts: tuple[int, ...]) -> Block:
    """Returns the times with a column for each machine of each stage."""
    places = [
        (stage, unit) for stage, count in enumerate(counts, 1) for unit in range(1, count + 1)
    ]

    def place(job: int, column: int) -> str:
        return "{}, job {}, stage {}, machine {}".format(key, job + 1, *places[column])

    return replace(array_block(rows, key), place=place)


def _name(value: Any) -> str:
    if isinstance(value, dict):
        value = next((value[key] for key in value if says(key, "label")), "")
    return as_name(json_cell(value))


def _has_lists(table: list[list[Any]]) -> bool:
    return any(list in map(type, row) for row in table)


def _are_pairs(table: list[list[Any]]) -> bool:
    """Says whether each entry has two numbers, of which the first could be that of a machine."""
    numbers = {str(number) for number in range(len(table[0]) + 1)}
    if not all(row and is_list_of(list, row) and set(map(len, row)) == {2} for row in table):
        return False
    return all(json_cell(first) in numbers for row in table for first, _ in row)


def _are_routes(table: list[list[Any]]) -> bool:
    """Says whether the entries are pairs, and each row names every machine once."""
    every = list(map(set, numberings(len(table[0]))))
    return _are_pairs(table) and all({json_cell(k) for k, _ in row} in every for row in table)


def _without_machines(key: Heading, table: list[list[Any]]) -> list[list[Any]]:
    """Each operation may be a pair of its machine and its time."""
    if not _are_pairs(table):
        return table
    if not _are_routes(table):
        raise InputError(
            f"{key} may hold pairs of a machine and a time, in which a job does not pass each"
            ' machine once. If they are the times of two unlike machines, add "parallel": 2'
        )
    check_json_routes([[machine for machine, _ in row] for row in table])
    return [[time for _, time in row] for row in table]
