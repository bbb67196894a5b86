"""`store verify`: evaluates every stored sequence again."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from os import PathLike

import numpy as np

from gpu_de.errors import InputError
from gpu_de.experiments.checking import value_faults
from gpu_de.experiments.experiment import Experiment, undecoded_pages
from gpu_de.experiments.rows import Row
from gpu_de.experiments.stored import CellStatus, StoredRun, decoded
from gpu_de.problem.objective_names import THEN, Objectives, parse_objectives, stored_text
from gpu_de.problem.problem import Problem


@dataclass
class Verification:
    """What `store_verify` has found.

    Attributes:
        runs: The number of runs in the store.
        unverified: How many of them have no sequence, or an own objective that was not given.
        faults: A sentence for each wrong row. It is empty for a sound store.
    """

    runs: int = 0
    unverified: int = 0
    faults: list[str] = field(default_factory=list)


def store_verify(folder: str | PathLike[str], objective: Objectives | None = None) -> Verification:
    """Evaluates every sequence of an experiment again, and compares it with the stored values.

    Args:
        folder: The experiment's folder. It is only read.
        objective: The experiment's objective, if it is an own one: a store never runs its code.
    """
    with closing(Experiment(folder)) as experiment:
        rules = None if objective is None else parse_objectives(objective)
        if rules and stored_text(rules) != experiment.terms.objective.partition(THEN)[0]:
            raise InputError(f"the objective of {folder} is {experiment.terms.objective}")
        found, problem = Verification(), None
        if (verdict := experiment.database.query("PRAGMA integrity_check(1)")[0][0]) != "ok":
            found.faults.append(f"The file is damaged: {' '.join(verdict.split())}.")
        for cell in experiment.cells():
            if not problem or problem.instance.name != cell.instance:
                problem = experiment.problem(cell.instance)
                problem = Problem(problem.instance, rules, problem.flow) if rules else problem
            for page in undecoded_pages(experiment, cell):
                _verify(cell, problem, page, found)
    return found


def _verify(cell: CellStatus, problem: Problem, rows: list[Row], found: Verification) -> None:
    runs, faults = [], {}
    for row in rows:
        try:
            runs.append(decoded(row, problem))
        except (TypeError, ValueError) as error:
            faults[row.run] = f"a column that cannot be read ({error})"
    faults |= {run.run: fault for run, fault in value_faults(cell, problem, runs)}
    sound = [run for run in runs if run.run not in faults and not run.is_unverified]
    faults |= _makespan_faults(problem, sound)
    faults |= _front_faults(problem, sound)
    for run, fault in sorted(faults.items()):
        found.faults.append(f"Run {run} of {cell.label} on {cell.instance} has {fault}.")
    is_at_hand = all(rule.is_at_hand for rule in problem.rules)
    found.runs += len(rows)
    found.unverified += sum(run.is_unverified or not is_at_hand for run in runs)


def _makespan_faults(problem: Problem, runs: list[StoredRun]) -> Iterator[tuple[int, str]]:
    for count in {len(run.orders) for run in runs}:
        alike = [run for run in runs if len(run.orders) == count]
        orders = np.stack([run.orders for run in alike]).astype(np.int32)
        ticks = problem.exact.shop.completions(orders).max(axis=-1)
        for run, makespan in zip(alike, problem.instance.in_units(ticks).tolist(), strict=True):
            if run.makespan != makespan:
                yield run.run, f"the makespan {run.makespan!r}, but its sequence has {makespan}"


def _front_faults(problem: Problem, runs: list[StoredRun]) -> Iterator[tuple[int, str]]:
    """A front holds its values as the search saw them, so the search's own model checks them."""
    for number, rule in enumerate(problem.rules):
        if not problem.has_front or not rule.is_at_hand:
            continue
        model = problem.as_searched.singles[number]
        for run in runs:
            assert run.front
            stored, values = run.front.values[:, number], model.order_values(run.front.orders)
            if (wrong := np.flatnonzero(stored != values)).size:
                yield run.run, f"a {rule.name} in point {wrong[0] + 1} that its sequence lacks"
