"""The report's tables on several objectives."""

from collections.abc import Sequence
from decimal import Decimal
from statistics import fmean

from gpu_de.experiments.indicators import Contest
from gpu_de.formats.output.table import Cell, Table, rounded
from gpu_de.formats.sequence import spell_sequence
from gpu_de.report.tables import ABOUT_RUNS, SHARED_TIME, about_runs


def by_instance(contests: Sequence[Contest]) -> Table:
    rows: list[list[Cell]] = []
    for contest in contests:
        errors = contest.by_algorithm.values(), contest.hypervolume_errors, contest.epsilon_errors
        for fronts, hypervolume, epsilon in zip(*errors, strict=True):
            points = rounded(fmean(map(len, fronts.values)), 1), len(contest.reference)
            means = rounded(hypervolume.mean_error), rounded(epsilon.mean_error)
            rows.append([*about_runs(epsilon), *points, *means, rounded(fronts.seconds, 4)])
    figures = ("points", "points of the reference", "hypervolume error %", "epsilon error %")
    header = (*ABOUT_RUNS, *figures, "seconds a run")
    return Table("by_instance", f"The means of the runs. {SHARED_TIME}", header, rows)


def reference_fronts(contests: Sequence[Contest]) -> Table:
    rows: list[list[Cell]] = []
    for front in (contest.reference for contest in contests):
        name = front.problem.instance.name
        for point, orders in enumerate(front.points.orders):
            values = map(Decimal, front.spell(point))
            rows.append(
                [name, point + 1, *values, spell_sequence(orders, front.problem.instance, " ")]
            )
    note = "Every point of the reference fronts, with its sequence:"
    header = ("instance", "point", *contests[0].reference.problem.objectives, "sequence")
    return Table("reference_fronts", note, header, rows)
