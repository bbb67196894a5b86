"""Several identical lines, each in a factory. The C++ form is kernels/common/shops/factories.h.

A sequence gives each job in turn to the factory where it would be complete first; of several, the
lowest. That rule can miss the optimum, so a whole solution has a second row with each job's
factory.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol, runtime_checkable

import numpy as np

from gpu_de.arrays import Jobs, Mask, Ticks
from gpu_de.problem.shops.setups import FIRST
from gpu_de.problem.shops.shop import Property, Shop


@runtime_checkable
class Line(Protocol):
    """What the shop of one factory must offer. Its *state* is all that it remembers of its jobs."""

    @property
    def empty_state(self) -> Ticks:
        """The state before the first job."""

    def append(self, state: Ticks, previous: Jobs, job: Jobs, /) -> tuple[Ticks, Ticks]:
        """Returns the ends that a job has while it is the last, and the new state."""

    def shifts(self, state: Ticks) -> Ticks | int:
        """Returns how far the jobs so far have moved all the work of each machine."""


@dataclass(frozen=True, eq=False)
class FactoryShop(Shop):
    """`model_line` gives the rule of each line, and this shop gives the data."""

    factories: int = field(kw_only=True)
    model_line: Shop = field(kw_only=True)

    @cached_property
    def line(self) -> Shop:
        """The line of the first factory."""
        return self.line_of(0)

    def line_of(self, factory: int) -> Shop:
        """Returns the line of a factory. Lines differ only in how they start, and in downtime."""
        setups = self.setups and self.setups.of_unit(factory)
        availability = self.availability and self.availability.of_unit(factory)
        data = {"times": self.times, "release": self.release}
        return replace(self.model_line, **data, setups=setups, availability=availability)

    @property
    def properties(self) -> Property:
        kept = self.line.properties & (Property.COMPILED | Property.REGULAR)
        if Property.COMPILED not in kept:
            return kept
        if Property.CLASSIC in self.line.properties:
            return kept | Property.FACTORY_CHOICE | Property.CLASSIC_LINES
        return kept | Property.FACTORY_CHOICE

    @property
    def capacities(self) -> tuple[int, ...]:
        return (self.factories,) * self.times.shape[1]

    @property
    def solution_rows(self) -> int:
        return 2

    @property
    def kernel_flow(self) -> str:
        return self.line.kernel_flow

    @property
    def machine_data(self) -> tuple[int, ...]:
        return self.line.machine_data

    @property
    def free_horizon(self) -> int:
        return self.line.free_horizon

    def ends(self, sequences: Jobs) -> Ticks:
        return self.order_ends(sequences[..., None, :])

    def order_ends(self, orders: Jobs) -> Ticks:
        ends, _ = self._pass(orders.reshape(-1, *orders.shape[-2:]))
        return ends.reshape(*orders.shape[:-2], *ends.shape[1:])

    def each_order(self, orders: Jobs) -> Iterator[Jobs]:
        yield orders[:, 0]
        yield self._pass(orders)[1]

    def as_reported(self, orders: Jobs) -> Jobs:
        """The sequence lists one factory after the other."""
        sequences, factories = self.all_orders(orders).transpose(1, 0, 2)
        by_factory = np.take_along_axis(factories, sequences, axis=1).argsort(kind="stable")
        return np.stack([np.take_along_axis(sequences, by_factory, axis=1), factories], axis=1)

    def are_solutions(self, orders: Jobs) -> Mask:
        if orders.shape[1] != 2:
            return super().are_solutions(orders)
        are_factories = ((orders[:, 1] >= 0) & (orders[:, 1] < self.factories)).all(axis=1)
        return super().are_solutions(orders[:, :1]) & are_factories

    @cached_property
    def lines(self) -> list[Any]:
        """The line of each factory."""
        if not self.availability:
            return [self.line] * self.factories
        return list(map(self.line_of, range(self.factories)))

    def _append_in_each(self, states: Ticks, previous: Jobs, job: Jobs) -> tuple[Ticks, Ticks]:
        """Appends a job of each schedule to every line. The factories are on the second axis."""
        if not self.availability:
            return self.lines[0].append(states, previous, job[:, None])
        found = [
            line.append(states[:, factory], previous[:, factory], job)
            for factory, line in enumerate(self.lines)
        ]
        ends, new_states = zip(*found, strict=True)
        return np.stack(ends, axis=1), np.stack(new_states, axis=1)

    def _pass(self, orders: Jobs) -> tuple[Ticks, Jobs]:
        """Returns the ends (schedules, positions, machines), and the factory of each job."""
        line, schedule = self.line, np.arange(len(orders))
        assert isinstance(line, Line)
        states = np.tile([each.empty_state for each in self.lines], (len(orders), 1, 1))
        previous = np.full(states.shape[:2], FIRST)
        factories = np.zeros((len(orders), len(self.times)), np.int32)
        unshifted = np.empty((len(orders), orders.shape[2], self.times.shape[1]), states.dtype)
        for position, job in enumerate(orders[:, 0].T):
            if orders.shape[1] > 1 and not self.availability:
                factory = orders[schedule, 1, job]
                own = schedule, factory
                ends, states[own] = line.append(states[own], previous[own], job)
            else:
                all_ends, all_states = self._append_in_each(states, previous, job)
                factory = all_ends[..., -1].argmin(axis=1)
                if orders.shape[1] > 1:
                    factory = orders[schedule, 1, job]
                own = schedule, factory
                ends, states[own] = all_ends[own], all_states[own]
            unshifted[:, position] = ends - line.shifts(states[own])
            previous[own], factories[schedule, job] = job, factory
        by_position = np.take_along_axis(factories, orders[:, 0], axis=1)
        shifts = np.broadcast_to(line.shifts(states), (*previous.shape, unshifted.shape[2]))
        return unshifted + shifts[schedule[:, None], by_position], factories
