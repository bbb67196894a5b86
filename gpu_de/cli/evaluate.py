"""`gpu-de evaluate`"""

from typing import Annotated

from typer import Option

from gpu_de.cli import options as o
from gpu_de.cli.terminal import print_facts, print_json


@o.reads_files
def evaluate(
    source: o.OneInstance,
    *,
    sequence: Annotated[
        str,
        Option(
            metavar="3,1,2",
            help="Every job once, by number from 1 or by name. For parallel machines, also an order"
            " for each stage: 3,1,2/1,3,2.",
        ),
    ],
    objective: o.Objective = "makespan",
    flow: o.Flow = "plain",
    parallel: o.Parallel = None,
    json: o.Json = False,
    schedule: o.Schedule = None,
    gantt: o.Gantt = None,
    reading: o.Reading,
) -> None:
    """Compute the makespan and the other measures of a sequence."""
    from gpu_de.cli import summary
    from gpu_de.cli.json_summary import evaluation_json
    from gpu_de.cli.outputs import Outputs
    from gpu_de.formats.load import load
    from gpu_de.formats.sequence import parse_sequence
    from gpu_de.problem.problem import Problem
    from gpu_de.problem.timetable import timetable

    instance = load(source, parallel=parallel, **reading)
    problem = Problem(instance, objective, flow)
    outputs = Outputs(schedule, gantt)
    outputs.check(source, reading)
    table = timetable(instance, parse_sequence(sequence, instance), flow)
    with outputs.then_writing(table):
        if json:
            print_json(evaluation_json(problem, table))
        else:
            print_facts(summary.evaluation_facts(problem, table))
