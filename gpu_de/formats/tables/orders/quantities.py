"""Multiplies the times that are per piece by each job's quantity."""

import numpy as np

from gpu_de.errors import InputError, log
from gpu_de.formats.tables.orders.amounts import Amounts
from gpu_de.formats.tables.orders.order_list import OrderList
from gpu_de.formats.values.numbers import split_unit
from gpu_de.formats.values.options import ReadOptions


def for_whole_jobs(
    times: Amounts, quantities: list[Amounts], orders: OrderList, options: ReadOptions
) -> tuple[Amounts, str]:
    """The times, and some words for the layout on how they were counted."""
    if not quantities:
        if options.times == "per-piece":
            raise InputError("--times per-piece needs quantities; give --column NAME=quantity")
        if not options.times and (orders.per == "per-piece").any():
            log.warning(
                "The times are per piece, but there are no quantities, so each job counts as one"
                " piece. If a column holds them, give --column NAME=quantity."
            )
        return times, ""
    (quantity,) = quantities
    heading, one = quantity.block.heading, 10**quantity.decimals
    assert heading
    said = {cell: split_unit(cell)[1].per for cell in set(times.block.cells.flat)}
    in_cells = np.frompyfunc(said.get, 1, 1)(times.block.cells)
    per = np.where(in_cells != "", in_cells, orders.per)
    is_open = (per == "") & (times.ticks != 0)
    if options.times:  # It settles what the table leaves open, or else overrules the table.
        per[is_open if is_open.any() else ...] = options.times
    elif (is_open & (quantity.ticks != one)).any():
        place, _ = times.block.first_place(is_open)
        raise InputError(
            f"{heading} holds quantities, and nothing says whether the time in {place} is for one"
            " piece or for the whole job; give --times per-piece or --times per-job"
        )
    by_piece = (per == "per-piece") & (times.ticks != 0)
    missing = by_piece & quantity.blank
    if missing.any():
        where = missing if quantity.blank.shape[1] > 1 else missing.any(axis=1, keepdims=True)
        raise InputError(f"{quantity.block.first_place(where)[0]}: the quantity is missing")
    if not by_piece.any():
        return times, ", with times per job"
    factors = np.where(by_piece, quantity.ticks, np.array(one))
    some = "some " if ((per == "per-job") & (times.ticks != 0)).any() else ""
    return times.times(factors, quantity.decimals), f", with {some}times per piece"
