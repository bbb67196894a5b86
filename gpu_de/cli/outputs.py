"""The files that `solve` and `evaluate` write."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

from gpu_de.cli.front_summary import front_rows
from gpu_de.cli.options import Flags
from gpu_de.cli.terminal import say
from gpu_de.errors import InputError
from gpu_de.formats.files import check_writable, is_special
from gpu_de.formats.output.text_files import write_rows, write_schedule
from gpu_de.problem.timetable import Timetable
from gpu_de.solving.front import Front
from gpu_de.solving.signals import deferring_interrupt

PICTURES = ("gantt", "plot")


class Outputs(NamedTuple):
    """Each field is the option of its name."""

    schedule: Path | None = None
    gantt: Path | None = None
    front: Path | None = None
    plot: Path | None = None

    def check(self, source: str, loading: Flags) -> None:
        paths = {option: path for option, path in self._asdict().items() if path}
        inputs = [source, source.rpartition(":")[0]]
        inputs += [loading.get("setups", ""), loading.get("mapping", "")]
        for option, path in paths.items():
            if option in PICTURES and path.suffix.lower() not in (".png", ".svg", ".pdf"):
                raise InputError(
                    f"--{option} takes a file that ends in .png, .svg or .pdf, not {path}"
                )
            if path.suffix.lower() in (".xls", ".ods"):
                say(f"{path} will hold CSV text. For a workbook, end its name with .xlsx.")
            check_writable(path)
            if path.resolve() in (Path(name).resolve() for name in inputs):
                raise InputError(f"{path} is the instance's own file; name another")
            if option != "schedule" and _are_same(path, loading.get("replan")):
                raise InputError(f"{path} is the old plan; give --{option} another file")
        for first, second in combinations(paths, 2):
            if paths[first].resolve() == paths[second].resolve():
                raise InputError(
                    f"--{first} and --{second} both name {paths[second]}; give each its own file"
                )

    def replaces(self, old_plan: Path | None) -> bool:
        """Says whether the new plan is to take the place of the old one."""
        return bool(self.schedule and _are_same(self.schedule, old_plan))

    @contextmanager
    def then_writing(
        self,
        table: Timetable,
        front: Front | None = None,
        picked: int = 0,
        old_plan: Path | None = None,
    ) -> Iterator[None]:
        """Writes each file after the block, even if the block or another file fails.

        The search is spent by then. So Ctrl-C waits for the files, unless one is a pipe. A schedule
        that replaces the old plan is written last, and only if all else has succeeded.
        """
        if self.schedule and self.replaces(old_plan):
            with self._replace(schedule=None).then_writing(table, front, picked):
                yield
            with deferring_interrupt():
                _write(table, self.schedule)
            return
        try:
            yield
        finally:
            with ExitStack() as files:  # The last comes first.
                if not any(is_special(path) for path in self if path):
                    files.enter_context(deferring_interrupt())
                if front and self.plot:
                    files.callback(_draw_front, front, picked, self.plot)
                if self.gantt:
                    files.callback(_draw, table, self.gantt)
                if front and self.front:
                    files.callback(_write_front, front, self.front)
                if self.schedule:
                    files.callback(_write, table, self.schedule)


def _are_same(path: Path, other: Path | None) -> bool:
    return bool(other and path.exists() and other.exists() and path.samefile(other))


def _write(table: Timetable, path: Path) -> None:
    if path.suffix.lower() != ".xlsx":
        return write_schedule(table, path)
    from gpu_de.formats.output.workbooks import write_plan

    write_plan(table, path)


def _write_front(front: Front, path: Path) -> None:
    if path.suffix.lower() != ".xlsx":
        return write_rows(front_rows(front), path)
    from gpu_de.formats.output.workbooks import write_workbook

    rows = list(front_rows(front))
    write_workbook([("Front", [list(rows[0]), *(list(row.values()) for row in rows)])], path)


def _draw(table: Timetable, path: Path) -> None:
    from gpu_de.report.figures import save
    from gpu_de.report.gantt import gantt_chart

    save(gantt_chart(table), path)


def _draw_front(front: Front, picked: int, path: Path) -> None:
    from gpu_de.report.figures import save
    from gpu_de.report.front_chart import front_chart

    save(front_chart(front, picked), path)
