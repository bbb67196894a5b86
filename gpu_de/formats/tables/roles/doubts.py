"""No column becomes a machine in silence, and no row a job, if anything speaks against it.

One sign is worth a warning. For a doubtful heading over doubtful numbers, the user must say.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_de.errors import InputError
from gpu_de.formats.tables.cells.grid import Cells
from gpu_de.formats.tables.orders.order_list import Heading
from gpu_de.formats.tables.roles.headings import CONVINCING, counts_up
from gpu_de.formats.tables.roles.route import by_number
from gpu_de.formats.values.dates import clock_time
from gpu_de.formats.values.numbers import read_numbers
from gpu_de.formats.values.options import FACTS, ReadOptions
from gpu_de.formats.values.vocabulary import mentions, numbers_one, says
from gpu_de.phrases import those_that_hold

OUT_OF_SCALE = 5  # The ratio of a column's median to that of the others.
SAMPLE = 50  # jobs
COUNTED = re.compile(r"[(\[](x ?[2-9]|[2-9] ?x|[2-9] ma[a-z]{4,7})[)\]]", re.IGNORECASE)
HINTS = ("maybe", "maybe_due", "maybe_release", "maybe_setup")


def doubt_machines(machines: Sequence[Heading], cells: Cells, options: ReadOptions) -> None:
    cells = cells[:SAMPLE]
    numbered = [numbers_one(heading.name, "machine") for heading in machines]
    is_series = bool(by_number([heading.name for heading in machines]))  # T1, T2, T3
    with_unit = [bool(heading.unit.seconds) for heading in machines]
    with_clock = [all(map(clock_time, column)) for column in cells.T]
    medians = _medians(_values(machines, cells, options))
    for k, heading in enumerate(machines):
        name = heading.name
        if heading.unit.other == "rate" and not heading.is_chosen:
            raise InputError(
                f"{heading} holds a rate, and gpu-de needs times, such as minutes per piece."
                f" Convert it, or give {heading.flag('ignore')}"
            )
        is_work = mentions(name, "process")
        if heading.is_chosen or numbered[k] or is_series or (is_work and not says(name, *HINTS)):
            continue
        by_name = not is_work and _is_doubtful(name)
        by_values = _scale(medians, k, len(cells)) or _numbering(cells[:, k])
        is_clock = with_clock[k] and not any(":" in cell for cell in np.delete(cells[0], k))
        is_clock = is_clock and len(machines) > 2 and not with_unit[k]
        is_odd = sum(numbered) == len(machines) - 1 > 1 and k in (0, len(machines) - 1)
        signs = {
            "its name suggests something else": by_name,
            "it alone holds times of day": is_clock,
            by_values: by_values and not is_clock,
            "it has no heading": not name and any(other.name for other in machines),
            "others are numbered": 2 * sum(numbered) >= len(machines),
            "others have a unit": 2 * sum(with_unit) > len(machines) and not with_unit[k],
        }
        why = those_that_hold(signs)
        others = f"{heading.flag('ignore')}, or its role, such as due or quantity"
        if is_odd or is_clock or (by_name and by_values):
            raise InputError(
                f"{heading} does not look like a machine: {why}. If it is one, give"
                f" {heading.flag('machine')}; if not, {others}"
            )
        if why:
            doubt = f"{heading} is taken as a machine, but {why}."
            heading.remark = f"{doubt} If it is none, give {others}."


def doubt_layout(machines: Sequence[Heading], blanks: NDArray[np.int64]) -> None:
    """Signs that the columns are not one machine each. `blanks` counts the empty ones before."""
    names = [heading.name for heading in machines]
    words = [set(re.findall(r"[^\W\d_]+|[0-9]+", name.lower())) for name in names]
    pairs = list(zip(words[::2], words[1::2], strict=False))
    parts = {(frozenset(first - second), frozenset(second - first)) for first, second in pairs}
    are_paired = 2 * len(pairs) == len(names) > 2 and len(parts) == 1 and all(min(parts))
    gaps = np.flatnonzero(np.diff(blanks)) + 1
    pairing = "the columns come in pairs. A setup needs that word in its heading"
    for k, heading in enumerate(machines):
        signs = {
            pairing: are_paired and k == 0,
            "a blank parts it from the others": gaps.tolist() == [k] and len(names) > 2,
            "so is another of that name": heading.name and names.index(heading.name) < k,
            "it seems to name several; see --parallel": COUNTED.search(heading.name),
        }
        why = next((sign for sign, holds in signs.items() if holds), "")
        if why and not heading.is_chosen and not heading.remark:
            heading.remark = f"{heading} is taken as one machine, but {why}."


def doubt_jobs(
    jobs: list[Heading], machines: list[Heading], cells: Cells, facts: Cells, options: ReadOptions
) -> None:
    """Rows about the machines stand first or last. `facts` holds each job's other cells."""
    if len(jobs) <= 2:
        return
    for k in (0, -1):
        heading, others = jobs[k], slice(1, SAMPLE) if k == 0 else slice(-SAMPLE, -1)
        if heading.is_chosen or not heading.name or any(map(str.isdigit, heading.name)):
            continue
        own, *rest = _values(machines, np.vstack([cells[k], cells[others]]), options)
        usual = _medians(np.array(rest))
        are_numbered = all(any(map(str.isdigit, job.name)) for job in jobs[others])
        is_bare = facts.size and not any(facts[k]) and all(map(any, facts[others]))
        is_small = own.any() and (OUT_OF_SCALE * own <= usual).all()
        is_large = usual.all() and (own >= OUT_OF_SCALE * usual).all()
        is_far = len(machines) > 2 and (is_small or is_large)
        signs = {"others are numbered": are_numbered, "it has nothing but times": is_bare}
        signs["its numbers are far from those of the others"] = bool(is_far)
        if why := those_that_hold(signs):
            heading.remark = (
                f"{heading} is taken as a job, but {why}. If it is none, give"
                f" {heading.flag('ignore')}, or its role, such as setup or parallel."
            )


def _is_doubtful(name: str) -> bool:
    is_a_job = len(name) > 1 and says(name, "job")
    return is_a_job or says(name, *HINTS) or mentions(name, *FACTS, "unused")


def _numbering(cells: Cells) -> str:
    return "it counts up" if len(cells) > CONVINCING and counts_up(cells) else ""


def _values(machines: Sequence[Heading], cells: Cells, options: ReadOptions) -> NDArray[Any]:
    """Roughly, and in one unit. A fault is left for the reading of the times, which places it."""
    try:
        options = replace(options, clock=options.clock or "h:mm")
        numbers = read_numbers(cells.ravel().tolist(), str, options)
    except InputError:
        return np.zeros(cells.shape)
    seconds = numbers.seconds.reshape(cells.shape)
    seconds = np.where(seconds > 0, seconds, [heading.unit.seconds for heading in machines])
    least = min(seconds[seconds > 0].tolist(), default=1)
    return numbers.ticks.reshape(cells.shape).astype(float) * np.maximum(seconds, least)


def _medians(values: NDArray[Any]) -> NDArray[Any]:
    """Returns the median of each column's numbers above 0."""
    return np.array([np.median(c[c > 0]) if (c > 0).any() else 0 for c in values.T])


def _scale(medians: NDArray[Any], column: int, jobs: int) -> str:
    """Words for it, if a column's numbers are far from those of the others."""
    others = np.delete(medians, column)
    others = others[others > 0]
    ratio = medians[column] / np.median(others) if medians[column] and len(others) else 1
    limit = OUT_OF_SCALE * max(1, 2 ** (CONVINCING - jobs))  # Among few, medians differ by chance.
    if ratio >= limit:
        return f"its numbers are {ratio:,.0f} times those of the others"
    is_far_below = ratio * limit <= 1 and len(others) > 1
    return "its numbers are far below those of the others" if is_far_below else ""
