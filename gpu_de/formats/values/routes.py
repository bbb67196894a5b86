"""Tells a job shop from a flow shop, and both from a list of machines that is damaged."""

from collections.abc import Callable, Sequence

from gpu_de.errors import InputError
from gpu_de.formats.values.vocabulary import key


def check_routes(routes: Sequence[Sequence[str]], place: Callable[[int], str]) -> None:
    """Refuses jobs that do not all pass the same machines in the same order."""
    first = list(map(key, routes[0]))
    for job, route in enumerate(routes):
        if list(route) == list(routes[0]) or (own := list(map(key, route))) == first:
            continue
        one, other = (", ".join(each)[:60] for each in (route, routes[0]))
        cause = "these are other machines" if sorted(own) != sorted(first) else "this is a job shop"
        raise InputError(
            f"{place(job)} has the route {one}, and the first job {other}: {cause}. In a flow shop"
            " all jobs pass the same machines in one order"
        )
