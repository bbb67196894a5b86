"""Layouts with a record for each job: that of ParadisEO, and that of flexible job shops (fjs)."""

import re
from dataclasses import replace
from itertools import islice

from gpu_de.errors import InputError
from gpu_de.formats.research.lines import Line, Words
from gpu_de.formats.values.numbers import read_times
from gpu_de.formats.values.options import ReadOptions
from gpu_de.problem.instance import Instance, check_size

COUNT = re.compile(r"[0-9]{1,18}")
FJS_SIZE = re.compile(r"([0-9]{1,4})\s+([0-9]{1,4})(\s+[0-9.]+)?")

Operation = dict[str, str]  # The time on each machine that can do it.


def is_paradiseo(lines: list[Line]) -> bool:
    """A line each for the jobs, the machines and a seed; then a job's index, due date and times."""
    if len(lines) < 6 or not all(COUNT.fullmatch(line.text) for line in lines[:5]):
        return False
    return lines[3].text in ("0", "1") and 1 < len(lines[5].text.split()) == int(lines[1].text)


def read_paradiseo(lines: list[Line], options: ReadOptions) -> Instance:
    jobs, machines = (int(line.text) for line in lines[:2])
    check_size(jobs, machines)
    records = lines[3:]
    for k, line in enumerate(records):
        if (found := len(line.text.split())) != (1, 1, machines)[k % 3] or k >= 3 * jobs:
            raise InputError(
                f"line {line.number} does not fit: it has {found} numbers, and each of the {jobs}"
                f" jobs takes an index, a due date and {machines} times"
            )
    if len(records) < 3 * jobs:
        raise InputError(f"it ends before all of its {jobs} jobs: it is cut short")
    words = Words(records[2::3])
    times = read_times(words.words, words.place, options)
    ticks = times.ticks.reshape(jobs, machines)
    instance = times.instance(ticks, "an index, a due date and times per job")
    return instance.having(due=[line.text for line in records[1::3]])


def is_fjs(lines: list[Line]) -> bool:
    """Recognises lines that are longer than those of a matrix, and spell out their own length."""
    size = FJS_SIZE.fullmatch(lines[0].text) if len(lines) > 1 else None
    if not size or not all(_operations(line) for line in lines[1:20]):
        return False
    jobs, machines = int(size[1]), int(size[2])
    count = sum(len(line.text.split()) for line in lines[1:])
    return count not in (jobs * machines, 2 * jobs * machines) and len(lines) <= jobs + 1


def read_fjs(lines: list[Line], options: ReadOptions) -> Instance:
    """Reads a file whose jobs all have the same stages, and whose stages have like machines."""
    jobs, rows = int(lines[0].text.split()[0]), lines[1:]
    if len(rows) != jobs:
        raise InputError(f"it announces {jobs} jobs, and {len(rows)} follow: it is cut short")
    stages = [set(operation) for operation in _operations(rows[0])]
    check_size(jobs, len(stages))
    cells = []
    for line in rows:
        if not (operations := _operations(line)):
            raise InputError(f"line {line.number} does not hold as many operations as it says")
        is_shared = len(set().union(*stages)) < sum(map(len, stages))
        if is_shared or list(map(set, operations)) != stages:
            raise InputError(
                f"line {line.number}: this is a flexible job shop; in a flow shop all jobs pass the"
                " same stages in order"
            )
        if any(len(set(operation.values())) > 1 for operation in operations):
            raise InputError(
                f"line {line.number} has unrelated machines, whose times differ within a stage."
                " gpu-de takes identical ones"
            )
        cells += [next(iter(operation.values())) for operation in operations]
    times = read_times(cells, lambda k: f"line {rows[k // len(stages)].number}", options)
    instance = times.instance(times.ticks.reshape(jobs, -1), "the operations of each job (fjs)")
    return replace(instance, parallel=tuple(map(len, stages)))


def _operations(line: Line) -> list[Operation]:
    """Reads the count of operations; then for each the count of its machines, and their times.

    Empty if the line is not written so.
    """
    count, *rest = line.text.split()
    words, found = iter(rest), []
    for choices in words:
        if not re.fullmatch(r"[1-9][0-9]{0,3}", choices):
            return []
        pairs = list(islice(words, 2 * int(choices)))
        if len(pairs) < 2 * int(choices):
            return []
        found.append(dict(zip(pairs[::2], pairs[1::2], strict=True)))
    return found if count == str(len(found)) else []
