"""A line with the jobs and one with the machines; then any factories, and blocks of numbers.

The sets of Ruiz and Stützle (2008) and of Vallada, Ruiz and Minella (2008) are published so, and
the set `parallel`. The count of the numbers and the line breaks say what a file holds.
"""

import re
from collections.abc import Iterator
from itertools import accumulate, pairwise

import numpy as np

from gpu_de.errors import InputError
from gpu_de.formats.research.lines import (
    Line,
    Words,
    are_machine_counts,
    doubt_size,
    is_machines_first,
    unknown_section,
)
from gpu_de.formats.values.notice import note
from gpu_de.formats.values.numbers import numberings, read_times
from gpu_de.formats.values.options import ReadOptions
from gpu_de.formats.values.routes import check_routes
from gpu_de.formats.values.vocabulary import mentions
from gpu_de.problem.instance import Instance, check_size

LAYOUTS = ["times", "parallel times", "due times", "times due", "times setups", "times routes"]
LAYOUTS += ["due times setups", "times due setups", "times setups due"]


def is_stacked(lines: list[Line], options: ReadOptions) -> bool:
    """A table of one machine also starts with two single numbers, but it goes on with them."""
    _, lines = _without_factories(lines)
    if options.header is False or len(lines) < 3:
        return False
    if not all(re.fullmatch(r"[0-9]{1,9}", line.text) for line in lines[:2]):
        return False
    if lines[0].number == lines[1].number:  # The file has named both.
        return True
    width = len(lines[2].text.split())
    return not lines[2].is_prose and width > 1 and width in (int(lines[0].text), int(lines[1].text))


def read_stacked(lines: list[Line], options: ReadOptions) -> Iterator[Instance]:
    """Yields each instance. The next begins where single numbers follow a longer line."""
    is_single = [line.text.isdigit() for line in lines]
    after_rows = [k for k in range(1, len(lines)) if is_single[k] and not is_single[k - 1]]
    starts = [k for k in after_rows if is_stacked(lines[k : k + 4], options)]
    for start, end in pairwise([0, *starts, len(lines)]):
        factories, own = _without_factories(lines[start:end])
        yield _one_line(own, options).with_factories(factories)


def _without_factories(lines: list[Line]) -> tuple[str, list[Line]]:
    """Takes out a third single number that counts factories: one that is no more than the jobs."""
    are_counts = all(re.fullmatch(r"[1-9][0-9]{0,8}", line.text) for line in lines[:3])
    if len(lines) > 3 and are_counts and int(lines[2].text) <= int(lines[0].text):
        return lines[2].text, lines[:2] + lines[3:]
    return "1", lines


def _one_line(lines: list[Line], options: ReadOptions) -> Instance:
    jobs, machines = (int(line.text) for line in lines[:2])
    body = Words([line for line in lines[2:] if not line.is_prose])
    is_plain = len(body.words) == jobs * machines > 0
    if is_plain and is_machines_first(jobs, machines, body.width_at(0), options):
        jobs, machines = machines, jobs
    check_size(jobs, machines)
    blocks = _blocks(body, jobs, machines, lines[0])
    words = {name: body.words[block] for name, block in blocks.items()}
    titles = {line.number: above for above, line in pairwise(lines) if above.is_prose}
    for name in blocks.keys() & {"due", "parallel"}:
        title = titles.get(body.line_of(blocks[name].start))
        if title and not mentions(title.text, name):
            raise unknown_section(lines[0], title)
    if "routes" in blocks:
        routes = np.reshape(words["routes"], (jobs, machines)).tolist()
        check_routes(routes, lambda job: body.place((jobs + job) * machines))

    first = blocks["times"].start
    times = read_times(words["times"], lambda k: body.place(first + k), options)
    rows = "machines" if body.width_at(first) == jobs else "jobs"
    if jobs == machines:
        rows = options.rows or "jobs"
    ticks = times.ticks.reshape((jobs, machines), order="F" if rows == "machines" else "C")
    instance = times.instance(ticks, f"a row per {rows[:-1]}")
    if is_plain:
        doubt_size(instance, lines[0], options)
    if first and body.width_at(0) == body.width_at(first) and _looks_like_times(body, blocks):
        what = "due dates" if "due" in blocks else "machines of each stage"
        note(f"The numbers on {body.place(0)} are taken as the {what}, which come first")
    if "parallel" in blocks:
        return instance.with_parallel(words["parallel"])
    shape = machines, jobs, jobs
    setups = body.setups(blocks["setups"].start, shape, options) if "setups" in blocks else None
    return instance.having(due=words.get("due"), setups=setups)


def _looks_like_times(body: Words, blocks: dict[str, slice]) -> bool:
    """Due dates are larger than the last row of times, and counts of machines have one digit."""
    size, end = blocks["times"].start, blocks["times"].stop
    if "parallel" in blocks:
        return not are_machine_counts(body.words[:size], 9)
    return len("".join(body.words[:size])) <= len("".join(body.words[end - size : end]))


def _blocks(body: Words, jobs: int, machines: int, header: Line) -> dict[str, slice]:
    """Finds the layout whose blocks end where lines end. Times in rows of one width go first."""
    cells, count = jobs * machines, len(body.words)
    sizes = {"times": cells, "due": jobs, "setups": cells * jobs}
    if jobs != machines or are_machine_counts(body.words[:machines], max(9, jobs)):
        sizes["parallel"] = machines
    if set(body.words[-machines:]) in map(set, numberings(machines)):
        sizes["routes"] = cells
    fitting = []
    for layout in map(str.split, LAYOUTS):
        ends = list(accumulate(sizes.get(name, count + 1) for name in layout))
        if ends[-1] == count and set(ends) <= set(body.ends):
            blocks = dict(zip(layout, map(slice, [0, *ends], ends), strict=True))
            widths = set(map(body.width_at, range(count)[blocks["times"]][:: min(jobs, machines)]))
            if widths in ({jobs}, {machines}):
                return blocks
            fitting.append(blocks)
    if fitting:
        return fitting[0]
    size = f"line {header.number} announces {jobs} jobs and {machines} machines"
    if count < cells:
        raise InputError(f"{size}, but {count:,} of {cells:,} times follow: it is cut short")
    takes = f"The times take {cells:,}, due dates {jobs:,} more and setups {cells * jobs:,} more"
    raise InputError(
        f"{size}, and {count:,} numbers follow. {takes}, and each must begin a line: a row or a"
        " matrix has the wrong size"
    )
