"""The report's tables on several objectives."""

from collections.abc import Sequence
from decimal import Decimal
from statistics import fmean

from gpu_de.experiments.indicators import Contest
from gpu_de.formats.sequence import spell_sequence
from gpu_de.report.table import Cell, Table, rounded


def by_instance(contests: Sequence[Contest]) -> Table:
    rows: list[list[Cell]] = []
    for contest in contests:
        instance = contest.reference.problem.instance
        pairs = zip(contest.hypervolume_errors, contest.epsilon_errors, strict=True)
        for (name, fronts), errors in zip(contest.by_algorithm.items(), pairs, strict=True):
            rows.append(
                [
                    instance.name,
                    name,
                    f"{instance.jobs}x{instance.machines}",
                    len(fronts.values),
                    rounded(fmean(map(len, fronts.values)), 1),
                    len(contest.reference),
                    *(rounded(each.mean_error) for each in errors),
                    rounded(fronts.seconds, 4),
                ]
            )
    return Table(
        "by_instance",
        "The means of the runs. Runs that shared a thread or a GPU share its time.",
        (
            "instance",
            "algorithm",
            "size",
            "runs",
            "points",
            "points of the reference",
            "hypervolume error %",
            "epsilon error %",
            "seconds a run",
        ),
        rows,
    )


def reference_fronts(contests: Sequence[Contest]) -> Table:
    rows: list[list[Cell]] = []
    for front in (contest.reference for contest in contests):
        name = front.problem.instance.name
        for point, orders in enumerate(front.points.orders):
            values = map(Decimal, front.spell(point))
            rows.append([name, point + 1, *values, spell_sequence(orders, " ")])
    return Table(
        "reference_fronts",
        "Every point of the reference fronts, with its sequence:",
        ("instance", "point", *contests[0].reference.problem.objectives, "sequence"),
        rows,
    )
