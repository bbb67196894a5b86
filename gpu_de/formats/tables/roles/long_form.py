"""Tables with a row for each operation: its job, its machine and its time."""

from functools import reduce
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from gpu_de.arrays import Mask, repeats
from gpu_de.errors import InputError
from gpu_de.formats.tables.cells.grid import Cells, Grid, refuse_errors
from gpu_de.formats.tables.cells.margins import Page
from gpu_de.formats.tables.orders.order_list import ABSENT, Block, OrderList
from gpu_de.formats.tables.roles.chosen import left_out
from gpu_de.formats.tables.roles.doubts import UNLIKE, odd_names
from gpu_de.formats.tables.roles.long_columns import column_of
from gpu_de.formats.tables.roles.route import by_number, common_route, route_order
from gpu_de.formats.tables.roles.totals import subtotals
from gpu_de.formats.tables.roles.units import cell_units, page_unit
from gpu_de.formats.values.heading import TOTAL, UNUSED, Heading, places_of
from gpu_de.formats.values.notice import note
from gpu_de.formats.values.numbers import is_blank, is_number, numbers_in, read_times
from gpu_de.formats.values.options import PER_JOB, ReadOptions
from gpu_de.formats.values.vocabulary import as_name, key, says
from gpu_de.problem.instance import check_size

Indices = NDArray[np.int64]


def read_long_form(
    page: Page, grid: Grid, columns: list[Heading], options: ReadOptions
) -> OrderList:
    """`grid` has no header, and `columns` have their roles."""
    job_at, machine_at, time_at = (column_of(columns, role) for role in ("job", "machine", "time"))
    grid = _without_totals(grid, job_at, machine_at, time_at, options)
    parts = [_names(grid, k, True) for k, heading in enumerate(columns) if heading.role == "job"]
    kept = ~left_out(columns, grid.cells) & _on_machines(grid.cells[:, machine_at], options)
    grid, job_names = grid.rows(kept), reduce(lambda a, b: a + "-" + b, parts)[kept]
    machine_names = _names(grid, machine_at, is_job=False)
    jobs, job = _numbered(_by_any_case(job_names, machine_names), is_job=True)
    machines, listed = _numbered(_by_any_case(machine_names, job_names), is_job=False)
    check_size(len(jobs), len(machines))
    for name in compress(jobs, odd_names(jobs)):
        note(UNLIKE, repr(name[:40]))
    steps = _steps(grid, columns, job, options)
    if not options.empty_as_zero and not options.empty_as_skip:
        _check_complete(jobs, machines, job, listed)
    _check_once(grid, jobs, machines, job, listed)
    route = _route(grid, jobs, machines, job, listed, steps, options)
    row_of = np.full((len(jobs), len(machines)), ABSENT)
    row_of[job, listed] = np.arange(len(job))
    row_of = row_of[:, route]

    wider = page_unit(page.title)
    beside = grid.cells[:, [heading.role == "unit" for heading in columns]]
    seconds, per = cell_units(beside[:, -1:], [columns[time_at]], wider)
    names = tuple(jobs), tuple(machines[k] for k in route)
    times = Block.of(grid, row_of, time_at, seconds[row_of, 0])
    orders = OrderList("a row per operation", columns, *names, times, per[row_of, 0], unit=wider)
    for column, heading in enumerate(columns):
        block = Block.of(grid, row_of, column, heading.unit.seconds).headed(heading)
        if heading.role == "setup":
            own = heading.unit.seconds or cell_units(beside[:, :1], [heading], wider)[0][row_of, 0]
            orders.setups.append(Block.of(grid, row_of, column, own))
        elif heading.role == "parallel":
            orders.set_parallel(_once_each(grid, row_of.T, column, heading, "machine"))
        elif heading.role in ("quantity", "base") and not _is_constant(block.cells):
            orders.counts[heading.role] = block  # Scrap leaves fewer pieces for later operations.
        elif heading.role in PER_JOB or (heading.role == UNUSED and _is_constant(block.cells)):
            orders.add_column(_once_each(grid, row_of, column, heading, "job"))
    return orders


def _without_totals(grid: Grid, job: int, machine: int, time: int, options: ReadOptions) -> Grid:
    """A total says so, or else it names no machine and sums the times above it."""
    labels, kept = grid.cells[:, [job, machine]], np.ones(len(grid.cells), np.bool_)
    if len(labels) and says(" ".join(labels[-1]), "total"):
        kept[-1] = False
    words = [cell for cell in set(labels[:, 1]) if not cell or says(cell, "total")]
    if words and (numbers := numbers_in(grid.cells[:, [time]], options)):
        rows = [Heading("total" if cell in words else "1", "") for cell in labels[:, 1]]
        kept[subtotals(rows, numbers.ticks, ~numbers.blank)] = False
    for row in np.flatnonzero(~kept).tolist():
        note(TOTAL, grid.row_place(row))
    return grid.rows(kept)


def _on_machines(cells: Cells, options: ReadOptions) -> Mask:
    """Marks the rows of the machines that `--machines` names, or else all."""
    if not options.machines:
        return np.ones(len(cells), np.bool_)
    words = list(map(key, cells))
    if strays := [name for name in options.machines if key(name) not in words]:
        raise InputError(f"--machines names {strays[0]!r}, which has no row in the table")
    return np.isin(words, list(map(key, options.machines)))


def _names(grid: Grid, column: int, is_job: bool) -> Cells:
    """Returns the name in each row. A job may be named only in its first."""
    cells = grid.cells[:, column]
    refuse_errors(cells, lambda row: grid.place(row, column))
    if is_job and len(cells):
        cells = cells[np.maximum.accumulate(np.where(cells != "", np.arange(len(cells)), 0))]
    if (cells == "").any():
        place = grid.place(int((cells == "").argmax()), column)
        raise InputError(f"{place}: the {'job' if is_job else 'machine'} is missing")
    return cells


def _by_any_case(names: Cells, partners: Cells) -> Cells:
    """Names that differ by case, accents or spaces are one, unless they share a partner."""
    first: dict[str, str] = {}
    usual = {name: first.setdefault(key(name), name) for name in dict.fromkeys(names)}
    if len(first) == len(usual):
        return names
    merged = np.array([usual[name] for name in names], object)
    pairs = (set(zip(each, partners, strict=True)) for each in (merged, names))
    return merged if len(set(map(len, pairs))) == 1 else names


def _numbered(cells: Cells, is_job: bool) -> tuple[list[str], Indices]:
    """Returns the different names, and the number of each row's."""
    names = list(dict.fromkeys(cells))
    if is_job and all(name.isascii() and name.isdigit() for name in names):
        names.sort(key=lambda name: (len(name), name))
    number = {name: k for k, name in enumerate(names)}
    numbers = np.fromiter(map(number.__getitem__, cells), np.int64, len(cells))
    return list(map(as_name, names)), numbers


def _steps(
    grid: Grid, columns: list[Heading], job: Indices, options: ReadOptions
) -> Indices | None:
    """The rank of each row's step number, if there are any. They may also name the machines."""
    column = column_of(columns, "machine")
    are_numbers = all(map(is_number, set(grid.cells[:, column])))
    if any(heading.role == "step" for heading in columns):
        column = column_of(columns, "step")
        if not all(grid.cells[:, column]):
            _do_without_steps(grid, columns[column], column, job, options)
            return None
    elif options.route or not (are_numbers and says(columns[column].name, "step")):
        return None
    numbers = read_times(grid.cells[:, column].tolist(), lambda k: grid.place(k, column), options)
    steps = np.unique(numbers.ticks, return_inverse=True)[1]
    if (row := _first_repeat(job * len(job) + steps)) is not None:
        raise InputError(
            f"{grid.row_place(row)}: the job has step {grid.cells[row, column]} again. gpu-de takes"
            " one row for each step, so the machines of a stage cannot differ in their times"
        )
    return steps


def _do_without_steps(
    grid: Grid, heading: Heading, column: int, job: Indices, options: ReadOptions
) -> None:
    """Where a step is missing, the rows give the route, if the other steps agree with them."""
    filled = grid.cells[:, column] != ""
    fault = f"{grid.place(int(filled.argmin()), column)}: the step is missing"
    steps = numbers_in(grid.cells[filled, column], options)
    by_rows = np.argsort(job[filled], kind="stable")
    if not steps or (np.lexsort((steps.ticks, job[filled])) != by_rows).any():
        raise InputError(fault)
    heading.leave_unused(f"in {fault}")


def _first_repeat(numbers: Indices) -> int | None:
    return next(iter(np.flatnonzero(repeats(numbers)).tolist()), None)


def _check_complete(jobs: list[str], machines: list[str], job: Indices, machine: Indices) -> None:
    # With enough rows, one that is missing means that another stands twice, which says more.
    if len(job) < len(jobs) * len(machines):
        missing = np.ones((len(jobs), len(machines)), np.bool_)
        missing[job, machine] = False
        j, k = np.argwhere(missing)[0]
        other = jobs[missing[:, k].argmin()]
        raise InputError(
            f"job {jobs[j]} has no row for machine {machines[k]}, as job {other} has. Check the"
            " spelling; if a job skips a machine, give --empty-as-skip or --empty-as-zero"
        )


def _check_once(
    grid: Grid, jobs: list[str], machines: list[str], job: Indices, machine: Indices
) -> None:
    if (row := _first_repeat(job * len(machines) + machine)) is not None:
        fault = f"job {jobs[job[row]]} is on machine {machines[machine[row]]} again"
        remedy = "If two columns name a job together, give each the role job"
        raise InputError(f"{grid.row_place(row)}: {fault}. {remedy}")


def _route(
    grid: Grid,
    jobs: list[str],
    machines: list[str],
    job: Indices,
    machine: Indices,
    steps: Indices | None,
    options: ReadOptions,
) -> list[int]:
    """Orders the machines by step numbers, or else by each job's rows and the machines' numbers."""
    if options.machines:
        return [places_of(name, machines)[0] for name in options.machines]
    # Rows that come job by job tell each job's route. Shuffled ones tell nothing.
    is_shuffled = np.count_nonzero(np.diff(job)) >= len(jobs)
    numbered = by_number(machines) if steps is None else []
    if numbered and (options.route == "numbered" or is_shuffled):
        return route_order(machines, options.route or "numbered")

    rows = np.lexsort((np.arange(len(job)) if steps is None else steps, job))
    is_move = np.diff(job[rows]) == 0
    before, after = rows[:-1][is_move], rows[1:][is_move]
    moves = np.unique(machine[before] * len(machines) + machine[after])
    route = common_route(len(machines), (divmod(move, len(machines)) for move in moves.tolist()))
    if len(route) < len(machines):
        first_seen = np.argsort(np.argsort(np.unique(machine[rows], return_index=True)[1]))
        row = after[first_seen[machine[after]] < first_seen[machine[before]]].min()
        fault = f"machine {machines[machine[row]]} is out of order for job {jobs[job[row]]}"
        cause = "If the step numbers are right, this is a job shop, and not a flow shop"
        if steps is None:
            cause = "If only the rows are out of order, list the route with --machines A,B."
            cause += " A job shop, whose routes differ, cannot be planned"
        raise InputError(f"{grid.row_place(row)}: {fault}. {cause}")
    if steps is not None:
        return route
    return [route[k] for k in route_order([machines[k] for k in route], options.route)]


def _is_constant(cells: Cells) -> bool:
    return all(len({cell for cell in set(row) if not is_blank(cell)}) < 2 for row in cells)


def _once_each(grid: Grid, row_of: Indices, column: int, heading: Heading, whose: str) -> Block:
    """What a column says of each job or machine. It may say so in one row, or in all."""
    cells = Block.of(grid, row_of, column).cells
    if not _is_constant(cells) and (heading.choice or heading.role in ("family", "parallel")):
        raise InputError(f"{heading} must be the same in all rows of a {whose}")
    if not _is_constant(cells):
        heading.leave_unused(f"it differs between the rows of a {whose}")
    rows = [
        next((row for row, cell in zip(own, texts, strict=True) if not is_blank(cell)), own.max())
        for own, texts in zip(row_of, cells, strict=True)
    ]
    return Block.of(grid, np.array(rows), column, heading.unit.seconds).headed(heading)
