"""Reading an experiment's store, also while a run writes to it."""

import weakref
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from gpu_de.errors import InputError, log
from gpu_de.experiments.database import Database
from gpu_de.experiments.descriptions import Description, descriptions, named
from gpu_de.experiments.plan import merged
from gpu_de.experiments.records import Records, history_fields, point_fields, run_fields
from gpu_de.experiments.rows import (
    KNOWN_PLATFORM,
    WHOLE_RUNS,
    Platforms,
    Row,
    platforms_by_algorithm,
    platforms_of,
    row_pages,
)
from gpu_de.experiments.stored import CellStatus, Reference, StoredRun, decoded
from gpu_de.formats.benchmarks.catalogue import best_known, entry_of
from gpu_de.formats.output.table import Table, rounded
from gpu_de.formats.output.text_files import write_csv
from gpu_de.problem.instance import Instance
from gpu_de.problem.objective_names import stored_objectives, stored_then
from gpu_de.problem.problem import Problem
from gpu_de.search.budget import Budget
from gpu_de.solving.clock import is_starved
from gpu_de.solving.front import Front

PAGE, FRONTS_IN_A_PAGE = 5000, 100  # Runs.


class Experiment:
    """The results in a folder that `run` wrote. In a notebook it shows as a table.

    Args:
        folder: The folder. It may be opened while a run still writes to it.

    Attributes:
        seed: The seed of all runs.
        budget: The budget of all runs, in words.
        objective: The name of the objective, or those of several with commas between them.
        flow: The name of the flow rule.
        python_shares: For each algorithm that is in Python, the share of the time that its own
            code took in the `run` that has returned this object. The store does not hold these.
        new_failures: For how many runs a command gave no result, in that `run`.
        terms: The seed, the budget and the problem, as the store holds them.
        database: The open store, for gpu-de's own use.
        close: A function that closes the store.
    """

    def __init__(self, folder: str | PathLike[str]) -> None:
        self.folder = Path(folder)
        self.database = Database(self.folder, create=False)
        self._query, self.close = self.database.query, weakref.finalize(self, self.database.close)
        if not (terms := self.database.terms()):
            raise InputError(f"{self.database.path} holds no runs yet")
        self.terms = terms
        self.seed, self.budget = int(terms.seed), str(terms.budget)
        self._rules, self.flow = stored_objectives(terms.objective), terms.flow
        self._then = stored_then(terms.objective)
        self._value = self.database.value_column
        self.objectives = [rule.name for rule in self._rules]
        self.objective = ",".join(self.objectives)
        self.has_fronts = len(self.objectives) > 1
        self.python_shares: dict[str, float] = {}
        self.new_failures = 0

    def cells(self) -> list[CellStatus]:
        """Returns how far each algorithm has come on each instance, in the order of the plans."""
        rows = self._query(
            "SELECT cells.id, name, algorithm, parameters, budget, coalesce(done, 0), best, mean,"
            " (SELECT count(*) FROM runs WHERE runs.cell = cells.id) FROM cells"
            " JOIN instances ON instances.id = instance LEFT JOIN (SELECT cell, sum(runs) AS done,"
            " min(best) AS best, sum(total) / sum(runs) AS mean"
            f" FROM batches {KNOWN_PLATFORM} GROUP BY cell)"
            " ON cell = cells.id ORDER BY instance, cells.id"
        )
        planned: dict[int, list[range]] = {}
        for cell, first, runs in self._query("SELECT cell, first_run, runs FROM planned"):
            planned.setdefault(cell, []).append(range(first, first + runs))
        cells, described = [], descriptions(self.database)
        failed = Counter(cell for cell, _, _ in self._failures())
        for number, name, algorithm, parameters, budget, done, best, mean, held in rows:
            settings = self.database.parsed(parameters), self.database.parsed(budget)
            wanted = sum(map(len, merged(planned.get(number, []))))
            if done != held:
                done, best, mean = self._count_rows(number)
            own = described.get(algorithm, Description())
            figures, about = (wanted, done, best, mean), (own.label or algorithm, own.kind)
            cells.append(
                CellStatus(number, name, algorithm, *settings, *figures, *about, failed[number])
            )
        return cells

    def algorithms(self, names: Iterable[str] | None = None) -> list[str]:
        """Returns the texts of the stored algorithms.

        Args:
            names: If given, only those that they name: by label, by text, or as a grid.
        """
        described = descriptions(self.database)
        if names is None:
            return list(described)
        found = [text for name in names for text in named(name, described, self.folder)]
        return list(dict.fromkeys(found))

    def grids(self) -> dict[str, list[str]]:
        """Returns the texts of the algorithms in each grid."""
        found: dict[str, list[str]] = {}
        for algorithm, own in descriptions(self.database).items():
            for grid in own.grids:
                found.setdefault(grid, []).append(algorithm)
        return found

    def failures(self) -> list[dict[str, Any]]:
        """Returns the instance, label, run and cause wherever a command gave no result."""
        cells = {cell.id: cell for cell in self.cells()}
        return [
            {"instance": cells[cell].instance, "label": cells[cell].label, "run": run, "cause": why}
            for cell, run, why in self._failures()
            if cell in cells
        ]

    def starved_runs(self) -> list[dict[str, Any]]:
        """Returns the instance, label, run, seconds and CPU seconds wherever a run with a time
        limit has waited for a core.
        """
        statement = "SELECT run, seconds, cpu_seconds FROM runs WHERE cell = ? AND cpu_seconds >= 0"
        found = []
        for cell in (cell for cell in self.cells() if "time_limit" in cell.budget):
            budget = Budget(**cell.budget)
            for run, seconds, cpu_seconds in self.database.rows_since(4, statement, cell.id):
                if is_starved(budget, seconds, cpu_seconds):
                    where = {"instance": cell.instance, "label": cell.label, "run": run}
                    found.append(where | {"seconds": seconds, "cpu_seconds": cpu_seconds})
        return found

    def instance(self, name: str) -> Instance:
        """Returns the store's copy of the instance with this `name`.

        A benchmark gets today's best known makespan.
        """
        instance = self.database.instance(name)
        if instance.best_known and (entry := entry_of(instance)):
            return replace(instance, best_known=entry.best_known)
        return instance

    def problem(self, name: str) -> Problem:
        """Returns the instance with this `name`, under the experiment's objective and flow rule."""
        return Problem(self.instance(name), self._rules, self.flow, self._then)

    def reference(self, problem: Problem) -> Reference:
        """Returns what errors on a `problem` are measured from: the best known value, or else the
        experiment's best. An unverified result counts only where there is no other.
        """
        if known := best_known(problem):
            return Reference(known, known)
        value = self._value
        ((best, worst),) = self._query(
            f"SELECT coalesce(min(CASE WHEN length(sequence) THEN {value} END), min({value}), 0),"
            f" max({value}) FROM runs WHERE cell IN (SELECT cells.id FROM cells"
            " JOIN instances ON instances.id = instance WHERE name = ?)",
            problem.instance.name,
        )
        if not all(isinstance(each, int | float | None) for each in (best, worst)):
            raise self.database.damaged(f"a value on {problem.instance.name} is no number")
        if best and known is None:
            return Reference(best, abs(best))
        if problem.rule.is_at_hand:
            listed = np.arange(problem.instance.jobs, dtype=np.int32)
            worst = problem.in_units(problem.exact.singles[0].values(listed)).item()
        return Reference(0, worst or 1)

    def platforms(self) -> dict[int, dict[str, str]]:
        """The engines, hardware and versions that computed the runs."""
        return platforms_of(self.database)

    def platforms_by_algorithm(self) -> Platforms:
        """Returns the platforms that computed each algorithm's runs."""
        return platforms_by_algorithm(self.database)

    def pages(self, cell: CellStatus) -> Iterator[list[StoredRun]]:
        """Yields the runs of one `cell` by their number, a page at a time."""
        problem = self.problem(cell.instance)
        for rows in undecoded_pages(self, cell):
            try:
                page = [decoded(row, problem) for row in rows]
            except (TypeError, ValueError) as error:
                raise self.database.damaged(error) from None
            yield page

    def columns(self) -> tuple[str, ...]:
        """The fields of a record. Only an experiment with parallel machines has `orders`.

        One with several objectives has `point`, and a field for each objective. One with imported
        results has `unverified`. The parameters of the algorithms come last.
        """
        return self._records(self.cells()).columns

    def records(self, convergence: bool = False) -> Iterator[dict[str, Any]]:
        """Yields a flat record for each run, or for each point of its front, as `gpu-de export`
        does.

        Args:
            convergence: Whether to add each run's improvements, with their seconds and
                evaluations. In a record, jobs and points count from 1.
        """
        cells, platforms = self.cells(), self.platforms()
        records, problem = self._records(cells), None
        for cell in cells:
            if not problem or problem.instance.name != cell.instance:
                problem = self.problem(cell.instance)
                reference = self.reference(problem)
            of_cell = records.of_cell(cell, problem)
            for run in (run for page in self.pages(cell) for run in page):
                platforms = platforms if run.platform in platforms else self.platforms()
                record = of_cell | run_fields(cell, problem, run, reference)
                record |= {key: platforms[run.platform][key] for key in ("engine", "device")}
                history = history_fields(cell, problem, run) if convergence else {}
                points = point_fields(Front.of(problem, run.front)) if run.front else [{}]
                yield from (record | point | history for point in points)

    def frame(self) -> Any:
        """Returns the records as a pandas DataFrame."""
        try:
            import pandas
        except ImportError:
            raise InputError("Experiment.frame needs pandas; run `pip install pandas`") from None
        return pandas.DataFrame(self.records(), columns=self.columns())

    def status(self) -> Table:
        """Returns the table of `gpu-de status`, with a row for each cell."""
        best = f"best {self.objectives[0]}" if self.has_fronts else "best"
        rows = [
            (cell.instance, cell.label, cell.done, cell.planned, cell.best, rounded(cell.mean))
            for cell in self.cells()
        ]
        header = ("instance", "algorithm", "done", "planned", best, "mean")
        return Table("status", f"Seed {self.seed}, with {self.budget}.", header, rows)

    def _repr_html_(self) -> str:
        return self.status()._repr_html_()

    def _records(self, cells: list[CellStatus]) -> Records:
        abouts = (
            self.database.parsed(about) for (about,) in self._query("SELECT about FROM instances")
        )
        has_orders = any("parallel" in about for about in abouts)
        return Records(cells, self.seed, self.objectives, has_orders)

    def _failures(self) -> list[tuple[int, int, str]]:
        return self.database.rows_since(4, "SELECT * FROM failures ORDER BY cell, run")

    def _count_rows(self, cell: int) -> tuple[int, float | None, float | None]:
        """The runs, best and mean of a cell whose batches do not agree with its rows."""
        log.warning(
            "%s counts other runs than it holds, as a copy made during a commit does. Only whole"
            " runs are shown. Repeat the `gpu-de run` command on this folder to get the rest.",
            self.database.path,
        )
        figures = f"count(*), min({self._value}), avg({self._value})"
        return self._query(f"SELECT {figures} FROM {WHOLE_RUNS} WHERE runs.cell = ?", cell)[0]


def undecoded_pages(experiment: Experiment, cell: CellStatus) -> Iterator[list[Row]]:
    """Yields the rows of a cell as they are stored, a page at a time."""
    size = FRONTS_IN_A_PAGE if experiment.has_fronts else PAGE
    return row_pages(experiment.database, cell.id, size)


def write_records(experiment: Experiment, file: TextIO) -> None:
    """Writes the records as CSV."""
    columns = experiment.columns()  # An algorithm that joins after this may bring more.
    rows = (list(map(record.get, columns)) for record in experiment.records())
    write_csv(file, columns, rows)
