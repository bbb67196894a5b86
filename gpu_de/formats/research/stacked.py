"""A line with the jobs and one with the machines; then any factories, due dates or the machines of
each stage, times and setups, in this order.

The sets of Ruiz and Stützle (2008) and of Vallada, Ruiz and Minella (2008) are published so, and
the set `parallel`. Only the count of the numbers says what a file holds.
"""

import re
from itertools import product

from gpu_de.errors import InputError
from gpu_de.formats.research.lines import Line, Words, are_machine_counts
from gpu_de.formats.values.numbers import read_times
from gpu_de.formats.values.options import ReadOptions
from gpu_de.problem.instance import Instance, check_size


def is_stacked(lines: list[Line], options: ReadOptions) -> bool:
    """A table of one machine also starts with two single numbers, but it goes on with them."""
    _, lines = _without_factories(lines)
    if options.header is False or len(lines) < 3 or lines[2].is_prose:
        return False
    if not all(re.fullmatch(r"[0-9]{1,9}", line.text) for line in lines[:2]):
        return False
    width = len(lines[2].text.split())
    return width > 1 and width in (int(lines[0].text), int(lines[1].text))


def read_stacked(lines: list[Line], options: ReadOptions) -> Instance:
    factories, lines = _without_factories(lines)
    return _one_line(lines, options).with_factories(factories)


def _without_factories(lines: list[Line]) -> tuple[str, list[Line]]:
    """Takes out a third single number that counts factories: one that is no more than the jobs."""
    are_counts = all(re.fullmatch(r"[1-9][0-9]{0,8}", line.text) for line in lines[:3])
    if len(lines) > 3 and are_counts and int(lines[2].text) <= int(lines[0].text):
        return lines[2].text, lines[:2] + lines[3:]
    return "1", lines


def _one_line(lines: list[Line], options: ReadOptions) -> Instance:
    jobs, machines = (int(line.text) for line in lines[:2])
    check_size(jobs, machines)
    body = Words(lines[2:])
    is_parallel = _is_parallel(body, jobs, machines)
    has_due, has_setups = (False, False) if is_parallel else _content(body, jobs, machines)

    first, cells = jobs if has_due else 0, jobs * machines
    if is_parallel:
        first = machines
    times = read_times(body.words[first : first + cells], lambda k: body.place(first + k), options)
    rows = "machines" if body.width_at(first) == jobs else "jobs"
    if jobs == machines:
        rows = options.rows or "jobs"
    ticks = times.ticks.reshape((jobs, machines), order="F" if rows == "machines" else "C")
    instance = times.instance(ticks, f"a row per {rows[:-1]}")
    if is_parallel:
        return instance.with_parallel(body.words[:machines])
    return instance.having(
        due=body.words[:jobs] if has_due else None,
        setups=body.setups(first + cells, (machines, jobs, jobs), options) if has_setups else None,
    )


def _is_parallel(body: Words, jobs: int, machines: int) -> bool:
    """Says whether the first numbers count machines. In a square, large ones are due dates."""
    if len(body.words) != machines + jobs * machines:
        return False
    return jobs != machines or are_machine_counts(body.words[:machines], max(9, jobs))


def _content(body: Words, jobs: int, machines: int) -> tuple[bool, bool]:
    """Whether there are due dates, and whether there are setups."""
    times, setups, count = jobs * machines, machines * jobs * jobs, len(body.words)
    for setup_count, due_count in product((0, setups), (0, jobs)):
        if count == due_count + times + setup_count:
            return due_count > 0, setup_count > 0
    raise InputError(
        f"it announces {jobs} jobs and {machines} machines, and {count:,} numbers follow. The times"
        f" take {times:,}, due dates {jobs:,} more and setups {setups:,} more: it is cut short, or"
        " a matrix has the wrong size"
    )
