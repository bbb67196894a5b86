"""Writing to an experiment's store."""

import json
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import repeat
from typing import Any

from gpu_de.algorithms.algorithm import Algorithm
from gpu_de.errors import InputError
from gpu_de.experiments.database import Database, Terms
from gpu_de.experiments.descriptions import describe
from gpu_de.experiments.encoding import convergence_type, encode_front, encode_instance
from gpu_de.experiments.plan import Cell, Plan, missing
from gpu_de.experiments.rows import Row, platform_number, write_rows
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
            describe(self._database, plan.descriptions)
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
        outcome, first = finished.outcome, 0
        convergence, timelines = outcome.convergence(), outcome.timelines()
        with self._database.transaction():
            platform = platform_number(self._database, finished.platform)
            for cell, problem, runs in task.pieces:
                part = slice(first, first + len(runs))
                first = part.stop
                orders = outcome.orders[part]
                ticks = problem.exact_values(outcome.values[part], orders)
                makespans = problem.instance.in_units(problem.makespan_ticks(ticks, orders))
                steps_type = convergence_type(problem.objective)
                rows = map(
                    Row,
                    runs,
                    makespans.tolist(),
                    outcome.generations[part].tolist(),
                    outcome.evaluations[part].tolist(),
                    (each.tobytes() for each in orders.astype("<u2")),
                    (steps.astype(steps_type).tobytes() for steps in convergence[part]),
                    problem.in_units(ticks).tolist(),
                    map(encode_front, outcome.fronts[part]) if outcome.fronts else repeat(None),
                    outcome.durations[part, 0].tolist(),
                    outcome.durations[part, 1].tolist(),  # SQLite stores NaN as NULL.
                    (each.astype("<f8", copy=False).tobytes() for each in timelines[part]),
                    outcome.is_paced[part].tolist(),
                    repeat(platform),
                )
                write_rows(self._database, cell, list(rows))

    def add_failure(self, cell: int, run: int, cause: str) -> None:
        """Notes why a run has no result, unless the store has one."""
        if not self._query("SELECT 1 FROM runs WHERE cell = ? AND run = ?", cell, run):
            self._query("INSERT OR REPLACE INTO failures VALUES (?, ?, ?)", cell, run, cause)

    def check_terms(self, plan: Plan) -> None:
        problem = plan.problems[0]
        objective = stored_text(problem.rules, problem.then)
        terms = Terms(str(plan.seed), plan.budget, objective, problem.flow)
        self.keep_terms(terms, "this command")

    def keep_terms(self, terms: Terms, whose: str) -> None:
        """The first runs set the seed, the budget and the problem, and later ones must agree."""
        stored = self._database.terms()
        if not stored:
            self._query("INSERT INTO experiment VALUES (?, ?, ?, ?)", *terms)
        elif stored != terms:
            words = "--objective {objective} and --flow {flow}"
            if (stored.objective, stored.flow) == (terms.objective, terms.flow):
                words = "seed {seed} and {budget}"
            held, asked = (words.format_map(each._asdict()) for each in (stored, terms))
            raise InputError(
                f"{self._database.path.parent} holds runs with {held}, but {whose} has"
                f" {asked}. Give the same, or another --out"
            )

    def cell(
        self,
        instance: int,
        algorithm: str,
        parameters: dict[str, Any],
        budget: dict[str, Any],
        may_be_older: bool = False,
    ) -> tuple[int, dict[str, Any]]:
        """Returns the id and the stored budget of a cell, which is added if it is new.

        A later release may have more parameters, whose defaults change no result. So the stored
        ones may be fewer, and the given ones too if they `may_be_older`.
        """
        asking = "SELECT id, parameters, budget FROM cells WHERE instance = ? AND algorithm = ?"
        if not (found := self._query(asking, instance, algorithm)):
            row = instance, algorithm, json.dumps(parameters), json.dumps(budget)
            return self._database.insert("cells", *row), budget
        ((number, stored, stored_budget),) = found
        held, given = json.loads(stored), json.loads(json.dumps(parameters))
        if not (held.items() <= given.items() or (may_be_older and given.items() <= held.items())):
            raise InputError(
                f"the stored runs of {algorithm} have other parameters, {stored}; choose another"
                " --out, or take them out with `gpu-de store remove`"
            )
        return number, json.loads(stored_budget)

    def plan_runs(self, cell: int, runs: range) -> None:
        self._query("INSERT OR IGNORE INTO planned VALUES (?, ?, ?)", cell, runs.start, len(runs))

    def instance(self, problem: Problem) -> int:
        """Returns the id of a problem's instance, which is added if it is new."""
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

    def _cells(self, plan: Plan) -> Iterator[tuple[int, Cell]]:
        instances = {problem: self.instance(problem) for problem in plan.problems}
        for cell in plan.cells:
            settings = cell.algorithm.recorded_parameters, cell.budget.settings()
            number, budget = self.cell(instances[cell.problem], str(cell.algorithm), *settings)
            self.plan_runs(number, plan.runs)
            yield number, replace(cell, budget=Budget(**budget))

    def _digest(self, problem: Problem) -> str:
        """Returns the digest of the stored problem of the same name."""
        stored = self._database.instance(problem.instance.name)
        return Problem(stored, problem.rules, problem.flow, problem.then).digest
