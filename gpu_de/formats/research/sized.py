"""A line `jobs machines ...`, maybe one with the factories or the machines of each stage, and then
the times, plain or in pairs. A file may hold many such instances.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, takewhile

import numpy as np

from gpu_de.errors import InputError
from gpu_de.formats.benchmarks.catalogue import entry_of
from gpu_de.formats.research.lines import (
    Line,
    Words,
    are_machine_counts,
    doubt_size,
    is_machines_first,
    take,
    unknown_section,
)
from gpu_de.formats.research.sections import read_sections
from gpu_de.formats.values.notice import note
from gpu_de.formats.values.numbers import numberings, read_times
from gpu_de.formats.values.options import ReadOptions
from gpu_de.formats.values.routes import check_routes
from gpu_de.problem.instance import MAX_JOBS, MAX_MACHINES, Instance, check_size
from gpu_de.problem.machines import MAX_FACTORIES, MAX_PARALLEL

HEADER = re.compile(r"\s*[0-9]{1,18}(\s+[0-9]{1,18}){1,4}\s*")
TAILLARD = re.compile(r"number of jobs.*number of machines", re.IGNORECASE)
NAMED = re.compile(r"^\s*instance\s+(\S+)\s*$", re.IGNORECASE | re.MULTILINE)
SEED = 1000  # A number beside the size that is this large is no count of factories.


def is_research(lines: list[Line], separator: str, options: ReadOptions) -> bool:
    """Whether the first line of numbers gives a size, rather than the times of a table."""
    numeric = [line for line in lines[:200] if not line.is_prose]
    if options.header is False or not numeric or not HEADER.fullmatch(numeric[0].text):
        return False
    header, after = numeric[0], lines[lines.index(numeric[0]) + 1 :]
    size = [int(word) for word in header.text.split()]
    jobs, machines = size[:2]
    prose = "\n".join(line.text for line in lines[: lines.index(header)])
    if TAILLARD.search(prose) or NAMED.search(prose):
        return True
    if after and all(line.is_prose for line in after):
        return False
    if len(size) == 3:
        return _is_size_of_three(header, after, prose, options)
    if separator == " " and len(size) == 2 and not prose:
        return True

    widths = {len(line.text.split()) for line in numeric[1:]}
    fits = 0 < jobs * machines == sum(len(line.text.split()) for line in after[:5001])
    if separator in " \t" and len(size) == 2 and not (prose and widths == {2} and not fits):
        return separator == " " or fits or widths != {2}
    if widths - {len(size)}:
        # A ragged table is more likely than a header whose rows have none of its lengths.
        return separator in " \t" or bool(widths & {jobs, machines, 2 * machines})
    # Every line is as long as the first, as in a table.
    if options.header is None and separator != " " and fits:
        raise InputError(
            f"line {header.number} may give the size, {jobs} x {machines}, or hold times;"
            " give --header or --no-header"
        )
    return fits or (separator == " " and len(size) in (jobs, machines) and max(size) > 10**5)


def _is_size_of_three(header: Line, after: list[Line], prose: str, options: ReadOptions) -> bool:
    """The third number may be a seed, a count of factories, or a time like the other two."""
    jobs, machines, third = map(int, header.text.split())
    widths = [len(line.text.split()) for line in after[:5001] if not line.is_prose]
    if not widths or sum(widths) not in (jobs * machines, 2 * jobs * machines):
        return False
    is_like_a_table = set(widths) == {3}
    if is_like_a_table and (sum(widths) != jobs * machines or (prose and third < 10**5)):
        return False
    if options.header or (third == 1 and not is_like_a_table):
        return True
    if is_like_a_table and third < 10**5:
        raise InputError(
            f"line {header.number} may give the size, {jobs} x {machines}, and then a seed or the"
            " factories of a distributed flow shop. If so, give --header, and any --factories; if"
            " it holds a job's times, head the columns M1 M2 M3"
        )
    return True


def read_research(lines: list[Line], name: str, options: ReadOptions) -> Iterator[Instance]:
    """Each instance in turn. Prose may stand between instances, and after a header."""
    at, first = 0, None
    while True:
        prose, at = take(lines, at, is_prose=True)
        if at == len(lines):
            return
        header, about = lines[at], "\n".join(line.text for line in prose)
        first = first or header
        try:
            instance, at = _instance(lines, at, about, options)
        except InputError:
            if prose and len(header.text.split()) != len(first.text.split()):
                raise unknown_section(first, prose[-1]) from None
            raise
        named = NAMED.findall(about)
        yield replace(instance, name=named[-1] if named else name)


def _instance(lines: list[Line], at: int, about: str, options: ReadOptions) -> tuple[Instance, int]:
    """Returns the instance whose size stands on a line, and where it ends."""
    header, is_taillard = lines[at], bool(TAILLARD.search(about))
    if not HEADER.fullmatch(header.text):
        found = header.text[:40]
        raise InputError(f"line {header.number}: expected `jobs machines`, found {found!r}")
    jobs, machines = _size(lines, at, options)
    _, at = take(lines, at + 1, is_prose=True)
    factories = _factories_beside_size(header, about, options)
    if _has_lone_number(lines, at, jobs, machines):
        factories = int(lines[at].text) if 0 < int(lines[at].text) <= MAX_FACTORIES else 1
        if factories > jobs:
            note(f"The {factories} on line {lines[at].number} is taken as the number of factories")
        at += 1
    if parallel := _machine_counts(lines, at, jobs, machines):
        at += 1
    body = _Body(header, jobs, machines, lines, at)
    instance = body.instance(options, is_taillard, bool(parallel))
    if not (body.paired or parallel or is_taillard):
        doubt_size(instance, header, options)
    instance = instance.with_parallel(parallel or 1).with_factories(factories)
    return read_sections(instance, lines, at + len(body.rows), options)


def check_first_size(opening: list[Line], options: ReadOptions) -> None:
    """Refuses a size past the limits, before the rest of the file is read."""
    _size(opening, take(opening, 0, is_prose=True)[1], options)


def _size(lines: list[Line], at: int, options: ReadOptions) -> tuple[int, int]:
    header, rows = lines[at], [line for line in lines[at : at + 9] if not line.is_prose][:3]
    (jobs, machines), width = map(int, header.text.split()[:2]), len(rows[-1].text.split())
    if is_machines_first(jobs, machines, width, options):
        jobs, machines = machines, jobs
    try:
        check_size(jobs, machines)
    except InputError as error:
        advice = _table_advice(header, lines)
        if jobs <= MAX_MACHINES < machines <= MAX_JOBS and width in (jobs, machines):
            rows_are = "jobs" if width == jobs else "machines"
            advice = f". If it has the machines first, give --rows {rows_are}"
        raise InputError(f"line {header.number}: {error}{advice}") from None
    return jobs, machines


def _table_advice(header: Line, lines: list[Line]) -> str:
    """Only where all lines are alike, and the first does not describe the others."""
    size = list(map(int, header.text.split()))
    is_rectangle = all(len(line.text.split()) == len(size) for line in lines if not line.is_prose)
    describes_rows = len(size) in (*size[:2], 2 * size[1])
    is_first = (
        all(line.is_prose for line in lines[: lines.index(header)]) and header is not lines[-1]
    )
    if not is_rectangle or not is_first or describes_rows or max(size[2:], default=0) >= SEED:
        return ""
    return ". If the first line holds times, give --no-header"


def _factories_beside_size(header: Line, prose: str, options: ReadOptions) -> int:
    """A third number that is no more than the jobs counts factories, unless --header denies it."""
    jobs, _, *others = map(int, header.text.split())
    is_told = "factories" in prose.lower()
    if len(others) != 1 or not 1 < others[0] <= min(jobs, MAX_FACTORIES):
        return 1
    if not is_told and (options.header or TAILLARD.search(prose) or NAMED.search(prose)):
        return 1
    if not is_told:
        finding = f"The {others[0]} on line {header.number} is taken as the number of factories."
        note(f"{finding} If it is a seed, give --header")
    return others[0]


def _has_lone_number(lines: list[Line], at: int, jobs: int, machines: int) -> bool:
    """Says whether a single number stands before the times: the factories, or else a seed."""
    if at == len(lines) or not re.fullmatch("[0-9]{1,18}", lines[at].text):
        return False
    rows = takewhile(lambda line: not line.is_prose, lines[at + 1 : at + 2 + max(jobs, machines)])
    widths = [len(line.text.split()) for line in rows]
    shapes = [[2 * machines] * jobs, [machines] * jobs, [jobs] * machines]
    return widths in shapes and widths[0] > 1 and (machines > 1 or widths == shapes[0])


def _machine_counts(lines: list[Line], at: int, jobs: int, stages: int) -> list[str]:
    """The first line, if the times fill exactly the lines after it; and else nothing.

    Where it is as long as those, it may be one job too many. So it must then hold single digits.
    """
    if at + 1 >= len(lines) or len(counts := lines[at].text.split()) != stages:
        return []
    is_like_a_row = len(lines[at + 1].text.split()) == stages
    if not are_machine_counts(counts, 9 if is_like_a_row else MAX_PARALLEL):
        return []
    rows = take(lines, at + 1, is_prose=False)[0]
    if sum(len(row.text.split()) for row in rows) != jobs * stages:
        return []
    if is_like_a_row and stages > 2 and list(map(int, counts)) == list(range(1, stages + 1)):
        raise InputError(
            f"line {lines[at].number} may number the columns, or give the machines of each stage."
            f" Remove it; if it gives the machines, then add --parallel {','.join(counts)}"
        )
    return counts


class _Body:
    """The numbers of one instance."""

    def __init__(self, header: Line, jobs: int, machines: int, lines: list[Line], at: int) -> None:
        self.header, self.jobs, self.machines = header, jobs, machines
        self.rows: list[list[str]] = []
        self._lines, self._first = lines, at
        self._read_until(jobs * machines)
        self.paired = self._looks_paired()
        if self.paired:
            self._read_until(2 * jobs * machines)
        words = Words(lines[at : at + len(self.rows)])
        self.words, self.ends, self._place = words.words, words.ends, words.place
        self._check_count()

    def instance(self, options: ReadOptions, is_taillard: bool, is_parallel: bool) -> Instance:
        step = 2 if self.paired else 1
        times = read_times(self.words[step - 1 :: step], lambda k: self._place(k * step), options)

        def reading(rows: str) -> Instance:
            ticks = times.ticks.reshape(self.jobs, -1, order="C" if rows == "jobs" else "F")
            layout = "machine-time pairs" if self.paired else f"a row per {rows[:-1]}"
            return times.instance(ticks, layout)

        if self.paired:
            routes = np.array(self.words[::2], object).reshape(self.jobs, self.machines).tolist()
            check_routes(routes, lambda job: self._place(2 * job * self.machines))
            return reading("jobs")
        readings = {rows: reading(rows) for rows in ("jobs", "machines")}
        known = [rows for rows, instance in readings.items() if entry_of(instance)]
        # Parallel machines are published with a row for each stage, which settles a square.
        by_machine = is_taillard or (is_parallel and self.jobs == self.machines)
        if by_machine and not known:
            known = ["machines"]
        return readings[self._rows(options.rows, known)]

    def _rows(self, asked: str | None, known: list[str]) -> str:
        """What the rows are. Rows may wrap, but each starts on a line of its own."""
        length = {"jobs": self.machines, "machines": self.jobs}
        total, ends = len(self.words), set(self.ends)
        aligned = [rows for rows, n in length.items() if set(range(n, total, n)) <= ends]
        unwrapped = [rows for rows in aligned if len(self.rows[0]) == length[rows]]
        if asked and asked not in aligned and unwrapped and min(length.values()) > 1:
            raise InputError(
                f"line {self.header.number} says {self.jobs} jobs and {self.machines} machines, so"
                f" rows of {len(self.rows[0])} times are {unwrapped[0]}; leave out --rows {asked}"
            )
        for candidates in ([asked] if asked else [], known, unwrapped, aligned):
            if len(candidates) == 1:
                return candidates[0]
        if min(length.values()) == 1:
            return "jobs"
        raise InputError(
            f"line {self.header.number}: the {self.jobs} x {self.machines} times that follow may be"
            " by job or by machine; give --rows jobs or --rows machines"
        )

    def _next_line(self) -> Line | None:
        at = self._first + len(self.rows)
        return self._lines[at] if at < len(self._lines) and not self._lines[at].is_prose else None

    def _read_until(self, count: int) -> None:
        count -= sum(map(len, self.rows))
        while count > 0 and (line := self._next_line()):
            self.rows.append(line.text.split())
            count -= len(self.rows[-1])

    def _looks_paired(self) -> bool:
        """Whether every other number is a machine's, and there are too many for plain times."""
        words, machines = list(chain.from_iterable(self.rows)), self.machines
        line = self._next_line()
        more = len(words) > self.jobs * machines or line is not None
        words += line.text.split() if line else []
        first = set(words[: 2 * machines : 2])
        counts = first in map(set, numberings(machines))
        # A file of pairs that is cut in half has just the count of a plain one.
        routes_repeat = machines > 2 and set(words[::2]) == first and len(words) > 2 * machines
        return counts and (routes_repeat or (more and (machines > 1 or set(words[::2]) == first)))

    def _check_count(self) -> None:
        wanted = self.jobs * self.machines * (2 if self.paired else 1)
        found = len(self.words)
        line = self._next_line()
        if found == wanted and (line is None or self._starts_instance(line)):
            return
        size = f"line {self.header.number} announces {self.jobs} jobs and {self.machines} machines"
        widths = [len(row) for row in self.rows]
        odd = [k for k, width in enumerate(widths[:-1]) if width != widths[0]]
        if len(odd) == 1:
            where = self._lines[self._first + odd[0]].number
            fault = f"line {where} has {widths[odd[0]]} numbers where others have {widths[0]}"
        elif found < wanted:
            where = self._lines[self._first + len(self.rows) - 1].number
            share = f"{found:,} of {wanted:,}"
            fault = f"the numbers end on line {where}, after {share}: it is cut short"
        else:
            extra = self._place(wanted) if found > wanted or not line else f"line {line.number}"
            fault = f"{extra} goes on after the {wanted:,} numbers that this takes"
        raise InputError(f"{size}, but {fault}{_table_advice(self.header, self._lines)}")

    def _starts_instance(self, line: Line) -> bool:
        same_header = len(line.text.split()) == len(self.header.text.split())
        last = line is self._lines[-1]
        return same_header and not last and bool(HEADER.fullmatch(line.text))
