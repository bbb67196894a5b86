"""The steps of a generation that every population shares, in array code: the readable definitions.

gpu_de/engines/operators.py does the same by kernels.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpu_de.arrays import Array, Namespace
from gpu_de.primitives.batch import Batch
from gpu_de.primitives.dice import FRACTION_BITS, KEY_BOUND, ONE, Dice
from gpu_de.primitives.fronts import Aggregation


class Flight(NamedTuple):
    """What moves a swarm. The three weights are in fixed point."""

    keys: Array  # (runs, population, jobs) int16, as are the next two
    velocities: Array
    own_best: Array
    swarms_best: Array  # (runs, 1, jobs) int16
    inertia: int
    own_pull: int
    swarms_pull: int
    repair: str


class Operators:
    """The steps for one batch. Keys (int16) and sequences (int32) are (runs, population, jobs)."""

    def __init__(
        self,
        xp: Namespace,
        batch: Batch,
        population: int,
        evaluate: Callable[[Array], Array] | None = None,
    ) -> None:
        """`evaluate` does the work of `values`, which by default NumPy does."""
        self.xp, self.batch, self.population = xp, batch, population
        self.numbers, self._evaluate = xp.asarray(batch.run), evaluate or batch.values

    def dice(self, generation: int) -> Dice:
        return Dice(self.xp, self.batch.seed, self.numbers, generation, self.population)

    def decode(self, keys: Array) -> Array:
        return decode(self.xp, keys)

    def values(self, sequences: Array) -> Array:
        """Returns the values (runs, population), or with several objectives the points."""
        return self._evaluate(sequences)

    def key_values(self, keys: Array) -> Array:
        return self.values(self.decode(keys))

    def ranking(self, values: Array) -> Array:
        if values.dtype == np.int64:
            return self.xp.argsort(values, axis=1, kind="stable").astype(np.int32)
        words = (values.astype(np.int64) << 16) + self.xp.arange(self.population)
        return (self.xp.sort(words, axis=1) & 0xFFFF).astype(np.int32)

    def checked(self, rows: Array) -> tuple[Array, Array]:
        return checked_sequences(self.xp, rows)

    def accept(self, aggregation: Aggregation, values: Array, points: Array, rows: Array) -> Array:
        return aggregation.accept(self.xp, values, points, rows)

    def fly(self, flight: Flight, dice: Dice) -> tuple[Array, Array]:
        """Returns the keys and the velocities of a swarm after its move."""
        jobs, keys = self.batch.jobs, flight.keys
        chances = dice.chances(2 * jobs)
        total = flight.velocities.astype(np.int32)
        total *= flight.inertia
        total += _pull(flight.own_pull, chances[..., :jobs], flight.own_best - keys)
        total += _pull(flight.swarms_pull, chances[..., jobs:], flight.swarms_best - keys)
        total += ONE // 2
        total >>= FRACTION_BITS
        velocities = total.clip(-KEY_BOUND, KEY_BOUND).astype(np.int16)
        return repair(flight.repair, keys, keys + velocities, dice), velocities


def _pull(weight: int, chances: Array, distances: Array) -> Array:
    """Returns the product of the three, in fixed point."""
    pull = chances.astype(np.int32)
    pull *= weight
    pull >>= FRACTION_BITS
    pull *= distances
    return pull


def checked_sequences(xp: Namespace, rows: Array) -> tuple[Array, Array]:
    """Returns whole numbers (..., jobs) as int32 sequences, and which are no permutations.

    Those become 0, 1, 2 and so on, which is safe to evaluate.
    """
    jobs = xp.arange(rows.shape[-1], dtype=np.int32)
    sequences = rows.astype(np.int32, order="C")
    # NumPy sorts 32 bits faster than fewer, but a wider number may have lost its high bits.
    wrong = (xp.sort(rows if rows.dtype.itemsize > 4 else sequences) != jobs).any(axis=-1)
    xp.copyto(sequences, jobs, where=wrong[..., None])
    return sequences, wrong


REPAIRS = ("clip", "midpoint", "random")


def decode(xp: Namespace, keys: Array) -> Array:
    """The LOV rule: jobs by descending key, ties to the lower job. (..., jobs) int16 to int32."""
    # With its job in the low half, no key ties, and a plain sort does the work of a stable argsort.
    words = xp.arange(keys.shape[-1], dtype=np.int32) + ((~keys).astype(np.int32) << 16)
    words.sort(axis=-1)
    words &= 0xFFFF
    return words


def decode_reals(xp: Namespace, keys: Array) -> Array:
    """The LOV rule for keys of any real type."""
    # The first form overflows for no whole number, and the second makes 0 of -0.
    ascending = 0 - keys if keys.dtype.kind == "f" else ~keys
    return xp.argsort(ascending, axis=-1, kind="stable").astype(np.int32)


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
    """Returns `moved` as int16. A key that has left [-1, 1] on its way from `keys` comes back."""
    bounded = moved.clip(-KEY_BOUND, KEY_BOUND)
    clipped = bounded.astype(np.int16, copy=False)
    if how == "clip":
        return clipped
    mended = (keys + clipped) >> 1 if how == "midpoint" else dice.keys(keys.shape[-1])
    return clipped + (bounded != moved) * (mended - clipped)  # `where` takes several times as long.
