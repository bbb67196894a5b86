"""The hybrid's population: iterated greedy trajectories, recombined by differential evolution."""

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.dice import Dice, Draw
from gpu_de.algorithms.fixed_point import ONE, fixed
from gpu_de.algorithms.greedy.trajectories import (
    BEST,
    UNLIMITED,
    Trajectories,
    step_cycles,
    temperature_of,
)
from gpu_de.algorithms.search import Batch
from gpu_de.algorithms.single_run import SingleRun
from gpu_de.problem.model import NO_VALUE, Model

# How the trajectories search, besides descending after each change. "temperature" is IG's T.
PLAIN = {"removed": 2, "partial_descent": True, "idle_ties": True, "temperature": 0.7}
REVERSIBLE = {"removed": 2, "partial_descent": True, "temperature": 0.7, "swap_reach": 5}
SUM = {"removed": 8, "temperature": 0.6, "reach": 12, "swap_reach": 12}
LARGEST = PLAIN | {"reach": 30}
UNIFORM_DEVIATION = 0.55  # What job and machine leave unexplained, over the mean time.
PULL, SPREAD = fixed(0.5), fixed(0.3)  # The weights of pbest, and of the random difference.
FIRST_EPOCH = 1000  # Steps. Later epochs last a share of the run so far, as gains get rarer.
EPOCH_SHARE = 50


def settings_for(model: Model) -> dict[str, float]:
    if model.reversible:
        return PLAIN if model.plain else REVERSIBLE
    return SUM if model.objective.summed else LARGEST


def heat_for(model: Model) -> float:
    """A factor on the temperature, which is 1 for uniform times.

    A move changes little where the times follow from their job and their machine.
    """
    times = model.times
    own = times - times.mean(axis=0) - times.mean(axis=1, keepdims=True) + times.mean()
    ratio = own.std() / max(UNIFORM_DEVIATION * model.mean_time, 1e-9)
    return round(min(float(ratio), 1), 2)


class Memetic:
    """Each member is the best sequence that its trajectory has found."""

    def __init__(
        self,
        batch: Batch,
        size: int,
        first: NDArray[np.int32],
        recombines: bool = False,
        heat: float = 1,
    ) -> None:
        self._batch, self._recombines, self._heat = batch, recombines, heat
        self.members = np.tile(first, (size, 1))  # (size, jobs)
        self.values = np.full(size, NO_VALUE)
        self.step_cycles = size * step_cycles(batch.models[0])
        self.trajectories, self._begun = self._new_trajectories(self.members, 0), size
        self._steps, self._epoch, self._epoch_end = 0, 0, FIRST_EPOCH

    def steps_in(self, cycles: int) -> int:
        return 1 + cycles // self.step_cycles

    def take_stock(self, steps: int, run: SingleRun) -> None:
        """After the trajectories have taken steps. It recombines at the end of an epoch."""
        state = self.trajectories.state
        run.spent += int(state["evaluations"].sum())
        state["evaluations"], accepted = 0, state["best"] <= self.values
        self.members[accepted] = self.trajectories.sequences[accepted, BEST]
        self.values[accepted] = state["best"][accepted]
        self._steps += steps
        if self._steps >= self._epoch_end:
            self._epoch += 1
            self._epoch_end = self._steps + max(FIRST_EPOCH, self._steps // EPOCH_SHARE)
            if self._recombines:
                self._recombine()
        leader = self.values.argmin()
        run.offer(self.values[leader], self.members[leader])

    def adopt(self, sequence: NDArray[np.int32], value: int) -> None:
        """Restart from a sequence the worst member's trajectory, and those of all that it beats."""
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

    def _restart(self, members: NDArray[np.intp], sequences: NDArray[np.int32]) -> None:
        fresh = self._new_trajectories(sequences, self._begun)
        self.trajectories.state[members], self.trajectories.sequences[members] = (
            fresh.state,
            fresh.sequences,
        )
        self._begun += len(members)

    def _new_trajectories(self, sequences: NDArray[np.int32], first_member: int) -> Trajectories:
        model = self._batch.models[0]
        settings = settings_for(model)
        return Trajectories.begin(
            self._batch,
            sequences[None],
            self._batch.jobs,
            member=first_member + np.arange(len(sequences)),
            descent=True,
            last_iteration=UNLIMITED,
            **settings
            | {"temperature": temperature_of(model, self._heat * settings["temperature"])},
        )
