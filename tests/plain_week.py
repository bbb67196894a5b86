"""A line that is not free, in plain loops that go tick by tick. `data` is as in `plain.py`."""

import csv
from itertools import pairwise, permutations, product
from pathlib import Path
from typing import NamedTuple

from tests.plain import value_of_completions


class Done(NamedTuple):
    unit: int
    setup: int
    start: int
    end: int


def counts_of(data):
    return data.get("parallel", [data.get("factories", 1)] * len(data["times"][0]))


def of_machine(data, name, stage, unit, default):
    """A list has an entry for each stage, or for each machine of each stage."""
    if name not in data:
        return default
    counts = counts_of(data)
    return data[name][stage if len(data[name]) == len(counts) else sum(counts[:stage]) + unit]


def is_down(windows, tick):
    return any(start <= tick < end for start, end in windows)


def work(windows, now, length):
    """Returns the first moment of work and its end."""
    while is_down(windows, now) and (length or is_down(windows, now - 1)):
        now += 1
    start = now
    while length:
        length -= not is_down(windows, now)
        now += 1
    return start, now


def time_of(data, job, stage, unit):
    time = data["times"][job][stage]
    return time[unit] if isinstance(time, list) else time


def visits(data, job, stage):
    return any(time_of(data, job, stage, k) is not None for k in range(counts_of(data)[stage]))


def setup_of(data, stage, previous, job):
    if previous is None:
        return data["first_setups"][stage][job] if "first_setups" in data else 0
    return data["setups"][stage][previous][job] if "setups" in data else 0


def schedule(data, orders, units, kept=(), now=0):
    """Returns each operation of the plain flow by job and stage, or None if a machine refuses one.

    `units[stage][job]` is a job's machine. Operations in `kept` stay as they are.
    """
    found, arrivals = {}, list(data.get("release", [0] * len(data["times"])))
    for stage, order in enumerate(orders):
        ready, latest = {}, {}
        for job in (job for job in order if visits(data, job, stage)):
            unit = units[stage][job]
            if (job, stage) in kept:
                done = kept[job, stage]
            elif (time := time_of(data, job, stage, unit)) is None:
                return None
            else:
                windows = of_machine(data, "downtime", stage, unit, [])
                free = max(ready.get(unit, 0), of_machine(data, "available", stage, unit, 0), now)
                setup = setup_of(data, stage, latest.get(unit), job)
                free = work(windows, free, setup)[1]
                done = Done(unit, setup, *work(windows, max(free, arrivals[job]), time))
            found[job, stage], latest[unit] = done, job
            ready[unit] = arrivals[job] = done.end
    return found


def decode(data, sequence):
    """Each stage takes the jobs as they arrive, and gives each the machine where it ends first."""
    orders, units, found = [], [], {}
    for stage, count in enumerate(counts_of(data)):
        arrivals = {job: done.end for (job, _), done in sorted(found.items())}
        order = sorted(sequence, key=arrivals.get) if stage and "parallel" in data else sequence
        units.append({})
        for taken, job in enumerate(order, 1):
            options = []
            for unit in range(count):
                units[stage][job] = unit
                tried = schedule(data, [*orders, order[:taken]], units)
                windows = of_machine(data, "downtime", stage, unit, [])
                ends = [
                    tried[each, stage].end
                    for each in order[: taken - 1]
                    if units[stage][each] == unit
                ]
                left = max([of_machine(data, "available", stage, unit, 0), *ends])
                options.append(
                    (tried[job, stage].end, work(windows, left, tried[job, stage].setup)[1], unit)
                )
            units[stage][job] = min(options)[2]
        orders.append(order)
        found = schedule(data, orders, units)
    return found


def value(data, operations, objective):
    ends = {job: done.end for (job, _), done in sorted(operations.items())}
    return value_of_completions(data, ends.items(), objective)


def all_schedules(data, started=(), kept=(), now=0):
    """Yields every schedule in which the `started` jobs lead, on the machines that `kept` has."""
    jobs, counts = len(data["times"]), counts_of(data)
    others = [job for job in range(jobs) if job not in started]
    free = len(counts) if "parallel" in data else 1  # So many orders, and choices of machines.
    choices = [list(product(range(count), repeat=len(others))) for count in counts[:free]]
    for sequences, chosen in product(product(permutations(others), repeat=free), product(*choices)):
        orders, units = [], []
        for stage in range(len(counts)):
            own = {job: done for (job, k), done in dict(kept).items() if k == stage}
            lead = sorted(own, key=lambda job: own[job][2:]) if free > 1 else started
            orders.append([*lead, *sequences[stage % free]])
            places = {job: done.unit for (job, _), done in dict(kept).items()}
            places |= {job: done.unit for job, done in own.items()}
            units.append(places | dict(zip(others, chosen[stage % free], strict=True)))
        if found := schedule(data, orders, units, kept, now):
            yield found


def read_schedule(path):
    """Returns the operations of a CSV that `--schedule` wrote, and its jobs by position."""
    operations, sequence = {}, {}
    for row in csv.DictReader(Path(path).read_text(encoding="utf-8").splitlines()):
        job, unit = int(row["job"]) - 1, int(row.get("unit", row.get("factory", 1))) - 1
        times = (int(row.get(name, 0)) for name in ("setup", "start", "end"))
        operations[job, int(row["machine"]) - 1], sequence[job] = Done(unit, *times), None
    return operations, list(sequence)


def check(data, operations, sequence, kept=(), now=0):
    """Asserts that a schedule is feasible. It builds none, and so shares no rule with the above."""
    jobs, counts = len(data["times"]), counts_of(data)
    steps = product(range(jobs), range(len(counts)))
    assert set(operations) == {step for step in steps if visits(data, *step)}
    assert all(operations[step] == done for step, done in dict(kept).items()), "the past has moved"
    for job in range(jobs):
        route = [done for (own, _), done in sorted(operations.items()) if own == job]
        assert route[0].start >= data.get("release", [0] * jobs)[job]
        assert all(one.end <= other.start for one, other in pairwise(route))
        assert "factories" not in data or len({done.unit for done in route}) == 1
    for stage, count in enumerate(counts):
        for unit in range(count):
            own = [job for job in sequence if (job, stage) in operations]
            own = [job for job in own if operations[job, stage].unit == unit]
            if "parallel" in data:
                own.sort(key=lambda job: operations[job, stage][2:])
            _check_machine(
                data, stage, unit, [(job, operations[job, stage]) for job in own], kept, now
            )


def _check_machine(data, stage, unit, operations, kept, now):
    windows = of_machine(data, "downtime", stage, unit, [])
    free, previous = of_machine(data, "available", stage, unit, 0), None

    def working_ticks(start, end):
        return sum(not is_down(windows, tick) for tick in range(start, end))

    for job, done in operations:
        if (job, stage) not in kept:
            time = time_of(data, job, stage, unit)
            assert done.start >= max(free, now)
            assert done.setup == setup_of(data, stage, previous, job)
            assert working_ticks(max(free, now), done.start) >= done.setup
            assert working_ticks(done.start, done.end) == time, "work in a downtime"
            assert not time or not (is_down(windows, done.start) or is_down(windows, done.end - 1))
        free, previous = max(free, done.end), job
