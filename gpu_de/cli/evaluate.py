"""`gpu-de evaluate`"""

from typing import Annotated

from typer import Option

from gpu_de.cli import options as o
from gpu_de.cli.terminal import print_facts, print_json, say

SEQUENCE = (
    "Every job once, by number from 1 or by name. For parallel machines, also an order for each"
    " stage: 3,1,2/1,3,2, in which 3@2 puts job 3 on machine 2. For factories, also a sequence for"
    " each: 3,1+2."
)


@o.with_flags(rules=o.PROBLEM + o.THEN, files=o.SCHEDULE, loading=o.LOADING + o.REPLANNING)
def evaluate(
    source: o.OneInstance,
    *,
    sequence: Annotated[str, Option(metavar="3,1,2", help=SEQUENCE)],
    rules: o.Flags,
    json: o.Json = False,
    files: o.Flags,
    loading: o.Flags,
) -> None:
    """Compute the makespan and the other measures of a sequence."""
    from gpu_de.cli import summary
    from gpu_de.cli.json_summary import evaluation_json
    from gpu_de.cli.outputs import Outputs
    from gpu_de.formats.loading.load import load
    from gpu_de.formats.sequence import parse_sequence
    from gpu_de.problem.problem import Problem
    from gpu_de.problem.timetable import timetable_of

    instance, outputs = load(source, **loading), Outputs(**files)
    problem = Problem(instance, **rules)
    outputs.check(source, loading)
    table = timetable_of(instance, parse_sequence(sequence, instance), problem.flow)
    if hint := summary.no_wait_hint(table):
        say(hint)
    with outputs.then_writing(table, old_plan=loading.get("replan")):
        if json:
            print_json(evaluation_json(problem, table))
        else:
            print_facts(summary.evaluation_facts(problem, table))
