"""The start and end of every operation under one sequence."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_de.arrays import Jobs, Ticks
from gpu_de.errors import GpuDeError
from gpu_de.problem.instance import Instance
from gpu_de.problem.objectives import OBJECTIVES, Objective
from gpu_de.problem.orders import as_given, checked_orders
from gpu_de.problem.problem import Problem
from gpu_de.problem.resumption import Resumption
from gpu_de.problem.shops.factories import FactoryShop
from gpu_de.problem.shops.parallel import ParallelShop
from gpu_de.problem.shops.setups import FIRST
from gpu_de.problem.shops.shop import Property, Shop


@dataclass(frozen=True, eq=False)
class Timetable:
    """The start and the end of every operation under one sequence.

    Row i of each table is the job at position i. On a machine that it skips, a job starts and ends
    at the moment when it passes by.

    Attributes:
        instance: The instance.
        sequence: The jobs, counted from 0.
        start_ticks: The exact starts: (jobs, machines).
        end_ticks: The exact ends: (jobs, machines).
        flow: The name of the flow rule.
        orders: On parallel machines, the order in which each stage takes the jobs: (stages, jobs).
        units: On parallel machines, which of its stage's machines does each operation, from 0.
        factories: With several factories, that of the job at each position, from 0. The sequence
            then lists one factory after the other.
    """

    instance: Instance
    sequence: NDArray[np.int32]  # (jobs,)
    start_ticks: NDArray[Any]  # (jobs, machines)
    end_ticks: NDArray[Any]  # (jobs, machines)
    flow: str = field(default="plain", kw_only=True)
    # Parallel machines alone have these two: the jobs in the order in which each stage takes them
    # (stages, jobs), and which of its stage's machines does each operation (jobs, stages), from 0.
    orders: NDArray[np.int32] | None = field(default=None, kw_only=True)
    units: NDArray[np.int32] | None = field(default=None, kw_only=True)
    factories: NDArray[np.int32] | None = field(default=None, kw_only=True)  # (jobs,)

    @cached_property
    def rows(self) -> NDArray[np.int32]:
        """The `solution` as a store holds it: (rows, jobs). Its first row is the sequence."""
        return self.sequence[None] if self.orders is None else self.orders

    @property
    def solution(self) -> Any:
        """What `timetable` and `start` take for this schedule: the sequence, the order of each
        stage, or the sequence of each factory.
        """
        return as_given(self.rows, self.instance)

    @property
    def starts(self) -> NDArray[Any]:
        """The starts in the user's unit: (jobs, machines)."""
        return self.instance.in_units(self.start_ticks)

    @property
    def ends(self) -> NDArray[Any]:
        """The ends in the user's unit: (jobs, machines)."""
        return self.instance.in_units(self.end_ticks)

    @property
    def visits(self) -> NDArray[np.bool_]:
        """Whether the job visits the machine, and does not skip it: (jobs, machines)."""
        skips = self.instance.skips
        return np.ones(self.end_ticks.shape, np.bool_) if skips is None else ~skips[self.sequence]

    @property
    def leave_ticks(self) -> NDArray[Any]:
        """When the job frees the machine, which is after its end only if it is blocked."""
        if self.flow != "blocking":
            return self.end_ticks
        return np.column_stack([self.start_ticks[:, 1:], self.end_ticks[:, -1]])

    @property
    def places(self) -> NDArray[np.int32]:
        """The unit or the factory of each operation, from 0: (jobs, machines)."""
        if self.units is not None:
            return self.units
        factories = np.zeros_like(self.sequence) if self.factories is None else self.factories
        return np.repeat(factories[:, None], self.instance.machines, axis=1)

    @property
    def setup_start_ticks(self) -> NDArray[Any]:
        """When each setup starts, if it is done as late as it can be."""
        return _starts(self.instance, self.start_ticks, self.setup_ticks, self.places)

    @cached_property
    def setup_ticks(self) -> NDArray[Any]:
        """The length of the setup before each operation."""
        setups = self.instance.setups
        if setups is None:
            return np.zeros_like(self.end_ticks)
        row = setups.row[np.append(self.sequence, FIRST)[self._previous]]
        if setups.unit_rows:
            row = np.where(self._previous == FIRST, np.array(setups.unit_rows)[self.places], row)
        column, machine = setups.column[self.sequence, None], np.arange(self.instance.machines)
        return setups.table[row, column, machine] * self.visits

    @property
    def late(self) -> NDArray[np.bool_]:
        """Whether the job at each position ends after its due date."""
        dates = self.instance.due or (None,) * self.instance.jobs
        pairs = zip(self.end_ticks[:, -1].tolist(), self.sequence.tolist(), strict=True)
        return np.array([(due := dates[job]) is not None and end > due for end, job in pairs])

    @property
    def makespan_ticks(self) -> int:
        """The exact time at which all jobs are complete."""
        return int(self.end_ticks[:, -1].max())

    @property
    def makespan(self) -> float:
        """The time at which all jobs are complete, in the user's unit."""
        return self.instance.in_units(self.makespan_ticks).item()

    @property
    def measures(self) -> dict[str, float]:
        """The value of every objective that the instance has the data for."""
        return {name: self.value(OBJECTIVES[name]) for name in self.measure_ticks()}

    def value(self, objective: Objective) -> float:
        """Returns this schedule's value under an `objective`, such as `result.problem.rule`."""
        ticks, decimals = self.value_ticks(objective), objective.decimals(self.instance)
        return ticks / 10**decimals if decimals else ticks

    def measure_ticks(self) -> dict[str, int]:
        """Returns `measures` exactly, each in the ticks of its objective."""
        suited = [rule for rule in OBJECTIVES.values() if rule.suits(self.instance)]
        return {rule.name: self.value_ticks(rule) for rule in suited}

    def value_ticks(self, objective: Objective) -> int:
        """Returns the exact value of this schedule under `objective`, in that objective's ticks."""
        completions = self.end_ticks[:, -1].astype(object)
        criterion = objective.criterion(self.instance, self._shop)
        return int(criterion.values(self._shop, self.rows, completions))

    @cached_property
    def _shop(self) -> Shop:
        return Problem(self.instance, flow=self.flow).exact.shop

    def check(self) -> None:
        """Raises if an operation starts before its job has come, or its machine is ready."""
        instance = self.instance
        if instance.past:  # What has happened need not have kept the rules.
            return
        release = np.array(instance.release or [0] * instance.jobs, self.end_ticks.dtype)
        arrivals = np.column_stack([release[self.sequence], self.end_ticks[:, :-1]])
        leaves = np.vstack([self.leave_ticks, np.zeros_like(self.end_ticks[:1])])
        ready = np.take_along_axis(leaves, self._previous, axis=0) + self.setup_ticks
        early = (self.start_ticks < arrivals) | ((self.start_ticks < ready) & self.visits)
        if early.any():
            position, machine = np.argwhere(early)[0]
            raise GpuDeError(
                f"job {self.sequence[position] + 1} starts too early at stage {machine + 1}, so the"
                " timetable is withheld. Please report this"
            )

    @cached_property
    def _previous(self) -> NDArray[np.intp]:
        """The position of the job before each operation on its machine, or FIRST."""
        previous, visits = np.full(self.end_ticks.shape, FIRST), self.visits
        position = np.argsort(self.sequence)
        for stage, column in enumerate(previous.T):
            taken = position[self.sequence if self.orders is None else self.orders[stage]]
            taken = taken[visits[taken, stage]]
            unit = np.zeros_like(taken) if self.units is None else self.units[taken, stage]
            unit = unit if self.factories is None else self.factories[taken]
            by_unit = unit.argsort(kind="stable")
            taken, same_unit = taken[by_unit], np.diff(unit[by_unit]) == 0
            column[taken[1:]] = np.where(same_unit, taken[:-1], FIRST)
        return previous


def timetable(instance: Instance, sequence: Any, flow: str = "plain") -> Timetable:
    """Returns the earliest schedule of a sequence, or of a solution that says more."""
    return timetable_of(instance, checked_orders(sequence, instance), flow)


def timetable_of(instance: Instance, rows: NDArray[Any], flow: str) -> Timetable:
    """Returns the earliest schedule of a sound sequence, or of the rows that `Shop` describes."""
    problem = Problem(instance, flow=flow)
    if problem.resumption:
        return _resumed(problem.resumption, np.atleast_2d(rows), flow)
    shop = problem.exact.shop
    rows = shop.as_reported(np.atleast_2d(rows).astype(np.int32)[None])[0]
    first, places = rows[0], {}
    durations = shop.times[first]
    if isinstance(shop, ParallelShop):
        passages = list(shop.passages(rows))
        orders = np.array([passage.order[0] for passage in passages])
        units = np.array([passage.units[0] for passage in passages])
        ends = np.column_stack([passage.ends[0, first] for passage in passages])
        places = {"orders": orders, "units": units.T[first]}
        rows = np.vstack([orders, units])[: max(len(rows), shop.solution_rows)]
        own_times = [stage.unit_times[first, units[stage.number, first]] for stage in shop.stages]
        durations = np.maximum(np.column_stack(own_times), 0)
    else:
        ends = shop.order_ends(rows)
    if isinstance(shop, FactoryShop):
        places = {"factories": rows[1, first]}
    table = Timetable(instance, first, ends - durations, ends, flow=flow, **places)
    if shop.has_downtime:
        table = replace(table, start_ticks=_starts(instance, ends, durations, table.places))
    vars(table).update(_shop=shop, rows=rows)  # A large shop takes long to build again.
    if Property.APPENDS not in shop.properties:
        table.check()
    return table


def _starts(instance: Instance, ends: Ticks, lengths: Ticks, places: Jobs) -> Ticks:
    """Returns the first moments of work of these lengths, which has paused for any downtime."""
    starts = ends - lengths
    for unit, line in enumerate(instance.availability.downtime):
        for stage, downtime in enumerate(line):
            if downtime:
                own = places[:, stage] == unit
                starts[own, stage] = downtime.start_of(ends[own, stage], lengths[own, stage])
    return starts


def _resumed(resumption: Resumption, given: Jobs, flow: str) -> Timetable:
    """Returns the schedule in which the other jobs follow the started ones."""
    instance, started = resumption.instance, resumption.started
    tables = {name: started.table(name) for name in ("start", "end", "setup")}
    jobs = started.jobs
    rows = np.zeros((2 * len(instance.parallel) or min(instance.factories, 2), 0), np.int32)
    if resumption.rest:
        rest = timetable_of(resumption.rest, resumption.rest_rows(given[None])[0], flow)
        of_rest = {"start": rest.start_ticks, "end": rest.end_ticks, "setup": rest.setup_ticks}
        tables = {name: np.vstack([table, of_rest[name]]) for name, table in tables.items()}
        jobs, rows = np.append(jobs, resumption.open_jobs[rest.sequence]), rest.rows
        if rest.orders is not None:  # Even a rest on free machines must name them.
            rows = np.vstack([rest.orders, rest.places[rest.sequence.argsort()].T])
    rows = resumption.whole_rows(rows[None])[0]
    sequence, places = rows[0], {}
    if instance.parallel:
        places = {
            "orders": rows[: instance.machines],
            "units": rows[instance.machines :, sequence].T,
        }
    elif instance.factories > 1:
        places = {"factories": rows[1, sequence]}
    kind = np.int64 if tables["end"].max() < 2**62 else object
    starts, ends, setups = (each[jobs.argsort()][sequence].astype(kind) for each in tables.values())
    table = Timetable(instance, sequence, starts, ends, flow=flow, **places)
    vars(table).update(rows=rows, setup_ticks=setups)
    return table
