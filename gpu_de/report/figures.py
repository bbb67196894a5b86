"""The Gantt chart, and what all figures share."""

import warnings
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from gpu_de.formats.files import replacing
from gpu_de.problem.timetable import Timetable
from gpu_de.report.fonts import add_fallback_fonts

MAX_VECTOR_BARS = 5000  # Past this, an SVG or PDF holds the bars as a picture.
MAX_LABELLED_BARS = 1500


def literal(name: str, longest: int = 60) -> str:
    """A name that matplotlib shows as it is; between dollars it would see mathematics."""
    return (name if len(name) <= longest else name[: longest - 1] + "\u2026").replace("$", r"\$")


def new_figure(width: float, height: float) -> tuple[Figure, Axes]:
    figure = Figure((width, height), layout="constrained")
    axes = figure.add_subplot()
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def save(figure: Figure, path: Path) -> None:
    """The same figure gives the same file."""
    undated = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}.get(path.suffix.lower())
    if path.suffix.lower() != ".svg":  # That holds its texts as text, and its viewer finds fonts.
        add_fallback_fonts(figure)
    with (
        replacing(path) as scratch,
        matplotlib.rc_context({"svg.hashsalt": "gpu-de", "svg.fonttype": "none"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")  # We have said it once.
        figure.savefig(scratch, dpi=130, metadata=undated)


def gantt_chart(timetable: Timetable) -> Figure:
    """A row for each machine and a colour for each job."""
    instance, starts, ends = timetable.instance, timetable.starts, timetable.ends
    jobs, machines = starts.shape
    figure, axes = new_figure(12, min(1.5 + 0.3 * machines, 14))
    rows = np.broadcast_to(np.arange(machines), starts.shape)
    corners = [(starts, rows - 0.4), (ends, rows - 0.4), (ends, rows + 0.4), (starts, rows + 0.4)]
    palette = matplotlib.colormaps["Set3"]
    axes.add_collection(
        PolyCollection(
            list(np.array(corners).transpose(2, 3, 0, 1).reshape(-1, 4, 2)),
            facecolors=palette(np.arange(jobs).repeat(machines) % palette.N),
            edgecolors="0.35",
            linewidths=0.3 if jobs <= 200 else 0,
            rasterized=starts.size > MAX_VECTOR_BARS,
        )
    )
    span = timetable.makespan or 1
    for (position, machine), start in np.ndenumerate(
        starts if starts.size <= MAX_LABELLED_BARS else []
    ):
        job, end = int(timetable.sequence[position]), ends[position, machine]
        fitting = [
            t
            for t in (instance.job_name(job), str(job + 1))
            if len(t) * span <= 165 * (end - start)
        ]
        if fitting:
            axes.text(
                (start + end) / 2, machine, literal(fitting[0]), ha="center", va="center", size=7
            )

    shown = range(0, machines, -(-machines // 40))
    axes.set_yticks(shown, [literal(instance.machine_name(machine), 30) for machine in shown])
    axes.set(xlim=(0, span), ylim=(machines - 0.5, -0.5), ylabel="Machine")
    axes.set_xlabel("Time (s)" if instance.durations else "Time")
    axes.set_title(
        f"{literal(instance.name)}: makespan {instance.spell(timetable.end_ticks[-1, -1])}"
    )
    return figure
