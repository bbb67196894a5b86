"""Whether a table has a row for each operation, and then the role of each of its columns."""

from collections.abc import Sequence
from itertools import combinations

from gpu_de.errors import InputError
from gpu_de.formats.tables.cells.grid import Cells, Grid
from gpu_de.formats.tables.cells.margins import MARGIN, Page
from gpu_de.formats.tables.roles.chosen import (
    choose_columns,
    column_headings,
    refuse_new,
    refuse_unknown,
)
from gpu_de.formats.tables.roles.columns import (
    SAMPLE,
    give_role,
    keep_first_facts,
    remark_on_unused,
)
from gpu_de.formats.tables.roles.headings import is_text
from gpu_de.formats.values.heading import UNUSED, Heading
from gpu_de.formats.values.numbers import is_number, is_time, numberings
from gpu_de.formats.values.options import FACTS, ReadOptions
from gpu_de.formats.values.units import RATE
from gpu_de.formats.values.vocabulary import mentions, numbers_one, plain, says

NEEDED = ("job", "machine", "time")
UNKNOWN = "unknown"


def long_form_of(page: Page, options: ReadOptions) -> tuple[Grid, list[Heading]] | None:
    """The rows below the header, and the columns with their roles."""
    grid, head = page.grid, page.grid.cells[0]
    is_told = any(choice.role == "time" for choice in options.roles.values())
    is_wide = not is_told if options.mapping else options.rows
    if is_wide or not 3 <= len(head) <= MARGIN:
        return None
    has_header = not any(map(is_time, head[1:]))
    body = grid.rows(slice(int(has_header), None))
    columns = column_headings(body, head if has_header else [""] * len(head), page.notes)
    left = choose_columns(body, columns, options.roles)
    left = {name: choice for name, choice in left.items() if name not in options.machines}
    if is_told:
        refuse_unknown(left, columns)
        refuse_new(columns, options)
    rows = body.cells
    is_long = len(rows) > 0 and (_by_words(columns, rows) or _by_pairs(columns, rows))
    if not is_long:
        if is_told or (not options.machines and _lists_operations(columns, rows)):
            raise InputError(
                "it has a row for each operation, and the headings do not say which columns hold"
                " the job, the machine and the time; give --column NAME=time, and likewise job and"
                " machine. If each row is a job, give --rows jobs"
            )
        return None
    for heading, cells in zip(columns, body.cells.T, strict=True):
        give_role(heading, cells, UNKNOWN)
    # In `Job, Process, Cycle, Packing`, each job comes once and the columns are machines.
    jobs = body.cells[:, column_of(columns, "job")]
    roles = [heading.role for heading in columns]
    are_machines = UNKNOWN in roles and len(set(jobs)) == len(jobs)
    if not is_told and (are_machines or roles.count("machine") > 1):
        return None
    refuse_unknown(left, columns)
    keep_first_facts(columns, rows)
    for heading, cells in zip(columns, body.cells.T, strict=True):
        heading.role = UNUSED if heading.role == UNKNOWN else heading.role
        remark_on_unused(heading, cells, options)
    for role in ("machine", "time", "step"):
        if roles.count(role) > 1:
            raise InputError(f"a table with a row for each operation has one {role} column")
    return body, columns


def column_of(columns: Sequence[Heading], role: str) -> int:
    return [heading.role for heading in columns].index(role)


def _by_words(columns: list[Heading], cells: Cells) -> bool:
    """Gives the roles job, machine, time and step. False if one of the first three is missing."""
    roles = [heading.role for heading in columns]

    def free(*kinds: str) -> list[int]:
        return [k for k, h in enumerate(columns) if not roles[k] and says(h.name, *kinds)]

    def give(role: str, candidates: list[int]) -> None:
        if candidates and role not in roles:
            roles[candidates[0]] = role

    def is_counted(column: int) -> bool:
        """An order's number is the same in all rows of a job, and a step's is not."""
        own, jobs = cells[:SAMPLE, column], cells[:SAMPLE, roles.index("job")]
        pairs = {(job, step) for job, step in zip(jobs, own, strict=True) if step}
        return all(is_number(step) for _, step in pairs) and len(pairs) > len(dict(pairs))

    # Beside a column `machine`, a column `step` or `operation` only counts along the route.
    places = [k for k in free("machine") if not _is_machine_time(columns[k], cells[0, k])]
    machines = [k for k in places if not says(columns[k].name, "parallel")]
    machines.sort(key=lambda k: (says(columns[k].name, "step"), is_number(cells[0, k])))
    machines.sort(key=lambda k: columns[k].name[:1] not in "mM")
    give("machine", machines or places)
    if "machine" not in roles:
        return False
    visited = cells[:, roles.index("machine")]
    jobs = free("job") or free("label", "identifier")
    if len(jobs) > 1:  # Of `Product` and `Order`, the job is the one that visits a machine once.
        jobs.sort(key=lambda k: -len(set(zip(cells[:, k], visited, strict=True))))
    give("job", jobs)
    unknown = [k for k in range(len(columns)) if not roles[k] and not is_text(cells[:SAMPLE, k])]
    timed = [k for k in unknown if _may_be_times(columns[k])]
    timed.sort(key=lambda k: columns[k].unit.per == RATE)
    timed = sorted(free("time"), key=lambda k: says(columns[k].name, "unused")) or timed
    if len(timed) > 1 and "time" not in roles:
        columns[timed[0]].remark = "is taken as the times"
    give("time", timed)
    if "job" not in roles or "time" not in roles:
        return False
    give("step", list(filter(is_counted, free("step"))))
    counts = [k for k in free("parallel") if not says(columns[k].name, "quantity")]
    counts = [k for k in counts if plain(columns[k].name) != "capacity"]  # It may count hours.
    give("parallel", counts)
    for heading, role in zip(columns, roles, strict=True):
        heading.role = role
    return True


def _lists_operations(columns: list[Heading], cells: Cells) -> bool:
    """Whether two columns list each of their pairs, as jobs and machines or beside one of times."""
    free = [k for k, heading in enumerate(columns) if heading.role != UNUSED]
    named = [
        k for k in free if says(columns[k].name, "job", "machine") or is_text(cells[:SAMPLE, k])
    ]
    numeric = [h for k, h in enumerate(columns) if k not in named and not h.unit.other]
    timed = [heading for heading in numeric if heading.unit.seconds] or numeric
    if any(mentions(h.name, "process") or numbers_one(h.name, "machine") for h in timed):
        return False
    for jobs, machines in combinations(named[:4], 2):
        is_likely = len(timed) == 1 or (len(timed) > 1 and says(columns[machines].name, "machine"))
        if is_likely and _is_cross_product(cells[:, jobs], cells[:, machines]):
            return True
    return False


def _is_machine_time(heading: Heading, cell: str) -> bool:
    """`Machine time` and `Operation (min)` head times, and not the names of machines."""
    is_named = " " in heading.name and mentions(heading.name, "time")
    return bool(heading.unit.seconds) or (is_named and is_time(cell))


def _may_be_times(heading: Heading) -> bool:
    is_other = says(heading.name, *FACTS, "unused", "total") or mentions(heading.name, "setup")
    return not is_other and (bool(heading.unit.seconds) or mentions(heading.name, "time"))


def _by_pairs(columns: list[Heading], cells: Cells) -> bool:
    """Without such words, the first two of three columns must list each pair of their values."""
    if len(columns) != 3 or not _is_cross_product(cells[:, 0], cells[:, 1]):
        return False
    is_swapped = says(columns[0].name, "machine") or says(columns[1].name, "job")
    roles = ("machine", "job", "time") if is_swapped else NEEDED
    if any(heading.role not in ("", role) for heading, role in zip(columns, roles, strict=True)):
        return False
    for heading, role in zip(columns, roles, strict=True):
        heading.role = role
    return True


def _is_cross_product(jobs: Cells, machines: Cells) -> bool:
    """Whether two columns list (nearly) each pair of their values once, as times would not."""
    sides = [set(jobs), set(machines)]
    pairs = len(set(zip(jobs, machines, strict=True)))
    named = sides[1] in map(set, numberings(len(sides[1]))) or not any(map(is_time, sides[1]))
    nearly = pairs >= max(4, 0.8 * len(sides[0]) * len(sides[1]), 0.9 * len(jobs))
    return named and nearly and min(map(len, sides)) > 1
