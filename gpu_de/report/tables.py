"""The report's tables."""

from collections.abc import Sequence
from decimal import Decimal
from statistics import fmean

import numpy as np

from gpu_de.experiments import thesis
from gpu_de.experiments.experiment import Experiment
from gpu_de.experiments.samples import EVALUATIONS, Sample
from gpu_de.experiments.significance import MOST_EXACT_PAIRS
from gpu_de.experiments.statistics import (
    Comparison,
    Errors,
    by_algorithm,
    compared,
    grouped,
    mean_error,
    mean_seconds,
)
from gpu_de.experiments.stored import CellStatus, StoredRun
from gpu_de.formats.output.table import Cell, Table, rounded, significant
from gpu_de.formats.sequence import spell_sequence
from gpu_de.phrases import those_that_hold

ERRORS = ("mean error %", "\u00b1 95 %", "best's error %", "worst's error %", "seconds a run")
ABOUT_RUNS = ("instance", "algorithm", "size", "runs")
SHARED_TIME = "Runs that shared a thread or a GPU share its time."
Samples = Sequence[Sample]


def _value(sample: Sample, value: float) -> Decimal | None:
    """An unverified value may be a mean, which has more digits than the objective."""
    is_whole = not sample.unverified or value == round(value, sample.problem.decimals)
    return rounded(value, min(sample.problem.decimals, 6) + (0 if is_whole else 2))


def _errors(group: Sequence[Errors]) -> list[Cell]:
    worst = fmean(sample.percent_above(sample.values.max()) for sample in group)
    errors = (*mean_error(group), fmean(sample.best_error for sample in group), worst)
    return [*map(rounded, errors), rounded(mean_seconds(group), 4)]


def above_the_best(samples: Samples) -> str:
    """What the errors on one objective mean."""
    text = f"Errors are percentages above the best known {samples[0].problem.objective} or, for an"
    text += " instance without one, above this experiment's best."
    if any(not sample.reference.value for sample in samples):
        scale = "the jobs as listed" if samples[0].problem.rule.is_at_hand else "the worst run"
        text += f" Where that is 0, they are percentages of the value of {scale}."
    return text


def overall(samples: Sequence[Errors], comparison: Comparison, meaning: str) -> Table:
    groups, ranks = by_algorithm(compared(samples)), comparison.ranks
    rows: list[list[Cell]] = [
        [name, len(groups[name]), *_errors(groups[name]), rounded(ranks[name])] for name in ranks
    ]
    for name, group in by_algorithm(samples).items():
        if name not in ranks:
            rows.append([name, len(group), *[None] * (len(ERRORS) + 1)])
    note = f"{meaning} Each is averaged over the instances of the comparison. Lower is better."
    note += " The interval is Student's, over instances, or over runs if there is one instance."
    return Table("overall", note, ("algorithm", "instances", *ERRORS, "mean rank"), rows)


def by_group(samples: Sequence[Errors], attribute: str) -> Table:
    """`attribute` is family or size_class."""
    rows = []
    for name, members in grouped(samples, lambda sample: getattr(sample, attribute)).items():
        for algorithm, group in by_algorithm(members).items():
            rows.append([name, algorithm, len(group), *_errors(group)])
    note = "The errors of the mean, best and worst run, averaged over the instances."
    header = (attribute.replace("_", " "), "algorithm", "instances", *ERRORS)
    return Table(f"by_{attribute}", note, header, rows)


def by_instance(samples: Samples) -> Table:
    rows = []
    for sample in samples:
        runs, digits = sample.values, 2 + min(sample.problem.decimals, 4)
        extremes = sample.best_known, _value(sample, runs.min()), _value(sample, runs.max())
        deviation = runs.std(ddof=1) if len(runs) > 1 else None
        spread = rounded(runs.mean(), digits), rounded(deviation, digits)
        others = rounded(sample.best_error), rounded(sample.seconds, 4)
        rows.append([*about_runs(sample), *extremes, *spread, *others])
    note = f"The deviation is the sample standard deviation. {SHARED_TIME}"
    values = ("best known", "best", "worst", "mean", "deviation", "best's error %")
    return Table("by_instance", note, (*ABOUT_RUNS, *values, "seconds a run"), rows)


def about_runs(sample: Errors) -> list[Cell]:
    """Returns the cells under ABOUT_RUNS."""
    size = f"{sample.instance.jobs}x{sample.instance.machines}"
    return [sample.instance.name, sample.algorithm, size, len(sample.values)]


def paired_tests(comparison: Comparison) -> Table:
    rows: list[list[Cell]] = []
    for pair in comparison.pairs:
        differs = "yes" if pair.corrected < 0.05 else "no"
        rows.append([*pair[:5], significant(pair.p, 2), significant(pair.corrected, 2), differs])
    note = "Wilcoxon's signed-rank test on the instances' mean errors, two-sided, with Holm's"
    note += " correction. Instances on which the two tie are left out."
    note += f" p is exact for up to {MOST_EXACT_PAIRS:,} others."
    counts = ("lower mean error", "against", "wins", "ties", "losses")
    return Table("wilcoxon", note, (*counts, "p", "corrected p", "differs at 5 %"), rows)


def leaders(samples: Samples) -> list[tuple[Sample, StoredRun]]:
    """Returns the best run with a sequence on each instance, with its sample."""
    runs = [(sample, sample.best_run) for sample in samples if sample.best_run]
    groups = grouped(runs, lambda run: run[0].instance.name).values()
    return [min(group, key=lambda run: run[1].value) for group in groups]


def best_sequences(samples: Samples) -> Table:
    rows: list[list[Cell]] = []
    what = "The best sequence of each instance"
    for sample, run in leaders(samples):
        value, orders = _value(sample, run.value), spell_sequence(run.orders, sample.instance, " ")
        rows.append([sample.instance.name, sample.algorithm, value, orders])
    if any("/" in str(row[-1]) for row in rows):
        what += ", or the order of each stage, with / between them"
    if any("+" in str(row[-1]) for row in rows):
        what += ", or that of each factory, with + between them"
    header = ("instance", "algorithm", samples[0].problem.objective, "sequence")
    return Table("best_sequences", f"{what}. Jobs count from 1.", header, rows)


def convergence(samples: Samples) -> Table:
    rows: list[list[Cell]] = []
    for sample in samples:
        curve = sample.curve[: np.searchsorted(EVALUATIONS, sample.evaluations) + 1]
        for point in np.flatnonzero(~np.isnan(curve)):
            mean = rounded(curve[point], 2 + min(sample.problem.decimals, 4))
            rows.append([sample.instance.name, sample.algorithm, int(EVALUATIONS[point]), mean])
    header = ("instance", "algorithm", "evaluations", f"mean {samples[0].problem.objective}")
    return Table("convergence", "The same as a table, for each instance:", header, rows)


def settings(experiment: Experiment, cells: Sequence[CellStatus]) -> Table:
    facts, labels = [], {cell.algorithm: cell.label for cell in cells}
    for name, cell in {cell.algorithm: cell for cell in cells}.items():
        text = {} if cell.label == name else {"algorithm": name}
        facts.append((cell.label, text | cell.parameters))
    for name, used in experiment.platforms_by_algorithm().items():
        devices = {f"platform {k}": "{device} ({hardware})".format_map(used[k]) for k in used}
        if name in labels:
            facts.append((f"devices of {labels[name]}", devices))
    facts += [(f"platform {k}", about) for k, about in experiment.platforms().items()]
    rows = [[name, "; ".join(f"{key} = {about[key]}" for key in about)] for name, about in facts]
    note = f"Seed {experiment.seed}, with {experiment.budget}."
    return Table("settings", note, ("of", "settings"), rows)


def _published(sample: Sample) -> thesis.Published | None:
    return thesis.published().get((sample.instance.digest, sample.cell.algorithm))


def thesis_by_family(samples: Samples) -> Table:
    rows: list[list[Cell]] = []
    for family, members in grouped(samples, lambda sample: sample.family).items():
        for algorithm, group in by_algorithm(members).items():
            pairs = [(s.values, p) for s in group if (p := _published(s)) and p.comparable]
            means = [ours.mean() / theirs.mean for ours, theirs in pairs if theirs.mean]
            bests = [ours.min() / theirs.best for ours, theirs in pairs]
            if pairs:
                of_means = len(means), rounded(fmean(means) if means else None, 4)
                rows.append([family, algorithm, *of_means, len(bests), rounded(fmean(bests), 4)])
    note = "The mean over instances of our result divided by that of Morais (2017); below 1, ours"
    note += (
        " is better. Means are compared where the thesis's are legible. Left out are rec35, ta004"
    )
    note += " and ta072, for which it prints makespans below the best known, without sequences."
    ratios = ("means compared", "ratio of means", "bests compared", "ratio of bests")
    header = ("family", "algorithm", *ratios)
    return Table("thesis_by_family", f"{note} Its best is of 50 runs.", header, rows)


def thesis_by_instance(samples: Samples) -> Table:
    rows: list[list[Cell]] = []
    for ours in samples:
        if theirs := _published(ours):
            bests = ours.best_known, int(ours.values.min()), theirs.best
            means = rounded(ours.values.mean()), rounded(theirs.mean)
            notes = {theirs.misprints: theirs.misprints, "not compared": not theirs.comparable}
            remark = those_that_hold(notes, "; ")
            rows.append([ours.instance.name, ours.algorithm, *bests, *means, remark])
    note = "Our results beside the published ones, by instance."
    values = ("best known", "our best", "thesis's best", "our mean", "thesis's mean")
    header = ("instance", "algorithm", *values, "misprints in the thesis")
    return Table("thesis_by_instance", note, header, rows)
