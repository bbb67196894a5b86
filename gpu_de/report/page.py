"""What the report says, section by section."""

from collections.abc import Sequence
from math import comb
from pathlib import Path

from gpu_de.errors import InputError
from gpu_de.experiments import statistics, thesis
from gpu_de.experiments.experiment import Experiment
from gpu_de.experiments.indicators import CORNER, Contest, contests_of
from gpu_de.experiments.significance import SHUFFLES
from gpu_de.experiments.statistics import FEWEST_FOR_A_TEST, Comparison, Errors, Sample
from gpu_de.problem.timetable import timetable
from gpu_de.report import front_tables, tables
from gpu_de.report.charts import Charts
from gpu_de.report.document import Page
from gpu_de.report.gantt import gantt_chart
from gpu_de.report.table import significant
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


def write_page(experiment: Experiment) -> Path:
    cells = experiment.cells()
    runs, planned = sum(c.done for c in cells), sum(c.planned for c in cells)
    if not runs:
        raise InputError(f"{experiment.folder} holds no finished run yet")
    page = Page(experiment.folder)
    page.section("Hypervolume" if experiment.has_fronts else "Comparison")
    if runs < planned:
        state = f"{runs:,} of {planned:,} runs are in"
        page.text(f"The experiment is not finished: {state}.", "warning")
    if experiment.has_fronts:
        _add_fronts(page, contests_of(experiment))
    else:
        _add_values(page, statistics.samples_of(experiment), experiment.budget == thesis.BUDGETS)
    page.section("Settings")
    page.table(tables.settings(experiment))
    subtitle = f"Objective {experiment.objective}, {experiment.flow} flow. {runs:,} runs,"
    subtitle += f" seed {experiment.seed}, {experiment.budget}. Made by gpu-de {__version__}."
    return page.write(experiment.folder.resolve().name, subtitle)


def _add_values(page: Page, samples: Sequence[Sample], of_thesis: bool) -> None:
    or_found = " or found" if any(sample.best_known is None for sample in samples) else ""
    charts = Charts(samples, f"% above the best known{or_found}")
    comparison = statistics.compare(samples)
    page.text(verdict(samples, comparison), "verdict")
    if of_thesis:
        budgets = "de has 2,000 generations, and the others 10,000 evaluations for each job"
        page.text(f"The budgets are not equal: {budgets}.", "warning")
    page.table(tables.overall(samples, comparison, tables.above_the_best(samples)))
    page.figure("errors_by_class", charts.errors_by_class(), "Mean error by size class.")
    if of_thesis:
        page.section("Beside the thesis")
        page.table(tables.thesis_by_family(samples))
        page.table(tables.thesis_by_instance(samples))
    page.section("Tests")
    _add_tests(page, comparison)
    for title, table in (
        ("By family", tables.by_group(samples, "family")),
        ("By size class", tables.by_group(samples, "size_class")),
        ("By instance", tables.by_instance(samples)),
    ):
        page.section(title)
        page.table(table)
    page.section("Convergence")
    page.figure("convergence", charts.convergence(), "The mean error of the best so far.")
    page.table(tables.convergence(samples), shown=False)
    page.section("Distributions")
    page.figure("distributions", charts.distributions(), "The errors of single runs.")
    _add_schedules(page, samples)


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
    page.figure("attainment", charts.attainment(shown), caption)
    page.section("By instance")
    page.table(front_tables.by_instance(contests))
    page.table(front_tables.reference_fronts(contests), shown=False)


def _add_indicator(page: Page, name: str, samples: list[Errors], meaning: str) -> Charts[Errors]:
    charts, comparison = Charts(samples, f"{name} error, %"), statistics.compare(samples)
    page.prefix = f"{name}_"
    page.text(verdict(samples, comparison), "verdict")
    page.table(tables.overall(samples, comparison, meaning))
    _add_tests(page, comparison)
    page.table(tables.by_group(samples, "size_class"))
    page.figure("distributions", charts.distributions(), "The errors of single runs.")
    page.prefix = ""
    return charts


def verdict(samples: Sequence[Errors], comparison: Comparison) -> str:
    if not comparison.instances:
        return "No instance has runs of every algorithm yet, so there is nothing to rank."
    groups = statistics.by_algorithm(statistics.on_common_instances(samples))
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


def _add_tests(page: Page, comparison: Comparison) -> None:
    if comparison.instances and len(comparison.ranks) < 2:
        return page.text("A test needs at least two algorithms.")
    if not comparison.pairs:
        return page.text(
            f"The data are too few for a test, which needs {FEWEST_FOR_A_TEST} instances that all"
            f" algorithms have run; this experiment has {comparison.instances}."
        )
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


def _add_schedules(page: Page, samples: Sequence[Sample]) -> None:
    page.section("Best schedules")
    leaders = tables.leaders(samples)
    if len(leaders) > MAX_GANTT_CHARTS:
        page.text("Each family shows its first instance. `gpu-de evaluate --gantt` draws others.")
        leaders = [group[0] for group in statistics.grouped(leaders, lambda s: s.family).values()]
    for number, sample in enumerate(leaders, 1):
        run = sample.best_run
        orders = run.orders if len(run.orders) > 1 else run.sequence
        chart = gantt_chart(timetable(sample.instance, orders, sample.problem.flow))
        caption = f"The best schedule of {sample.instance.name}, from {sample.algorithm}."
        page.figure(f"gantt_{number}", chart, caption)
    page.table(tables.best_sequences(samples))
