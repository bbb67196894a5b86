"""What `solve` and `evaluate` print with --json."""

from collections.abc import Iterable, Iterator
from typing import Any

from gpu_de.cli.front_summary import front_json, solution_json
from gpu_de.cli.plan_facts import plan_json
from gpu_de.cli.summary import listed_timetable, percent_above
from gpu_de.formats.benchmarks.catalogue import best_known, entry_for
from gpu_de.problem.problem import Problem
from gpu_de.problem.timetable import Timetable, timetable
from gpu_de.solving.result import Result


def instance_json(problem: Problem) -> dict[str, Any]:
    instance, entry = problem.instance, entry_for(problem)
    about = attributes(instance, "name", "jobs", "machines")
    about["best_known"] = best_known(problem)
    bound = ("published_lower_bound", "published_lower_bound_source")
    is_bounded = entry and entry.published_lower_bound_source
    about |= attributes(entry, *bound) if is_bounded else dict.fromkeys(bound)
    about["layout"] = instance.layout
    if_set = attributes(instance, "job_names", "machine_names", "parallel", "no_idle", "unit")
    if_set["roles"] = dict(instance.roles)
    if_set["factories"] = instance.factories if instance.factories > 1 else None
    if_set.update(unlike=bool(instance.unit_times), unit_names=instance.unit_names)
    return about | {key: value for key, value in if_set.items() if value}


def attributes(holder: object, *names: str) -> dict[str, Any]:
    """Returns the fields that have the name and the value of an attribute."""
    return {name: getattr(holder, name) for name in names}


def result_json(
    result: Result, table: Timetable, picked: int = 0, with_cpu: bool = False
) -> dict[str, Any]:
    """`table` is the schedule of the best run, or of the picked point of a front.

    A run has its CPU time only `with_cpu`, so that the runs of equal commands are equal.
    """
    problem, best = result.problem, result.best_index
    about = {"instance": instance_json(problem), **attributes(result, "objective", "flow")}
    about.update(algorithm=str(result.algorithm), parameters=result.algorithm.recorded_parameters)
    about |= attributes(result, "engine", "device", "hardware", "seed", "seconds", "evaluations")
    about.update(lower_bound=result.lower_bound, gap_percent=None)
    if result.lower_bound is not None:
        about["gap_percent"] = percent_above(result.best_value, result.lower_bound)
    about.update(optimal=result.optimal, start_makespan=None, start_value=None)
    if result.start is not None:
        start = timetable(result.instance, result.start, result.flow)
        about.update(start_makespan=start.makespan, start_value=start.value(problem.rule))
    about["listed_value"] = listed_timetable(problem).value(problem.rule)
    best_table = result.timetable() if problem.has_front else table
    about["best"] = next(_schedules(result, [best])) | plan_json(best_table)
    if problem.has_front:
        about.update(front=front_json(result.front), balanced=result.front.balanced + 1)
        point = {"point": picked + 1, "makespan": table.makespan}
        about["picked"] = point | about["front"][picked] | plan_json(table)
    about.update(runs=_runs(result, with_cpu), python_share=result.python_share)
    return about | _then(problem, best_table)


def _then(problem: Problem, table: Timetable) -> dict[str, Any]:
    """Returns the objective that breaks ties, with the schedule's value in it."""
    if not problem.then:
        return {}
    return {"then": problem.then.name, "then_value": table.value(problem.then)}


def _schedules(result: Result, indices: Iterable[int]) -> Iterator[dict[str, Any]]:
    """Yields what the runs at these places of the result's arrays have found."""
    columns = {"run": result.runs, "makespan": result.makespans, "value": result.values}
    columns["sequence"] = result.sequences + 1
    for index in indices:
        fields = {name: column[index].tolist() for name, column in columns.items()}
        yield fields | solution_json(result.instance, result.solutions[index])


def _runs(result: Result, with_cpu: bool) -> Iterator[dict[str, Any]]:
    for index, run in enumerate(_schedules(result, range(len(result.runs)))):
        run["generations"] = int(result.generations[index])
        run["convergence"] = [[int(at), best] for at, best in result.convergence[index].tolist()]
        if result.problem.has_front:
            run["front"] = front_json(result.fronts[index])
        if with_cpu:
            run["cpu_seconds"] = float(result.cpu_seconds[index])
        yield run | {"cut_short": bool(result.cut_short[index])}


def evaluation_json(problem: Problem, table: Timetable) -> dict[str, Any]:
    values = [table.value(rule) for rule in problem.rules]
    about = {"instance": instance_json(problem), "objective": problem.objective_as_given}
    fields: dict[str, Any] = {"flow": problem.flow, "makespan": table.makespan, "value": values[0]}
    if problem.has_front:
        fields["values"] = values
    fields.update(measures=table.measures, sequence=(table.sequence + 1).tolist())
    is_one_stage = table.orders is not None and len(table.rows) == 1  # Its order is still listed.
    solution = table.orders if is_one_stage else table.solution
    fields |= solution_json(problem.instance, solution) | plan_json(table)
    return about | fields | _then(problem, table)
