"""The experiment of Morais (2017), and the results that its chapter 7 prints."""

from functools import cache
from typing import NamedTuple

from gpu_de.algorithms.algorithm import Algorithm
from gpu_de.algorithms.budget import Budget
from gpu_de.algorithms.registry import parse_algorithm
from gpu_de.experiments.plan import Plan
from gpu_de.formats.benchmarks.catalogue import Entry, catalogue, groups, read_table
from gpu_de.formats.benchmarks.library import benchmark, is_available
from gpu_de.problem.instance import Instance

BUDGETS = "the budgets of the thesis"


class Published(NamedTuple):
    best: int
    mean: float | None  # None where the thesis's table is not legible.
    misprints: str
    comparable: bool  # False if the thesis claims a makespan below the best known.


def available_instances() -> tuple[list[Instance], list[Entry]]:
    """Those of the 110 that are on this machine, and the entries of the others."""
    entries = groups()["thesis"]
    return [benchmark(e) for e in entries if is_available(e)], [
        e for e in entries if not is_available(e)
    ]


def plan(instances: list[Instance], runs: int, seed: int) -> Plan:
    def budget_of(algorithm: Algorithm) -> Budget:
        # Section 6.2 gives two budgets; docs/thesis.md says why each variant has the one it has.
        return Budget(generations=2000) if algorithm.name == "de" else Budget()

    algorithms = [parse_algorithm(name) for name in ("de", "jade", "sade")]
    return Plan.of(instances, algorithms, runs, 0, seed, BUDGETS, budget_of)


@cache
def published() -> dict[tuple[str, str], Published]:
    """By the digest of the instance and the name of the algorithm."""
    rows = read_table("thesis_results")
    doubted = {row["name"] for row in rows if "below the best known" in row["note"]}
    found = {}
    for row in rows:
        entry, bound = catalogue()[row["name"]], int(row["printed_bound"])
        notes = [row["note"], f"its bound is printed as {bound}" * (bound < entry.best_known)]
        found[entry.digest, row["algorithm"]] = Published(
            int(row["best_of_50"]),
            float(row["mean"]) if row["mean"] else None,
            "; ".join(filter(None, notes)),
            entry.name not in doubted,
        )
    return found
