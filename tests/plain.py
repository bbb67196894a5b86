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


def operations(data, sequence, flow):
    """For each job, [setup, start, end, leave] on each machine that it visits."""
    machines = len(data["times"][0])
    if flow == "no-idle" or "no_idle" in data:
        flags = [True] * machines if flow == "no-idle" else data["no_idle"]
        return no_idle_operations(data, sequence, flags)
    left, last, found = [0] * machines, [None] * machines, []
    for job in sequence:
        route = [k for k, time in enumerate(data["times"][job]) if time is not None]
        times, setups = [data["times"][job][k] for k in route], [0] * len(route)
        for i, k in enumerate(route):
            if last[k] is None and "first_setups" in data:
                setups[i] = data["first_setups"][k][job]
            if last[k] is not None and "setups" in data:
                setups[i] = data["setups"][k][last[k]][job]
        free = [left[k] + setup for k, setup in zip(route, setups, strict=True)]
        now = data["release"][job] if "release" in data else 0
        if flow == "no-wait":
            now = max(now, *(free[i] - sum(times[:i]) for i in range(len(route))))
        found.append([])
        for i, k in enumerate(route):
            start = max(now, free[i])
            now = end = start + times[i]
            if flow == "blocking" and i + 1 < len(route):
                now = max(end, free[i + 1])
            left[k], last[k] = now, job
            found[-1].append([setups[i], start, end, now])
    return found


def no_idle_operations(data, sequence, no_idle):
    """Each no-idle machine starts at the first moment from which it never has to wait."""
    arrivals = [data["release"][job] if "release" in data else 0 for job in sequence]
    found = [[] for _ in sequence]
    for machine, is_no_idle in enumerate(no_idle):
        times = [data["times"][job][machine] for job in sequence]
        now = (
            max(arrival - sum(times[:i]) for i, arrival in enumerate(arrivals)) if is_no_idle else 0
        )
        for i, time in enumerate(times):
            start = max(now, arrivals[i])
            now = arrivals[i] = start + time
            found[i].append([0, start, now, now])
    return found


def value(data, sequence, objective, flow="plain"):
    """`data` holds the keywords of `Instance.of` as lists, with setups for each machine."""
    ends = [its[-1][2] for its in operations(data, sequence, flow)]
    return value_of_completions(data, zip(sequence, ends, strict=True), objective)


def value_of_completions(data, completions, objective):
    """From pairs of a job and the time at which it is complete."""
    costs = []
    for job, cost in completions:
        if "earliness" in objective and data["due"][job] is not None:
            is_weighted = objective.startswith("weighted") and "earliness_weights" in data
            weight = data["earliness_weights"][job] if is_weighted else 1
            costs.append(weight * max(0, data["due"][job] - cost))
        if objective.endswith("flow-time") and "release" in data:
            cost -= data["release"][job]
        if "tard" in objective:
            cost = 0 if data["due"][job] is None else max(0, cost - data["due"][job])
        if objective == "tardy-jobs":
            cost = int(cost > 0)
        costs.append(cost * data["weights"][job] if objective.startswith("weighted") else cost)
    return max(costs) if objective in ("makespan", "max-tardiness") else sum(costs)


def shortest_path(first, distances):
    """Through all cities, by Held and Karp's dynamic programming."""
    cities = range(len(first))
    paths = {(frozenset([city]), city): first[city] for city in cities}
    for _ in cities[1:]:
        longer = {}
        for (seen, last), length in paths.items():
            for city in set(cities) - seen:
                key, total = (seen | {city}, city), length + distances[last][city]
                longer[key] = min(total, longer.get(key, total))
        paths = longer
    return min(paths.values())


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


def covers(a, b):
    return all(x <= y for x, y in zip(a, b, strict=True))


def front(points):
    """The points that no other dominates, once each and in ascending order."""
    kept = []
    for point in sorted(map(list, points)):
        if not any(covers(other, point) for other in kept):
            kept.append(point)
    return kept
