"""Makes the columns that `--stage` names the unlike machines of one stage."""

from dataclasses import replace

import numpy as np

from gpu_de.arrays import Mask, Ticks
from gpu_de.errors import InputError
from gpu_de.formats.tables.orders.order_list import Block, OrderList
from gpu_de.formats.values.heading import places_of
from gpu_de.formats.values.options import ReadOptions
from gpu_de.formats.values.vocabulary import as_name
from gpu_de.phrases import some_of
from gpu_de.problem.shops.unit_times import by_stage


def group_stages(orders: OrderList, options: ReadOptions) -> None:
    """Puts the columns of each stage side by side, where the first of them stood."""
    if not options.stages:
        return
    if orders.unit_counts or orders.setup_arrays or orders.no_idle:
        raise InputError("--stage is for tables. In JSON, give a stage's times as a list")
    names = orders.machine_names or [str(k + 1) for k in range(orders.times.cells.shape[1])]
    stages = {column: (name, [column]) for column, name in enumerate(names)}
    taken: set[int] = set()
    for stage, machines in options.stages.items():
        columns = [_column(machine, list(names), stage) for machine in machines]
        for column in columns:
            if column in taken:
                raise InputError(f"--stage names {names[column]!r} twice")
            taken.add(column)
            del stages[column]
        stages[min(columns)] = as_name(stage), columns
    stage_names, groups = zip(*(stages[first] for first in sorted(stages)), strict=True)
    order = np.concatenate(groups)
    orders.machine_names, orders.unit_counts = stage_names, tuple(map(len, groups))
    orders.unit_names = tuple(names[column] for column in order)
    orders.times, orders.per = _reordered(orders.times, order), orders.per[:, order]
    orders.setups = [_reordered(block, order) for block in orders.setups]
    orders.counts = {role: _reordered(block, order) for role, block in orders.counts.items()}
    if block := orders.parallel:
        counts = [_count(block, columns) for columns in groups]
        orders.parallel = replace(block, cells=np.array(counts, object))


def _column(machine: str, names: list[str], stage: str) -> int:
    found = places_of(machine, names)
    if len(found) == 1:
        return found[0]
    fault = "more than one machine" if found else "no machine"
    known = some_of([repr(name[:40]) for name in names], 12)
    raise InputError(f"--stage {stage} names {machine!r}, which is {fault}. The table has {known}")


def _reordered(block: Block, order: Ticks) -> Block:
    """A block that has one value for all machines stays as it is."""
    if block.cells.shape[1:] != order.shape:
        return block
    cells, seconds = block.cells[:, order], block.seconds[:, order]
    return Block(cells, lambda row, k: block.place(row, order[k]), seconds, block.heading)


def _count(counts: Block, columns: list[int]) -> str:
    cells = counts.cells.ravel()[columns].tolist()
    if len(columns) > 1 and set(cells) - {"", "-", "1"}:
        raise InputError(
            f"{counts.heading} counts several machines in a column that --stage names. Give each"
            " machine a column of its own"
        )
    return cells[0] if len(columns) == 1 else str(len(columns))


def missing_times(blank: Mask, counts: tuple[int, ...]) -> Mask:
    """Marks the blanks that leave a job no machine at their stage. Any other means "cannot"."""
    if not counts:
        return blank
    has_none = np.column_stack([stage.all(axis=1) for stage in by_stage(blank, counts)])
    return has_none.repeat(counts, axis=1)


def setups_by_stage(setups: Ticks, eligible: Mask, orders: OrderList) -> Ticks:
    """Returns each job's setup at each stage, from those on each machine."""
    if not orders.unit_counts or setups.shape[1:] != eligible.shape[1:]:
        return setups
    columns = []
    parts = (by_stage(table, orders.unit_counts) for table in (setups * eligible, eligible))
    for stage, (own, can) in enumerate(zip(*parts, strict=True)):
        columns.append(own.max(axis=1))
        if (can & (own != columns[-1][:, None])).any():
            raise InputError(
                f"the machines of the stage {orders.machine_names[stage]!r} have different setups,"
                " and a stage takes one for all. Give them the same, and add the rest to the times"
            )
    return np.column_stack(columns)
