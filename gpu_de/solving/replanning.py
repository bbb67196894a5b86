"""A replan searches only the open jobs. These functions translate its budget and its outcome."""

from dataclasses import replace
from decimal import Decimal

import numpy as np

from gpu_de.arrays import Jobs
from gpu_de.problem.points import Points
from gpu_de.problem.problem import Problem
from gpu_de.problem.timetable import timetable_of
from gpu_de.search.budget import Budget
from gpu_de.search.search import Outcome


def budget_of_rest(budget: Budget, whole: Problem) -> Budget:
    """A target is one for the whole plan, of which the started jobs have taken their part."""
    if budget.target is None or not whole.rest:
        return budget
    settled = Decimal(whole.settled_values[0]).scaleb(-whole.decimals)
    return replace(budget, target=float(Decimal(str(budget.target)) - settled))


def old_plan_as_start(whole: Problem) -> Jobs | None:
    """Returns the start with which a replan changes the old plan only where that gains."""
    if not (whole.resumption and whole.rest):
        return None
    rows = whole.resumption.as_planned()
    return rows if 1 < len(rows) == whole.rest.exact.shop.solution_rows else rows[0]


def only_outcome(whole: Problem, runs: int) -> Outcome:
    """Returns the outcome of so many runs on a plan in which every job has started."""
    rows = timetable_of(whole.instance, np.arange(whole.instance.jobs), whole.flow).rows
    point = np.atleast_2d(whole.exact.order_values(rows[None]))
    ones, nowhere = np.ones(runs, np.int64), np.zeros(runs, np.bool_)
    return Outcome(
        values=point[:, 0].repeat(runs),
        orders=rows[None].repeat(runs, axis=0),
        generations=0 * ones,
        evaluations=ones,
        optimal=~nowhere,
        improvement_counts=ones,
        improvements=np.array([[0, point[0, 0]]] * runs),
        timeline=np.zeros((runs, 2)),
        durations=np.zeros((runs, 2)),
        cut_short=nowhere,
        is_paced=nowhere,
        is_unsearched=nowhere,
        seconds=np.zeros((runs, 2)),
        fronts=[Points(point, rows[None])] * runs if whole.has_front else [],
    )


def whole_outcome(outcome: Outcome, whole: Problem) -> Outcome:
    """Adds the started jobs, and what they cost, to the outcome of a search."""
    resumption = whole.resumption
    if not resumption:
        return outcome
    # The values are still those of the search, which may have dropped some decimals.
    settled = [
        value
        // 10 ** (rule.decimals(whole.instance) - rule.decimals(whole.instance, whole.dropped))
        for rule, value in zip(whole.rules, whole.settled_values, strict=True)
    ]
    fronts = [
        Points(front.values + settled, resumption.whole_rows(front.orders))
        for front in outcome.fronts
    ]
    return replace(
        outcome,
        values=outcome.values + settled[0],
        orders=resumption.whole_rows(outcome.orders),
        improvements=outcome.improvements + np.array([0, settled[0]]),
        fronts=fronts,
    )
