"""A Pareto front, as users get it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_de.formats.output.table import Table
from gpu_de.problem.orders import as_given, stage_orders
from gpu_de.problem.points import Points, balanced
from gpu_de.problem.problem import Problem
from gpu_de.problem.timetable import Timetable, timetable_of


@dataclass(frozen=True, eq=False)
class Front:
    """A Pareto front: schedules of which none is as good as another in every objective.

    Its points are sorted by their first value, and `len` counts them. Points and jobs count from 0.

    Attributes:
        problem: The instance, the flow rule and the objectives.
        points: The exact values, in the ticks of each objective, and their orders.
    """

    problem: Problem
    points: Points  # Exact, in the ticks of each objective.

    @classmethod
    def of(cls, problem: Problem, found: Points) -> "Front":
        """Returns the front of the points that a search has `found` on a `problem`, with exact
        values.
        """
        if not problem.rounded:
            return cls(problem, found)
        values = problem.exact_points(found.values, found.orders)
        return cls(problem, Points(values, found.orders).front())

    def __len__(self) -> int:
        return len(self.points)

    @property
    def values(self) -> NDArray[Any]:
        """The values: (points, objectives). They are int64, or float64 if any has decimals."""
        return self.problem.points_in_units(self.points.values)

    def rows(self) -> list[list[float]]:
        """`values` as lists, in which an objective without decimals keeps its whole numbers."""
        singles, ticks = self.problem.singles, self.points.values.T
        columns = (one.in_units(own).tolist() for one, own in zip(singles, ticks, strict=True))
        return list(map(list, zip(*columns, strict=True)))

    def spell(self, point: int) -> list[str]:
        """Returns the values of one `point` as text, with every digit."""
        pairs = zip(self.problem.singles, self.points.values[point], strict=True)
        return [single.spell(ticks) for single, ticks in pairs]

    @property
    def sequences(self) -> NDArray[np.int32]:
        """The sequence of each point: (points, jobs)."""
        return self.points.orders[:, 0].astype(np.int32)

    @property
    def orders(self) -> NDArray[np.int32] | None:
        """The orders of each point on parallel machines: (points, stages, jobs). Otherwise None."""
        return stage_orders(self.points.orders, self.problem.instance)

    @property
    def solutions(self) -> list[Any]:
        """What `timetable` and `start` take for each point, as in `Result.solutions`."""
        return [as_given(rows, self.problem.instance) for rows in self.points.orders]

    @cached_property
    def makespans(self) -> NDArray[Any]:
        """The makespan of each point, whatever the objectives."""
        ticks = self.problem.makespan_ticks(self.points.values[:, 0], self.points.orders)
        return self.problem.instance.in_units(ticks)

    @property
    def balanced(self) -> int:
        """The point nearest to the ideal, with each objective scaled to the span of the front."""
        return balanced(self.points.values)

    @cached_property
    def default_pick(self) -> int:
        """The point that is scheduled unless another is picked. It is the balanced one, but with a
        due-date objective a point with nothing late goes first. Started jobs do not count as late.
        """
        problem = self.problem
        if not any(rule.origin == "due" for rule in problem.rules):
            return self.balanced
        lateness = Problem(problem.instance, "tardy-jobs", problem.flow)
        on_time = lateness.exact.order_values(self.points.orders) == lateness.settled_values[0]
        return balanced(self.points.values, on_time) if on_time.any() else self.balanced

    def _repr_html_(self) -> str:
        rows = [[point, *values] for point, values in enumerate(self.rows())]
        note = (
            f"A front on {self.problem.instance.name}. Point {self.balanced} is the balanced one."
        )
        return Table("front", note, ("point", *self.problem.objectives), rows)._repr_html_()

    def timetable(self, point: int | None = None) -> Timetable:
        """Returns the schedule of a `point`, by default that of `default_pick`."""
        chosen = self.default_pick if point is None else point
        return timetable_of(self.problem.instance, self.points.orders[chosen], self.problem.flow)
