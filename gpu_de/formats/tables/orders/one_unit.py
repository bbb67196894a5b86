"""Gives a unit to the numbers that name none, where others do."""

from gpu_de.errors import InputError
from gpu_de.formats.tables.orders.amounts import Amounts
from gpu_de.formats.tables.orders.order_list import OrderList
from gpu_de.formats.values.notice import note, open_notice
from gpu_de.formats.values.options import ReadOptions
from gpu_de.problem.calendar import SECONDS, UNITS

ByRole = dict[str, list[Amounts]]


def with_units(
    amounts: ByRole, durations: bool, orders: OrderList, options: ReadOptions
) -> tuple[ByRole, int]:
    """The amounts, and the seconds in the smallest of their units; 0 if none has a unit."""
    default = options.unit_seconds or orders.unit.seconds
    found = {role: [part.assuming(default) for part in parts] for role, parts in amounts.items()}
    likely = 0 if durations or options.mapping else _likely_unit(found)
    for parts in found.values():
        for k, part in enumerate(parts):
            if likely and part.bare.any():
                place, cell = part.block.first_place(part.bare)
                guess = open_notice().guesses["unit"] = UNITS[likely]
                note(
                    f"In {place}, {cell} has no unit, and is taken as {guess}. If not, give --unit"
                )
                parts[k] = part.assuming(likely)

    times = found["times"][0]
    for role, parts in found.items():
        for part in list(parts):
            unclear = part if times.units else times
            if not (times.units or part.units) or not unclear.bare.any():
                continue
            place, cell = unclear.block.first_place(unclear.bare)
            fault = f"{place}: {cell} has no unit, and other times have; give --unit s, min, h or d"
            if role != "due" or not part.block.heading:
                raise InputError(fault)
            part.block.heading.leave_unused(f"in {fault}")
            parts.clear()
    return found, min(units_of(found), default=default)


def units_of(amounts: ByRole) -> set[int]:
    return {unit for parts in amounts.values() for part in parts for unit in part.units}


def _likely_unit(amounts: ByRole) -> int:
    """The only unit of the times. In `Cutting, Drying (h), Packing`, it marks an exception."""
    times = amounts["times"][0]
    if (times.units or units_of(amounts)) == {SECONDS["min"]}:
        return SECONDS["min"]
    named = times.seconds > 0
    is_usual = named[0, 0] or named.sum() > times.bare.sum()
    return min(times.units) if len(times.units) == 1 and is_usual else 0
