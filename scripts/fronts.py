"""Fronts of makespan and flow time against other people's, with seed 0.

published  The default against each taNN1_front.dat in --files, which has a point on each line. One
           run on two threads, at jobs x machines x 20 ms, and as long for each objective alone
           (at most 12 minutes).
nsga2      On ta051, five runs of each variant for 1 s each, against pymoo's NSGA-II for 60 s. It
           also gives their share of their speed on the makespan. It needs pymoo (2 minutes).

A ratio of hypervolumes scales each objective to [0, 1] over both fronts.
"""

import argparse
from pathlib import Path
from statistics import fmean, median

import moocore
import numpy as np
from baselines.peers import nsga2
from numpy.typing import NDArray

import gpu_de
from gpu_de.cli.terminal import print_table
from gpu_de.experiments.indicators import CORNER
from gpu_de.problem.points import scaled

OBJECTIVES = ["makespan", "flow-time"]


def hypervolume_ratio(ours: NDArray[np.number], theirs: NDArray[np.number]) -> float:
    both = np.split(scaled(np.vstack([ours, theirs])), [len(ours)])
    own, other = (moocore.hypervolume(front, ref=[CORNER, CORNER]) for front in both)
    return own / other


def against_published(folder: Path) -> None:
    names, rows = [], []
    for path in sorted(folder.glob("ta??1_front.dat")):
        instance, theirs = gpu_de.load(path.name.partition("_")[0]), np.loadtxt(path)
        terms = {"time_limit": instance.ticks.size * 0.02, "threads": 2, "device": "cpu"}
        ours = gpu_de.solve(instance, objective=OBJECTIVES, **terms).front.values
        alone = [gpu_de.solve(instance, objective=name, **terms).best_value for name in OBJECTIVES]
        size = f"{instance.jobs}x{instance.machines}"
        names.append((instance.name, size, len(ours), len(theirs)))
        rows.append((hypervolume_ratio(ours, theirs), *(100 * (ours.min(axis=0) / alone - 1))))
    if not rows:
        raise SystemExit(f"{folder} holds no file such as ta001_front.dat")
    names.append(("mean", "", None, None))
    rows.append(tuple(map(fmean, zip(*rows, strict=True))))
    ends = (f"{name} % above alone" for name in OBJECTIVES)
    print_table(
        ("instance", "size", "points", "published", "hypervolume ratio", *ends),
        ((*name, *(f"{x:.3f}" for x in row)) for name, row in zip(names, rows, strict=True)),
    )


def against_nsga2() -> None:
    instance, rows = gpu_de.load("ta051"), []
    theirs, evaluations = nsga2(instance.times, 60)
    for variant in ("de", "jade", "sade"):
        ratios, speeds = [], []
        for run in range(5):
            terms = {"time_limit": 1, "first_run": run, "threads": 1, "device": "cpu"}
            both = gpu_de.solve(instance, variant, objective=OBJECTIVES, **terms)
            one = gpu_de.solve(instance, variant, **terms)
            ratios.append(hypervolume_ratio(both.front.values, theirs))
            speeds.append(both.evaluations / both.seconds / (one.evaluations / one.seconds))
        figures = median(ratios), min(ratios), median(speeds), min(speeds)
        rows.append((variant, *(f"{figure:.2f}" for figure in figures)))
    print_table(("variant", "median hypervolume ratio", "least", "median speed", "least"), rows)
    print(f"NSGA-II made {evaluations:,} evaluations.")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("table", choices=["published", "nsga2"])
    parser.add_argument("--files", type=Path, default=Path(), metavar="FOLDER")
    arguments = parser.parse_args()
    if arguments.table == "published":
        against_published(arguments.files)
    else:
        against_nsga2()


if __name__ == "__main__":
    main()
