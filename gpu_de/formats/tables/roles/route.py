"""The order in which jobs pass the machines."""

import heapq
import re
from collections.abc import Iterable, Sequence

from gpu_de.errors import InputError
from gpu_de.formats.values.heading import Heading
from gpu_de.formats.values.options import ReadOptions


def by_number(names: Sequence[str]) -> list[int]:
    """The order of names that differ only in a number; empty for any others."""
    matches = [m for name in names if (m := re.fullmatch(r"([^0-9]*)([0-9]{1,9})", name))]
    if len(matches) < len(names) or len({match[1].lower() for match in matches}) > 1:
        return []
    return sorted(range(len(names)), key=lambda k: int(matches[k][2]))


def route_order(machines: Sequence[str], route: str | None) -> list[int]:
    """If the listing and the numbers of the machines disagree, the user says which counts."""
    listed, numbered = list(range(len(machines))), by_number(machines)
    if route is None and numbered not in ([], listed):
        raise InputError(
            f"the machines are not listed by their numbers ({', '.join(machines[:4])}...);"
            " give --route listed or --route numbered"
        )
    return numbered if numbered and route == "numbered" else listed


def along_route(columns: Sequence[Heading], machines: list[int], options: ReadOptions) -> list[int]:
    """Orders the columns of the machines. `--machines` and a mapping list them along the route."""
    route = options.route
    if options.machines or options.mapping:
        machines, route = sorted(machines, key=lambda k: columns[k].rank), route or "listed"
    names = [columns[k].machine_name for k in machines]
    return [machines[k] for k in route_order(names, route)]


def common_route(machines: int, moves: Iterable[tuple[int, int]]) -> list[int]:
    """An order in which every move leads forward, with lower numbers first where that is open.

    It is short of some machines if moves run in a circle.
    """
    after: list[list[int]] = [[] for _ in range(machines)]
    waiting = [0] * machines
    for source, target in moves:
        after[source].append(target)
        waiting[target] += 1
    ready = [machine for machine in range(machines) if not waiting[machine]]
    route = []
    while ready:
        route.append(heapq.heappop(ready))
        for target in after[route[-1]]:
            waiting[target] -= 1
            if not waiting[target]:
                heapq.heappush(ready, target)
    return route
