"""The hybrid against the published heuristics: one run each, seed 0, two threads.

taillard  Taillard's 120, at jobs x machines x 10 ms (at most 37 minutes)
vrf       instance 1 of the 24 large VRF classes, at jobs x machines x 2 ms (15 minutes)
thesis    the thesis's 110, at 4.5 s, against the best of its 150 runs (at most 9 minutes)

A sequence that beats a best known makespan is verified, and kept in instances/records.csv.
"""

import argparse
import csv
import sys
from statistics import fmean

import gpu_de
from gpu_de.cli.terminal import print_table
from gpu_de.experiments.thesis import published
from gpu_de.formats.catalogue import groups, read_table
from gpu_de.formats.writing import replacing
from gpu_de.resources import INSTANCES


def solve(name: str, seconds: float) -> gpu_de.Result:
    result = gpu_de.solve(name, "hybrid", time_limit=seconds, seed=0, threads=2, device="cpu")
    known = result.instance.best_known or 0
    print(
        name,
        result.best_makespan,
        known,
        f"{result.seconds:.2f} s",
        "optimal" * result.optimal,
        file=sys.stderr,
    )
    if result.best_makespan < known:
        keep_record(result)
    return result


def keep_record(result: gpu_de.Result) -> None:
    name, makespan = result.instance.name, result.timetable().makespan
    records = {row["name"]: row for row in read_table("records")}
    if name in records and int(records[name]["makespan"]) <= makespan:
        return
    records[name] = {
        "name": name,
        "makespan": str(makespan),
        "version": gpu_de.__version__,
        "generations": str(result.generations[0]),
        "sequence": " ".join(map(str, result.best_sequence + 1)),
    }
    with replacing(INSTANCES / "records.csv") as scratch, scratch.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(records[name]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(records[name] for name in sorted(records))


def by_class(family: str, milliseconds: int, instances: int) -> None:
    methods, rows = ("igbob", "beam_walpha", "beam_gap", "best"), []
    for row in (row for row in read_table("published_arpd") if row["family"] == family):
        jobs, machines = int(row["jobs"]), int(row["machines"])
        entries = [e for e in groups()[family] if (e.jobs, e.machines) == (jobs, machines)][
            :instances
        ]
        results = [solve(entry.name, jobs * machines * milliseconds / 1000) for entry in entries]
        error = fmean(
            100 * (r.best_makespan / e.best_known - 1)
            for r, e in zip(results, entries, strict=True)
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


def against_thesis() -> None:
    verdicts: dict[int, list[str]] = {-1: [], 0: [], 1: []}
    for entry in groups()["thesis"]:
        theirs = [published()[entry.digest, name] for name in ("de", "jade", "sade")]
        if theirs[0].comparable:
            ours = solve(entry.name, 4.5).best_makespan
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
    match parser.parse_args().table:
        case "taillard":
            by_class("taillard", milliseconds=10, instances=10)
        case "vrf":
            by_class("vrf-large", milliseconds=2, instances=1)
        case _:
            against_thesis()


if __name__ == "__main__":
    main()
