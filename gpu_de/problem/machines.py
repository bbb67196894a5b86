"""Checks what a user says of the machines: how many stand side by side, and which must not idle."""

import re

import numpy as np
from numpy.typing import ArrayLike

from gpu_de.errors import InputError

MAX_PARALLEL = 500  # The machines of one stage.
MAX_FACTORIES = 100


def machine_counts(parallel: ArrayLike, stages: int) -> tuple[int, ...]:
    """Checks the counts, and returns them as `Instance.parallel` holds them."""
    given = np.asarray(parallel, object)
    if given.shape not in ((), (stages,)):
        found = len(given) if given.ndim == 1 else f"of shape {given.shape}"
        raise InputError(
            f"parallel machines take a number for each of the {stages} stages, or one for all,"
            f" not {found}"
        )
    counts = []
    for stage, count in enumerate(np.broadcast_to(given, stages), 1):
        if not 1 <= _whole(count) <= MAX_PARALLEL:
            raise InputError(
                f"stage {stage} must have a whole number of parallel machines from 1 to"
                f" {MAX_PARALLEL}, not {str(count)[:40]!r}"
            )
        counts.append(_whole(count))
    return tuple(counts) if max(counts) > 1 else ()


def no_idle_flags(no_idle: ArrayLike, machines: int) -> tuple[bool, ...]:
    """Checks the flags, and returns them as `Instance.no_idle` holds them."""
    given = np.asarray(no_idle, object)
    rule = f"no_idle takes true or false for each of the {machines} machines"
    if not given.size:
        return ()
    if given.shape not in ((), (machines,)):
        found = len(given) if given.ndim == 1 else f"a value of shape {given.shape}"
        raise InputError(f"{rule}, not {found}")
    words = [str(flag).strip().lower() for flag in np.broadcast_to(given, machines)]
    if not given.shape and words[0] == "1":  # It may mean true, or machine 1.
        raise InputError(f"{rule}, or one of the two for all, not the number 1")
    for machine, word in enumerate(words, 1):
        if word not in ("true", "false", "1", "0"):
            raise InputError(f"{rule}, and machine {machine} has {word[:40]!r}")
    flags = tuple(word in ("true", "1") for word in words)
    return flags if any(flags) else ()


def factory_count(factories: object) -> int:
    if not 1 <= _whole(factories) <= MAX_FACTORIES:
        rule = f"the factories must be a whole number from 1 to {MAX_FACTORIES}"
        raise InputError(f"{rule}, not {str(factories)[:40]!r}")
    return _whole(factories)


def _whole(count: object) -> int:
    """Returns 0 for anything but a whole number."""
    whole = re.fullmatch(r"\s*([0-9]{1,9})(\.0*)?\s*", str(count))
    return int(whole[1]) if whole else 0
