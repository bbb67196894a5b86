"""The report's tables."""

from collections.abc import Sequence
from decimal import Decimal
from statistics import fmean

import numpy as np

from gpu_de.experiments import thesis
from gpu_de.experiments.experiment import Experiment
from gpu_de.experiments.significance import MOST_EXACT_PAIRS
from gpu_de.experiments.statistics import (
    EVALUATIONS,
    Comparison,
    Errors,
    Sample,
    by_algorithm,
    grouped,
    mean_error,
    on_common_instances,
)
from gpu_de.formats.sequence import spell_sequence
from gpu_de.report.table import Cell, Table, rounded, significant

ERRORS = ("mean error %", "\u00b1 95 %", "best's error %", "worst's error %", "seconds a run")
Samples = Sequence[Sample]


def _value(sample: Sample, value: float) -> Decimal | None:
    return rounded(value, min(sample.problem.decimals, 6))


def _errors(group: Sequence[Errors]) -> list[Cell]:
    worst = fmean(sample.percent_above(sample.values.max()) for sample in group)
    errors = (*mean_error(group), fmean(sample.best_error for sample in group), worst)
    return [*map(rounded, errors), rounded(fmean(sample.seconds for sample in group), 4)]


def above_the_best(samples: Samples) -> str:
    """What the errors on one objective mean."""
    zero = " Where that is 0, they are percentages of the value of the jobs as listed."
    zero *= any(not sample.reference for sample in samples)
    return (
        f"Errors are percentages above the best known {samples[0].problem.objective} or, for an"
        f" instance without one, above this experiment's best.{zero}"
    )


def overall(samples: Sequence[Errors], comparison: Comparison, meaning: str) -> Table:
    groups = by_algorithm(on_common_instances(samples))
    return Table(
        "overall",
        f"{meaning} Each is averaged over the instances that all algorithms have run."
        " Lower is better. The interval is Student's, over instances, or over runs if there is one"
        " instance.",
        ("algorithm", "instances", *ERRORS, "mean rank"),
        [
            [name, len(groups[name]), *_errors(groups[name]), rounded(rank)]
            for name, rank in comparison.ranks.items()
        ],
    )


def by_group(samples: Sequence[Errors], attribute: str) -> Table:
    """`attribute` is family or size_class."""
    return Table(
        f"by_{attribute}",
        "The errors of the mean, best and worst run, averaged over the instances.",
        (attribute.replace("_", " "), "algorithm", "instances", *ERRORS),
        [
            [name, algorithm, len(group), *_errors(group)]
            for name, members in grouped(samples, lambda sample: getattr(sample, attribute)).items()
            for algorithm, group in by_algorithm(members).items()
        ],
    )


def by_instance(samples: Samples) -> Table:
    def row(s: Sample) -> list[Cell]:
        runs, digits = s.values, 2 + min(s.problem.decimals, 4)
        return [
            s.instance.name,
            s.algorithm,
            f"{s.instance.jobs}x{s.instance.machines}",
            len(runs),
            s.best_known,
            _value(s, runs.min()),
            _value(s, runs.max()),
            rounded(runs.mean(), digits),
            rounded(runs.std(ddof=1) if len(runs) > 1 else None, digits),
            rounded(s.best_error),
            rounded(s.seconds, 4),
        ]

    return Table(
        "by_instance",
        "The deviation is the sample standard deviation. Runs that shared a thread or a GPU share"
        " its time.",
        (
            "instance",
            "algorithm",
            "size",
            "runs",
            "best known",
            "best",
            "worst",
            "mean",
            "deviation",
            "best's error %",
            "seconds a run",
        ),
        list(map(row, samples)),
    )


def paired_tests(comparison: Comparison) -> Table:
    return Table(
        "wilcoxon",
        "Wilcoxon's signed-rank test on the instances' mean errors, two-sided, with Holm's"
        " correction. Instances on which the two tie are left out. p is exact for up to"
        f" {MOST_EXACT_PAIRS:,} others.",
        (
            "lower mean error",
            "against",
            "wins",
            "ties",
            "losses",
            "p",
            "corrected p",
            "differs at 5 %",
        ),
        [
            [
                *pair[:5],
                significant(pair.p, 2),
                significant(pair.corrected, 2),
                "yes" if pair.corrected < 0.05 else "no",
            ]
            for pair in comparison.pairs
        ],
    )


def leaders(samples: Samples) -> list[Sample]:
    """The sample with the best run, for each instance."""
    groups = grouped(samples, lambda sample: sample.instance.name).values()
    return [min(group, key=lambda sample: sample.values.min()) for group in groups]


def best_sequences(samples: Samples) -> Table:
    best = leaders(samples)
    has_orders = any(len(s.best_run.orders) > 1 for s in best)
    by_stage = ", or the order of each stage, with / between them" * has_orders
    return Table(
        "best_sequences",
        f"The best sequence of each instance{by_stage}. Jobs count from 1.",
        ("instance", "algorithm", samples[0].problem.objective, "sequence"),
        [
            [
                s.instance.name,
                s.algorithm,
                _value(s, s.values.min()),
                spell_sequence(s.best_run.orders, " "),
            ]
            for s in best
        ],
    )


def convergence(samples: Samples) -> Table:
    return Table(
        "convergence",
        "The same as a table, for each instance:",
        ("instance", "algorithm", "evaluations", f"mean {samples[0].problem.objective}"),
        [
            [
                s.instance.name,
                s.algorithm,
                int(EVALUATIONS[k]),
                rounded(s.curve[k], 2 + min(s.problem.decimals, 4)),
            ]
            for s in samples
            for k in np.flatnonzero(
                ~np.isnan(s.curve[: np.searchsorted(EVALUATIONS, s.evaluations) + 1])
            )
        ],
    )


def _devices(platforms: dict[int, dict[str, str]]) -> dict[str, str]:
    return {f"platform {k}": "{device} ({hardware})".format_map(p) for k, p in platforms.items()}


def settings(experiment: Experiment) -> Table:
    parameters = {cell.algorithm: cell.parameters for cell in experiment.cells()}
    used = experiment.platforms_by_algorithm()
    facts = [
        *parameters.items(),
        *((f"devices of {name}", _devices(platforms)) for name, platforms in used.items()),
        *((f"platform {k}", about) for k, about in experiment.platforms().items()),
    ]
    return Table(
        "settings",
        f"Seed {experiment.seed}, with {experiment.budget}.",
        ("of", "settings"),
        [
            [name, "; ".join(f"{key} = {value}" for key, value in about.items())]
            for name, about in facts
        ],
    )


def _published(sample: Sample) -> thesis.Published | None:
    return thesis.published().get((sample.instance.digest, sample.algorithm))


def thesis_by_family(samples: Samples) -> Table:
    rows: list[list[Cell]] = []
    for family, members in grouped(samples, lambda sample: sample.family).items():
        for algorithm, group in by_algorithm(members).items():
            pairs = [(s.values, p) for s in group if (p := _published(s)) and p.comparable]
            means = [ours.mean() / theirs.mean for ours, theirs in pairs if theirs.mean]
            bests = [ours.min() / theirs.best for ours, theirs in pairs]
            if pairs:
                rows.append(
                    [
                        family,
                        algorithm,
                        len(means),
                        rounded(fmean(means) if means else None, 4),
                        len(bests),
                        rounded(fmean(bests), 4),
                    ]
                )
    return Table(
        "thesis_by_family",
        "The mean over instances of our result divided by that of Morais (2017); below 1, ours is"
        " better."
        " Means are compared where the thesis's are legible. Left out are rec35, ta004 and ta072,"
        " for which"
        " it prints makespans below the best known, without sequences. Its best is of 50 runs.",
        (
            "family",
            "algorithm",
            "means compared",
            "ratio of means",
            "bests compared",
            "ratio of bests",
        ),
        rows,
    )


def thesis_by_instance(samples: Samples) -> Table:
    return Table(
        "thesis_by_instance",
        "Our results beside the published ones, by instance.",
        (
            "instance",
            "algorithm",
            "best known",
            "our best",
            "thesis's best",
            "our mean",
            "thesis's mean",
            "misprints in the thesis",
        ),
        [
            [
                s.instance.name,
                s.algorithm,
                s.best_known,
                int(s.values.min()),
                p.best,
                rounded(s.values.mean()),
                rounded(p.mean),
                "; ".join(filter(None, [p.misprints, "not compared" * (not p.comparable)])),
            ]
            for s in samples
            if (p := _published(s))
        ],
    )
