"""Stages of several identical machines. The C++ form is kernels/common/shops/parallel.h.

Jobs can overtake each other there, so each stage has an *order* in which it takes them. It gives
each job in turn the machine that is first free and set up; of several, the lowest. A stage that is
given no order takes the jobs as they arrive, and those that arrive together as the sequence, which
is the first stage's order, lists them.

After the orders, a solution may have a row for each stage with each job's machine there.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from gpu_de.arrays import Jobs, Mask, Ticks
from gpu_de.problem.shops.factories import FactoryShop
from gpu_de.problem.shops.plain import PlainShop
from gpu_de.problem.shops.setups import skips_changeovers
from gpu_de.problem.shops.shop import Property, Shop
from gpu_de.problem.shops.skipping import SkippingShop
from gpu_de.problem.shops.stage import Passage, Stage
from gpu_de.problem.shops.unit_times import by_stage


@dataclass(frozen=True, eq=False)
class ParallelShop(Shop):
    """A column of `times` is a stage, and `parallel` counts the machines of each."""

    flow = "plain"
    takes: ClassVar[tuple[str, ...]] = (
        "release dates",
        "setups",
        "skipped machines",
        "skipped changeovers",
        "parallel machines",
    )
    has_buffers = True

    parallel: tuple[int, ...] = ()

    @property
    def properties(self) -> Property:
        declared = Property.COMPILED | Property.REGULAR | Property.STAGE_ORDERS
        if self.allows_best_fit and not self.release.any():
            declared |= Property.REVERSIBLE
        if self.setups:
            declared |= Property.MACHINE_CHOICE
        return declared

    @property
    def units(self) -> tuple[int, ...]:
        return self.parallel

    @property
    def allows_best_fit(self) -> bool:
        """Without setups a stage's free machines are alike, so a job may take any of them."""
        return self.setups is None

    @property
    def solution_rows(self) -> int:
        """The orders suffice, since `Stage.order_for` makes them match any named machines."""
        return len(self.parallel)

    @cached_property
    def stages(self) -> list[Stage]:
        unlike = self.unlike_times
        tables = [None] * len(self.parallel) if unlike is None else by_stage(unlike, self.parallel)
        columns = zip(self.parallel, self.marked_times.T, tables, strict=True)
        return [Stage(number, *column, self.setups) for number, column in enumerate(columns)]

    def as_lines(self) -> FactoryShop | None:
        if len(set(self.parallel)) > 1:
            return None
        data = self.times, self.release, self.setups, self.skips
        line = SkippingShop if skips_changeovers(self.skips, self.setups) else PlainShop
        return FactoryShop(*data, factories=self.parallel[0], model_line=line(*data))

    def passages(self, orders: Jobs) -> Iterator[Passage]:
        """Yields how orders (..., given, positions) pass each stage, with a row for each."""
        rows = orders.reshape(-1, *orders.shape[-2:])
        return pass_stages(self.stages, self.release.astype(self.wide_type), rows)

    def ends(self, sequences: Jobs) -> Ticks:
        return self.order_ends(sequences[..., None, :])

    def order_ends(self, orders: Jobs) -> Ticks:
        return np.stack([_by_position(each.ends, orders) for each in self.passages(orders)], -1)

    def completions(self, orders: Jobs) -> Ticks:
        (last,) = deque(self.passages(orders), maxlen=1)
        return _by_position(last.ends, orders)

    def each_order(self, orders: Jobs) -> Iterator[Jobs]:
        """Orders that name the machines become plain ones, in which no operation ends later."""
        if orders.shape[1] <= len(self.stages):
            yield from (passage.order for passage in self.passages(orders))
            return
        arrivals = np.tile(self.release.astype(self.wide_type), (len(orders), 1)).tolist()
        for stage in self.stages:
            named = (
                orders[:, stage.number].tolist(),
                orders[:, len(self.stages) + stage.number].tolist(),
            )
            found = list(map(stage.order_for, *named, arrivals))
            arrivals = [ends for _, ends in found]
            yield np.array([order for order, _ in found], np.int32)

    def each_named_row(self, orders: Jobs) -> Iterator[Jobs]:
        """Yields the order of each stage, and then each job's machine at each stage."""
        units = []
        for passage in self.passages(orders):
            units.append(passage.units)
            yield passage.order
        yield from units

    def are_solutions(self, orders: Jobs) -> Mask:
        stages = len(self.stages)
        if orders.shape[1] != 2 * stages:
            return super().are_solutions(orders)
        are_sound = super().are_solutions(orders[:, :stages])
        for stage in self.stages:
            are_sound &= stage.can_take(orders[:, stages + stage.number])
        return are_sound


def _by_position(by_job: Ticks, orders: Jobs) -> Ticks:
    sequences = orders[..., 0, :]
    return np.take_along_axis(by_job.reshape(*sequences.shape[:-1], by_job.shape[1]), sequences, -1)


def pass_stages(
    stages: list[Stage], release: Ticks, orders: Ticks, best_fit: bool = False
) -> Iterator[Passage]:
    """Takes orders (schedules, given, positions) through the stages. They may lack some jobs."""
    sequences, arrivals = orders[:, 0], np.tile(release, (len(orders), 1))
    for k, stage in enumerate(stages):
        order = orders[:, k] if k < orders.shape[1] else sorted_by(arrivals, sequences)
        units = orders[:, len(stages) + k] if orders.shape[1] > len(stages) else None
        passage = stage.take(order, arrivals, best_fit, units)
        arrivals = passage.ends
        yield passage


def sorted_by(times: Ticks, order: Ticks) -> Ticks:
    """Sorts rows of jobs by a time of each job. Jobs with equal times keep their order."""
    ranks = np.take_along_axis(times, order, axis=-1).argsort(axis=-1, kind="stable")
    return np.take_along_axis(order, ranks, axis=-1)
