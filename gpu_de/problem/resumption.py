"""Replanning as an ordinary problem: the *open* jobs, on a line that the started ones still hold.

Only that smaller problem, the *rest*, is searched. This file leads there and back.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from gpu_de.arrays import Jobs, Ticks
from gpu_de.problem.instance import Instance
from gpu_de.problem.objectives import MAKESPAN_ONLY, Objective
from gpu_de.problem.own_objective import OwnObjective
from gpu_de.problem.shops.availability import Stop
from gpu_de.problem.shops.setups import Setups
from gpu_de.problem.shops.shop import Shop
from gpu_de.problem.started import StartedJobs


class Resumption:
    """Splits an instance that has a past into its started jobs and the rest."""

    def __init__(self, instance: Instance, flow: str) -> None:
        self.instance = instance
        self.started = StartedJobs(instance, flow)
        self.started_ends = self.started.table("end")
        self.open_jobs = np.setdiff1d(np.arange(instance.jobs), self.started.jobs)

    @cached_property
    def rest(self) -> Instance | None:
        """The instance of the open jobs. It is None if every job has started."""
        if not len(self.open_jobs):
            return None
        instance, rest = self.instance, self.instance.with_only(self.open_jobs)
        held = [
            Stop(stage, unit, None, ready)
            for (unit, stage), ready in np.ndenumerate(self.started.ready)
            if ready and unit < instance.capacities[stage]
        ]
        names = tuple(map(instance.job_name, self.open_jobs.tolist()))
        setups = rest.setups and self._going_on(rest.setups)
        skips = rest.skips if rest.skips is not None and rest.skips.any() else None
        stops = (*instance.stops, *held)
        return replace(rest, job_names=names, stops=stops, setups=setups, skips=skips, past=None)

    def settled_value(self, objective: Objective, shop: Shop) -> int:
        """Returns what the started jobs add to the value of the rest."""
        if objective.is_own:
            return 0
        criterion = objective.criterion(self.instance, shop)
        return int(objective.total(criterion.cost(self.started.jobs, self.started_ends[:, -1])))

    def objective_of_rest(self, objective: Objective, shop: Shop) -> Objective:
        """Returns the objective whose value is that of the whole plan, less the settled value."""
        if isinstance(objective, OwnObjective):
            function = _WithStartedJobs(objective, self)
            return replace(objective, function=function)
        if objective.summed or not (floor := self.settled_value(objective, shop)):
            return objective
        return replace(objective, floor=floor, properties=objective.properties & ~MAKESPAN_ONLY)

    def as_planned(self) -> Jobs:
        """Returns the rows in which the rest keeps to the old plan. New jobs follow the others."""
        instance = self.instance
        assert instance.past
        starts = np.full(instance.ticks.shape, np.inf)
        units = np.zeros(instance.ticks.shape, np.int32)
        for job, stage, unit, start, *_ in instance.past.operations:
            starts[job, stage], units[job, stage] = start, unit
        starts, units = starts[self.open_jobs], units[self.open_jobs]
        if not instance.parallel:
            positions = np.array(
                [instance.past.positions.get(job, np.inf) for job in self.open_jobs]
            )
            sequence = np.lexsort((starts.min(axis=1), positions))
            return np.array([sequence, units.max(axis=1)][: min(instance.factories, 2)], np.int32)
        for row, stage in np.ndindex(units.shape):
            job = int(self.open_jobs[row])
            options = [int(units[row, stage]), *range(instance.parallel[stage])]
            able = (k for k in options if instance.ticks_on(job, stage, k) is not None)
            units[row, stage] = next(able, 0)
        return np.vstack([starts.T.argsort(kind="stable"), units.T]).astype(np.int32)

    def rest_rows(self, orders: Jobs) -> Jobs:
        """Takes the started jobs out of orders (schedules, rows, jobs)."""
        number = np.full(self.instance.jobs, -1, np.int32)
        number[self.open_jobs] = np.arange(len(self.open_jobs))
        listed, places = np.split(orders, [self._order_rows], axis=1)
        renumbered = number[listed]
        listed = renumbered[renumbered >= 0].reshape(*listed.shape[:2], len(self.open_jobs))
        return np.concatenate([listed, places[..., self.open_jobs]], axis=1)

    def whole_rows(self, orders: Jobs) -> Jobs:
        """Puts the started jobs ahead of the others in orders of the rest."""
        whole = np.zeros((*orders.shape[:2], self.instance.jobs), np.int32)
        count, order_rows = len(self.started.jobs), min(self._order_rows, orders.shape[1])
        whole[:, :order_rows, count:] = self.open_jobs[orders[:, :order_rows]]
        whole[:, 0, :count] = self.started.jobs
        for stage in range(order_rows if orders.shape[1] > 1 and self.instance.parallel else 0):
            whole[:, stage, :count] = self.started.order(stage)
        if orders.shape[1] == order_rows:
            return whole
        whole[:, order_rows:, self.open_jobs] = orders[:, order_rows:]
        if self.instance.parallel:
            whole[:, order_rows:, self.started.jobs] = self.started.table("unit").T
            return whole
        whole[:, 1, self.started.jobs] = self.started.factories()
        by_factory = np.take_along_axis(whole[:, 1], whole[:, 0], axis=1).argsort(kind="stable")
        whole[:, 0] = np.take_along_axis(whole[:, 0], by_factory, axis=1)
        return whole

    @property
    def _order_rows(self) -> int:
        """So many rows of a whole solution are orders. The others say where each job goes."""
        return len(self.instance.parallel) or 1

    def _going_on(self, setups: Setups) -> Setups:
        """Returns the setups in which each machine starts as its latest job has left it."""
        units, stages = self.started.ready.shape
        rows = [[self.started.setup_row(unit, k) for k in range(stages)] for unit in range(units)]
        starts = setups.table[np.array(rows), :, np.arange(stages)].transpose(0, 2, 1)
        table, jobs = np.concatenate([setups.table, starts]), len(setups.column)
        row = np.append(setups.row[:jobs], len(setups.table) + np.arange(units))
        own = Setups.compact(table, row, setups.column, stages)
        unit_rows = tuple(own.row[jobs:].tolist()) if units > 1 else ()
        return replace(own, row=own.row[: jobs + 1], unit_rows=unit_rows)


@dataclass(frozen=True, eq=False)
class ResumedShop(Shop):
    """The shop of a whole plan. Started jobs end as they must, wherever a sequence lists them.

    It evaluates only sequences that hold every job.
    """

    resumption: Resumption = field(kw_only=True)
    rest: Shop | None = field(kw_only=True)

    def ends(self, sequences: Jobs) -> Ticks:
        return self.order_ends(sequences[..., None, :])

    def order_ends(self, orders: Jobs) -> Ticks:
        rows, resumption = orders.reshape(-1, *orders.shape[-2:]), self.resumption
        schedule = np.arange(len(rows))[:, None]
        by_job = np.zeros((len(rows), *self.times.shape), self.wide_type)
        by_job[:, resumption.started.jobs] = resumption.started_ends
        if self.rest:
            of_rest = resumption.rest_rows(rows)
            by_job[schedule, resumption.open_jobs[of_rest[:, 0]]] = self.rest.order_ends(of_rest)
        return by_job[schedule, rows[:, 0]].reshape(*orders.shape[:-2], *self.times.shape)

    @property
    def horizon(self) -> int:
        return max(
            self.resumption.started_ends.max(initial=0), self.rest.horizon if self.rest else 0
        )


@dataclass(frozen=True)
class _WithStartedJobs:
    """Shows an own objective the started jobs too, when it is asked about some of the rest."""

    objective: OwnObjective
    resumption: Resumption

    def __call__(self, ends: Any, rest: Instance) -> Any:
        instance, started = self.resumption.instance, self.resumption.started.jobs
        number = {instance.job_name(job): job for job in range(instance.jobs)}
        jobs = np.append(started, [number[name] for name in rest.job_names]).astype(np.intp)
        settled = instance.in_units(self.resumption.started_ends)
        both = np.concatenate([np.broadcast_to(settled, (len(ends), *settled.shape)), ends], axis=1)
        shown = instance if len(jobs) == instance.jobs else instance.with_only(np.sort(jobs))
        return self.objective(both[:, jobs.argsort()], shown)
