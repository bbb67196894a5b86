"""Threads take turns at Python code that makes many small operations on arrays.

NumPy hands the GIL to a waiting thread at each operation, which costs more than a small one takes.
So one thread does all of a generation's Python, while the others are in their kernels. The kernel
`try_out` gives up the turn when it starts, and waits for it before it returns. The turn guards no
data, so no result depends on it.
"""

import numpy as np

from gpu_de.arrays import Values
from gpu_de.engines.cpu.native import Library
from gpu_de.engines.engine import ArrayPopulations
from gpu_de.primitives.population import Population

LONGEST_WAIT = 1000  # Milliseconds. A thread that keeps its turn longer makes no small operations.
TURN = np.array([0, LONGEST_WAIT], np.int64)  # As in kernels/cpu/turn.h. A process has one.


class PopulationsInTurn(ArrayPopulations):
    def __init__(self, population: Population, library: Library) -> None:
        super().__init__(population)
        self._library = library

    def advance(self, generations: int) -> Values:
        try:
            self._library.call("take_turn", TURN)
            return super().advance(generations)
        finally:
            self._library.call("give_up_turn", TURN)
