"""Due and release dates that are real dates, as working time from the plan's beginning."""

import re
from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np

from gpu_de.errors import InputError
from gpu_de.formats.tables.cells.grid import refuse_errors
from gpu_de.formats.tables.orders.order_list import Block, OrderList
from gpu_de.formats.values.dates import clock_time, is_date, read_dates
from gpu_de.formats.values.heading import Choice
from gpu_de.formats.values.numbers import is_blank, is_number, is_time, split_unit
from gpu_de.formats.values.options import WEIGHTS, ReadOptions
from gpu_de.formats.values.vocabulary import key, mentions
from gpu_de.problem.calendar import SECONDS, first_moment, last_moment
from gpu_de.problem.ticks import Exact, trimmed

Dates = dict[str, list[date | None]]  # By role, and for each job.
YEARS = range(1901, 2999)  # Programs write a day of any other year for no date.
WEEK = re.compile(r"((?P<year>20[0-9]{2})\W?)?[^\d,.:]{0,8}(?P<number>[0-4]?[0-9]|5[0-3])")
WEEK_SIGN = re.compile(r"(?i)(w|wk|week|woche|sem\w*) ?[0-9]+$")  # W17, KW 17 and Semana 17.
SERIALS = range(40_000, 60_000)  # A spreadsheet's numbers for the days of 2009 to 2064.


def take_dates(orders: OrderList, options: ReadOptions) -> Dates:
    """Removes from the facts those that hold dates or times of day, and returns them."""
    in_durations = any(":" in cell for cell in orders.times.cells[0])
    has_unit, blocks = orders.times.seconds.any() or options.unit, {}
    for role in ("release", "due"):
        if not (block := orders.facts.get(role)):
            continue
        refuse_errors(block.cells, block.place)
        filled = [cell for cell in block.cells if not is_blank(cell)]
        are_clocks = filled and all(map(clock_time, filled)) and not block.seconds.any()
        are_meant = options.calendar and filled and (are_clocks or not any(map(is_time, filled)))
        if filled and _are_weeks(block, filled) and (options.calendar or has_unit):
            if options.calendar:
                block = orders.facts[role] = _as_days(block, role, options.calendar.begin)
            are_meant = True
        are_serials = filled and all(map(_is_serial, filled)) and not block.seconds.any()
        if any(map(is_date, filled)) or are_meant or (are_clocks and not in_durations):
            blocks[role] = orders.facts.pop(role)
        elif options.calendar and are_serials:
            raise InputError(
                f"{block.heading} holds numbers such as {filled[0]}, by which a spreadsheet counts"
                " days. Format them as dates or, if they are times, put their unit in the heading"
            )
    if options.calendar:
        return _dates(blocks, options.calendar.begin, options.dates)
    for role, block in blocks.items():
        assert block.heading
        if role == "due":  # Only some objectives need them, so a mapping may do without too.
            block.heading.choice = Choice(role)
        block.heading.leave_unused("its dates need --begin, such as --begin 2026-03-02T08:00")
        block.heading.choice = Choice(role)
    return {}


def leave_unreadable(orders: OrderList) -> None:
    """Only some objectives need due dates and weights, so they do not stop the others."""
    for role in ("due", *WEIGHTS):
        if not (block := orders.facts.get(role)):
            continue
        refuse_errors(block.cells, block.place)
        heading = block.heading
        assert heading
        if (choice := heading.choice) and choice.weights:
            block = orders.facts[role] = _weighed(block, choice)
        for job, cell in enumerate(block.cells):
            is_read = is_number(split_unit(cell)[0]) if role in WEIGHTS else is_time(cell)
            if not (is_read or choice or (role == "due" and is_blank(cell))):
                heading.leave_unused(f"{cell[:40]!r} in {block.place(job)} is no number")
                del orders.facts[role]
                break


def in_working_time(
    dates: Dates, seconds: int, options: ReadOptions
) -> tuple[dict[str, list[Exact]], int]:
    """The dates, and the seconds in a unit that holds them exactly and is no larger than before."""
    calendar = options.calendar
    if not calendar or not dates:
        return {}, seconds
    if not seconds:
        raise InputError("dates need the unit of the times; give --unit s, min, h or d")
    offsets = {}
    for role, days in dates.items():
        moment = last_moment if role == "due" else first_moment
        offsets[role] = np.array([calendar.seconds_until(moment(d)) if d else 0 for d in days])
    if "release" in offsets:
        offsets["release"] = offsets["release"].clip(0)
    every = 100 * np.concatenate(list(offsets.values()))
    seconds = max(s for s in SECONDS.values() if s <= seconds and not (every % s).any())
    found = {}
    for role, days in dates.items():
        missing = np.array([day is None for day in days])
        found[role] = [Exact(*trimmed(100 * offsets[role] // seconds, 2), missing)]
    return found, seconds


def _weighed(block: Block, choice: Choice) -> Block:
    for job, cell in enumerate(block.cells):
        if key(cell) not in choice.weights:
            raise InputError(f"{block.place(job)}: the mapping has no weight for {cell[:40]!r}")
    return replace(block, cells=np.array([choice.weights[key(c)] for c in block.cells], object))


def _are_weeks(block: Block, filled: list[str]) -> bool:
    is_named = block.heading and mentions(block.heading.name, "week")
    are_said = is_named or WEEK_SIGN.search(filled[0])
    return bool(are_said) and all(map(WEEK.fullmatch, filled)) and not block.seconds.any()


def _as_days(block: Block, role: str, begin: datetime) -> Block:
    """A week is due on its Sunday, and released on its Monday. It is in the nearest year."""
    cells = block.cells.copy()
    for job, week in enumerate(map(WEEK.fullmatch, cells)):
        if week:
            year, number, _ = begin.isocalendar()
            year = int(week["year"] or year + round((number - int(week["number"])) / 52))
            days = 7 * (int(week["number"]) - 1) + (6 if role == "due" else 0)
            cells[job] = str(date.fromisocalendar(year, 1, 1) + timedelta(days))
    return replace(block, cells=cells)


def _is_serial(cell: str) -> bool:
    whole = cell.replace(",", ".").partition(".")[0]
    return len(whole) == 5 and whole.isdecimal() and int(whole) in SERIALS


def _dates(blocks: dict[str, Block], begin: datetime, order: str | None) -> Dates:
    """All columns share one order of day and month. A time of day alone is on the first day."""
    found: Dates = {role: [None] * len(block.cells) for role, block in blocks.items()}
    written = []
    for role, block in blocks.items():
        for job, cell in enumerate(block.cells):
            if at := clock_time(cell):
                found[role][job] = datetime.combine(begin, at)
            elif not is_blank(cell):
                written.append((role, job))
    cells = [blocks[role].cells[job] for role, job in written]
    days = read_dates(cells, lambda k: blocks[written[k][0]].place(written[k][1]), order)
    for (role, job), day in zip(written, days, strict=True):
        found[role][job] = day if day.year in YEARS else None
    return found
