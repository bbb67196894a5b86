"""The Gantt chart: a lane for each machine and a colour for each family or job."""

from math import ceil
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import CSS4_COLORS, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from numpy.typing import NDArray

from gpu_de.arrays import Ticks
from gpu_de.formats.values.vocabulary import key
from gpu_de.problem.calendar import SECONDS
from gpu_de.problem.instance import Instance
from gpu_de.problem.timetable import Timetable
from gpu_de.report.clock_axis import clock_axis
from gpu_de.report.figures import literal, new_figure

MAX_VECTOR_BARS = 5000  # Past this, an SVG or PDF holds the bars as a picture.
MAX_LABELLED_BARS = 1500
MAX_NAMED_LANES = 60
# In inches: all lanes together, what the axes leave of the width, a letter, and a line of text.
MAX_HEIGHT, MARGIN, LETTER, LINE = 12.5, 1.5, 0.064, 0.085
BAR_HEIGHT, LONGEST_UPRIGHT = 0.8, 12  # A share of the lane; and letters.
POSITION_COLOURS, TINT = 12, 0.3
PALETTE = [
    *matplotlib.colormaps["Set3"](range(POSITION_COLOURS)),
    *matplotlib.colormaps["Set2"](range(7)),
]
STYLES: dict[str, dict[str, Any]] = {
    "setup": {"facecolor": "0.45", "linewidth": 0},
    "blocked": {"facecolor": "white", "edgecolor": "0.5", "hatch": "/////", "linewidth": 0},
    "late job": {"facecolor": "none", "edgecolor": "#C1121F", "linewidth": 1.2},
    "downtime": {"facecolor": "white", "edgecolor": "0.1", "hatch": "xxxx", "linewidth": 0.6},
}


def gantt_chart(timetable: Timetable) -> Figure:
    instance, starts, ends = timetable.instance, timetable.starts, timetable.ends
    jobs, visits, names = instance.jobs, timetable.visits, _lane_names(instance)
    lanes, span = _lanes(timetable), timetable.makespan or 1
    width, lane_height = _size(instance, len(names))
    figure, axes = new_figure(width, 1.5 + lane_height * len(names))
    colours, handles = _colours(timetable)
    if instance.families:  # One of them may be white.
        axes.set_facecolor("#E9EEF4")
    style = {"edgecolor": "0.35", "linewidth": 0.3 if jobs <= 200 else 0}
    _bars(axes, lanes, (starts, ends, visits), style | {"facecolor": colours})

    # A setup may begin once the previous job has left. It is drawn as late as it can be.
    set_up = instance.in_units(timetable.setup_start_ticks)
    leaves = instance.in_units(timetable.leave_ticks)
    stopped_lanes, *stopped = _stopped(timetable)
    marks = {
        "setup": (lanes, (set_up, starts, set_up < starts)),
        "blocked": (lanes, (ends, leaves, ends < leaves)),
        "late job": (lanes, (starts, ends, visits & timetable.late[:, None])),
        "downtime": (stopped_lanes, tuple(stopped)),
    }
    for name, (its_lanes, spans) in marks.items():
        if spans[-1].any():
            _bars(axes, its_lanes, spans, STYLES[name])
            handles.append(Patch(label=name, **STYLES[name]))
    if instance.past:
        now = instance.in_units(instance.past.now).item()
        handles.append(axes.axvline(now, label="now", color="#0B3C8C", linewidth=2))
        span = max(span, now)
    if handles:
        figure.legend(handles=handles, loc="outside lower right", ncols=8, frameon=False)

    if starts.size <= MAX_LABELLED_BARS:
        _name_jobs(axes, timetable, lanes, (width - MARGIN) / span, lane_height)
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
        clock_axis(axes, instance.calendar, SECONDS[instance.unit], span)
    axes.set_title(_title(timetable))
    return figure


def _size(instance: Instance, lanes: int) -> tuple[float, float]:
    """Returns the width of the figure and the height of a lane, in inches.

    Many named jobs get more of both, so that their names can stand upright.
    """
    if not instance.job_names or instance.ticks.size > MAX_LABELLED_BARS:
        return 12, min(0.3, MAX_HEIGHT / lanes)
    longest = min(max(map(len, instance.job_names)), LONGEST_UPRIGHT)
    height = max(0.3, LETTER * (longest + 1) / BAR_HEIGHT)
    return min(max(12, instance.jobs / 5), 36), min(height, MAX_HEIGHT / lanes)


def _colours(timetable: Timetable) -> tuple[NDArray[Any], list[Artist]]:
    """Returns the colour of each bar, by family or else by position, and those for the legend."""
    families, positions = timetable.instance.families, np.nonzero(timetable.visits)[0]
    if not families:
        return np.array(PALETTE[:POSITION_COLOURS])[positions % POSITION_COLOURS], []
    names = {key(name): name for name in sorted(families, key=key)}
    of_family = {name: PALETTE[k % len(PALETTE)] for k, name in enumerate(names)}
    named_colours = names.keys() & CSS4_COLORS.keys()
    if 2 * len(named_colours) > len(names):  # A paint named Blue must not be drawn in yellow.
        of_family |= {name: 1 - TINT * (1 - to_rgba_array(name)[0]) for name in named_colours}
    colours = np.array([of_family[key(families[job])] for job in timetable.sequence])
    handles: list[Artist] = []
    for its_key, name in names.items() if len(names) <= len(PALETTE) else ():
        label = literal(name or "no family", 24)
        handles.append(Patch(label=label, facecolor=of_family[its_key], edgecolor="0.35", lw=0.3))
    return colours[positions], handles


def _stopped(timetable: Timetable) -> tuple[NDArray[Any], ...]:
    """Returns the lane, the start and the end of each stop, and whether it is in the chart."""
    instance, rows = timetable.instance, []
    for stage, named, start, end in instance.stops:
        for unit in range(instance.capacities[stage]) if named is None else [named]:
            rows.append((_lane(instance, stage, unit), start or 0, end))
    lanes, starts, ends = np.array(rows, object).reshape(-1, 3).T
    is_shown = (starts < timetable.makespan_ticks).astype(np.bool_)
    ends = np.minimum(ends, timetable.makespan_ticks)
    return (
        lanes.astype(np.intp),
        instance.in_units(starts * is_shown),
        instance.in_units(ends),
        is_shown,
    )


def _lanes(timetable: Timetable) -> NDArray[Any]:
    """Returns the lane of each operation: (jobs, stages)."""
    return _lane(timetable.instance, np.arange(timetable.instance.machines), timetable.places)


def _lane(instance: Instance, stage: Any, unit: Any) -> Any:
    if instance.parallel:
        return np.cumsum([0, *instance.parallel])[stage] + unit
    return unit * instance.machines + stage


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
    top, bottom = row - BAR_HEIGHT / 2, row + BAR_HEIGHT / 2
    corners = [(left, top), (right, top), (right, bottom), (left, bottom)]
    shapes = list(np.array(corners).transpose(2, 0, 1))
    axes.add_collection(PolyCollection(shapes, rasterized=where.size > MAX_VECTOR_BARS, **style))


def _name_jobs(
    axes: Axes, timetable: Timetable, lanes: NDArray[Any], scale: float, lane_height: float
) -> None:
    """Writes each job's name on the bars that it fits, along them or upright.

    `scale` is the inches of a unit of time. A number in place of a name could pass for another's.
    """
    starts, ends = timetable.starts, timetable.ends
    # A bar that pauses for downtime gets its name on the longer of its two sides.
    for lane, start, end, _ in zip(*_stopped(timetable), strict=True):
        pauses = (lanes == lane) & (starts < start) & (end < ends)
        is_longer_after = ends - end > start - starts
        starts = np.where(pauses & is_longer_after, end, starts)
        ends = np.where(pauses & ~is_longer_after, start, ends)
    for position, machine in np.argwhere(timetable.visits).tolist():
        name = timetable.instance.job_name(int(timetable.sequence[position]))
        start, end = starts[position, machine], ends[position, machine]
        length, width = LETTER * len(name), scale * (end - start)
        is_upright = length > width
        if not is_upright or (width >= LINE and length <= BAR_HEIGHT * lane_height):
            middle = (start + end) / 2, int(lanes[position, machine])
            style: dict[str, Any] = {"ha": "center", "va": "center", "size": 7}
            axes.text(*middle, literal(name), rotation=90 * is_upright, **style)


def _title(timetable: Timetable) -> str:
    instance = timetable.instance
    title = f"{literal(instance.name)}: makespan {instance.figure(timetable.makespan_ticks)}"
    title = f"{title} {instance.unit}".rstrip()
    if timetable.flow != "plain":
        title += f", {timetable.flow}"
    if instance.due:
        title += f", {timetable.late.sum()} of {instance.jobs} jobs late"
    return title
