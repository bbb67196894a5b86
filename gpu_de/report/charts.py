"""The report's charts. An algorithm has the same colour in all of them."""

from collections.abc import Sequence
from itertools import combinations, cycle, product
from math import ceil
from typing import Generic

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from gpu_de.experiments.indicators import Contest
from gpu_de.experiments.samples import EVALUATIONS, SECONDS, Sample, share_on_target
from gpu_de.experiments.statistics import E, by_algorithm, grouped, mean_error, whole_classes
from gpu_de.report.figures import literal, new_figure
from gpu_de.report.front_chart import label_axes

# Okabe and Ito's colours, which the colour-blind can tell apart.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
DASHES = ["-", "--", ":", "-."]
MAX_PANELS = 24  # With more instances than this, a panel holds a size class.


class Charts(Generic[E]):
    def __init__(self, samples: Sequence[E], error: str, names: Sequence[str] = ()) -> None:
        """`error` is what the axes call it. `names` are all algorithms, in colour order."""
        self._samples, self._error = samples, error
        shown = by_algorithm(samples)
        self._colour: dict[str, str] = {}
        self._dashes: dict[str, str] = {}
        for name, (dashes, colour) in zip(names or shown, cycle(product(DASHES, COLOURS))):
            if name in shown:
                self._colour[name], self._dashes[name] = colour, dashes
        self._classes = whole_classes(samples)
        instances = grouped(samples, lambda sample: sample.instance.name)
        self._panels = instances if len(instances) <= MAX_PANELS else self._classes

    def errors_by_class(self) -> Figure:
        figure, axes = new_figure(10, 1.6 + len(self._classes) * (0.12 + 0.07 * len(self._colour)))
        for row, samples in enumerate(self._classes.values()):
            for name, group in by_algorithm(samples).items():
                mean, half = mean_error(group)
                y, colour = row + self._offset(name), self._colour[name]
                axes.errorbar(mean, y, xerr=half, fmt="o", color=colour, ms=4)
        # The interval of a class of two or three instances can reach far below any result.
        lowest = min(0, *(sample.best_error for sample in self._samples))
        axes.set_xlim(left=lowest - 0.02 * (axes.get_xlim()[1] - lowest))
        self._label_rows(axes, list(self._classes), f"Mean {self._error}, with 95 % intervals")
        return self._with_legend(figure)

    def distributions(self) -> Figure:
        figure, axes = new_figure(10, 1.6 + len(self._panels) * (0.12 + 0.1 * len(self._colour)))
        for row, samples in enumerate(self._panels.values()):
            for name, group in by_algorithm(samples).items():
                errors = np.concatenate([sample.percent_above(sample.values) for sample in group])
                low, first, median, third, high = np.percentile(errors, [0, 25, 50, 75, 100])
                y, colour = row + self._offset(name), self._colour[name]
                axes.plot([low, high], [y, y], color=colour, lw=1)
                axes.plot([first, third], [y, y], color=colour, lw=6, solid_capstyle="butt")
                axes.plot(median, y, "o", mfc="white", mec=colour, ms=4.5)
        measure = f"{self._error}: range, quartiles and median of the runs"
        self._label_rows(axes, list(self._panels), measure)
        return self._with_legend(figure)

    def convergence(self: "Charts[Sample]") -> Figure:
        figure, panels = _logarithmic_panels(list(self._panels))
        for axes, samples in zip(panels, self._panels.values(), strict=True):
            for name, group in by_algorithm(samples).items():
                end = np.searchsorted(EVALUATIONS, max(sample.evaluations for sample in group)) + 1
                curves = [sample.percent_above(sample.curve[:end]) for sample in group]
                line = EVALUATIONS[:end], np.mean(curves, axis=0), self._dashes[name]
                axes.plot(*line, color=self._colour[name], marker="o", ms=2.5, markevery=[-1])
        figure.supxlabel("Evaluations", size=10)
        figure.supylabel(f"Mean {self._error}", size=10)
        return self._with_legend(figure)

    def time_to_target(self: "Charts[Sample]", within: float) -> Figure:
        figure, panels = _logarithmic_panels(list(self._classes))
        for axes, samples in zip(panels, self._classes.values(), strict=True):
            shares = {name: share_on_target(own) for name, own in by_algorithm(samples).items()}
            longest = max(sample.cell.limit or sample.seconds or 0 for sample in samples)
            rises = np.flatnonzero(np.diff(sum(shares.values()), prepend=0))
            end = max([np.searchsorted(SECONDS, longest), *rises]) + 2
            two_decades_before = np.searchsorted(SECONDS, longest / 100)
            shown = slice(max(0, min([two_decades_before, *rises]) - 2), end)
            for name, share in shares.items():
                line = SECONDS[shown], 100 * share[shown], self._dashes[name]
                axes.step(*line, where="post", color=self._colour[name])
            axes.set(ylim=(-4, 104), yticks=[0, 50, 100])
        figure.supxlabel("Seconds", size=10)
        figure.supylabel(f"% of the runs within {within:g} %", size=10)
        return self._with_legend(figure)

    def attainment(self, contests: Sequence[Contest]) -> Figure:
        """A panel for each instance, and with three objectives for each pair of them."""
        pairs = list(combinations(range(len(contests[0].reference.problem.objectives)), 2))
        panels = list(product(contests, pairs))
        columns = min(3, len(panels))
        rows = ceil(len(panels) / columns)
        figure = Figure((10, 0.8 + max(4, 2.6 * rows)), layout="constrained")
        for k, (contest, pair) in enumerate(panels, 1):
            axes, problem = figure.add_subplot(rows, columns, k), contest.reference.problem
            self._draw_attainment(axes, contest, pair)
            label_axes(axes, problem.singles[pair[0]], problem.singles[pair[1]], ticks=4)
            _finish_panel(axes, problem.instance.name)
        return self._with_legend(figure)

    def _draw_attainment(self, axes: Axes, contest: Contest, pair: tuple[int, int]) -> None:
        """The corners set the limits, and each curve then runs out to the edges."""
        axes.plot(*contest.reference.values[:, pair].T, ".", color="0.6", ms=3)
        curves = {name: own.median_attainment(pair).T for name, own in contest.by_algorithm.items()}
        for name, (x, y) in curves.items():
            axes.plot(x, y, ".", color=self._colour[name], ms=3)
        _, right, _, top = axes.axis(axes.axis())
        for name, (x, y) in curves.items():
            line = [x[0], *x, right], [top, *y, y[-1]]
            axes.step(*line, self._dashes[name], where="post", color=self._colour[name], lw=1.3)

    def _offset(self, name: str) -> float:
        return 0.8 * ((list(self._colour).index(name) + 0.5) / len(self._colour) - 0.5)

    def _label_rows(self, axes: Axes, labels: list[str], measure: str) -> None:
        axes.set_yticks(range(len(labels)), [literal(label, 30) for label in labels])
        axes.set(ylim=(len(labels) - 0.5, -0.5), xlabel=measure)
        axes.grid(axis="x", color="0.88")
        for row in range(0, len(labels), 2):
            axes.axhspan(row - 0.5, row + 0.5, color="0.96", lw=0, zorder=0)

    def _with_legend(self, figure: Figure) -> Figure:
        styles = zip(self._colour.values(), self._dashes.values(), strict=True)
        handles = [Line2D([], [], color=colour, ls=dashes, lw=2.5) for colour, dashes in styles]
        labels = [literal(name, 90) for name in self._colour]
        columns = max(1, min(len(labels), 100 // (8 + max(map(len, labels)))))
        figure.legend(handles, labels, loc="outside upper center", ncols=columns, frameon=False)
        return figure


def _logarithmic_panels(titles: list[str]) -> tuple[Figure, list[Axes]]:
    columns = min(4, len(titles))
    rows = ceil(len(titles) / columns)
    figure = Figure((10, 1.2 + max(3, 1.8 * rows)), layout="constrained")
    for number, title in enumerate(titles, 1):
        axes = figure.add_subplot(rows, columns, number, xscale="log")
        axes.xaxis.set(major_locator=LogLocator(numticks=6), minor_locator=NullLocator())
        axes.yaxis.set_major_locator(MaxNLocator(4))
        _finish_panel(axes, title, y=1)  # To look for a title's place takes long.
    return figure, figure.axes


def _finish_panel(axes: Axes, title: str, y: float | None = None) -> None:
    axes.set_title(literal(title, 28), size=9, y=y)
    axes.tick_params(labelsize=8)
    axes.spines[["top", "right"]].set_visible(False)
