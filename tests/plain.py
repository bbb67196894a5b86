"""The definitions in plain loops, for other tests to compare with."""

from itertools import permutations, product

import numpy as np


def makespan(times, sequence):
    done = [0] * len(times[0])
    for job in sequence:
        for machine, time in enumerate(times[job]):
            done[machine] = max(done[machine], done[machine - 1] if machine else 0) + int(time)
    return done[-1]


def optimum(times):
    rows = [list(map(int, row)) for row in times]
    return min(makespan(rows, sequence) for sequence in permutations(range(len(rows))))


def wilcoxon(differences):
    """The two-sided p, over every assignment of signs."""
    sizes = [abs(d) for d in differences if d]
    ranks = [sum(other < size for other in sizes) + (sizes.count(size) + 1) / 2 for size in sizes]
    signs = [1 if d > 0 else -1 for d in differences if d]
    sums = [abs(np.dot(each, ranks)) for each in product((1, -1), repeat=len(ranks))]
    return np.mean(np.array(sums) >= abs(np.dot(signs, ranks)))


def friedman(ranks):
    """The p of ranks (instances, algorithms), over every order of each instance's ranks."""
    sums = np.zeros((1, ranks.shape[1]))
    for row in ranks:
        sums = (sums[:, None] + list(set(permutations(row)))).reshape(-1, len(row))
    return np.mean(sums.var(axis=1) >= ranks.sum(axis=0).var() - 1e-9)
