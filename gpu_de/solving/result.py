"""What `solve` returns."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.algorithm import Algorithm
from gpu_de.errors import GpuDeError, InputError
from gpu_de.formats.output.table import Table
from gpu_de.problem.instance import Instance
from gpu_de.problem.orders import as_given, stage_orders
from gpu_de.problem.points import Points
from gpu_de.problem.problem import Problem
from gpu_de.problem.timetable import Timetable, timetable_of
from gpu_de.search.search import Outcome, python_share
from gpu_de.solving.front import Front


def convergence_in_units(problem: Problem, improvements: NDArray[np.signedinteger]) -> NDArray[Any]:
    """Rows of (generation, value as the search saw it), with values in the user's unit."""
    if not problem.decimals:
        return improvements.astype(np.int64)
    return improvements / [1, 10.0**problem.search_decimals]


@dataclass(frozen=True, eq=False)
class Result:
    """What `solve` returns: the runs of one algorithm on one instance.

    Jobs count from 0, and times are in the instance's unit. With several objectives, `front` and
    `fronts` hold the answer. Whatever speaks of one value or sequence then means the point that is
    best in the first objective.

    Attributes:
        problem: The instance, the flow rule and the objective.
        algorithm: The algorithm, with all its parameters.
        engine: `array` or `fused`.
        device: `cpu`, `gpu` or `gpu:N`.
        hardware: The card, or the vector width and the threads.
        seed: The seed of the runs.
        seconds: The time of the search alone.
        runs: The number of each run.
        start: The sequence, or the other solution, that the runs were given, or None.
    """

    problem: Problem
    algorithm: Algorithm
    engine: str
    device: str
    hardware: str
    seed: int
    seconds: float  # The search alone.
    runs: NDArray[np.uint32] = field(repr=False)  # (runs,) the runs' numbers
    start: Any = field(repr=False)
    _outcome: Outcome = field(repr=False)

    @property
    def objective(self) -> str | list[str]:
        """The name of the objective, or a list of the names of several."""
        return self.problem.objective_as_given

    @property
    def then(self) -> str | None:
        """The name of the objective that has broken ties, or None."""
        return self.problem.then.name if self.problem.then else None

    @property
    def flow(self) -> str:
        """The name of the flow rule."""
        return self.problem.flow

    @property
    def instance(self) -> Instance:
        """The instance that was solved."""
        return self.problem.instance

    @cached_property
    def fronts(self) -> list[Front]:
        """The Pareto front of each run."""
        if not self.problem.has_front:
            raise InputError(f"a front needs several objectives, not {self.objective} alone")
        return [Front.of(self.problem, points) for points in self._outcome.fronts]

    @cached_property
    def front(self) -> Front:
        """The front of all runs together."""
        return Front(self.problem, Points.join(*(own.points for own in self.fronts)).front())

    @cached_property
    def value_ticks(self) -> NDArray[Any]:
        """The exact value of each run, as a whole number of 10 ** -problem.decimals."""
        return self.problem.exact_values(self._outcome.values, self._outcome.orders)

    @property
    def values(self) -> NDArray[Any]:
        """The value of each run: int64, or float64 where the objective has decimals."""
        return self.problem.in_units(self.value_ticks)

    @cached_property
    def makespan_ticks(self) -> NDArray[Any]:
        """The exact makespan of each run, in the instance's ticks."""
        return self.problem.makespan_ticks(self.value_ticks, self._outcome.orders)

    @property
    def makespans(self) -> NDArray[Any]:
        """The makespan of each run: int64, or float64 where the times have decimals."""
        return self.instance.in_units(self.makespan_ticks)

    @property
    def sequences(self) -> NDArray[np.int32]:
        """The best sequence of each run: (runs, jobs). It lists one factory after the other."""
        return self._outcome.sequences

    @property
    def orders(self) -> NDArray[np.int32] | None:
        """The order in which each stage of parallel machines takes the jobs: (runs, stages, jobs).

        The first order is the sequence. This is None if the sequences alone give the timetables.
        On unlike machines, and on those with stops or a past, a last axis holds each job, and its
        machine at that stage.
        """
        return stage_orders(self._outcome.orders, self.instance)

    @cached_property
    def solutions(self) -> list[Any]:
        """What `timetable` and `start` take for each run's schedule.

        That is its sequence, its `orders`, or a list with the sequence of each factory.
        """
        return [as_given(rows, self.instance) for rows in self._outcome.orders]

    @property
    def generations(self) -> NDArray[np.int64]:
        """The generations of each run. As a budget they replay it, unless it was `cut_short`."""
        return self._outcome.generations

    @property
    def cut_short(self) -> NDArray[np.bool_]:
        """Whether each run was stopped inside generation 0, or a heuristic inside a generation that
        had gained, so that no budget replays it."""
        return self._outcome.cut_short

    @property
    def is_paced(self) -> NDArray[np.bool_]:
        """Whether each run has read `Run.progress`, so that its generations do not replay it."""
        return self._outcome.is_paced

    @property
    def cpu_seconds(self) -> NDArray[np.float64]:
        """The CPU time of each run. It is NaN for runs on several threads or on a GPU."""
        return self._outcome.durations[:, 1]

    @property
    def python_share(self) -> float | None:
        """The share of the time that went to the algorithm's own Python, or None if it has none."""
        return python_share(self._outcome.seconds) if self.algorithm.in_python else None

    @property
    def evaluations(self) -> int:
        """The evaluations of all runs together."""
        return int(self._outcome.evaluations.sum())

    @cached_property
    def convergence(self) -> list[NDArray[Any]]:
        """An array for each run, with a row (generation, value) for each improvement."""
        return [convergence_in_units(self.problem, rows) for rows in self._outcome.convergence()]

    @property
    def best_index(self) -> int:
        """Where the first of the best runs stands in the arrays."""
        if self.problem.has_front:  # The other objectives break ties.
            first_points = [front.points.values[0].tolist() for front in self.fronts]
            return first_points.index(min(first_points))
        return int(self.value_ticks.argmin())

    @property
    def best_value(self) -> float:
        """The value of the best run."""
        return self.values[self.best_index].item()

    @property
    def best_makespan(self) -> float:
        """The makespan of the best run, whatever the objective."""
        return self.makespans[self.best_index].item()

    @property
    def best_sequence(self) -> NDArray[np.int32]:
        """The sequence of the best run."""
        return self.sequences[self.best_index]

    @property
    def best_orders(self) -> NDArray[np.int32] | None:
        """The orders of the best run on parallel machines: (stages, jobs). Otherwise None."""
        return stage_orders(self._outcome.orders[self.best_index], self.instance)

    @property
    def best_solution(self) -> Any:
        """The entry of `solutions` for the best run."""
        return as_given(self._outcome.orders[self.best_index], self.instance)

    @cached_property
    def lower_bound(self) -> float | None:
        """A value that no schedule is below, as far as gpu-de itself has proved.

        It is None for an own objective.
        """
        if self.problem.rule.is_own:
            return None
        if self._outcome.optimal.any() and not self.problem.rounded:
            return self.best_value
        return self.problem.in_units(self.problem.lower_bound).item()

    @property
    def optimal(self) -> bool:
        """Whether the best value is proved to be the lowest, by a bound or a complete search.

        With several objectives, it says whether the front is proved to be complete.
        """
        if self.problem.has_front:
            is_proved = bool(self._outcome.optimal.any())
            return is_proved and not (self.problem.rounded or self.problem.has_own_objective)
        return self.best_value == self.lower_bound

    def _repr_html_(self) -> str:
        if self.problem.has_front:
            return self.front._repr_html_()
        columns = self.runs, self.values, self.generations
        rows = list(zip(*(column.tolist() for column in columns), strict=True))
        header = "run", self.problem.objective, "generations"
        note = f"The runs of {self.algorithm} on {self.instance.name}, with seed {self.seed}."
        return Table("runs", note, header, rows)._repr_html_()

    def timetable(self) -> Timetable:
        """Returns the schedule of the best run."""
        return timetable_of(self.instance, self._outcome.orders[self.best_index], self.flow)


class Interrupted(KeyboardInterrupt):
    """The KeyboardInterrupt that `solve` raises on Ctrl-C.

    Attributes:
        result: The runs that had begun, as far as they had come.
    """

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result


class UnfinishedError(GpuDeError):
    """The error of a `solve` that failed on its way, as when memory runs out.

    Attributes:
        message: The cause, which is also the error's text.
        result: What the runs had found by then.
    """

    def __init__(self, message: str, result: Result) -> None:
        super().__init__(message)
        self.result = result

    def __reduce__(self) -> tuple[Any, ...]:
        """So that it can come back from a pool of processes."""
        return type(self), (str(self), self.result)


class UnfinishedInputError(UnfinishedError, InputError):
    """The error of a `solve` whose heuristic has misused a block, after it had found something."""
