"""The files that `solve` and `evaluate` write."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from gpu_de.cli.options import Reading
from gpu_de.cli.terminal import say
from gpu_de.errors import InputError
from gpu_de.formats.files import check_writable
from gpu_de.formats.output.text_files import write_schedule
from gpu_de.problem.timetable import Timetable


def check_outputs(source: str, reading: Reading, schedule: Path | None, gantt: Path | None) -> None:
    if gantt and gantt.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--gantt takes a file that ends in .png, .svg or .pdf, not {gantt}")
    if schedule and schedule.suffix.lower() in (".xls", ".ods"):
        say(f"{schedule} will hold CSV text. For a workbook, end its name with .xlsx.")
    inputs = (source, source.rpartition(":")[0], reading.get("setups", ""))
    for path in filter(None, (schedule, gantt)):
        check_writable(path)
        if path.resolve() in (Path(name).resolve() for name in inputs):
            raise InputError(f"{path} is the instance's own file; name another")
    if schedule and gantt and schedule.resolve() == gantt.resolve():
        raise InputError(f"--schedule and --gantt both name {gantt}; give each its own file")


@contextmanager
def then_writing(table: Timetable, schedule: Path | None, gantt: Path | None) -> Iterator[None]:
    """Writes each file after the block, even if the block or the other file fails."""
    with ExitStack() as afterwards:  # The last comes first.
        if gantt:
            afterwards.callback(_draw, table, gantt)
        if schedule:
            afterwards.callback(_write, table, schedule)
        yield


def _write(table: Timetable, path: Path) -> None:
    if path.suffix.lower() != ".xlsx":
        return write_schedule(table, path)
    from gpu_de.formats.output.workbooks import write_plan

    write_plan(table, path)


def _draw(table: Timetable, path: Path) -> None:
    from gpu_de.report.figures import save
    from gpu_de.report.gantt import gantt_chart

    save(gantt_chart(table), path)
