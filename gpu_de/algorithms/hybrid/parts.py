"""The searches that seed the hybrid's population, and the share of the effort that each earns."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import count

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.annealing.chains import CANDIDATES
from gpu_de.algorithms.annealing.cooling import Cooling
from gpu_de.algorithms.beam import forward
from gpu_de.algorithms.beam.beam import ForwardBeam
from gpu_de.algorithms.beam.prices import learns
from gpu_de.algorithms.beam.two_ended import Pass, beam_pass, widest
from gpu_de.algorithms.greedy.calls import take_steps
from gpu_de.algorithms.hybrid.memetic import Memetic
from gpu_de.algorithms.hybrid.portfolio import Portfolio
from gpu_de.algorithms.hybrid.tour import TourSearch
from gpu_de.algorithms.single_run import SingleRun
from gpu_de.problem.model import NO_VALUE

LEVEL_CYCLES = 5 * 10**5  # What a level of a two-ended beam costs besides its children.
ROUND_CYCLES = 10**5  # A round of the tour search.
STRETCH_CYCLES, LONGEST_STRETCH = 2 * 10**5, 150  # Annealing goes on for so many without a pause.
WIDENING, MOST_BOUND_WEIGHT = 3, 64
# A forward beam starts with narrow passes, which set its prices where it learns them.
NARROW, LEARNING_PASSES = 50, 16
# A share of the effort, where the population's is 1. Two beams can catch up from far behind.
MOST_SHARE = 3
LEAST_SHARE = {"gap": 0.03, "walpha": 0.02, "taper": 0.2, "priced": 0.3, "forward": 0.3}

Adopt = Callable[[NDArray[np.int32], int], None]  # Takes a sequence and its value to a population.


def bounding_cycles(guide: str, machines: int, bounds: int) -> int:
    """Those of a level of `beam_pass`."""
    return bounds and LEVEL_CYCLES + bounds * (machines + 8) * (3 if guide == "taper" else 2)


def beam_share(guide: str, behind: int, best: int, width: int) -> float:
    """The further a beam is behind the best, less what widening may yet bring, the less."""
    promise = 32 / (3 + width.bit_length()) ** 2  # In per cent, as is the lag.
    lag = max(0, 100 * behind / best - promise) / 0.25
    return max(LEAST_SHARE[guide], MOST_SHARE / (1 + lag * lag * lag))


@dataclass
class Record:
    """What a beam has achieved, and the width and bound weight of its next pass."""

    guide: str
    makespan: int
    width: int = 1
    bound_weight: int = 1
    misses: int = 0  # The passes in a row whose bound did not hold.

    def learn(self, found: Pass, mean_time: float) -> None:
        """A pass that ends on its halfway bound lost all it lost early. More width does not mend
        that, but more weight on the bound does, up to the point where passes collapse.
        """
        held = found.makespan <= min(
            found.halfway_bound + mean_time / 4, self.makespan + 3 * mean_time
        )
        self.misses = 0 if held else self.misses + 1
        if self.guide == "taper" and held and self.bound_weight < MOST_BOUND_WEIGHT:
            self.bound_weight *= 2
        else:
            self.width *= WIDENING
        if self.misses > 1:
            self.bound_weight = max(1, self.bound_weight // 2)
        if found.sequence is not None:
            self.makespan = min(self.makespan, found.makespan)


class PopulationPart:
    def __init__(self, run: Portfolio, memetic: Memetic, share: float = 1) -> None:
        self._run, self._memetic, self._share = run, memetic, share

    def steps(self) -> Iterator[int]:
        run, memetic = self._run, self._memetic
        while True:
            steps = memetic.steps_in(run.slice)
            yield from take_steps(run.engine, memetic.trajectories, steps)
            memetic.take_stock(steps, run)
            yield steps * memetic.step_cycles

    def share(self) -> float:
        return self._share


class TwoEndedPart:
    """Ever wider passes of the plain makespan's beam."""

    def __init__(self, run: SingleRun, adopt: Adopt, guide: str) -> None:
        self._run, self._adopt, self._record = run, adopt, Record(guide, run.value)

    def steps(self) -> Iterator[int | None]:
        run, record, times = self._run, self._record, self._run.model.times
        cycles = partial(bounding_cycles, record.guide, run.model.machines)
        while record.width <= widest(*times.shape):
            # Only gap gains from the best incumbent there is. walpha needs one that it can beat,
            # and taper one that stays out of its way.
            incumbent = {
                "gap": run.value,
                "walpha": record.makespan,
                "taper": min(run.value + run.value // 16, 2**31 - 1),
            }[record.guide]
            levels = beam_pass(
                run.engine, times, record.guide, record.width, incumbent, record.bound_weight
            )
            found = yield from run.counting(levels, cycles)
            if found.sequence is not None:
                self._adopt(found.sequence, found.makespan)
            run.offer(found.makespan, found.sequence, proved=found.exhaustive)
            record.learn(found, run.model.mean_time)
            yield None

    def share(self) -> float:
        run, record = self._run, self._record
        behind = record.makespan - run.value
        if record.guide == "gap":  # It finds nothing unless it wins; a tight bound promises that.
            behind = min(behind, (run.value - run.bound) // 5)
        return beam_share(record.guide, behind, run.value, record.width)


class ForwardPart:
    """Ever wider passes of the beam of any other problem."""

    def __init__(self, run: SingleRun, adopt: Adopt) -> None:
        self._run, self._adopt, self._best, self._width = run, adopt, NO_VALUE, 1

    def steps(self) -> Iterator[int | None]:
        beam, most = ForwardBeam(self._run), forward.widest(*self._run.model.times.shape)
        narrow = [NARROW] * (LEARNING_PASSES if learns(self._run.model) else 1)
        for self._width in (1, *narrow, *(2**k for k in range(7, most.bit_length()))):
            found = yield from beam.search(self._width)
            self._best = min(self._best, found.value)
            if found.sequence is not None:
                self._adopt(found.sequence, found.value)
            if self._width == 1 or found.exhaustive:
                yield None

    def share(self) -> float:
        if self._width <= NARROW:
            return MOST_SHARE
        return beam_share("forward", self._best - self._run.value, self._run.value, self._width)


class TourPart:
    """The branch and bound of a problem that is a tour, as the no-wait makespan is."""

    def __init__(self, run: SingleRun, adopt: Adopt) -> None:
        self._run, self._adopt = run, adopt

    def steps(self) -> Iterator[int | None]:
        run, search = self._run, TourSearch(self._run.model)
        for rounds in search.steps():
            run.spent += 1
            if search.sequence is not None and search.incumbent < run.value:
                self._adopt(search.sequence, search.incumbent)
                run.offer(search.incumbent, search.sequence)
            yield rounds * ROUND_CYCLES
            if search.sequence is not None:
                search.incumbent = min(search.incumbent, run.value)
        run.offer(search.incumbent, search.sequence, proved=search.exhaustive)

    def share(self) -> float:
        return MOST_SHARE


class AnnealingPart:
    """For parallel machines, where the best schedule may be that of no sequence."""

    def __init__(self, run: SingleRun, chains: int, selects: bool) -> None:
        self._run, self._chains, self._selects = run, chains, selects

    def steps(self) -> Iterator[int | None]:
        run, model = self._run, self._run.model
        cooling = Cooling(run.engine, run.batch, self._chains, self._selects)
        per_job = sum(12 + size * (40 if model.setups else 3) for size in model.parallel)
        cycles = self._chains * (model.jobs + 30) * per_job
        for stretch in count(1):  # Short at first, so that a slow engine keeps a time limit too.
            if run.value < cooling.value:
                cooling.adopt(model.all_orders(run.sequence), run.value)
            most = 1 + min(stretch, LONGEST_STRETCH) * STRETCH_CYCLES // cycles
            steps = yield from cooling.advance(most)
            run.spent += steps * self._chains * CANDIDATES
            run.offer(cooling.value, cooling.orders)
            yield steps * cycles

    def share(self) -> float:
        """Setups leave it without justification, and then the population does as well."""
        return 1 if self._run.model.setups else MOST_SHARE
