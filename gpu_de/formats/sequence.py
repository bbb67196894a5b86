"""A solution as people write it: job numbers from 1, or job names."""

import re
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from gpu_de.errors import InputError
from gpu_de.problem.instance import Instance
from gpu_de.problem.orders import as_given, checked_orders

_BETWEEN_LISTS = r"\]\s*,\s*\["
_PAIR = r"\[\s*([0-9]+)\s*,\s*([0-9]+)\s*\]"


def parse_sequence(text: str, instance: Instance) -> NDArray[np.int32]:
    """Reads `3,1,2`, `3 1 2`, `[3, 1, 2]` or `Door,Shelf,Table`, as `checked_orders` returns it.

    An order for each stage is `3,1,2/1,3,2`, in which `3@2` is job 3 on the stage's machine 2. A
    sequence for each factory is `3,1+2`. Nested lists, as in JSON, say the same.
    """
    if re.match(r"\s*\[\s*\[\s*\[", text):
        text = re.sub(_PAIR, r"\1@\2", text)
    if instance.factories > 1:
        parts = _parts(re.sub(r"^'(?=\+)", "", text), "+", instance)  # CSV guards a leading +.
        if len(parts) > 1:
            return checked_orders(_jobs_of_parts(parts, instance), instance, first=1)
    parts = _parts(text, "/", instance)
    names_machines = "@" in text and not _may_be_in_names("@", text, instance)
    if instance.parallel and (len(parts) > 1 or names_machines):
        read = _pairs if names_machines else _jobs
        return checked_orders([read(part, instance) for part in parts], instance, first=1)
    if len(parts) > 1 and not any("/" in name for name in instance.job_names):
        raise InputError(
            f"{instance.name} has one machine at each stage, so all take the jobs in one sequence."
            " Give that alone, or the machines with --parallel"
        )
    if re.fullmatch(r"[0-9\s,;+]*\+[0-9\s,;+]*", text) and not instance.job_names:
        raise InputError(f"{instance.name} has one line, so give one sequence, or --factories")
    return checked_orders(_jobs(text, instance), instance, first=1)


def spell_sequence(rows: NDArray[np.integer], instance: Instance, separator: str = ",") -> str:
    """Returns what `parse_sequence` reads as this sequence, or as these rows."""

    def listed(jobs: NDArray[np.int32]) -> str:
        entries = (jobs + 1).tolist()
        if jobs.ndim > 1:
            entries = [f"{job}@{unit}" for job, unit in entries]
        return separator.join(map(str, entries))

    given = as_given(rows, instance)
    if len(np.atleast_2d(rows)) == 1:
        return listed(given)
    return ("+" if instance.factories > 1 else "/").join(map(listed, given))


def spelled_fields(rows: NDArray[np.integer], instance: Instance, separator: str) -> dict[str, str]:
    """Returns the text of the `sequence` and, where stages have their own, that of the `orders`."""
    whole = spell_sequence(rows, instance, separator)
    if len(rows) == 1 or not instance.parallel:
        return {"sequence": whole}
    return {"sequence": spell_sequence(rows[0], instance, separator), "orders": whole}


def job_names_text(rows: NDArray[np.integer], instance: Instance) -> str:
    """Returns the names of the jobs in sequence, or in the sequence of each factory."""
    has_lines = instance.factories > 1 and len(rows) > 1
    sequences = as_given(rows, instance) if has_lines else rows[:1]
    return " + ".join(" > ".join(map(instance.job_name, jobs.tolist())) for jobs in sequences)


def permutation_in(line: str, jobs: int) -> list[int] | None:
    """Finds the jobs among the other words of a line, from 0 or from 1. It returns them from 0.

    A list of just so many numbers goes before a part of a longer one. Else the last one counts.
    """
    if len(line) < 2 * jobs - 1:
        return None
    whole = r"(?<![0-9])(?<![0-9]\.)[0-9]{1,18}(?!\.?[0-9])"
    listed = re.findall(rf"{whole}(?:[\s,;>-]+{whole})*", line)[::-1]
    lists = [list(map(int, re.findall("[0-9]+", each))) for each in listed]
    numbers = list(map(int, re.findall(whole, line)))
    starts = range(len(numbers) - jobs, -1, -1)
    parts = (numbers[start : start + jobs] for start in starts if numbers[start] <= jobs)
    for candidate in chain(lists, parts):
        first = min(candidate)
        if first in (0, 1) and sorted(candidate) == list(range(first, first + jobs)):
            return [job - first for job in candidate]
    return None


def _may_be_in_names(sign: str, text: str, instance: Instance) -> bool:
    """A sign that a job's name holds parts nothing, unless the text has numbers alone."""
    has_words = re.search(r"[^0-9\s,;/+@\[\]]", text)
    return bool(has_words) and any(sign in name for name in instance.job_names)


def _parts(text: str, sign: str, instance: Instance) -> list[str]:
    if _may_be_in_names(sign, text, instance):
        return [text]
    return re.split(rf"{re.escape(sign)}|{_BETWEEN_LISTS}", text)


def _jobs_of_parts(parts: list[str], instance: Instance) -> list[list[int]]:
    """Reads parts that hold all jobs together, and so say together whether they are names."""
    parts = [part.strip("[] ") for part in parts]
    jobs = iter(_jobs(",".join(filter(None, parts)), instance))
    are_numbers = all(re.fullmatch(r"[-0-9\s,;]*", part) for part in parts)
    entry = r"[^\s,;]+" if are_numbers else r"(?:^|,| > )(?=.)"
    return [list(islice(jobs, len(re.findall(entry, part)))) for part in parts]


def _pairs(text: str, instance: Instance) -> list[tuple[int, int]]:
    machine = r"\s*@\s*([0-9]{1,9})"
    jobs = _jobs(re.sub(machine, "", text), instance)
    units = list(map(int, re.findall(machine, text)))
    if len(jobs) != len(units):
        raise InputError("name the machine of every operation, as in 3@2,1@1,2@1, or of none")
    return list(zip(jobs, units, strict=True))


def _jobs(text: str, instance: Instance) -> list[int]:
    words = re.findall(r"[^\s,;\[\]]+", text)
    numbers = [int(word) for word in words if re.fullmatch(r"-?[0-9]{1,18}", word)]
    named = {name: job for job, name in enumerate(instance.job_names, 1)}
    names = words if len(numbers) == len(words) else [n.strip() for n in re.split(",| > ", text)]
    # Names may be numbers too, such as those of orders. Job numbers go first where both would do.
    if sorted(numbers) != list(range(1, instance.jobs + 1)) and names and set(names) <= set(named):
        numbers = [named[name] for name in names]
    elif len(numbers) < len(words):
        stray = next((name for name in names if name not in named and not name.isdigit()), text)
        rule = f"a sequence holds each job from 1 to {instance.jobs} once, such as 3,1,2"
        raise InputError(f"{stray[:40]!r} is not a job: {rule}")
    return numbers
