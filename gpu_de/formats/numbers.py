"""From the cells of a file to exact ticks: decimal marks, thousands separators and durations."""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_de.errors import InputError
from gpu_de.formats.options import ReadOptions
from gpu_de.problem.ticks import to_ticks

GAPS = " '\u00a0\u202f\u2009\u2019"  # Between thousands, whatever the decimal mark.
MARKS = {"point": ".", "comma": ","}


def _number(mark: str, thousands: str) -> str:
    whole = rf"(?:[1-9][0-9]{{0,2}}(?:[{thousands}{GAPS}][0-9]{{3}})+|[0-9]{{1,60}})"
    return (
        rf"\+?(?:{whole}(?:[{mark}][0-9]{{0,60}})?|[{mark}][0-9]{{1,60}})(?:[eE][-+]?[0-9]{{1,3}})?"
    )


NUMBER = {"point": re.compile(_number(".", ",")), "comma": re.compile(_number(",", "."))}
DURATION = re.compile(
    r"(?:([0-9]{1,9}) days?,? )?([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9]))?(?:[.,]([0-9]{1,9}))?"
)


class Times(NamedTuple):
    ticks: NDArray[Any]  # flat
    decimals: int
    durations: bool = False


def is_number(cell: str) -> bool:
    """Whether a cell is written as a time, even one that is not allowed."""
    cell = cell.lstrip("-\u2212")
    return any(pattern.fullmatch(cell) for pattern in (*NUMBER.values(), DURATION))


def read_times(cells: Sequence[str], place: Callable[[int], str], options: ReadOptions) -> Times:
    """Read all cells by one convention. `place` says where a cell stands, for messages."""
    return plain_times(cells, options) or any_times(cells, place, options)


def plain_times(cells: Sequence[str], options: ReadOptions) -> Times | None:
    """The fast path, for short numbers with at most a decimal mark, and no doubt about it."""
    text = "\n".join(cells) + "\n"
    mark = "," if "," in text else "."
    pattern = rf"(?:[0-9]{{1,9}}+(?:[{mark}][0-9]{{1,6}}+)?+\n)*+"
    if not re.fullmatch(pattern, text) or text.count("\n") != len(cells):
        return None
    if mark not in text:
        return Times(np.fromstring(text, np.int64, sep="\n"), 0)
    no_thousands = re.search(rf"[{mark}](?![0-9]{{3}}\n)", text)
    if MARKS[options.decimal] != mark if options.decimal else not no_thousands:
        return None
    # 15 digits survive a double.
    ticks = np.rint(np.fromstring(text.replace(",", "."), sep="\n") * 1e6).astype(np.int64)
    decimals = next(d for d in range(7) if not (ticks % 10 ** (6 - d)).any())
    return Times(ticks // 10 ** (6 - decimals), decimals)


def any_times(cells: Sequence[str], place: Callable[[int], str], options: ReadOptions) -> Times:
    def refuse(cell: str, why: str) -> InputError:
        return InputError(f"{place(cells.index(cell))}: {why}")

    distinct = dict.fromkeys(cells)
    values: dict[str, Decimal] = {}
    if "" in distinct:
        if not options.empty_as_zero:
            raise refuse(
                "", "the time is missing. If such a job skips its machine, give --empty-as-zero"
            )
        values[""] = Decimal(0)
    for cell in distinct:
        if cell and not is_number(cell):
            raise refuse(cell, f"{cell[:40]!r} is not a time")
        if cell.startswith(("-", "\u2212")):
            raise refuse(cell, f"the time {cell} is negative")

    durations = [cell for cell in distinct if ":" in cell]
    numbers = [cell for cell in distinct if cell and ":" not in cell]
    for cell in durations:
        if cell.count(":") == 1 and not options.clock:
            raise refuse(cell, f"{cell} has two readings; give --clock h:mm or --clock m:ss")
        values[cell] = _seconds(cell, options.clock)
    values |= _by_one_mark(numbers, options.decimal, refuse)
    if durations and (bare := next((cell for cell in numbers if values[cell]), None)):
        raise refuse(bare, f"{bare} has no unit, among durations such as {durations[0]}")

    ticks, decimals = to_ticks(list(values.values()))
    position = {cell: index for index, cell in enumerate(values)}
    return Times(ticks[[position[cell] for cell in cells]], decimals, bool(durations))


def _by_one_mark(
    cells: list[str], chosen: str | None, refuse: Callable[[str, str], InputError]
) -> dict[str, Decimal]:
    misfits = {
        name: next((cell for cell in cells if not NUMBER[name].fullmatch(cell)), None)
        for name in ([chosen] if chosen else MARKS)
    }
    fitting = [name for name, misfit in misfits.items() if misfit is None]
    if not fitting:
        (name, cell), *other = misfits.items()
        cause = f"which {other[0][1]} has" if other else "see --decimal"
        raise refuse(str(cell), f"{cell} is not a number with a decimal {name} ({cause})")
    if len(fitting) > 1 and (cell := next((c for c in cells if "," in c or "." in c), None)):
        raise refuse(
            cell, f"{cell} may hold decimals or thousands; give --decimal point or --decimal comma"
        )
    plain = dict.fromkeys(map(ord, GAPS + ".,")) | {ord(MARKS[fitting[0]]): "."}
    return {cell: Decimal(cell.translate(plain)) for cell in cells}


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
    return text + "0" if NUMBER["comma"].fullmatch(text) else text
