"""Finds the fastest of a kernel's geometries on the card itself.

No result depends on a geometry. So the trials are launches of the real work, and none is wasted.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from math import ceil
from time import perf_counter

from gpu_de.engines import measurements
from gpu_de.engines.cuda.card import Card
from gpu_de.engines.cuda.geometry import Geometry

PATIENCE = 3.0  # Seconds of work that repay the compilation of other geometries.
SHORTEST_TRIAL = 0.005  # A shorter launch mostly shows the cost of launching.
ROUNDS = 3  # The work drifts, so the geometries take turns.
FULL_LOAD = 64  # Past so many blocks for each multiprocessor, more change nothing.


Launch = Callable[[Geometry], None]


@dataclass
class Contest:
    """The geometries of a kernel for one shape and load. The first is the reasoned choice."""

    subject: str
    geometries: Sequence[Geometry]
    seconds: measurements.Figures  # The least that a step of a block took, by geometry.
    decided: bool
    since: float  # When it began to wait for long work.
    trials: int = 0

    @property
    def best(self) -> Geometry:
        if not self.decided:
            return self.geometries[0]
        return min(self.geometries, key=lambda geometry: self.seconds[geometry.name])


class Tuner:
    """An `eager` one times every launch, however short, and neither recalls nor keeps anything."""

    def __init__(self, card: Card, eager: bool = False) -> None:
        self._card, self._eager = card, eager
        self.contests: dict[str, Contest] = {}

    @staticmethod
    @cache
    def of(card: Card) -> "Tuner":
        """Engines come and go, and what they have timed adds up."""
        return Tuner(card)

    def launch(self, geometries: list[Geometry], blocks: int, steps: int, launch: Launch) -> None:
        """Calls `launch` once. Its blocks take so many steps in all."""
        if len(geometries) == 1:
            return launch(geometries[0])
        contest = self._contest(geometries, blocks)
        is_long = self._eager or perf_counter() - contest.since >= PATIENCE
        if contest.decided or not is_long:
            return launch(contest.best)

        geometry = geometries[contest.trials % len(geometries)]
        seconds = self._time(geometry, launch)
        if geometry == geometries[0] and seconds < SHORTEST_TRIAL and not self._eager:
            contest.since = perf_counter()
            return
        each = seconds / steps
        contest.seconds[geometry.name] = min(each, contest.seconds.get(geometry.name, each))
        contest.trials += 1
        if contest.trials >= ROUNDS * len(geometries) and not self._eager:
            contest.decided = True
            measurements.keep(contest.subject, contest.seconds)

    def _contest(self, geometries: Sequence[Geometry], blocks: int) -> Contest:
        each = min(ceil(blocks / self._card.limits.multiprocessors), FULL_LOAD)
        load = 1 << (each - 1).bit_length()
        names = [geometry.name for geometry in geometries]
        subject = f"{self._card.name}, up to {load} blocks a multiprocessor: {'; '.join(names)}"
        if subject not in self.contests:
            known = None if self._eager else measurements.recall(subject, names)
            contest = Contest(subject, geometries, known or {}, bool(known), perf_counter())
            self.contests[subject] = contest
        return self.contests[subject]

    def _time(self, geometry: Geometry, launch: Launch) -> float:
        self._card.compiled(geometry)
        self._card.synchronize()
        began = perf_counter()
        launch(geometry)
        self._card.synchronize()
        return perf_counter() - began
