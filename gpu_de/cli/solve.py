"""`gpu-de solve`"""

from typing import Annotated

from typer import Option

from gpu_de.cli import options as o
from gpu_de.cli.terminal import print_facts, print_json, progress_bar, say
from gpu_de.phrases import count

TIME_LIMIT = Option(metavar="SECONDS", help="The time for all runs together.")
START = Option(metavar="3,1,2", help="Your plan, as evaluate takes it; no run ends worse.")
PICK = Option(
    metavar="K", help="The point to schedule; by default a balanced one, with nothing late."
)


@o.with_flags(
    problem=o.PROBLEM + o.THEN,
    search=o.SEARCH,
    files=o.SCHEDULE + o.FRONT,
    loading=o.LOADING + o.REPLANNING,
)
def solve(
    source: o.OneInstance,
    *,
    algorithm: o.Algorithm = "auto",
    problem: o.Flags,
    runs: Annotated[int, Option(metavar="N", help="How many independent runs.")] = 1,
    seed: o.Seed = 0,
    time_limit: Annotated[str | None, TIME_LIMIT] = None,
    search: o.Flags,
    start: Annotated[str | None, START] = None,
    json: o.Json = False,
    files: o.Flags,
    pick: Annotated[int | None, PICK] = None,
    loading: o.Flags,
) -> None:
    """Find a good sequence, for the makespan or another objective.

    With several objectives, find the sequences that trade them off: the Pareto front.
    Ctrl-C or SIGTERM stops the search, and prints the best so far.
    """
    from gpu_de.cli import summary
    from gpu_de.cli.front_summary import print_front
    from gpu_de.cli.json_summary import result_json
    from gpu_de.cli.outputs import Outputs
    from gpu_de.errors import InputError
    from gpu_de.formats.loading.load import load
    from gpu_de.formats.sequence import parse_sequence
    from gpu_de.problem.objective_names import parse_objectives
    from gpu_de.problem.orders import as_given
    from gpu_de.solving.registry import replay_text
    from gpu_de.solving.result import Interrupted, UnfinishedError
    from gpu_de.solving.solve import solve

    instance, outputs = load(source, **loading), Outputs(**files)
    has_front = len(parse_objectives(problem["objective"])) > 1
    if not has_front and (outputs.front or outputs.plot or pick is not None):
        example = "--objective makespan,flow-time"
        raise InputError(f"--front, --plot and --pick need several objectives, such as {example}")
    if pick is not None and pick < 1:
        raise InputError(f"--pick takes the number of a point, from 1, not {pick}")
    outputs.check(source, loading)
    replay = replay_text(algorithm)
    search.update(problem, runs=runs, seed=seed, time_limit=time_limit)
    if start is not None:
        search["start"] = as_given(parse_sequence(start, instance), instance)
    stop: Interrupted | UnfinishedError | None = None
    try:
        with progress_bar(instance.name, "building a first sequence") as update:
            search["on_progress"] = lambda share, best: update(share, f"best {best:.10g}")
            result = solve(instance, algorithm, **search)
    except (Interrupted, UnfinishedError) as error:
        result, stop = error.result, error
        cause = "Interrupted" if isinstance(error, Interrupted) else "The search failed"
        say(f"{cause}; this is the best so far.")

    found = result.front if has_front else None
    picked, refusal = found.default_pick if found else 0, None
    if found and pick and pick > len(found):
        # The front is still shown and written, but no other point's schedule.
        outputs = outputs._replace(schedule=None, gantt=None)
        points = count(len(found), "point")
        refusal = InputError(f"there is no point {pick} to pick: the front has {points}")
    elif pick:
        picked = pick - 1
    table = found.timetable(picked) if found else result.timetable()
    if stop and outputs.replaces(loading.get("replan")):
        say(f"{outputs.schedule} keeps the old plan, since the search did not finish.")
        outputs = outputs._replace(schedule=None)
    with outputs.then_writing(table, found, picked, loading.get("replan")):
        if json:
            about = result_json(result, table, picked, with_cpu="cpu_limit" in search)
            print_json({"interrupted": bool(stop), **about})
        else:
            facts = summary.result_facts(result, table, picked)
            if stop or time_limit is not None or "cpu_limit" in search:
                facts["Replay"] = summary.replay_fact(result, replay, problem | loading)
            print_facts(facts)
            if found:
                print()
                print_front(found, picked)
    for hint in (summary.due_date_hint(result.problem, table), summary.no_wait_hint(table)):
        if hint:
            say(hint)
    if stop:
        raise stop
    if refusal:
        raise refusal
