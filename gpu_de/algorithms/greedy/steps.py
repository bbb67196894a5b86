"""The steps of a trajectory in NumPy: the readable form of kernels/common/greedy.h."""

from contextlib import suppress
from functools import partial
from time import perf_counter

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.dice import Dice
from gpu_de.algorithms.fixed_point import FRACTION_BITS, QUANTILES
from gpu_de.algorithms.greedy import moves, taillard
from gpu_de.algorithms.greedy.moves import Jobs, Move, Numbers
from gpu_de.algorithms.greedy.trajectories import (
    BEST,
    CURRENT,
    DESCENDING,
    DRAW_ACCEPT,
    INSERTING,
    RESTING,
    WINDOW,
    WORKING,
    Trajectories,
    exponential_quantiles,
    is_over,
)
from gpu_de.problem.model import Model


def iterate(trajectories: Trajectories, steps: int, history: NDArray[np.int64]) -> None:
    """Advance each trajectory. Its row of `history` gets its best after each iteration.

    Those that have done least go first, since the time may run out before the last has its turn.
    """
    state, end = trajectories.state, perf_counter() + trajectories.seconds
    state["owed"] = np.where(trajectories.over(), 0, state["owed"] + steps)
    owing = np.flatnonzero(state["owed"])
    for turn, number in enumerate(owing[state["evaluations"][owing].argsort()].tolist()):
        now = perf_counter()
        if turn and now >= end:
            return
        deadline = now + (end - now) / (len(owing) - turn)
        bests = _IteratedGreedy(trajectories, number, deadline).take_steps()
        history[number, : len(bests)] = bests[: history.shape[1]]


class _Paused(Exception):
    """The time is up within a step, which has changed nothing yet. The next call repeats it."""


class _IteratedGreedy:
    def __init__(self, trajectories: Trajectories, number: int, deadline: float) -> None:
        self.trajectory, self.sequences = trajectories.state[number], trajectories.sequences[number]
        self.sequence, self.seed = self.sequences[WORKING], trajectories.seed
        self.model = trajectories.models[trajectories.instance[number]]
        self.jobs, self.deadline = self.model.jobs, deadline
        self.scan = trajectories.scans.setdefault(number, [])
        self.best_position, self.best_move = taillard.best_position, taillard.best_move
        if not self.model.plain:
            self.best_position = partial(moves.best_position, evaluate=self.move_values)
            self.best_move = partial(moves.best_move, evaluate=self.move_values)

    def take_steps(self) -> list[int]:
        """Takes those that are owed, until the deadline. Returns the best after each iteration."""
        trajectory, bests = self.trajectory, []
        with suppress(_Paused):
            while trajectory["owed"]:
                if self.step():
                    bests.append(trajectory["best"])
                trajectory["owed"] = 0 if is_over(trajectory) else trajectory["owed"] - 1
                if perf_counter() >= self.deadline:
                    break
        return bests

    def move_values(self, model: Model, sequence: Jobs, candidates: Numbers) -> Numbers:
        """As `moves.move_values`, but it goes on from where it has paused."""
        left = candidates[sum(map(len, self.scan)) :]
        for part in moves.move_values_in_parts(model, sequence, left):
            self.scan.append(part)
            left = left[len(part) :]
            if len(left) and perf_counter() >= self.deadline:
                raise _Paused
        values = np.concatenate(self.scan)
        self.scan.clear()
        return values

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
            position = self.best_position(self.model, self.sequence[:placed], job, by_idle)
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
        after, move = self.best_move(self.model, self.sequence[:placed], sources, reach, swap_reach)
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
