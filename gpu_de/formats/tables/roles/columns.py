"""The role of a column in a table with its jobs down, from its heading, its unit and its cells.

A column that no rule knows is a machine, and the notice names it. So prefer a rule about structure
to a new word in values/words.toml.
"""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from gpu_de.formats.tables.cells.grid import Cells, is_error
from gpu_de.formats.tables.orders.order_list import LABEL
from gpu_de.formats.tables.roles.headings import counts_up, is_text, names_one
from gpu_de.formats.values.dates import clock_time, is_date
from gpu_de.formats.values.heading import UNUSED, Heading
from gpu_de.formats.values.notice import NOT_USED
from gpu_de.formats.values.numbers import is_blank, is_number, is_time, split_unit
from gpu_de.formats.values.options import FACTS, PER_JOB, WEIGHTS, ReadOptions
from gpu_de.formats.values.units import RATE, Unit, unit_in_cell, unit_of
from gpu_de.formats.values.vocabulary import as_name, mentions, numbers_one, says

SAMPLE = 40  # So many cells of a column show what it holds.
PER_SOMETHING = re.compile(r"[(\[][^)\]]*/")  # As in `Zagen (min/stuk)`.
MOST_STATES = 6  # A column with more different words is no status.


def give_role(heading: Heading, cells: Cells, otherwise: str) -> None:
    """The first rule that knows the role gives it."""
    sample = _sample(cells)
    units = Counter(Unit(other=split_unit(cell)[1].other) for cell in sample)
    heading.unit = heading.unit.filled_from(max(units, key=units.__getitem__, default=Unit()))
    if not heading.role:
        roles = (rule(heading, sample) for rule in RULES)
        heading.role = next(filter(None, roles), "") or _by_text(heading, cells) or otherwise


def find_order_lines(heading: Heading, names: Cells, cells: Cells) -> None:
    """Where names repeat, the next column may count the lines of each: 1, 2, 3 or 10, 20, 30."""
    is_known = heading.choice or heading.unit.seconds or mentions(heading.name, "process")
    is_free = heading.role == "machine" or says(heading.name, "step", "job")
    if is_known or not is_free or names_one(heading.name):
        return
    if cells[0] not in ("1", "10") or len(set(names)) == len(names) or not all(names):
        return
    seen: Counter[str] = Counter()
    for name, cell in zip(names, cells, strict=True):
        seen[name] += int(cells[0])
        if cell != str(seen[name]):
            return
    heading.role, heading.remark = "job", "is taken as a part of each job's name"


def settle_quantities(columns: Sequence[Heading]) -> None:
    """Times per something and rates need a quantity. One in kilograms makes kg/h a machine."""
    rates = [h for h in columns if h.unit.per == RATE and not (h.choice or says(h.name, "unused"))]
    machines = [h for h in columns if h.role == "machine" or h in rates]
    others = [h for h in machines if h.unit.per != RATE and not PER_SOMETHING.search(h.name)]
    if rates and not others:
        others = [h for h in columns if h.unit == Unit(other="measure")]
    quantities = [heading for heading in columns if heading.role == "quantity"]
    if not quantities and len(others) == 1 and len({*machines, *others}) > 2:
        (other,) = others
        are_timed = all(heading.unit.seconds for heading in machines if heading is not other)
        if are_timed and not (
            other.choice or other.unit.seconds or mentions(other.name, "process")
        ):
            other.role, other.remark = "quantity", "is taken as the quantity"
    is_weighed = any(h.role == "quantity" and h.unit.other == "measure" for h in columns)
    if is_weighed or all(h.role != "machine" or h in rates for h in columns):
        for heading in rates:
            heading.role = "machine"


def keep_first_facts(headings: Sequence[Heading], cells: Cells) -> None:
    """A job has one due date, one quantity and so on. The user's choice goes first."""
    quantities = [heading for heading in headings if heading.role == "quantity"]
    for heading in quantities:
        if len(quantities) > 1 and not heading.choice and mentions(heading.name, "base"):
            heading.role = "base"
    samples = {h: _sample(column) for h, column in zip(headings, cells.T, strict=True)}
    clocks = [h for h, sample in samples.items() if sample and all(map(clock_time, sample))]
    for day, time in pairwise(headings):
        is_day = day.role in ("due", "release") and any(map(is_date, samples[day]))
        is_free = time.role not in (*FACTS, "time") and not time.choice and not time.unit.seconds
        if is_day and is_free and clocks == [time]:
            time.role, time.remark = day.role, f"is taken as the time of day of {day}"
    first: dict[str, Heading] = {}

    def rank(heading: Heading) -> tuple[bool, ...]:
        is_open = heading.role == "quantity" and mentions(heading.name, "open")
        return not heading.choice, not is_open, not says(heading.name, heading.role)

    for heading in sorted(headings, key=rank):
        if heading.role not in PER_JOB:
            continue
        earlier = first.setdefault(heading.role, heading)
        has_day = any(map(is_date, samples[earlier] + samples[heading]))
        has_time = any(all(map(clock_time, samples[each])) for each in (earlier, heading))
        if earlier is not heading and not (has_day and has_time):
            heading.leave_unused(f"{earlier} has the role {heading.role}")


def remark_on_unused(heading: Heading, cells: Cells, options: ReadOptions) -> None:
    """Nothing is dropped without a word, unless it is empty or only counts the rows."""
    if heading.role not in (UNUSED, LABEL) or heading.choice or heading.remark:
        return
    if all(map(is_blank, cells)) or (heading.is_label and counts_up(cells)):
        return
    sample = _sample(cells)
    words = list(dict.fromkeys(map(as_name, sample)))
    heading.remark = "" if options.machines else NOT_USED
    is_status = len(words) < len(sample) or says(heading.name, "status")
    if 1 < len(words) <= MOST_STATES and is_status and is_text(cells):
        listed = ", ".join(word[:20] for word in words)
        heading.remark = f"is not used. Such a status or group ({listed}) leaves no row out"


def _sample(cells: Cells) -> list[str]:
    return [cell for cell in cells[: 10 * SAMPLE] if not is_blank(cell)][:SAMPLE]


def _by_dates(heading: Heading, sample: list[str]) -> str:
    if 2 * sum(map(is_date, sample)) <= len(sample):
        return ""
    for role in ("due", "release"):
        if says(heading.name, role):
            return role
    for role in ("due", "release"):
        if mentions(heading.name, role, f"maybe_{role}"):
            heading.remark = f"is taken as the {role} dates"
            return role
    return UNUSED


def _by_other_unit(heading: Heading, sample: list[str]) -> str:
    """A batch may be counted in kilograms, but a `Weight (kg)` is no weight of lateness."""
    other = heading.unit.other
    if not other:
        return ""
    is_counted = other == "pieces" and not says(heading.name, "unused")
    if heading.unit.per == RATE:  # A feed in mm/min is no machine. The quantity may say otherwise.
        return "" if mentions(heading.name, "process") else UNUSED
    if is_counted or (other != "money" and says(heading.name, "quantity")):
        return "quantity"
    roles = [role for role in WEIGHTS if other == "money" and says(heading.name, role)]
    return roles[0] if roles else UNUSED


def _by_units_in_cells(heading: Heading, sample: list[str]) -> str:
    """Under another heading, `S` may be a size."""
    units = [cell for cell in sample if unit_in_cell(cell).seconds or unit_in_cell(cell).per]
    if not units or not (says(heading.name, "unit") or 2 * len(units) > len(sample)):
        return ""
    is_clear = says(heading.name, "unit") or not heading.name or max(map(len, units)) > 1
    return "unit" if is_clear else ""


def _by_words(heading: Heading, sample: list[str]) -> str:
    name = heading.name
    is_timed = unit_of(name).seconds or any(is_time(c) and not is_number(c) for c in sample)
    has_digits = not sample or any(letter.isdigit() for cell in sample for letter in cell)
    if says(name, "earliness"):  # It may be a cost for each hour, which is no time.
        return "earliness" if has_digits else UNUSED
    if says(name, "family"):
        return "family"
    roles = ("due", "release") if is_timed else ("due", "release", "quantity", "weight")
    for role in roles:
        if says(name, role):
            return role if has_digits else UNUSED
    if says(name, "unused", "unit") and not (says(name, "time") and is_timed):
        return UNUSED
    if mentions(name, "setup") and not heading.is_label:
        return "setup"
    return ""


def _by_text(heading: Heading, cells: Cells) -> str:
    """Text is unused, unless the heading promises times or the text is a spreadsheet's error."""
    if not (heading.is_label or is_text(cells)):
        return ""
    name = heading.name
    signs = says(name, "process"), any(cell.lstrip("[")[:1].isdigit() for cell in cells)
    is_machine = numbers_one(name, "machine") or unit_of(name).seconds or all(signs)
    return "" if is_machine or any(map(is_error, cells)) else UNUSED


RULES = (_by_dates, _by_other_unit, _by_units_in_cells, _by_words)
