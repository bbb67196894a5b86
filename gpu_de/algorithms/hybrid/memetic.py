"""The hybrid's population: iterated greedy searches, recombined by differential evolution."""

import numpy as np
from numpy.typing import NDArray

from gpu_de.arrays import Jobs
from gpu_de.primitives.batch import Batch
from gpu_de.primitives.dice import ONE, Dice, Draw, fixed
from gpu_de.primitives.greedy import BEST, UNLIMITED, GreedyStates, temperature_of
from gpu_de.primitives.work import greedy_step_work
from gpu_de.problem.model import NO_VALUE, Model
from gpu_de.problem.shops.shop import Property
from gpu_de.search.single_run import SingleRun

# How the members search, besides descending after each change. "temperature" is IG's T.
CLASSIC = {"removed": 2, "partial_descent": True, "idle_ties": True, "temperature": 0.7}
REVERSIBLE = {"removed": 2, "partial_descent": True, "temperature": 0.7, "swap_reach": 5}
SUM = {"removed": 8, "temperature": 0.6, "reach": 12, "swap_reach": 12}
LARGEST = CLASSIC | {"reach": 30}
UNIFORM_DEVIATION = 0.55  # What job and machine leave unexplained, over the mean time.
PULL, SPREAD = fixed(0.5), fixed(0.3)  # The weights of pbest, and of the random difference.
FIRST_EPOCH = 1000  # Steps. Later epochs last a share of the run so far, as gains get rarer.
EPOCH_SHARE = 50


def settings_for(model: Model) -> dict[str, float]:
    if model.has(Property.REVERSIBLE):
        return CLASSIC if model.has(Property.CLASSIC) else REVERSIBLE
    return SUM if model.objective.summed else LARGEST


def temperature_factor(model: Model) -> float:
    """Returns a factor on the temperature, which is 1 for uniform times.

    A move changes little where the times follow from their job and their machine.
    """
    times = model.times
    own = times - times.mean(axis=0) - times.mean(axis=1, keepdims=True) + times.mean()
    ratio = own.std() / max(UNIFORM_DEVIATION * model.shop.mean_time, 1e-9)
    return round(min(float(ratio), 1), 2)


class Memetic:
    """Each member is the best sequence that its greedy search has found."""

    def __init__(
        self, batch: Batch, size: int, first: Jobs, recombines: bool, factor: float = 1
    ) -> None:
        """`factor` multiplies the temperature."""
        self._batch, self._recombines, settings = batch, recombines, settings_for(batch.model)
        temperature = temperature_of(batch.model, factor * settings["temperature"])
        self._rules = {"descent": True, "last_iteration": UNLIMITED, **settings}
        self._rules["temperature"] = temperature
        self.members = np.tile(first, (size, 1))  # (size, jobs)
        self.values = np.full(size, NO_VALUE)
        self.step_work = size * greedy_step_work(batch.model)
        self.greedy, self._begun = self._new_states(self.members, 0), size
        self._steps, self._epoch, self._epoch_end = 0, 0, FIRST_EPOCH

    def steps_in(self, work: int) -> int:
        return 1 + work // self.step_work

    def take_stock(self, steps: int, run: SingleRun) -> int:
        """Offers the run the best member, after so many steps. Returns their evaluations."""
        state = self.greedy.state
        evaluations, accepted = int(state["evaluations"].sum()), state["best"] <= self.values
        state["evaluations"] = 0
        self.members[accepted] = self.greedy.sequences[accepted, BEST]
        self.values[accepted] = state["best"][accepted]
        self._steps += steps
        if self._steps >= self._epoch_end:
            self._epoch += 1
            self._epoch_end = self._steps + max(FIRST_EPOCH, self._steps // EPOCH_SHARE)
            if self._recombines:
                self._recombine()
        leader = self.values.argmin()
        run.offer(self.values[leader], self.members[leader])
        return evaluations

    def adopt(self, sequence: Jobs, value: int) -> None:
        """Restarts the worst member from a sequence, and every member that the sequence beats."""
        beaten = self.values > value
        beaten[self.values.argmax()] = True
        self._restart(np.flatnonzero(beaten), np.tile(sequence, (beaten.sum(), 1)))

    def _recombine(self) -> None:
        """The better half goes on. The others restart from current-to-pbest/1 donors."""
        size, ranking = len(self.members), np.argsort(self.values, kind="stable")
        dice = Dice(np, self._batch.seed, self._batch.run, self._epoch, size, first=1 << 31)
        x = self.members.argsort(axis=1)  # A job's key is its position, and so LOV is an argsort.
        pbest = ranking[dice.below(Draw.CHOICE, max(1, size // 4))[0]]
        r1, r2 = (r[0] for r in dice.others(size, size))
        donors = ONE * x + PULL * (x[pbest] - x) + SPREAD * (x[r1] - x[r2])
        worse = ranking[size // 2 :]
        self._restart(worse, donors[worse].argsort(axis=1, kind="stable"))

    def _restart(self, members: NDArray[np.intp], sequences: Jobs) -> None:
        fresh = self._new_states(sequences, self._begun)
        self.greedy.state[members] = fresh.state
        self.greedy.sequences[members] = fresh.sequences
        self._begun += len(members)

    def _new_states(self, sequences: Jobs, first_member: int) -> GreedyStates:
        batch, member = self._batch, first_member + np.arange(len(sequences))
        return GreedyStates.begin(batch, sequences[None], batch.jobs, member=member, **self._rules)
