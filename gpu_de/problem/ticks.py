"""Numbers held exactly: as whole ticks, where a tick is 10**-decimals of the user's unit."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_de.errors import InputError

MAX_DECIMALS = 30


class Exact(NamedTuple):
    ticks: NDArray[Any]  # int64, or object if that is too few
    decimals: int
    missing: NDArray[np.bool_]  # Where the number was None. Its ticks are 0.

    def with_decimals(self, decimals: int) -> "Exact":
        return Exact(rescaled(self.ticks, decimals - self.decimals), decimals, self.missing)

    def per_job(self, default: int | None) -> tuple[Any, ...]:
        """Returns the ticks, with the default for a missing one, or () if all are the default."""
        values = np.where(self.missing, np.array(default), self.ticks).tolist()
        return () if values.count(default) == len(values) else tuple(values)


def as_exact(numbers: ArrayLike, what: str) -> Exact:
    """An array of any numbers. A float counts as the decimal that it prints as."""
    try:
        array = np.asarray(numbers)
    except (TypeError, ValueError):
        raise InputError(f"the {what} must be an array whose rows have one length") from None
    missing = np.zeros(array.shape, np.bool_)
    if array.dtype.kind in "iu" or not array.size:
        is_small = array.size == 0 or array.max() < 2**62
        return Exact(array.astype(np.int64 if is_small else object), 0, missing)
    if array.dtype == object:
        missing = np.equal(array, np.array(None))
        array = np.array([str(number) for number in np.where(missing, 0, array).flat], object)
    distinct, places = np.unique(array.ravel(), return_inverse=True)
    try:
        ticks, decimals = to_ticks([Decimal(str(number)) for number in distinct])
    except ArithmeticError:
        raise InputError(f"the {what} must all be numbers") from None
    except InputError as error:
        raise InputError(f"in the {what}, {error}") from None
    return Exact(ticks[places].reshape(missing.shape), decimals, missing)


def to_ticks(numbers: Sequence[Decimal]) -> tuple[NDArray[Any], int]:
    """Scale decimals exactly to whole numbers; returns them and the power of ten it took."""
    ratios = {}
    for number in numbers:
        if not number.is_finite():
            raise InputError(f"a time must be a finite number, not {number}")
        if number not in ratios:
            if number and not -MAX_DECIMALS <= number.adjusted() <= 18:
                raise InputError(f"the time {number:.3g} is out of range; give it in another unit")
            ratios[number] = number.as_integer_ratio()
    denominators = {denominator for _, denominator in ratios.values()}
    for decimals in range(MAX_DECIMALS + 1):
        if all(10**decimals % denominator == 0 for denominator in denominators):
            scaled = {number: a * 10**decimals // b for number, (a, b) in ratios.items()}
            kind = np.int64 if max(map(abs, scaled.values()), default=0) < 2**62 else object
            return np.array([scaled[number] for number in numbers], kind), decimals
    raise InputError(f"a time has more than {MAX_DECIMALS} decimals; round the times")


def rescaled(ticks: ArrayLike, digits: int) -> NDArray[Any]:
    """Adds so many decimals or, if `digits` is negative, rounds to so many fewer."""
    array, factor = np.asarray(ticks), 10 ** abs(digits)
    if not digits:
        return array
    if (int(np.abs(array).max(initial=0)) + 1) * factor >= 2**62:
        array = array.astype(object)
    return array * factor if digits > 0 else (array + factor // 2) // factor


def multiplied(ticks: NDArray[Any], factors: NDArray[Any]) -> NDArray[Any]:
    largest = int(np.abs(ticks).max(initial=0)) * int(np.abs(factors).max(initial=0))
    return ticks * factors if largest < 2**62 else ticks.astype(object) * factors


def trimmed(ticks: NDArray[Any], decimals: int) -> tuple[NDArray[Any], int]:
    """The same numbers with the fewest decimals."""
    while decimals and not (ticks % 10).any():
        ticks = ticks // 10
        decimals -= 1
    return ticks, decimals


def in_units(ticks: ArrayLike, decimals: int) -> NDArray[Any]:
    """int64 where there are no decimals, and float64 otherwise."""
    if not decimals:
        return np.asarray(ticks, np.int64)
    return np.asarray(np.asarray(ticks, object) / 10**decimals, np.float64)


def spell(ticks: int, decimals: int) -> str:
    """Writes ticks in the user's unit, with every digit."""
    whole, part = divmod(abs(int(ticks)), 10**decimals)
    digits = f"{whole}.{part:0{decimals}}".rstrip("0") if part else str(whole)
    return f"-{digits}" if ticks < 0 else digits


def spell_rounded(ticks: int, decimals: int, hidden: int) -> str:
    """Writes ticks in the user's unit, without so many of the last digits."""
    return spell((int(ticks) + 10**hidden // 2) // 10**hidden, decimals - hidden)
