"""From stored runs to the figures of a paper."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpu_de.arrays import Reals
from gpu_de.experiments.checking import check_values
from gpu_de.experiments.experiment import CellStatus, Experiment, StoredRun
from gpu_de.experiments.significance import friedman, holm, wilcoxon
from gpu_de.formats.benchmarks.catalogue import best_known, entry_of
from gpu_de.problem.instance import Instance
from gpu_de.problem.problem import Problem
from gpu_de.solving.result import convergence_in_units

# Where mean convergence is sampled: 10 points for each power of ten.
EVALUATIONS = np.unique(np.logspace(0, 15, 151).round())
FEWEST_FOR_A_TEST = 6  # With five pairs, no outcome of Wilcoxon's test has p < 0.05.


@dataclass(frozen=True, eq=False)
class Errors:
    """The runs of one algorithm on one instance, each with a value that is above a reference."""

    problem: Problem
    algorithm: str
    reference: float
    scale: float  # What is 100 %.
    values: NDArray[Any]  # (runs,)
    seconds: float  # The mean of a run.

    @property
    def instance(self) -> Instance:
        return self.problem.instance

    @cached_property
    def family(self) -> str:
        return entry.family if (entry := entry_of(self.instance)) else "own"

    @property
    def size_class(self) -> str:
        return f"{self.family} {self.instance.jobs}x{self.instance.machines}"

    def percent_above(self, values: Any) -> Any:
        return 100 * (values - self.reference) / self.scale

    @cached_property
    def exact_error(self) -> Fraction:
        """The mean error, in a form in which equal errors and equal differences always tie."""
        values, counts = np.unique(self.values, return_counts=True)
        total = sum(Fraction(str(v)) * int(n) for v, n in zip(values, counts, strict=True))
        reference = Fraction(str(self.reference))
        return 100 * (Fraction(total, len(self.values)) - reference) / Fraction(str(self.scale))

    @property
    def mean_error(self) -> float:
        return float(self.exact_error)

    @property
    def best_error(self) -> float:
        return self.percent_above(self.values.min())


@dataclass(frozen=True, eq=False)
class Sample(Errors):
    """The errors on one objective. The reference is the best known value or the experiment's best.

    Its size is the scale too, unless it is 0.
    """

    evaluations: float  # The mean of a run.
    best_run: StoredRun
    curve: Reals  # The mean best value at EVALUATIONS; NaN before the first.

    @cached_property
    def best_known(self) -> int | None:
        return best_known(self.problem)


T = TypeVar("T")
E = TypeVar("E", bound=Errors)


def finished_cells(experiment: Experiment) -> dict[str, list[CellStatus]]:
    """Returns the cells that have a run, by instance."""
    return grouped((cell for cell in experiment.cells() if cell.done), lambda cell: cell.instance)


def samples_of(experiment: Experiment) -> list[Sample]:
    samples = []
    for name, cells in finished_cells(experiment).items():
        problem = experiment.problem(name)
        own = [_sample(experiment, cell, problem) for cell in cells]
        known = best_known(problem)
        reference = min(sample.best_run.value for sample in own) if known is None else known
        scale = abs(reference) or _scale_of_zero(problem, own) or 1
        samples += [replace(sample, reference=reference, scale=scale) for sample in own]
    return samples


def _scale_of_zero(problem: Problem, samples: list[Sample]) -> float:
    """Returns what stands for 100 % where the reference is 0."""
    if not problem.rule.is_at_hand:
        return max(sample.values.max().item() for sample in samples)
    listed = np.arange(problem.instance.jobs, dtype=np.int32)
    return problem.in_units(problem.exact.values(listed)).item()


def _sample(experiment: Experiment, cell: CellStatus, problem: Problem) -> Sample:
    """Leaves the reference and the scale to the caller, who knows the other algorithms."""
    rows, leaders, found = [], [], []
    changes, starts = np.zeros((2, len(EVALUATIONS) + 1))
    for page in experiment.pages(cell):
        check_values(experiment, cell, problem, page)
        rows.append(np.array([(run.seconds, run.evaluations) for run in page]))
        found += [run.value for run in page]
        leaders.append(min(page, key=lambda run: run.value))
        counts = np.array([len(run.improvements) for run in page])
        steps = np.concatenate([run.improvements for run in page])
        generation, best = convergence_in_units(problem, steps).T
        cost = np.repeat([run.evaluations / (run.generations + 1) for run in page], counts)
        where = np.searchsorted(EVALUATIONS, (generation + 1) * cost)
        first = counts.cumsum() - counts
        change = np.diff(best, prepend=0)
        change[first] = best[first]
        np.add.at(changes, where, change.astype(np.float64))
        np.add.at(starts, where[first], 1)
    values, (seconds, evaluations) = np.array(found), np.concatenate(rows).T
    curve = np.where(starts.cumsum() == len(values), changes.cumsum() / len(values), np.nan)
    means = seconds.mean(), evaluations.mean()
    best_run = min(leaders, key=lambda run: run.value)
    return Sample(problem, cell.algorithm, 0, 1, values, *means, best_run, curve[:-1])


def grouped(samples: Iterable[T], key: Callable[[T], str]) -> dict[str, list[T]]:
    groups: dict[str, list[T]] = {}
    for sample in samples:
        groups.setdefault(key(sample), []).append(sample)
    return groups


def by_algorithm(samples: Iterable[E]) -> dict[str, list[E]]:
    return grouped(samples, lambda sample: sample.algorithm)


def on_common_instances(samples: Sequence[E]) -> list[E]:
    """Only instances that every algorithm has runs on make a fair comparison."""
    count = len(by_algorithm(samples))
    groups = grouped(samples, lambda sample: sample.instance.name).values()
    return [sample for group in groups if len(group) == count for sample in group]


def mean_error(samples: Sequence[Errors]) -> tuple[float, float | None]:
    """The mean % above the reference, and half its 95 % interval: over instances, or one's runs."""
    from scipy import stats

    errors = np.array([sample.mean_error for sample in samples])
    if len(samples) == 1:
        errors = samples[0].percent_above(samples[0].values)
    half = stats.t.ppf(0.975, len(errors) - 1) * stats.sem(errors) if len(errors) > 1 else None
    return errors.mean(), half


class PairedTest(NamedTuple):
    better: str
    worse: str
    wins: int
    ties: int
    losses: int
    p: float
    corrected: float


class Comparison(NamedTuple):
    """Tests on the mean errors of instances. They are missing where the data are too few."""

    instances: int
    ranks: dict[str, float]
    friedman: float | None
    pairs: list[PairedTest]


def compare(samples: Sequence[Errors]) -> Comparison:
    from scipy import stats

    groups = by_algorithm(on_common_instances(samples))
    errors = {name: np.array([s.exact_error for s in groups[name]], object) for name in groups}
    if not errors:
        return Comparison(0, {}, None, [])
    names = sorted(errors, key=lambda name: errors[name].sum())
    ranks = stats.rankdata(np.array([errors[name] for name in names], float).T, axis=1)
    mean_ranks = dict(zip(names, ranks.mean(axis=0), strict=True))
    if len(ranks) < FEWEST_FOR_A_TEST:
        return Comparison(len(ranks), mean_ranks, None, [])

    gaps = {(a, b): (errors[b] - errors[a]).astype(float) for a, b in combinations(names, 2)}
    raw = [wilcoxon(gap) for gap in gaps.values()]
    pairs = []
    for ((a, b), gap), p, corrected in zip(gaps.items(), raw, holm(raw), strict=True):
        wins, ties, losses = int((gap > 0).sum()), int((gap == 0).sum()), int((gap < 0).sum())
        pairs.append(PairedTest(a, b, wins, ties, losses, p, corrected))
    return Comparison(len(ranks), mean_ranks, friedman(ranks) if len(names) > 2 else None, pairs)
