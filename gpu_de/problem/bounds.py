"""Lower bounds on the value of a problem. All but the trivial one need a regular problem."""

from math import isqrt

import numpy as np

from gpu_de.arrays import Ticks
from gpu_de.problem.model import NO_VALUE, Model
from gpu_de.problem.shops.recurrence import completions
from gpu_de.problem.shops.setups import FIRST
from gpu_de.problem.shops.shop import Property

MOST_CELLS = 10**5  # A few milliseconds.
MOST_PAIR_CELLS = 3 * 10**6  # Jobs x machines x machines: a tenth of a second.


def best_bound(model: Model) -> int:
    """Returns `lower_bound` or, where it is higher, the classic problem's two-machine bound."""
    if model.has(Property.CLASSIC):
        return max(lower_bound(model), _two_machines(model.times))
    return lower_bound(model)


def lower_bound(model: Model) -> int:
    """No schedule has a lower value. For the classic problem, this is Taillard's bound.

    Released searches stop when they reach it, so it must not change for a released problem.
    """
    if model.has(Property.CLASSIC):
        return _taillard(model.times)
    if model.objective.is_own:  # Its values may be negative.
        return -NO_VALUE
    if not model.has(Property.REGULAR):
        return 0
    shop, job = model.shop, np.arange(model.jobs)
    ready = shop.first_ready
    one_is_first = shop.setups and model.has(Property.APPENDS) and model.jobs > 1
    if not one_is_first or model.jobs * model.times.size > MOST_CELLS:
        return int(least_costs(model, ready[None], job[None], may_be_first=True)[0])
    # Only one job is spared a setup after another. So try each as the first.
    ends, ready = model.appending_shop.append(ready, FIRST, job)
    rest = least_costs(model, ready, (job[:, None] + job[1:]) % model.jobs)
    return int(model.objective.combine(model.criterion.cost(job, ends[:, -1]), rest).min())


def least_costs(model: Model, ready: Ticks, jobs: Ticks, may_be_first: bool = False) -> Ticks:
    """Returns the least that jobs (count, left) can cost after ready times (count, machines).

    It relaxes a regular problem: jobs may wait between machines and change factories there, and
    each gets its shortest setups and its fastest machines.
    """
    shop, criterion = model.shop, model.criterion
    times, never = model.times[jobs].astype(ready.dtype), shop.horizon
    visits = np.ones(times.shape, np.bool_) if shop.skips is None else ~shop.skips[jobs]
    setups = np.zeros_like(times)
    if shop.setups:
        setups = visits * (shop.setups.least if may_be_first else shop.setups.least_later)[jobs]
    free = np.maximum(visits * (ready[:, None] + setups), shop.release[jobs, None])
    ends = completions(times, free)
    if_next = model.objective.total(criterion.cost(jobs, ends[..., -1]))
    if model.objective.counted:
        return if_next

    # For i jobs to be complete, a machine must begin, do its i shortest, and send the last on.
    heads = np.where(visits, ends - times - setups, never)
    work = np.sort(times + setups, axis=1).cumsum(axis=1)
    tails = np.where(visits, times.sum(axis=2, keepdims=True) - times.cumsum(axis=2), never)
    visitors = np.sort(visits, axis=1)
    if shop.capacities:
        machines = visitors.cumsum(axis=1).clip(1, shop.capacities)
        by_stage = _stage_bound(heads, work, tails, machines)
    else:
        by_stage = heads.min(axis=1, keepdims=True) + work + tails.min(axis=1, keepdims=True)
    by_rank = (by_stage * visitors).max(axis=2)
    by_rank = np.maximum(by_rank, np.sort(ends[..., -1]))
    # At equal weights, the cost is least if the earliest origin gets the earliest completion.
    lightest = criterion.weights[jobs].min(axis=1, keepdims=True)
    matched = model.objective.costs(by_rank, np.sort(criterion.origins[jobs]), lightest)
    return np.maximum(if_next, model.objective.total(matched))


def _stage_bound(heads: Ticks, work: Ticks, tails: Ticks, machines: Ticks) -> Ticks:
    """k machines share their k least heads, the work and their k least tails. It rounds up."""
    least = (np.sort(heads, axis=1) + np.sort(tails, axis=1)).cumsum(axis=1)
    shared = np.take_along_axis(least, machines - 1, axis=1) + work
    return (shared + machines - 1) // machines


def _taillard(times: Ticks) -> int:
    """Returns what `least_costs` gives for the classic problem, and needs no sort."""
    through = times.cumsum(axis=1)
    before, after = through - times, through[:, -1:] - through
    by_machine = before.min(axis=0) + times.sum(axis=0) + after.min(axis=0)
    return int(max(by_machine.max(), through[:, -1].max()))


def _two_machines(times: Ticks) -> int:
    """The bound of Lageweg, Lenstra and Rinnooy Kan: all but two machines only delay the jobs.

    Johnson's rule then gives the best order. In a large shop, it tries the busiest machines alone.
    """
    through = np.ascontiguousarray(times.cumsum(axis=1).T)  # (machines, jobs)
    times = np.ascontiguousarray(times.T)
    heads, tails = (through - times).min(axis=1), (through[-1] - through).min(axis=1)
    last = 2 * through[-1].max() + 1
    busiest = np.argsort(-times.sum(axis=1), kind="stable")
    machines, bound = np.sort(busiest[: isqrt(MOST_PAIR_CELLS // times.shape[1])]), 0
    for count, first in enumerate(machines[:-1], 1):
        seconds = machines[count:]
        early, late = np.broadcast_arrays(times[first], times[seconds])
        delay = through[seconds] - late - through[first]
        # Jobs that are shorter on the first machine go first, by that time; the others last.
        order = np.where(early < late, early + delay, last - late - delay).argsort()
        early, late, delay = (np.take_along_axis(each, order, 1) for each in (early, late, delay))
        spans = early.cumsum(axis=1) + delay + late[:, ::-1].cumsum(axis=1)[:, ::-1]
        bound = max(bound, int((heads[first] + spans.max(axis=1) + tails[seconds]).max()))
    return bound
