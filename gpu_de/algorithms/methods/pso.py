"""Particle swarm optimisation, after Tasgetiren, Liang, Sevkli and Gencyilmaz (2007)."""

from dataclasses import dataclass

from gpu_de.algorithms.methods.generation import Generation, fly
from gpu_de.algorithms.methods.method import Method
from gpu_de.arrays import Array
from gpu_de.errors import check_choice
from gpu_de.primitives.dice import fixed
from gpu_de.primitives.operators import REPAIRS, Flight
from gpu_de.search.budget import check_number

MOST_PULL = 3  # With more, the three terms of a velocity could outgrow 32 bits.


@dataclass
class Swarm:
    keys: Array  # (runs, population, jobs) int16, as are the next two
    velocities: Array
    own_best: Array
    own_best_values: Array  # (runs, population)
    inertia: float


@dataclass(frozen=True, kw_only=True)
class PSO(Method):
    """Particle swarm optimisation, after Tasgetiren, Liang, Sevkli and Gencyilmaz (2007).

    A particle's velocity becomes v = w v + c1 r1 (own best - x) + c2 r2 (swarm's best - x), with r1
    and r2 uniform for each key. Then its keys become x + v.

    Args:
        population: The number of particles in each run.
        c1: The pull of the particle's own best, from 0 to 3.
        c2: The pull of the swarm's best, from 0 to 3.
        w: The inertia of the first move.
        decay: The factor by which the inertia falls in each generation.
        least_w: The inertia at which it stops falling.
        repair: How a key that leaves [-1, 1] comes back: `clip`, `midpoint` or `random`.
    """

    name = "pso"

    c1: float = 2.0
    c2: float = 2.0
    w: float = 0.9
    decay: float = 0.975
    least_w: float = 0.4
    repair: str = "midpoint"  # With `clip`, keys tie at the bounds, and the swarm stalls.

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("c1", "c2"):
            check_number(name, getattr(self, name), 0, MOST_PULL)
        for name in ("w", "decay"):
            check_number(name, getattr(self, name), 0, 1)
        check_number("least_w", self.least_w, 0, self.w)
        check_choice("repair", self.repair, REPAIRS)

    def remember(self, generation: Generation, members: Array, values: Array) -> Swarm:
        # The first half of these draws are the keys of generation 0.
        velocities = generation.dice.keys(2 * generation.jobs)[..., generation.jobs :]
        return Swarm(members, velocities, members.copy(), values, self.w)

    def ask(self, generation: Generation, memory: Swarm) -> Array:
        leader = memory.own_best_values.argmin(axis=1)[:, None]
        flight = Flight(
            keys=memory.keys,
            velocities=memory.velocities,
            own_best=memory.own_best,
            swarms_best=memory.own_best[generation.run, leader],
            inertia=fixed(memory.inertia),
            own_pull=fixed(self.c1),
            swarms_pull=fixed(self.c2),
            repair=self.repair,
        )
        keys, memory.velocities = fly(generation, flight)
        return keys

    def tell(self, generation: Generation, memory: Swarm, members: Array, values: Array) -> None:
        xp, as_good = generation.xp, values <= memory.own_best_values
        memory.keys = members
        xp.copyto(memory.own_best, members, where=as_good[..., None])
        memory.own_best_values = xp.minimum(memory.own_best_values, values)
        memory.inertia = max(memory.inertia * self.decay, self.least_w)
