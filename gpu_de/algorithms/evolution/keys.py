"""Keys: to sequences and back, and into their bounds."""

import numpy as np

from gpu_de.algorithms.arrays import Array, Namespace
from gpu_de.algorithms.dice import Dice
from gpu_de.algorithms.fixed_point import KEY_BOUND

REPAIRS = ("clip", "midpoint", "random")


def decode(xp: Namespace, keys: Array) -> Array:
    """The LOV rule: jobs by descending key, ties to the lower job. (..., jobs) int16 to int32."""
    # With its job in the low half, no key ties, and a plain sort does the work of a stable argsort.
    words = xp.arange(keys.shape[-1], dtype=np.int32) + ((~keys).astype(np.int32) << 16)
    words.sort(axis=-1)
    words &= 0xFFFF
    return words


def encode(keys: Array, sequences: Array) -> Array:
    """Deal out each row of host `keys` again so that it decodes to its row of `sequences`."""
    steps = np.arange(keys.shape[-1], dtype=np.int32)
    # Equal keys move apart, by as little as will do, and stay within the bounds.
    ascending = np.maximum.accumulate(np.sort(keys) - steps, axis=-1)
    ascending = np.minimum(ascending, KEY_BOUND - steps[-1]) + steps
    dealt = np.empty_like(keys)
    np.put_along_axis(dealt, sequences, ascending[..., ::-1], axis=-1)
    return dealt


def repair(how: str, keys: Array, moved: Array, dice: Dice) -> Array:
    """`moved` as int16, with those brought back that have left [-1, 1] on their way from `keys`."""
    bounded = moved.clip(-KEY_BOUND, KEY_BOUND)
    clipped = bounded.astype(np.int16, copy=False)
    if how == "clip":
        return clipped
    mended = (keys + clipped) >> 1 if how == "midpoint" else dice.keys(keys.shape[-1])
    return clipped + (bounded != moved) * (mended - clipped)
