"""What the algorithms ask of an engine. gpu_de.engines provides it."""

from collections.abc import Callable, Generator, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.annealing.chains import Chains
from gpu_de.algorithms.arrays import Array, Namespace
from gpu_de.algorithms.beam.descent import Descent
from gpu_de.algorithms.beam.forward import Effort, ForwardPass, GuideAt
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

    keys: Array  # (runs, population, jobs) int16
    values: Array  # (runs, population)
    aggregation: Aggregation

    def advance(self, generations: int) -> Array:
        """Returns (runs, generations) values, whose least so far is the best so far.

        They stay on the device, so that the host need not wait for them yet.
        """


@dataclass
class Turns:
    """What an engine and the runs that take turns on it tell each other."""

    generation: int = 0  # Of the run whose turn it is. A GPU serves the runs that lag first.
    waits: int = 0  # How often `jointly` has yielded before its call was done.


class Engine(Protocol):
    xp: Namespace
    name: str  # array or fused
    device: str  # cpu, gpu or gpu:N
    hardware: str  # For people: the card, or the vector width and threads.
    width: int  # The runs that it advances side by side: its threads or multiprocessors.
    turns: Turns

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
        """A few sequences (count, jobs) to their values (count,) or points, all on the host."""

    def iterate(self, trajectories: Trajectories, steps: int, history: NDArray[np.int64]) -> None:
        """As `steps.iterate`. It leaves owed what `trajectories.seconds` have no room for."""

    def anneal(self, chains: Chains, steps: int) -> None:
        """As `chains.anneal`."""

    def explore(self, explorers: Explorers, steps: int) -> None:
        """As `explorers.explore`."""

    def branch(self, stacks: Stacks, incumbent: int, steps: int) -> None:
        """As `stacks.branch`."""

    def jointly(self, call: Callable[[], None]) -> Iterator[int]:
        """Makes a call of one of the last four, and yields 0 until it is done, at least once.

        A GPU serves the calls that other runs make meanwhile in the same launch.
        """

    def cohort_size(self, run_bytes: int, on_host: int = 1) -> int:
        """How many runs that each take so much memory should make their calls jointly.

        A CPU gains nothing from that, and answers `on_host`.
        """

    def descent(
        self, times: NDArray[np.int32], width: int, incumbent: int = 0, samples: bool = False
    ) -> Descent:
        """A pass of the two-ended beam. Like the next, it makes its calls jointly."""

    def forward_pass(
        self, model: Model, guide_at: GuideAt, width: int, incumbent: int, by_guide: bool = False
    ) -> Generator[Effort, None, ForwardPass]:
        """As `forward.forward_pass`."""


Start = Callable[[Engine, Batch], Search]
