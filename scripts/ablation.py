"""Switches off each part of the hybrid in turn, on generated instances, at equal generations.

Prints each setting's mean % above the best that any setting found, by shape. A generation is a
fixed amount of work, so the figures are the same on every machine.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np

import gpu_de
from gpu_de.cli.terminal import print_table

PARTS = ["neh", "gap", "walpha", "taper", "greedy", "recombination", "adaptive"]
# jobs, machines, instances, generations
SHAPES = [
    (50, 10, 8, 80),
    (50, 20, 12, 150),
    (100, 20, 8, 150),
    (100, 60, 4, 200),
    (300, 20, 4, 200),
    (400, 40, 3, 300),
]


def makespan(setting: str, jobs: int, machines: int, number: int, generations: int) -> float:
    instance = gpu_de.generate(jobs, machines, 7_000_003 * number + jobs + machines)
    return gpu_de.solve(
        instance, setting, generations=generations, device="cpu", threads=1
    ).best_makespan


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=int, default=1, help="a factor on the generations")
    scale = parser.parse_args().scale
    settings, columns = ["hybrid", *(f"hybrid:{part}=false" for part in PARTS)], []
    with ProcessPoolExecutor() as pool:
        for jobs, machines, instances, generations in SHAPES:
            cases = product(
                settings, [jobs], [machines], range(1, instances + 1), [generations * scale]
            )
            found = np.reshape(
                list(pool.map(makespan, *zip(*cases, strict=True))), (len(settings), -1)
            )
            columns.append(100 * (found / found.min(axis=0) - 1).mean(axis=1))
    print_table(
        ["setting", *(f"{jobs}x{machines}" for jobs, machines, *_ in SHAPES), "mean"],
        (
            [setting, *(f"{x:.2f}" for x in row), f"{row.mean():.3f}"]
            for setting, row in zip(settings, np.transpose(columns), strict=True)
        ),
    )


if __name__ == "__main__":
    main()
