"""Trajectories of search by insertion. NEH, descent and iterated greedy are settings of one.

A trajectory advances in steps, so that a call can end anywhere and the next go on. `iterate` is the
readable definition; kernels/common/greedy.h is the other form.
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.dice import Dice
from gpu_de.algorithms.fixed_point import FRACTION_BITS, QUANTILES, fixed
from gpu_de.algorithms.greedy.taillard import best_moves, best_position, heads
from gpu_de.algorithms.search import NO_MAKESPAN, Batch
from gpu_de.problem.makespan import makespans

WINDOW = 32  # A step of descent tries this many neighbouring jobs everywhere, and makes one move.
DRAW_ACCEPT = 1 << 16
INSERTING, DESCENDING, RESTING = range(3)
WORKING, CURRENT, BEST = range(3)
UNLIMITED = 2**62

_RULES = {
    "run": 0,
    "member": 0,  # With the run and the iteration, it picks the dice.
    "removed": 0,  # The jobs that each iteration takes out and puts back.
    "temperature": 0,  # Fixed point.
    "descent": 0,  # Whether to descend on the whole sequence.
    "partial_descent": 0,  # Whether to descend before putting jobs back.
    "idle_ties": 0,
    "last_iteration": 0,  # Iteration 0 completes the first sequence.
    "last_evaluation": UNLIMITED,
    "target": 0,  # A makespan that cannot be beaten.
}
_COUNTS = {
    "iteration": 0,
    "evaluations": 0,  # The positions tried.
    "settled": 0,  # Those of whole iterations.
}
_STATE = {
    "phase": INSERTING,
    "placed": 0,  # The working sequence holds this many jobs, then those still to insert.
    "cursor": 0,  # Where the next window starts.
    "quiet": 0,  # The jobs tried since the last gain.
    "working": 0,  # The makespans of the three sequences.
    "current": NO_MAKESPAN,
    "best": NO_MAKESPAN,
}
_FIELDS = _RULES | _COUNTS | _STATE
TRAJECTORY = np.dtype(
    [(name, np.int32 if name in _STATE else np.int64) for name in _FIELDS], align=True
)


@cache
def exponential_quantiles() -> NDArray[np.int32]:
    return np.array([fixed(-math.log((k + 0.5) / QUANTILES)) for k in range(QUANTILES)], np.int32)


def temperature_of(times: NDArray[np.int32], factor: float) -> int:
    """Ruiz and Stützle's: the factor times a tenth of the mean time."""
    return fixed(factor * int(times.sum()) / times.size / 10)


@dataclass(frozen=True)
class Trajectories:
    """They live on the host: a call does enough work to pay for copying them to a GPU."""

    times: NDArray[np.int32]  # (instances, jobs, machines)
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
        rows = sequences[..., :placed] + batch.instance[:, None, None] * jobs
        state["working"] = makespans(batch.times.reshape(-1, batch.machines), rows)
        threefold = sequences.reshape(-1, 1, jobs).repeat(3, axis=1).astype(np.int32, order="C")
        return cls(
            batch.times, batch.instance.repeat(members), batch.seed, state.ravel(), threefold
        )

    @classmethod
    def of_start(cls, batch: Batch) -> "Trajectories":
        """A trajectory for each run whose best is the user's start."""
        assert batch.start is not None
        trajectories = cls.begin(batch, np.tile(batch.start, (len(batch), 1, 1)), batch.jobs)
        trajectories.state["best"] = trajectories.state["working"]
        return trajectories

    def seed_words(self) -> NDArray[np.uint32]:
        return np.array([self.seed & 0xFFFFFFFF, self.seed >> 32], np.uint32)

    def over(self) -> NDArray[np.bool_]:
        return is_over(self.state)


def neh_trajectories(batch: Batch, **settings: Any) -> Trajectories:
    """One for each run, which inserts the jobs by descending total time, ties to the lower."""
    order = np.argsort(-batch.times.sum(axis=2), kind="stable")
    return Trajectories.begin(batch, order[batch.instance, None], placed=1, **settings)


def is_over(trajectory: Any) -> Any:
    return (trajectory["phase"] == RESTING) & (
        (trajectory["iteration"] > trajectory["last_iteration"])
        | (trajectory["evaluations"] >= trajectory["last_evaluation"])
        | (trajectory["best"] <= trajectory["target"])
    )


def iterate(trajectories: Trajectories, steps: int, history: NDArray[np.int32]) -> None:
    """Advance each trajectory. Its row of `history` gets its best after each iteration."""
    for trajectory, sequences, instance, row in zip(
        trajectories.state, trajectories.sequences, trajectories.instance, history, strict=True
    ):
        search, bests = (
            _IteratedGreedy(trajectory, sequences, trajectories.times[instance], trajectories.seed),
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
        self, trajectory: Any, sequences: NDArray[np.int32], times: NDArray[np.int32], seed: int
    ) -> None:
        self.trajectory, self.sequences, self.seed = trajectory, sequences, seed
        self.sequence = sequences[WORKING]
        self.jobs = len(times)
        self.by_machine = times.T.astype(np.int64)

    def step(self) -> bool:
        """Returns whether the step ended an iteration."""
        if self.trajectory["phase"] == RESTING:
            self.destroy()
            return False
        done = self.insert() if self.trajectory["phase"] == INSERTING else self.descend()
        self.trajectory["working"] = self.makespan()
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
        """Put the next job where the makespan is least."""
        trajectory = self.trajectory
        if (placed := trajectory["placed"]) < self.jobs:
            own = self.by_machine[:, self.sequence[placed]]
            self.shift(placed, best_position(self.durations(), own, trajectory["idle_ties"]))
            trajectory["placed"] += 1
            trajectory["evaluations"] += placed + 1
        if trajectory["placed"] < self.jobs:
            return False
        self.begin_descent()
        return not trajectory["descent"]

    def descend(self) -> bool:
        """Make the best move of the next window. The descent ends after a round with no gain."""
        trajectory, placed, before = self.trajectory, self.trajectory["placed"], self.makespan()
        lifted = np.arange(trajectory["cursor"], min(trajectory["cursor"] + WINDOW, placed))
        after, to = best_moves(self.durations(), lifted)
        k = after.argmin()
        if after[k] < before:
            self.shift(lifted[k], to[k])
        trajectory["evaluations"] += len(lifted) * placed
        trajectory["quiet"] = 0 if after[k] < before else trajectory["quiet"] + len(lifted)
        trajectory["cursor"] = (lifted[-1] + 1) % placed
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

    def durations(self) -> NDArray[np.int64]:
        return self.by_machine[:, self.sequence[: self.trajectory["placed"]]]

    def makespan(self) -> int:
        return int(heads(self.durations())[-1, -1])

    def shift(self, source: int, target: int) -> None:
        self.sequence[:] = np.insert(
            np.delete(self.sequence, source), target, self.sequence[source]
        )

    def below(self, draw: int, bound: int) -> int:
        run, iteration, member = (
            int(self.trajectory[name]) for name in ("run", "iteration", "member")
        )
        dice = Dice(np, self.seed, np.array([run]), iteration % 2**32, 1, member)
        return int(dice.below(draw, bound)[0, 0])
