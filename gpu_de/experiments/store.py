"""Writing to an experiment's store."""

import json
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import repeat

import numpy as np

from gpu_de.algorithms.algorithm import Algorithm
from gpu_de.errors import InputError
from gpu_de.experiments.database import Database, Terms
from gpu_de.experiments.encoding import convergence_type, encode_front, encode_instance
from gpu_de.experiments.plan import Cell, Plan, missing
from gpu_de.experiments.task import Finished, Task
from gpu_de.problem.objective_names import stored_text
from gpu_de.problem.problem import Problem
from gpu_de.search.budget import Budget


class Store:
    def __init__(self, database: Database) -> None:
        self._database, self._query = database, database.query

    def has_runs(self) -> bool:
        return bool(self._query("SELECT 1 FROM batches LIMIT 1"))

    def enrol(
        self, plan: Plan, check: Callable[[Algorithm], None] = lambda _: None
    ) -> list[tuple[int, Cell, range]]:
        """Add a plan to the experiment, and return its runs that are not stored yet, by cell.

        If `check` refuses an algorithm that has such runs, nothing is added.
        """
        with self._database.transaction():
            self._database.migrate()
            self.check_terms(plan)
            done: dict[int, list[range]] = {}
            for cell, first, runs in self._query("SELECT cell, first_run, runs FROM batches"):
                done.setdefault(cell, []).append(range(first, first + runs))
            waiting = [
                (number, cell, runs)
                for number, cell in self._cells(plan)
                for runs in missing(plan.runs, done.get(number, []))
            ]
            unfinished = {str(cell.algorithm) for _, cell, _ in waiting}
            for algorithm in plan.algorithms:
                if str(algorithm) in unfinished:
                    check(algorithm)
            return waiting

    def rename(self, stored_as: str, algorithm: Algorithm) -> None:
        """Gives the cells of a stored name the text and the parameters of this algorithm."""
        statement = "UPDATE cells SET algorithm = ?, parameters = ? WHERE algorithm = ?"
        parameters = json.dumps(algorithm.recorded_parameters)
        with self._database.transaction():
            self._query(statement, str(algorithm), parameters, stored_as)

    def add(self, task: Task, finished: Finished) -> None:
        """Store all runs of a task, or none."""
        outcome, about = finished.outcome, json.dumps(finished.platform)
        convergence, first = outcome.convergence(), 0
        with self._database.transaction():
            self._query("INSERT OR IGNORE INTO platforms (about) VALUES (?)", about)
            ((platform,),) = self._query("SELECT id FROM platforms WHERE about = ?", about)
            for cell, problem, runs in task.pieces:
                part = slice(first, first + len(runs))
                first = part.stop
                orders = outcome.orders[part]
                ticks = problem.exact_values(outcome.values[part], orders)
                values = problem.in_units(ticks)
                makespans = problem.instance.in_units(problem.makespan_ticks(ticks, orders))
                steps_type = convergence_type(problem.objective)
                figures = values.min().item(), float(values.sum(dtype=np.float64))
                row = cell, runs.start, len(runs), *figures, finished.run_seconds, platform
                batch = self._database.insert("batches", *row)
                rows = zip(
                    repeat(cell),
                    runs,
                    repeat(batch),
                    makespans.tolist(),
                    outcome.generations[part].tolist(),
                    outcome.evaluations[part].tolist(),
                    (each.tobytes() for each in orders.astype("<u2")),
                    (steps.astype(steps_type).tobytes() for steps in convergence[part]),
                    values.tolist(),
                    map(encode_front, outcome.fronts[part]) if outcome.fronts else repeat(None),
                )
                statement = "INSERT INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"
                self._database.connection.executemany(statement, rows)

    def check_terms(self, plan: Plan) -> None:
        """The first plan sets the seed, the budget and the problem, and later ones must agree."""
        problem, stored = plan.problems[0], self._database.terms()
        terms = Terms(str(plan.seed), plan.budget, stored_text(problem.rules), problem.flow)
        if not stored:
            self._query("INSERT INTO experiment VALUES (?, ?, ?, ?)", *terms)
        elif stored != terms:
            words = "--objective {objective} and --flow {flow}"
            if (stored.objective, stored.flow) == (terms.objective, terms.flow):
                words = "seed {seed} and {budget}"
            held, asked = (words.format_map(each._asdict()) for each in (stored, terms))
            raise InputError(
                f"{self._database.path.parent} holds runs with {held}, but this command has"
                f" {asked}. Give the same, or another --out"
            )

    def _cells(self, plan: Plan) -> Iterator[tuple[int, Cell]]:
        instances = {problem: self._instance(problem) for problem in plan.problems}
        for cell in plan.cells:
            key = instances[cell.problem], str(cell.algorithm)
            parameters = json.dumps(cell.algorithm.recorded_parameters)
            asking = "SELECT id, parameters, budget FROM cells WHERE instance = ? AND algorithm = ?"
            if found := self._query(asking, *key):
                number, stored, budget = found[0]
                if not json.loads(stored).items() <= json.loads(parameters).items():
                    fault = f"the stored runs of {cell.algorithm} have other parameters, {stored}"
                    raise InputError(f"{fault}; choose another --out")
                cell = replace(cell, budget=Budget(**json.loads(budget)))
            else:
                budget = json.dumps(cell.budget.limits())
                number = self._database.insert("cells", *key, parameters, budget)
            planned = number, plan.runs.start, len(plan.runs)
            self._query("INSERT OR IGNORE INTO planned VALUES (?, ?, ?)", *planned)
            yield number, cell

    def _instance(self, problem: Problem) -> int:
        instance = problem.instance
        found = self._query("SELECT id, digest, about FROM instances WHERE name = ?", instance.name)
        about, ticks = encode_instance(instance)
        if not found:
            row = instance.name, instance.digest, instance.jobs, instance.machines, about, ticks
            return self._database.insert("instances", *row)
        ((number, digest, stored_about),) = found
        if digest != instance.digest:
            other = "times"
        elif stored_about != about and self._digest(problem) != problem.digest:
            other = "dates, weights, setups, or skipped, parallel or no-idle machines"
            if problem.has_own_objective:
                other = f"names, {other}"
        else:
            return number
        raise InputError(
            f"the experiment holds an instance {instance.name!r} with other {other}; rename the"
            " file, or choose another --out"
        )

    def _digest(self, problem: Problem) -> str:
        """Returns the digest of the stored problem of the same name."""
        stored = self._database.instance(problem.instance.name)
        return Problem(stored, problem.rules, problem.flow).digest
