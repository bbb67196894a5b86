"""Tables with a row for each operation: job, machine, time."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gpu_de.errors import InputError
from gpu_de.formats.numbers import is_number, read_times
from gpu_de.formats.options import ReadOptions
from gpu_de.formats.tables.grid import LONG_FORM_COLUMNS, Grid
from gpu_de.formats.tables.vocabulary import as_name, by_number, route_order, says
from gpu_de.problem.instance import Instance, check_size


def long_form_of(grid: Grid, options: ReadOptions) -> Grid | None:
    """The table's job, machine and time columns without their header, if it is in long form."""
    if options.rows or not 3 <= grid.cells.shape[1] <= LONG_FORM_COLUMNS:
        return None
    head = grid.cells[0]
    body = grid if is_number(head[-1]) else grid.rows(slice(1, None))
    found = [
        [k for k, cell in enumerate(head) if says(cell, kind)]
        for kind in ("job", "machine", "time")
    ]
    if all(found) and len({columns[0] for columns in found}) == 3:
        # Beside a column `machine`, a column `step` or `operation` only counts along the route.
        machine = min(found[1], key=lambda k: not head[k].lower().startswith("m"))
        chosen = [found[0][0], machine, found[2][0]]
    elif len(head) == 3 and _is_cross_product(body.cells[:, 0], body.cells[:, 1]):
        chosen = [1, 0, 2] if 0 in found[1] or 1 in found[0] else [0, 1, 2]
    else:
        return None
    body = grid.rows(slice(1, None)) if all(found) else body
    return Grid(body.cells[:, chosen], body.row_numbers, body.column_numbers[chosen], body.row_word)


def _is_cross_product(jobs: NDArray[np.object_], machines: NDArray[np.object_]) -> bool:
    """Whether two columns list (nearly) each pair of their values once, as times would not."""
    sides = [set(jobs), set(machines)]
    pairs = len(set(zip(jobs, machines, strict=True)))
    counting = [{str(k + base) for k in range(len(sides[1]))} for base in (0, 1)]
    named = sides[1] in counting or not any(map(is_number, sides[1]))
    nearly = pairs >= max(4, 0.8 * len(sides[0]) * len(sides[1]), 0.9 * len(jobs))
    return named and nearly and min(map(len, sides)) > 1


def read_long_form(grid: Grid, options: ReadOptions) -> Instance:
    if len(grid.cells) and says(" ".join(grid.cells[-1, :2]), "total"):
        grid = grid.rows(slice(-1))
    if len(blank := np.argwhere(grid.cells[:, :2] == "")):
        raise InputError(f"{grid.place(*blank[0])}: the job or machine is missing")
    jobs, machines = (list(dict.fromkeys(grid.cells[:, k])) for k in (0, 1))
    check_size(len(jobs), len(machines))
    if all(job.isascii() and job.isdigit() for job in jobs):
        jobs.sort(key=lambda job: (len(job), job))
    job = _positions(grid.cells[:, 0], jobs)
    listed = _positions(grid.cells[:, 1], machines)
    if not options.empty_as_zero:
        _check_complete(jobs, machines, job, listed)
    # Rows that come job by job tell each job's route. Shuffled ones tell nothing.
    shuffled = np.count_nonzero(np.diff(job)) >= len(jobs)
    if not (numbered := by_number(machines)) or not (shuffled or options.route == "numbered"):
        _check_route(grid, job, listed)
    order = (
        numbered
        if numbered and shuffled and not options.route
        else route_order(machines, options.route)
    )
    route, machine = [machines[k] for k in order], np.argsort(order)[listed]

    cell = job * len(route) + machine
    _, first = np.unique(cell, return_index=True)
    if len(first) < len(cell):
        row = np.setdiff1d(np.arange(len(cell)), first)[0]
        raise InputError(
            f"{grid.row_place(row)}: job {jobs[job[row]]} is on machine {route[machine[row]]} again"
        )

    times = read_times(grid.cells[:, 2].tolist(), lambda row: grid.place(row, 2), options)
    ticks = np.zeros((len(jobs), len(route)), times.ticks.dtype)
    ticks[job, machine] = times.ticks
    return Instance(
        ticks,
        decimals=times.decimals,
        job_names=tuple(map(as_name, jobs)),
        machine_names=tuple(map(as_name, route)),
        layout="a row per operation",
        durations=times.durations,
    )


def _positions(cells: NDArray[np.object_], names: Sequence[str]) -> NDArray[np.int64]:
    position = {name: k for k, name in enumerate(names)}
    return np.fromiter(map(position.__getitem__, cells), np.int64, len(cells))


def _check_complete(
    jobs: list[str], machines: list[str], job: NDArray[np.int64], machine: NDArray[np.int64]
) -> None:
    # With enough rows, one that is missing means that another stands twice, which says more.
    if len(job) < len(jobs) * len(machines):
        missing = np.ones((len(jobs), len(machines)), np.bool_)
        missing[job, machine] = False
        j, k = np.argwhere(missing)[0]
        raise InputError(
            f"job {jobs[j]} has no row for machine {machines[k]}. Check how both are spelled; if"
            " the job skips that machine, give --empty-as-zero"
        )


def _check_route(grid: Grid, job: NDArray[np.int64], listed: NDArray[np.int64]) -> None:
    """Each job's rows must keep the order in which the machines were first `listed`."""
    order = np.argsort(job, kind="stable")
    turns_back = order[1:][(np.diff(job[order]) == 0) & (np.diff(listed[order]) < 0)]
    if len(turns_back):
        name, machine, _ = grid.cells[row := turns_back.min()]
        raise InputError(
            f"{grid.row_place(row)}: machine {machine} is out of order for job {name}. A job shop"
            " cannot be solved. If this is a flow shop, list each job's machines in the order of"
            " the route, or number them and give --route numbered"
        )
