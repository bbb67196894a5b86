"""What a search may ask of an engine. An engine knows the primitives, and no algorithm."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from functools import cached_property
from typing import Any, Protocol, TypeVar

import numpy as np

from gpu_de.arrays import Array, Ints, Jobs, Namespace, Values
from gpu_de.primitives.batch import Batch
from gpu_de.primitives.forward_pass import ForwardGuides, Found, forward_pass
from gpu_de.primitives.fronts import Aggregation
from gpu_de.primitives.greedy_task import Workbench
from gpu_de.primitives.operators import Operators
from gpu_de.primitives.population import Footprint, Population, Rules
from gpu_de.primitives.step import PAUSE, Step, Steps, finish
from gpu_de.primitives.two_ended_pass import BeamPass, HostBeamPass
from gpu_de.problem.model import Model

T = TypeVar("T")


class Populations(Protocol):
    """The populations of a batch, wherever they live. They begin after generation 0."""

    keys: Array  # (runs, population, jobs) int16
    values: Array  # (runs, population)
    aggregation: Aggregation

    def advance(self, generations: int) -> Array:
        """Returns (runs, generations) values, whose least so far is the best so far.

        They stay on the device, so that the host need not wait for them yet.
        """

    def bookmark(self) -> Callable[[], None] | None:
        """Returns a function that takes a search of one objective back to this generation."""


class ArrayPopulations:
    """Takes a `Population` through its generations, one at a time."""

    def __init__(self, population: Population) -> None:
        self._xp, self._population = population.xp, population
        self.keys = population.keys
        self.values, self.aggregation = population.values, population.aggregation

    def advance(self, generations: int) -> Array:
        history = self._xp.empty((self._population.runs, generations), np.int64)
        fronts = self.aggregation.fronts
        for step in range(generations):
            self._population.step()
            history[:, step] = fronts.least() if len(fronts.points) else self.values.min(axis=1)
        self._population.check()
        return history

    def bookmark(self) -> None:
        """A variant's memory may be any object, which nothing can take back."""


class Engine(ABC):
    """Each method here runs the definitions of gpu_de/primitives as they are.

    An engine overrides what it can do faster, and must give the same results.
    """

    name: str  # array or fused
    hardware: str  # For people: the card, or the vector width and threads.
    xp: Namespace = np
    device = "cpu"  # cpu, gpu or gpu:N
    width = 1  # The runs that it advances side by side: its threads or multiprocessors.
    # Runs that take turns tell the engine how far they are, since a GPU serves laggards first.
    # The engine counts how often `submit` has paused before its work was done.
    generation = waits = 0
    # Near the end of a CPU limit, the driver asks for calls of at most so many seconds.
    longest_call = float("inf")

    @property
    def about(self) -> dict[str, str]:
        """The facts by which results and stores name this engine."""
        return {"engine": self.name, "device": self.device, "hardware": self.hardware}

    @property
    def compile_seconds(self) -> float:
        """What this thread has spent on compiling kernels so far, which is not search time."""
        return 0.0

    @cached_property
    def for_few_searches(self) -> "Engine":
        """The engine that takes one or two greedy searches through their steps soonest."""
        return self

    def active(self) -> AbstractContextManager[object]:
        """Every other call, and every use of what it returns, happens inside this context."""
        return nullcontext()

    @abstractmethod
    def capacity(self, footprint: Footprint, jobs: int, machines: int) -> int:
        """Returns how many populations fit the memory, with a generation that is still short."""

    def interleaved_runs(self, run_bytes: int) -> int:
        """Returns how many runs of this size should take turns, so that they share launches."""
        return 1

    def compile(  # noqa: B027
        self, batch: Batch, variant: Rules | None, searches: int, has_beams: bool
    ) -> None:
        """Compiles the kernels of a variant, of so many greedy searches, and of beams, ahead of
        their use. Any thread may call it.
        """

    def split(self, footprint: Footprint, batch: Batch) -> list[tuple["Engine", Batch]]:
        """Cuts a batch whose rules are in Python into parts, each for a thread and its engine."""
        return [(self, batch)]

    def take_turns(self, tasks: Iterable[Iterator[Step]]) -> None:
        """Takes independent tasks to their ends, on all threads."""
        for task in tasks:
            finish(task)

    def call(self, primitive: Callable[..., T], *arguments: Any) -> T:
        """Runs a function of gpu_de/primitives, or this engine's kernel for it."""
        return primitive(*arguments)

    def submit(self, primitive: Callable[..., None], *arguments: Any) -> Iterator[Step]:
        """Does what `call` does, for a primitive that changes its state in place.

        It pauses at least once. A GPU serves what other runs submit meanwhile in the same launch.
        """
        self.call(primitive, *arguments)
        yield PAUSE

    def values(self, model: Model, sequences: Jobs) -> Values:
        """Returns the values or points of a few sequences (count, jobs), all on the host."""
        return model.values(sequences)

    def workbench(self, model: Model) -> Workbench | None:
        """Returns kernels that do a single small task at once, if this engine has such."""
        return None

    def operators(self, batch: Batch, population: int) -> Operators:
        return Operators(np, batch, population)

    def populate(self, variant: Rules, batch: Batch) -> Populations:
        operators = self.operators(batch, variant.footprint.population)
        return ArrayPopulations(Population(variant, operators))

    def beam_pass(
        self, times: Ints, width: int, incumbent: int = 0, samples: bool = False
    ) -> BeamPass:
        """Starts a pass of the two-ended beam."""
        return HostBeamPass(self.call, times, width, incumbent, samples)

    def forward_pass(
        self, model: Model, guides: ForwardGuides, width: int, limit: int, by_guide: bool = False
    ) -> Steps[Found]:
        """Does a pass of the forward beam. `limit` is the incumbent, which it tries to beat."""
        return forward_pass(self.call, model, guides, width, limit, by_guide)
