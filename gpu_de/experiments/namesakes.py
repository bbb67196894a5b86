"""Keeps an algorithm or an objective from adding to runs that another of its name has stored.

A store holds no code. But a run is a pure function, so the class that made it can repeat it.
"""

import json
from collections.abc import Iterable
from dataclasses import fields, replace

from gpu_de.algorithms.algorithm import Algorithm, is_built_in
from gpu_de.algorithms.generational import Generational
from gpu_de.algorithms.heuristics.heuristic import Heuristic
from gpu_de.algorithms.spelling import ADDRESS
from gpu_de.arrays import Values
from gpu_de.errors import InputError, log
from gpu_de.experiments.descriptions import SEARCH
from gpu_de.experiments.experiment import Experiment
from gpu_de.experiments.plan import Plan
from gpu_de.experiments.store import Store
from gpu_de.experiments.stored import CellStatus, StoredRun
from gpu_de.experiments.task import Piece, Task
from gpu_de.experiments.workers import Workers
from gpu_de.problem.problem import Problem
from gpu_de.search.budget import MAX_GENERATIONS, Budget

RUNS, GENERATIONS = 4, 100  # How much is repeated.
LOOSE_VERSIONS = {"0.1.0", "0.2.0", "0.3.0"}  # They stored an own class by less than all of it.


def refuse_other_objective(plan: Plan, experiment: Experiment) -> None:
    """An own objective must give the stored schedules the values that they have in the store."""
    if not plan.problems[0].has_own_objective:
        return
    for cell in experiment.cells():
        problem = _problem(plan, experiment, cell.instance)
        for run in next(experiment.pages(cell), [])[:RUNS]:
            if run.is_unverified:
                continue
            if run.front:
                agrees = (problem.model.order_values(run.front.orders) == run.front.values).all()
            else:
                ticks = problem.exact.order_values(run.orders.astype("i4"))
                agrees = problem.in_units(ticks) == run.value
            if not agrees:
                raise InputError(
                    f"{experiment.folder} holds runs on another objective named"
                    f" {problem.objective}: this one gives run {run.run} of {cell.algorithm} on"
                    f" {cell.instance} another value. Rename the function, or choose another --out"
                )


def _problem(plan: Plan, experiment: Experiment, name: str) -> Problem:
    """Returns a stored problem with the plan's objectives, whose functions the store lacks."""
    first = plan.problems[0]
    stored = Problem(experiment.instance(name), first.rules, experiment.flow, first.then)
    for problem in plan.problems:  # The plan's instance also has its unit and its calendar.
        if problem.instance.name == name and problem.digest == stored.digest:
            return problem
    return stored


def refuse_namesakes(plan: Plan, experiment: Experiment, workers: Workers) -> None:
    stored = experiment.cells()
    for algorithm in (
        each for each in plan.algorithms if isinstance(each, Generational | Heuristic)
    ):
        cells = [cell for cell in stored if (cell.algorithm, cell.kind) == (str(algorithm), SEARCH)]
        if _makes_other_runs(algorithm, cells, plan, experiment, workers):
            if plan.problems[0].has_own_objective:
                log.warning("A change to the objective's function can cause the next error too.")
            raise InputError(
                f"{experiment.folder} holds runs named {str(algorithm)!r} that this"
                f" {algorithm.name} does not repeat: they come from other rules or other"
                " parameters. Give the class another name, choose another --out, or take them out"
                " with `gpu-de store remove`"
            )


def adopt_released_runs(plan: Plan, experiment: Experiment, store: Store, workers: Workers) -> None:
    """gpu-de 0.3.0 stored a class without the arguments of its `__init__`, and a function by its
    address. The first algorithm that repeats such runs gives them its own text, and so resumes.
    """
    released = _released_cells(experiment)
    own = [each for each in plan.algorithms if not is_built_in(type(each))]
    own.sort(key=lambda algorithm: str(algorithm) not in released)  # A text's owner goes first.
    for algorithm in (each for each in own if isinstance(each, Generational)):
        if any(cell.algorithm == str(algorithm) for cell in experiment.cells()):
            candidates = released.keys() & {str(algorithm)}
        else:
            candidates = set(released)
        for text in sorted(candidates):
            cells = released[text]
            if not _may_have_stored(algorithm, cells[0]):
                continue
            if not _makes_other_runs(algorithm, cells, plan, experiment, workers):
                store.rename(text, algorithm)
                del released[text]
                if text != str(algorithm):
                    log.warning("The stored runs of %s are now named %s.", text, algorithm)
                break


def _released_cells(experiment: Experiment) -> dict[str, list[CellStatus]]:
    """The cells of each algorithm to which no later version than 0.3.0 has added runs."""
    platforms, found = experiment.platforms_by_algorithm(), dict[str, list[CellStatus]]()
    for cell in experiment.cells():
        versions = {each.get("gpu-de") for each in platforms.get(cell.algorithm, {}).values()}
        if versions <= LOOSE_VERSIONS:
            found.setdefault(cell.algorithm, []).append(cell)
    return found


def _may_have_stored(algorithm: Generational, cell: CellStatus) -> bool:
    """Whether 0.3.0 would have stored the algorithm as this cell is, and today it would not."""
    if (cell.algorithm, cell.parameters) == (str(algorithm), algorithm.recorded_parameters):
        return False
    parameters = algorithm.parameters()
    has_every_field = all(field.name in cell.parameters for field in fields(algorithm))
    if cell.algorithm.partition(":")[0] != algorithm.name or not has_every_field:
        return False
    try:
        as_then = json.dumps({name: parameters[name] for name in cell.parameters}, default=str)
    except (KeyError, TypeError, ValueError):
        return False
    return ADDRESS.sub("", as_then) == ADDRESS.sub("", json.dumps(cell.parameters))


def _witness(
    experiment: Experiment, cells: list[CellStatus]
) -> tuple[CellStatus, list[StoredRun]] | None:
    """Some runs of one cell. If possible they improve after generation 0, which all share.

    A timed run may have been stopped inside generation 0, and then nothing repeats it.
    """
    found = None
    for cell in cells:
        page = next(experiment.pages(cell), [])
        if stored := [run for run in page if run.generations or not cell.limit][:RUNS]:
            found = cell, stored
        if any(len(run.improvements) > 1 for run in stored):
            break
    return found


def _budgets_of_check(
    algorithm: Algorithm, cell: CellStatus, stored: list[StoredRun]
) -> tuple[int, Budget, Budget]:
    """Returns the generations to compare, and two budgets under which the class repeats them."""
    generations = min(GENERATIONS, *(run.generations for run in stored))
    if not isinstance(algorithm, Heuristic):
        return generations, Budget(generations), Budget(generations)
    # A heuristic may pace itself by its budget, and may search on after its last generation.
    if not cell.limit:
        budget = replace(Budget(**cell.budget), watched_generations=GENERATIONS)
        return GENERATIONS, budget, budget
    # Nothing repeats the clock. A run that follows its progress differs between these two.
    watched = generations - 1
    endless = Budget(MAX_GENERATIONS, watched_generations=watched)
    return watched, endless, Budget(generations, watched_generations=watched)


def _makes_other_runs(
    algorithm: Algorithm,
    cells: list[CellStatus],
    plan: Plan,
    experiment: Experiment,
    workers: Workers,
) -> bool:
    if not (witness := _witness(experiment, cells)):
        return False
    cell, stored = witness
    generations, budget, other_budget = _budgets_of_check(algorithm, cell, stored)
    problem = _problem(plan, experiment, cell.instance)
    pieces = [Piece(cell.id, problem, range(run.run, run.run + 1)) for run in stored]

    def first_gains(runs: Iterable[Values]) -> list[object]:
        return [rows[rows[:, 0] <= generations].tolist() for rows in runs]

    def repeat(pieces: list[Piece], budget: Budget) -> list[object]:
        task = Task(algorithm, budget, experiment.seed, pieces)
        outcome = workers.submit(task, workers.pools()[str(algorithm)][-1]).result().outcome
        return first_gains(outcome.convergence())

    repeated = repeat(pieces, budget)
    if repeated == first_gains(run.improvements for run in stored):
        return False
    if repeated == repeat(pieces[::-1], other_budget)[::-1]:  # So its runs are repeatable.
        return True
    log.warning(
        "%s does not repeat its own runs, so it cannot be checked against the stored ones."
        " Take its random numbers from %s.",
        algorithm,
        "`run`, and give it no time limit if it reads `run.progress`"
        if isinstance(algorithm, Heuristic)
        else "the dice",
    )
    return False
