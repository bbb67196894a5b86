"""Runs that advance together, so that a GPU can serve their calls in one launch."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from time import perf_counter

from gpu_de.algorithms.engine import Engine
from gpu_de.algorithms.search import Batch, Composite, Search
from gpu_de.algorithms.single_run import SingleRun

BEAM_BYTES = 1 << 27  # About what the beams of one run take, by the end of a default budget.


def together(engine: Engine, works: Iterable[Iterator[bool]]) -> Iterator[bool]:
    """Takes works that yield as `SingleRun.work` does to their ends, and yields False as often.

    Each goes on until it waits for the engine, or has done a whole generation without that.
    """
    going = deque(works)
    while going:
        waits, generations = engine.turns.waits, 0
        for ended in going[0]:
            generations += ended
            yield False
            if engine.turns.waits > waits or generations > 1:
                going.rotate(-1)
                break
        else:
            going.popleft()


class Cohort(Composite):
    def __init__(self, engine: Engine, runs: Sequence[SingleRun]) -> None:
        super().__init__(runs)
        self.engine, self._runs = engine, runs
        self._steps = self.steps()

    def steps(self) -> Generator[bool, None, None]:
        yield from together(self.engine, (run.steps() for run in self._runs))

    def advance(self, seconds: float) -> None:
        deadline = perf_counter() + seconds
        for _ in self._steps:
            if perf_counter() >= deadline:
                break
        self.collect()

    def close(self) -> None:
        self._steps.close()


def cohort_of(engine: Engine, batch: Batch, start: Callable[[Batch], SingleRun]) -> Search:
    runs = [start(batch[number : number + 1]) for number in range(len(batch))]
    return Cohort(engine, runs) if len(runs) > 1 else runs[0]
