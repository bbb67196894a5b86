"""Finds the rows and columns that only sum up the others.

Rules are written for columns, and applied to rows by turning the table.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_de.arrays import Mask
from gpu_de.errors import InputError
from gpu_de.formats.tables.roles.doubts import name_shape
from gpu_de.formats.tables.roles.headings import CONVINCING, Table, is_text, names_one
from gpu_de.formats.values.heading import TOTAL, Heading
from gpu_de.formats.values.numbers import numbers_in
from gpu_de.formats.values.options import FACTS, ReadOptions
from gpu_de.formats.values.vocabulary import mentions, says


def mark_totals(table: Table, options: ReadOptions) -> NDArray[Any] | None:
    """Returns what seem to be the times, as (rows, columns), if they can be read yet."""
    sides = {"column": table, "row": table.turned}
    for side, turned in sides.items():
        _mark_named(turned, side, options)
    columns, rows = (_likely_times(turned) for turned in sides.values())
    if not (numbers := numbers_in(table.grid.cells[np.ix_(rows, columns)], options)):
        return None
    ticks, filled = numbers.ticks, ~numbers.blank
    for (side, turned), kept in zip(sides.items(), (columns, rows), strict=True):
        headings = [turned.columns[k] for k in kept]
        sums = [] if options.totals == "none" else subtotals(headings, ticks.T, filled.T)
        if not sums and not options.totals:
            sums = _summed(headings, ticks, numbers.decimals, side)
        for place in sums:
            headings[place].leave_as_total()
        ticks, filled = (np.delete(each, sums, axis=1).T for each in (ticks, filled))
    return ticks


def subtotals(headings: Sequence[Heading], ticks: NDArray[Any], filled: Mask) -> list[int]:
    """Finds the rows that sum those above them: all, or those since the last such row.

    Numbers may add up by chance, and two jobs may be alike. So one row alone must say `total`, or
    sum several and have a name unlike theirs. Beside another total, less is enough.
    """
    found: list[int] = []
    is_proved = sums_several = False
    group: list[int] = []  # The jobs since the last total.
    whole = since = np.zeros(ticks.shape[1], ticks.dtype)
    for row, (heading, own, given) in enumerate(zip(headings, ticks, filled, strict=True)):
        is_sum = own.any() and any((own == above)[given].all() for above in (since, whole))
        is_free = is_sum and not heading.choice and not names_one(heading.name)
        is_named = is_free and mentions(heading.name, "total")
        if is_free and (is_named or given.sum() > 1):
            is_several = len(group) > 1 or (sums_several and (own != since)[given].any())
            shape = name_shape(heading.name)
            shapes = {name_shape(headings[job].name) for job in group}
            is_unlike = shape not in shapes and (len(shapes) < 2 or not shape)
            if is_named or is_unlike or (is_several and shape and "9" not in shape):
                found.append(row)
                is_proved |= is_named or (is_several and is_unlike)
                sums_several |= is_several
                group, since = [], 0 * since
                continue
        group.append(row)
        whole, since = whole + own, since + own
    if sums_several and not is_proved and len(found) == 1:
        headings[found[0]].remark = "is used, though equal to the sum of those before"
    return found if is_proved or (sums_several and len(found) > 1) else []


def _mark_named(table: Table, side: str, options: ReadOptions) -> None:
    """The columns that their heading, or the user, calls totals."""
    if options.totals == "none":
        return
    for heading in table.columns:
        # In Indonesian one word means both a total and a quantity, and the numbers must decide.
        if not heading.role and says(heading.name, "total") and not says(heading.name, "quantity"):
            heading.leave_as_total()
    is_found = any(heading.remark == TOTAL for heading in table.columns)
    if options.totals in (side, "both") and not is_found:
        for column in _likely_times(table)[-1:]:
            if not table.columns[column].choice:
                table.columns[column].leave_as_total()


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


def _summed(headings: list[Heading], ticks: NDArray[Any], decimals: int, side: str) -> list[int]:
    """The last or first column, if it is the sum of the others."""
    if ticks.shape[1] <= 2 or len(ticks) <= 1:
        return []
    for column in (-1, 0):
        heading = headings[column]
        if heading.choice or names_one(heading.name) or not ticks[:, column].any():
            continue
        error = abs(ticks.sum(axis=1) - 2 * ticks[:, column])
        if not error.any() and (len(ticks) >= CONVINCING - 1 or says(heading.name, "total")):
            return [column]
        # Sums of rounded decimals are a little off, and a stale sheet has a few wrong ones.
        is_slight = (error <= ticks.shape[1] / 2) & (100 * error <= ticks[:, column])
        rounded = decimals and is_slight.all()
        exact = np.count_nonzero((error == 0) & (ticks[:, column] > 0))
        if rounded or not error.any() or exact >= max(CONVINCING - 1, 0.6 * len(ticks)):
            flag = f"--totals {side}" if column else heading.flag("ignore")
            raise InputError(f"{heading.place} may hold totals; give {flag} or --totals none")
    return []
