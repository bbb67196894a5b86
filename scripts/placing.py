"""The default where jobs must be placed: one run each, seed 0 and two threads.

factories  The first of each of Taillard's 12 size classes, with 2, 4 and 6 factories, against the
           best known makespans, at jobs x machines x 5 ms (6 minutes).
unlike     20 generated instances with unlike machines, half of them with family setups, at
           jobs x stages x 10 ms. OR-Tools gets ten times as long (about 12 minutes), which takes
           the extra `peers`.
"""

import argparse
import sys
from itertools import product
from statistics import fmean

import numpy as np
from baselines.peers import cp_sat_on_unlike_machines

import gpu_de
from gpu_de.cli.terminal import print_table

FAMILIES = 5
FACTORIES = (2, 4, 6)
# The jobs, and the machines of each stage.
SHAPES = [(20, "2,3,2"), (20, "3,3,3,3,3"), (30, "2,2,2,2"), (40, "3,1,4,2"), (50, "3,3,3,3,3")]
SHAPES += [(60, "4,2,3"), (80, "2,3,2,3"), (100, "3,3,3"), (150, "2,4,3"), (200, "2,3,2")]


def makespan(instance: gpu_de.Instance, limit: float) -> float:
    result = gpu_de.solve(instance, time_limit=limit, seed=0, threads=2, device="cpu")
    print(f"{instance.name}: {result.best_makespan}", file=sys.stderr)
    return result.timetable().makespan


def on_factories() -> None:
    rows = {}
    for first in range(1, 120, 10):
        instances = [gpu_de.load(f"ta{first}", factories=count) for count in FACTORIES]
        limit = instances[0].ticks.size * 0.005
        errors = [100 * (makespan(each, limit) / each.best_known - 1) for each in instances]
        rows[f"ta{first:03}, {instances[0].jobs}x{instances[0].machines}"] = errors
    rows["mean"] = list(map(fmean, zip(*rows.values(), strict=True)))
    print_table(
        ("instance", *(f"{count} factories" for count in FACTORIES), "mean"),
        ([name, *(f"{each:.2f}" for each in (*row, fmean(row)))] for name, row in rows.items()),
    )


def on_unlike_machines() -> None:
    rows, errors = [], []
    for seed, ((jobs, counts), has_setups) in enumerate(product(SHAPES, (False, True)), 1):
        stages, random = counts.count(",") + 1, np.random.default_rng(seed)
        instance = gpu_de.generate(jobs, stages, 1000 * seed, unlike=counts)
        if has_setups:
            setups = random.integers(20, 100, (stages, FAMILIES, FAMILIES)) * (1 - np.eye(FAMILIES))
            instance = instance.having(setups=setups, families=random.integers(FAMILIES, size=jobs))
        limit = instance.ticks.size * 0.01
        ours, theirs = makespan(instance, limit), cp_sat_on_unlike_machines(instance, 10 * limit, 2)
        error = "no schedule of use"
        if theirs < 100 * ours:  # Its first schedule may end at the last moment that it allows.
            errors.append(100 * (ours / theirs - 1))
            error = f"{errors[-1]:.2f}"
        rows.append([jobs, counts, "yes" if has_setups else "no", ours, f"{theirs:.0f}", error])
        print(*rows[-1], file=sys.stderr)
    print_table(("jobs", "machines", "setups", "auto", "CP-SAT", "% above"), rows)
    print(
        f"On {len(errors)} instances: {fmean(errors):.2f} % on average, {max(errors):.2f} at worst"
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    tables = {"factories": on_factories, "unlike": on_unlike_machines}
    parser.add_argument("table", choices=list(tables))
    tables[parser.parse_args().table]()


if __name__ == "__main__":
    main()
