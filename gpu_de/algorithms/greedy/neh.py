"""NEH (Nawaz, Enscore and Ham 1983) and iterated greedy search (Ruiz and Stützle 2007)."""

from collections.abc import Generator
from dataclasses import dataclass
from functools import partial
from math import ceil
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.algorithm import PROBE_STRETCH, Algorithm
from gpu_de.algorithms.budget import MAX_GENERATIONS, Budget, check_number, check_whole
from gpu_de.algorithms.engine import Engine
from gpu_de.algorithms.greedy.calls import cut_short
from gpu_de.algorithms.greedy.trajectories import (
    BEST,
    UNLIMITED,
    WINDOW,
    Trajectories,
    neh_trajectories,
    step_cycles,
    temperature_of,
)
from gpu_de.algorithms.search import HISTORY_CELLS, Batch, Search, StepRate
from gpu_de.errors import check_choice
from gpu_de.problem.bounds import lower_bound
from gpu_de.problem.model import NO_VALUE, Model

CELLS_PER_STEP = 1 << 22  # For all the trajectories of a thread or multiprocessor together.
DEFAULT_CELLS = 2 * 10**10
PROBE_REACH = 12  # It keeps a step short where each move takes a whole evaluation.


@dataclass(frozen=True, kw_only=True)
class NEH(Algorithm):
    """Takes the jobs in an order that suits the objective, and inserts each where it is best."""

    name = "neh"

    ties: str = "first"  # or "idle": the position that adds the least idle time

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("ties", self.ties, ("first", "idle"))

    def default_budget(self, jobs: int, machines: int) -> Budget:
        return Budget(generations=0)

    def oversubscription(self, jobs: int) -> int:
        return 8

    def batch_size(self, engine: Engine, jobs: int, machines: int) -> int:
        return engine.width * max(1, min(64, CELLS_PER_STEP // (jobs * machines)))

    def search(self, engine: Engine, batch: Batch, budget: Budget) -> Search:
        settings = self.settings(batch, budget)
        return _GreedySearch(
            engine,
            batch,
            budget,
            neh_trajectories(batch, idle_ties=self.ties == "idle", **settings),
        )

    def settings(self, batch: Batch, budget: Budget) -> dict[str, Any]:
        return {}

    def generation_cycles(self, model: Model, generations: int) -> float:
        return model.jobs * step_cycles(model)

    def probe_speed(self, engine: Engine, batch: Batch) -> Generator[int, None, None]:
        return probe_trajectories(engine, batch, members=1)


@dataclass(frozen=True, kw_only=True)
class IG(NEH):
    """Generation 0 is NEH and a descent. Each later one removes d jobs, reinserts them, descends,
    and accepts a worse result with probability exp(-delta / (T x mean time / 10)).
    """

    name = "ig"

    d: int = 4
    T: float = 0.4
    partial: bool = False  # Also descend before reinserting (Dubois-Lacoste et al. 2017).

    def __post_init__(self) -> None:
        super().__post_init__()
        check_whole("d", self.d, 1, 5000)
        check_number("T", self.T, 0, 10)

    def default_budget(self, jobs: int, machines: int) -> Budget:
        return Budget(
            generations=max(10, min(200 * jobs, DEFAULT_CELLS // (5 * jobs**2 * machines)))
        )

    def generation_cycles(self, model: Model, generations: int) -> float:
        """A descent goes round its windows about four times."""
        steps = model.jobs + generations * (self.d + 4 * ceil(model.jobs / WINDOW))
        return steps * step_cycles(model)

    def settings(self, batch: Batch, budget: Budget) -> dict[str, Any]:
        def of_each_run(values: list[int]) -> NDArray[np.int64]:
            return np.array(values)[batch.instance, None]

        return {
            "removed": self.d,
            "temperature": of_each_run([temperature_of(model, self.T) for model in batch.models]),
            "descent": True,
            "partial_descent": self.partial,
            "last_iteration": MAX_GENERATIONS if budget.generations is None else budget.generations,
            "last_evaluation": budget.evaluations or UNLIMITED,
            "target": of_each_run([lower_bound(model) for model in batch.models]),
        }


def probe_trajectories(engine: Engine, batch: Batch, members: int) -> Generator[int, None, None]:
    """As `Algorithm.probe_speed`. They start from whole sequences, since NEH may take long."""
    listed = np.tile(np.arange(batch.jobs), (len(batch), members, 1))
    settings = {"removed": 2, "descent": True, "last_iteration": UNLIMITED, "target": -1}
    if not batch.plain:
        settings["reach"] = PROBE_REACH
    trajectories, rate = Trajectories.begin(batch, listed, batch.jobs, **settings), StepRate()
    while True:
        with rate.stretch(PROBE_STRETCH, 1 << 20) as steps:
            engine.iterate(trajectories.lasting(PROBE_STRETCH), steps, trajectories.no_history)
        yield int(trajectories.state["evaluations"].sum())


class _GreedySearch(Search):
    """A trajectory for each run."""

    def __init__(
        self, engine: Engine, batch: Batch, budget: Budget, trajectories: Trajectories
    ) -> None:
        super().__init__(len(batch))
        self._engine, self._budget, self._trajectories, self._rate = (
            engine,
            budget,
            trajectories,
            StepRate(),
        )
        if batch.start is not None:
            trajectories.sequences[:, 1:] = batch.start
            trajectories.state["current"] = trajectories.state["best"] = Trajectories.of_start(
                batch
            ).state["best"]

    @property
    def progress(self) -> float:
        going = ~self._trajectories.over()
        if not going.any():
            return 1
        share = self._budget.share(
            int(self.generations[going].min()), int(self.evaluations[going].min())
        )
        return min(share, 0.999)

    def advance(self, seconds: float) -> None:
        state = self._trajectories.state
        first = state["iteration"].copy()
        with self._rate.stretch(seconds, HISTORY_CELLS // len(state), state["owed"].min) as steps:
            history = np.full((len(state), steps), NO_VALUE, np.int64)
            trajectories = self._trajectories.lasting(seconds)
            call = partial(self._engine.iterate, trajectories, steps, history)
            for _ in self._engine.jointly(call):
                self.catch_up()
        self.record(history, first)
        self.generations[:], self.evaluations[:] = state["iteration"] - 1, state["settled"]
        self.optimal[:] = state["best"] <= state["target"]

    def conclude(self) -> None:
        state = self._trajectories.state
        self.cut_short[:] = state["iteration"] == 0
        cut_short(self._engine, self._trajectories)
        self.record(np.where(self.cut_short, state["best"], NO_VALUE)[:, None], 0)
        self.generations[self.cut_short] = 0
        self.evaluations[self.cut_short] = 1 + state["evaluations"][self.cut_short]

    def orders(self) -> NDArray[np.int32]:
        return self._trajectories.sequences[:, BEST, None].copy()
