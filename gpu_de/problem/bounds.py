"""Lower bounds on the value of any problem."""

from math import isqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_de.problem.makespan import completions
from gpu_de.problem.model import Model
from gpu_de.problem.setups import FIRST

MOST_CELLS = 10**5  # A few milliseconds.
MOST_PAIR_CELLS = 3 * 10**6  # Jobs x machines x machines: a tenth of a second.


def best_bound(model: Model) -> int:
    """`lower_bound` or, where it is higher, the plain makespan's two-machine bound."""
    return max(lower_bound(model), _two_machines(model.times) if model.plain else 0)


def lower_bound(model: Model) -> int:
    """No schedule has a lower value. For the plain makespan, this is Taillard's bound.

    Released searches stop when they reach it, so it must not change for the plain makespan.
    """
    if model.plain:
        return _taillard(model.times)
    job = np.arange(model.jobs)
    one_is_first = model.setups and not model.parallel and model.jobs > 1
    if not one_is_first or model.jobs * model.times.size > MOST_CELLS:
        return int(least_costs(model, model.empty_front()[None], job[None], may_be_first=True)[0])
    # Only one job is spared a setup after another. So try each as the first.
    ends, fronts = model.append(model.empty_front(), FIRST, job)
    rest = least_costs(model, fronts, (job[:, None] + job[1:]) % model.jobs)
    return int(model.objective.combine(model.cost(job, ends[:, -1]), rest).min())


def least_costs(
    model: Model, fronts: NDArray[Any], jobs: NDArray[Any], may_be_first: bool = False
) -> NDArray[Any]:
    """The least that jobs (count, left) can cost after fronts (count, machines), in any order.

    It relaxes the problem: jobs may wait between machines, and each gets its shortest setups.
    """
    times, never = model.times[jobs].astype(fronts.dtype), model.horizon
    visits = np.ones(times.shape, np.bool_) if model.skips is None else ~model.skips[jobs]
    setups = np.zeros_like(times)
    if model.setups:
        setups = visits * (model.setups.least if may_be_first else model.setups.least_later)[jobs]
    free = np.maximum(visits * (fronts[:, None] + setups), model.release[jobs, None])
    ends = completions(times, free)
    if_next = model.objective.total(model.cost(jobs, ends[..., -1]))
    if model.objective.counted:
        return if_next

    # For i jobs to be complete, a machine must begin, do its i shortest, and send the last on.
    heads = np.where(visits, ends - times - setups, never)
    work = np.sort(times + setups, axis=1).cumsum(axis=1)
    tails = np.where(visits, times.sum(axis=2, keepdims=True) - times.cumsum(axis=2), never)
    visitors = np.sort(visits, axis=1)
    if model.parallel:
        by_stage = _stage_bound(heads, work, tails, visitors.cumsum(axis=1).clip(1, model.parallel))
    else:
        by_stage = heads.min(axis=1, keepdims=True) + work + tails.min(axis=1, keepdims=True)
    by_rank = (by_stage * visitors).max(axis=2)
    by_rank = np.maximum(by_rank, np.sort(ends[..., -1]))
    # At equal weights, the cost is least if the earliest origin gets the earliest completion.
    lightest = model.weights[jobs].min(axis=1, keepdims=True)
    matched = model.objective.costs(by_rank, np.sort(model.origins[jobs]), lightest)
    return np.maximum(if_next, model.objective.total(matched))


def _stage_bound(
    heads: NDArray[Any], work: NDArray[Any], tails: NDArray[Any], machines: NDArray[Any]
) -> NDArray[Any]:
    """k machines share their k least heads, the work and their k least tails. It rounds up."""
    least = (np.sort(heads, axis=1) + np.sort(tails, axis=1)).cumsum(axis=1)
    return -(-(np.take_along_axis(least, machines - 1, axis=1) + work) // machines)


def _taillard(times: NDArray[Any]) -> int:
    """What `least_costs` gives for the plain makespan, with no sort."""
    through = times.cumsum(axis=1)
    before, after = through - times, through[:, -1:] - through
    by_machine = before.min(axis=0) + times.sum(axis=0) + after.min(axis=0)
    return int(max(by_machine.max(), through[:, -1].max()))


def _two_machines(times: NDArray[Any]) -> int:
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
