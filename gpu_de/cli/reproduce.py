"""`gpu-de reproduce`"""

from typing import Annotated

from typer import Argument, Option

from gpu_de.cli import options as o
from gpu_de.cli.run import showing_progress
from gpu_de.cli.terminal import say

SOURCES = Argument(metavar="[INSTANCE...]", help="By default, the thesis's 110.")
FETCH = Option("--fetch", help="First download Heller's and Reeves's instances.")


@o.with_flags(where=o.ENGINE)
def reproduce(
    sources: Annotated[list[str] | None, SOURCES] = None,
    *,
    out: o.Out,
    runs: o.Runs = 50,
    fetch: Annotated[bool, FETCH] = False,
    seed: o.Seed = 0,
    where: o.Flags,
    scheduler: o.Scheduler = None,
) -> None:
    """Repeat the experiment of Morais's thesis.

    Runs de, jade and sade with its budgets, and reports our results beside the published ones.
    """
    from gpu_de.experiments import thesis
    from gpu_de.experiments.run import carry_out
    from gpu_de.experiments.samples import samples_of
    from gpu_de.formats.loading.fetch import fetch as download
    from gpu_de.formats.loading.library import how_to_get
    from gpu_de.formats.loading.load import load_all
    from gpu_de.report import loading_libraries, tables, write_report

    if fetch:
        download("orlib")
    instances, absent = (load_all(sources), []) if sources else thesis.available_instances()
    if absent:
        say(
            f"Running {len(instances)} of the thesis's 110 instances. For the other {len(absent)},"
            f" Heller's and Reeves's, add --fetch, or first {how_to_get(absent[0])}."
        )
    with showing_progress(out) as show, loading_libraries() as start_loading:

        def on_progress(share: float, done: int, total: int) -> None:
            start_loading()  # By now CuPy is loaded, whose own imports would cross these.
            show(share, done, total)

        plan = thesis.plan(instances, runs, seed)
        experiment = carry_out(plan, out, scheduler, on_progress, **where)
    table = tables.thesis_by_family(samples_of(experiment))
    print(table)
    print(f"\nA ratio is our result over the thesis's. The report is {write_report(experiment)}")
