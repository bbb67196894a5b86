"""The shape of any population method: it asks for members, and is told their values."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

from gpu_de.algorithms.algorithm import BUILT_IN_NAMES
from gpu_de.algorithms.arrays import Array
from gpu_de.algorithms.engine import Engine
from gpu_de.algorithms.generational import Generational
from gpu_de.algorithms.methods.ask_and_tell import AskAndTell
from gpu_de.algorithms.methods.generation import Generation
from gpu_de.algorithms.search import Batch, Search
from gpu_de.errors import check_choice


@dataclass(frozen=True, kw_only=True)
class Method(Generational):
    """Subclass this for a method of your own. gpu-de keeps the best member that it ever asks for.

    members: (runs, population, jobs), as `encoding` says. values: (runs, population) int64.
    """

    encoding: ClassVar[str] = "keys"  # Of any real type, for LOV. Or "sequences", of jobs from 0.
    pareto: ClassVar[bool] = False  # If true, values have a last axis, of objectives.
    # Variants may have these names, as some did before they were built in.
    _reserved_names = BUILT_IN_NAMES | {"pso", "ga", "exact", "auto"}

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice(f"the encoding of {type(self).__name__}", self.encoding, ("keys", "sequences"))

    @property
    def finds_fronts(self) -> bool:
        return True

    def begin(self, generation: Generation, members: Array) -> Array:
        """The members of generation 0. These are the random ones that the variants start from."""
        return members

    @abstractmethod
    def remember(self, generation: Generation, members: Array, values: Array) -> Any:
        """The memory to go on from, after generation 0. `ask` reads it and `tell` changes it.

        With several objectives and without `pareto`, values are weighted sums. Whenever the weights
        change, the memory is made anew from the latest members.
        """

    @abstractmethod
    def ask(self, generation: Generation, memory: Any) -> Array:
        """The members to evaluate."""

    @abstractmethod
    def tell(self, generation: Generation, memory: Any, members: Array, values: Array) -> None:
        """Learn from what `ask` returned, and from its values. Lower is better."""

    def _search(self, engine: Engine, batch: Batch, generations: int) -> Search:
        return AskAndTell(self, engine, batch, generations)
