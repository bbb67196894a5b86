"""`gpu-de solve`"""

from typing import Annotated

from typer import Option

from gpu_de.cli import options as o
from gpu_de.cli.terminal import print_facts, print_json, progress_bar, say


@o.reads_files
def solve(
    source: o.OneInstance,
    *,
    algorithm: Annotated[
        str, Option("--algorithm", "-a", metavar="NAME", help=o.ALGORITHM_HELP)
    ] = "hybrid",
    objective: o.Objective = "makespan",
    flow: o.Flow = "plain",
    parallel: o.Parallel = None,
    runs: Annotated[int, Option(metavar="N", help="How many independent runs.")] = 1,
    seed: o.Seed = 0,
    first_run: o.FirstRun = 0,
    generations: o.Generations = None,
    evaluations: o.Evaluations = None,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="The time for all runs together.")
    ] = None,
    start: Annotated[
        str | None,
        Option(metavar="3,1,2", help="Your current sequence or orders; no run ends worse."),
    ] = None,
    engine: o.EngineName = "auto",
    device: o.Device = "auto",
    threads: o.Threads = None,
    json: o.Json = False,
    schedule: o.Schedule = None,
    gantt: o.Gantt = None,
    reading: o.Reading,
) -> None:
    """Find a sequence with a low makespan, or a low value of another objective.

    Ctrl-C or SIGTERM stops the search, and prints the best so far.
    """
    from gpu_de.algorithms.registry import replay_text
    from gpu_de.cli import outputs, summary
    from gpu_de.formats.load import load
    from gpu_de.formats.sequence import parse_sequence
    from gpu_de.solving.result import Interrupted, UnfinishedError
    from gpu_de.solving.solve import solve

    instance = load(source, parallel=parallel, **reading)
    outputs.check_outputs(source, reading, schedule, gantt)
    replay = replay_text(algorithm)
    stop: Interrupted | UnfinishedError | None = None
    try:
        with progress_bar(instance.name, "building a first sequence") as update:
            result = solve(
                instance,
                algorithm,
                objective=objective,
                flow=flow,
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
    except (Interrupted, UnfinishedError) as error:
        result, stop = error.result, error
        cause = "Interrupted" if isinstance(error, Interrupted) else "The search failed"
        say(f"{cause}; this is the best so far.")

    table = result.timetable()
    with outputs.then_writing(table, schedule, gantt):
        if json:
            print_json({"interrupted": bool(stop), **summary.result_json(result, table)})
        else:
            facts = summary.result_facts(result, table)
            if stop or time_limit is not None:
                facts["Replay"] = summary.replay_fact(result, replay, parallel)
            print_facts(facts)
    if hint := summary.due_date_hint(result.problem, table):
        say(hint)
    if stop:
        raise stop
