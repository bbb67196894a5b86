"""Reads a file's content, and compares it with what was meant."""

import numpy as np

from gpu_de import Instance
from gpu_de.formats.loading.reading import read_bytes
from gpu_de.formats.values.options import ReadOptions
from gpu_de.problem.problem import Problem


def read(content, **options):
    data = content if isinstance(content, bytes) else content.encode()
    (instance,) = read_bytes(data, "plan", ReadOptions(**options))
    return instance


def times_of(content, **options):
    instance = read(content, **options)
    return instance.in_units(instance.ticks).tolist()


def identity(instance):
    return Problem(instance, "weighted-tardiness" if instance.due else "weighted-flow-time").digest


def meant(times, own=None, **data):
    """`own` is each job's setup on each machine, whatever came before it."""
    if own is not None:
        first = np.array(own, object).T
        data["setups"] = first[:, None, :].repeat(len(times), axis=1) + data.get("setups", 0)
        data["first_setups"] = first
    return Instance.of(times, **data)


def findings(caplog):
    """The entries of the one notice that a reading gave."""
    (notice,) = caplog.messages
    return [line[2:] for line in notice.splitlines() if line.startswith("- ")]
