"""From cells to exact numbers: decimal marks, thousands separators, durations and units."""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_de.arrays import Ticks
from gpu_de.errors import InputError
from gpu_de.formats.values.options import ReadOptions
from gpu_de.formats.values.units import Unit, unit_in_cell
from gpu_de.problem.instance import Instance
from gpu_de.problem.ticks import to_ticks

GAPS = " '\u00a0\u202f\u2009\u2019"  # Between thousands, whatever the decimal mark.
MARKS = {"point": ".", "comma": ","}
NO_TIME = -1  # The seconds in a unit such as kg.
MINUS = ("-", "\u2212")


def _number(mark: str, thousands: str) -> str:
    whole = rf"(?:[1-9][0-9]{{0,2}}(?:[{thousands}{GAPS}][0-9]{{3}})+|[0-9]{{1,60}})"
    exponent = r"(?:[eE][-+]?[0-9]{1,3})?"
    return rf"\+?(?:{whole}(?:[{mark}][0-9]{{0,60}})?|[{mark}][0-9]{{1,60}}){exponent}"


NUMBER = {"point": re.compile(_number(".", ",")), "comma": re.compile(_number(",", "."))}
DURATION = re.compile(
    r"(?:([0-9]{1,9}) days?,? )?([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9]))?(?:[.,]([0-9]{1,9}))?"
)
BLANK = re.compile(r"[-\u2010-\u2015\u2212]*|n/a|n\.a\.?|(0+[-./]){2}0+", re.IGNORECASE)
WITH_UNIT = re.compile(
    rf"([^0-9]{{0,4}}?)\s*([0-9](?:[0-9.,{GAPS}]{{0,40}}[0-9])?)\s*([^0-9]{{0,30}})"
)
TWO_UNITS = re.compile(r"([0-9]{1,9})\s*([^\W\d]{1,9})\.?\s*([0-9]{1,2})\s*([^\W\d]{0,9})\.?")


class Numbers(NamedTuple):
    ticks: NDArray[Any]  # flat; 0 for a blank
    decimals: int
    seconds: NDArray[np.int64]  # In the unit that each cell names; 0 where it names none.
    blank: NDArray[np.bool_]


class Times(NamedTuple):
    ticks: NDArray[Any]  # flat
    decimals: int
    durations: bool = False

    def instance(self, matrix: Ticks, layout: str) -> Instance:
        """Returns an instance of these ticks, which the caller has put in the shape of a matrix."""
        return Instance(matrix, decimals=self.decimals, layout=layout, durations=self.durations)


def is_number(cell: str) -> bool:
    """Whether a cell is a bare number or a duration such as 1:30, even a negative one."""
    cell = cell.lstrip("".join(MINUS))
    return any(pattern.fullmatch(cell) for pattern in (*NUMBER.values(), DURATION))


def is_time(cell: str) -> bool:
    """Says whether a cell is a number, or a number with a unit of time, such as `12 min`."""
    return is_number(cell) or bool(split_unit(cell)[1].seconds)


def numberings(count: int) -> list[list[str]]:
    """Returns the two ways to number so many things: from 0, and from 1."""
    return [[str(first + k) for k in range(count)] for first in (0, 1)]


def is_blank(cell: str) -> bool:
    return bool(BLANK.fullmatch(cell))


@lru_cache(maxsize=1 << 14)
def split_unit(cell: str) -> tuple[str, Unit]:
    """`12 min` as `12` and its unit, and `1h 30` as 90 minutes. Any other cell has no unit."""
    if match := WITH_UNIT.fullmatch(cell):
        before, number, after = match.groups()
        unit = unit_in_cell(after or before)
        if before in MINUS and any(unit):
            return before + number, unit
        # `S1` and `H2` are names, and `1S` is a slip of the finger.
        is_placed = not before or (unit.other == "money" and not after)
        if any(unit) and is_placed and is_number(number) and not re.search("[0-9][A-Z]$", cell):
            return number, unit
    if match := TWO_UNITS.fullmatch(cell):
        large, small = (unit_in_cell("min" if w == "m" else w).seconds for w in match.group(2, 4))
        if not match[4] and large == 3600:
            small = 60
        if large > small > 0:
            return str(int(match[1]) * large // small + int(match[3])), Unit(small)
    return cell, Unit()


def read_numbers(
    cells: Sequence[str], place: Callable[[int], str], options: ReadOptions
) -> Numbers:
    """Read all cells by one convention. `place` says where a cell stands, for messages."""
    return plain_numbers(cells, options) or any_numbers(cells, place, options)


def numbers_in(cells: NDArray[Any], options: ReadOptions) -> Numbers | None:
    """Reads cells in their shape, for evidence. A fault is left to the reading of the times."""
    try:
        ticks, decimals, seconds, blank = read_numbers(cells.ravel().tolist(), str, options)
    except InputError:
        return None
    return Numbers(ticks.reshape(cells.shape), decimals, seconds, blank.reshape(cells.shape))


def read_times(cells: Sequence[str], place: Callable[[int], str], options: ReadOptions) -> Times:
    """Reads the cells of a file with no headings. They are all bare numbers, or all durations."""
    ticks, decimals, seconds, blank = read_numbers(cells, place, options)
    faults = {
        "{!r} is not a time": blank | (seconds > 1) | (seconds == NO_TIME),
        "the time {} is negative": ticks < 0,
        "{} has no unit, among durations": (seconds < seconds.max()) & (ticks != 0),
    }
    for fault, where in faults.items():
        if where.any():
            first = int(where.argmax())
            raise InputError(f"{place(first)}: {fault.format(cells[first][:40])}")
    return Times(ticks, decimals, bool(seconds.any()))


def plain_numbers(cells: Sequence[str], options: ReadOptions) -> Numbers | None:
    """The fast path, for short numbers with at most a decimal mark, and no doubt about it."""
    text = "\n".join(cells) + "\n"
    mark = "," if "," in text else "."
    pattern = rf"(?:[0-9]{{1,9}}+(?:[{mark}][0-9]{{1,6}}+)?+\n)*+"
    if not re.fullmatch(pattern, text) or text.count("\n") != len(cells):
        return None
    seconds, blank = np.zeros(len(cells), np.int64), np.zeros(len(cells), np.bool_)
    if mark not in text:
        return Numbers(np.fromstring(text, np.int64, sep="\n"), 0, seconds, blank)
    no_thousands = re.search(rf"[{mark}](?![0-9]{{3}}\n)", text)
    if MARKS[options.decimal] != mark if options.decimal else not no_thousands:
        return None
    # 15 digits survive a double.
    ticks = np.rint(np.fromstring(text.replace(",", "."), sep="\n") * 1e6).astype(np.int64)
    decimals = next(d for d in range(7) if not (ticks % 10 ** (6 - d)).any())
    return Numbers(ticks // 10 ** (6 - decimals), decimals, seconds, blank)


def any_numbers(cells: Sequence[str], place: Callable[[int], str], options: ReadOptions) -> Numbers:
    def refuse(cell: str, why: str) -> InputError:
        return InputError(f"{place(cells.index(cell))}: {why}")

    position = {cell: index for index, cell in enumerate(dict.fromkeys(cells))}
    values = dict.fromkeys(position, Decimal(0))
    seconds = dict.fromkeys(position, 0)
    blank = np.array([is_blank(cell) for cell in position], np.bool_)
    digits = {}
    for cell in (cell for cell in position if not blank[position[cell]]):
        number, unit = (cell, Unit()) if is_number(cell) else split_unit(cell)
        if not is_number(number):
            raise refuse(cell, f"{cell[:40]!r} is not a time")
        number = number.lstrip("".join(MINUS))
        if ":" not in number:
            digits[cell] = number
            seconds[cell] = NO_TIME if unit.other else unit.seconds
        elif number.count(":") == 1 and not options.clock:
            raise refuse(cell, f"{cell} has two readings; give --clock h:mm or --clock m:ss")
        else:
            values[cell] = _seconds(number, options.clock)
            seconds[cell] = 1
    values |= _by_one_mark(digits, options.decimal, refuse)
    signed = [v.copy_negate() if cell.startswith(MINUS) else v for cell, v in values.items()]
    ticks, decimals = to_ticks(signed)
    picks = np.fromiter(map(position.__getitem__, cells), np.intp, len(cells))
    units = np.array(list(seconds.values()), np.int64)
    return Numbers(ticks[picks], decimals, units[picks], blank[picks])


def _by_one_mark(
    digits: dict[str, str], chosen: str | None, refuse: Callable[[str, str], InputError]
) -> dict[str, Decimal]:
    """The value of each cell, from the digits that it holds."""
    misfits = {
        name: next((cell for cell in digits if not NUMBER[name].fullmatch(digits[cell])), None)
        for name in ([chosen] if chosen else MARKS)
    }
    fitting = [name for name, misfit in misfits.items() if misfit is None]
    if not fitting:
        (name, cell), *other = misfits.items()
        cause = f"which {other[0][1]} has" if other else "see --decimal"
        raise refuse(str(cell), f"{cell} is not a number with a decimal {name} ({cause})")
    marked = (cell for cell, number in digits.items() if "," in number or "." in number)
    if len(fitting) > 1 and (cell := next(marked, None)):
        remedy = "give --decimal point or --decimal comma"
        raise refuse(cell, f"{cell} may hold decimals or thousands; {remedy}")
    plain = dict.fromkeys(map(ord, GAPS + ".,")) | {ord(MARKS[fitting[0]]): "."}
    return {cell: Decimal(number.translate(plain)) for cell, number in digits.items()}


def _seconds(cell: str, clock: str | None) -> Decimal:
    match = DURATION.fullmatch(cell)
    assert match
    days, *parts, fraction = match.groups()
    count = Decimal(0)
    for part in filter(None, parts):
        count = 60 * count + int(part)
    count += Decimal(f"0.{fraction or 0}")
    return 86400 * int(days or 0) + count * (60 if parts[2] is None and clock == "h:mm" else 1)


def typed_cell(number: Decimal) -> str:
    """A cell for a number that its file stores as a number: its point cannot be misread."""
    if not number.is_finite() or abs(number.adjusted()) > 99:
        return str(number)
    if number == number.to_integral_value():
        return str(int(number))
    text = f"{number:f}"
    return text + "0" if NUMBER["comma"].fullmatch(text.lstrip("-")) else text
