"""Figures, tables and the HTML report. matplotlib loads only when one is made."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from os import PathLike
from pathlib import Path

from gpu_de.experiments.experiment import Experiment
from gpu_de.experiments.shares import Shares
from gpu_de.formats.output.table import Table

SLOW_TO_IMPORT = (
    "scipy.stats",
    "matplotlib.backends.backend_svg",
    "matplotlib.backends.backend_pdf",
)


def write_report(
    experiment: Experiment | str | PathLike[str],
    *,
    only: str | Iterable[str] | None = None,
    at: Shares = None,
    within: float | None = None,
) -> Path:
    """Writes report.html, tables/ and figures/ into an experiment's folder, and returns the page.

    Args:
        experiment: An `Experiment`, or its folder.
        only: The algorithms to show, each by its label, by its text, or as a whole grid.
        at: Shares of the limit, such as `1/3,2/3,1`, at which timed runs are cut.
        within: The error in per cent up to which a run is on target. By default it is the median.
    """
    from gpu_de.report.page import page_of

    return page_of(_opened(experiment), only, at, within).write()


def report_tables(
    experiment: Experiment | str | PathLike[str],
    *,
    only: str | Iterable[str] | None = None,
    at: Shares = None,
    within: float | None = None,
) -> dict[str, Table]:
    """Returns the report's tables by name, such as `arpd`, and writes no file.

    Args:
        experiment: An `Experiment`, or its folder.
        only: As `write_report` takes it.
        at: As `write_report` takes it.
        within: As `write_report` takes it.
    """
    from gpu_de.report.page import page_of

    return page_of(_opened(experiment), only, at, within).tables


@contextmanager
def loading_libraries() -> Iterator[Callable[[], object]]:
    """Yields a function that starts to import what a report needs, on another thread and only once.

    A card's work then hides that second. The block ends when the imports have.
    """

    def load() -> None:
        for name in SLOW_TO_IMPORT:
            import_module(name)

    with ThreadPoolExecutor(1, "gpu-de") as thread:
        yield cache(lambda: thread.submit(load))


def _opened(experiment: Experiment | str | PathLike[str]) -> Experiment:
    return experiment if isinstance(experiment, Experiment) else Experiment(experiment)
