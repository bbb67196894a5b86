"""Finds the rows and columns that only sum up the others.

Rules are written for columns, and applied to rows by turning the table.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_de.errors import InputError
from gpu_de.formats.tables.orders.order_list import TOTAL, Heading
from gpu_de.formats.tables.roles.headings import CONVINCING, Table, is_text, names_one
from gpu_de.formats.values.numbers import read_numbers
from gpu_de.formats.values.options import FACTS, UNUSED, ReadOptions
from gpu_de.formats.values.vocabulary import mentions, says


def mark_totals(table: Table, options: ReadOptions) -> NDArray[Any] | None:
    """Returns what seem to be the times, as (rows, columns), if they can be read yet."""
    sides = {"column": table, "row": table.turned}
    for side, turned in sides.items():
        _mark_named(turned, side, options)
    columns, rows = (_likely_times(turned) for turned in sides.values())
    try:
        cells = table.grid.cells[np.ix_(rows, columns)]
        numbers = read_numbers(cells.ravel().tolist(), str, options)
    except InputError:  # It is raised again, with its place, if the cell turns out to be a time.
        return None
    ticks = numbers.ticks.reshape(cells.shape)
    for (side, turned), kept in zip(sides.items(), (columns, rows), strict=True):
        headings = [turned.columns[k] for k in kept]
        found = None if options.totals else _summed(headings, ticks, numbers.decimals, side)
        if found is not None:
            _mark(headings[found])
            ticks = np.delete(ticks, found, axis=1)
        ticks = ticks.T
    return ticks


def _mark(heading: Heading) -> None:
    heading.role = UNUSED
    heading.remark = TOTAL


def _mark_named(table: Table, side: str, options: ReadOptions) -> None:
    """The columns that their heading, or the user, calls totals."""
    if options.totals == "none":
        return
    for heading in table.columns:
        # In Indonesian one word means both a total and a quantity, and the numbers must decide.
        if not heading.role and says(heading.name, "total") and not says(heading.name, "quantity"):
            _mark(heading)
    is_found = any(heading.remark == TOTAL for heading in table.columns)
    if options.totals in (side, "both") and not is_found:
        for column in _likely_times(table)[-1:]:
            _mark(table.columns[column])


def _likely_times(table: Table) -> list[int]:
    """The columns that would hold times whichever way the table lies."""

    def is_likely(heading: Heading) -> bool:
        if heading.role or heading.is_label:
            return heading.role in ("machine", "job")
        name = heading.name
        is_other = says(name, *FACTS, "parallel", "unused") or mentions(name, "setup")
        return not is_other or says(name, "total")

    pairs = enumerate(zip(table.columns, table.grid.cells.T, strict=True))
    return [k for k, (heading, cells) in pairs if is_likely(heading) and not is_text(cells)]


def _summed(headings: list[Heading], ticks: NDArray[Any], decimals: int, side: str) -> int | None:
    """The last or first column, if it is the sum of the others."""
    if ticks.shape[1] <= 2 or len(ticks) <= 1:
        return None
    for column in (-1, 0):
        heading = headings[column]
        if heading.is_chosen or names_one(heading.name) or not ticks[:, column].any():
            continue
        error = abs(ticks.sum(axis=1) - 2 * ticks[:, column])
        if not error.any() and (len(ticks) >= CONVINCING - 1 or says(heading.name, "total")):
            return column
        # Sums of rounded decimals are a little off, and a stale sheet has a few wrong ones.
        is_slight = (error <= ticks.shape[1] / 2) & (100 * error <= ticks[:, column])
        rounded = decimals and is_slight.all()
        exact = np.count_nonzero((error == 0) & (ticks[:, column] > 0))
        if rounded or not error.any() or exact >= max(CONVINCING - 1, 0.6 * len(ticks)):
            flag = f"--totals {side}" if column else heading.flag("ignore")
            raise InputError(f"{heading.place} may hold totals; give {flag} or --totals none")
    return None
