"""One level of a forward beam in NumPy: the readable form of kernels/common/forward.h."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.arrays import Array
from gpu_de.problem.model import Model
from gpu_de.problem.setups import FIRST


class OpenJobs(NamedTuple):
    """The jobs that some node has not placed, a column each, as the kernels read them."""

    jobs: NDArray[np.int64]  # (columns,)
    facts: Array  # (machines + 3, columns) int32: the times, release, origin and row of setups
    weights: Array  # (columns,) int64
    setups: Array  # (rows, machines, columns) int32

    @classmethod
    def of(cls, model: Model, jobs: NDArray[np.int64]) -> "OpenJobs":
        row, setups = np.zeros(len(jobs), np.int32), np.zeros(1, np.int32)
        if model.setups:
            row = model.setups.row[jobs]
            setups = model.setups.by_machine(jobs)
        facts = np.vstack(
            [model.marked_times[jobs].T, model.release[jobs], model.origins[jobs], row]
        )
        return cls(jobs, np.ascontiguousarray(facts, np.int32), model.weights[jobs], setups)


class ForwardGuide(NamedTuple):
    """A node's guide is `cost_weight * cost + machine_weights . front + unit * the prices of its
    open jobs`: an estimate of the value that it leads to.
    """

    cost_weight: float
    unit: float
    machine_weights: NDArray[np.float32]  # (machines,)
    prices: NDArray[np.int32]  # (jobs,). Any sum of them fits 32 bits.

    @classmethod
    def of(
        cls, cost_weight: float, machine_weights: NDArray[np.float64], prices: NDArray[np.float64]
    ) -> "ForwardGuide":
        unit = max(np.abs(prices).sum(), 1) / 2**30
        whole_prices = (prices / unit).astype(np.int32)
        return cls(cost_weight, unit, machine_weights.astype(np.float32), whole_prices)

    def values(self) -> NDArray[np.float32]:
        """As the kernels read it."""
        return np.append(self[:2], self.machine_weights).astype(np.float32)


@dataclass(frozen=True)
class Prefixes:
    """Nodes that each fix as many jobs at the front. A child is node * columns + column."""

    model: Model
    open_jobs: OpenJobs
    nodes: Array  # (nodes, machines + 1) int32: the front, and then the row of setups
    costs: Array  # (nodes,) int64
    placed: Array  # (nodes, columns) uint8, and 1 for padding

    @classmethod
    def root(cls, model: Model) -> "Prefixes":
        """The node that fixes nothing. Its open jobs have no tables yet."""
        node = np.zeros((1, model.machines + 1), np.int32)
        node[0, -1] = model.setups.row[FIRST] if model.setups else 0
        jobs = OpenJobs(np.arange(model.jobs), None, None, None)
        return cls(model, jobs, node, np.zeros(1, np.int64), np.zeros((1, model.jobs), np.uint8))

    def __len__(self) -> int:
        return len(self.costs)

    def __getitem__(self, nodes: slice | Array) -> "Prefixes":
        return Prefixes(
            self.model, self.open_jobs, self.nodes[nodes], self.costs[nodes], self.placed[nodes]
        )


def extend(level: Prefixes, guide: ForwardGuide) -> NDArray[np.int64]:
    """A key for each child: its guide in the high half, and its number in the low."""
    model, (cost_weight, unit, *machine_weights) = level.model, guide.values()
    children = np.flatnonzero(level.placed == 0)
    parent, job, fronts, completions = _children(level, children)

    # The guides are float32, with each operation in the order in which the kernels do it.
    total = (_real(fronts) * machine_weights).cumsum(axis=1)[:, -1]
    own = _real(model.weights[job]) * _real(
        model.objective.costs(completions, model.origins[job], 1)
    )
    total += model.objective.combine(_real(level.costs[parent]), own) * cost_weight
    open_prices = (guide.prices[level.open_jobs.jobs] * (level.placed == 0)).sum(axis=1)
    total += _real(open_prices[parent] - guide.prices[job]) * unit
    bits = total.view(np.int32)
    return ordered(bits).astype(np.int64) << 32 | children


def append_jobs(level: Prefixes, children: NDArray[np.int32]) -> Prefixes:
    """The nodes of these children."""
    model = level.model
    parent, job, fronts, completions = _children(level, children)
    row = model.setups.row[job] if model.setups else np.zeros_like(job)
    costs = model.objective.combine(level.costs[parent], model.cost(job, completions))
    placed = level.placed[parent]
    placed[np.arange(len(children)), children % placed.shape[1]] = 1
    return Prefixes(
        model, level.open_jobs, np.column_stack([fronts, row]).astype(np.int32), costs, placed
    )


def ordered(bits: Array) -> Array:
    """The bits of a float32, changed so that they sort as the float does. It is its own inverse."""
    return bits ^ (bits >> 31 & 0x7FFFFFFF)


def _children(level: Prefixes, children: Array) -> tuple[Array, Array, Array, Array]:
    model = level.model
    parent, column = np.divmod(children, level.placed.shape[1])
    job, nodes = level.open_jobs.jobs[column], level.nodes[parent].astype(np.int64)
    previous = model.setups.job_of_row[nodes[:, -1]] if model.setups else None
    ends, fronts = model.append(nodes[:, :-1], previous, job)
    return parent, job, fronts, ends[:, -1]


def _real(values: Array) -> NDArray[np.float32]:
    return values.astype(np.float32)
