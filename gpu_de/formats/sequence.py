"""A sequence as people write it: job numbers from 1, or job names."""

import re

import numpy as np
from numpy.typing import NDArray

from gpu_de.errors import InputError
from gpu_de.problem.instance import Instance
from gpu_de.problem.timetable import permutation


def parse_sequence(text: str, instance: Instance) -> NDArray[np.int32]:
    """Read `3,1,2`, `3 1 2`, `[3, 1, 2]` or `Door,Shelf,Table`; returns jobs counted from 0."""
    words = re.findall(r"[^\s,;\[\]]+", text)
    numbers = [int(word) for word in words if re.fullmatch(r"-?[0-9]{1,18}", word)]
    named = {name: job for job, name in enumerate(instance.job_names, 1)}
    names = words if len(numbers) == len(words) else [n.strip() for n in re.split(",| > ", text)]
    # Names may be numbers too, such as those of orders. Job numbers go first where both would do.
    if sorted(numbers) != list(range(1, instance.jobs + 1)) and names and set(names) <= set(named):
        numbers = [named[name] for name in names]
    elif len(numbers) < len(words):
        stray = next((name for name in names if name not in named and not name.isdigit()), text)
        raise InputError(
            f"{stray[:40]!r} is not a job: a sequence holds each job from 1 to {instance.jobs}"
            " once,"
            " such as 3,1,2"
        )
    return permutation(numbers, instance.jobs, first=1)
