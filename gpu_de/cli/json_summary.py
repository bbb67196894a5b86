"""What `solve` and `evaluate` print with --json."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_de.cli.front_summary import front_json
from gpu_de.cli.plan_facts import plan_json
from gpu_de.cli.summary import listed_timetable, percent_above
from gpu_de.formats.benchmarks.catalogue import best_known, entry_for
from gpu_de.problem.instance import Instance
from gpu_de.problem.problem import Problem
from gpu_de.problem.timetable import Timetable, timetable
from gpu_de.solving.result import Result


def instance_json(problem: Problem) -> dict[str, Any]:
    instance = problem.instance
    if_set = {key: getattr(instance, key) for key in ("job_names", "machine_names", "parallel")}
    if_set |= {"unit": instance.unit, "roles": dict(instance.roles)}
    entry = entry_for(problem)
    bounded = entry if entry and entry.published_lower_bound_source else None
    return {
        "name": instance.name,
        "jobs": instance.jobs,
        "machines": instance.machines,
        "best_known": best_known(problem),
        "published_lower_bound": bounded and bounded.published_lower_bound,
        "published_lower_bound_source": bounded and bounded.published_lower_bound_source,
        "layout": instance.layout,
        **{key: value for key, value in if_set.items() if value},
    }


def orders_json(instance: Instance, orders: NDArray[np.int32] | None) -> dict[str, Any]:
    """The field that parallel machines add. It is null where the sequence alone will do."""
    if not instance.parallel:
        return {}
    return {"orders": None if orders is None else (orders + 1).tolist()}


def result_json(result: Result, table: Timetable, picked: int = 0) -> dict[str, Any]:
    """`table` is the schedule of the best run, or of the picked point of a front."""
    problem, first = result.problem, result.problem.objectives[0]
    of_front: dict[str, Any] = {}
    if problem.has_front:
        front = result.front
        points = front_json(front)
        of_front = {
            "front": points,
            "balanced": front.balanced + 1,
            "picked": {"point": picked + 1, "makespan": table.makespan}
            | points[picked]
            | plan_json(table),
        }
        table = result.timetable()
    runs = zip(
        result.runs.tolist(),
        result.makespans.tolist(),
        result.values.tolist(),
        result.sequences + 1,
        [None] * len(result.runs) if result.orders is None else result.orders,
        result.generations.tolist(),
        result.convergence,
        result.fronts if problem.has_front else [None] * len(result.runs),
        result.cut_short.tolist(),
        strict=True,
    )
    start = None if result.start is None else timetable(result.instance, result.start, result.flow)
    return {
        "instance": instance_json(result.problem),
        "objective": result.objective,
        "flow": result.flow,
        "algorithm": str(result.algorithm),
        "parameters": result.algorithm.recorded_parameters,
        "engine": result.engine,
        "device": result.device,
        "hardware": result.hardware,
        "seed": result.seed,
        "seconds": result.seconds,
        "evaluations": result.evaluations,
        "lower_bound": result.lower_bound,
        "gap_percent": percent_above(result.best_value, result.lower_bound),
        "optimal": result.optimal,
        "start_makespan": start and start.makespan,
        "start_value": start and start.measures[first],
        "listed_value": listed_timetable(problem).measures[first],
        "best": {
            "run": int(result.runs[result.best_index]),
            "makespan": result.best_makespan,
            "value": result.best_value,
            "sequence": (result.best_sequence + 1).tolist(),
            **orders_json(result.instance, result.best_orders),
            **plan_json(table),
        },
        **of_front,
        "runs": (
            {
                "run": run,
                "makespan": makespan,
                "value": value,
                "sequence": sequence.tolist(),
                **orders_json(result.instance, orders),
                "generations": generations,
                "convergence": [
                    [int(generation), best] for generation, best in convergence.tolist()
                ],
                **({"front": front_json(own)} if own else {}),
                "cut_short": cut,
            }
            for run, makespan, value, sequence, orders, generations, convergence, own, cut in runs
        ),
    }


def evaluation_json(problem: Problem, table: Timetable) -> dict[str, Any]:
    measures = table.measures
    values = [measures[name] for name in problem.objectives]
    return {
        "instance": instance_json(problem),
        "objective": problem.objective_as_given,
        "flow": problem.flow,
        "makespan": table.makespan,
        "value": values[0],
        **({"values": values} if problem.has_front else {}),
        "measures": measures,
        "sequence": (table.sequence + 1).tolist(),
        **orders_json(problem.instance, table.orders),
        **plan_json(table),
    }
