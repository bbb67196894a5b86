"""Keeps an algorithm from adding to the runs that another one has stored under the same name.

A store holds no code. But a run is a pure function, so the class that made it can repeat it.
"""

import logging

from gpu_de.algorithms.budget import Budget
from gpu_de.algorithms.generational import Generational
from gpu_de.errors import InputError
from gpu_de.experiments.experiment import CellStatus, Experiment, StoredRun
from gpu_de.experiments.plan import Plan
from gpu_de.experiments.task import Piece, Task
from gpu_de.experiments.workers import Workers

RUNS, GENERATIONS = 4, 100  # How much is repeated.

log = logging.getLogger("gpu_de")


def refuse_namesakes(plan: Plan, experiment: Experiment, workers: Workers) -> None:
    started = [cell for cell in experiment.cells() if cell.done]
    for algorithm in (each for each in plan.algorithms if isinstance(each, Generational)):
        cells = [cell for cell in started if cell.algorithm == str(algorithm)]
        if cells and _makes_other_runs(
            algorithm, *_witness(experiment, cells), experiment, workers
        ):
            raise InputError(
                f"{experiment.folder} holds runs named {str(algorithm)!r} that this"
                f" {algorithm.name} does not repeat: they come from other rules or other"
                " parameters. Give the class another name, or choose another --out"
            )


def _witness(experiment: Experiment, cells: list[CellStatus]) -> tuple[CellStatus, list[StoredRun]]:
    """Some runs of one cell. If possible they improve after generation 0, which all share."""
    for cell in cells:
        stored = next(experiment.pages(cell))[:RUNS]
        if any(len(run.improvements) > 1 for run in stored):
            break
    return cell, stored


def _makes_other_runs(
    algorithm: Generational,
    cell: CellStatus,
    stored: list[StoredRun],
    experiment: Experiment,
    workers: Workers,
) -> bool:
    generations = min(GENERATIONS, *(run.generations for run in stored))
    problem = experiment.problem(cell.instance)
    pieces = [Piece(cell.id, problem, range(run.run, run.run + 1)) for run in stored]

    def repeat(pieces: list[Piece]) -> list[object]:
        task = Task(algorithm, Budget(generations), experiment.seed, pieces)
        outcome = workers.submit(task, workers.crews()[algorithm][-1]).result().outcome
        return [steps.tolist() for steps in outcome.convergence()]

    steps = (run.improvements for run in stored)
    repeated = repeat(pieces)
    if repeated == [rows[rows[:, 0] <= generations].tolist() for rows in steps]:
        return False
    if repeated == repeat(pieces[::-1])[::-1]:  # Its runs do not depend on their neighbours.
        return True
    log.warning(
        "%s does not repeat its own runs, so it cannot be checked against the stored ones."
        " Take its random numbers from the dice.",
        algorithm,
    )
    return False
