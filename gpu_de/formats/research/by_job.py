"""Layouts with a record for each job: that of ParadisEO, and that of flexible job shops (fjs)."""

import re
from dataclasses import replace
from itertools import islice

import numpy as np

from gpu_de.errors import InputError
from gpu_de.formats.research.lines import Line, Words
from gpu_de.formats.values.numbers import read_times
from gpu_de.formats.values.options import ReadOptions
from gpu_de.problem.instance import Instance, check_size, stage_fields
from gpu_de.problem.shops.unit_times import UnitTimes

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
    """Reads a file whose jobs all pass the same stages, and whose machines each serve one stage."""
    jobs, rows = int(lines[0].text.split()[0]), lines[1:]
    if len(rows) != jobs:
        raise InputError(f"it announces {jobs} jobs, and {len(rows)} follow: it is cut short")
    routes, stage_of = list(map(_operations, rows)), dict[str, int]()
    check_size(jobs, len(routes[0]))
    for line, operations in zip(rows, routes, strict=True):
        if not operations:
            raise InputError(f"line {line.number} does not hold as many operations as it says")
        places = [(machine, k) for k, operation in enumerate(operations) for machine in operation]
        keeps_stages = all(stage_of.setdefault(machine, k) == k for machine, k in places)
        if not keeps_stages or len(operations) != len(routes[0]):
            raise InputError(
                f"line {line.number}: this is a flexible job shop; in a flow shop all jobs pass the"
                " same stages in order"
            )
    machines = sorted(stage_of, key=lambda machine: (stage_of[machine], len(machine), machine))
    counts = tuple(np.bincount(list(stage_of.values())).tolist())
    cells = [route[stage_of[machine]].get(machine) for route in routes for machine in machines]
    words = [cell or "0" for cell in cells]
    times = read_times(words, lambda k: f"line {rows[k // len(machines)].number}", options)
    eligible = np.reshape([cell is not None for cell in cells], (jobs, -1))
    fields = stage_fields(UnitTimes(times.ticks.reshape(jobs, -1), eligible), counts)
    return replace(times.instance(fields["ticks"], "the operations of each job (fjs)"), **fields)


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
