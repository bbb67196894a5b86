"""The makespan of one machine with setups, and so of no-wait, as an asymmetric travelling salesman.

The assignment problem is a close bound on it. So this is a branch and bound that breaks an
assignment's subtours (Carpaneto and Toth 1980), and patches each into a tour (Karp 1979). It runs
in NumPy on the host, whatever the engine.
"""

import heapq
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_de.algorithms.beam.guides import GUIDES
from gpu_de.algorithms.hybrid.portfolio import Component
from gpu_de.arrays import Jobs, Values
from gpu_de.primitives.forward_pass import Found
from gpu_de.primitives.step import Step
from gpu_de.primitives.work import TOUR_ROUND_WORK
from gpu_de.problem.model import Model
from gpu_de.problem.shops.setups import FIRST
from gpu_de.problem.shops.shop import Property

FORBIDDEN = 2**50
MEMORY = 1 << 28
MOST_JOBS = 2000
Cities = NDArray[np.intp]


class Tours(Component):
    """The branch and bound of a problem that is a tour. It takes the place of the beams."""

    switches = tuple(GUIDES)

    @staticmethod
    def supports(model: Model) -> bool:
        return model.has(Property.TOUR) and model.jobs <= MOST_JOBS

    def steps(self) -> Iterator[Step]:
        run, search = self.run, TourSearch(self.run.model)
        for step in search.steps():
            if search.sequence is not None and search.incumbent < run.value:
                run.adopt(Found(search.incumbent, search.sequence, exhaustive=False))
            yield step
            if search.sequence is not None:
                search.incumbent = min(search.incumbent, run.value)
        run.offer(search.incumbent, search.sequence, proved=search.exhaustive)


def _step(rounds: int) -> Step:
    """Returns one evaluation that took so many rounds of array operations."""
    return Step(1, rounds * TOUR_ROUND_WORK)


class _Node(NamedTuple):
    """An optimal assignment, with its duals, under some decisions about arcs."""

    bound: int
    successor: Cities  # (cities,)
    dual: Values  # (cities,) of entering each. That of leaving follows from it.
    fixed: NDArray[np.bool_]  # (cities,) the arc into it must stay
    forbidden: tuple[int, ...]  # from * cities + to


class TourSearch:
    """City j is job j, and the last city is both the start and the end of the sequence."""

    def __init__(self, model: Model) -> None:
        job = np.arange(model.jobs)
        previous = np.append(job, FIRST)[:, None]
        distances = model.appending_shop.append(np.zeros(1, np.int64), previous, job)[0][..., 0]
        self._distance = np.pad(distances, ((0, 0), (0, 1)))
        np.fill_diagonal(self._distance, FORBIDDEN)
        self._cities = np.arange(model.jobs + 1)
        self.incumbent = FORBIDDEN  # The caller may lower it at any time.
        self.sequence: Jobs | None = None  # The best that this search has found.
        self.exhaustive = True  # Once `steps` ends, this says whether `incumbent` is optimal.

    def steps(self) -> Iterator[Step]:
        size = len(self._cities)
        root = _Node(0, np.full(size, -1), self._distance.min(axis=0), np.zeros(size, np.bool_), ())
        for city in range(size):
            assigned, rounds = self._augment(root, city, FORBIDDEN // 2)
            assert assigned
            root = assigned
            yield _step(rounds)
        root = root._replace(bound=int(self._distance[self._cities, root.successor].sum()))

        # Best first. Each subtour counts as the typical price of joining one, which favours nodes
        # that are nearly tours.
        subtours = _subtours(root.successor)
        price = (self._patch(root, subtours) - root.bound) / len(subtours)
        serial, heap = count(1), [(0.0, 0, root)]
        while heap:
            node = heapq.heappop(heap)[2]
            if node.bound >= self.incumbent:
                continue
            subtours = _subtours(node.successor)
            self._patch(node, subtours)
            yield _step(len(subtours) + size // 50)
            if node.bound >= self.incumbent:
                continue
            for child, rounds in self._children(node, subtours):
                if child:
                    rank = child.bound + price * len(_subtours(child.successor))
                    heapq.heappush(heap, (rank, -next(serial), child))
                yield _step(rounds + size // 50)
            if len(heap) * (17 * size + 1000) > MEMORY:
                heap, self.exhaustive = heapq.nsmallest(len(heap) // 2, heap), False

    def _children(self, node: _Node, subtours: list[Cities]) -> Iterator[tuple[_Node | None, int]]:
        """A tour lacks an arc of each subtour. Child k lacks the k-th and keeps the earlier."""
        free = [cities[~node.fixed[node.successor[cities]]] for cities in subtours]
        fixed = node.fixed.copy()
        for city in min(free, key=len).tolist():
            target = int(node.successor[city])
            forbidden = (*node.forbidden, city * len(fixed) + target)
            child = node._replace(fixed=fixed.copy(), forbidden=forbidden)
            arcs = list(forbidden)
            kept = self._distance.flat[arcs]
            self._distance.flat[arcs] = FORBIDDEN
            found = self._augment(child, city, self.incumbent - node.bound, kept[-1])
            self._distance.flat[arcs] = kept
            yield found
            fixed[target] = True

    def _augment(
        self, node: _Node, city: int, limit: int, lost: int = 0
    ) -> tuple[_Node | None, int]:
        """Gives a city a new successor by a shortest augmenting path, if one is below `limit`.

        `lost` is the length of the arc that the city gives up.
        """
        distance, successor, dual = self._distance, node.successor.copy(), node.dual
        own = 0 if successor[city] < 0 else lost - dual[successor[city]]
        successor[city] = -1
        owner = np.full(len(successor) + 1, -1)
        owner[successor] = self._cities
        length, via = distance[city] - dual - own, np.full(len(successor), city)
        closed = node.fixed * FORBIDDEN
        for rounds in count(1):
            waiting = length + closed
            if (least := int(waiting.min())) >= limit:
                return None, rounds
            nearest = np.flatnonzero(waiting == least)
            rows = owner[nearest]
            if rows.min() < 0:
                break
            closed[nearest] = FORBIDDEN
            onward = distance[rows] - (distance[rows, nearest] - dual[nearest] - least)[:, None]
            shortest = onward.min(axis=0) - dual
            shorter = np.flatnonzero((shortest < length) & (closed == 0))
            length[shorter] = shortest[shorter]
            via[shorter] = rows[onward[:, shorter].argmin(axis=0)]
        target = nearest[rows.argmin()]
        while target >= 0:
            row = via[target]
            successor[row], target = target, successor[row]
        dual = dual + np.where(node.fixed, 0, np.minimum(length - least, 0))
        return node._replace(bound=node.bound + least, successor=successor, dual=dual), rounds

    def _patch(self, node: _Node, subtours: list[Cities]) -> int:
        """Joins each subtour, shortest first, to another by the cheapest exchange of two arcs."""
        distance, successor, total = self._distance, node.successor.copy(), node.bound
        subtours = sorted(subtours, key=len, reverse=True)
        home = np.empty_like(successor)
        for number, cities in enumerate(subtours):
            home[cities] = number
        for number in range(len(subtours) - 1, 0, -1):
            inside, outside = np.flatnonzero(home == number), np.flatnonzero(home != number)
            now = distance[self._cities, successor]
            change = distance[inside][:, successor[outside]]
            change += distance[:, successor[inside]][outside].T
            change -= now[inside, None] + now[outside]
            i, j = divmod(int(change.argmin()), len(outside))
            a, b, total = inside[i], outside[j], total + int(change[i, j])
            successor[a], successor[b], home[inside] = successor[b], successor[a], home[b]
            if total >= self.incumbent and self.sequence is not None:
                return total
        if total < self.incumbent:
            (tour,) = _subtours(successor)
            self.sequence = np.roll(tour, -1 - tour.argmax())[:-1].astype(np.int32)
            self.incumbent = total
        return total


def _subtours(successor: Cities) -> list[Cities]:
    following, found = successor.tolist(), []
    for city in range(len(following)):
        cities = []
        while following[city] >= 0:
            cities.append(city)
            following[city], city = -1, following[city]
        if cities:
            found.append(np.array(cities))
    return found
