"""`gpu-de report`"""

from gpu_de.cli import options as o


def report(folder: o.Folder) -> None:
    """Write an experiment's report, tables and figures.

    They go to DIR/report.html, DIR/tables (CSV and LaTeX) and DIR/figures (SVG and PDF).
    """
    from gpu_de.report import write_report

    print(write_report(folder))
