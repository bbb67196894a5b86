"""The role of each key that stands beside the table in a JSON object."""

from typing import Any

import numpy as np

from gpu_de.errors import InputError
from gpu_de.formats.tables.cells.json_rows import (
    check_json_routes,
    is_list_of,
    json_cell,
    json_rows,
)
from gpu_de.formats.tables.cells.margins import as_grid
from gpu_de.formats.tables.orders.order_list import Block, OrderList
from gpu_de.formats.tables.roles.changeovers import read_changeovers
from gpu_de.formats.tables.roles.stop_sheets import STOP_ROLES
from gpu_de.formats.values.heading import UNUSED, Heading
from gpu_de.formats.values.notice import NOT_USED
from gpu_de.formats.values.numbers import is_number
from gpu_de.formats.values.options import FACTS
from gpu_de.formats.values.stops import WrittenHolidays, WrittenStop
from gpu_de.formats.values.units import unit_in_cell
from gpu_de.formats.values.vocabulary import as_name, mentions, plain, says
from gpu_de.problem.machines import factory_count, machine_counts
from gpu_de.problem.stops import listed_stops

# Keys that are written as one word, or whose words would mean something else in a heading.
OWN_KEYS = {
    "processingtimes": "time",
    "releasetimes": "release",
    "machinesperstage": "parallel",
    "noidle": "no-idle",
    "noidlemachines": "no-idle",
    "firstsetups": "setup",
    "quantities": "quantity",
    "jobs": "job",
    "machines": "machine",
    "stages": "machine",
    "n": "job",
    "m": "machine",
    "name": "name",
    "available": "available",
    "downtime": "downtime",
    "holidays": "holidays",
}
STAND_ONCE = (*FACTS, "setup", "first_setups", "parallel", "no-idle", "factories", *STOP_ROLES)
OPTIONS = {"flow": "--flow", "objective": "--objective", "objectives": "--objective"}
PLURALS = {"due": "due dates", "release": "release dates", "earliness": "earliness weights"}
PLURALS |= {"quantity": "quantities", "family": "families"}


def key_role(name: str, value: Any) -> str:
    """Empty if the name says nothing."""
    if mentions(name, "factory") and name.lower() != "factory":
        return "factories"
    if role := OWN_KEYS.get(plain(name).replace(" ", "")):
        return role
    if says(name, "unit") and isinstance(value, str):
        return "unit"
    if says(name, "parallel") and isinstance(value, list):
        return "parallel"
    for role in (*FACTS, "parallel"):
        if says(name, role) and not says(name, "size"):
            return role
    if mentions(name, "setup"):
        return "setup"
    is_table = isinstance(value, list | dict)
    if says(name, "time") or (is_table and mentions(name, "time") and mentions(name, "process")):
        return "time"
    for role in ("job", "machine"):
        if says(name, role) or (says(name, "size") and mentions(name, role)):
            return role
    return ""


def array_block(value: Any, key: Heading) -> Block:
    """The cells of nested lists."""
    items = np.array(value, object)
    if list in map(type, items.ravel()) or items.ndim > 3:
        raise InputError(f"{key} must be an array whose rows have one length")
    cells = np.fromiter(map(json_cell, items.ravel()), object, items.size).reshape(items.shape)

    def place(*index: int) -> str:
        words = ("matrix", "row", "entry")[3 - len(index) :]
        return ", ".join([str(key), *(f"{w} {k + 1}" for w, k in zip(words, index, strict=True))])

    return Block(cells, place, np.broadcast_to(key.unit.seconds, cells.shape), key)


def add_keys(orders: OrderList, keys: list[tuple[Heading, Any]]) -> None:
    """Adds what they say of the jobs and the stages."""
    taken: dict[str, Heading] = {h.role: h for h in orders.headings if h.role in FACTS}
    has_families = any(key.role == "family" and value for key, value in keys)
    of_stops = []  # They wait until the parallel machines are known.
    for key, value in keys:
        if value in (None, []) and key.role:
            continue
        orders.headings.append(key)
        is_first_setups = key.role == "setup" and mentions(key.name, "initial")
        meaning = "first_setups" if is_first_setups else key.role
        may_be_routes = key.role == "machine" or mentions(key.name, "machine", "step")
        if meaning in STAND_ONCE and taken.setdefault(meaning, key) is not key:
            raise InputError(f"{taken[meaning]} and {key} mean the same; give one")
        if key.role in FACTS:
            _add_fact(orders, key, value)
        elif meaning == "first_setups":
            orders.setup_arrays[meaning] = array_block(value, key)
        elif key.role == "setup":
            _add_setups(orders, key, value, has_families)
        elif key.role == "parallel":
            orders.set_parallel(array_block(value, key))
        elif key.role == "no-idle":
            orders.no_idle = array_block(value, key)
        elif key.role in STOP_ROLES:
            of_stops.append((key, value))
        elif key.role == "factories":
            orders.factories = _factory_count(key, value)
        elif key.role == "unit" and unit_in_cell(json_cell(value)).seconds:
            orders.unit = unit_in_cell(json_cell(value))
            orders.per = np.where(orders.per == "", orders.unit.per, orders.per)
        elif key.role == "name":
            orders.name = as_name(value) if isinstance(value, str) else orders.name
        elif value and is_list_of(list, value) and may_be_routes:
            check_json_routes(value)
        elif key.role == "machine" and (counts := _machine_counts(value)):
            orders.set_parallel(array_block(counts, key))
        elif key.role not in ("job", "machine") or _has_records(value):
            key.role, key.remark = UNUSED, "" if key.choice else NOT_USED
            if key.remark and (option := OPTIONS.get(key.name.lower())):
                key.remark += f": a file holds only the data. Give {option} to the command"
    for key, value in of_stops:
        orders.stops[key] = _stops(orders, key, value)
    if orders.setup_arrays and (families := orders.facts.pop("family", None)):
        numbers = [cell if cell.isdecimal() and len(cell) < 10 else None for cell in families.cells]
        orders.family_numbers = [int(number) - 1 if number else None for number in numbers]


def _stops(orders: OrderList, key: Heading, value: Any) -> list[WrittenStop | WrittenHolidays]:
    """Reads a list by machine, or an object with the machines' names as its keys."""
    if key.role == "holidays":
        days = [day if isinstance(day, list) else [day] for day in _as_list(value)]
        if not all(len(ends) in (1, 2) and is_list_of(str, ends) for ends in days):
            raise InputError(f'{key} takes a list of dates, such as ["2027-05-06"]')
        return [WrittenHolidays(str(key), ends[0], ends[-1]) for ends in days]
    names = list(value) if isinstance(value, dict) else []
    counts = (1,) * len(names) if names else _capacities(orders)
    listed = list(value.values()) if names else value or None
    available, downtime = (listed, None) if key.role == "available" else (None, listed)
    stops: list[WrittenStop | WrittenHolidays] = []
    for stage, unit, start, end in listed_stops(available, downtime, counts):
        moments = ["" if start is None else json_cell(start), json_cell(end)]
        stops.append(WrittenStop(str(key), names[stage] if names else (stage, unit), *moments))
    return stops


def _capacities(orders: OrderList) -> tuple[int, ...]:
    """Returns the number of machines at each stage, in all factories together."""
    stages = orders.shape[1]
    parallel = machine_counts(orders.parallel.cells, stages) if orders.parallel else ()
    return orders.unit_counts or parallel or (factory_count(orders.factories),) * stages


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _factory_count(key: Heading, value: Any) -> str:
    if isinstance(value, list | dict) or not is_number(json_cell(value) or "1"):
        raise InputError(
            f"{key} must be the number of factories, which are all alike. If it means something"
            f" else, give {key.flag('ignore')}"
        )
    return json_cell(value) or "1"


def _add_fact(orders: OrderList, key: Heading, value: Any) -> None:
    """A list, or an object with the jobs' names as its keys."""
    jobs = len(orders.times.cells)
    if isinstance(value, dict) and orders.job_names and value.keys() <= set(orders.job_names):
        value = [value.get(name) for name in orders.job_names]
    if not isinstance(value, list):
        key.leave_unused("it is not a list with a value for each job")
        return
    if len(value) != jobs:
        what = PLURALS.get(key.role, f"{key.role}s")
        raise InputError(f"the {what} must be a list of {jobs}, one for each job. See {key}")
    orders.add_column(array_block(list(map(json_cell, value)), key))


def _add_setups(orders: OrderList, key: Heading, value: Any, has_families: bool) -> None:
    """A matrix is from job to job if it can be. Otherwise it is shaped like the times."""
    if isinstance(value, dict) or is_list_of(dict, value):
        orders.changeovers += read_changeovers(
            as_grid(json_rows(value), "rows"), Heading("", str(key))
        )
        return
    block = array_block(value, key)
    shape, (jobs, machines) = block.cells.shape, orders.shape
    is_square = len(shape) == 2 and shape[0] == shape[1] and (has_families or shape[0] == jobs)
    if shape == () or (shape == (machines,) and machines != jobs):
        orders.setups.append(block)
    elif not is_square and shape in ((jobs, machines), (machines, jobs)):
        orders.setups.append(block if shape == (jobs, machines) else block.turned)
    else:
        orders.setup_arrays["later_setups"] = block
        may_be_by_machine = is_square and jobs == machines and not has_families
        if may_be_by_machine and set(block.cells.diagonal()) - {"0", ""}:
            key.remark = "is taken as from job to job, not as by job and machine"


def _machine_counts(value: Any) -> list[Any]:
    """Reads stages such as {"name": "Oven", "machines": 2}, if they hold no other numbers."""
    if not is_list_of(dict, value):
        return []
    counts = []
    for stage in value:
        keys = [key for key in stage if _has_numbers(stage[key]) and not says(key, "label")]
        if len(keys) != 1 or not says(keys[0], "parallel") or not isinstance(stage[keys[0]], str):
            return []
        counts.append(stage[keys[0]])
    return counts


def _has_records(value: Any) -> bool:
    """Beside their names, they may hold anything."""
    return is_list_of(dict, value) and any(len(record) > 1 for record in value)


def _has_numbers(value: Any) -> bool:
    if isinstance(value, list | dict):
        return any(map(_has_numbers, value.values() if isinstance(value, dict) else value))
    return value is True or (isinstance(value, str) and is_number(value))
