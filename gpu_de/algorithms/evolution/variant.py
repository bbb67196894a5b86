"""The shape of every differential evolution variant: it proposes donors, and it learns."""

from abc import abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

from gpu_de.algorithms.algorithm import Algorithm, is_built_in
from gpu_de.algorithms.evolution.generations import Evolution, Sweep
from gpu_de.algorithms.generational import Generational
from gpu_de.arrays import Array
from gpu_de.engines.engine import Engine
from gpu_de.errors import InputError, check_choice
from gpu_de.primitives.batch import Batch
from gpu_de.primitives.dice import Dice
from gpu_de.primitives.operators import REPAIRS
from gpu_de.primitives.population import Population, Proposal
from gpu_de.problem.model import Model
from gpu_de.search.budget import MAX_GENERATIONS, Budget, check_whole
from gpu_de.search.search import Search
from gpu_de.search.workload import Workload, evaluation_seconds


@dataclass(frozen=True, kw_only=True)
class Variant(Generational):
    """The base of a differential evolution variant. Subclass it for a variant of your own.

    A variant proposes the donors, and may learn from their success. gpu-de does the mutation,
    repair, crossover, decoding, selection and archive. A subclass's own fields are parameters too.

    Args:
        population: The number of members in each run.
        repair: How a key that leaves [-1, 1] comes back: `clip`, `midpoint` or `random`.
        init: `random`, or `neh` if one member is to start as NEH's sequence.
        local_search: `none`, or `insertion` if all members are to descend once in each period.
        local_search_period: The generations from one descent to the next.
    """

    repair: str = "clip"
    init: str = "random"
    local_search: str = "none"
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
        """Returns what the variant knows at the start. `propose` reads it, and `learn` changes it.

        Args:
            population: The members of generation 0.
        """
        return None

    @abstractmethod
    def propose(self, population: Population, memory: Any, dice: Dice) -> Proposal:
        """Returns the donor and the crossover rate of every member.

        Args:
            population: The members of all runs.
            memory: What `remember` has returned.
            dice: The random draws of this generation.
        """

    def learn(self, population: Population, memory: Any, proposal: Proposal, gain: Array) -> None:
        """Changes the memory, after the trials are evaluated and before they are selected.

        Args:
            population: The members of all runs, which are still the targets.
            memory: What `remember` has returned.
            proposal: What `propose` has returned in this generation.
            gain: Each target's value less its trial's: (runs, population).
        """

    def kernel_settings(self) -> dict[str, int]:
        """Returns a built-in variant's fields of Settings, in kernels/common/variants.h."""
        return {}

    def workload(self, model: Model, budget: Budget) -> Workload:
        workload, descends = super().workload(model, budget), self.local_search != "none"
        rounds = 1 if self.init == "neh" else 0  # A round tries each job at each position.
        if descends:
            generations = 0 if budget.seconds else self.generations(budget)
            rounds += 8 * self.population * (1 + generations // self.local_search_period)
        seconds = workload.seconds + rounds * model.jobs**2 * evaluation_seconds(model)
        return replace(workload, seconds=seconds, is_heavy=descends, variant=self)

    def _search(self, engine: Engine, batch: Batch, budget: Budget) -> Search:
        kind = Sweep if batch.model.has_front else Evolution
        period = self.local_search_period if self.local_search == "insertion" else 0
        return kind(self, engine, batch, self.in_generations(budget), self.init == "neh", period)


def kin_of(algorithm: Algorithm, budget: Budget) -> Hashable:
    """Returns a key that is equal for algorithms whose runs can share their launches.

    Such *kin* are built-in variants that differ only in numbers which the kernel reads as it goes.
    Timed runs have no kin, since one setting could slow another.
    """
    if not isinstance(algorithm, Variant) or algorithm.in_python or budget.seconds:
        return str(algorithm)
    settings = algorithm.kernel_settings()
    compiled = [settings.get(name) for name in ("variant", "mutation", "exponential")]
    around = algorithm.init, algorithm.local_search, algorithm.local_search_period
    return *compiled, algorithm.footprint, algorithm.repair, *around
