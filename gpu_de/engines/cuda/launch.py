"""The calls of the kernels that advance chains and stacks, whose state lives on the host."""

from math import ceil
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.annealing.chains import Chains
from gpu_de.algorithms.arrays import on_device
from gpu_de.algorithms.exact.stacks import Stacks
from gpu_de.algorithms.greedy.trajectories import UNLIMITED, Trajectories, exponential_quantiles
from gpu_de.algorithms.pareto.explorers import Explorers
from gpu_de.engines.cuda import chain_geometry as layout
from gpu_de.engines.cuda.calls import Call, Returned
from gpu_de.engines.cuda.card import Card
from gpu_de.engines.cuda.geometry import WARP
from gpu_de.engines.packing import pack
from gpu_de.problem.model import Model

CELLS_PER_SECOND = 2 * 10**9  # Of one warp, if its 32 lanes take 25 cycles for a cell each.


def iterate(card: Card, trajectories: Trajectories, steps: int, history: NDArray[np.int64]) -> Call:
    models, state = trajectories.models, trajectories.state.view(np.int64)
    packing = _times if models[0].plain else _packed
    addresses = [card.tables(model, packing)[0].data.ptr for model in models]
    arguments = (
        *_dice(card, trajectories.seed),
        np.array(addresses, np.uint64)[trajectories.instance],
        *map(Returned, (state, trajectories.sequences, history)),
        steps,
        int(min(1 + trajectories.seconds * CELLS_PER_SECOND, UNLIMITED)),
        history.shape[1],
    )
    return Call(layout.iterate_geometry(models), len(history), arguments, steps)


def anneal(card: Card, chains: Chains, steps: int) -> Call:
    tables = *card.tables(chains.model, _packed), chains.weights
    own = map(Returned, (chains.state.view(np.int64), chains.orders))
    arguments = *_dice(card, chains.seed), *tables, *own, steps
    return Call(layout.anneal_geometry(chains.model), len(chains.state), arguments, steps)


def explore(card: Card, explorers: Explorers, steps: int) -> Call:
    model, fronts = explorers.model, explorers.fronts
    own = map(Returned, (explorers.state.view(np.int64), explorers.sequences, *fronts))
    tables = card.tables(model, _packed)
    arguments = *_dice(card, explorers.seed), *tables, *own, fronts.slots, steps
    return Call(layout.explore_geometry(model), len(explorers.state), arguments, steps)


def branch(card: Card, stacks: Stacks, incumbent: int, steps: int) -> Call:
    root, count = stacks.root(incumbent), len(stacks.state)
    geometry = layout.branch_geometry(card.limits, *stacks.model.times.shape)
    own = map(Returned, (stacks.state.view(np.int32), stacks.pending, stacks.paths))
    arguments = root.times, root.totals, *own, count, incumbent, steps
    return Call(geometry, ceil(count * WARP / geometry.threads), arguments, steps)


def _dice(card: Card, seed: int) -> tuple[int, Any]:
    return seed, on_device(card.xp, exponential_quantiles)


def _times(model: Model) -> list[NDArray[np.int32]]:
    return [model.times.astype(np.int32)]


def _packed(model: Model) -> list[NDArray[np.int32]]:
    return [pack(model)]
