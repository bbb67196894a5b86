"""The role of a column in a table with its jobs down, from its heading, its unit and its cells.

To teach gpu-de a new heading, add it to values/words.toml. To teach it a new kind of evidence, add
a rule to RULES.
"""

from collections import Counter
from collections.abc import Sequence

from gpu_de.formats.tables.cells.grid import Cells, is_error
from gpu_de.formats.tables.orders.order_list import Heading
from gpu_de.formats.tables.roles.headings import counts_up, is_text
from gpu_de.formats.values.dates import is_date
from gpu_de.formats.values.numbers import is_blank, is_number, is_time, split_unit
from gpu_de.formats.values.options import FACTS, UNUSED, WEIGHTS
from gpu_de.formats.values.units import Unit, unit_in_cell, unit_of
from gpu_de.formats.values.vocabulary import mentions, numbers_one, says

SAMPLE = 40  # So many cells of a column show what it holds.


def give_role(heading: Heading, cells: Cells, otherwise: str) -> None:
    """The first rule that knows the role gives it."""
    sample = [cell for cell in cells[: 10 * SAMPLE] if not is_blank(cell)][:SAMPLE]
    units = Counter(Unit(other=split_unit(cell)[1].other) for cell in sample)
    heading.unit = heading.unit.filled_from(max(units, key=units.__getitem__, default=Unit()))
    if not heading.role:
        roles = (rule(heading, sample) for rule in RULES)
        heading.role = next(filter(None, roles), "") or _by_text(heading, cells) or otherwise


def keep_first_facts(headings: Sequence[Heading]) -> None:
    """A job has one due date, one quantity and so on. The user's choice goes first."""
    first: dict[str, Heading] = {}
    for heading in sorted(headings, key=lambda h: (not h.is_chosen, not says(h.name, h.role))):
        if heading.role in FACTS and first.setdefault(heading.role, heading) is not heading:
            heading.remark = (
                f"{heading} is not used, since {first[heading.role]} has the role {heading.role}."
                f" To use it instead, give {heading.flag(heading.role)}."
            )
            heading.role = UNUSED


def remark_on_numbers(heading: Heading, cells: Cells) -> None:
    """Nothing numeric is dropped without a word, unless it only counts the rows."""
    if heading.role != UNUSED or heading.is_chosen or heading.remark:
        return
    is_numeric = any(is_number(split_unit(cell)[0]) for cell in cells)
    if is_numeric and not (heading.is_label and counts_up(cells)):
        heading.remark = f"{heading} is not used. To use it, give {heading.flag('ROLE')}."


def remark_on_text(heading: Heading) -> None:
    """Remarks on a column of text that may have been meant as a machine."""
    heading.remark = f"{heading} is not used, since it holds no times."


def _by_dates(heading: Heading, sample: list[str]) -> str:
    if 2 * sum(map(is_date, sample)) <= len(sample):
        return ""
    for role in ("due", "release"):
        if says(heading.name, role):
            return role
    for role in ("due", "release"):
        if mentions(heading.name, role, f"maybe_{role}"):
            remedy = f"If not, give {heading.flag('ignore')}."
            heading.remark = f"{heading} is taken as the {role} dates. {remedy}"
            return role
    flags = f"{heading.flag('due')} or {heading.flag('release')}"
    heading.remark = f"The dates in {heading} are not used. To use them, give {flags}."
    return UNUSED


def _by_other_unit(heading: Heading, sample: list[str]) -> str:
    """A batch may be counted in kilograms, but a `Weight (kg)` is no weight of lateness."""
    other = heading.unit.other
    if not other or other == "rate":
        return ""
    is_counted = other == "pieces" and not says(heading.name, "unused")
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
    if is_machine or any(map(is_error, cells)):
        return ""
    if is_text(cells) and any(signs):
        remark_on_text(heading)
    return UNUSED


RULES = (_by_dates, _by_other_unit, _by_units_in_cells, _by_words)
