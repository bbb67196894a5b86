"""No column becomes a machine in silence, if anything speaks against it.

One sign is worth a warning. For a doubtful heading over doubtful numbers, the user must say.
"""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from gpu_de.errors import InputError
from gpu_de.formats.options import FACTS, ReadOptions
from gpu_de.formats.tables.cells.grid import Cells
from gpu_de.formats.tables.orders.order_list import Heading
from gpu_de.formats.tables.roles.headings import CONVINCING, counts_up
from gpu_de.formats.values.numbers import read_numbers
from gpu_de.formats.values.vocabulary import mentions, numbers_one, says

OUT_OF_SCALE = 5  # The ratio of a column's median to that of the others.
SAMPLE = 50  # jobs
HINTS = ("maybe", "maybe_due", "maybe_release", "maybe_setup")


def doubt_machines(machines: Sequence[Heading], cells: Cells, options: ReadOptions) -> None:
    numbered = [numbers_one(heading.name, "machine") for heading in machines]
    with_unit = [bool(heading.unit.seconds) for heading in machines]
    scales = _scales(machines, cells[:SAMPLE], options)
    for k, heading in enumerate(machines):
        name = heading.name
        if heading.unit.other == "rate" and not heading.is_chosen:
            raise InputError(
                f"{heading} holds a rate, and gpu-de needs times, such as minutes per piece."
                f" Convert it, or give {heading.flag('ignore')}"
            )
        is_work = mentions(name, "process")
        if heading.is_chosen or numbered[k] or (is_work and not says(name, *HINTS)):
            continue
        by_name = not is_work and (says(name, *HINTS) or mentions(name, *FACTS, "unused"))
        by_number = scales[k] or "it counts up" * _is_numbering(cells[:, k])
        is_odd = sum(numbered) == len(machines) - 1 > 1 and k in (0, len(machines) - 1)
        signs = [
            "its name suggests something else" * by_name,
            by_number,
            "the others are numbered" * (2 * sum(numbered) >= len(machines)),
            "it alone has no unit" * (sum(with_unit) == len(machines) - 1 > 1 and not with_unit[k]),
        ]
        why = " and ".join(filter(None, signs))
        others = f"{heading.flag('ignore')}, or its role, such as due or quantity"
        if is_odd or (by_name and by_number):
            raise InputError(
                f"{heading} does not look like a machine: {why}. If it is one, give"
                f" {heading.flag('machine')}; if not, {others}"
            )
        if why:
            heading.remark = f"{heading} is taken as a machine, but {why}. If not, give {others}."


def _is_numbering(cells: Cells) -> bool:
    return len(cells) > CONVINCING and counts_up(cells)


def _scales(machines: Sequence[Heading], cells: Cells, options: ReadOptions) -> list[str]:
    """For each column, whether its numbers are far from those of the others."""
    medians = np.zeros(len(machines))
    with suppress(InputError):  # It is raised again, with its place, when the times are read.
        numbers = read_numbers(cells.ravel().tolist(), str, options)
        units = np.array([heading.unit.seconds for heading in machines])
        seconds = numbers.seconds.reshape(cells.shape)
        seconds = np.where(seconds > 0, seconds, units)
        least = min(seconds[seconds > 0].tolist(), default=1)
        values = numbers.ticks.reshape(cells.shape).astype(float) * np.maximum(seconds, least)
        medians[:] = [np.median(c[c > 0]) if (c > 0).any() else 0 for c in values.T]
    found = []
    for k, own in enumerate(medians):
        others = np.delete(medians, k)
        others = others[others > 0]
        ratio = own / np.median(others) if own and len(others) else 1
        # Among few jobs, medians differ by chance.
        limit = OUT_OF_SCALE * (1 if len(cells) >= CONVINCING else 2)
        if ratio >= limit:
            found.append(f"its numbers are {ratio:,.0f} times those of the others")
        elif ratio * limit <= 1 and len(others) > 1:
            found.append("its numbers are far below those of the others")
        else:
            found.append("")
    return found
