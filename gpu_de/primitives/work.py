"""The work of each primitive, by formula. A work unit is about one cycle of a typical core.

The hybrid shares its effort by these numbers, since a clock would make its runs differ. So they fix
seeded results, and must never change for a released problem. The estimates that pick a device are
others, in gpu_de/search/workload.py, and may be tuned freely.
"""

from math import isqrt

from gpu_de.primitives.pareto_annealers import NEIGHBOURS
from gpu_de.primitives.step import Step
from gpu_de.problem.model import Model
from gpu_de.problem.shops.shop import Property

LEVEL_WORK = 5 * 10**5  # A level of a two-ended beam or a round of stacks, besides its nodes.
TOUR_ROUND_WORK = 10**5  # A round of array operations in the search of a tour.
NUMPY_FACTOR = 20  # How much longer a problem takes that no kernel has.
NUMPY_STEP_WORK = 2 * 10**6  # The calls of one step in NumPy, however small the problem.
MOST_NEH_WORK = 10**9


def greedy_step_work(model: Model) -> int:
    jobs, machines = model.times.shape
    if not model.has(Property.COMPILED | Property.APPENDS):
        work = 3 * min(jobs, 32) * min(jobs + 16, 50) * jobs * machines
        return work if model.has(Property.COMPILED) else NUMPY_STEP_WORK + NUMPY_FACTOR * work
    if not model.has(Property.REVERSIBLE):
        return (1000 if model.objective.summed else 2000) * isqrt(jobs) * (machines + 3)
    if model.has(Property.CLASSIC):
        return 5 * (jobs + 32) * (machines + 3)
    return (50 if model.shop.setups else 20) * (jobs + 32) * (machines + 3)


def neh_is_slow(model: Model) -> bool:
    """Without tails, NEH takes a time that is cubic in the jobs."""
    cells = model.jobs**3 * model.machines
    if not model.has(Property.COMPILED | Property.APPENDS):
        return cells * _numpy_factor(model) > MOST_NEH_WORK
    return not model.has(Property.REVERSIBLE) and cells // 30 > MOST_NEH_WORK


def bounding_level_work(machines: int, per_machine: int, bounds: int) -> int:
    """Returns the work of a level of the two-ended beam that computes so many bounds."""
    return LEVEL_WORK + bounds * (machines + 8) * per_machine


def priced_level_work(machines: int, width: int, children: int) -> int:
    return 3 * 10**5 + width * (250 + 11 * machines) + children * (machines + 8) // 8


def forward_level_step(model: Model, depth: int, nodes: int) -> Step:
    children = nodes * (model.jobs - depth)
    work = 3 * 10**5 + 600 * nodes + children * (model.machines + 4)
    return Step(children, work * _numpy_factor(model))


def pruning_work(cells: int) -> int:
    return 10**6 + 200 * cells


def node_work(model: Model) -> int:
    """Returns the work of visiting one node of the branch and bound."""
    return (model.jobs + 20) * (model.machines + 4) // 10


def annealing_step_work(model: Model) -> int:
    per_machine = 40 if model.shop.setups else 3
    per_job = sum(12 + machines * per_machine for machines in model.shop.units)
    return (model.jobs + 30) * per_job * _numpy_factor(model)


def reinsertion_step_work(model: Model) -> int:
    work = (4 * model.jobs + 400) * (45 * model.machines + 2 * sum(model.shop.units) + 20)
    return 2 * work if model.shop.has_downtime else work


def exchange_step_work(model: Model, factories: int) -> int:
    if model.has(Property.CLASSIC_LINES):
        return 100 + (6 + model.jobs // factories // 3) * model.machines
    return 150 + (model.jobs // factories + 2) * (3 * model.machines + 8)


def sequences_work(model: Model, count: int) -> int:
    """Returns the work of building so many sequences in NumPy, and of evaluating them."""
    per_machine = (
        1 if model.has(Property.APPENDS) else 4 + 2 * max(model.shop.capacities, default=0)
    )
    return 10**6 + count * model.jobs * (30 + per_machine * model.machines * _numpy_factor(model))


def whole_moves_work(model: Model) -> int:
    """Returns the work of a round of moves on whole solutions, which NumPy evaluates."""
    return 10**7 + model.jobs * (2 * 10**5 * sum(model.shop.capacities))


def walk_step_work(model: Model) -> int:
    """Returns the work of a step of a Pareto annealer. Revisions 1 and 2 take `pareto_step_work`,
    which is far too low for setups and for machines side by side.
    """
    shop = model.shop
    per_cell = 3 if model.has(Property.APPENDS) else 6
    if shop.capacities:
        per_cell = 12 + max(shop.capacities) * (8 if model.has(Property.MACHINE_CHOICE) else 3)
    if shop.setups:
        per_cell += 3 + 8 * max(shop.capacities, default=0)
    is_skipping = shop.setups and not shop.capacities and not model.has(Property.APPENDS)
    if is_skipping or (shop.capacities and shop.availability):
        per_cell *= 5 if is_skipping else 3  # Each operation looks up its setup, or its windows.
    per_job = 40 + 20 * len(model.criteria) + per_cell * model.machines
    return (1000 + model.jobs * per_job) * _numpy_factor(model)


def tie_step_work(model: Model) -> int:
    """Returns the same for the search among ties. On free machines side by side, with setups,
    `walk_step_work` is too low as well.
    """
    shop = model.shop
    return walk_step_work(model) * (
        3 if shop.capacities and shop.setups and not shop.availability else 1
    )


def pareto_step_work(model: Model) -> int:
    cells = model.jobs * (model.machines + 8)
    per_neighbour = cells // 4 if model.has(Property.APPENDS) else 2 * cells
    return (1000 + NEIGHBOURS * per_neighbour) * _numpy_factor(model)


def _numpy_factor(model: Model) -> int:
    return 1 if model.has(Property.COMPILED) else NUMPY_FACTOR
