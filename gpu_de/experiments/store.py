"""Writing to an experiment's store."""

import json
from collections.abc import Iterator
from dataclasses import replace
from itertools import repeat

from gpu_de.algorithms.budget import Budget
from gpu_de.errors import InputError
from gpu_de.experiments.database import Database
from gpu_de.experiments.plan import Cell, Plan, missing
from gpu_de.experiments.task import Finished, Task
from gpu_de.problem.instance import Instance

ABOUT = ("decimals", "best_known", "job_names", "machine_names", "layout", "durations")


class Store:
    def __init__(self, database: Database) -> None:
        self._database, self._query = database, database.query

    def has_runs(self) -> bool:
        return bool(self._query("SELECT 1 FROM batches LIMIT 1"))

    def enrol(self, plan: Plan) -> list[tuple[int, Cell, range]]:
        """Add a plan to the experiment, and return its runs that are not stored yet, by cell."""
        with self._database.transaction():
            self._check_terms(plan)
            done: dict[int, list[range]] = {}
            for cell, first, runs in self._query("SELECT cell, first_run, runs FROM batches"):
                done.setdefault(cell, []).append(range(first, first + runs))
            return [
                (number, cell, runs)
                for number, cell in self._cells(plan)
                for runs in missing(plan.runs, done.get(number, []))
            ]

    def add(self, task: Task, finished: Finished) -> None:
        """Store all runs of a task, or none."""
        outcome, about = finished.outcome, json.dumps(finished.platform)
        convergence, first = outcome.convergence(), 0
        with self._database.transaction():
            self._query("INSERT OR IGNORE INTO platforms (about) VALUES (?)", about)
            ((platform,),) = self._query("SELECT id FROM platforms WHERE about = ?", about)
            for cell, instance, runs in task.pieces:
                part = slice(first, first := first + len(runs))
                sequences = outcome.sequences[part]
                makespans = instance.in_units(
                    exact_ticks(instance, outcome.makespans[part], sequences)
                )
                batch = self._database.insert(
                    "batches",
                    cell,
                    runs.start,
                    len(runs),
                    makespans.min().item(),
                    float(makespans.sum()),
                    finished.run_seconds,
                    platform,
                )
                rows = zip(
                    repeat(cell),
                    runs,
                    repeat(batch),
                    makespans.tolist(),
                    outcome.generations[part].tolist(),
                    outcome.evaluations[part].tolist(),
                    (sequence.tobytes() for sequence in sequences.astype("<u2")),
                    (steps.astype("<i4", copy=False).tobytes() for steps in convergence[part]),
                )
                self._database.connection.executemany(
                    "INSERT INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?)", rows
                )

    def _check_terms(self, plan: Plan) -> None:
        terms = str(plan.seed), plan.budget
        stored = self._query("SELECT seed, budget FROM experiment")
        if not stored:
            self._query("INSERT INTO experiment VALUES (?, ?)", *terms)
        elif stored[0] != terms:
            raise InputError(
                f"{self._database.path.parent} holds runs with seed {stored[0][0]} and"
                f" {stored[0][1]},"
                f" but this command has seed {terms[0]} and {terms[1]}. Give the same, or another"
                " --out"
            )

    def _cells(self, plan: Plan) -> Iterator[tuple[int, Cell]]:
        for cell in plan.cells:
            key = self._instance(cell.instance), str(cell.algorithm)
            parameters = json.dumps(cell.algorithm.parameters(), default=str)
            found = self._query(
                "SELECT id, parameters, budget FROM cells WHERE instance = ? AND algorithm = ?",
                *key,
            )
            if found:
                number, stored, budget = found[0]
                if not json.loads(stored).items() <= json.loads(parameters).items():
                    raise InputError(
                        f"the stored runs of {key[1]} have other parameters, {stored}; choose"
                        " another --out"
                    )
                cell = replace(cell, budget=Budget(**json.loads(budget)))
            else:
                number = self._database.insert(
                    "cells", *key, parameters, json.dumps(cell.budget.limits())
                )
            self._query(
                "INSERT OR IGNORE INTO planned VALUES (?, ?, ?)",
                number,
                plan.runs.start,
                len(plan.runs),
            )
            yield number, cell

    def _instance(self, instance: Instance) -> int:
        found = self._query("SELECT id, digest FROM instances WHERE name = ?", instance.name)
        if not found:
            about = json.dumps({name: getattr(instance, name) for name in ABOUT})
            ticks = json.dumps(instance.ticks.tolist(), separators=(",", ":"))
            return self._database.insert(
                "instances", instance.name, instance.digest, *instance.ticks.shape, about, ticks
            )
        if found[0][1] != instance.digest:
            raise InputError(
                f"the experiment holds an instance {instance.name!r} with other times;"
                " rename the file, or choose another --out"
            )
        return found[0][0]
