"""Which nodes of a forward beam can go without loss. It is for small problems."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.arrays import Array
from gpu_de.algorithms.beam.prefixes import Prefixes
from gpu_de.problem.bounds import least_costs

CELLS = 1 << 19  # The most to bound at a time.
RIVALS = 8


def worth_keeping(level: Prefixes, incumbent: int) -> Iterator[tuple[NDArray[np.intp], int]]:
    """The nodes that no other dominates, and whose bound is below the incumbent. They come a part
    at a time, each with the cells that it took.
    """
    model = level.model
    nodes, costs, placed = level.nodes, level.costs, level.placed
    alive, left = np.flatnonzero(~_dominated(nodes, costs, placed)), int((placed[0] == 0).sum())
    for part in np.array_split(alive, 1 + len(alive) * left * model.machines // CELLS):
        open_jobs = level.open_jobs.jobs[np.nonzero(placed[part] == 0)[1]].reshape(len(part), left)
        rest = least_costs(model, nodes[part, :-1].astype(np.int64), open_jobs)
        yield (
            part[model.objective.combine(costs[part], rest) < incumbent],
            open_jobs.size * model.machines,
        )


def _dominated(nodes: Array, costs: Array, placed: Array) -> NDArray[np.bool_]:
    """Whether a node with the same jobs and row of setups is as cheap, and nowhere later.

    Each node is compared with the cheapest few of its kind.
    """
    kinds = np.column_stack([np.packbits(placed, axis=1), nodes[:, -1]])
    order = np.lexsort((nodes.sum(axis=1), costs, *kinds.T))
    kinds, fronts, rank = kinds[order], nodes[order], np.arange(len(order))
    begins = np.append(True, (kinds[1:] != kinds[:-1]).any(axis=1))
    leader, beaten = np.maximum.accumulate(rank * begins), np.zeros(len(order), np.bool_)
    for offset in range(RIVALS):
        rival = np.minimum(leader + offset, rank)
        beaten[order] |= (rival < rank) & (fronts[rival] <= fronts).all(axis=1)
    return beaten
