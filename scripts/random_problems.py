"""The default against `ig` and a planner's rules, on problems that are drawn at random.

problems  200 problems of all rules and objectives, with 10 to 2,000 jobs (at most 14 minutes)
families  lines of 5 stages with 3 machines each and 5 families, against a sort by family

Each run has 2 s, seed 0 and two threads. The rules here share no code with the default's own.
With --journal, the results of `ig` are kept in a file, and the same command takes them from there.
"""

import argparse
import json
import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import gpu_de
from gpu_de.cli.terminal import print_table
from gpu_de.problem.objectives import OBJECTIVES

SECONDS, TOLERANCE = 2, 0.5  # The second is in per cent.
SHOPS = ("plain", "plain", "blocking", "no-wait", "no-idle", "mixed", "parallel", "unlike")
Sequence = NDArray[np.intp]


class Drawn(NamedTuple):
    instance: gpu_de.Instance
    objective: str
    flow: str
    families: NDArray[np.int64]

    def solved(self, algorithm: str) -> float:
        terms: dict[str, Any] = {"time_limit": SECONDS, "threads": 2, "device": "cpu"}
        problem = {"objective": self.objective, "then": "none", "flow": self.flow}
        return gpu_de.solve(self.instance, algorithm, **problem, **terms).best_value

    def __str__(self) -> str:
        size = f"{self.instance.jobs}x{self.instance.machines}"
        return ", ".join([f"{size} {self.objective}", self.flow, *self.instance.shop_data])


def changeovers(random: np.random.Generator, machines: int, families: int) -> NDArray[np.int64]:
    return random.integers(20, 100, (machines, families, families)) * ~np.eye(families, dtype=bool)


def drawn_problem(seed: int) -> Drawn:
    random = np.random.default_rng(seed)
    jobs, machines = round(10 * 200 ** random.random()), random.choice([2, 3, 5, 5, 10, 10, 20])
    shop, objective = random.choice(SHOPS), random.choice(list(OBJECTIVES))
    flow = shop if shop in ("blocking", "no-wait", "no-idle") else "plain"
    times: Any = random.integers(1, 100, (jobs, machines))
    data: dict[str, Any] = {}
    side_by_side, pace = 1, 50 if flow == "plain" else 70
    if shop == "parallel":
        side_by_side = data["parallel"] = random.integers(2, 5)
    elif shop == "unlike":
        side_by_side, pace = random.integers(2, 5), 35
        times = random.integers(1, 100, (jobs, machines, side_by_side))
        times = np.where((times > times.min(axis=2, keepdims=True)) & (times % 5 == 0), None, times)
    elif random.random() < 0.2:
        side_by_side = data["factories"] = random.integers(2, 7)
    if shop == "mixed":
        data["no_idle"] = np.arange(machines) % 2 == 1

    families, extra = (
        np.zeros(jobs, np.int64),
        random.choice(["", "", "families", "setups", "skips"]),
    )
    if extra == "skips" and shop in ("plain", "parallel", "unlike"):
        skips = random.random((jobs, machines)) < 0.25
        skips[np.arange(jobs), random.integers(machines, size=jobs)] = False
        times = np.array(times, object)
        times[skips] = None
    elif extra == "setups" and jobs <= 300 and shop not in ("no-idle", "mixed"):
        data["setups"], pace = random.integers(1, 50, (machines, jobs, jobs)), pace + 15
    elif extra and shop not in ("no-idle", "mixed"):
        count = random.integers(3, 13)
        families, pace = random.integers(count, size=jobs), pace + 10
        data.update(setups=changeovers(random, machines, count), families=families)

    span = pace * jobs // side_by_side
    release = random.integers(span * 0.7 + 1, size=jobs) * (random.random() < 0.3)
    due = random.integers(span * 0.1, span * random.choice([0.6, 0.9, 1.1]), jobs) + 50 * machines
    data.update(release=release, due=np.maximum(due, release + 50 * machines))
    data.update(weights=random.integers(1, 10, jobs), earliness_weights=random.integers(1, 5, jobs))
    return Drawn(gpu_de.Instance.of(times.tolist(), **data), str(objective), str(flow), families)


def planner_sequences(drawn: Drawn) -> Iterator[Sequence]:
    """Yields the sort by family, and each by due date or release in buckets and then by family."""
    instance = drawn.instance
    yield np.argsort(drawn.families, kind="stable")
    for dates in map(np.array, filter(None, (instance.due, instance.release))):
        yield np.argsort(dates, kind="stable")
        for buckets in (2, 5, 10, 20, 50):
            yield np.lexsort((dates, drawn.families, dates * buckets // (dates.max() + 1)))


def hopeless_last(drawn: Drawn, sequence: Sequence) -> Sequence:
    """Moves the first few late jobs to the end, again and again, until the others are on time."""
    kept = len(sequence)
    while True:
        table = gpu_de.timetable(drawn.instance, sequence, drawn.flow)
        is_late = np.isin(sequence[:kept], table.sequence[table.late])
        if not len(late := np.flatnonzero(is_late)[: 1 + len(sequence) // 40]):
            return sequence
        sequence, kept = np.append(np.delete(sequence, late), sequence[late]), kept - len(late)


def best_rule(drawn: Drawn) -> float:
    def values(sequences: list[Sequence]) -> NDArray[Any]:
        return gpu_de.values(drawn.instance, np.array(sequences), drawn.objective, drawn.flow)

    sequences = list(planner_sequences(drawn))
    if OBJECTIVES[drawn.objective].origin == "due":
        sequences += [hopeless_last(drawn, sequences[k]) for k in {1, values(sequences).argmin()}]
    return values(sequences).min().item()


def percent_behind(value: float, other: float) -> float:
    return 100 * (value - other) / max(other, 1)


def on_random_problems(seeds: range, algorithm: str, journal: Path | None) -> None:
    known = json.loads(journal.read_text()) if journal and journal.exists() else {}
    lags, losses = [], 0
    for seed in seeds:
        drawn = drawn_problem(seed)
        if str(seed) not in known:
            known[str(seed)] = drawn.solved("ig"), best_rule(drawn)
        if journal:
            journal.write_text(json.dumps(known))
        value, (of_ig, of_rule) = drawn.solved(algorithm), known[str(seed)]
        lags.append(percent_behind(value, of_ig))
        losses += value > of_rule
        remark = " BEHIND" if value > of_rule or lags[-1] > TOLERANCE else ""
        figures = f"{value}, ig {of_ig} ({lags[-1]:+.2f} %), rule {of_rule}"
        print(f"{seed}: {drawn}: {figures}{remark}", flush=True)
    behind, ahead = (sum(sign * lag > TOLERANCE for lag in lags) for sign in (1, -1))
    print(f"Of {len(lags)} problems, {algorithm} is behind a rule on {losses}.")
    print(f"It is over {TOLERANCE} % behind ig on {behind}, and as far ahead on {ahead}.")


def on_family_lines(algorithm: str) -> None:
    rows = []
    for jobs in (100, 400, 600):
        gains, room = [], []
        for seed in range(5):
            random = np.random.default_rng([jobs, seed])
            families, times = random.integers(5, size=jobs), random.integers(1, 100, (jobs, 5))
            data = {"setups": changeovers(random, 5, 5), "families": families, "parallel": 3}
            drawn = Drawn(gpu_de.Instance.of(times, **data), "makespan", "plain", families)
            by_family = gpu_de.values(drawn.instance, np.argsort(families, kind="stable"))
            gains.append(-percent_behind(drawn.solved(algorithm), by_family))
            bound = gpu_de.solve(drawn.instance, generations=0).lower_bound
            room.append(-percent_behind(bound, by_family))
        for name, found in ((algorithm, gains), ("the lower bound", room)):
            rows.append([jobs, name, *(f"{each:.2f}" for each in (*found, np.mean(found)))])
    print_table(("jobs", "", *(f"seed {seed}" for seed in range(5)), "mean % ahead"), rows)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("table", choices=["problems", "families"])
    parser.add_argument("--algorithm", default="auto")
    parser.add_argument("--first", type=int, default=0, help="The seed of the first problem.")
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--journal", type=Path, metavar="FILE")
    arguments = parser.parse_args()
    logging.getLogger("gpu_de").setLevel(logging.ERROR)  # ig often stops inside generation 0.
    if arguments.table == "families":
        return on_family_lines(arguments.algorithm)
    seeds = range(arguments.first, arguments.first + arguments.count)
    on_random_problems(seeds, arguments.algorithm, arguments.journal)


if __name__ == "__main__":
    main()
