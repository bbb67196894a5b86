"""Drawings of fronts: the first objective across, the second up, and a third as colour."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gpu_de.problem.points import scaled
from gpu_de.problem.problem import Problem
from gpu_de.report.figures import literal, new_figure
from gpu_de.solving.front import Front

POINT, MARK = "#0072B2", "#D55E00"
LABEL_DISTANCE = 0.035  # Between two numbered points, as a share of the axes.


def label_axes(axes: Axes, across: Problem, up: Problem, ticks: int = 7) -> None:
    axes.set(xlabel=_label(across), ylabel=_label(up))
    axes.xaxis.set_major_locator(_ticks(across, ticks))
    axes.yaxis.set_major_locator(_ticks(up, ticks))
    axes.ticklabel_format(useOffset=False, scilimits=(-4, 9))


def _ticks(single: Problem, most: int) -> MaxNLocator:
    return MaxNLocator(most, steps=[1, 2, 5, 10], integer=not single.decimals, min_n_ticks=1)


def _label(single: Problem) -> str:
    unit = "s" if single.instance.durations else single.instance.unit
    return f"{single.objective} ({unit})" if unit and single.rule.is_time else single.objective


def front_chart(front: Front, picked: int) -> Figure:
    """Points have the numbers that `--pick` takes, wherever there is room."""
    figure, axes = new_figure(8, 5.5)
    singles, balanced = front.problem.singles, front.balanced
    x, y, *third = front.values.astype(np.float64).T
    if third:
        dots = axes.scatter(x, y, c=third[0], s=28, cmap="viridis", zorder=3)
        figure.colorbar(dots, label=_label(singles[2]), ticks=_ticks(singles[2], 7))
    else:
        axes.step(x, y, where="post", color=POINT, lw=0.8, alpha=0.5)
        axes.plot(x, y, "o", color=POINT, ms=4.5)
    for point, name in {picked: "picked", balanced: "balanced"}.items():
        marker, label = "o" if point == balanced else "s", f"{name}: point {point + 1}"
        axes.plot(x[point], y[point], marker, ms=12, mfc="none", mec=MARK, mew=2, label=label)
    _number_points(axes, front, [picked, balanced, len(front) - 1, *range(len(front))])
    label_axes(axes, singles[0], singles[1])
    axes.set_title(f"The front of {literal(front.problem.instance.name)}", loc="left")
    axes.grid(color="0.92")
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure


def _number_points(axes: Axes, front: Front, by_importance: list[int]) -> None:
    values = front.values[:, :2].astype(np.float64)
    places = scaled(values)
    numbered: list[int] = []
    for point in by_importance:
        if (np.abs(places[numbered] - places[point]).max(axis=1) > LABEL_DISTANCE).all():
            numbered.append(point)
            axes.annotate(str(point + 1), values[point], (6, 6), textcoords="offset points", size=8)
