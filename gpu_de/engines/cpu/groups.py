"""A search in groups of runs, a thread each.

Python itself runs on one thread at a time, but NumPy and the kernels let the others go on.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.search import Outcome, Search


class Groups(Search):
    def __init__(
        self, groups: Sequence[Search], take_turns: Callable[[Iterable[Iterator[None]]], None]
    ) -> None:
        super().__init__(sum(len(group.best) for group in groups))
        self._groups, self._take_turns = groups, take_turns

    @property
    def progress(self) -> float:
        return min(group.progress for group in self._groups)

    def advance(self, seconds: float) -> None:
        def stretch(group: Search) -> Iterator[None]:
            group.advance(seconds)
            yield

        self._take_turns(stretch(group) for group in self._groups if group.progress < 1)
        self.best = np.concatenate([group.best for group in self._groups])
        self.evaluations = np.concatenate([group.evaluations for group in self._groups])

    def orders(self) -> NDArray[np.int32]:
        return self.outcome().orders

    def outcome(self) -> Outcome:
        return Outcome.join([group.outcome() for group in self._groups])

    def close(self) -> None:
        for group in self._groups:
            group.close()
