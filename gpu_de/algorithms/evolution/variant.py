"""The shape of every differential evolution variant: it proposes donors, and it learns."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

from gpu_de.algorithms.algorithm import is_built_in
from gpu_de.algorithms.arrays import Array
from gpu_de.algorithms.budget import MAX_GENERATIONS, check_whole
from gpu_de.algorithms.dice import Dice
from gpu_de.algorithms.engine import Engine
from gpu_de.algorithms.evolution.generations import Evolution
from gpu_de.algorithms.evolution.keys import REPAIRS
from gpu_de.algorithms.evolution.population import Population
from gpu_de.algorithms.evolution.proposal import Proposal
from gpu_de.algorithms.evolution.sweep import Sweep
from gpu_de.algorithms.generational import Generational
from gpu_de.algorithms.greedy.trajectories import step_cycles
from gpu_de.algorithms.search import Batch, Search
from gpu_de.errors import InputError, check_choice
from gpu_de.problem.model import Model


@dataclass(frozen=True, kw_only=True)
class Variant(Generational):
    """Subclass this for a variant of your own; `Population` does all that variants share."""

    repair: str = "clip"
    init: str = "random"  # or "neh": one member starts as NEH's sequence
    local_search: str = "none"  # or "insertion": all members descend, once in each period
    local_search_period: int = 50

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("repair", self.repair, REPAIRS)
        check_choice("init", self.init, ("random", "neh"))
        check_choice("local_search", self.local_search, ("none", "insertion"))
        check_whole("local_search_period", self.local_search_period, 1, MAX_GENERATIONS)
        if self.population <= self.others:
            raise InputError(
                f"a population of {self.population} is too small for {self}: each donor needs"
                f" {self.others} members besides its target, so use at least {self.others + 1}"
            )

    @property
    def finds_fronts(self) -> bool:
        return self.local_search == "none"

    @property
    def in_python(self) -> bool:
        """A subclass of a built-in variant may have changed its rules."""
        return not is_built_in(type(self))

    @property
    def others(self) -> int:
        """How many distinct members, besides the target, a donor needs."""
        return 3

    def remember(self, population: Population) -> Any:
        """What the variant knows at the start. `propose` reads it and `learn` changes it."""
        return None

    @abstractmethod
    def propose(self, population: Population, memory: Any, dice: Dice) -> Proposal:
        """Choose the donor and the crossover rate of every individual."""

    def learn(self, population: Population, memory: Any, proposal: Proposal, gain: Array) -> None:
        """Adapt, before selection. `gain` is each target's value less its trial's."""

    def batch_size(self, engine: Engine, jobs: int, machines: int) -> int:
        # A step of descent costs about as much as 8 makespans, and takes copies on the host.
        capacity = engine.capacity(self, jobs, machines)
        return (
            capacity
            if self.local_search == "none"
            else max(min(capacity, engine.width), capacity // 8)
        )

    def generation_cycles(self, model: Model, generations: int) -> float:
        descents = (self.local_search != "none") * (1 + generations // self.local_search_period)
        steps = model.jobs * (descents * self.population + (self.init == "neh"))
        return super().generation_cycles(model, generations) + steps * step_cycles(model)

    def _search(self, engine: Engine, batch: Batch, generations: int) -> Search:
        kind = Sweep if batch.has_front else Evolution
        return kind(self, engine, batch, generations)
