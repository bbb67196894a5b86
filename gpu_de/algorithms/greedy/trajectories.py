"""Trajectories of search by insertion. NEH, descent and iterated greedy are settings of one.

A trajectory advances in steps, so that a call can end anywhere and the next go on. `iterate` in
steps.py is the readable definition; kernels/common/greedy.h is the other form.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.fixed_point import QUANTILES, fixed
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
_PAUSE = {
    "owed": 0,  # The steps that the last call did not finish. The next takes them too.
    # A kernel's Scan: how far it has come within a step. These are 0 between steps.
    **dict.fromkeys(("scan_value", "scan_positions", "scan_swaps", "scan_done"), 0),
}
_FIELDS = _RULES | _COUNTS | _STATE | _PAUSE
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
    seconds: float = math.inf  # A call ends after about so long, even within a step.
    # By trajectory, the values that NumPy has found so far in a step that has paused.
    scans: dict[int, list[NDArray[np.int64]]] = field(default_factory=dict)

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

    def lasting(self, seconds: float) -> "Trajectories":
        """The same trajectories, for a call that takes its own steps and none that are owed."""
        self.state["owed"] = 0
        return replace(self, seconds=seconds)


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
