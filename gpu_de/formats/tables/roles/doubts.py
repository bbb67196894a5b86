"""No column becomes a machine in silence unless its heading says so, and no odd row a job."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from gpu_de.errors import InputError
from gpu_de.formats.tables.cells.grid import Cells
from gpu_de.formats.tables.roles.headings import Table
from gpu_de.formats.tables.roles.pairs import without_time_words
from gpu_de.formats.values.dates import clock_time
from gpu_de.formats.values.heading import Heading
from gpu_de.formats.values.notice import note_remarks
from gpu_de.formats.values.numbers import numbers_in
from gpu_de.formats.values.options import FACTS, ReadOptions
from gpu_de.formats.values.units import unit_of
from gpu_de.formats.values.vocabulary import mentions, numbers_one, phrases, plain, says

OUT_OF_SCALE = 5  # The ratio of a row's numbers to the medians of the others.
SAMPLE = 50  # jobs
LAST_ROWS = 4  # So many rows about the machines may follow the jobs.
HINTS = ("maybe_due", "maybe_release", "maybe_setup")
GUESSED = "is taken as the times of a machine, since nothing says otherwise"
UNLIKE = "is planned, though unlike the other jobs"
REPEATED = "is planned, though another job has the same name"


def doubt_machines(machines: Sequence[Heading], cells: Cells, options: ReadOptions) -> None:
    """A heading leaves no doubt if it names a machine as most of the others do."""
    names = [without_time_words(heading.name) for heading in machines]
    kinds = [(_kind_of_machine(heading.name), bool(heading.unit.seconds)) for heading in machines]
    usual = Counter(kind for kind in kinds if kind[0]).most_common(1)
    for k, heading in enumerate(machines):
        is_clear = kinds[k][0] and kinds[k] == usual[0][0] and names.count(names[k]) == 1
        if heading.choice or is_clear or not any(names):
            continue
        if not kinds[k][0] and (why := _why_no_machine(machines, k, cells[:SAMPLE], options)):
            remedy = f"Give {heading.flag('ignore')}, or its role, such as due or machine"
            raise InputError(f"{heading} does not look like a machine: {why}. {remedy}")
        heading.remark = heading.remark or GUESSED


def _why_no_machine(machines: Sequence[Heading], k: int, cells: Cells, options: ReadOptions) -> str:
    name, is_alone = machines[k].name, sum(":" in cell for cell in cells[0]) == 1
    if machines[k].unit.seconds or len(machines) < 3 or mentions(name, "process"):
        return ""
    if is_alone and all(map(clock_time, cells[:, k])):
        return "it alone holds times of day"
    is_hinted = len(cells) > 3 and (says(name, *HINTS) or mentions(name, *FACTS))
    if not is_hinted or not (numbers := numbers_in(cells, options)):
        return ""
    medians = np.median(numbers.ticks.astype(float), axis=0)
    is_far = medians[k] > OUT_OF_SCALE * np.delete(medians, k).max() > 0
    return "its name says otherwise, and its numbers are far above the times" if is_far else ""


def _kind_of_machine(name: str) -> str:
    """Returns `work` for `Cutting (min)`, and `m` for `M3`. Any further word leaves it empty."""
    if len(re.findall(r"[(\[]", name)) > any(unit_of(name)):
        return ""
    bare = without_time_words(name)
    if plain(bare) in phrases("process") and not says(bare, "machine", *HINTS):
        return "work"
    series = re.fullmatch(r"(\D*?)[ _-]?(?:[0-9]+j?| [A-Za-z])", bare)
    if series and (len(series[1]) < 2 or numbers_one(bare, "machine") or says(series[1], "time")):
        return series[1].lower() or "number"
    return ""


def refuse_two_tables(table: Table, machines: list[int]) -> None:
    """A second table shows by names among the times: after a blank, or under the same heading."""
    last_word = table.row_names.name.split()[-1:] if table.row_names else []
    if table.columns[machines[0]].choice:
        return
    for column in range(machines[0] + 1, machines[-1]):
        heading = table.columns[column]
        if not heading.is_label:
            continue
        is_apart = np.ptp(table.grid.column_numbers[column - 1 : column + 1]) > 1
        is_second = is_apart or (last_word and heading.name.split()[-1:] == last_word)
        is_other = not set(table.grid.cells[:, column]) <= {row.name for row in table.rows}
        if is_second and is_other:
            raise InputError(
                f"it holds two tables side by side, and {heading} begins the second. Give each a"
                " file or a sheet of its own. If it is one table, list its machines with --machines"
            )


def name_shape(name: str) -> str:
    """Returns `a9` for `WO17`, `a` for `Frame`, and `a a` for any name of several words."""
    shape = re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", name))
    return "a a" if " " in shape and "9" not in shape else shape


def doubt_jobs(table: Table, rows: list[int], machines: list[int], options: ReadOptions) -> None:
    """Rows that are no jobs show by their names or, at the ends of the list, by their cells."""
    jobs = [table.rows[row] for row in rows]
    names = [job.name for job in jobs]
    is_odd, seen = odd_names(names), Counter(names)
    for row, (job, name) in enumerate(zip(jobs, names, strict=True)):
        if name and not re.search(r"\d", name):
            is_odd[row] |= mentions(name, "setup", "parallel", "total")
            is_odd[row] |= says(name, *FACTS, *HINTS, "unused")
            if len(jobs) > 2 and row in (0, len(jobs) - 1):
                is_odd[row] |= _stands_apart(table, rows[row], rows, machines, options)
        if (is_odd[row] or (name and seen[name] > 1)) and not job.choice:
            job.remark = job.remark or (UNLIKE if is_odd[row] else REPEATED)
    note_remarks(jobs)


def odd_names(names: list[str]) -> list[bool]:
    """Codes share a shape. Plain words differ anyway, so only long ones at the end stand out."""
    shapes, lengths = list(map(name_shape, names)), list(map(len, names))
    ((usual, count),) = Counter(shapes).most_common(1)
    has_usual = 2 * count >= len(names) > 2 and count > 1
    is_odd = [has_usual and shape != usual and "9" in shape + usual for shape in shapes]
    for first in range(max(2, len(names) - LAST_ROWS), len(names)):
        margin = 2 if first > 3 else 5  # Letters. Among few names, one is long by chance.
        if "9" not in usual and min(lengths[first:]) > max(lengths[:first]) + margin:
            is_odd[first:] = [True] * (len(names) - first)
    return is_odd


def _stands_apart(
    table: Table, row: int, jobs: list[int], machines: list[int], options: ReadOptions
) -> bool:
    """Looks for a blank line beside the row, for no cells but times, and for odd numbers."""
    cells = table.grid.cells[[row, *(job for job in jobs[:SAMPLE] if job != row)]]
    facts = cells[:, [heading.role in FACTS for heading in table.columns]]
    is_bare = not any(facts[0]) and all(map(any, facts[1:]))
    gaps = np.flatnonzero(np.diff(table.grid.row_numbers) > 1).tolist()
    if is_bare or gaps == [row if row == jobs[0] else row - 1]:
        return True
    if not (numbers := numbers_in(cells[:, machines], options)):
        return False
    own, usual = numbers.ticks[0], np.median(numbers.ticks[1:].astype(float), axis=0)
    is_far = (OUT_OF_SCALE * own <= usual).all() or (own >= OUT_OF_SCALE * usual).all()
    return len(own) > 1 and bool(is_far)
