"""What the report says, section by section."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import partial
from math import comb

from gpu_de.errors import InputError
from gpu_de.experiments import statistics, thesis
from gpu_de.experiments.descriptions import COMMAND
from gpu_de.experiments.experiment import Experiment
from gpu_de.experiments.factors import design_of
from gpu_de.experiments.indicators import CORNER, Contest, contests_of
from gpu_de.experiments.samples import Sample, at_share, samples_of, usual_error
from gpu_de.experiments.shares import WHOLE, Shares, parse_shares
from gpu_de.experiments.significance import SHUFFLES
from gpu_de.experiments.statistics import FEWEST_FOR_A_TEST, Comparison, Errors
from gpu_de.experiments.stored import CellStatus
from gpu_de.formats.output.table import significant
from gpu_de.problem.timetable import timetable_of
from gpu_de.report import caveats, front_tables, paper_tables, tables
from gpu_de.report.analysis_charts import critical_difference_chart, level_means_chart
from gpu_de.report.charts import Charts
from gpu_de.report.document import Page
from gpu_de.report.gantt import gantt_chart
from gpu_de.search.budget import check_number
from gpu_de.version import __version__

MAX_GANTT_CHARTS = 4
MAX_ATTAINMENT_PANELS = 24
HYPERVOLUME = (
    "The reference front of an instance is that of all its runs together. Each objective is scaled"
    " to [0, 1] over all their points. An error is the percentage by which a run's hypervolume, up"
    f" to the point {CORNER} in each objective, is below the reference's."
)
EPSILON = (
    "An error is the additive epsilon: the percentage of each objective's span by which a run's"
    " front must move to cover the reference front."
)


def page_of(
    experiment: Experiment, only: str | Iterable[str] | None, at: Shares, within: float | None
) -> Page:
    cells, shares = experiment.cells(), parse_shares(at)
    if only:
        names = experiment.algorithms([only] if isinstance(only, str) else only)
        cells = _cells_of(names, cells)
    if not (runs := sum(cell.done for cell in cells)):
        raise InputError(f"{experiment.folder} holds no finished run yet")
    if experiment.has_fronts and (shares != [WHOLE] or within is not None):
        raise InputError("--at and --within follow one value, and these runs have fronts")
    if shares != [WHOLE] and not any(cell.limit for cell in cells):
        raise InputError("--at cuts timed runs, and these have no time limit and no CPU limit")
    if within is not None:
        check_number("--within", within, 0, 1e9)

    subtitle = f"Objective {experiment.objective}, {experiment.flow} flow. {runs:,} runs,"
    subtitle += f" seed {experiment.seed}, {experiment.budget}. Made by gpu-de {__version__}."
    page = Page(experiment.folder, subtitle)
    page.section("Hypervolume" if experiment.has_fronts else "Comparison")
    caveats.of_runs(page, experiment, cells)
    if experiment.has_fronts:
        _add_fronts(page, contests_of(experiment, cells))
    else:
        within = usual_error(experiment, cells) if within is None else within
        _add_values(page, experiment, samples_of(experiment, cells, shares, within), shares, within)
    page.section("Settings")
    page.table(tables.settings(experiment, cells))
    return page


def _cells_of(names: list[str], cells: list[CellStatus]) -> list[CellStatus]:
    """Returns these algorithms' cells by instance, and on each instance in the order of `names`."""
    places = {cell.instance: place for place, cell in enumerate(cells)}
    chosen = [cell for name in names for cell in cells if cell.algorithm == name]
    return sorted(chosen, key=lambda cell: places[cell.instance])


def _add_values(
    page: Page, experiment: Experiment, uncut: list[Sample], shares: list[Fraction], within: float
) -> None:
    """The comparison is at the largest share. Convergence and schedules are of the whole runs."""
    cuts = {share: at_share(uncut, share) for share in shares}
    if not all(cuts.values()):
        raise InputError(
            f"no algorithm has a value at {min(shares)} of its limit. A run needs time for its"
            " first sequence, and one from before store format 4 has no times"
        )
    samples, of_thesis = cuts[shares[-1]], experiment.budget == thesis.BUDGETS
    or_found = " or found" if any(sample.best_known is None for sample in uncut) else ""
    error, names = f"% above the best known{or_found}", list(statistics.by_algorithm(uncut))
    charts, comparison = Charts(samples, error, names), statistics.compare(samples)
    page.text(verdict(samples, comparison), "verdict")
    if of_thesis:
        budgets = "de has 2,000 generations, and the others 10,000 evaluations for each job"
        page.text(f"The budgets are not equal: {budgets}.", "warning")
    caveats.of_samples(page, uncut, cuts)
    page.table(tables.overall(samples, comparison, tables.above_the_best(samples)))
    page.figure("errors_by_class", charts.errors_by_class, "Mean error by size class.")
    page.section("ARPD")
    for share, cut in cuts.items():
        page.table(paper_tables.arpd(cut, names, share, is_main=share == shares[-1]))
    if of_thesis:
        page.section("Beside the thesis")
        page.table(tables.thesis_by_family(samples))
        page.table(tables.thesis_by_instance(samples))
    page.section("Tests")
    _add_tests(page, samples, comparison)
    _add_grids(page, experiment.grids(), samples, error)
    for title, table in (
        ("By family", tables.by_group(samples, "family")),
        ("By size class", tables.by_group(samples, "size_class")),
        ("By instance", tables.by_instance(samples)),
    ):
        page.section(title)
        page.table(table)
    _add_convergence(page, uncut, error, names, within)
    page.section("Distributions")
    page.figure("distributions", charts.distributions, "The errors of single runs.")
    _add_schedules(page, uncut)


def _add_grids(
    page: Page, grids: dict[str, list[str]], samples: Sequence[Sample], error: str
) -> None:
    """A grid that a later one has extended is left to that one."""
    widest: dict[str, list[Sample]] = {}
    for grid, members in grids.items():
        own = [sample for sample in samples if sample.cell.algorithm in members]
        is_extended = any(set(members) < set(others) for others in grids.values())
        if len(statistics.by_algorithm(own)) > 1 and not is_extended and own not in widest.values():
            widest[grid] = own
    if widest:
        page.section("Factors")
    for number, (grid, own) in enumerate(widest.items(), 1):
        if not (design := design_of(own)):
            needs = "every combination of its levels, on two instances or in two runs"
            page.text(f"The analysis of {grid} needs {needs}.")
            continue
        page.prefix = f"grid_{number}_" if len(widest) > 1 else ""
        chart = partial(level_means_chart, design, error)
        page.figure("factor_means", chart, f"The factors of {grid}, with 95 % intervals.")
        page.table(paper_tables.factor_means(design))
        page.table(paper_tables.anova(design))
        page.prefix = ""


def _add_convergence(
    page: Page, samples: Sequence[Sample], error: str, names: list[str], within: float
) -> None:
    page.section("Convergence")
    if searches := [sample for sample in samples if sample.evaluations]:
        chart = Charts(searches, error, names).convergence
        page.figure("convergence", chart, "The mean error of the best so far.")
        page.table(tables.convergence(searches), shown=False)
    if timed := [sample for sample in samples if sample.on_target is not None]:
        chart = partial(Charts(timed, error, names).time_to_target, within)
        caption = f"The share of the runs that are within {within:g} % of the best by each time."
        if any(sample.kind == COMMAND for sample in timed):
            caption += " A command shows its results only at the limits that it was started with."
        page.figure("time_to_target", chart, f"{caption} {tables.SHARED_TIME}")
        page.table(paper_tables.time_to_target(timed, within), shown=False)


def _add_fronts(page: Page, contests: Sequence[Contest]) -> None:
    volumes = [errors for contest in contests for errors in contest.hypervolume_errors]
    epsilons = [errors for contest in contests for errors in contest.epsilon_errors]
    charts = _add_indicator(page, "hypervolume", volumes, HYPERVOLUME)
    page.section("Epsilon")
    _add_indicator(page, "epsilon", epsilons, EPSILON)

    page.section("Median attainment")
    shown, most = contests, MAX_ATTAINMENT_PANELS // comb(len(volumes[0].problem.objectives), 2)
    if len(contests) > most:
        page.text(f"For the first instance of each size class, and at most {most}.")
        classes = statistics.grouped(contests, lambda each: each.epsilon_errors[0].size_class)
        shown = [group[0] for group in classes.values()][:most]
    caption = "At least half of an algorithm's runs match or beat each point on its line."
    caption += " The grey dots are the reference front."
    page.figure("attainment", partial(charts.attainment, shown), caption)
    page.section("By instance")
    page.table(front_tables.by_instance(contests))
    page.table(front_tables.reference_fronts(contests), shown=False)


def _add_indicator(page: Page, name: str, samples: list[Errors], meaning: str) -> Charts[Errors]:
    charts, comparison = Charts(samples, f"{name} error, %"), statistics.compare(samples)
    page.prefix = f"{name}_"
    page.text(verdict(samples, comparison), "verdict")
    caveats.of_coverage(page, samples)
    page.table(tables.overall(samples, comparison, meaning))
    _add_tests(page, samples, comparison)
    page.table(tables.by_group(samples, "size_class"))
    page.figure("distributions", charts.distributions, "The errors of single runs.")
    page.prefix = ""
    return charts


def verdict(samples: Sequence[Errors], comparison: Comparison) -> str:
    if not comparison.instances:
        return "No instance has runs of two algorithms yet, so there is nothing to rank."
    groups = statistics.by_algorithm(statistics.compared(samples))
    errors = {name: statistics.mean_error(groups[name])[0] for name in comparison.ranks}
    (best, error), *others = errors.items()
    where = "the one instance" if comparison.instances == 1 else f"{comparison.instances} instances"
    if not others:
        return f"On {where}, {best} has a mean error of {error:.2f} %."
    second, its_error = others[0]
    if its_error == error:
        return f"On {where}, {best} and {second} share the lowest mean error, {error:.2f} %."
    text = f"On {where}, {best} has the lowest mean error, {error:.2f} %;"
    text += f" {second} follows with {its_error:.2f} %."
    if comparison.ranks[second] < comparison.ranks[best]:
        text += f" But {second} has the better mean rank."
    if not comparison.pairs:
        return f"{text} These are too few instances to test the difference."
    p = comparison.pairs[0].corrected
    finding = "significant" if p < 0.05 else "not significant"
    return f"{text} The difference is {finding} (corrected p = {significant(p, 2)})."


def _add_tests(page: Page, samples: Sequence[Errors], comparison: Comparison) -> None:
    if comparison.instances and len(comparison.ranks) < 2:
        return page.text("A test needs at least two algorithms.")
    if comparison.pairs:
        _add_rank_tests(page, comparison)
    else:
        page.text(
            f"The data are too few for a test, which needs {FEWEST_FOR_A_TEST} instances that two"
            f" algorithms have run; this experiment has {comparison.instances}."
        )
    if comparison.instances:
        page.table(paper_tables.effect_sizes(statistics.effects(samples, comparison)))


def _add_rank_tests(page: Page, comparison: Comparison) -> None:
    if comparison.friedman is None:
        page.text("Two algorithms are too few for Friedman's test, which needs three.")
    else:
        differ = comparison.friedman < 0.05
        finding = "the algorithms differ" if differ else "no difference is shown"
        relation = "=" if comparison.friedman > 1 / (1 + SHUFFLES) else "\u2264"
        page.text(
            f"Friedman's test on {comparison.instances} instances, by {SHUFFLES:,} shuffles of"
            f" their ranks: p {relation} {significant(comparison.friedman, 2)}; {finding}."
        )
    page.table(tables.paired_tests(comparison))
    caption = "Mean ranks. A bar joins algorithms that Nemenyi's test does not tell apart at 5 %."
    page.figure("critical_difference", partial(critical_difference_chart, comparison), caption)


def _add_schedules(page: Page, samples: Sequence[Sample]) -> None:
    page.section("Best schedules")
    leaders = tables.leaders(samples)
    if len(leaders) > MAX_GANTT_CHARTS:
        page.text("Each family shows its first instance. `gpu-de evaluate --gantt` draws others.")
        families = statistics.grouped(leaders, lambda leader: leader[0].family)
        leaders = [group[0] for group in families.values()]
    for number, (sample, run) in enumerate(leaders, 1):
        chart = partial(gantt_chart, timetable_of(sample.instance, run.orders, sample.problem.flow))
        caption = f"The best schedule of {sample.instance.name}, from {sample.algorithm}."
        page.figure(f"gantt_{number}", chart, caption)
    page.table(tables.best_sequences(samples))
