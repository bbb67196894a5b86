"""The unit of each time, from the nearest place that names one."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from gpu_de.errors import InputError
from gpu_de.formats.tables.cells.grid import Cells
from gpu_de.formats.values.heading import Heading
from gpu_de.formats.values.numbers import is_blank
from gpu_de.formats.values.units import RATE, Unit, unit_in_cell, unit_of


def page_unit(captions: Iterable[str]) -> Unit:
    """What a title such as `All times in minutes` says. Captions that disagree say nothing."""
    units = {Unit(*unit_of(caption)[:2]) for caption in captions if not _is_remark(caption)}
    units -= {Unit()}
    return units.pop() if len(units) == 1 else Unit()


def _is_remark(caption: str) -> bool:
    """`Output in pcs/h` gives the unit of a table, but `Plan per day` and `500 pcs/h` do not."""
    return unit_of(caption).per == RATE and not re.fullmatch(r"\D*/\D*", caption)


def cell_units(
    beside: Cells, headings: Sequence[Heading], wider: Unit
) -> tuple[NDArray[np.int64], Cells]:
    """The seconds, and the `per`, of the cells under these headings: (rows, headings).

    `beside` holds each row's cells in the columns of units. They go before a heading, and a heading
    goes before the title.
    """
    units = [Unit(*heading.unit[:2]).filled_from(wider) for heading in headings]
    seconds = np.array([[unit.seconds for unit in units]])
    per = np.array([[unit.per for unit in units]], object)
    for cells in beside.T:
        known = {cell: unit_in_cell(cell) for cell in dict.fromkeys(cells)}
        for cell, unit in known.items():
            if not (unit.seconds or unit.per or is_blank(cell)):
                raise InputError(f"{cell[:40]!r}, in the column of units, is no unit of time")
        own_seconds = np.array([[known[cell].seconds] for cell in cells])
        own_per = np.array([[known[cell].per] for cell in cells], object)
        seconds = np.where(own_seconds > 0, own_seconds, seconds)
        per = np.where(own_per != "", own_per, per)
    shape = len(beside), len(headings)
    return np.broadcast_to(seconds, shape), np.broadcast_to(per, shape)
