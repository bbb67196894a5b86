"""What a method knows of the generation that is under way."""

import numpy as np

from gpu_de.algorithms.arrays import Array
from gpu_de.algorithms.operators import Operators


class Generation:
    """Arrays are of `xp`, which is NumPy or CuPy, and their first axis is the run."""

    def __init__(self, operators: Operators, number: int) -> None:
        self._operators, self.xp, self.number = operators, operators.xp, number
        self.runs, self.jobs = len(operators.batch), operators.batch.jobs
        self.run = self.xp.arange(self.runs, dtype=np.int32)[:, None]  # Indexes the first axis.
        self.dice = operators.dice(number)

    def decode(self, keys: Array) -> Array:
        """LOV: keys (..., jobs) of any real type to int32 sequences. int16 is much the fastest."""
        if keys.dtype == np.int16 and keys.shape[-1] == self.jobs and keys.size:
            return self._operators.decode(keys)
        # The first form overflows for no whole number, and the second makes 0 of -0.
        ascending = 0 - keys if keys.dtype.kind == "f" else ~keys
        return self.xp.argsort(ascending, axis=-1, kind="stable").astype(np.int32)

    def pick(self, array: Array, members: Array) -> Array:
        """`array[run, members]`, of an array (runs, count, ...), but faster."""
        rows = array.reshape(-1, *array.shape[2:])
        return rows.take(self.run * array.shape[1] + members, axis=0)

    def places(self, sequences: Array) -> Array:
        """The position of each job in sequences (..., jobs), as int16."""
        return self.decode(-sequences.astype(np.int16)).astype(np.int16)
