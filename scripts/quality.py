"""The hybrid against the published heuristics: one run each, seed 0, two threads.

taillard  Taillard's 120, at jobs x machines x 10 ms (at most 37 minutes)
vrf       instance 1 of the 24 large VRF classes, at jobs x machines x 2 ms (15 minutes)
thesis    the thesis's 110, at 4.5 s, against the best of its 150 runs (at most 9 minutes)

A sequence below the table's best known makespan is verified, and kept in instances/below_table.csv.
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

import gpu_de
from gpu_de.cli.terminal import print_table
from gpu_de.experiments.thesis import published
from gpu_de.formats.benchmarks.catalogue import groups, read_table
from gpu_de.formats.files import replacing
from gpu_de.resources import INSTANCES


class Outcome(NamedTuple):
    name: str
    limit: float
    seconds: float
    generations: int
    makespan: int
    optimal: bool


Solver = Callable[[str, float], Outcome]


def solve(name: str, limit: float) -> Outcome:
    result = gpu_de.solve(name, "hybrid", time_limit=limit, seed=0, threads=2, device="cpu")
    known, found = result.instance.best_known or 0, int(result.best_makespan)
    print(f"{name}: {found} against {known}, in {result.seconds:.2f} s", file=sys.stderr)
    if found < known:
        keep_sequence(result)
    return Outcome(name, limit, result.seconds, int(result.generations[0]), found, result.optimal)


def solve_once(journal: Path, name: str, limit: float) -> Outcome:
    with journal.open("a+") as file:
        file.seek(0)
        for outcome in (Outcome(**json.loads(line)) for line in file):
            if (outcome.name, outcome.limit) == (name, limit):
                return outcome
        outcome = solve(name, limit)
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


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("table", choices=["taillard", "vrf", "thesis"])
    parser.add_argument("--journal", type=Path, metavar="FILE")
    arguments = parser.parse_args()
    solver: Solver = partial(solve_once, arguments.journal) if arguments.journal else solve
    match arguments.table:
        case "taillard":
            by_class(solver, "taillard", milliseconds=10, instances=10)
        case "vrf":
            by_class(solver, "vrf-large", milliseconds=2, instances=1)
        case _:
            against_thesis(solver)


if __name__ == "__main__":
    main()
