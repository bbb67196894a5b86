"""Parallel machines, identical or unlike, in plain loops: a decoder, a checker and all schedules.

`data` holds the keywords of `Instance.of` as lists. An operation is (job, stage, unit, start, end).
"""

from itertools import pairwise, permutations, product

from tests.plain import value_of_completions


def setup(data, stage, previous, job):
    if previous is None:
        return data["first_setups"][stage][job] if "first_setups" in data else 0
    return data["setups"][stage][previous][job] if "setups" in data else 0


def time_on(data, job, stage, unit):
    """It is None where the job cannot use the machine."""
    entry = data["times"][job][stage]
    return entry[unit] if isinstance(entry, list) else entry


def units_for(data, job, stage):
    units = range(data["parallel"][stage])
    return [unit for unit in units if time_on(data, job, stage, unit) is not None]


def releases(data):
    return list(data.get("release", [0] * len(data["times"])))


def is_unlike(data):
    entries = (entry for row in data["times"] for entry in row if isinstance(entry, list))
    return any(len(set(entry)) > 1 for entry in entries)


def decode(data, orders):
    """Stages past the given orders take the jobs as they arrive."""
    ready, operations = releases(data), []
    for stage, count in enumerate(data["parallel"]):
        order = orders[stage] if stage < len(orders) else sorted(orders[0], key=ready.__getitem__)
        machines = [(0, None)] * count
        for job in order:
            if units := units_for(data, job, stage):
                free = [left + setup(data, stage, last, job) for left, last in machines]
                ends = {u: max(free[u], ready[job]) + time_on(data, job, stage, u) for u in units}
                unit = min(units, key=(ends if is_unlike(data) else free).__getitem__)
                start, ready[job] = max(free[unit], ready[job]), ends[unit]
                machines[unit] = ready[job], job
                operations.append((job, stage, unit, start, ready[job]))
    return operations


def checked_value(data, operations, objective):
    """Asserts that the operations keep every rule, and returns their value. It knows no decoder.

    Operations of no length at one moment on one machine count in the order in which they come.
    """
    ready = releases(data)
    places = product(range(len(ready)), range(len(data["parallel"])))
    needed = [place for place in places if units_for(data, *place)]
    assert sorted(each[:2] for each in operations) == needed, "each operation is done once"
    for job, stage, unit, start, end in sorted(operations):
        assert 0 <= unit < data["parallel"][stage], "the machine exists"
        assert end - start == time_on(data, job, stage, unit), "the operation takes its time"
        assert start >= ready[job], "the job has come"
        ready[job] = end
    for machine in {each[1:3] for each in operations}:
        own = sorted((each for each in operations if each[1:3] == machine), key=lambda o: o[3:])
        for (previous, *_, left), (job, stage, _, start, _) in pairwise([(None, 0), *own]):
            assert start >= left + setup(data, stage, previous, job), "the machine is ready"
    return value_of_completions(data, enumerate(ready), objective)


def operations_of(table):
    """Those of a timetable of gpu-de, stage by stage, in the order in which they were taken."""
    position = table.sequence.argsort()
    return [
        (job, stage, *(int(each[position[job], stage]) for each in columns))
        for columns in [(table.units, table.start_ticks, table.end_ticks)]
        for stage, order in enumerate(table.orders.tolist())
        for job in order
        if table.visits[position[job], stage]
    ]


def all_completions(data):
    """Of every choice of a machine for each operation, with every order on each machine."""
    states = {tuple(releases(data))}
    for stage, count in enumerate(data["parallel"]):
        jobs = [job for job in range(len(data["times"])) if units_for(data, job, stage)]
        plans = {
            tuple(
                tuple(j for j, u in zip(order, units, strict=True) if u == k) for k in range(count)
            )
            for order in permutations(jobs)
            for units in product(*(units_for(data, job, stage) for job in order))
        }
        if not is_unlike(data):
            plans = {tuple(sorted(plan)) for plan in plans}
        states = {_after(data, stage, *pair) for pair in product(states, plans)}
    return states


def _after(data, stage, arrivals, plan):
    ready = list(arrivals)
    for unit, queue in enumerate(plan):
        left = 0
        for previous, job in pairwise((None, *queue)):
            start = max(ready[job], left + setup(data, stage, previous, job))
            left = ready[job] = start + time_on(data, job, stage, unit)
    return tuple(ready)
