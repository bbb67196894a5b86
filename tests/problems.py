"""Random problems of every kind, as the keywords of `Instance.of` in plain lists."""

from itertools import cycle, product

import numpy as np

from gpu_de import Instance
from gpu_de.problem.objectives import OBJECTIVES
from gpu_de.problem.problem import Problem

# The word by which `random_data` knows each of the data that a shop may take.
WORD_OF_DATA = {
    "release dates": "release",
    "setups": "setups",
    "skipped machines": "skips",
    "skipped changeovers": "setups skips",
    "parallel machines": "parallel",
    "unlike machines": "unlike",
    "no-idle machines": "no-idle",
    "available times": "available",
    "downtimes": "downtime",
}
DATA = [
    "",
    "release",
    "setups",
    "release setups",
    "own-setups",
    "skips",
    "release own-setups skips",
]
# The shops that append, with all data but skipped machines in another flow, which are refused.
COMBINATIONS = [
    (objective, flow, data)
    for objective, flow, data in product(OBJECTIVES, ("plain", "blocking", "no-wait"), DATA)
    if flow == "plain" or "skips" not in data
]
SKIPPED_CHANGEOVERS = ["setups skips", "release setups skips"]
SKIPPING = list(product(OBJECTIVES, ["plain"], SKIPPED_CHANGEOVERS))
PARALLEL = [
    (objective, "plain", f"{data} parallel")
    for objective, data in product(OBJECTIVES, DATA + SKIPPED_CHANGEOVERS[:1])
]
NO_IDLE = [
    (objective, flow, f"{release} {data}")
    for objective, release in product(OBJECTIVES, ("", "release"))
    for flow, data in (("no-idle", ""), ("plain", "no-idle"))
]
UNLIKE = [(objective, flow, f"{data} unlike") for objective, flow, data in PARALLEL]
FACTORIES = [
    (objective, flow, f"{data} factories")
    for objective, flow, data in COMBINATIONS + NO_IDLE + SKIPPING
]
_STOPPED = [("plain", f"downtime {data}") for data in [*DATA, *SKIPPED_CHANGEOVERS, "available"]]
_STOPPED += [
    ("plain", f"{stops} {data} {width}")
    for stops, data in (
        ("available", "setups"),
        ("downtime", "release"),
        ("downtime", "setups skips"),
    )
    for width in ("parallel", "unlike", "factories")
]
_STOPPED += [(flow, "available") for flow in ("plain", "blocking", "no-wait", "no-idle")]
_STOPPED += [("blocking", "available setups factories"), ("no-wait", "available release setups")]
_STOPPED += [("plain", "available setups skips"), ("plain", "available no-idle")]
NOT_FREE = [(objective, *line) for objective, line in zip(cycle(OBJECTIVES), _STOPPED * 2)]


def random_data(random, jobs, machines, words, largest=30):
    """`own-setups` do not depend on the previous job. With `pairs`, two machines stand abreast."""

    def draw(high, *shape):
        return random.integers(0, high + 1, shape)

    span, words = largest * (jobs + machines) // 2, words.split()
    times, due = draw(largest, jobs, machines), (draw(span, jobs) - largest).tolist()
    if jobs > 2:
        due[random.integers(jobs)] = None
    if "skips" in words:
        skips = random.random(times.shape) < 0.35
        skips[np.arange(jobs), draw(machines - 1, jobs)] = False
        times = np.where(skips, None, times)
    data = {"times": times.tolist(), "due": due, "weights": draw(5, jobs).tolist()}
    if "release" in words:
        data["release"] = draw(span // 2, jobs).tolist()
    if "setups" in words or "own-setups" in words:
        first = draw(largest, machines, jobs)
        later = (
            draw(largest, machines, jobs, jobs)
            if "setups" in words
            else first[:, None].repeat(jobs, axis=1)
        )
        data |= {"setups": later.tolist(), "first_setups": first.tolist()}
    if "parallel" in words:
        counts = 1 + draw(random.choice([1, 2, 2, 5, 19]), machines)
        counts[draw(machines - 1)] += counts.max() == 1
        data["parallel"] = [2] * machines if "pairs" in words else counts.tolist()
    if "no-idle" in words:
        data["no_idle"] = (random.random(machines) < 0.5).tolist()
        data["no_idle"][random.integers(machines)] = True
    data["earliness_weights"] = draw(5, jobs).tolist()
    if "unlike" in words:
        data["parallel"] = np.minimum(data.get("parallel", [2] * machines), 4).tolist()
        data["times"] = [
            [
                unlike_entry(random, *each, largest)
                for each in zip(row, data["parallel"], strict=True)
            ]
            for row in data["times"]
        ]
    if "factories" in words:
        data["factories"] = int(random.choice([2] if "pairs" in words else [2, 2, 3, 7]))
    # Half of the time, each machine of a stage stands still at times of its own.
    entries = machines
    if {"available", "downtime"} & set(words) and random.random() < 0.5:
        entries = sum(data.get("parallel", [data.get("factories", 1)] * machines))
    if "available" in words:
        data["available"] = (draw(2 * largest, entries) + np.eye(entries, dtype=int)[0]).tolist()
    if "downtime" in words:
        starts = [draw(span, draw(3)).tolist() for _ in range(entries)]
        data["downtime"] = [[[at, at + int(draw(largest))] for at in own] for own in starts]
        data["downtime"][-1].append([2 * largest + 1, 3 * largest + 1])
    return data


def unlike_entry(random, time, machines, largest):
    """One machine keeps the time. Each other has its own, or cannot do the job."""
    if time is None:
        return [None] * machines
    times = [
        int(t) if random.random() < 0.75 else None
        for t in random.integers(0, largest + 1, machines)
    ]
    times[random.integers(machines)] = time
    return times


def random_problem(seed, jobs, machines, combination, largest=30):
    objective, flow, words = combination
    data = random_data(np.random.default_rng(seed), jobs, machines, words, largest)
    return Problem(Instance.of(**data), objective, flow), data


def several_objectives(number, count, combinations=COMBINATIONS):
    """A random combination with so many objectives."""
    random = np.random.default_rng([number, count])
    _, flow, data = combinations[random.integers(len(combinations))]
    return ",".join(random.choice(list(OBJECTIVES), count, replace=False)), flow, data
