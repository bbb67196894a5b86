"""The ways to name an objective: by a built-in name, by a decorator, by a file, or in a store."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, overload

from gpu_de.errors import InputError
from gpu_de.own_file import IN_FILE, definition, sources
from gpu_de.problem.objectives import MOST_OBJECTIVES, OBJECTIVES, Objective
from gpu_de.problem.own_objective import Function, OwnObjective

Objectives = str | Objective | Sequence[str | Objective]

MOST_DECIMALS = 12
NO_TIE_BREAK, THEN = "none", " --then "
WITH_DECIMALS = ":decimals="
# An objective's name stands beside these in tables and summaries.
HEADINGS = (
    "algorithm balanced best_known convergence device engine evaluations flow front generations"
    " instance jobs machines measures objective orders point problem run seconds seed sequence"
    " speed start value"
)


@overload
def objective(function: Function, *, decimals: int = 0, name: str = "") -> OwnObjective: ...
@overload
def objective(*, decimals: int = 0, name: str = "") -> Callable[[Function], OwnObjective]: ...
def objective(function: Function | None = None, *, decimals: int = 0, name: str = "") -> Any:
    """Makes a function into an objective for `solve`, `run` and `values`. It is a decorator.

    The function takes `ends` and `instance`, and returns a value for each schedule: (count,). Lower
    is better. `ends` is (count, jobs, machines): when each job ends on each machine, by job and in
    the instance's unit. For an unfinished sequence, both hold only the jobs that are in it.

    Args:
        function: The function. The same ends must always give the same value.
        decimals: The decimals to which the values are rounded.
        name: The name in results and stores, by default the function's. If gpu-de uses that name
            itself, `own-` goes before it.
    """
    if function is None:
        return lambda function: objective(function, decimals=decimals, name=name)
    if not callable(function):
        raise InputError(
            f"objective takes a function, not {function!r}. Did you mean decimals=...?"
        )
    if type(decimals) is not int or not 0 <= decimals <= MOST_DECIMALS:
        raise InputError(f"decimals is a whole number from 0 to {MOST_DECIMALS}, not {decimals!r}")
    name = name or getattr(function, "__name__", "")
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w-]*", name):
        raise InputError(
            f"an objective's name has letters, digits, - and _, so {name!r} will not do."
            ' Give one, as in gpu_de.objective(name="energy")'
        )
    if name.lower() in [*OBJECTIVES, *HEADINGS.split()]:
        name = f"own-{name}"
    return OwnObjective(name, "zero", own_decimals=decimals, function=function)


def parse_objectives(given: Objectives) -> tuple[Objective, ...]:
    """Reads one objective, a list of them, or their names with commas between them."""
    if isinstance(given, str):
        given = [name.strip() for name in given.split(",")]
    listed: Any = given if isinstance(given, list | tuple) and given else [given]
    objectives = tuple(map(_parse_objective, listed))
    names = [objective.name for objective in objectives]
    choice = f"Give up to {MOST_OBJECTIVES} different ones of {', '.join(OBJECTIVES)}"
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"the objective {repeated[0]} is named twice. {choice}")
    if len(names) > MOST_OBJECTIVES:
        raise InputError(f"{len(names)} objectives are too many. {choice}")
    return objectives


def parse_then(then: str | Objective | None) -> Objective | None:
    """Reads the objective that breaks ties. There may be none."""
    if then is None or then == NO_TIE_BREAK:
        return None
    try:
        first, *others = parse_objectives(then)
    except InputError as error:
        raise InputError(f"--then takes {NO_TIE_BREAK} or an objective: {error}") from None
    if others:
        raise InputError(f"--then takes one objective, not {then!r}")
    return first


def objective_sources(given: Objectives) -> list[tuple[str, bytes]]:
    """Returns the files of the objectives that are given as FILE.py:NAME."""
    listed = given if isinstance(given, list | tuple) else str(given).split(",")
    texts = [each.strip() for each in listed if isinstance(each, str) and IN_FILE in each]
    return [file for text in texts for file in sources(Path(f"{text.rpartition(IN_FILE)[0]}.py"))]


def _parse_objective(given: object) -> Objective:
    if isinstance(given, str) and IN_FILE in given:
        path, _, name = given.rpartition(IN_FILE)
        given = definition(Path(f"{path}.py"), name)
        if not callable(given):
            raise InputError(f"{path}.py defines no objective named {name!r}")
    if isinstance(given, Objective):
        return given
    if callable(given):
        name = getattr(given, "__name__", "the function")
        raise InputError(f"{name} is no objective yet. Put @gpu_de.objective(decimals=2) above it")
    if not isinstance(given, str) or given not in OBJECTIVES:
        choices = f"{', '.join(OBJECTIVES)}; not {given!r}"
        raise InputError(f"objective must be one of {choices}. Your own is FILE.py:NAME")
    return OBJECTIVES[given]


def stored_text(objectives: Sequence[Objective], then: Objective | None = None) -> str:
    """Returns what a store holds of the objectives. It needs the decimals of an own one."""
    texts = []
    for each in objectives:
        if isinstance(each, OwnObjective):
            texts.append(f"{each.name}{WITH_DECIMALS}{each.own_decimals}")
        else:
            texts.append(each.name)
    return ",".join(texts) + (THEN + stored_text([then]) if then else "")


def stored_objectives(text: str) -> tuple[Objective, ...]:
    """Reads `stored_text`. An own objective comes back without its function, and no file is run."""
    objectives: list[Objective] = []
    for part in text.partition(THEN)[0].split(","):
        name, _, decimals = part.partition(WITH_DECIMALS)
        if decimals.isdecimal():
            objectives.append(OwnObjective(name, "zero", own_decimals=int(decimals)))
        elif part in OBJECTIVES:
            objectives.append(OBJECTIVES[part])
        else:
            raise InputError(f"the store has the objective {part!r}, which this gpu-de lacks")
    return tuple(objectives)


def stored_then(text: str) -> Objective | None:
    """Reads the objective that breaks ties from `stored_text`."""
    then = text.partition(THEN)[2]
    return stored_objectives(then)[0] if then else None
