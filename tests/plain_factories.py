"""Several factories in plain loops: their rule, a checker, and the optimum by brute force.

`data` holds the keywords of `Instance.of` as lists.
"""

from itertools import combinations_with_replacement, pairwise, permutations

from tests import plain
from tests.plain_parallel import releases, setup


def assigned(data, sequence, flow):
    """Returns the sequence of each factory."""
    lines = [[] for _ in range(data["factories"])]
    for job in sequence:
        min(lines, key=lambda jobs: plain.operations(data, [*jobs, job], flow)[-1][-1][2]).append(
            job
        )
    return lines


def value(data, lines, objective, flow):
    completions = [
        (job, its[-1][2])
        for jobs in filter(len, lines)
        for job, its in zip(jobs, plain.operations(data, jobs, flow), strict=True)
    ]
    return plain.value_of_completions(data, completions, objective)


def optimum(data, objective, flow):
    jobs = len(data["times"])
    cuts = list(combinations_with_replacement(range(jobs + 1), min(data["factories"], jobs) - 1))
    plans = {
        tuple(sorted(sequence[first:end] for first, end in pairwise((0, *cut, jobs))))
        for sequence in permutations(range(jobs))
        for cut in cuts
    }
    return min(value(data, lines, objective, flow) for lines in plans)


def checked_value(data, table, objective, flow):
    """Asserts that a timetable keeps every rule, and returns its value. It builds no schedule."""
    sequence, ready = table.sequence.tolist(), releases(data)
    assert sorted(sequence) == list(range(len(ready))), "each job is made once"
    no_idle = data.get("no_idle", [flow == "no-idle"] * len(data["times"][0]))
    latest = {}  # By factory and machine: its latest job, and when that has left.
    rows = table.factories.tolist(), table.start_ticks.tolist(), table.end_ticks.tolist()
    for job, factory, starts, ends in zip(sequence, *rows, strict=True):
        assert 0 <= factory < data["factories"], "the factory exists"
        for machine, time in enumerate(data["times"][job]):
            if time is None:
                continue
            previous, left = latest.get((factory, machine), (None, 0))
            start, end = starts[machine], ends[machine]
            assert end - start == time, "the operation takes its time"
            assert start >= ready[job], "the job has come"
            assert start >= left + setup(data, machine, previous, job), "the machine is ready"
            if flow == "no-wait" and machine:
                assert start == ready[job], "the job does not wait"
            if no_idle[machine] and previous is not None:
                assert start == left, "the machine does not wait"
            is_held = flow == "blocking" and machine + 1 < len(starts)
            latest[factory, machine] = job, starts[machine + 1] if is_held else end
            ready[job] = end
    return plain.value_of_completions(data, enumerate(ready), objective)
