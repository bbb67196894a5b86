"""The Gantt chart: a lane for each machine and a colour for each job."""

from math import ceil
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from numpy.typing import NDArray

from gpu_de.arrays import Ticks
from gpu_de.problem.calendar import DAY, SECONDS, Calendar
from gpu_de.problem.instance import Instance
from gpu_de.problem.timetable import Timetable
from gpu_de.report.figures import literal, new_figure

MAX_VECTOR_BARS = 5000  # Past this, an SVG or PDF holds the bars as a picture.
MAX_LABELLED_BARS = 1500
MAX_NAMED_LANES = 60
MAX_MARKS = 12  # On a clock axis.
STEPS = (60, 300, 900, 1800, 3600, 7200, 14400, 28800)  # Seconds between them.
STYLES: dict[str, dict[str, Any]] = {
    "setup": {"facecolor": "0.45", "linewidth": 0},
    "blocked": {"facecolor": "white", "edgecolor": "0.5", "hatch": "/////", "linewidth": 0},
    "late job": {"facecolor": "none", "edgecolor": "#C1121F", "linewidth": 1.2},
}


def gantt_chart(timetable: Timetable) -> Figure:
    instance, starts, ends = timetable.instance, timetable.starts, timetable.ends
    jobs, visits, names = instance.jobs, timetable.visits, _lane_names(instance)
    lanes = _lanes(timetable)
    figure, axes = new_figure(12, min(1.5 + 0.3 * len(names), 14))
    palette = matplotlib.colormaps["Set3"]
    colours = palette(np.nonzero(visits)[0] % palette.N)
    style = {"facecolor": colours, "edgecolor": "0.35", "linewidth": 0.3 if jobs <= 200 else 0}
    _bars(axes, lanes, (starts, ends, visits), style)

    # A setup may begin once the previous job has left. It is drawn as late as it can be.
    set_up = instance.in_units(timetable.start_ticks - timetable.setup_ticks)
    leaves = instance.in_units(timetable.leave_ticks)
    spans = {
        "setup": (set_up, starts, set_up < starts),
        "blocked": (ends, leaves, ends < leaves),
        "late job": (starts, ends, visits & timetable.late[:, None]),
    }
    shown = [name for name, (*_, where) in spans.items() if where.any()]
    for name in shown:
        _bars(axes, lanes, spans[name], STYLES[name])
    if shown:
        handles = [Patch(label=name, **STYLES[name]) for name in shown]
        figure.legend(handles=handles, loc="outside lower right", ncols=3, frameon=False)

    span = timetable.makespan or 1
    if starts.size <= MAX_LABELLED_BARS:
        _name_jobs(axes, timetable, lanes, span)
    named = range(0, len(names), ceil(len(names) / MAX_NAMED_LANES))
    axes.set_yticks(named, [names[lane] for lane in named])
    for edge in np.cumsum(instance.parallel or [instance.machines] * instance.factories)[:-1]:
        axes.axhline(edge - 0.5, color="0.6", linewidth=0.6)
    label = "Stage / machine" if instance.parallel else "Machine"
    label = "Factory / machine" if instance.factories > 1 else label
    axes.set(xlim=(0, span), ylim=(len(names) - 0.5, -0.5), ylabel=label)
    unit = "s" if instance.durations else instance.unit
    axes.set_xlabel(f"Time ({unit})" if unit else "Time")
    if instance.calendar:
        _clock_axis(axes, instance.calendar, SECONDS[instance.unit], span)
    axes.set_title(_title(timetable))
    return figure


def _clock_axis(axes: Axes, calendar: Calendar, unit: int, span: float) -> None:
    """The axis still counts working time, so nights and breaks take no room."""
    seconds = int(span * unit)
    whole_days = DAY * ceil(seconds / (MAX_MARKS * DAY))
    step = next((step for step in STEPS if seconds <= MAX_MARKS * step), whole_days)
    labels, day = {}, None
    for mark in range(0, seconds + 1, step):
        moment = calendar.moment(mark)
        labels[mark / unit] = moment.strftime(
            "%H:%M" if moment.date() == day else "%H:%M\n%a %d %b"
        )
        day = moment.date()
    axes.set_xticks(list(labels), list(labels.values()))
    axes.set_xlabel("Working time")


def _lanes(timetable: Timetable) -> NDArray[Any]:
    """Returns the lane of each operation: (jobs, stages)."""
    machines = np.indices(timetable.end_ticks.shape)[1]
    if timetable.factories is not None:
        return machines + timetable.factories[:, None] * timetable.instance.machines
    if timetable.units is None:
        return machines
    return timetable.units + np.cumsum([0, *timetable.instance.parallel[:-1]])


def _lane_names(instance: Instance) -> list[str]:
    stages = [literal(instance.machine_name(stage), 30) for stage in range(instance.machines)]
    if instance.factories > 1:
        return [
            f"{factory + 1} / {name}" for factory in range(instance.factories) for name in stages
        ]
    if not instance.parallel:
        return stages
    names = []
    for number, (stage, count) in enumerate(zip(stages, instance.parallel, strict=True)):
        if count == 1 and instance.unit_names:  # The machine's own name is that of its stage.
            names.append(stage)
        else:
            units = (literal(instance.unit_name(number, unit), 30) for unit in range(count))
            names += [f"{stage} / {unit}" for unit in units]
    return names


def _bars(axes: Axes, lanes: Ticks, spans: tuple[Ticks, ...], style: dict[str, Any]) -> None:
    """`spans` holds the start and the end of each bar, and whether it is drawn."""
    starts, ends, where = spans
    row, left, right = lanes[where], starts[where], ends[where]
    corners = [(left, row - 0.4), (right, row - 0.4), (right, row + 0.4), (left, row + 0.4)]
    shapes = list(np.array(corners).transpose(2, 0, 1))
    axes.add_collection(PolyCollection(shapes, rasterized=where.size > MAX_VECTOR_BARS, **style))


def _name_jobs(axes: Axes, timetable: Timetable, lanes: NDArray[Any], span: float) -> None:
    """Writes each job's name where that fits the bar, and else its number."""
    ends = timetable.ends
    for (position, machine), start in np.ndenumerate(timetable.starts):
        job, end = int(timetable.sequence[position]), ends[position, machine]
        for text in (timetable.instance.job_name(job), str(job + 1)):
            if len(text) * span <= 165 * (end - start):
                middle = (start + end) / 2, int(lanes[position, machine])
                axes.text(*middle, literal(text), ha="center", va="center", size=7)
                break


def _title(timetable: Timetable) -> str:
    instance = timetable.instance
    title = f"{literal(instance.name)}: makespan {instance.spell(timetable.makespan_ticks)}"
    title = f"{title} {instance.unit}".rstrip()
    if timetable.flow != "plain":
        title += f", {timetable.flow}"
    if instance.due:
        title += f", {timetable.late.sum()} of {instance.jobs} jobs late"
    return title
