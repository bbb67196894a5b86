"""The hybrid's population: iterated greedy searches, recombined by differential evolution."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_de.arrays import Array, Jobs, Namespace, Values, to_host
from gpu_de.primitives.batch import Batch
from gpu_de.primitives.dice import ONE, Dice, Draw, fixed
from gpu_de.primitives.greedy import (
    BEST,
    GREEDY_STATE,
    UNLIMITED,
    GreedyStates,
    temperature_of,
    word_of,
)
from gpu_de.primitives.work import greedy_step_work
from gpu_de.problem.model import NO_VALUE, Model
from gpu_de.problem.shops.shop import Property

# How the members search, besides descending after each change. "temperature" is IG's T.
CLASSIC = {"removed": 2, "partial_descent": True, "idle_ties": True, "temperature": 0.7}
REVERSIBLE = {"removed": 2, "partial_descent": True, "temperature": 0.7, "swap_reach": 5}
SUM = {"removed": 8, "temperature": 0.6, "reach": 12, "swap_reach": 12}
LARGEST = CLASSIC | {"reach": 30}
UNIFORM_DEVIATION = 0.55  # What job and machine leave unexplained, over the mean time.
PULL, SPREAD = fixed(0.5), fixed(0.3)  # The weights of pbest, and of the random difference.
FIRST_EPOCH = 1000  # Steps. Later epochs last a share of the run so far, as gains get rarer.
EPOCH_SHARE = 50
MEMBER, EVALUATIONS = word_of("member"), word_of("evaluations")
WORKING_VALUE, BEST_VALUE = word_of("working"), word_of("best")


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
    """The populations of a batch's runs, in arrays of `xp`. Each member is the best sequence that
    its greedy search has found.
    """

    def __init__(
        self,
        xp: Namespace,
        batch: Batch,
        size: int,
        first: Jobs,
        recombines: bool,
        factor_of: Callable[[Model], float] = lambda _: 1,
    ) -> None:
        """Each run starts from its row of `first`. `factor_of` multiplies a model's temperature.

        Only populations on the host can recombine.
        """
        self._xp, self.batch, self._recombines = xp, batch, recombines
        settings = settings_for(batch.model)
        factors = [factor_of(model) * settings["temperature"] for model in batch.models]
        temperatures = np.array(list(map(temperature_of, batch.models, factors)))
        rules: dict[str, Any] = {"descent": True, "last_iteration": UNLIMITED, **settings}
        rules["temperature"] = temperatures[batch.instance, None]
        members = first[:, None].repeat(size, axis=1).astype(np.int32)
        begun = GreedyStates.begin(batch, members, batch.jobs, **rules)
        states = begun.state.view(np.int64).reshape(len(batch), size, -1)

        self._members = xp.asarray(members)  # (runs, size, jobs)
        self._values = xp.full((len(batch), size), NO_VALUE, np.int64)
        self._states = xp.asarray(states)  # (runs, size, words)
        self._sequences = xp.asarray(begun.sequences.reshape(len(batch), size, 3, batch.jobs))
        self._fresh = xp.asarray(states[:, :1].copy())  # A search of each run that has not begun.
        self._begun = xp.full((len(batch), 1), size, np.int64)  # The searches of each run so far.
        self.size, self.step_work = size, size * greedy_step_work(batch.model)
        self._steps, self._epoch, self._epoch_end = 0, 0, FIRST_EPOCH

    @property
    def greedy(self) -> GreedyStates:
        """A view of the searches of all runs."""
        batch, count = self.batch, self._values.size
        states = self._states.reshape(count, -1)
        if self._xp is np:
            states = states.reshape(-1).view(GREEDY_STATE)
        sequences, unwanted = self._sequences.reshape(count, 3, -1), np.empty((count, 0), np.int64)
        instance = batch.instance.repeat(self.size)
        return GreedyStates(batch.models, instance, batch.seed, states, sequences, unwanted)

    def steps_in(self, work: int) -> int:
        return 1 + work // self.step_work

    def take_stock(self, steps: int) -> tuple[Values, Values]:
        """Returns each run's evaluations in the last so many steps, and its best value."""
        xp, states = self._xp, self._states
        evaluations, best = states[..., EVALUATIONS].sum(axis=1), states[..., BEST_VALUE]
        states[..., EVALUATIONS] = 0
        accepted = best <= self._values
        xp.copyto(self._members, self._sequences[:, :, BEST], where=accepted[..., None])
        xp.copyto(self._values, best, where=accepted)
        self._steps += steps
        if self._steps >= self._epoch_end:
            self._epoch += 1
            self._epoch_end = self._steps + max(FIRST_EPOCH, self._steps // EPOCH_SHARE)
            if self._recombines:
                self._recombine()
        return to_host(evaluations), to_host(self._values.min(axis=1))

    def leaders(self, runs: NDArray[np.intp]) -> Jobs:
        """Returns the best member of each of these runs."""
        chosen = self._xp.asarray(runs)
        return to_host(self._members[chosen, self._values.argmin(axis=1)[chosen]])

    def adopt(self, sequence: Jobs, value: int, runs: slice = slice(None)) -> None:
        """Restarts the worst member from a sequence, and every member that the sequence beats."""
        xp, values = self._xp, self._values[runs]
        is_worst = values.argmax(axis=1)[:, None] == xp.arange(self.size)
        beaten = (values > value) | is_worst
        sequences = xp.asarray(sequence.astype(np.int32))
        self._restart(runs, beaten, beaten.cumsum(axis=1) - 1, sequences, value)

    def keep(self, runs: NDArray[np.intp]) -> None:
        """Drops all runs but these."""
        batch, kept = self.batch, self._xp.asarray(runs)
        self.batch = replace(batch, instance=batch.instance[runs], run=batch.run[runs])
        self._members, self._values = self._members[kept], self._values[kept]
        self._states, self._sequences = self._states[kept], self._sequences[kept]
        self._fresh, self._begun = self._fresh[kept], self._begun[kept]

    def _recombine(self) -> None:
        """The better half goes on. The others restart from current-to-pbest/1 donors."""
        batch, size = self.batch, self.size
        run, ranking = np.arange(len(batch))[:, None], np.argsort(self._values, kind="stable")
        dice = Dice(np, batch.seed, batch.run, self._epoch, size, first=1 << 31)
        x = self._members.argsort()  # A job's key is its position, and so LOV is an argsort.
        pbest = ranking[run, dice.below(Draw.CHOICE, max(1, size // 4))]
        r1, r2 = dice.others(size, size)
        donors = ONE * x + PULL * (x[run, pbest] - x) + SPREAD * (x[run, r1] - x[run, r2])
        sequences = donors.argsort(kind="stable")
        order = ranking.argsort() - size // 2
        values = batch.values(sequences) if batch.model.has(Property.CLASSIC) else 0
        self._restart(slice(None), order >= 0, order, sequences, values)

    def _restart(
        self, runs: slice, chosen: Array, order: Array, sequences: Array, values: Array
    ) -> None:
        """Begins new searches for the chosen members, and numbers them in this order, from 0.

        `chosen` and `order` are (runs, size). The sequences and their values broadcast to that.
        """
        xp, states = self._xp, self._states[runs]
        xp.copyto(states, self._fresh[runs], where=chosen[..., None])
        xp.copyto(states[..., MEMBER], self._begun[runs] + order, where=chosen)
        if self.batch.model.has(Property.CLASSIC):  # Its kernel chooses its lanes by this.
            xp.copyto(states[..., WORKING_VALUE], values, where=chosen)
        xp.copyto(self._sequences[runs], sequences[..., None, :], where=chosen[..., None, None])
        self._begun[runs] += chosen.sum(axis=1, keepdims=True)
