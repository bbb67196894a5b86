"""What may follow an instance's times: `Reldue` (dates, weights), `SSD` (setups) and `NOIDLE`."""

import re
from collections.abc import Callable
from typing import Any

from gpu_de.errors import InputError
from gpu_de.formats.research.lines import Line, Words, take
from gpu_de.formats.values.options import ReadOptions
from gpu_de.phrases import some_of
from gpu_de.problem.instance import Instance

NONE = "-1"
NO_IDLE_TITLE = re.compile(r"no[-_ ]?idle:?(?=$|\s+[0-9])", re.IGNORECASE)


def read_sections(
    instance: Instance, lines: list[Line], at: int, options: ReadOptions
) -> tuple[Instance, int]:
    """The instance with the sections that start at a line, and where they end."""
    data: dict[str, Any] = {}
    while at < len(lines) and (reader := _reader_of(lines[at])):
        found, at = reader(instance, lines, at, options)
        data |= found
    if "no_idle" in data:
        instance = instance.with_no_idle(data.pop("no_idle"))
    return (instance.having(**data) if data else instance), at


def _reader_of(title: Line) -> Callable[..., tuple[dict[str, object], int]] | None:
    if NO_IDLE_TITLE.match(title.text):
        return _no_idle
    return {"reldue": _dates, "ssd": _setups}.get(title.text.lower())


def _no_idle(
    instance: Instance, lines: list[Line], at: int, options: ReadOptions
) -> tuple[dict[str, object], int]:
    """Reads a 1, and then a 0 or a 1 for each machine, on any number of lines."""
    title, wanted = lines[at], 1 + instance.machines
    words = NO_IDLE_TITLE.sub("", title.text).split()
    at += 1
    while len(words) < wanted and at < len(lines) and not lines[at].is_prose:
        words += lines[at].text.split()
        at += 1
    rule = f"NOIDLE on line {title.number} takes a 1, and then a 0 or a 1 for each machine"
    if len(words) != wanted:
        raise InputError(f"{rule}: {wanted} numbers, but it has {len(words)}")
    if words[0] != "1" or not set(words) <= {"0", "1"}:
        raise InputError(f"{rule}, but it has {some_of(words, 12, ' ')[:80]}")
    return {"no_idle": words[1:]}, at


def _dates(
    instance: Instance, lines: list[Line], at: int, options: ReadOptions
) -> tuple[dict[str, object], int]:
    """Reads each job's release date, due date, weight of earliness and weight."""
    words = _block(lines, at, instance.jobs, 4).words
    release, due, earliness, weights = (
        [None if word == NONE else word for word in words[k::4]] for k in range(4)
    )
    found: dict[str, object] = {"release": release, "due": due}
    for name, given in (("weights", weights), ("earliness_weights", earliness)):
        if any(given):
            found[name] = [weight or "1" for weight in given]
    return found, at + 1 + instance.jobs


def _setups(
    instance: Instance, lines: list[Line], at: int, options: ReadOptions
) -> tuple[dict[str, object], int]:
    """Reads each machine's name, such as M0, and then a row for each previous job."""
    (jobs, machines), title, matrices = instance.ticks.shape, lines[at], []
    at += 1
    for machine in range(machines):
        if at == len(lines) or lines[at].text.upper() not in (f"M{machine}", f"M{machine + 1}"):
            raise InputError(
                f"the setups from line {title.number} on have no matrix M{machine}, and there are"
                f" {machines} machines"
            )
        matrices.append(_block(lines, at, jobs, jobs).setups(0, (jobs, jobs), options))
        at += 1 + jobs
    return {"setups": matrices}, at


def _block(lines: list[Line], at: int, count: int, width: int) -> Words:
    """The rows of numbers under a title."""
    title, rows = lines[at], take(lines, at + 1, is_prose=False)[0]
    rule = f"{title.text} on line {title.number} takes {count} rows of {width} numbers"
    for row in rows[:count]:
        if (found := len(row.text.split())) != width:
            raise InputError(f"{rule}, but line {row.number} has {found}")
    if len(rows) < count:
        raise InputError(f"{rule}, but has {len(rows)}: it is cut short")
    return Words(rows[:count])
