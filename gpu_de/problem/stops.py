"""Checks what a program says of the times at which machines stand still."""

from collections.abc import Iterator, Sequence
from typing import Any

from gpu_de.arrays import is_list
from gpu_de.errors import InputError
from gpu_de.problem.shops.availability import Stop


def listed_stops(available: Any, downtime: Any, counts: Sequence[int]) -> Iterator[Stop]:
    """Yields the stops of two lists by machine. Their times stay as they are given.

    `counts` has the machines of each stage. A list has an entry for each stage, or for each machine
    of each stage.
    """
    for (stage, unit), moment in _by_machine(available, "available", counts):
        if is_list(moment):
            raise InputError(f"available takes one time for each machine, not {moment!r:.40}")
        if moment is not None:
            yield Stop(stage, unit, None, moment)
    for (stage, unit), windows in _by_machine(downtime, "downtime", counts):
        windows = [] if windows is None else windows
        if not is_list(windows) or not all(map(_is_window, windows)):
            raise InputError(
                "downtime takes a list of [from, to] for each machine, such as [[[20, 30]], []];"
                f" machine {stage + 1} has {windows!r:.40}"
            )
        yield from (Stop(stage, unit, start, end) for start, end in windows)


def check_stops(stops: Sequence[Stop], stages: int) -> None:
    for stage, unit, start, end in stops:
        if not 0 <= stage < stages or (unit or 0) < 0:
            raise InputError(f"there is no machine {stage + 1} that could stand still")
        if min(start or 0, end) < 0:
            raise InputError(f"machine {stage + 1} has a negative time in available or downtime")
        if start is not None and end < start:
            raise InputError(f"a downtime of machine {stage + 1} ends before it starts")


def _is_window(window: Any) -> bool:
    is_pair = is_list(window) and len(window) == 2
    return is_pair and not any(moment is None or is_list(moment) for moment in window)


def _by_machine(
    given: Any, what: str, counts: Sequence[int]
) -> Iterator[tuple[tuple[int, int | None], Any]]:
    if given is None:
        return
    places: list[tuple[int, int | None]] = [(stage, None) for stage in range(len(counts))]
    if is_list(given) and len(given) != len(places):
        places = [(stage, unit) for stage, count in enumerate(counts) for unit in range(count)]
    if not is_list(given) or len(given) != len(places):
        wanted = f"{len(counts)} machines"
        if sum(counts) > len(counts):
            wanted = f"{len(counts)} stages, or each of their {sum(counts)} machines"
        raise InputError(f"{what} takes a list with an entry for each of the {wanted}")
    yield from zip(places, given, strict=True)
