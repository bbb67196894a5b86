"""`store import`: adds published results to a store."""

import re
from contextlib import closing
from os import PathLike
from pathlib import Path
from typing import NoReturn

import numpy as np

from gpu_de.arrays import Jobs
from gpu_de.errors import InputError
from gpu_de.experiments.care.change import add_new_rows, changing
from gpu_de.experiments.descriptions import PUBLISHED, Description, checked_label, describe
from gpu_de.experiments.experiment import Experiment
from gpu_de.experiments.plan import merged
from gpu_de.experiments.rows import Row, platform_number
from gpu_de.experiments.store import Store
from gpu_de.formats.benchmarks.catalogue import find
from gpu_de.formats.loading.library import benchmark
from gpu_de.formats.loading.results import Published, read_results
from gpu_de.formats.output.text_files import as_text
from gpu_de.formats.sequence import parse_sequence
from gpu_de.formats.values.options import ReadOptions
from gpu_de.problem.problem import Problem

PLATFORM = {"engine": PUBLISHED, "device": "unknown", "hardware": "unknown"}
Rows = dict[int, tuple[int, Row]]  # By the number of each run, its line and its row.


def store_import(
    folder: str | PathLike[str],
    file: str | PathLike[str],
    *,
    label: str,
    decimal: str | None = None,
    encoding: str | None = None,
) -> tuple[int, int]:
    """Adds published results to an experiment, and returns how many are new, and unverified.

    A result with a sequence is evaluated, and must have its value. One without is unverified.

    Args:
        folder: The experiment's folder.
        file: A CSV file with the columns `instance` and `value`, and perhaps `run`, `seconds` and
            `sequence`.
        label: What the tables call these results.
        decimal: The file's decimal mark, `point` or `comma`, where its numbers leave that open.
        encoding: The file's encoding, such as `cp1250`.
    """
    label, options = checked_label(label), ReadOptions(decimal=decimal, encoding=encoding)
    with closing(Experiment(folder)) as experiment:
        if experiment.has_fronts:
            raise InputError(f"{folder} holds fronts, and a published result has one value")
        try:
            results = read_results(Path(file), experiment.objective, options)
            by_problem = _rows_by_problem(results, experiment)
        except InputError as error:
            raise InputError(f"{file}: {error}") from None

    def refuse(row: Row, difference: str) -> NoReturn:
        raise InputError(
            f"{file}: line {rows[row.run][0]} gives the stored run {row.run} of {label}"
            f" {difference}. Take {label} out with `gpu-de store remove`, or choose another label"
        )

    added = 0
    with changing(Path(folder)) as database:
        store, platform = Store(database), platform_number(database, PLATFORM)
        describe(database, {label: Description(kind=PUBLISHED)})
        for problem, rows in by_problem.items():
            cell, _ = store.cell(store.instance(problem), label, {}, {})
            for runs in merged(range(run, run + 1) for run in rows):
                store.plan_runs(cell, runs)
            ascending = [rows[run][1]._replace(platform=platform) for run in sorted(rows)]
            added += add_new_rows(database, cell, ascending, refuse)
    return added, sum(not result.sequence for result in results)


def _rows_by_problem(results: list[Published], experiment: Experiment) -> dict[Problem, Rows]:
    names = dict.fromkeys(cell.instance for cell in experiment.cells())
    stored = {name: experiment.problem(name) for name in names}
    found: dict[Problem, Rows] = {}
    for result in results:
        try:
            problem = _problem(result.instance, stored)
            rows = found.setdefault(problem, {})
            run = len(rows) if result.run is None else result.run
            if run in rows:
                raise InputError(f"line {rows[run][0]} has run {run} on {result.instance} too")
            rows[run] = result.line, _row(result, run, problem)
        except InputError as error:
            raise InputError(f"line {result.line}: {error}") from None
    return found


def _problem(name: str, stored: dict[str, Problem]) -> Problem:
    """Returns a stored problem, or a benchmark, which then joins `stored`."""
    if name in stored:
        return stored[name]
    entry = find(name)
    for other, problem in stored.items():
        if name.lower() == as_text(other).lower() or (entry and entry.name == other):
            return problem
    # A benchmark would lack the machines that the experiment's instances were given.
    plain = [each for each in stored.values() if not each.instance.parallel]
    plain = [each for each in plain if not any(each.instance.no_idle)]
    if entry and entry.factories == 1:
        plain = [each for each in plain if each.instance.factories == 1]
    if not entry or not plain:
        raise InputError(f"the experiment has no instance {name[:60]!r}")
    stored[entry.name] = Problem(benchmark(entry), plain[0].rules, plain[0].flow, plain[0].then)
    return stored[entry.name]


def _row(result: Published, run: int, problem: Problem) -> Row:
    value, makespan, sequence = result.value, result.value, b""
    if result.sequence:
        orders = _orders(result.sequence, problem)
        ticks = problem.exact.order_values(orders[None])
        value, sequence = problem.in_units(ticks).item(), orders.astype("<u2").tobytes()
        makespan = problem.instance.in_units(problem.makespan_ticks(ticks, orders[None])).item()
        if result.value not in (None, value):
            raise InputError(f"its value is {result.value}, but its sequence has {value}")
    assert value is not None and makespan is not None
    if value < 0 and not problem.has_own_objective:
        raise InputError(f"the {problem.objective} cannot be {value}")
    return Row(run, makespan, 0, 0, sequence, b"", value, None, result.seconds, None, None, None, 0)


def _orders(text: str, problem: Problem) -> Jobs:
    """The jobs may count from 0 or from 1, and hyphens may stand between their numbers."""
    if not problem.rule.is_at_hand:
        raise InputError(
            f"the store lacks the function of {problem.objective}, so it cannot check a sequence."
            " Leave that column out"
        )
    numbers = re.findall("[0-9]{1,18}", text)
    has_names = bool(set(numbers) & set(problem.instance.job_names))
    if re.fullmatch(r"[-0-9\s,;/+>\[\](){}]+", text) and not has_names:
        shift = 1 if 0 in map(int, numbers) else 0
        text = re.sub(r"[-(){}>]", " ", text)
        text = re.sub("[0-9]{1,18}", lambda number: str(int(number[0]) + shift), text)
    return np.atleast_2d(parse_sequence(text, problem.instance))
