"""When the machines can work. The C++ form is kernels/common/shops/downtime.h.

A machine does nothing before it is *available*. Work that meets its *downtime* pauses, and goes on
afterwards. A *unit* is one of a stage's parallel machines, or the stage's machine in one factory.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from gpu_de.arrays import Ints, Ticks
from gpu_de.problem.shops.recurrence import completions

NEVER = 2**31 - 1  # In the kernels, a window that starts then follows the last of each machine.


class Stop(NamedTuple):
    """A time in which a machine stands still."""

    stage: int
    unit: int | None  # None stands for all machines of the stage.
    start: int | None  # With None, the machine is not available until the end.
    end: int

    def times(self, factor: int) -> "Stop":
        """Returns the same in ticks that are so many times shorter."""
        start = None if self.start is None else factor * self.start
        return self._replace(start=start, end=factor * self.end)


@dataclass(frozen=True, eq=False)
class Downtime:
    """The downtime of one machine. Its *own clock* runs only while the machine can work."""

    windows: Ticks  # (windows, 2): the start and the end of each. They are in order, and apart.

    @classmethod
    def of(cls, windows: Iterable[Sequence[int]]) -> "Downtime":
        """Sorts the windows, and joins those that touch."""
        joined: list[list[int]] = []
        for start, end in sorted(map(tuple, windows)):
            if joined and start <= joined[-1][1]:
                joined[-1][1] = max(joined[-1][1], end)
            elif start < end:
                joined.append([start, end])
        is_huge = joined and joined[-1][1] >= 2**62
        return cls(np.array(joined, object if is_huge else np.int64).reshape(-1, 2))

    def __len__(self) -> int:
        return len(self.windows)

    def end_of(self, start: Any, length: Any) -> Any:
        """Returns when work of this length ends, if it may begin at `start`.

        Work that takes no time still waits for the end of a window that has begun.
        """
        if type(start) is int and type(length) is int:
            return self._end_of_one(start, length)
        if not len(self):
            return start + length
        start, own_start = self._outside(start)
        own_end = own_start + length
        return np.maximum(start, own_end + self._lost[self._own_starts.searchsorted(own_end)])

    def start_of(self, end: Any, length: Any) -> Any:
        """Returns the first moment of work of this length that ends at `end`."""
        own_start = self._outside(end)[1] - length
        passed = self._own_starts.searchsorted(own_start, "right")
        return np.minimum(end, own_start + self._lost[passed])

    def work_between(self, start: Any, end: Any) -> Any:
        """Returns how long the machine can work from `start` to `end`."""
        return self._outside(end)[1] - self._outside(start)[1]

    def operation_end(self, ready: Any, setup: Any, arrival: Any, time: Any) -> Any:
        """Returns when a job ends. Its setup begins once the machine is ready."""
        return self.end_of(np.maximum(self.end_of(ready, setup), arrival), time)

    def ends_in_turn(self, ready: int, setups: Ticks, arrivals: Ticks, times: Ticks) -> Ticks:
        """Returns the `operation_end` of each job along the last axis, as one follows the other.

        On the machine's own clock, that is the usual recurrence.
        """
        if not len(self):
            return completions(setups + times, np.maximum(arrivals - setups, ready))
        ready, own_ready = self._outside(ready)
        arrivals, own_arrivals = self._outside(arrivals)
        own_ends = completions(setups + times, np.maximum(own_arrivals - setups, own_ready))
        ends = np.maximum(own_ends + self._lost[self._own_starts.searchsorted(own_ends)], arrivals)
        return np.maximum.accumulate(np.maximum(ends, ready), axis=-1)

    def _end_of_one(self, start: int, length: int) -> int:
        end = start + length
        for first, last in self._pairs:
            if first >= end:
                break
            end += max(0, last - max(start, first))
        return end

    def _outside(self, moment: Any) -> tuple[Any, Any]:
        """Moves a moment within a window to its end. Returns that, and the own clock's time."""
        begun = self.windows[:, 0].searchsorted(moment)
        moment = np.maximum(moment, self._latest_ends[begun])
        return moment, moment - self._lost[begun]

    @cached_property
    def _pairs(self) -> list[list[int]]:
        return self.windows.tolist()

    @cached_property
    def _latest_ends(self) -> Ticks:
        return np.append(0, self.windows[:, 1])

    @cached_property
    def _lost(self) -> Ticks:
        """The length of the first 0, 1, 2, ... windows together."""
        return np.append(0, (self.windows[:, 1] - self.windows[:, 0]).cumsum())

    @cached_property
    def _own_starts(self) -> Ticks:
        return self.windows[:, 0] - self._lost[:-1]


NO_DOWNTIME = Downtime.of([])


@dataclass(frozen=True, eq=False)
class Availability:
    """Says when each machine can work. A stage with fewer units than others repeats its last."""

    ready: Ticks  # (units, stages): when each machine is available
    downtime: Sequence[Sequence[Downtime]]  # By unit, and then by stage.

    @classmethod
    def of(cls, stops: Sequence[Stop], counts: Sequence[int]) -> "Availability":
        """Sorts stops by their machines. `counts` has the number of units at each stage."""
        ready = np.zeros((max(counts), len(counts)), object)
        windows: dict[tuple[int, int], list[tuple[int, int]]] = {}
        for stage, named, start, end in stops:
            for unit in range(max(counts)):
                if named not in (None, min(unit, counts[stage] - 1)):
                    continue
                if start is None:
                    ready[unit, stage] = max(ready[unit, stage], end)
                else:
                    windows.setdefault((unit, stage), []).append((start, end))
        downtime = [[NO_DOWNTIME] * len(counts) for _ in ready]
        for (unit, stage), own in windows.items():
            downtime[unit][stage] = Downtime.of(own)
        return cls(ready, downtime)

    @cached_property
    def has_downtime(self) -> bool:
        return any(map(any, self.downtime))

    @cached_property
    def downtime_words(self) -> Ints:
        """The downtime as `Downtime` in kernels/common/shops/downtime.h reads it."""
        machines = [own for line in self.downtime for own in line]
        parts = [np.append(own.windows, NEVER) for own in machines]
        starts = np.cumsum([len(machines), *map(len, parts[:-1])])
        return np.concatenate([starts, *parts]).astype(np.int32)

    def of_unit(self, unit: int) -> "Availability":
        """Returns that of the line which this unit of every stage forms."""
        return Availability(self.ready[unit : unit + 1], self.downtime[unit : unit + 1])

    def converted(self, convert: Callable[[Ticks], Ticks]) -> "Availability":
        """Returns the same with other ticks. `convert` must treat each entry by itself."""
        downtime = self._with_windows(lambda windows, _: convert(windows))
        return Availability(convert(self.ready), downtime)

    def until(self, horizon: int) -> "Availability":
        """Leaves out the downtime that no work can meet, from the ready times to `horizon`."""

        def met(windows: Ticks, ready: int) -> Ticks:
            return windows[(windows[:, 1] > ready) & (windows[:, 0] < horizon)]

        return Availability(self.ready, self._with_windows(met))

    def delayed(self, horizon: int) -> int:
        """Returns the horizon of a shop that would have this one if its machines were all free.

        At worst, the whole line waits whenever one of its machines stands still.
        """
        windows = [each for line in self.downtime for own in line for each in own.windows.tolist()]
        latest = int(self.ready.max())
        for start, end in Downtime.of(windows).windows.tolist():
            if start < latest + horizon:
                horizon += max(0, end - max(start, latest))
        return latest + horizon

    def _with_windows(self, change: Callable[[Ticks, int], Ticks]) -> list[list[Downtime]]:
        downtime = [list(line) for line in self.downtime]
        for (unit, stage), ready in np.ndenumerate(self.ready):
            if own := downtime[unit][stage]:
                downtime[unit][stage] = Downtime.of(change(own.windows, ready).tolist())
        return downtime
