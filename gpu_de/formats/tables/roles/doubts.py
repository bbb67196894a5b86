"""No column becomes a machine in silence unless its heading says so, and no odd row a job."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from gpu_de.errors import InputError
from gpu_de.formats.tables.cells.grid import Cells, Grid
from gpu_de.formats.tables.roles.pairs import without_time_words
from gpu_de.formats.values.dates import clock_time
from gpu_de.formats.values.heading import Heading
from gpu_de.formats.values.numbers import numbers_in
from gpu_de.formats.values.options import FACTS, ReadOptions
from gpu_de.formats.values.units import unit_of
from gpu_de.formats.values.vocabulary import mentions, numbers_one, says

OUT_OF_SCALE = 5  # The ratio of a row's numbers to the medians of the others.
SAMPLE = 50  # jobs
HINTS = ("maybe_due", "maybe_release", "maybe_setup")
GUESSED = "is taken as the times of a machine, since nothing says otherwise"
UNLIKE = "is planned, though unlike the other jobs"
REPEATED = "is planned, though another job has the same name"


def doubt_machines(machines: Sequence[Heading], cells: Cells) -> None:
    """A heading leaves no doubt if it names a machine as most of the others do."""
    names = Counter(heading.name for heading in machines)
    kinds = [(_kind_of_machine(heading.name), bool(heading.unit.seconds)) for heading in machines]
    usual = Counter(kind for kind in kinds if kind[0]).most_common(1)
    for k, heading in enumerate(machines):
        is_clear = kinds[k][0] and kinds[k] == usual[0][0] and names[heading.name] == 1
        if heading.choice or is_clear or not any(names):
            continue
        is_clock = all(map(clock_time, cells[:SAMPLE, k])) and not heading.unit.seconds
        is_alone = len(machines) > 2 and sum(":" in cell for cell in cells[0]) == 1
        if is_clock and is_alone and not kinds[k][0]:
            raise InputError(
                f"{heading} does not look like a machine: it alone holds times of day. Give"
                f" {heading.flag('ignore')}, or its role, such as due or machine"
            )
        heading.remark = heading.remark or GUESSED


def _kind_of_machine(name: str) -> str:
    """Returns `work` for `Cutting (min)`, and `m` for `M3`. Any further word leaves it empty."""
    if len(re.findall(r"[(\[]", name)) > any(unit_of(name)):
        return ""
    bare = without_time_words(name)
    if says(bare, "process") and not says(bare, *HINTS):
        return "work"
    series = re.fullmatch(r"(\D*?)[ _-]?(?:[0-9]+j?| [A-Za-z])", bare)
    if series and (len(series[1]) < 2 or numbers_one(bare, "machine") or says(series[1], "time")):
        return series[1].lower() or "number"
    return ""


def name_shape(name: str) -> str:
    """Returns `a9` for `WO17`, `a` for `Frame`, and `a a` for any name of several words."""
    shape = re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", name))
    return "a a" if " " in shape and "9" not in shape else shape


def doubt_jobs(jobs: Sequence[Heading], times: Grid, facts: Cells, options: ReadOptions) -> None:
    """Rows that are no jobs show by their names or, at the ends of the list, by their cells."""
    names = [job.name for job in jobs]
    is_odd, seen = _odd_names(names), Counter(names)
    for row, (job, name) in enumerate(zip(jobs, names, strict=True)):
        if name and not re.search(r"\d", name):
            is_odd[row] |= mentions(name, "setup", "parallel", "total")
            is_odd[row] |= says(name, *FACTS, *HINTS, "unused")
            if len(jobs) > 2 and row in (0, len(jobs) - 1):
                is_odd[row] |= _stands_apart(row, times, facts, options)
        remark = UNLIKE if is_odd[row] else REPEATED if name and seen[name] > 1 else ""
        job.remark = "" if job.choice else job.remark or remark


def _odd_names(names: list[str]) -> list[bool]:
    """Names of products differ anyway. So among words, only the first and last few can be odd."""
    shapes = list(map(name_shape, names))
    ((usual, count),) = Counter(shapes).most_common(1)
    if not 2 * count > len(names) > 2:
        return [False] * len(names)
    longest = 2 * np.median(list(map(len, names)))
    fitting = [k for k, name in enumerate(names) if shapes[k] == usual and len(name) < longest]
    inner = range(fitting[0], fitting[-1] + 1) if fitting else range(len(names))
    return [
        shape != usual if "9" in shape + usual else row not in inner
        for row, shape in enumerate(shapes)
    ]


def _stands_apart(row: int, times: Grid, facts: Cells, options: ReadOptions) -> bool:
    """Looks for a blank line beside the row, for no cells but times, and for odd numbers."""
    others = np.delete(np.arange(len(facts)), row)[:SAMPLE]
    gaps = np.flatnonzero(np.diff(times.row_numbers) > 1).tolist()
    is_bare = facts.size and not any(facts[row]) and all(map(any, facts[others]))
    if is_bare or gaps == [max(row - 1, 0)]:
        return True
    if not (numbers := numbers_in(times.cells[[row, *others]], options)):
        return False
    own, usual = numbers.ticks[0], np.median(numbers.ticks[1:].astype(float), axis=0)
    is_far = (OUT_OF_SCALE * own <= usual).all() or (own >= OUT_OF_SCALE * usual).all()
    return len(own) > 1 and bool(is_far)
