"""Turns times per piece, times per several pieces and rates into times for whole jobs."""

from dataclasses import replace
from fractions import Fraction
from math import ceil

import numpy as np

from gpu_de.errors import InputError
from gpu_de.formats.tables.cells.grid import Cells
from gpu_de.formats.tables.orders.amounts import Amounts
from gpu_de.formats.tables.orders.order_list import OrderList
from gpu_de.formats.values.notice import note
from gpu_de.formats.values.numbers import split_unit
from gpu_de.formats.values.options import ReadOptions
from gpu_de.formats.values.units import RATE
from gpu_de.problem.calendar import SECONDS

NEEDS_QUANTITY = "If a column holds them, give --column NAME=quantity"
DECIMALS = 6  # A quotient that has more is rounded.


def what_times_are_for(times: Amounts, orders: OrderList, options: ReadOptions) -> Cells:
    """Returns the `Unit.per` of each time, and checks that there are the quantities for it."""
    per = np.array(orders.per)
    said = {cell: split_unit(cell)[1].per for cell in set(times.block.cells.flat)}
    if any(said.values()):
        in_cells = np.frompyfunc(said.get, 1, 1)(times.block.cells)
        per = np.where(in_cells != "", in_cells, per)
    if "quantity" in orders.counts:
        return per
    if (is_divided := _is_divided(times, per)).any():
        kind = per[is_divided][0]
        headings = (heading for heading in orders.headings if heading.unit.per == kind)
        what = "a rate" if kind == RATE else f"a time for {kind} pieces"
        fault = f"{next(headings, times.block.first_place(is_divided)[0])} holds {what}"
        raise InputError(f"{fault}, which needs each job's quantity. {NEEDS_QUANTITY}")
    if options.times == "per-piece":
        raise InputError(f"--times per-piece needs quantities. {NEEDS_QUANTITY}")
    if not options.times and (per == "per-piece").any():
        note(f"Each job counts as one piece, since there are no quantities. {NEEDS_QUANTITY}")
    return per


def _is_divided(times: Amounts, per: Cells) -> Cells:
    return (per != "") & (per != "per-piece") & (per != "per-job") & ~times.blank


def for_whole_jobs(
    times: Amounts, per: Cells, counts: dict[str, Amounts], options: ReadOptions
) -> tuple[Amounts, str]:
    """Returns the times, and words for the layout. `counts` may hold `quantity` and `base`."""
    if not (quantity := counts.get("quantity")):
        return times, ""
    is_divided = _is_divided(times, per)
    one, is_open = 10**quantity.decimals, (per == "") & (times.ticks != 0)
    if options.times:  # It settles what the table leaves open, or else overrules the table.
        per[is_open if is_open.any() else ~is_divided] = options.times
    elif "base" in counts:
        per[is_open] = "per-piece"
    elif (is_open & (quantity.ticks != one)).any():
        place, _ = times.block.first_place(is_open)
        raise InputError(
            f"{quantity.block.heading} holds quantities, and nothing says whether the time in"
            f" {place} is for one piece or for the whole job; give --times per-piece or --times"
            " per-job"
        )
    by_piece = is_divided | ((per == "per-piece") & (times.ticks != 0))
    _refuse_any(quantity, quantity.blank, by_piece, "the quantity is missing")
    if not by_piece.any():
        return times, ", with times per job"
    some = "some " if ((per == "per-job") & (times.ticks != 0)).any() else ""
    if is_divided.any() or "base" in counts:
        return _divided(times, counts, per, by_piece), f", with {some}times from the quantities"
    factors = np.where(by_piece, quantity.ticks, np.array(one))
    return times.times(factors, quantity.decimals), f", with {some}times per piece"


def _refuse_any(amounts: Amounts, is_faulty: Cells, is_needed: Cells, fault: str) -> None:
    if (where := is_faulty & is_needed).any():
        job, machine = np.argwhere(where)[0]
        place = amounts.block.place(job, machine if is_faulty.shape[1] > 1 else 0)
        raise InputError(f"{place}: {fault}")


def _divided(times: Amounts, counts: dict[str, Amounts], per: Cells, by_piece: Cells) -> Amounts:
    """A time that no decimals can hold is rounded up, to a hundredth of a minute at most."""

    def exact(amounts: Amounts) -> Cells:
        return amounts.ticks.astype(object) * Fraction(1, 10**amounts.decimals)

    is_rate = by_piece & (per == RATE)
    _refuse_any(times, times.ticks == 0, is_rate, "at the rate 0, the job would never end")
    pieces = np.frompyfunc(lambda text: int(text) if text.isdigit() else 1, 1, 1)(per)
    if base := counts.get("base"):
        _refuse_any(base, base.ticks == 0, by_piece, "the base quantity is missing, or 0")
        pieces = np.where(by_piece & (per == "per-piece"), exact(base), pieces)
    found = exact(times)
    if is_rate.any():
        note(f"The rates are taken to count the same as {counts['quantity'].block.heading}")
        found[is_rate] = 1 / found[is_rate]
    found = np.where(by_piece, found * exact(counts["quantity"]) / pieces, found)
    seconds, scale = times.seconds, 10 ** max(DECIMALS, times.decimals)
    if (found * scale % 1).any():
        found = found * np.maximum(seconds // SECONDS["min"], 1).astype(object)
        seconds = np.minimum(seconds, SECONDS["min"])
        rounded = np.frompyfunc(ceil, 1, 1)(found * 100) * Fraction(1, 100)
        found = np.where(found * scale % 1 == 0, found, rounded)
    ticks = found * scale // 1
    return replace(times, ticks=ticks, decimals=max(DECIMALS, times.decimals), seconds=seconds)
