"""Tables with a row for each operation: its job, its machine and its time."""

import numpy as np
from numpy.typing import NDArray

from gpu_de.arrays import repeats
from gpu_de.errors import InputError
from gpu_de.formats.tables.cells.grid import Cells, Grid, refuse_errors
from gpu_de.formats.tables.cells.margins import Page
from gpu_de.formats.tables.orders.order_list import ABSENT, Block, Heading, OrderList
from gpu_de.formats.tables.roles.long_columns import column_of
from gpu_de.formats.tables.roles.route import by_number, common_route, route_order
from gpu_de.formats.tables.roles.units import cell_units, page_unit
from gpu_de.formats.values.numbers import is_blank, is_number, read_times
from gpu_de.formats.values.options import FACTS, UNUSED, ReadOptions
from gpu_de.formats.values.vocabulary import as_name, says
from gpu_de.problem.instance import check_size

Indices = NDArray[np.int64]


def read_long_form(
    page: Page, grid: Grid, columns: list[Heading], options: ReadOptions
) -> OrderList:
    """`grid` has no header, and `columns` have their roles."""
    job_at, machine_at, time_at = (column_of(columns, role) for role in ("job", "machine", "time"))
    if len(grid.cells) and says(" ".join(grid.cells[-1, [job_at, machine_at]]), "total"):
        grid = grid.rows(slice(-1))
    jobs, job = _numbered(grid, job_at, is_job=True)
    machines, listed = _numbered(grid, machine_at, is_job=False)
    check_size(len(jobs), len(machines))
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
    names = tuple(map(as_name, jobs)), tuple(as_name(machines[k]) for k in route)
    times = Block.of(grid, row_of, time_at, seconds[row_of, 0])
    orders = OrderList("a row per operation", columns, *names, times, per[row_of, 0], unit=wider)
    for column, heading in enumerate(columns):
        block = Block.of(grid, row_of, column, heading.unit.seconds).headed(heading)
        if heading.role == "setup":
            own = heading.unit.seconds or cell_units(beside[:, :1], [heading], wider)[0][row_of, 0]
            orders.setups.append(Block.of(grid, row_of, column, own))
        elif heading.role == "parallel":
            orders.set_parallel(_once_each(grid, row_of.T, column, heading, "machine"))
        elif heading.role == "quantity" and not _is_constant(block.cells):
            orders.quantities = block  # Scrap leaves fewer pieces for later operations.
        elif heading.role in FACTS or (heading.role == UNUSED and _is_constant(block.cells)):
            orders.add_column(_once_each(grid, row_of, column, heading, "job"))
    return orders


def _numbered(grid: Grid, column: int, is_job: bool) -> tuple[list[str], Indices]:
    """The names in a column, and the number of each row's. A job may be named only once."""
    cells = grid.cells[:, column]
    refuse_errors(cells, lambda row: grid.place(row, column))
    if is_job and len(cells):
        cells = cells[np.maximum.accumulate(np.where(cells != "", np.arange(len(cells)), 0))]
    if (cells == "").any():
        place = grid.place(int((cells == "").argmax()), column)
        raise InputError(f"{place}: the job or machine is missing")
    names = list(dict.fromkeys(cells))
    if is_job and all(name.isascii() and name.isdigit() for name in names):
        names.sort(key=lambda name: (len(name), name))
    number = {name: k for k, name in enumerate(names)}
    return names, np.fromiter(map(number.__getitem__, cells), np.int64, len(cells))


def _steps(
    grid: Grid, columns: list[Heading], job: Indices, options: ReadOptions
) -> Indices | None:
    """The rank of each row's step number, if there are any. They may also name the machines."""
    column = column_of(columns, "machine")
    are_numbers = all(map(is_number, set(grid.cells[:, column])))
    if any(heading.role == "step" for heading in columns):
        column = column_of(columns, "step")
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


def _first_repeat(numbers: Indices) -> int | None:
    return next(iter(np.flatnonzero(repeats(numbers)).tolist()), None)


def _check_complete(jobs: list[str], machines: list[str], job: Indices, machine: Indices) -> None:
    # With enough rows, one that is missing means that another stands twice, which says more.
    if len(job) < len(jobs) * len(machines):
        missing = np.ones((len(jobs), len(machines)), np.bool_)
        missing[job, machine] = False
        j, k = np.argwhere(missing)[0]
        raise InputError(
            f"job {jobs[j]} has no row for machine {machines[k]}. Check how both are spelled; if"
            " the job skips that machine, give --empty-as-skip or --empty-as-zero"
        )


def _check_once(
    grid: Grid, jobs: list[str], machines: list[str], job: Indices, machine: Indices
) -> None:
    if (row := _first_repeat(job * len(machines) + machine)) is not None:
        fault = f"job {jobs[job[row]]} is on machine {machines[machine[row]]} again"
        raise InputError(f"{grid.row_place(row)}: {fault}")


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
        fault += ", so this is a job shop. In a flow shop all jobs pass the machines in one order"
        if steps is None:
            fault += "; if only the rows are out of order, add a column of step numbers"
        raise InputError(f"{grid.row_place(row)}: {fault}")
    if steps is not None:
        return route
    return [route[k] for k in route_order([machines[k] for k in route], options.route)]


def _is_constant(cells: Cells) -> bool:
    return all(len({cell for cell in set(row) if not is_blank(cell)}) < 2 for row in cells)


def _once_each(grid: Grid, row_of: Indices, column: int, heading: Heading, whose: str) -> Block:
    """What a column says of each job or machine. It may say so in one row, or in all."""
    cells = Block.of(grid, row_of, column).cells
    if not _is_constant(cells) and (heading.is_chosen or heading.role in ("family", "parallel")):
        raise InputError(f"{heading} must be the same in all rows of a {whose}")
    if not _is_constant(cells):
        heading.remark = f"{heading} is not used, since it differs between the rows of a {whose}."
        heading.role = UNUSED
    rows = [
        next((row for row, cell in zip(own, texts, strict=True) if not is_blank(cell)), own.max())
        for own, texts in zip(row_of, cells, strict=True)
    ]
    return Block.of(grid, np.array(rows), column, heading.unit.seconds).headed(heading)
