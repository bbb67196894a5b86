"""The kernels that take searches a number of steps on. Each has the name of its primitive."""

from math import ceil
from typing import Any

import numpy as np

from gpu_de.arrays import Array, Ints, Values, on_device
from gpu_de.engines.cuda import chain_geometry as layout
from gpu_de.engines.cuda.calls import Call, Returned
from gpu_de.engines.cuda.card import Card
from gpu_de.engines.cuda.geometry import WARP
from gpu_de.engines.packing import pack
from gpu_de.primitives.chains import Chains
from gpu_de.primitives.dice import exponential_quantiles
from gpu_de.primitives.greedy import UNLIMITED, GreedyStates
from gpu_de.primitives.pareto_annealers import ParetoAnnealers
from gpu_de.primitives.stacks import Stacks
from gpu_de.problem.model import Model
from gpu_de.problem.shops.shop import Property

CELLS_PER_SECOND = 2 * 10**9  # Of one warp, if its 32 lanes take 25 cycles for a cell each.


def iterate(card: Card, greedy: GreedyStates, steps: int, history: Values) -> Call:
    models, state = greedy.models, greedy.state.view(np.int64)
    packing = _times if models[0].has(Property.CLASSIC) else _packed
    addresses = np.array([card.tables(each, packing)[0].data.ptr for each in models], np.uint64)
    own = map(_changed, (state, greedy.sequences, history, greedy.position_values))
    limits = steps, int(min(1 + greedy.seconds * CELLS_PER_SECOND, UNLIMITED))
    lengths = history.shape[1], greedy.position_values.shape[1]
    arguments = *_dice(card, greedy.seed), addresses[greedy.instance], *own, *limits, *lengths
    return Call(layout.iterate_geometry(models), len(history), arguments, steps)


def anneal(card: Card, chains: Chains, steps: int) -> Call:
    geometry = layout.anneal_geometry(chains.model)
    return Call(geometry, len(chains.state), _of_chains(card, chains, steps), steps)


def exchange(card: Card, chains: Chains, steps: int) -> Call:
    geometry = layout.exchange_geometry(chains.model)
    return Call(geometry, len(chains.state), _of_chains(card, chains, steps), steps)


def reinsert(card: Card, chains: Chains, steps: int) -> Call:
    geometry = layout.reinsert_geometry(chains.model, len(chains.state))
    return Call(geometry, ceil(len(chains.state) / WARP), _of_chains(card, chains, steps), steps)


def anneal_front(card: Card, annealers: ParetoAnnealers, steps: int) -> Call:
    model, fronts = annealers.model, annealers.fronts
    own = map(Returned, (annealers.state.view(np.int64), annealers.sequences, *fronts))
    tables = card.tables(model, _packed)
    arguments = *_dice(card, annealers.seed), *tables, *own, fronts.slots, steps
    return Call(layout.anneal_front_geometry(model), len(annealers.state), arguments, steps)


def branch(card: Card, stacks: Stacks, incumbent: int, steps: int) -> Call:
    root, count = stacks.root(incumbent), len(stacks.state)
    geometry = layout.branch_geometry(card.limits, *stacks.model.times.shape)
    own = map(_changed, (stacks.state.view(np.int32), stacks.pending, stacks.paths))
    arguments = root.times, root.totals, *own, count, incumbent, steps
    return Call(geometry, ceil(count * WARP / geometry.threads), arguments, steps)


def _of_chains(card: Card, chains: Chains, steps: int) -> tuple[Any, ...]:
    """Returns the fields of the Call in kernels/cuda/chains.cuh."""
    terms = *_dice(card, chains.seed), chains.constants, *card.tables(chains.model, _packed)
    own = map(Returned, (chains.state.view(np.int64), chains.orders))
    return *terms, *own, len(chains.state), steps


def _changed(array: Array) -> Array:
    """An array that lives on the card stays there."""
    return Returned(array) if isinstance(array, np.ndarray) else array


def _dice(card: Card, seed: int) -> tuple[int, Any]:
    signed_seed = (seed + 2**63) % 2**64 - 2**63
    return signed_seed, on_device(card.xp, exponential_quantiles)


def _times(model: Model) -> list[Ints]:
    return [model.times.astype(np.int32)]


def _packed(model: Model) -> list[Ints]:
    return [pack(model)]
