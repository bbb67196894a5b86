"""Adds up the setups of each job and the changeovers between families, into one table."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gpu_de.arrays import Mask, Ticks, repeats
from gpu_de.errors import InputError
from gpu_de.formats.tables.cells.grid import Cells, refuse_errors
from gpu_de.formats.tables.orders.order_list import ARRAYS, Block, Changeovers, OrderList
from gpu_de.formats.tables.orders.stages import setups_by_stage
from gpu_de.formats.values.heading import Heading, machines_named
from gpu_de.formats.values.notice import note
from gpu_de.formats.values.options import ReadOptions
from gpu_de.formats.values.units import without_unit
from gpu_de.formats.values.vocabulary import fold, key, plain, says, start_alike, without
from gpu_de.problem.shops.setups import Setups, check_cells
from gpu_de.problem.ticks import Exact

PADDING = ("setup", "maybe_setup", "from", "to", "family", "job", "time", "filler", "qualifier")
ExactByRole = dict[str, list[Exact]]
UNKNOWN = -1  # The number of a family that no job has.


def setups_of(orders: OrderList, exact: ExactByRole, options: ReadOptions) -> Setups | None:
    """`exact` holds the numbers of the order list's blocks, by their keyword."""
    jobs, machines = orders.shape
    base = _from_arrays(orders, exact)
    if orders.changeovers and base:
        raise InputError("it has setups of its own, so it cannot also take changeovers")
    if orders.changeovers:
        base = _from_changeovers(orders, exact["changeovers"], options)
    elif "family" in orders.facts and not base and not options.setups:
        remark = "is not used, since there are no changeovers between families; see --setups"
        note(remark, orders.facts["family"].heading)
    if not any(part.ticks.any() for part in exact["setups"]):
        return base

    eligible = ~exact["times"][0].missing
    parts = [setups_by_stage(part.ticks, eligible, orders) for part in exact["setups"]]
    own = sum(parts) + np.zeros((jobs, machines), np.int64)
    by_job = Setups.compact(own[None], np.zeros(jobs + 1, np.int64), np.arange(jobs), machines)
    if not base:
        return by_job
    pairs, column = np.unique(np.stack([base.column, by_job.column]), axis=1, return_inverse=True)
    check_cells(len(base.table), pairs.shape[1], machines)
    table = base.table[:, pairs[0]] + by_job.table[:, pairs[1]]
    row = np.array([*base.row, *base.family_rows.values()])
    summed = Setups.compact(table, row, column.ravel(), machines)
    return _with_family_rows(summed, list(base.family_rows))


def _from_arrays(orders: OrderList, exact: ExactByRole) -> Setups | None:
    if not orders.setup_arrays:
        return None
    jobs, machines = orders.shape
    later, first = (exact[name][0].ticks if name in exact else None for name in ARRAYS)
    try:
        return Setups.of(jobs, machines, later, first, orders.family_numbers)
    except InputError as error:
        keys = ", ".join(str(block.heading) for block in orders.setup_arrays.values())
        raise InputError(f"{error}. See {keys}") from None


def _from_changeovers(orders: OrderList, times: list[Exact], options: ReadOptions) -> Setups | None:
    machines = orders.shape[1]
    across = {key(name) for part in orders.changeovers for name in set(part.following)}
    down = {key(name) for part in orders.changeovers for name in set(part.previous)}
    names = _families(orders, across | down)
    spelled = {key(name): name for name in names}
    number = {name: k for k, name in enumerate(spelled)}
    present = len(number)
    # A replan also needs the changeovers from families that the old plan has left on the machines.
    past = [name for name in map(key, options.past_families) if name in down]
    number = {name: k for k, name in enumerate(dict.fromkeys([*number, *past]))}
    count = len(number)
    check_cells(count + 1, count, machines)

    # The last layer is for every machine that has none of its own.
    kind = object if any(exact.ticks.dtype == object for exact in times) else np.int64
    table = np.zeros((machines + 1, count + 1, count), kind)
    given, has_layer = np.zeros(table.shape, np.bool_), np.zeros(machines + 1, np.bool_)
    for part, exact in zip(orders.changeovers, times, strict=True):
        previous = _numbered(part.previous, number, across)
        following = _numbered(part.following, number, across)
        is_used = (previous >= 0) & (following >= 0) & ~exact.missing
        for caption, entries in _by_caption(part).items():
            used = entries[is_used[entries]]
            for layer in _machines_in(caption, part.source, orders, options):
                where = layer, previous[used], following[used]
                _refuse_repeats(part, used, given[where], previous[used] * count + following[used])
                table[where] = exact.ticks[used]
                given[where] = has_layer[layer] = True

    missing = ~given[:, :count] & ~np.eye(count, dtype=np.bool_) & has_layer[:, None, None]
    past = [
        name
        for name in past
        if options.empty_as_zero or not missing[:, number[name], :present].any()
    ]
    missing = missing[:, :present, :present]
    if missing.any() and not options.empty_as_zero:
        layer, *pair = map(int, np.unravel_index(missing.argmax(), missing.shape))
        source, target = (spelled[list(number)[k]] for k in pair)
        on = f" on {_machine_names(orders)[layer]}" if layer < machines else ""
        fault = f"there is no changeover from {source} to {target}{on}"
        raise InputError(f"{fault}. Write 0 where none is needed")
    if not table.any():
        return None
    layers = np.where(has_layer[:-1], np.arange(machines), machines)
    family = np.array([number[key(name)] for name in names])
    by_family = table[layers if has_layer[:-1].any() else [machines]].transpose(1, 2, 0)
    row = np.array([*family, count, *(number[name] for name in past)])
    return _with_family_rows(Setups.compact(by_family, row, family, machines), past)


def _with_family_rows(setups: Setups, families: list[str]) -> Setups:
    """The entries of `row` after those of the jobs and the start are those of these families."""
    row, more = np.split(setups.row, [len(setups.column) + 1])
    return replace(setups, row=row, family_rows=dict(zip(families, more.tolist(), strict=True)))


def _by_caption(part: Changeovers) -> dict[str, NDArray[np.int64]]:
    entries = defaultdict(list)
    for entry, caption in enumerate(part.captions):
        entries[caption].append(entry)
    return {caption: np.array(own) for caption, own in entries.items()}


def _families(orders: OrderList, known: set[str]) -> Cells:
    """Each job's family: from the column with that role, or any that the changeovers know."""
    jobs = len(orders.times.cells)
    names = np.array(orders.job_names or [str(job + 1) for job in range(jobs)], object)
    own = Block(names, lambda job: f"job {job + 1}", np.zeros(jobs, np.int64))
    given = orders.facts.get("family")
    is_fixed = given and given.heading and given.heading.choice
    candidates = filter(None, [given] if is_fixed else [given, *orders.labels, own])
    matches = [(np.array([key(c) in known for c in block.cells]), block) for block in candidates]
    found, block = max(matches, key=lambda match: match[0].sum())
    if not found.any() and not given:
        raise InputError(
            f"no column holds the families of {orders.changeovers[0].heading}. Add one, headed"
            " Family; or, to plan without changeovers, give --setups none"
        )
    refuse_errors(block.cells, block.place)
    if not found.all():
        place, cell = block.first_place(~found)
        raise InputError(f"{place}: the changeovers have no family {cell!r}")
    if given and given.heading and block is not given:
        given.heading.leave_unused("the changeovers have other names")
    if block.heading and block.heading.role != "job":
        block.heading.role = "family"
        block.heading.remark = ""
        orders.families = block
    return block.cells


def _numbered(names: Cells, number: dict[str, int], known: set[str]) -> NDArray[np.int64]:
    """The state before the first job comes after the families."""

    def number_of(name: str) -> int:
        is_start = key(name) not in known and says(name, "initial")
        return number.get(key(name), len(number) if is_start else UNKNOWN)

    numbers = {name: number_of(name) for name in set(names)}
    return np.fromiter(map(numbers.__getitem__, names), np.int64, len(names))


def _machine_names(orders: OrderList) -> list[str]:
    machines = orders.shape[1]
    return list(orders.machine_names or (f"M{k + 1}" for k in range(machines)))


def _machines_in(
    caption: str, source: Heading, orders: OrderList, options: ReadOptions
) -> list[int]:
    """Returns the machines that a caption names. If it names none, one past the last means all."""
    machines = _machine_names(orders)
    if source.choice and source.choice.machine:
        return machines_named(source.machine, machines, source)
    words = " ".join(re.findall(r"[^\W_]+", fold(caption)))
    names = [plain(without_unit(name)) for name in machines]
    named = [name for name in names if name and f" {name} " in f" {words} "]
    longest = {one for one in named if not any(f" {one} " in f" {n} " for n in {*named} - {one})}
    if longest:
        return [k for k, name in enumerate(names) if name in longest]
    others = without(words, *PADDING, "second", "minute", "hour").split()
    if len(names) == 1 or not others or options.mapping:
        return [len(names)]
    found = [k for k, name in enumerate(names) if any(start_alike(name, word) for word in others)]
    source.machine = machines[found[0]] if len(found) == 1 else ""
    source.remark = f"is taken as the changeovers of {source.machine or 'every machine'}"
    note(source.remark, source)
    return found if source.machine else [len(names)]


def _refuse_repeats(part: Changeovers, used: Ticks, is_given: Mask, pairs: Ticks) -> None:
    if len(again := used[is_given | repeats(pairs)]):
        entry = again[0]
        raise InputError(
            f"{part.times.place(entry)}: the changeover from {part.previous[entry]} to"
            f" {part.following[entry]} is given again. Head each matrix with its machine's name"
        )
