"""The hybrid against the published heuristics: one run each, seed 0, two threads.

taillard  Taillard's 120, at jobs x machines x 10 ms (at most 37 minutes)
vrf       instance 1 of the 24 large VRF classes, at jobs x machines x 2 ms (15 minutes)
thesis    the thesis's 110, at 4.5 s, against the best of its 150 runs (at most 9 minutes)

These give the mean % above the best known value on other problems, by jobs x machines x:

flow-time, blocking  Taillard's 120, at 5 ms (18 minutes each)
no-wait              Taillard's 120, at 2 ms (at most 7 minutes)
setups, tardiness    those of the set that are on this machine, at 10 ms

A plain makespan below the table's is verified, and kept in instances/below_table.csv.
With --journal, each run is added to a file as it ends, and the same command resumes from there.
"""

import argparse
import csv
import json
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

import gpu_de
from gpu_de.cli.terminal import print_table
from gpu_de.experiments.thesis import published
from gpu_de.formats.benchmarks.catalogue import best_known, groups, read_table
from gpu_de.formats.benchmarks.library import is_available
from gpu_de.formats.files import replacing
from gpu_de.problem.problem import Problem
from gpu_de.resources import INSTANCES

# objective, flow, set, milliseconds
OTHERS = {
    "flow-time": ("flow-time", "plain", "taillard", 5),
    "blocking": ("makespan", "blocking", "taillard", 5),
    "no-wait": ("makespan", "no-wait", "taillard", 2),
    "setups": ("makespan", "plain", "setups", 10),
    "tardiness": ("tardiness", "plain", "tardiness", 10),
}


class Outcome(NamedTuple):
    name: str
    limit: float
    seconds: float
    generations: int
    makespan: int
    optimal: bool
    value: int = 0
    problem: str = "plain"


Solver = Callable[[str, float], Outcome]


def solve(name: str, limit: float, problem: str) -> Outcome:
    objective, flow, *_ = OTHERS.get(problem, ("makespan", "plain"))
    result = gpu_de.solve(
        name, objective=objective, flow=flow, time_limit=limit, seed=0, threads=2, device="cpu"
    )
    known, found = best_known(result.problem) or 0, int(result.timetable().measures[objective])
    print(f"{name}: {found} against {known}, in {result.seconds:.2f} s", file=sys.stderr)
    if found < known and problem == "plain":
        keep_sequence(result)
    generations, makespan = int(result.generations[0]), int(result.best_makespan)
    return Outcome(
        name, limit, result.seconds, generations, makespan, result.optimal, found, problem
    )


def solve_once(journal: Path, name: str, limit: float, problem: str) -> Outcome:
    with journal.open("a+") as file:
        file.seek(0)
        for outcome in (Outcome(**json.loads(line)) for line in file):
            if (outcome.name, outcome.limit, outcome.problem) == (name, limit, problem):
                return outcome
        outcome = solve(name, limit, problem)
        print(json.dumps(outcome._asdict()), file=file)
    return outcome


def keep_sequence(result: gpu_de.Result) -> None:
    name, makespan = result.instance.name, result.timetable().makespan
    kept = {row["name"]: row for row in read_table("below_table")}
    if name in kept and int(kept[name]["makespan"]) <= makespan:
        return
    kept[name] = {
        "name": name,
        "makespan": str(makespan),
        "version": gpu_de.__version__,
        "generations": str(result.generations[0]),
        "sequence": " ".join(map(str, result.best_sequence + 1)),
    }
    with replacing(INSTANCES / "below_table.csv") as scratch, scratch.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(kept[name]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(kept[name] for name in sorted(kept))


def by_class(solver: Solver, family: str, milliseconds: int, instances: int) -> None:
    methods, rows = ("igbob", "beam_walpha", "beam_gap", "best"), []
    for row in (row for row in read_table("published_arpd") if row["family"] == family):
        jobs, machines = int(row["jobs"]), int(row["machines"])
        entries = [e for e in groups()[family] if (e.jobs, e.machines) == (jobs, machines)][
            :instances
        ]
        results = [solver(entry.name, jobs * machines * milliseconds / 1000) for entry in entries]
        error = fmean(
            100 * (r.makespan / e.best_known - 1) for r, e in zip(results, entries, strict=True)
        )
        rows.append(
            (
                f"{jobs}x{machines}",
                [error, *(float(row[m]) for m in methods)],
                sum(r.optimal for r in results),
            )
        )
    means = [fmean(column) for column in zip(*(errors for _, errors, _ in rows), strict=True)]
    rows.append(("mean", means, sum(proved for *_, proved in rows)))
    print_table(
        ("class", "hybrid", *methods, "proved"),
        ([name, *(f"{e:.3f}" for e in errors), proved] for name, errors, proved in rows),
    )


def against_thesis(solver: Solver) -> None:
    verdicts: dict[int, list[str]] = {-1: [], 0: [], 1: []}
    for entry in groups()["thesis"]:
        theirs = [published()[entry.digest, name] for name in ("de", "jade", "sade")]
        if theirs[0].comparable:
            ours = solver(entry.name, 4.5).makespan
            best = min(each.best for each in theirs)
            verdicts[(ours > best) - (ours < best)].append(entry.name)
    print(
        f"better {len(verdicts[-1])}, equal {len(verdicts[0])}, worse {len(verdicts[1])}",
        *verdicts[1],
    )


def on_other_problem(solver: Solver, problem: str) -> None:
    """Tardiness is compared by its sum over the instances, since some optima are 0."""
    objective, flow, family, milliseconds = OTHERS[problem]
    classes: dict[str, list[tuple[int, int, bool]]] = {}
    for entry in filter(is_available, groups()[family]):
        outcome = solver(entry.name, entry.jobs * entry.machines * milliseconds / 1000)
        known = best_known(Problem(gpu_de.load(entry.name), objective, flow))
        classes.setdefault(f"{entry.jobs}x{entry.machines}", []).append(
            (outcome.value, known, outcome.optimal)
        )
    if not classes:
        sys.exit(f"Get the instances first: gpu-de instances fetch {family}")
    classes["all"] = [result for results in classes.values() for result in results]

    def row(name: str, results: list[tuple[int, int, bool]]) -> list[object]:
        found, known, proved = np.array(results).T
        ratio = (
            found.sum() / max(known.sum(), 1) if problem == "tardiness" else (found / known).mean()
        )
        return [name, len(results), f"{100 * (ratio - 1):.3f}", (found < known).sum(), proved.sum()]

    print_table(
        ("class", "instances", "% above", "below the table", "proved"),
        (row(*each) for each in classes.items()),
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("table", choices=["taillard", "vrf", "thesis", *OTHERS])
    parser.add_argument("--journal", type=Path, metavar="FILE")
    arguments = parser.parse_args()
    problem = arguments.table if arguments.table in OTHERS else "plain"
    solver = partial(solve_once, arguments.journal) if arguments.journal else solve
    solver = partial(solver, problem=problem)
    match arguments.table:
        case "taillard":
            by_class(solver, "taillard", milliseconds=10, instances=10)
        case "vrf":
            by_class(solver, "vrf-large", milliseconds=2, instances=1)
        case "thesis":
            against_thesis(solver)
        case _:
            on_other_problem(solver, problem)


if __name__ == "__main__":
    main()
