"""One level of a forward beam in NumPy: the readable form of kernels/common/forward.h."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_de.arrays import Array, Ints, Reals, Values, as_float32
from gpu_de.primitives.two_ended import ordered
from gpu_de.problem.model import Model
from gpu_de.problem.shops.setups import FIRST


class OpenJobs(NamedTuple):
    """The jobs that some node has not placed, a column each, as the kernels read them."""

    jobs: Values  # (columns,)
    # (machines + 3, columns) int32: the times, release, origin and row of setups. Further rows hold
    # the words of any downtime.
    facts: Array
    weights: Array  # (2, columns) int64: the weights, and those of earliness
    setups: Array  # (rows, machines, columns) int32

    @classmethod
    def of(cls, model: Model, jobs: Values) -> "OpenJobs":
        shop, criterion = model.shop, model.criterion
        row, setups = np.zeros(len(jobs), np.int32), np.zeros(1, np.int32)
        if shop.setups:
            row, setups = shop.setups.row[jobs], shop.setups.by_machine(jobs)
        facts = [shop.marked_times[jobs].T, shop.release[jobs], criterion.origins[jobs], row]
        if shop.availability and shop.has_downtime:
            words = shop.availability.downtime_words
            facts.append(np.pad(words, (0, -len(words) % len(jobs))).reshape(-1, len(jobs)))
        weights = criterion.both_weights.take(jobs, axis=1)
        return cls(jobs, np.ascontiguousarray(np.vstack(facts), np.int32), weights, setups)


class ForwardGuide(NamedTuple):
    """A node's guide is `cost_weight * cost + machine_weights . ready times + unit * the prices of
    its open jobs`: an estimate of the value that it leads to.
    """

    cost_weight: float
    unit: float
    machine_weights: NDArray[np.float32]  # (machines,)
    prices: Ints  # (jobs,). Any sum of them fits 32 bits.

    @classmethod
    def of(cls, cost_weight: float, machine_weights: Reals, prices: Reals) -> "ForwardGuide":
        unit = max(np.abs(prices).sum(), 1) / 2**30
        whole_prices = (prices / unit).astype(np.int32)
        return cls(cost_weight, unit, machine_weights.astype(np.float32), whole_prices)

    def values(self) -> NDArray[np.float32]:
        """Returns the guide as the kernels read it."""
        return np.append(self[:2], self.machine_weights).astype(np.float32)


@dataclass(frozen=True)
class Prefixes:
    """Nodes that each fix a prefix of one length. A child is node * columns + column."""

    model: Model
    open_jobs: OpenJobs
    nodes: Array  # (nodes, machines + 1) int32: the ready times, and then the row of setups
    costs: Array  # (nodes,) int64
    placed: Array  # (nodes, columns) uint8, and 1 for padding

    @classmethod
    def root(cls, model: Model) -> "Prefixes":
        """The node that fixes nothing. Its open jobs have no tables yet."""
        node = np.zeros((1, model.machines + 1), np.int32)
        node[0, :-1] = model.shop.first_ready
        node[0, -1] = model.shop.setups.row[FIRST] if model.shop.setups else 0
        jobs = OpenJobs(np.arange(model.jobs), None, None, None)
        return cls(model, jobs, node, np.zeros(1, np.int64), np.zeros((1, model.jobs), np.uint8))

    def __len__(self) -> int:
        return len(self.costs)

    def __getitem__(self, nodes: slice | Array) -> "Prefixes":
        arrays = self.nodes[nodes], self.costs[nodes], self.placed[nodes]
        return Prefixes(self.model, self.open_jobs, *arrays)


def extend(level: Prefixes, guide: ForwardGuide, wanted: int, bar: float) -> Values:
    """Returns a key for each child: its guide in the high half, and its number in the low.

    A kernel may return them in any order. It may leave out the children whose guide is above
    `bar`, and all but the `wanted` best.
    """
    criterion, (cost_weight, unit, *machine_weights) = level.model.criterion, guide.values()
    children = np.flatnonzero(level.placed == 0)
    parent, job, ready, completions = _children(level, children)

    # The guides are float32, with each operation in the order in which the kernels do it.
    total = (as_float32(ready) * machine_weights).cumsum(axis=1)[:, -1]
    unweighted = criterion.objective.costs(completions, criterion.origins[job], 1)
    own = as_float32(criterion.weights[job]) * as_float32(unweighted)
    if criterion.objective.early:
        earliness = criterion.earliness(job, completions)
        own += as_float32(criterion.early_weights[job]) * as_float32(earliness)
    total += criterion.objective.combine(as_float32(level.costs[parent]), own) * cost_weight
    open_prices = (guide.prices[level.open_jobs.jobs] * (level.placed == 0)).sum(axis=1)
    total += as_float32(open_prices[parent] - guide.prices[job]) * unit
    bits = total.view(np.int32)
    return ordered(bits).astype(np.int64) << 32 | children


def append_jobs(level: Prefixes, children: Ints) -> Prefixes:
    """Returns the nodes of these children."""
    model, setups = level.model, level.model.shop.setups
    parent, job, ready, completions = _children(level, children)
    nodes = np.column_stack([ready, setups.row[job] if setups else np.zeros_like(job)])
    costs = model.objective.combine(level.costs[parent], model.criterion.cost(job, completions))
    placed = level.placed[parent]
    placed[np.arange(len(children)), children % placed.shape[1]] = 1
    return Prefixes(model, level.open_jobs, nodes.astype(np.int32), costs, placed)


def _children(level: Prefixes, children: Array) -> tuple[Array, Array, Array, Array]:
    """Returns each child's parent, its job, its ready times and the completion of its job."""
    shop = level.model.appending_shop
    parent, column = np.divmod(children, level.placed.shape[1])
    job, nodes = level.open_jobs.jobs[column], level.nodes[parent].astype(np.int64)
    previous = shop.setups.job_of_row[nodes[:, -1]] if shop.setups else None
    ends, ready = shop.append(nodes[:, :-1], previous, job)
    return parent, job, ready, ends[:, -1]
