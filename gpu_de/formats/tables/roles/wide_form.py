"""Tables with a row or a column for each job. One with its jobs across is turned first."""

from collections.abc import Sequence
from itertools import compress, zip_longest

import numpy as np

from gpu_de.errors import InputError
from gpu_de.formats.tables.cells.grid import Cells, Grid
from gpu_de.formats.tables.cells.margins import MAX_LINES, PAST_LIMIT, Page
from gpu_de.formats.tables.orders.order_list import ABSENT, LABEL, Block, OrderList
from gpu_de.formats.tables.roles.chosen import left_out, refuse_misplaced, refuse_new
from gpu_de.formats.tables.roles.columns import (
    find_order_lines,
    give_role,
    keep_first_facts,
    remark_on_unused,
    settle_quantities,
)
from gpu_de.formats.tables.roles.doubts import doubt_jobs, doubt_machines, refuse_two_tables
from gpu_de.formats.tables.roles.headings import Table, counts_up, split_headings
from gpu_de.formats.tables.roles.orientation import orientation
from gpu_de.formats.tables.roles.pairs import (
    name_times_after_machines,
    pair_setups,
    without_time_words,
)
from gpu_de.formats.tables.roles.route import along_route
from gpu_de.formats.tables.roles.rows import ROW_ROLES, check_machine_counts, give_row_role
from gpu_de.formats.tables.roles.totals import mark_totals
from gpu_de.formats.tables.roles.units import cell_units, page_unit
from gpu_de.formats.values.heading import TOTAL, UNUSED, Heading
from gpu_de.formats.values.notice import open_notice
from gpu_de.formats.values.numbers import is_number
from gpu_de.formats.values.options import PER_JOB, ReadOptions
from gpu_de.formats.values.units import unit_in_cell
from gpu_de.formats.values.vocabulary import as_name, says
from gpu_de.problem.instance import check_size

LEFT_OUT = "left out"  # The role of a row that a mapping leaves out by its value.
COLUMN_ROLES = ("job", "machine", "setup", *PER_JOB, "unit", UNUSED)


def read_wide_form(page: Page, options: ReadOptions) -> OrderList:
    if len(page.grid.cells) > MAX_LINES:
        raise InputError(f"{page.grid.row_place(MAX_LINES)} is {PAST_LIMIT}")
    _refuse_short_lines(page.grid, options)
    table = split_headings(page, options)
    ticks = mark_totals(table, options)
    rows = options.rows or orientation(table, ticks)
    corner = table.row_names
    table = table if rows == "jobs" else table.turned
    name_column = [corner] if corner and rows == "jobs" else []
    open_notice().guesses["rows"] = rows
    open_notice().headings |= {"columns": [*name_column, *table.columns], "other-rows": table.rows}
    refuse_new([*name_column, *table.columns], options)
    _give_roles(table, options)
    setups = pair_setups(table.columns)
    grid = table.grid

    jobs, machines = np.array(_having(table.rows, "job")), _having(table.columns, "machine")
    if not len(jobs) or not machines:
        others = "; ".join(f"{heading} is {heading.role}" for heading in table.columns[:6])
        raise InputError(
            f"it holds no times: {others}" if len(jobs) and others else "it holds no times"
        )
    check_size(len(jobs), len(machines))
    refuse_two_tables(table, machines)
    if not options.empty_as_zero:
        _refuse_empty(table.rows, grid.cells, "job")
    if not options.empty_as_zero and not options.empty_as_skip and len(jobs) > 1:
        _refuse_empty(table.columns, grid.cells.T, "machine")
    machines = along_route(table.columns, machines, options)
    for column in _having(table.columns, "job"):
        for row in jobs:
            table.rows[row].name = as_name(f"{table.rows[row].name}-{grid.cells[row, column]}")
    headings = [table.columns[k] for k in machines]
    doubt_machines(headings, grid.cells[jobs[:, None], machines], options)
    doubt_jobs(table, jobs.tolist(), machines, options)

    wider = page_unit([*page.title, corner.name if corner else ""])
    units = grid.cells[np.ix_(jobs.tolist(), _having(table.columns, "unit"))]
    time_units, per = cell_units(units, headings, wider)
    names = [heading.machine_name for heading in headings]
    job_names = _names([table.rows[k].name for k in jobs])
    machine_names = _names(list(map(without_time_words, names)) if any(setups.values()) else names)
    times = Block.of(grid, jobs[:, None], machines, time_units)
    about = _layout(table, rows), _headings(table), job_names, machine_names
    orders = OrderList(*about, times, per, unit=wider)
    for column, heading in enumerate(table.columns):
        orders.add_column(Block.of(grid, jobs, column, heading.unit.seconds).headed(heading))
    for layer in zip_longest(*(setups[k] for k in machines), fillvalue=ABSENT):
        at_rows = np.where(np.array(layer) == ABSENT, ABSENT, jobs[:, None])
        seconds = [table.columns[k].unit.seconds for k in layer]
        orders.setups.append(Block.of(grid, at_rows, layer, seconds))
    for row, heading in enumerate(table.rows):
        if heading.role == "setup":
            seconds = [heading.unit.seconds or table.columns[k].unit.seconds for k in machines]
            orders.setups.append(Block.of(grid, np.array([[row]]), machines, seconds))
        elif heading.role == "parallel":
            check_machine_counts(heading, grid.cells[row, machines])
            orders.set_parallel(Block.of(grid, np.array(row), machines).headed(heading))
    for heading, cells in zip(table.columns, grid.cells[jobs].T, strict=True):
        remark_on_unused(heading, cells, options)
    return orders


def _give_roles(table: Table, options: ReadOptions) -> None:
    refuse_misplaced(table.rows, ROW_ROLES, "listed with the jobs")
    refuse_misplaced(table.columns, COLUMN_ROLES, "listed with the machines")
    timed = [not heading.is_label and not heading.role for heading in table.columns]
    names = np.array([heading.name for heading in table.rows], object)
    columns = [table.row_names or Heading("", ""), *table.columns]
    for heading in compress(
        table.rows, left_out(columns, np.column_stack([names, table.grid.cells]))
    ):
        heading.role = heading.role or LEFT_OUT
    for heading, cells in zip(table.rows, table.grid.cells[:, timed], strict=True):
        give_row_role(heading, cells, options)
    for row in _having(table.rows, "unit"):
        for heading, cell in zip(table.columns, table.grid.cells[row], strict=True):
            heading.unit = heading.unit.filled_from(unit_in_cell(cell))
    jobs = _having(table.rows, "job")
    body = table.grid.cells[jobs]
    name_times_after_machines(table.columns, body)
    for heading, cells in zip(table.columns, body.T, strict=True):
        give_role(heading, cells, UNUSED if options.machines else "machine")
        is_spare = heading.is_label and heading.role == UNUSED and not heading.choice
        if is_spare and says(heading.name, "job"):
            heading.role = LABEL
    if body.shape[1] > 1 and len(jobs):
        find_order_lines(table.columns[0], names[jobs], body[:, 0])
    if not options.machines:
        settle_quantities(table.columns)
    keep_first_facts(table.columns, body)


def _refuse_empty(headings: Sequence[Heading], lines: Cells, role: str) -> None:
    """Refuses a job or machine with no time. It is likely a subheading, or was never filled in."""
    for heading, cells in zip(headings, lines, strict=True):
        if heading.role == role and heading.name and not any(cells):
            remedy = f"If it is no {role}, give {heading.flag('ignore')}"
            raise InputError(f"{heading} has no times: all are missing. {remedy}")


def _having(headings: Sequence[Heading], role: str) -> list[int]:
    return [k for k, heading in enumerate(headings) if heading.role == role]


def _refuse_short_lines(grid: Grid, options: ReadOptions) -> None:
    """Such a line may give the size or a seed, so to fill it up would be bad advice."""
    if options.empty_as_zero or options.empty_as_skip or not grid.source.endswith("text"):
        return
    lines = grid.cells if grid.source == "spaced text" else grid.cells[:1]
    if options.header or not any(map(is_number, grid.cells[:, -1])):  # Remarks may be missing.
        return
    for row in np.flatnonzero(lines[:, -1] == "").tolist():
        cells = list(filter(None, lines[row]))
        is_header = not row and not all(map(is_number, cells))
        if not is_header and is_number(cells[-1]) and lines[row, 0]:
            raise InputError(
                f"{grid.row_place(row)} is shorter than others. If it gives a size or a seed,"
                " remove it; if times are missing, write - for each"
            )


def _layout(table: Table, rows: str) -> str:
    sides = (table.columns, table.rows) if rows == "jobs" else (table.rows, table.columns)
    totals = [heading.place for side in sides for heading in side if heading.remark == TOTAL]
    layout = f"a row per {rows[:-1]}"
    return f"{layout}, without the totals in {' and '.join(totals)}" if totals else layout


def _headings(table: Table) -> list[Heading]:
    names = [table.row_names] if table.row_names else []
    for heading in names:
        heading.role = "job"
    rows = [row for row in table.rows if row.role != LEFT_OUT]
    return [*names, *table.columns, *(row for row in rows if row.role != "job" or row.remark)]


def _names(names: list[str]) -> tuple[str, ...]:
    """Counting from 0 or 1 names nothing, and would only clash with job numbers from 1."""
    if not any(names) or (names[0] in ("0", "1") and counts_up(np.array(names, object))):
        return ()
    return tuple(name or str(k + 1) for k, name in enumerate(names))
