"""Trajectories of search by insertion. NEH, descent and iterated greedy are settings of one.

A trajectory advances in steps, so that a call can end anywhere and the next go on. `iterate` is the
readable definition; kernels/common/greedy.h is the other form.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.dice import Dice
from gpu_de.algorithms.fixed_point import FRACTION_BITS, QUANTILES, fixed
from gpu_de.algorithms.greedy import moves, taillard
from gpu_de.algorithms.greedy.moves import Move
from gpu_de.algorithms.greedy.sorting import neh_order
from gpu_de.algorithms.search import Batch
from gpu_de.problem.instance import MAX_JOBS
from gpu_de.problem.model import NO_VALUE, Model

WINDOW = 32  # A step of descent tries this many neighbouring jobs everywhere, and makes one move.
DRAW_ACCEPT = 1 << 16
INSERTING, DESCENDING, RESTING = range(3)
WORKING, CURRENT, BEST = range(3)
UNLIMITED = 2**62
HOTTEST = 2**46  # Times an exponential draw, it fits 64 bits.

_RULES = {
    "run": 0,
    "member": 0,  # With the run and the iteration, it picks the dice.
    "removed": 0,  # The jobs that each iteration takes out and puts back.
    "temperature": 0,  # Fixed point.
    "descent": 0,  # Whether to descend on the whole sequence.
    "partial_descent": 0,  # Whether to descend before putting jobs back.
    "idle_ties": 0,
    "reach": MAX_JOBS,  # How far a descent moves a job. The plain makespan keeps these two.
    "swap_reach": 0,  # How far apart the jobs that it swaps may be.
    "last_iteration": 0,  # Iteration 0 completes the first sequence.
    "last_evaluation": UNLIMITED,
    "target": 0,  # A value that cannot be beaten.
}
_COUNTS = {
    "iteration": 0,
    "evaluations": 0,  # The positions tried.
    "settled": 0,  # Those of whole iterations.
    "working": 0,  # The values of the three sequences.
    "current": NO_VALUE,
    "best": NO_VALUE,
}
_STATE = {
    "phase": INSERTING,
    "placed": 0,  # The working sequence holds this many jobs, then those still to insert.
    "cursor": 0,  # Where the next window starts.
    "quiet": 0,  # The jobs tried since the last gain.
}
_FIELDS = _RULES | _COUNTS | _STATE
TRAJECTORY = np.dtype(
    [(name, np.int32 if name in _STATE else np.int64) for name in _FIELDS], align=True
)


@cache
def exponential_quantiles() -> NDArray[np.int32]:
    return np.array([fixed(-math.log((k + 0.5) / QUANTILES)) for k in range(QUANTILES)], np.int32)


def temperature_of(model: Model, factor: float) -> int:
    """Ruiz and Stützle's: the factor times a tenth of the mean time, for each delayed job."""
    if model.plain:
        return fixed(factor * int(model.times.sum()) / model.times.size / 10)
    delay = 1 / model.jobs if model.objective.counted else model.mean_time
    delayed = model.jobs / 2 if model.objective.summed else 1
    return min(fixed(factor * delay * delayed * model.weights.mean() / 10), HOTTEST)


@dataclass(frozen=True)
class Trajectories:
    """They live on the host: a call does enough work to pay for copying them to a GPU."""

    models: Sequence[Model]
    instance: NDArray[np.int32]  # (trajectories,)
    seed: int
    state: NDArray[Any]  # (trajectories,) of TRAJECTORY
    sequences: NDArray[np.int32]  # (trajectories, 3, jobs): WORKING, CURRENT and BEST

    @classmethod
    def begin(
        cls, batch: Batch, sequences: NDArray[Any], placed: int, **settings: Any
    ) -> "Trajectories":
        """One for each of sequences (runs, members, jobs), whose first `placed` jobs stay."""
        runs, members, jobs = sequences.shape
        state = np.empty((runs, members), TRAJECTORY)
        own = {"run": batch.run[:, None], "member": np.arange(members), "placed": placed}
        for name, value in (_FIELDS | own | settings).items():
            state[name] = value
        if batch.plain:  # Its kernel chooses its lanes by this.
            state["working"] = batch.values(sequences[..., :placed])
        threefold = sequences.reshape(-1, 1, jobs).repeat(3, axis=1).astype(np.int32, order="C")
        return cls(
            batch.models, batch.instance.repeat(members), batch.seed, state.ravel(), threefold
        )

    @classmethod
    def of_start(cls, batch: Batch) -> "Trajectories":
        """A trajectory for each run whose best is the user's start."""
        assert batch.start is not None
        trajectories = cls.begin(batch, np.tile(batch.start, (len(batch), 1, 1)), batch.jobs)
        trajectories.state["best"] = batch.values(trajectories.sequences[:, :1])[:, 0]
        return trajectories

    @classmethod
    @contextmanager
    def joined(cls, parts: Sequence["Trajectories"]) -> Iterator["Trajectories"]:
        """Yields them as one, and afterwards writes its progress back. They are of equal size."""
        numbers: dict[Model, int] = {}
        instance = [numbers.setdefault(part.models[0], len(numbers)) for part in parts]
        state = np.stack([part.state.view(np.int64) for part in parts])
        sequences = np.stack([part.sequences for part in parts])
        yield cls(
            list(numbers),
            np.array(instance, np.int32).repeat(sequences.shape[1]),
            parts[0].seed,
            state.ravel().view(TRAJECTORY),
            sequences.reshape(-1, *sequences.shape[2:]),
        )
        for part, its_state, its_sequences in zip(parts, state, sequences, strict=True):
            part.state.view(np.int64)[:], part.sequences[:] = its_state, its_sequences

    @property
    def no_history(self) -> NDArray[np.int64]:
        """For a caller of `iterate` that wants none."""
        return np.empty((len(self.state), 0), np.int64)

    def over(self) -> NDArray[np.bool_]:
        return is_over(self.state)


def neh_trajectories(batch: Batch, **settings: Any) -> Trajectories:
    """One for each run, which inserts the jobs in NEH's order."""
    order = np.stack([neh_order(model) for model in batch.models])
    return Trajectories.begin(batch, order[batch.instance, None], placed=1, **settings)


def step_cycles(model: Model) -> int:
    """Those of one step of a trajectory."""
    if model.parallel:
        return 3 * min(model.jobs, WINDOW) * min(model.jobs + 16, 50) * model.times.size
    if not model.reversible:
        return (
            (1000 if model.objective.summed else 2000)
            * math.isqrt(model.jobs)
            * (model.machines + 3)
        )
    return (
        (5 if model.plain else 50 if model.setups else 20)
        * (model.jobs + 32)
        * (model.machines + 3)
    )


def is_over(trajectory: Any) -> Any:
    return (trajectory["phase"] == RESTING) & (
        (trajectory["iteration"] > trajectory["last_iteration"])
        | (trajectory["evaluations"] >= trajectory["last_evaluation"])
        | (trajectory["best"] <= trajectory["target"])
    )


def iterate(trajectories: Trajectories, steps: int, history: NDArray[np.int64]) -> None:
    """Advance each trajectory. Its row of `history` gets its best after each iteration."""
    for trajectory, sequences, instance, row in zip(
        trajectories.state, trajectories.sequences, trajectories.instance, history, strict=True
    ):
        search, bests = (
            _IteratedGreedy(
                trajectory, sequences, trajectories.models[instance], trajectories.seed
            ),
            [],
        )
        for _ in range(steps):
            if is_over(trajectory):
                break
            if search.step():
                bests.append(trajectory["best"])
        row[: len(bests)] = bests[: len(row)]


class _IteratedGreedy:
    def __init__(
        self, trajectory: Any, sequences: NDArray[np.int32], model: Model, seed: int
    ) -> None:
        self.trajectory, self.sequences, self.seed = trajectory, sequences, seed
        self.sequence = sequences[WORKING]
        self.model, self.jobs = model, model.jobs
        self.neighbourhood = taillard if model.plain else moves

    def step(self) -> bool:
        """Returns whether the step ended an iteration."""
        if self.trajectory["phase"] == RESTING:
            self.destroy()
            return False
        done = self.insert() if self.trajectory["phase"] == INSERTING else self.descend()
        self.trajectory["working"] = self.value()
        if done:
            self.judge()
        return done

    def destroy(self) -> None:
        """Take random jobs out of the current sequence."""
        trajectory, removed = self.trajectory, min(self.trajectory["removed"], self.jobs - 1)
        self.sequence[:] = self.sequences[CURRENT]
        for k in range(removed):
            self.shift(self.below(k, self.jobs - k), self.jobs - 1)
        trajectory["placed"], trajectory["phase"] = self.jobs - removed, INSERTING
        if trajectory["partial_descent"]:
            self.begin_descent()

    def insert(self) -> bool:
        """Put the next job where the value is least."""
        trajectory = self.trajectory
        if (placed := trajectory["placed"]) < self.jobs:
            job, by_idle = self.sequence[placed], trajectory["idle_ties"]
            position = self.neighbourhood.best_position(
                self.model, self.sequence[:placed], job, by_idle
            )
            self.shift(placed, position)
            trajectory["placed"] += 1
            trajectory["evaluations"] += placed + 1
        if trajectory["placed"] < self.jobs:
            return False
        self.begin_descent()
        return not trajectory["descent"]

    def descend(self) -> bool:
        """Make the best move of the next window. The descent ends after a round with no gain."""
        trajectory, placed, before = self.trajectory, self.trajectory["placed"], self.value()
        reach, swap_reach = trajectory["reach"], trajectory["swap_reach"]
        sources = range(trajectory["cursor"], min(trajectory["cursor"] + WINDOW, placed))
        after, move = self.neighbourhood.best_move(
            self.model, self.sequence[:placed], sources, reach, swap_reach
        )
        if after < before:
            self.sequence[:] = move.applied(self.sequence)
        tried = min(placed, 2 * reach + 1) + min(placed - 1, swap_reach)
        trajectory["evaluations"] += len(sources) * tried
        trajectory["quiet"] = 0 if after < before else trajectory["quiet"] + len(sources)
        trajectory["cursor"] = sources.stop % placed
        if trajectory["quiet"] < placed:
            return False
        trajectory["phase"] = INSERTING
        return placed == self.jobs

    def judge(self) -> None:
        """Accept a sequence that is worse by delta with probability exp(-delta / temperature)."""
        trajectory, luck = (
            self.trajectory,
            exponential_quantiles()[self.below(DRAW_ACCEPT, QUANTILES)],
        )
        if (
            trajectory["working"] - trajectory["current"]
            <= luck * trajectory["temperature"] >> 2 * FRACTION_BITS
        ):
            self.sequences[CURRENT], trajectory["current"] = self.sequence, trajectory["working"]
        if trajectory["working"] < trajectory["best"]:
            self.sequences[BEST], trajectory["best"] = self.sequence, trajectory["working"]
        trajectory["phase"], trajectory["settled"] = RESTING, trajectory["evaluations"]
        trajectory["iteration"] += 1

    def begin_descent(self) -> None:
        self.trajectory["phase"], self.trajectory["cursor"], self.trajectory["quiet"] = (
            DESCENDING,
            0,
            0,
        )

    def value(self) -> int:
        return int(self.model.values(self.sequence[: self.trajectory["placed"]]))

    def shift(self, source: int, target: int) -> None:
        self.sequence[:] = Move(source, target).applied(self.sequence)

    def below(self, draw: int, bound: int) -> int:
        run, iteration, member = (
            int(self.trajectory[name]) for name in ("run", "iteration", "member")
        )
        dice = Dice(np, self.seed, np.array([run]), iteration % 2**32, 1, member)
        return int(dice.below(draw, bound)[0, 0])
