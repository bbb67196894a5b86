"""The default against the published heuristics: one run each, seed 0, two threads.

taillard  Taillard's 120, at jobs x machines x 1 ms (2 minutes)
vrf       instances 1 and 2 of the 24 large VRF classes, at jobs x machines x 1 ms (14 minutes)
proofs    the seconds until each of ta001 to ta030 is proved optimal, within 60 (2 minutes)
thesis    the thesis's 110, at 4.5 s, against the best of its 150 runs (at most 9 minutes)

These give the mean % above the best known value on other problems, by jobs x machines x:

flow-time, blocking  Taillard's 120, at 5 ms (18 minutes each)
no-wait              Taillard's 120, at 2 ms (at most 7 minutes)
setups, tardiness    those of the set that are on this machine, at 10 ms

no-idle   ta031 to ta110, at 1 s on one thread, against the sequences that EMILI found in a second,
          which are in tests/problem/known_sequences.csv (2 minutes)
parallel  the files in --files, at 10 ms or, for Carlier and Néron's, 2 s. With --cp-sat, OR-Tools
          gets ten times as long (half an hour), which takes the extra `peers`.

A classic makespan below the table's is verified, and kept in instances/below_table.csv.
With --journal, each run is added to a file as it ends, and the same command resumes from there.
The tables `no-idle` and `parallel` keep no journal.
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
from baselines.peers import cp_sat

import gpu_de
from gpu_de.cli.terminal import print_table
from gpu_de.experiments.thesis import published
from gpu_de.formats.benchmarks.catalogue import best_known, groups, read_table
from gpu_de.formats.files import replacing
from gpu_de.formats.loading.library import is_available
from gpu_de.problem.problem import Problem
from gpu_de.resources import INSTANCES

KNOWN_SEQUENCES = Path(__file__).parents[1] / "tests" / "problem" / "known_sequences.csv"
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
        name,
        objective=objective,
        then="none",
        flow=flow,
        time_limit=limit,
        seed=0,
        threads=2,
        device="cpu",
    )
    known, found = best_known(result.problem) or 0, int(result.timetable().measures[objective])
    print(f"{name}: {found} against {known}, in {result.seconds:.2f} s", file=sys.stderr)
    if 0 < known < result.lower_bound:
        sys.exit(f"The bound of {result.lower_bound} contradicts the table.")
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
        "algorithm": str(result.algorithm),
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
        ("class", "auto", *methods, "proved"),
        ([name, *(f"{e:.3f}" for e in errors), proved] for name, errors, proved in rows),
    )


def proofs(solver: Solver) -> None:
    rows = []
    for first in (0, 10, 20):
        entries = groups()["taillard"][first : first + 10]
        results = [solver(entry.name, 60) for entry in entries]
        seconds = (f"{each:.3f}" for each in np.quantile([r.seconds for r in results], (0.5, 1)))
        rows.append([f"20x{entries[0].machines}", sum(r.optimal for r in results), *seconds])
    print_table(("class", "proved", "median", "longest"), rows)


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


def on_no_idle_machines() -> None:
    with KNOWN_SEQUENCES.open() as file:
        rows = [row for row in csv.DictReader(file) if row["problem"] == "no-idle"]
    known = {row["name"]: int(row["value"]) for row in rows}
    classes: dict[str, list[float]] = {}
    for entry in groups()["taillard"][30:110]:
        result = gpu_de.solve(
            entry.name, flow="no-idle", time_limit=1, seed=0, threads=1, device="cpu"
        )
        error = 100 * (result.timetable().makespan / known[entry.name] - 1)
        classes.setdefault(f"{entry.jobs}x{entry.machines}", []).append(error)
    classes["all"] = [error for errors in classes.values() for error in errors]

    def row(name: str, errors: list[float]) -> list[object]:
        signs = np.sign(errors).tolist()
        return [name, f"{fmean(errors):.3f}", *(signs.count(sign) for sign in (-1, 0, 1))]

    columns = "class", "% above", "better", "equal", "worse"
    print_table(columns, (row(*each) for each in classes.items()))


def on_parallel_machines(folder: Path, with_cp_sat: bool) -> None:
    """By the files' names, since the table knows Carlier and Néron's instances by these alone."""
    table = {
        row["name"]: row for row in read_table("other_problems") if row["problem"] == "parallel"
    }
    rows, errors = [], {"proved": [], "unproved": []}
    for path in sorted(folder.iterdir()):
        instance, row = gpu_de.load(path), table.get(path.stem)
        limit = 2 if row and not row["file"] else instance.ticks.size / 100
        ours = gpu_de.solve(instance, time_limit=limit, seed=0, threads=2, device="cpu")
        theirs = cp_sat(instance.times, 10 * limit, 2, instance.parallel) if with_cp_sat else None
        known = row and int(row["best_known"])
        error = known and 100 * (ours.best_makespan / known - 1)
        if row and row["file"]:
            errors["proved" if row["optimal"] == "1" else "unproved"].append(error)
        found = (
            ours.best_makespan,
            ours.lower_bound,
            f"{ours.seconds:.2f}",
            theirs and f"{theirs:.0f}",
        )
        rows.append([path.stem, known, known and f"{error:.3f}", *found])
        print(*rows[-1], file=sys.stderr)
    print_table(("instance", "table", "% above", "auto", "bound", "seconds", "CP-SAT"), rows)
    for kind, found in errors.items():
        if found:
            print(f"pra, {kind}: {fmean(found):.3f} % above, on {len(found)} instances")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument(
        "table", choices=["taillard", "vrf", "proofs", "thesis", *OTHERS, "no-idle", "parallel"]
    )
    parser.add_argument("--journal", type=Path, metavar="FILE")
    parser.add_argument("--files", type=Path, metavar="FOLDER")
    parser.add_argument("--cp-sat", action="store_true")
    arguments = parser.parse_args()
    if arguments.table == "parallel" and not arguments.files:
        parser.error("parallel takes --files, the folder of its instances")
    problem = arguments.table if arguments.table in OTHERS else "plain"
    solver = partial(solve_once, arguments.journal) if arguments.journal else solve
    solver = partial(solver, problem=problem)
    match arguments.table:
        case "taillard":
            by_class(solver, "taillard", milliseconds=1, instances=10)
        case "vrf":
            by_class(solver, "vrf-large", milliseconds=1, instances=2)
        case "proofs":
            proofs(solver)
        case "thesis":
            against_thesis(solver)
        case "no-idle":
            on_no_idle_machines()
        case "parallel":
            on_parallel_machines(arguments.files, arguments.cp_sat)
        case _:
            on_other_problem(solver, problem)


if __name__ == "__main__":
    main()
