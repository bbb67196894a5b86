"""The report: one HTML page with no script and no link to the network, and its parts as files."""

from base64 import b64encode
from collections.abc import Sequence
from html import escape
from pathlib import Path

from matplotlib.figure import Figure

from gpu_de.errors import InputError
from gpu_de.experiments import statistics, thesis
from gpu_de.experiments.experiment import Experiment
from gpu_de.experiments.significance import SHUFFLES
from gpu_de.experiments.statistics import FEWEST_FOR_A_TEST, Comparison, Sample
from gpu_de.formats.files import replacing
from gpu_de.formats.folders import FIGURES, REPORT, TABLES
from gpu_de.problem.timetable import timetable
from gpu_de.report import tables
from gpu_de.report.charts import Charts
from gpu_de.report.figures import save
from gpu_de.report.gantt import gantt_chart
from gpu_de.report.table import Table, significant
from gpu_de.version import __version__

MAX_GANTT_CHARTS = 4
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


class Page:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._sections: list[str] = []
        self._parts: list[str] = []
        for name in (TABLES, FIGURES):
            (folder / name).mkdir(exist_ok=True)

    def section(self, title: str) -> None:
        self._parts.append(f'<h2 id="s{len(self._sections)}">{escape(title)}</h2>')
        self._sections.append(title)

    def text(self, text: str, style: str = "") -> None:
        self._parts.append(f'<p class="{style}">{escape(text)}</p>')

    def table(self, table: Table, shown: bool = True) -> None:
        links = []
        for kind, suffix, text in (("CSV", "csv", table.csv()), ("LaTeX", "tex", table.latex())):
            _write(self._folder / TABLES / f"{table.name}.{suffix}", text)
            links.append(f'<a href="{TABLES}/{table.name}.{suffix}">{kind}</a>')
        self._parts.append(f'<p class="note">{escape(table.note)} {" ".join(links)}</p>')
        if shown:
            self._parts.append(f'<div class="scroll">{table.html()}</div>')

    def figure(self, name: str, figure: Figure, caption: str) -> None:
        stem = self._folder / FIGURES / name
        save(figure, stem.with_suffix(".svg"))
        figure.set_layout_engine("none")  # Laying it out again would take as long as drawing it.
        save(figure, stem.with_suffix(".pdf"))
        picture = b64encode(stem.with_suffix(".svg").read_bytes()).decode()
        self._parts.append(
            f'<img src="data:image/svg+xml;base64,{picture}" alt="{escape(caption)}">'
            f'<p class="note">{escape(caption)} <a href="{FIGURES}/{name}.svg">SVG</a>'
            f' <a href="{FIGURES}/{name}.pdf">PDF</a></p>'
        )

    def write(self, title: str, subtitle: str) -> Path:
        style = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
        links = " ".join(
            f'<a href="#s{k}">{escape(name)}</a>' for k, name in enumerate(self._sections)
        )
        head = (
            '<!doctype html><html lang="en"><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">'
            f"<title>{escape(title)}</title><style>{style}</style><h1>{escape(title)}</h1>"
            f'<p class="note">{escape(subtitle)}</p><nav>{links}</nav>'
        )
        _write(path := self._folder / REPORT, "\n".join([head, *self._parts, "</html>\n"]))
        return path


def _write(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="replace")


def write_page(experiment: Experiment) -> Path:
    samples = statistics.samples_of(experiment)
    if not samples:
        raise InputError(f"{experiment.folder} holds no finished run yet")
    page = Page(experiment.folder)
    charts = Charts(samples)
    comparison = statistics.compare(samples)
    runs = sum(len(s.values) for s in samples)
    planned = sum(c.planned for c in experiment.cells())

    page.section("Comparison")
    if runs < planned:
        page.text(
            f"The experiment is not finished: {runs:,} of {planned:,} runs are in.", "warning"
        )
    page.text(verdict(samples, comparison), "verdict")
    if experiment.budget == thesis.BUDGETS:
        page.text(
            "The budgets are not equal: de has 2,000 generations, and the others 10,000 evaluations"
            " for each job.",
            "warning",
        )
    page.table(tables.overall(samples, comparison))
    page.figure("errors_by_class", charts.errors_by_class(), "Mean error by size class.")
    if experiment.budget == thesis.BUDGETS:
        page.section("Beside the thesis")
        page.table(tables.thesis_by_family(samples))
        page.table(tables.thesis_by_instance(samples))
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
    page.section("Settings")
    page.table(tables.settings(experiment))
    subtitle = (
        f"Objective {experiment.objective}, {experiment.flow} flow. {runs:,} runs, seed"
        f" {experiment.seed}, {experiment.budget}. Made by gpu-de {__version__}."
    )
    return page.write(experiment.folder.resolve().name, subtitle)


def verdict(samples: Sequence[Sample], comparison: Comparison) -> str:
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
    page.section("Tests")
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
        finding = (
            "the algorithms differ" if comparison.friedman < 0.05 else "no difference is shown"
        )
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
        page.text(
            "For the first instance of each family. `gpu-de evaluate --gantt` draws any other."
        )
        leaders = [group[0] for group in statistics.grouped(leaders, lambda s: s.family).values()]
    for number, sample in enumerate(leaders, 1):
        run = sample.best_run
        orders = run.orders if len(run.orders) > 1 else run.sequence
        chart = gantt_chart(timetable(sample.instance, orders, sample.problem.flow))
        page.figure(
            f"gantt_{number}",
            chart,
            f"The best schedule of {sample.instance.name}, from {sample.algorithm}.",
        )
    page.table(tables.best_sequences(samples))
