"""Figures, tables and the HTML report. matplotlib loads only when one is made."""

from os import PathLike
from pathlib import Path

from gpu_de.experiments.experiment import Experiment


def write_report(experiment: Experiment | str | PathLike[str]) -> Path:
    """Writes report.html, tables/ and figures/ into an experiment's folder, and returns the page.

    Args:
        experiment: An `Experiment`, or its folder.
    """
    from gpu_de.report.page import write_page

    return write_page(experiment if isinstance(experiment, Experiment) else Experiment(experiment))
