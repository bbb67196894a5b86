"""A replan searches only the open jobs. These functions translate its budget and its outcome."""

from dataclasses import replace
from decimal import Decimal

import numpy as np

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


def whole_outcome(outcome: Outcome, whole: Problem) -> Outcome:
    """Adds the started jobs, and what they cost, to the outcome of a search."""
    resumption = whole.resumption
    if not resumption:
        return outcome
    if not whole.rest:
        rows = timetable_of(whole.instance, outcome.orders[0], whole.flow).rows
        fronts = [Points(front.values, rows[None]) for front in outcome.fronts]
        return replace(outcome, orders=np.array([rows] * len(outcome.orders)), fronts=fronts)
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
