"""The role of a row in a table with its jobs down. Most are jobs; some are about the machines."""

import re

from gpu_de.errors import InputError
from gpu_de.formats.tables.cells.grid import Cells
from gpu_de.formats.values.heading import UNUSED, Heading
from gpu_de.formats.values.notice import NOT_USED
from gpu_de.formats.values.numbers import is_blank
from gpu_de.formats.values.options import ReadOptions
from gpu_de.formats.values.units import Unit, unit_in_cell
from gpu_de.formats.values.vocabulary import says

ROW_ROLES = ("job", "setup", "parallel", "unit", UNUSED)
COUNT = re.compile(r"[0-9]{1,9}(\.0*)?")
MOST_MACHINES = 20  # A larger `Capacity` more likely counts hours or pieces.


def give_row_role(heading: Heading, cells: Cells, options: ReadOptions) -> None:
    if heading.role:
        return
    name = heading.name
    filled = [cell for cell in cells[:50] if not is_blank(cell)]
    is_date_row = says(name, "release", "due") and len(name) > 3 and not re.search("[0-9]", name)
    heading.role = "job"
    if filled and all(unit_in_cell(cell).seconds for cell in filled):
        heading.role = "unit"
    elif options.totals != "none" and says(name, "total"):
        heading.leave_as_total()
    elif options.mapping:
        return
    elif says(name, "setup"):
        heading.role = "setup"
    elif says(name, "parallel") and heading.unit in (Unit(), Unit(other="pieces")):
        heading.role = "parallel"
    elif heading.is_label or says(name, "aside", "parallel") or is_date_row:
        heading.role, heading.remark = UNUSED, NOT_USED


def check_machine_counts(heading: Heading, cells: Cells) -> None:
    filled = [cell for cell in cells if not is_blank(cell)]
    is_plausible = all(COUNT.fullmatch(cell) and float(cell) <= MOST_MACHINES for cell in filled)
    if not heading.choice and not is_plausible:
        flags = f"{heading.flag('parallel')} or {heading.flag('ignore')}"
        raise InputError(f"{heading} may not count the machines of each stage; give {flags}")
