"""What a method knows of the generation that is under way."""

import numpy as np

from gpu_de.arrays import Array
from gpu_de.primitives.operators import Flight, Operators, decode_reals


class Generation:
    """The generation that is under way, which gpu-de hands to a method.

    Attributes:
        xp: NumPy or CuPy, whose arrays the members are.
        number: The number of the generation, from 0.
        runs: The number of runs, which is the length of each array's first axis.
        jobs: The number of jobs.
        run: The index of each run: (runs, 1).
        dice: The random draws of this generation.
    """

    def __init__(self, operators: Operators, number: int) -> None:
        self._operators, self.xp, self.number = operators, operators.xp, number
        self.runs, self.jobs = len(operators.batch), operators.batch.jobs
        self.run = self.xp.arange(self.runs, dtype=np.int32)[:, None]  # Indexes the first axis.
        self.dice = operators.dice(number)

    def decode(self, keys: Array) -> Array:
        """Returns the int32 sequences of keys by the LOV rule: the jobs by descending key.

        Args:
            keys: Real numbers (..., jobs) of any type. int16 is much the fastest.
        """
        if keys.dtype == np.int16 and keys.shape[-1] == self.jobs and keys.size:
            return self._operators.decode(keys)
        return decode_reals(self.xp, keys)

    def pick(self, array: Array, members: Array) -> Array:
        """Returns `array[run, members]`, and is faster than that.

        Args:
            array: Any array (runs, count, ...).
            members: The rows to pick in each run.
        """
        rows = array.reshape(-1, *array.shape[2:])
        return rows.take(self.run * array.shape[1] + members, axis=0)

    def places(self, sequences: Array) -> Array:
        """Returns the position of each job, as int16.

        Args:
            sequences: Permutations (..., jobs) of the jobs.
        """
        return self.decode(-sequences.astype(np.int16)).astype(np.int16)


def fly(generation: Generation, flight: Flight) -> tuple[Array, Array]:
    """Returns the keys and the velocities of a swarm after its move in this generation."""
    return generation._operators.fly(flight, generation.dice)
