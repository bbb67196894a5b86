"""What the algorithms ask of an engine. gpu_de.engines provides it."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.annealing.chains import Chains
from gpu_de.algorithms.arrays import Array, Namespace
from gpu_de.algorithms.beam.guides import Guide
from gpu_de.algorithms.beam.level import Level, Pricing
from gpu_de.algorithms.beam.prefixes import ForwardGuide, Prefixes
from gpu_de.algorithms.evolution.aggregation import Aggregation
from gpu_de.algorithms.evolution.population import Rules
from gpu_de.algorithms.exact.stacks import Stacks
from gpu_de.algorithms.greedy.trajectories import Trajectories
from gpu_de.algorithms.operators import Operators
from gpu_de.algorithms.pareto.explorers import Explorers
from gpu_de.algorithms.search import Batch, Search
from gpu_de.algorithms.workload import Workload
from gpu_de.problem.model import Model


class Populations(Protocol):
    """The populations of a batch, wherever they live. They begin after generation 0."""

    values: Array  # (runs, population)
    aggregation: Aggregation

    def advance(self, generations: int) -> NDArray[np.int64]:
        """Returns (runs, generations) values, whose least so far is the best so far."""

    def read(self) -> tuple[NDArray[np.int16], NDArray[np.int64]]:
        """Host copies of the keys (runs, population, jobs) and values (runs, population)."""

    def write(self, keys: NDArray[np.int16], values: NDArray[np.int64]) -> None:
        """The inverse of `read`."""


class Engine(Protocol):
    xp: Namespace
    name: str  # array or fused
    device: str  # cpu, gpu or gpu:N
    hardware: str  # For people: the card, or the vector width and threads.
    width: int  # The runs that it advances side by side: its threads or multiprocessors.

    @property
    def compile_seconds(self) -> float:
        """What this thread has spent on compiling kernels so far, which is not search time."""

    def active(self) -> AbstractContextManager[object]:
        """Every other call, and every use of what it returns, happens inside this context."""

    def capacity(self, workload: Workload, jobs: int, machines: int) -> int:
        """How many runs fit the memory budget, with a generation that is still short."""

    def populate(self, variant: Rules, batch: Batch) -> Populations: ...

    def operators(self, batch: Batch, population: int) -> Operators: ...

    def spread(self, workload: Workload, batch: Batch, start: "Start") -> Search:
        """A search whose generations return to Python, on as many threads as are of use."""

    def values(self, model: Model, sequences: NDArray[np.int32]) -> NDArray[np.int64]:
        """Host sequences (count, jobs) to host values (count,), or points."""

    def iterate(self, trajectories: Trajectories, steps: int, history: NDArray[np.int64]) -> None:
        """As `trajectories.iterate`."""

    def anneal(self, chains: Chains, steps: int) -> None:
        """As `chains.anneal`."""

    def explore(self, explorers: Explorers, steps: int) -> None:
        """As `explorers.explore`."""

    def expand(self, level: Level, guide: Guide, wanted: int) -> tuple[Array, Array]:
        """As `level.expand`, but it may leave out all but the `wanted` best children."""

    def appraise(self, level: Level, pricing: Pricing, wanted: int) -> tuple[Array, Array]:
        """As `level.appraise`, and it may leave out as much."""

    def grow(self, level: Level, children: Array) -> tuple[Array, Array]:
        """As `level.grow`."""

    def branch(self, stacks: Stacks, incumbent: int, steps: int) -> None:
        """As `stacks.branch`."""

    def extend(self, level: Prefixes, guide: ForwardGuide, wanted: int, bar: float) -> Array:
        """As `prefixes.extend`, in any order. It may leave out the children whose guide is above
        `bar`, and all but the `wanted` best.
        """

    def append_jobs(self, level: Prefixes, children: Array) -> Prefixes:
        """As `prefixes.append_jobs`."""


Start = Callable[[Engine, Batch], Search]
