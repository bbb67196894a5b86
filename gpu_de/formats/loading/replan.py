"""Joins today's orders and an old plan into an instance that has a past."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from gpu_de.errors import InputError, log
from gpu_de.formats.loading.old_plan import OldPlan
from gpu_de.formats.loading.planned import Planned, planned_times
from gpu_de.formats.values.options import ReadOptions
from gpu_de.formats.values.vocabulary import key
from gpu_de.phrases import some_of
from gpu_de.problem.calendar import SECONDS
from gpu_de.problem.instance import Instance
from gpu_de.problem.past import Operation, Past

Routes = dict[str, list[Planned]]  # The operations of each job, stage after stage.
FEWEST_COMPARED, LEAST_ALIKE = 3, 0.25  # Operations to come, and the share with the orders' times.


def replanned(instance: Instance, plan: OldPlan, options: ReadOptions) -> Instance:
    """Returns the instance with what the plan has settled by `options.now`."""
    names = list(map(instance.job_name, range(instance.jobs)))
    if twice := [name for name, times in Counter(names).items() if times > 1]:
        raise InputError(f"--replan matches jobs by name, and two orders are named {twice[0]!r}")
    listed = set(names)
    if not plan.jobs.keys() & listed:
        raise InputError(
            f"{plan.name} is from another order list: none of its jobs"
            f" ({some_of(list(plan.jobs), 3)}) is in {instance.name}"
        )
    instance, now, planned, due = planned_times(plan, instance, options)
    routes: Routes = defaultdict(list)
    for operation in sorted(planned, key=lambda each: each.stage):
        routes[operation.job].append(operation)
    _refuse_other_times(instance, plan, planned, now)
    _refuse_overlaps(instance, plan, routes, now)

    started = [name for name, route in routes.items() if route[0].start < now]
    started.sort(key=lambda name: _turn(routes[name], instance))
    unlisted = [name for name in started if name not in listed]
    instance, without_family = _with_unlisted(instance, plan, {n: routes[n] for n in unlisted}, due)
    number = {name: job for job, name in enumerate([*names, *unlisted])}
    in_turn = [each for name in routes if name in number for each in routes[name]]
    in_turn.sort(key=lambda each: (each.start, each.end))
    past = Past(
        now,
        started=tuple(number[name] for name in started),
        operations=tuple(
            Operation(number[op.job], op.stage, op.unit, op.start, op.end, op.setup)
            for op in in_turn
        ),
        planned_ends={
            number[name]: route[-1].end for name, route in routes.items() if name in number
        },
        positions={number[each.job]: each.position for each in in_turn},
        written={
            (number[each.job], each.stage): each.written
            for each in planned
            if each.written and each.job in number
        },
        dropped=tuple(name for name in routes if name not in number),
        unlisted=frozenset(number[name] for name in unlisted),
        without_family=frozenset(number[name] for name in without_family),
    )
    instance = _with_kept_visits(
        replace(instance, past=past, best_known=None, file_digest=""), plan
    )
    _warn_of_surprises(instance, past)
    return instance


def _turn(route: list[Planned], instance: Instance) -> tuple[int, int]:
    """Started jobs go as they have started. If some skip machines, only the positions tell."""
    first = route[0]
    return (
        (first.start, first.position) if instance.skips is None else (first.position, first.start)
    )


def _work(instance: Instance, operation: Planned | Operation) -> int:
    """Returns how long the machine of an operation can work from its start to its end."""
    downtime = instance.availability.downtime[operation.unit][operation.stage]
    return int(downtime.work_between(operation.start, operation.end))


def _without_holidays(instance: Instance, operation: Planned) -> int:
    """Returns the length that an operation had, if the holidays are news."""
    if not (instance.calendar and instance.calendar.holidays and operation.written):
        return operation.end - operation.start
    start, end = map(replace(instance.calendar, holidays=()).seconds_until, operation.written)
    return int((end - start) * 10**instance.decimals // SECONDS[instance.unit])


def _refuse_other_times(
    instance: Instance, plan: OldPlan, planned: list[Planned], now: int
) -> None:
    """Another order list may use the same names, but hardly the same times."""
    number = {instance.job_name(job): job for job in range(instance.jobs)}
    coming = [each for each in planned if each.start >= now and each.job in number]
    alike = 0
    for each in coming:
        time = instance.ticks_on(number[each.job], each.stage, each.unit) or 0
        lengths = _work(instance, each), each.end - each.start, _without_holidays(instance, each)
        alike += any(abs(length - time) <= 2 * (instance.resolution - 1) for length in lengths)
    jobs = len({each.job for each in coming})
    if len(coming) >= FEWEST_COMPARED and jobs > 1 and alike < LEAST_ALIKE * len(coming):
        raise InputError(
            f"{plan.name} seems to be from another order list, or to have other --hours: only"
            f" {alike} of its {len(coming)} operations to come take the time that {instance.name}"
            " gives them"
        )


def _refuse_overlaps(instance: Instance, plan: OldPlan, routes: Routes, now: int) -> None:
    """What is kept must be possible. The other operations are planned anew, so they may overlap."""

    def error(operation: Planned, fault: str) -> InputError:
        return InputError(f"{plan.name}, {operation.place}: job {operation.job} {fault}")

    def machine(operation: Planned) -> str:
        return f"machine {instance.machine_name(operation.stage)}"

    by_machine: dict[tuple[int, int], list[Planned]] = defaultdict(list)
    for route in routes.values():
        for operation in route:
            if operation.start < min(0, now) or operation.end < operation.start < now:
                raise error(operation, "ends before it starts, or starts before the plan does")
            if operation.start < now:
                by_machine[operation.stage, operation.unit].append(operation)
        for earlier, later in pairwise(route):
            if earlier.stage == later.stage:
                raise error(later, f"is on {machine(later)} twice; see {earlier.place}")
            if later.start < min(now, max(earlier.start, earlier.end)):
                raise error(
                    later,
                    f"starts on {machine(later)} before it ends on {machine(earlier)}"
                    f" ({earlier.place}). Correct one of the two, so that they do not overlap",
                )
            if instance.factories > 1 and later.start < now and earlier.unit != later.unit:
                raise error(later, f"is in another factory than in {earlier.place}")
    for operations in by_machine.values():
        for earlier, later in pairwise(sorted(operations, key=lambda each: (each.start, each.end))):
            if later.start < earlier.end:
                raise error(
                    later,
                    f"overlaps job {earlier.job} ({earlier.place}) on {machine(later)}."
                    " Correct one of the two",
                )


def _with_unlisted(
    instance: Instance, plan: OldPlan, routes: Routes, due: dict[str, int]
) -> tuple[Instance, list[str]]:
    """Adds the started jobs that the orders no longer list, as the plan describes them.

    It also returns the names of those after which no setup is known.
    """
    if not routes:
        return instance, []
    jobs, count = instance.jobs, len(routes)
    whole = instance.with_only(np.append(np.arange(jobs), np.zeros(count, np.intp)))
    ticks = whole.ticks.astype(object)
    skips = np.zeros(ticks.shape, np.bool_) if whole.skips is None else whole.skips
    ticks[jobs:], skips[jobs:] = 0, True
    for job, route in enumerate(routes.values(), jobs):
        for operation in route:
            ticks[job, operation.stage] = max(_work(instance, operation), 0)
            skips[job, operation.stage] = False

    def extended(
        of_listed: tuple[object, ...], of_unlisted: Iterable[object]
    ) -> tuple[object, ...]:
        return (*of_listed, *of_unlisted) if of_listed else ()

    def column(heading: str) -> list[str]:
        return [plan.jobs[name].cells.get(heading, "") for name in routes]

    data = {
        "job_names": (*map(instance.job_name, range(jobs)), *routes),
        "release": extended(instance.release, [0] * count),
        "due": extended(instance.due, map(due.get, routes)),
        "due_dates": extended(instance.due_dates, [None] * count),
        "weights": extended(instance.weights, [10**instance.weight_decimals] * count),
        "earliness_weights": extended(instance.earliness_weights, [0] * count),
        "families": extended(instance.families, column("family")),
        "details": tuple((name, extended(cells, column(name))) for name, cells in instance.details),
    }
    if table := whole.unit_times:
        table.ticks[jobs:] = ticks[jobs:].repeat(whole.parallel, axis=1)
        table.eligible[jobs:] = ~skips[jobs:].repeat(whole.parallel, axis=1)
    without_family = []
    if whole.setups:
        rows = dict(zip(map(key, instance.families), whole.setups.row.tolist(), strict=False))
        rows |= whole.setups.family_rows
        for job, (name, family) in enumerate(zip(routes, column("family"), strict=True), jobs):
            if key(family or name) in rows:
                whole.setups.row[job] = rows[key(family or name)]
            else:
                without_family.append(name)
    skipped = skips if skips.any() else None
    return replace(whole, ticks=ticks, skips=skipped, **data), without_family  # type: ignore[arg-type]


def _with_kept_visits(instance: Instance, plan: OldPlan) -> Instance:
    """A job has been where the plan says, even if the orders now let it skip that machine."""
    assert instance.past
    kept = np.zeros(instance.ticks.shape, np.bool_)
    for operation in instance.past.kept:
        kept[operation.job, operation.stage] = True
    skips = np.zeros_like(kept) if instance.skips is None else instance.skips & ~kept
    is_passed = np.logical_or.accumulate(kept[:, ::-1], axis=1)[:, ::-1]
    if (is_lacking := is_passed & ~kept & ~skips).any():
        job, stage = np.argwhere(is_lacking)[0].tolist()
        raise InputError(
            f"{plan.name} lacks job {instance.job_name(job)} on machine"
            f" {instance.machine_name(stage)}, and has started it on a later one. Put that row back"
        )
    return replace(instance, skips=skips if skips.any() else None)


def _warn_of_surprises(instance: Instance, past: Past) -> None:
    running = [each for each in past.kept if each.end > past.now and each.job not in past.unlisted]
    for each in running:
        if _work(instance, each) < min(each.end - each.start, instance.ticks_on(*each[:3]) or 0):
            log.warning(
                f"Job {instance.job_name(each.job)} is running on machine"
                f" {instance.machine_name(each.stage)}, and keeps its end, although that machine is"
                " down before then. If the job must wait, correct its end in the old plan."
            )
    unfinished = [job for job in sorted(past.unlisted) if past.planned_ends[job] > past.now]
    if names := list(map(instance.job_name, unfinished)):
        log.warning(
            f"The orders no longer list {some_of(names, 8)}, which the old plan has started and not"
            " finished, so that work stays in the plan. To drop it, correct or delete its rows."
        )
