"""The default against other settings on generated instances, at jobs x machines x 1 ms each.

components  switches off each component in turn (4 minutes)
structures  against revision 1 and ig, where the times have a structure (3 minutes)

Prints each setting's mean % above the best that any setting found. Each run has two threads.
"""

import argparse

import numpy as np

import gpu_de
from gpu_de.cli.terminal import print_table
from gpu_de.formats.benchmarks.structures import STRUCTURES

SWITCHES = ["neh", "priced", "gap", "walpha", "taper", "exact", "greedy", "adaptive"]
# The settings, and the classes of instances: structure, jobs, machines and how many.
TABLES = {
    "components": (
        ["auto", *(f"hybrid:revision=3,{name}=false" for name in SWITCHES)],
        [
            ("uniform", 20, 15, 4),
            ("uniform", 50, 20, 4),
            ("uniform", 100, 20, 3),
            ("uniform", 100, 40, 2),
            ("machine-correlated", 50, 20, 8),
            ("job-correlated", 100, 20, 2),
        ],
    ),
    "structures": (
        ["auto", "hybrid", "ig"],
        [
            (structure, *shape)
            for structure in STRUCTURES[1:]
            for shape in ((50, 20, 4), (100, 20, 4), (100, 40, 2), (200, 20, 2))
        ],
    ),
}


def solved(setting: str, instance: gpu_de.Instance) -> tuple[float, bool]:
    limit = instance.ticks.size / 1000
    result = gpu_de.solve(instance, setting, time_limit=limit, device="cpu", threads=2)
    return result.best_makespan, result.optimal


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("table", choices=TABLES)
    settings, classes = TABLES[parser.parse_args().table]
    errors, proofs = {}, np.zeros(len(settings), int)
    for structure, jobs, machines, count in classes:
        seeds = 9_000_011 * np.arange(1, count + 1) + jobs + machines
        instances = [gpu_de.generate(jobs, machines, seed, structure) for seed in seeds]
        found, proved = np.array([[solved(s, each) for s in settings] for each in instances]).T
        errors[f"{structure} {jobs}x{machines}"] = 100 * (found / found.min(axis=0) - 1).mean(
            axis=1
        )
        proofs += proved.sum(axis=1).astype(int)
    errors["mean"] = np.mean(list(errors.values()), axis=0)
    rows = [[name, *(f"{error:.3f}" for error in row)] for name, row in errors.items()]
    print_table(["class", *settings], [*rows, ["proved", *proofs]])


if __name__ == "__main__":
    main()
