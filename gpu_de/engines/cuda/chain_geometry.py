"""How the kernels that give each chain or stack its own warps lay a shape out.

Their constant ROOM is the words of global memory that a block needs.
"""

from collections.abc import Mapping, Sequence
from math import ceil

from gpu_de.arrays import fits_16_bits, round_up
from gpu_de.engines.cuda.geometry import (
    RESERVED,
    WARP,
    Geometry,
    Limits,
    block_constants,
    decoder_words,
    problem_constants,
)
from gpu_de.primitives.greedy import WINDOW
from gpu_de.problem.kind import kind_of
from gpu_de.problem.model import Model
from gpu_de.problem.shops.shop import Property

MOST_WARPS = 8  # Of a block of `iterate`. So many may each take all the registers that they like.
WIDEST_LOAD = 16  # Bytes.
FEW_MACHINES = 20  # With so many, twice as many warps have registers enough.


def iterate_geometry(models: Sequence[Model]) -> Geometry:
    """Returns the geometry with one warp. `alternatives` fits it to the number of chains."""
    model = models[0]
    if model.has(Property.CLASSIC):
        narrow = all(fits_16_bits(each.span) for each in models)
        own = {"JOBS": model.jobs, "CELL_BYTES": 2 if narrow else 4}
        return _taillard_geometry(problem_constants(model) | own, 1, shared=False)
    if not model.has(Property.APPENDS):
        return _one_warp("iterate", model, decoder_words(model, WARP))
    # As Layout in kernels/common/positions.h.
    room = (4 * model.machines + 17) * 32 * (ceil((model.jobs + 5 * WINDOW) / 32) | 1)
    return _one_warp("iterate", model, room)


def anneal_geometry(model: Model) -> Geometry:
    """The room is room_for in kernels/common/annealing.h."""
    return _one_warp("anneal", model, model.jobs * (3 * WARP + model.machines))


def exchange_geometry(model: Model) -> Geometry:
    """The room is room_for in kernels/common/exchanges.h."""
    room = (model.jobs + 1) * (2 * model.machines + 4) + 6 * kind_of(model).factories + 8
    return _one_warp("exchange", model, room)


def reinsert_geometry(model: Model, chains: int) -> Geometry:
    """A thread's room is room_for in kernels/common/reinsertions.h.

    Models of one kind share a launch, so each stage counts as having the most machines.
    """
    stages, most = model.machines, max(model.shop.units)
    room = 6 * (stages + 1) * model.jobs + (10 * most + 6) * stages
    return _one_warp("reinsert", model, min(chains, WARP) * room)


def anneal_front_geometry(model: Model) -> Geometry:
    """Shared memory holds an energy and a point for each thread."""
    room = decoder_words(model, WARP)
    return _one_warp("anneal_front", model, room, 8 * WARP * (1 + len(model.singles)))


def branch_geometry(limits: Limits, jobs: int, machines: int) -> Geometry:
    """A warp's room holds the arrays of Path in kernels/cuda/branch.cu."""
    threads, path = 128, (jobs + 2) * 4 * machines + 2 * (jobs + 1)
    own = {"JOBS": jobs, "MACHINES": machines, "ROOM": threads // WARP * path}
    return Geometry("branch", block_constants(limits, threads) | own, threads, 0)


def alternatives(limits: Limits, geometry: Geometry, blocks: int) -> list[Geometry]:
    """The geometries that can launch so many of this one's blocks, the likeliest first."""
    constants = geometry.constants
    if "CELL_BYTES" not in constants:
        return [geometry]
    shared_bytes = _taillard_geometry(constants, MOST_WARPS, shared=True).shared_bytes
    fits = shared_bytes <= limits.shared_per_block
    waiting = ceil(blocks / limits.multiprocessors)
    resident = limits.shared_per_multiprocessor // (shared_bytes + RESERVED) if fits else waiting

    # A chain gets the warps that the other chains of its multiprocessor leave, and that it can use.
    useful = min(MOST_WARPS, 2 * ceil(int(constants["JOBS"]) / WINDOW))
    spare = _resident_warps(constants) // max(1, min(waiting, resident))
    counts = [count for count in (8, 4, 2, 1) if count <= useful]
    likeliest = next((count for count in counts if count <= spare), 1)
    counts = [likeliest, *(count for count in counts if count in (likeliest // 2, 2 * likeliest))]
    found = [_taillard_geometry(constants, count, fits) for count in counts]
    return [*found, geometry] if resident < waiting else found


def _taillard_geometry(constants: Mapping[str, int | str], warps: int, shared: bool) -> Geometry:
    """Returns the layout that kernels/cuda/taillard.cuh describes."""
    jobs, cell_bytes = int(constants["JOBS"]), int(constants["CELL_BYTES"])
    row_bytes = round_up(int(constants["MACHINES"]), 2) * cell_bytes
    # Lanes read neighbouring rows. An odd number of the widest loads keeps them in different banks.
    if row_bytes % (2 * WIDEST_LOAD) == 0:
        row_bytes += WIDEST_LOAD
    table_bytes = 3 * (jobs + 2) * row_bytes
    own = {
        "ROW_BYTES": row_bytes,
        "SHARED_CELLS": shared,
        "ROOM": 0 if shared else table_bytes // 4,
    }
    own.update(THREADS=warps * WARP, MIN_BLOCKS=_resident_warps(constants) // warps)
    shared_bytes = round_up(8 * (warps + max(warps, 2)) + 2 * jobs, WIDEST_LOAD)
    shared_bytes += table_bytes if shared else 0
    return Geometry("iterate", {**constants, **own}, warps * WARP, shared_bytes)


def _resident_warps(constants: Mapping[str, int | str]) -> int:
    """A lane holds two sets of ready times, so it gets 128 registers or more."""
    return MOST_WARPS * (2 if int(constants["MACHINES"]) <= FEW_MACHINES else 1)


def _one_warp(kernel: str, model: Model, room: int, shared_bytes: int = 0) -> Geometry:
    own = {"JOBS": model.jobs, "ROOM": room, "TILE": WARP, "THREADS": WARP, "MIN_BLOCKS": 1}
    return Geometry(kernel, problem_constants(model) | own, WARP, shared_bytes)
