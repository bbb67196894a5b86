"""Shops that evaluate whole sequences on one machine after the other."""

from abc import abstractmethod
from collections import deque
from collections.abc import Iterator

import numpy as np

from gpu_de.arrays import Jobs, Ticks
from gpu_de.problem.shops.shop import Shop


class ByMachineShop(Shop):
    """A single line, on which the ends on each machine follow from those on the one before."""

    @abstractmethod
    def machine_ends(self, sequences: Jobs) -> Iterator[Ticks]:
        """Yields when the job at each position ends, for one machine after the other."""

    def ends(self, sequences: Jobs) -> Ticks:
        return np.stack(list(self.machine_ends(sequences)), axis=-1)

    def completions(self, orders: Jobs) -> Ticks:
        (last,) = deque(self.machine_ends(orders[..., 0, :]), maxlen=1)
        return last
