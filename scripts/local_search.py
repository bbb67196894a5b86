"""When `init=neh` and `local_search=insertion` help `jade`, and why local search stalls it.

The first table is the mean % above the best known makespan, on six of Taillard's instances, at
three time limits. Each run has a thread. The second counts how many trials beat their targets.
"""

from collections import Counter
from typing import Any

import numpy as np

import gpu_de
from gpu_de.cli.terminal import print_table

INSTANCES = ["ta021", "ta041", "ta051", "ta071", "ta081", "ta101"]
SETTINGS = ["jade", "jade:init=neh", "jade:init=neh,local_search=insertion", "ig"]
MILLISECONDS = [0.01, 0.1, 1]  # Times jobs x machines.
RUNS, GENERATIONS = 4, 500

trials: Counter[str] = Counter()


class Counting(gpu_de.JADE):
    def learn(self, population: Any, memory: Any, proposal: Any, gain: Any) -> None:
        trials.update(all=gain.size, better=int((gain > 0).sum()))
        super().learn(population, memory, proposal, gain)


def mean_error(setting: str, milliseconds: float) -> float:
    errors = []
    for instance in gpu_de.load_all(INSTANCES):
        limit = instance.ticks.size * milliseconds / 1000
        for seed in range(RUNS):
            result = gpu_de.solve(
                instance, setting, seed=seed, time_limit=limit, device="cpu", threads=1
            )
            errors.append(100 * (result.best_makespan / instance.best_known - 1))
    return float(np.mean(errors))


def successes(local_search: str) -> str:
    trials.clear()
    for name in INSTANCES:
        variant = Counting(init="neh", local_search=local_search)
        gpu_de.solve(name, variant, runs=RUNS, generations=GENERATIONS, device="cpu", threads=1)
    return f"{trials['better']:,} of {trials['all']:,}"


def main() -> None:
    print_table(
        ["setting", *(f"n x m x {each} ms" for each in MILLISECONDS)],
        ([name, *(f"{mean_error(name, each):.2f}" for each in MILLISECONDS)] for name in SETTINGS),
    )
    print()
    print_table(
        ["local_search", f"better trials in {GENERATIONS} generations"],
        ([kind, successes(kind)] for kind in ("none", "insertion")),
    )


if __name__ == "__main__":
    main()
