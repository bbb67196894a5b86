"""The steps of a generation that every population shares, in array code: the readable definitions.

gpu_de/engines/operators.py does the same by kernels.
"""

from collections.abc import Callable

import numpy as np

from gpu_de.algorithms.arrays import Array, Namespace
from gpu_de.algorithms.dice import Dice
from gpu_de.algorithms.evolution.aggregation import Aggregation
from gpu_de.algorithms.evolution.keys import decode
from gpu_de.algorithms.search import Batch


class Operators:
    """For a batch. Keys are int16 and sequences int32, both (runs, population, jobs)."""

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
        """(runs, population), or with several objectives their points."""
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

    def judge(self, aggregation: Aggregation, values: Array, points: Array, rows: Array) -> Array:
        return aggregation.judge(self.xp, values, points, rows)


def checked_sequences(xp: Namespace, rows: Array) -> tuple[Array, Array]:
    """Whole numbers (..., jobs) as int32 sequences, and which of them are no permutations.

    Those become 0, 1, 2 and so on, which is safe to evaluate.
    """
    jobs = xp.arange(rows.shape[-1], dtype=np.int32)
    sequences = rows.astype(np.int32, order="C")
    # NumPy sorts 32 bits faster than fewer, but a wider number may have lost its high bits.
    wrong = (xp.sort(rows if rows.dtype.itemsize > 4 else sequences) != jobs).any(axis=-1)
    xp.copyto(sequences, jobs, where=wrong[..., None])
    return sequences, wrong
