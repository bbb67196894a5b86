"""`gpu-de tune`"""

from typing import Annotated, Any

from typer import Argument, Option

from gpu_de.cli import options as o
from gpu_de.cli.run import resumable_progress_bar, say_what_was_read
from gpu_de.cli.terminal import print_facts, print_json
from gpu_de.phrases import count, some_of

SPACE_HELP = "An algorithm with ranges or choices, such as de:F=0.1..1,population=20|50."
SPACE = Option("--algorithm", "-a", metavar="NAME", help=SPACE_HELP)


@o.with_flags(problem=o.PROBLEM + o.THEN, search=o.LIMITS + o.ENGINE, loading=o.LOADING)
def tune(
    sources: Annotated[list[str], Argument(metavar="INSTANCE...", help=o.SOURCES_HELP)],
    *,
    algorithm: Annotated[str, SPACE],
    out: o.Out,
    problem: o.Flags,
    trials: Annotated[int, Option(metavar="N", help="How many candidates to try.")] = 40,
    runs: o.Runs = 5,
    seed: o.Seed = 0,
    time_limit: o.TimeLimit = None,
    search: o.Flags,
    scheduler: o.Scheduler = None,
    json: o.Json = False,
    loading: o.Flags,
) -> None:
    """Search an algorithm's parameters.

    Every third instance is kept aside, and on those the winner is tested against the defaults.
    Poor candidates are dropped early. More trials extend a search.
    """
    from gpu_de.experiments.tune import TRIALS, tune
    from gpu_de.formats.loading.load import load_all

    instances = load_all(sources, **loading)
    say_what_was_read(instances)
    search.update(problem, runs=runs, seed=seed, time_limit=time_limit, scheduler=scheduler)
    with resumable_progress_bar(out) as update:
        found = tune(instances, algorithm, out=out, trials=trials, on_progress=update, **search)
    if json:
        rows = [dict(zip(found.trials.header, row, strict=True)) for row in found.trials.rows]
        listed = [row | {"gain %": _number(row["gain %"])} for row in rows]
        return print_json(vars(found) | {"trials": listed})
    dropped = sum(row[-3] == "dropped" for row in found.trials.rows)
    searched = f"{count(trials, 'trial')} on {count(len(found.searched), 'instance')}"
    pairs = f"better in {found.wins} and worse in {found.losses} of the {found.paired}"
    verdict = "beats" if found.is_better else "is not shown to beat"
    facts = {"Best": found.best}
    facts["Search"] = f"{searched}; {dropped} dropped early; see {out / TRIALS}"
    facts["Kept aside"] = some_of(found.kept_aside, 12)
    facts["Gain"] = f"{found.gain:.2f} % on those; {pairs}"
    facts["Test"] = f"it {verdict} {found.defaults} (Wilcoxon, p = {found.p:.2g})"
    if found.best == found.defaults:
        facts["Test"] = "none, since no candidate has beaten the defaults in the search"
    print_facts(facts)


def _number(cell: Any) -> float | None:
    return None if cell is None else float(cell)
