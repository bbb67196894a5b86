"""`gpu-de run`"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from gpu_de.cli import options as o
from gpu_de.cli.status import print_totals
from gpu_de.cli.terminal import progress_bar, say
from gpu_de.shell import quoted_path

SOURCES = "Names, ranges (ta001..ta030), families (taillard), thesis, files or folders."
ALGORITHMS = Option("--algorithm", "-a", metavar="NAME", help=f"Repeatable. {o.ALGORITHM_HELP}")
TIME_LIMIT = Option(metavar="SECONDS", help="The time for each run.")


@o.with_flags(problem=o.PROBLEM, search=o.SEARCH, loading=o.LOADING)
def run(
    sources: Annotated[list[str], Argument(metavar="INSTANCE...", help=SOURCES)],
    *,
    algorithms: Annotated[list[str], ALGORITHMS],
    out: o.Out,
    problem: o.Flags,
    runs: o.Runs = 50,
    seed: o.Seed = 0,
    time_limit: Annotated[float | None, TIME_LIMIT] = None,
    search: o.Flags,
    scheduler: o.Scheduler = None,
    json: o.Json = False,
    loading: o.Flags,
) -> None:
    """Run algorithms many times on many instances.

    It uses all cores, and all GPUs for the algorithms that are faster there. More runs, instances
    or algorithms extend an experiment.
    """
    from gpu_de.cli.status import status
    from gpu_de.cli.summary import instance_fact
    from gpu_de.experiments.run import run
    from gpu_de.formats.loading.load import load_all

    instances = load_all(sources, **loading)
    for instance in instances:
        if instance.best_known is None and not instance.file_digest:
            say(f"Read {instance_fact(instance)}")
    search.update(problem, runs=runs, seed=seed, time_limit=time_limit, scheduler=scheduler)
    with showing_progress(out) as on_progress:
        experiment = run(instances, algorithms, out=out, on_progress=on_progress, **search)
    if json:
        return status(out, json=True)
    print_totals(experiment)
    say(f"`gpu-de report {quoted_path(out)}` writes the tables and figures.")


@contextmanager
def showing_progress(out: Path) -> Iterator[Callable[[float, int, int], None]]:
    try:
        with progress_bar(out.name) as update:
            yield lambda share, done, total: update(share, f"{done:,} of {total:,} runs")
    except KeyboardInterrupt:
        say("Interrupted. Finished runs are stored, and the same command resumes.")
        raise
