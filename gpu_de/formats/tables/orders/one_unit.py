"""Gives a unit to the numbers that name none, where others do."""

import logging

from gpu_de.errors import InputError
from gpu_de.formats.tables.orders.amounts import Amounts
from gpu_de.problem.calendar import SECONDS, UNITS

log = logging.getLogger("gpu_de")


def with_units(
    amounts: dict[str, list[Amounts]], durations: bool, default: int
) -> tuple[dict[str, list[Amounts]], int]:
    """The amounts of each role, and the seconds in the smallest of their units; 0 for none."""
    times = amounts["times"][0].assuming(default)
    likely = min(times.units) if len(times.units) == 1 and not durations else 0
    found: dict[str, list[Amounts]] = {role: [] for role in amounts}
    for role, parts in amounts.items():
        for part in (part.assuming(default) for part in parts):
            if times.units and part.bare.any() and likely and (role != "times" or _is_usual(times)):
                place, cell = part.block.first_place(part.bare)
                log.warning(
                    "In %s, %s has no unit, and is taken as %s. If not, give --unit.",
                    *(place, cell, UNITS[likely]),
                )
                part = part.assuming(likely)
            unclear = part if times.units else times if part.units else None
            if not unclear or not unclear.bare.any():
                found[role].append(part)
                continue
            place, cell = unclear.block.first_place(unclear.bare)
            fault = f"{place}: {cell} has no unit, and other times have; give --unit s, min, h or d"
            if role != "due":
                raise InputError(fault)
            assert part.block.heading
            part.block.heading.leave_unused(f"see {fault}")
    units = {unit for parts in found.values() for part in parts for unit in part.units}
    return found, min(units, default=default)


def _is_usual(times: Amounts) -> bool:
    """In `Cutting, Drying (h), Packing`, the one unit more likely marks an exception."""
    named = times.seconds > 0
    return bool(named[0, 0] or named.sum() > times.bare.sum() or times.units == {SECONDS["min"]})
