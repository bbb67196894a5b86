"""A search in groups of runs, a thread each.

Python itself runs on one thread at a time, but NumPy and the kernels let the others go on.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence

from gpu_de.algorithms.search import Composite, Search


class Groups(Composite):
    def __init__(
        self, groups: Sequence[Search], take_turns: Callable[[Iterable[Iterator[None]]], None]
    ) -> None:
        super().__init__(groups)
        self._take_turns = take_turns

    def advance(self, seconds: float) -> None:
        def stretch(group: Search) -> Iterator[None]:
            group.advance(seconds)
            yield

        self._take_turns(stretch(group) for group in self.parts if group.progress < 1)
        self.collect()
