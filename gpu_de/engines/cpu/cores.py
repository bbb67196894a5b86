"""How many cores this process really has."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

PROC = Path("/proc/self")


def cores() -> int:
    """The processors that it may use, but no more than a cgroup's quota keeps busy."""
    return max(1, math.floor(min(len(processors()), _quota())))


def processors() -> frozenset[int]:
    if hasattr(os, "sched_getaffinity"):
        return frozenset(os.sched_getaffinity(0))
    return frozenset(range(os.cpu_count() or 1))


@cache
def _quota() -> float:
    """Returns the cores that a container or a batch system allows our group, or any above it."""
    lowest = math.inf
    for folder in _cgroups():
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # Versions 2 and 1.
            with suppress(OSError, ValueError):  # Without a quota, it reads "max" or -1.
                words = " ".join((folder / name).read_text() for name in names).split()
                quota, period = map(int, words)
                if quota > 0:
                    lowest = min(lowest, quota / period)
    return lowest


def _cgroups() -> Iterator[Path]:
    """The folders of this process's CPU groups, and of those above them."""
    try:
        groups = [line.split(":", 2) for line in _lines("cgroup")]
        mounts = [line.split() for line in _lines("mountinfo")]
    except OSError:
        return
    for _, controllers, group in groups:
        if controllers and "cpu" not in controllers.split(","):
            continue
        for _, _, _, root, point, *_, kind, _, options in mounts:
            ours = "cpu" in options.split(",") if controllers else kind == "cgroup2"
            if ours and Path(group).is_relative_to(root):
                inner = Path(group).relative_to(root)
                yield from (point / folder for folder in (inner, *inner.parents))


def _lines(name: str) -> list[str]:
    return (PROC / name).read_text(errors="replace").splitlines()
