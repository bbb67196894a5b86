"""The definitions in plain loops, for other tests to compare with."""

from itertools import permutations


def makespan(times, sequence):
    done = [0] * len(times[0])
    for job in sequence:
        for machine, time in enumerate(times[job]):
            done[machine] = max(done[machine], done[machine - 1] if machine else 0) + int(time)
    return done[-1]


def optimum(times):
    rows = [list(map(int, row)) for row in times]
    return min(makespan(rows, sequence) for sequence in permutations(range(len(rows))))
