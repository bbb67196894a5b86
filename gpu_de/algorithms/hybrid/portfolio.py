"""A run that builds a first sequence, and then lets its components take turns."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import count
from typing import ClassVar, NamedTuple

import numpy as np

from gpu_de.algorithms.hybrid.memetic import Memetic
from gpu_de.engines.engine import Engine
from gpu_de.primitives.batch import Batch
from gpu_de.primitives.forward_pass import Found
from gpu_de.primitives.step import END_OF_GENERATION, Step
from gpu_de.problem.model import Model
from gpu_de.search.budget import Budget
from gpu_de.search.single_run import SingleRun

# A turn lasts for a *slice* of work. The first slices are short, so that every component has its
# say within any time limit.
FIRST_SLICE, FULL_SLICE = 10**6, 6 * 10**7
MOST_SHARE = 3  # Of the work, where a population's share is 1.


def slices() -> Iterator[int]:
    """Yields the work of each slice in turn."""
    for number in count(1):
        yield min(number * FIRST_SLICE, FULL_SLICE)


class Component(ABC):
    """One of the searches among which the hybrid shares its work."""

    switches: ClassVar[tuple[str, ...]] = ()  # If it names parameters, one of them must be on.
    opens: ClassVar[bool] = False  # It does all its work in one generation, before the turns begin.
    bytes_per_second: ClassVar[int] = 0  # About how fast its memory grows, for a core's work.

    def __init__(self, run: "Portfolio") -> None:
        self.run = run
        self.work = 0  # What it has done in its turns so far.

    @staticmethod
    @abstractmethod
    def supports(model: Model) -> bool:
        """Says whether the problem has the properties that this component needs."""

    @staticmethod
    def outdoes(model: Model) -> list[type["Component"]]:
        """Returns the components that are needless on this problem, if this one takes part."""
        return []

    @abstractmethod
    def steps(self) -> Iterator[Step]:
        """Does the search. Its turn is over once a slice is full, or at a step that ends it."""

    def share(self) -> float:
        """Returns the share of the work that the component deserves now."""
        return MOST_SHARE


class Recipe(NamedTuple):
    """The hybrid's parameters, as they apply to one problem."""

    components: list[type[Component]]
    population: int
    recombines: bool
    adaptive: bool  # If it is false, all components get equal shares.


class Portfolio(SingleRun):
    """A run of the hybrid. In each generation, one of its components takes a turn."""

    population_share = 1.0

    def __init__(self, engine: Engine, batch: Batch, budget: Budget, recipe: Recipe) -> None:
        super().__init__(engine, batch, budget)
        self.recipe, self._slices = recipe, slices()
        self.population_engine = engine
        self.components: list[Component] = []  # Those that have work left.
        self.slice = 0  # The work that the present turn may take.
        self.work_done = 0  # In all turns so far.

    def work(self) -> Iterator[Step]:
        yield from self.open()
        recipe, first = self.recipe, np.atleast_2d(self.sequence)[:1]
        self.population = Memetic(np, self.batch, recipe.population, first, recipe.recombines)
        searches = self.start_components()
        while self.components:
            yield from self.take_turn(searches)
            yield END_OF_GENERATION

    def open(self) -> Iterator[Step]:
        """Builds the first sequences, in a generation each."""
        for component in self.recipe.components:
            if component.opens:
                yield from component(self).steps()
                yield END_OF_GENERATION

    def start_components(self) -> dict[Component, Iterator[Step]]:
        """Returns the search of each component that takes turns."""
        self.components = [each(self) for each in self.recipe.components if not each.opens]
        return {component: component.steps() for component in self.components}

    def take_turn(self, searches: dict[Component, Iterator[Step]]) -> Iterator[Step]:
        """Gives the next slice to the component that is furthest below its share."""
        self.slice, work = next(self._slices), 0
        component = min(self.components, key=lambda each: each.work / self.share_of(each))
        for step in searches[component]:
            yield Step(step.evaluations, step.work)
            work += step.work
            if step.ends or work >= self.slice:
                break
        else:
            self.components.remove(component)
        component.work += work
        self.work_done += work

    def share_of(self, component: Component) -> float:
        return component.share() if self.recipe.adaptive else MOST_SHARE

    def adopt(self, found: Found) -> None:
        """Takes what a component has found: into the population, and perhaps as the best."""
        if found.sequence is not None:
            self.population.adopt(found.sequence, found.value)
        self.offer(found.value, found.sequence, proved=found.exhaustive)
