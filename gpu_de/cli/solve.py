"""`gpu-de solve`"""

import sys
from typing import Annotated

from typer import Exit, Option

from gpu_de.cli import options as o
from gpu_de.cli.terminal import print_facts, print_json, progress_bar


@o.reads_files
def solve(
    source: o.OneInstance,
    *,
    algorithm: Annotated[
        str, Option("--algorithm", "-a", metavar="NAME", help=o.ALGORITHM_HELP)
    ] = "hybrid",
    runs: Annotated[int, Option(metavar="N", help="How many independent runs.")] = 1,
    seed: o.Seed = 0,
    first_run: o.FirstRun = 0,
    generations: o.Generations = None,
    evaluations: o.Evaluations = None,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="The time for all runs together.")
    ] = None,
    start: Annotated[
        str | None, Option(metavar="3,1,2", help="Your current sequence; no run ends worse.")
    ] = None,
    engine: o.EngineName = "auto",
    device: o.Device = "auto",
    threads: o.Threads = None,
    json: o.Json = False,
    schedule: o.Schedule = None,
    gantt: o.Gantt = None,
    reading: o.Reading,
) -> None:
    """Find a sequence with a low makespan.

    Ctrl-C stops the search and prints the best so far.
    """
    from gpu_de.cli import summary
    from gpu_de.engines.result import Interrupted
    from gpu_de.engines.solve import solve
    from gpu_de.formats.load import load
    from gpu_de.formats.sequence import parse_sequence

    instance, interrupted = load(source, **reading), False
    summary.check_outputs(source, schedule, gantt)
    try:
        with progress_bar(instance.name) as update:
            result = solve(
                instance,
                algorithm,
                runs=runs,
                seed=seed,
                first_run=first_run,
                generations=generations,
                evaluations=evaluations,
                time_limit=time_limit,
                start=None if start is None else parse_sequence(start, instance),
                engine=engine,
                device=device,
                threads=threads,
                on_progress=lambda share, best: update(share, f"best {best:.10g}"),
            )
    except Interrupted as interruption:
        result, interrupted = interruption.result, True
        print("Interrupted; this is the best so far.", file=sys.stderr)

    if json:
        print_json({"interrupted": interrupted, **summary.result_json(result)})
    else:
        print_facts(summary.result_facts(result, timed=interrupted or time_limit is not None))
    summary.write_outputs(result.timetable(), schedule, gantt)
    if interrupted:
        raise Exit(130)
