"""Exact numbers with units, and their conversion to one unit."""

from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_de.errors import InputError
from gpu_de.formats.tables.cells.grid import refuse_errors
from gpu_de.formats.tables.orders.order_list import Block
from gpu_de.formats.values.numbers import NO_TIME, is_blank, is_number, read_numbers, split_unit
from gpu_de.formats.values.options import WEIGHTS, ReadOptions
from gpu_de.problem.ticks import Exact, multiplied, trimmed

COUNTS = ("quantity", "base", *WEIGHTS)  # The roles whose numbers are no times.


@dataclass(frozen=True)
class Amounts:
    """The numbers in a block, in its shape."""

    block: Block
    ticks: NDArray[Any]
    decimals: int
    seconds: NDArray[np.int64]  # In the unit of each; 0 for none.
    blank: NDArray[np.bool_]

    @property
    def units(self) -> set[int]:
        """The seconds in each unit that occurs. A blank cell has no unit."""
        named = self.seconds[(self.seconds > 0) & ~self.blank]
        return set(np.unique(named).tolist())

    @property
    def bare(self) -> NDArray[np.bool_]:
        """Where a number has no unit, and needs one."""
        return (self.seconds == 0) & (self.ticks != 0)

    def assuming(self, seconds: Any) -> "Amounts":
        """Returns the same amounts, with this unit where there is none."""
        if not np.any(seconds):
            return self
        return replace(self, seconds=np.where(self.seconds > 0, self.seconds, seconds))

    def times(self, factors: NDArray[Any], decimals: int) -> "Amounts":
        ticks = multiplied(self.ticks, factors)
        return replace(self, ticks=ticks, decimals=self.decimals + decimals)

    def in_unit(self, seconds: int) -> Exact:
        """Converts to a unit that is no larger than any of its own. 0 changes nothing."""
        ticks = self.ticks
        if seconds and (self.seconds > seconds).any():
            ticks = multiplied(ticks, np.maximum(self.seconds // seconds, 1))
        return Exact(*trimmed(ticks, self.decimals), self.blank)


def read_amounts(blocks: dict[str, list[Block]], options: ReadOptions) -> dict[str, list[Amounts]]:
    """Reads blocks that share their decimal mark. A cell's own unit goes before a heading's."""
    pairs = [(role, block) for role, own in blocks.items() for block in own]
    starts = np.cumsum([0, *(block.cells.size for _, block in pairs)])

    def place(index: int) -> str:
        which = int(starts.searchsorted(index, side="right")) - 1
        return pairs[which][1].flat_place(index - starts[which])

    for role, block in pairs:
        refuse_errors(block.cells, block.place)
        if role in COUNTS:
            _refuse_text(block, role)
    cells = list(chain.from_iterable(block.cells.ravel().tolist() for _, block in pairs))
    numbers = read_numbers(cells, place, options)
    found: dict[str, list[Amounts]] = {role: [] for role in blocks}
    for (role, block), start, end in zip(pairs, starts, starts[1:], strict=False):
        flat: list[NDArray[Any]] = [numbers.ticks, numbers.seconds, numbers.blank]
        ticks, seconds, blank = (each[start:end].reshape(block.cells.shape) for each in flat)
        amounts = Amounts(block, *trimmed(ticks, numbers.decimals), seconds, blank)
        _check(amounts, role)
        found[role].append(amounts.assuming(block.seconds))
    return found


def _refuse_text(block: Block, role: str) -> None:
    for cell in dict.fromkeys(block.cells.flat):
        if not is_blank(cell) and not is_number(split_unit(cell)[0]):
            place, text = block.first_place(block.cells == cell)
            raise InputError(f"{place}: {text!r} is not a {_noun(role)}")


def _noun(role: str) -> str:
    return "weight" if role in WEIGHTS else "quantity"


def _check(amounts: Amounts, role: str) -> None:
    is_count = role in COUNTS
    what = _noun(role) if is_count else "time"
    faults = {
        f"{{!r}} is not a {what}": amounts.seconds > 0 if is_count else amounts.seconds == NO_TIME,
        f"the {what} {{}} is negative": (amounts.ticks < 0) & (role != "due"),
        "the weight is missing": amounts.blank & (role in WEIGHTS),
    }
    for fault, where in faults.items():
        if np.any(where):
            place, cell = amounts.block.first_place(np.asarray(where))
            raise InputError(f"{place}: {fault.format(cell)}")
