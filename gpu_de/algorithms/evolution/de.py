"""Classic differential evolution: the thesis's EDD-FSP, with the ten strategies of its 3.2.6."""

from dataclasses import dataclass

from gpu_de.algorithms.evolution.variant import Variant
from gpu_de.errors import check_choice
from gpu_de.primitives.dice import Dice, fixed
from gpu_de.primitives.population import COMPILED_RULES, Difference, Population, Proposal
from gpu_de.search.budget import check_number

# Each mutation, with the number of random members that it takes.
MUTATIONS = {"rand/1": 3, "best/1": 2, "rand-to-best/1": 2, "best/2": 4, "rand/2": 5}
STRATEGIES = [f"{mutation}/{crossover}" for mutation in MUTATIONS for crossover in ("bin", "exp")]


@dataclass(frozen=True, kw_only=True)
class DE(Variant):
    """Classic differential evolution, with a fixed weight and a fixed crossover rate.

    It also takes the parameters of `Variant`.

    Args:
        F: The weight of each difference, from 0 to 2.
        CR: The crossover rate, from 0 to 1.
        strategy: The mutation and the crossover: `rand/1`, `best/1`, `rand-to-best/1`, `best/2` or
            `rand/2`, and then `/bin` or `/exp`.
    """

    name = "de"

    F: float = 0.5
    CR: float = 0.5
    strategy: str = "rand/1/bin"

    def __post_init__(self) -> None:
        check_number("F", self.F, 0, 2)
        check_number("CR", self.CR, 0, 1)
        check_choice("strategy", self.strategy, STRATEGIES)
        super().__post_init__()

    @property
    def mutation(self) -> str:
        return self.strategy.rpartition("/")[0]

    @property
    def exponential(self) -> bool:
        return self.strategy.endswith("exp")

    @property
    def others(self) -> int:
        return MUTATIONS[self.mutation]

    def kernel_settings(self) -> dict[str, int]:
        differences = 1 if self.mutation in ("rand/1", "best/1") else 2
        rules = {"mutation": list(MUTATIONS).index(self.mutation), "exponential": self.exponential}
        rates = {"weight": fixed(self.F), "rate": fixed(self.CR)}
        return {"variant": COMPILED_RULES.index("De"), "differences": differences, **rules, **rates}

    def propose(self, population: Population, memory: None, dice: Dice) -> Proposal:
        r = dice.others(*[self.population] * self.others)
        i, best = dice.target, population.ranking()[:, :1]
        match self.mutation:
            case "rand/1":
                base, pairs = r[0], [(r[1], r[2])]
            case "best/1":
                base, pairs = best, [(r[0], r[1])]
            case "rand-to-best/1":
                base, pairs = i, [(best, i), (r[0], r[1])]
            case "best/2":
                base, pairs = best, [(r[0], r[1]), (r[2], r[3])]
            case _:
                base, pairs = r[0], [(r[1], r[2]), (r[3], r[4])]
        differences = [Difference(fixed(self.F), *pair) for pair in pairs]
        return Proposal(base, differences, fixed(self.CR), self.exponential)
