"""The cells and the runs of a store, as its readers get them."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_de.arrays import Reals
from gpu_de.experiments.encoding import convergence_type, decode_front
from gpu_de.experiments.rows import Row
from gpu_de.problem.points import Points
from gpu_de.problem.problem import Problem
from gpu_de.search.budget import CLOCKS


@dataclass(frozen=True)
class CellStatus:
    """How far one algorithm has come on one instance."""

    id: int
    instance: str
    algorithm: str
    parameters: dict[str, Any]
    budget: dict[str, Any]
    planned: int
    done: int
    best: float | None  # Of the objective's values, as is the mean.
    mean: float | None
    label: str  # It is the algorithm's text, unless the user gave one.
    kind: str  # search, command or published
    failed: int  # The runs for which a command gave no result.

    @property
    def limit(self) -> float | None:
        """The seconds that a run may take, or None if it is not timed."""
        return min((self.budget[name] for name in CLOCKS if name in self.budget), default=None)

    def seconds_of(self, run: "StoredRun") -> float | None:
        """Returns a run's time by the clock of its limit."""
        is_by_cpu = "cpu_limit" in self.budget and run.cpu_seconds is not None
        return run.cpu_seconds if is_by_cpu else run.seconds


class StoredRun(NamedTuple):
    run: int
    makespan: float
    generations: int
    evaluations: int
    seconds: float | None
    platform: int
    sequence: NDArray[np.uint16]  # Jobs from 0. It is empty for an unverified result.
    improvements: NDArray[np.signedinteger]
    value: float
    orders: NDArray[np.uint16]  # (rows, jobs): the sequence, and any rows that `Shop` describes.
    front: Points | None = None  # With several objectives, as the search saw it.
    cpu_seconds: float | None = None
    timeline: Reals | None = None  # (improvements, 2): the seconds and the evaluations of each.
    is_paced: bool = False

    @property
    def is_unverified(self) -> bool:
        return not len(self.sequence)


def decoded(row: Row, problem: Problem) -> StoredRun:
    """Raises TypeError or ValueError if the row is damaged."""
    orders = np.frombuffer(row.sequence, "<u2").reshape(-1, problem.instance.jobs)
    steps = np.frombuffer(row.convergence, convergence_type(problem.objective)).reshape(-1, 2)
    front = timeline = None
    if problem.has_front:
        front = decode_front(row.front or b"", problem, orders.shape)
    if row.timeline is not None:
        timeline = np.frombuffer(row.timeline, "<f8").reshape(len(steps), 2)
    return StoredRun(
        *(row.run, row.makespan, row.generations, row.evaluations, row.seconds, row.platform),
        sequence=orders[0] if len(orders) else orders.ravel(),
        improvements=steps,
        value=row.value,
        orders=orders,
        front=front,
        cpu_seconds=row.cpu_seconds,
        timeline=timeline,
        is_paced=bool(row.paced),
    )


class Reference(NamedTuple):
    """What the errors on an instance are measured from."""

    value: float
    scale: float  # What is 100 %.

    def percent_above(self, values: Any) -> Any:
        return 100 * (values - self.value) / self.scale
