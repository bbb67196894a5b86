"""Works out an order list: its times, in one unit and for whole jobs, and what goes with them."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_de.errors import InputError
from gpu_de.formats.tables.orders.amounts import Amounts, read_amounts
from gpu_de.formats.tables.orders.deadlines import in_working_time, leave_unreadable, take_dates
from gpu_de.formats.tables.orders.one_unit import units_of, with_units
from gpu_de.formats.tables.orders.order_list import LABEL, Block, OrderList
from gpu_de.formats.tables.orders.quantities import for_whole_jobs, what_times_are_for
from gpu_de.formats.tables.orders.setups import setups_of
from gpu_de.formats.tables.orders.stages import group_stages, missing_times
from gpu_de.formats.values.heading import TOTAL
from gpu_de.formats.values.notice import note, note_remarks
from gpu_de.formats.values.options import WEIGHTS, ReadOptions
from gpu_de.formats.values.units import CLOCK_FORMAT, unit_of, without_unit
from gpu_de.formats.values.vocabulary import as_name
from gpu_de.problem.calendar import UNCLEAR_DAYS, UNITS
from gpu_de.problem.instance import Instance, stage_fields
from gpu_de.problem.shops.unit_times import UnitTimes
from gpu_de.problem.ticks import Exact

MOST_DETAILS = 30


def instance_of(orders: OrderList, options: ReadOptions) -> Instance:
    try:
        return _with_machines(_worked_out(orders, options), orders)
    finally:  # A remark may also explain an error.
        note_remarks(orders.headings)


def _worked_out(orders: OrderList, options: ReadOptions) -> Instance:
    options = _with_clock(orders, options)
    group_stages(orders, options)
    orders.headings += [changeovers.heading for changeovers in orders.changeovers]
    dates = take_dates(orders, options)
    leave_unreadable(orders)
    facts = [role for role in ("release", "due", *WEIGHTS) if role in orders.facts]
    blocks: dict[str, list[Block]] = {
        "times": [orders.times],
        **{role: [block] for role, block in orders.counts.items()},
        "setups": orders.setups,
        **{name: [block] for name, block in orders.setup_arrays.items()},
        **{role: [orders.facts[role]] for role in facts},
    }
    amounts = read_amounts(blocks, options)
    amounts["changeovers"] = [
        read_amounts({"setups": [part.times]}, part.options or options)["setups"][0]
        for part in orders.changeovers
    ]
    _refuse_missing(amounts["times"][0], orders, options)
    per = what_times_are_for(amounts["times"][0], orders, options)
    weights = [weight.in_unit(0) for weight in amounts.pop("weight", [])]
    early = [weight.in_unit(0) for weight in amounts.pop("earliness", [])]
    counts = {role: amounts.pop(role)[0] for role in orders.counts}
    durations = any(":" in cell for cell in orders.times.cells[amounts["times"][0].seconds == 1])

    amounts, seconds = with_units(amounts, durations, orders, options)
    _check_days(units_of(amounts), options)
    times, counted = for_whole_jobs(amounts["times"][0], per, counts, options)
    amounts["times"] = [times]
    seconds = min(units_of(amounts), default=seconds)
    exact, seconds = in_working_time(dates, seconds, options)
    exact |= {role: [part.in_unit(seconds) for part in parts] for role, parts in amounts.items()}
    decimals = max(part.decimals for parts in exact.values() for part in parts)
    for role, parts in exact.items():
        exact[role] = [part.with_decimals(decimals) for part in parts]

    names = orders.machine_names, orders.unit_names
    machine_names, unit_names = (
        own if durations else _names(own, orders, seconds) for own in names
    )
    return Instance(
        **_time_fields(exact["times"][0], orders, options),
        name=orders.name,
        decimals=decimals,
        job_names=orders.job_names,
        machine_names=machine_names,
        unit_names=unit_names,
        layout=orders.layout + counted,
        durations=durations,
        release=exact["release"][0].per_job(0) if exact.get("release") else (),
        due=exact["due"][0].per_job(None) if exact.get("due") else (),
        weights=tuple(weights[0].ticks.tolist()) if weights else (),
        weight_decimals=weights[0].decimals if weights else 0,
        earliness_weights=tuple(early[0].ticks.tolist()) if early else (),
        earliness_decimals=early[0].decimals if early else 0,
        setups=setups_of(orders, exact, options),
        unit=UNITS.get(seconds, ""),
        due_dates=tuple(dates.get("due", ())),
        roles=_roles(orders),
        families=tuple(map(as_name, orders.families.cells)) if orders.families else (),
        details=_details(orders),
    )


def _details(orders: OrderList) -> tuple[tuple[str, tuple[str, ...]], ...]:
    """Returns the named columns that say something else of the jobs, such as their customers."""
    details: dict[str, tuple[str, ...]] = {}
    for block in orders.details:
        heading = block.heading
        if heading and heading.name and heading.role != "family" and heading.remark != TOTAL:
            details.setdefault(heading.name, tuple(map(as_name, block.cells)))
    return tuple((name, cells) for name, cells in details.items() if any(cells))[:MOST_DETAILS]


def _time_fields(times: Exact, orders: OrderList, options: ReadOptions) -> dict[str, Any]:
    if not orders.unit_counts:
        has_skips = options.empty_as_skip and times.missing.any()
        return {"ticks": times.ticks, "skips": times.missing if has_skips else None}
    eligible = ~times.missing
    if options.empty_as_zero:
        eligible |= missing_times(times.missing, orders.unit_counts)
    return stage_fields(UnitTimes(times.ticks, eligible), orders.unit_counts)


def _with_clock(orders: OrderList, options: ReadOptions) -> ReadOptions:
    """A heading such as `Cutting (h:mm)` says what 1:30 means."""
    matches = (CLOCK_FORMAT.search(heading.name) for heading in orders.headings if heading.is_timed)
    clocks = {"h:mm" if match[1] else "m:ss" for match in matches if match}
    is_told = len(clocks) == 1 and not options.clock
    return replace(options, clock=clocks.pop()) if is_told else options


def _refuse_missing(times: Amounts, orders: OrderList, options: ReadOptions) -> None:
    missing = missing_times(times.blank, orders.unit_counts)
    if missing.any() and not (options.empty_as_zero or options.empty_as_skip):
        place, job = times.block.first_place(missing)[0], missing.any(axis=1).argmax()
        remedy = "If the job passes through in no time, give --empty-as-zero"
        if not missing[job].all():
            remedy += "; if it skips that machine, --empty-as-skip"
        raise InputError(f"{place}: the time is missing. {remedy}")


def _check_days(units: set[int], options: ReadOptions) -> None:
    if "d" not in map(UNITS.get, units):
        return
    if options.hours:
        raise InputError(UNCLEAR_DAYS)
    if len(units) > 1:
        note("A day is taken as 24 hours")


def _names(machines: tuple[str, ...], orders: OrderList, seconds: int) -> tuple[str, ...]:
    """`Drying (h)` loses its unit if that is no longer true."""

    headings = {heading.name for heading in orders.headings}

    def name_of(heading: str) -> str:
        unit = unit_of(heading)
        is_stale = unit.seconds not in (0, seconds) or (unit.per and orders.counts)
        return without_unit(heading) if is_stale and heading in headings else heading

    return tuple(map(name_of, machines))


def _roles(orders: OrderList) -> tuple[tuple[str, str], ...]:
    """A bare matrix has nothing to tell."""
    headings = orders.headings
    if all(not heading.name and heading.role == "machine" for heading in headings):
        return ()
    count = Counter(heading.name for heading in headings)
    roles = []
    for heading in headings:
        name = heading.name or heading.place
        if heading.name and count[heading.name] > 1:
            name = f"{heading.name} ({heading.place})"
        roles.append((name, "job" if heading.role == LABEL else heading.role))
    return tuple(roles)


def _with_machines(instance: Instance, orders: OrderList) -> Instance:
    """Adds what the order list says of factories, and of parallel and no-idle machines."""
    instance = instance.with_factories(orders.factories)
    try:
        if block := orders.no_idle:
            instance = instance.with_no_idle(block.cells)
        if block := orders.parallel:
            counts = np.where(np.isin(block.cells, ["", "-"]), "1", block.cells)
            instance = instance.with_parallel(counts)
    except InputError as error:
        assert block
        raise InputError(f"{error}. See {block.heading}") from None
    return instance
