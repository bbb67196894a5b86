"""A time axis with the times of day, the dates, and a line between two days."""

from collections.abc import Iterator
from itertools import islice
from math import ceil

from matplotlib.axes import Axes

from gpu_de.problem.calendar import DAY, Calendar, last_moment

MAX_DAY_LINES = 120
MARKS_PER_INCH = 1  # On a clock axis.
STEPS = (60, 300, 900, 1800, 3600, 7200, 14400, 28800)  # Seconds between them.


def clock_axis(axes: Axes, calendar: Calendar, unit: int, span: float) -> None:
    """Labels an axis of so many units of so many seconds.

    The axis still counts working time, so nights and breaks take no room.
    """
    seconds, most = int(span * unit), int(MARKS_PER_INCH * axes.figure.bbox.width / axes.figure.dpi)
    days = list(islice(_days(calendar, seconds), MAX_DAY_LINES + 1))
    for start, _ in days[1:] if len(days) <= MAX_DAY_LINES else []:
        axes.axvline(start / unit, color="0.25", linewidth=0.7, linestyle="--", gid="day line")
    whole_days = DAY * ceil(seconds / (most * DAY))
    step = next((step for step in STEPS if seconds <= most * step), whole_days)
    marks = list(range(0, seconds + 1, step))
    if 1 < len(days) <= MAX_DAY_LINES:  # Each day counts from its own start.
        marks = [
            mark
            for start, end in days
            for mark in range(start, max(end - step // 2, start + 1), step)
        ]
        marks = _apart(marks, seconds / most / 2)
    labels, day = {}, None
    for mark in marks:
        moment = calendar.moment(mark)
        labels[mark / unit] = moment.strftime(
            "%H:%M" if moment.date() == day else "%H:%M\n%a %d %b"
        )
        day = moment.date()
    axes.set_xticks(list(labels), list(labels.values()))
    axes.set_xlabel("Working time")


def _days(calendar: Calendar, seconds: int) -> Iterator[tuple[int, int]]:
    """Yields the working time at which each day of work starts and ends."""
    start = 0
    while start < seconds:
        end = calendar.seconds_until(last_moment(calendar.moment(start).date()))
        yield start, min(end, seconds)
        start = end


def _apart(marks: list[int], least: float) -> list[int]:
    """Leaves out each mark that would be too near the one before."""
    kept = marks[:1]
    for mark in marks:
        if mark - kept[-1] >= least:
            kept.append(mark)
    return kept
