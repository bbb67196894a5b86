"""What an experiment asks for: instances x algorithms x runs."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import product

from gpu_de.algorithms.algorithm import Algorithm, is_built_in
from gpu_de.algorithms.evolution.variant import kin_of
from gpu_de.algorithms.spelling import digest, prints_reliably
from gpu_de.errors import InputError
from gpu_de.experiments.descriptions import Description
from gpu_de.experiments.entrants import Entrant, joined
from gpu_de.problem.instance import Instance
from gpu_de.problem.kind import batch_key
from gpu_de.problem.objective_names import Objectives, parse_objectives, parse_then
from gpu_de.problem.objectives import Objective
from gpu_de.problem.problem import Problem
from gpu_de.search.budget import Budget
from gpu_de.solving.devices import Work
from gpu_de.solving.solve import checked_runs


@dataclass(frozen=True)
class Cell:
    """One algorithm on one instance."""

    problem: Problem
    algorithm: Algorithm
    budget: Budget


@dataclass(frozen=True)
class Plan:
    cells: list[Cell]
    runs: range
    seed: int
    budget: str  # The rule behind the cells' budgets, in words. One experiment has one rule.
    descriptions: dict[str, Description]  # By the text of each algorithm.

    @property
    def algorithms(self) -> list[Algorithm]:
        return list({str(cell.algorithm): cell.algorithm for cell in self.cells}.values())

    @property
    def works(self) -> list[Work]:
        """The work of each algorithm. The algorithms of a grid count as one, if they are kin."""
        by_kin: dict[Hashable, list[Cell]] = {}
        for cell in self.cells:
            by_kin.setdefault(kin_of(cell.algorithm, cell.budget), []).append(cell)
        return list(map(self._work_of, by_kin.values()))

    def _work_of(self, cells: list[Cell]) -> Work:
        first, *kin = {str(cell.algorithm): cell.algorithm for cell in cells}.values()
        seconds = [first.workload(cell.problem.model, cell.budget).seconds for cell in cells]
        longest = cells[seconds.index(max(seconds))]
        alike = len(cells) if longest.budget.seconds else sum(seconds) / max(*seconds, 1e-9)
        runs = max(1, round(alike * len(self.runs)))
        shapes = len({batch_key(cell.problem.model) for cell in cells})
        model = longest.problem.model
        return Work(first, longest.budget, model, runs, in_tasks=True, shapes=shapes, kin=kin)

    @property
    def timed(self) -> bool:
        return any(cell.budget.seconds for cell in self.cells)

    @property
    def problems(self) -> list[Problem]:
        """The problem of each instance. All have the same objectives and flow."""
        return list(dict.fromkeys(cell.problem for cell in self.cells))

    @classmethod
    def of(
        cls,
        instances: Sequence[Instance],
        entrants: Sequence[Entrant],
        runs: int,
        first_run: int,
        seed: int,
        rule: str,
        budget_of: Callable[[Algorithm, Problem], Budget],
        objective: Objectives = "makespan",
        flow: str = "plain",
        then: str | Objective | None = None,
    ) -> "Plan":
        """Checks everything that can be checked before the first run."""
        runs, first_run, seed = checked_runs(runs, first_run, seed)
        if not instances or not entrants:
            raise InputError("an experiment needs at least one instance and one algorithm")
        named: dict[str, Problem] = {}
        objective, then = parse_objectives(objective), parse_then(then)
        for instance in instances:
            if instance.past:
                raise InputError(
                    f"{instance.name} goes on from an earlier plan, which only solve takes"
                )
            problem = Problem(instance, objective, flow, then)
            namesake = named.setdefault(instance.name, problem)
            if namesake is not problem and namesake.digest != problem.digest:
                raise InputError(f"two different instances are named {instance.name!r}; rename one")
        spelled: dict[str, Algorithm] = {}
        for algorithm, _ in entrants:
            _check_same(spelled.setdefault(str(algorithm), algorithm), algorithm)
        cells = []
        for problem, algorithm in product(named.values(), spelled.values()):
            budget = checked_budget(algorithm, problem, budget_of(algorithm, problem))
            cells.append(Cell(problem, algorithm, budget))
        return cls(cells, range(first_run, first_run + runs), seed, rule, joined(entrants))


def checked_budget(algorithm: Algorithm, problem: Problem, asked: Budget) -> Budget:
    """Returns the budget of a cell, unless the algorithm refuses the problem or the limits."""
    algorithm.check(problem)
    return algorithm.budget_on(problem, asked)


def _check_same(first: Algorithm, second: Algorithm) -> None:
    """Two algorithms of one text are stored as one, so they must be the same."""
    if first is second or (is_built_in(type(first)) and first == second):
        return
    if first.is_program or second.is_program:
        raise InputError(f"two entries are named {str(first)!r}; give each a label of its own")
    if type(first) is not type(second):
        raise InputError(
            f"two different classes are named {first.name!r}; rename one, or give it"
            ' a line such as name = "mine"'
        )
    for name in {**first.parameters(), **first.own_attributes(), **second.own_attributes()}:
        one, other = getattr(first, name, None), getattr(second, name, None)
        are_equal = prints_reliably(one) and prints_reliably(other) and one == other
        if not are_equal and digest(one, with_code=True) != digest(other, with_code=True):
            raise InputError(
                f"two algorithms would both be stored as {str(first)!r}, though their {name}"
                " differs. Make it a parameter whose values print differently, or give each"
                " its own class"
            )


def merged(ranges: Iterable[range]) -> list[range]:
    """The same numbers, in as few ascending ranges as hold them."""
    found: list[range] = []
    for span in sorted(ranges, key=lambda span: span.start):
        if found and span.start <= found[-1].stop:
            found[-1] = range(found[-1].start, max(found[-1].stop, span.stop))
        else:
            found.append(span)
    return found


def missing(wanted: range, done: Iterable[range]) -> list[range]:
    """The parts of `wanted` that are in none of `done`."""
    gaps, at = [], wanted.start
    for span in merged(done):
        gaps.append(range(at, min(span.start, wanted.stop)))
        at = max(at, span.stop)
    return [gap for gap in (*gaps, range(at, wanted.stop)) if gap]
