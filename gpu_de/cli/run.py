"""`gpu-de run`"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Context, Option

from gpu_de.cli import options as o
from gpu_de.cli.status import print_totals
from gpu_de.cli.terminal import progress_bar, say
from gpu_de.errors import GpuDeError, InputError
from gpu_de.phrases import count
from gpu_de.shell import quoted_path

if TYPE_CHECKING:
    from gpu_de.problem.instance import Instance

SOURCES = Argument(metavar="STUDY.toml|INSTANCE...", help=o.SOURCES_HELP)
GRID = "Repeatable. de:F=0.1|0.5,CR=0.1|0.9 is a grid of four."
ALGORITHMS = Option("--algorithm", "-a", metavar="NAME", help=f"{o.ALGORITHM_HELP} {GRID}")
OUT = Option(metavar="DIR", help="The experiment. The same command resumes it.")
AT = Option(metavar="1/3,2/3,1", help="Start a study's commands with these shares of the limit.")


@o.with_flags(problem=o.PROBLEM + o.THEN, search=o.SEARCH, loading=o.LOADING)
def run(
    context: Context,
    sources: Annotated[list[str], SOURCES],
    *,
    algorithms: Annotated[list[str] | None, ALGORITHMS] = None,
    out: Annotated[Path | None, OUT] = None,
    problem: o.Flags,
    runs: o.Runs = 50,
    seed: o.Seed = 0,
    time_limit: o.TimeLimit = None,
    search: o.Flags,
    at: Annotated[str | None, AT] = None,
    scheduler: o.Scheduler = None,
    json: o.Json = False,
    loading: o.Flags,
) -> None:
    """Run algorithms many times on many instances.

    It uses all cores, and all GPUs for the algorithms that are faster there. More runs, instances
    or algorithms extend an experiment. A study file holds the instances, the algorithms and any of
    these options; those on the command line go first.
    """
    from gpu_de.cli.status import status
    from gpu_de.experiments.run import run
    from gpu_de.experiments.shares import parse_shares
    from gpu_de.experiments.study import Study, is_study
    from gpu_de.formats.loading.load import load_all

    arguments = {"algorithms": algorithms, "out": out, "at": at, **problem, **search}
    arguments.update(runs=runs, seed=seed, time_limit=time_limit, scheduler=scheduler)
    if any(map(is_study, sources)):
        if len(sources) > 1:
            raise InputError("a study file names its own instances, so give it alone")
        given = {k: value for k, value in (arguments | loading).items() if _is_given(context, k)}
        arguments = Study(sources[0], given).arguments()
    elif not algorithms:
        raise InputError("name at least one algorithm with --algorithm (-a), or give a study file")
    else:
        arguments["instances"] = load_all(sources, **loading)
    if not (folder := arguments.get("out")):
        raise InputError("an experiment needs a folder; name one with --out")
    say_what_was_read(arguments["instances"])
    with showing_progress(folder) as on_progress:
        experiment = run(**arguments, on_progress=on_progress)
    if json:
        status(folder, json=True)
    else:
        print_totals(experiment)
        command = f"gpu-de report {quoted_path(folder)}"
        if arguments.get("at"):
            command += f" --at {','.join(map(str, parse_shares(arguments['at'])))}"
        say(f"`{command}` writes the tables and figures.")
    if experiment.new_failures:
        raise GpuDeError(
            f"a command gave no result in {count(experiment.new_failures, 'run')}. All other runs"
            " are stored, and the same `gpu-de run` tries these again"
        )


def _is_given(context: Context, name: str) -> bool:
    source = context.get_parameter_source(name)
    return source is not None and source.name == "COMMANDLINE"


def say_what_was_read(instances: "list[Instance]") -> None:
    from gpu_de.cli.summary import instance_fact

    for instance in instances:
        if instance.best_known is None and not instance.file_digest:
            say(f"Read {instance_fact(instance)}")


@contextmanager
def showing_progress(out: Path) -> Iterator[Callable[[float, int, int], None]]:
    with resumable_progress_bar(out) as update:
        yield lambda share, done, total: update(share, f"{done:,} of {total:,} runs")


@contextmanager
def resumable_progress_bar(out: Path) -> Iterator[Callable[[float, str], None]]:
    try:
        with progress_bar(out.name) as update:
            yield update
    except KeyboardInterrupt:
        say("Interrupted. Finished runs are stored, and the same command resumes.")
        raise
