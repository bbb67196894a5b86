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
        str, Option(metavar="3,1,2", help="Every job once, by number from 1 or by name.")
    ],
    json: o.Json = False,
    schedule: o.Schedule = None,
    gantt: o.Gantt = None,
    reading: o.Reading,
) -> None:
    """Compute the makespan of a sequence."""
    from gpu_de.cli import outputs, summary
    from gpu_de.formats.load import load
    from gpu_de.formats.sequence import parse_sequence
    from gpu_de.problem.timetable import timetable

    instance = load(source, **reading)
    outputs.check_outputs(source, schedule, gantt)
    table = timetable(instance, parse_sequence(sequence, instance))
    with outputs.then_writing(table, schedule, gantt):
        if json:
            about = summary.instance_json(instance)
            print_json(
                {
                    "instance": about,
                    "makespan": table.makespan,
                    "sequence": (table.sequence + 1).tolist(),
                }
            )
        else:
            print_facts(
                {
                    "Instance": summary.instance_fact(instance),
                    "Makespan": summary.makespan_fact(instance, table.end_ticks[-1, -1]),
                    **summary.sequence_facts(instance, table.sequence),
                }
            )
