"""`gpu-de solve`"""

from pathlib import Path
from typing import Annotated

from typer import Option

from gpu_de.cli import options as o
from gpu_de.cli.terminal import count, print_facts, print_json, progress_bar, say


@o.reads_files
def solve(
    source: o.OneInstance,
    *,
    algorithm: Annotated[
        str, Option("--algorithm", "-a", metavar="NAME", help=o.ALGORITHM_HELP)
    ] = "auto",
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
    front: Annotated[
        Path | None,
        Option(metavar="FILE.csv|xlsx", help="With several objectives, write all points."),
    ] = None,
    plot: Annotated[
        Path | None,
        Option(metavar="FILE.png|svg|pdf", help="With several objectives, draw them."),
    ] = None,
    pick: Annotated[
        int | None,
        Option(metavar="K", help="The point to schedule; by default, the balanced one."),
    ] = None,
    reading: o.Reading,
) -> None:
    """Find a good sequence, for the makespan or another objective.

    With several objectives, find the sequences that trade them off: the Pareto front.
    Ctrl-C or SIGTERM stops the search, and prints the best so far.
    """
    from gpu_de.algorithms.registry import replay_text
    from gpu_de.cli import summary
    from gpu_de.cli.front_summary import print_front
    from gpu_de.cli.json_summary import result_json
    from gpu_de.cli.outputs import Outputs
    from gpu_de.errors import InputError
    from gpu_de.formats.load import load
    from gpu_de.formats.sequence import parse_sequence
    from gpu_de.problem.objectives import objective_names
    from gpu_de.solving.result import Interrupted, UnfinishedError
    from gpu_de.solving.solve import solve

    instance = load(source, parallel=parallel, **reading)
    has_front = len(objective_names(objective)) > 1
    if not has_front and (front or plot or pick is not None):
        raise InputError(
            "--front, --plot and --pick need several objectives, such as"
            " --objective makespan,flow-time"
        )
    if pick is not None and pick < 1:
        raise InputError(f"--pick takes the number of a point, from 1, not {pick}")
    outputs = Outputs(schedule, gantt, front, plot)
    outputs.check(source, reading)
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

    found = result.front if has_front else None
    picked, refusal = found.balanced if found else 0, None
    if found and pick and pick > len(found):
        # The front is still shown and written, but no other point's schedule.
        outputs = outputs._replace(schedule=None, gantt=None)
        points = count(len(found), "point")
        refusal = InputError(f"there is no point {pick} to pick: the front has {points}")
    elif pick:
        picked = pick - 1
    table = found.timetable(picked) if found else result.timetable()
    with outputs.then_writing(table, found, picked):
        if json:
            print_json({"interrupted": bool(stop), **result_json(result, table, picked)})
        else:
            facts = summary.result_facts(result, table, picked)
            if stop or time_limit is not None:
                facts["Replay"] = summary.replay_fact(result, replay, parallel)
            print_facts(facts)
            if found:
                print()
                print_front(found, picked)
    if hint := summary.due_date_hint(result.problem, table):
        say(hint)
    if stop:
        raise stop
    if refusal:
        raise refusal
