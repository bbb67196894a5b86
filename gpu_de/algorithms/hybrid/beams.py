"""The beams that seed the hybrid's population, and the share of the work that each earns."""

from collections.abc import Iterator

import numpy as np

from gpu_de.algorithms.beam.beam import ForwardBeam
from gpu_de.algorithms.beam.guides import GUIDES
from gpu_de.algorithms.beam.prices import learns
from gpu_de.algorithms.beam.two_ended import bounded_pass, priced_pass, widest_two_ended
from gpu_de.algorithms.hybrid.portfolio import MOST_SHARE, Component, Portfolio
from gpu_de.algorithms.hybrid.tour import Tours
from gpu_de.primitives.forward_pass import PROVABLE_JOBS, Found, widest_forward
from gpu_de.primitives.step import END_OF_SLICE, Step, Steps
from gpu_de.problem.model import NO_VALUE, Model
from gpu_de.problem.shops.shop import Property

WIDENING, MOST_BOUND_WEIGHT = 3, 64
# A forward beam starts with narrow passes, which set its prices where it learns them.
NARROW, LEARNING_PASSES = 50, 16
# A priced beam's narrow passes take as long as their calls, so they widen faster than later ones.
FIRST_PRICED_WIDTH, NARROW_PRICED, NARROW_PRICED_WIDENING, PRICED_WIDENING = 16, 500, 6, 2.5
FIRST_PRICED_CELLS = 10**6  # Width x jobs x machines.
VARIED_JOBS, VARIED_MACHINES, NARROW_VARIED, VARIED_WIDENING = range(30, 201), 15, 200, 1.3
# With -1 the line is reversed, so the other end goes first. The factor is on the length of a turn.
VARIATIONS = ((-1, 1), (1, 2.5), (-1, 2.5), (1, 0.45), (-1, 0.45))
# A beam that is far behind keeps this share, since two of them can catch up from there.
LEAST_SHARE = {"gap": 0.03, "walpha": 0.02, "taper": 0.2, "priced": 0.3, "forward": 0.3}
WIDE_BYTES_PER_SECOND = 10**8  # The priced and the forward beam are cheap to widen.


def beam_share(guide: str, behind: int, best: int, width: int) -> float:
    """A beam's share falls with how far it is behind the best, less what widening may yet bring."""
    promise = 32 / (3 + width.bit_length()) ** 2  # In per cent, as is the lag.
    lag = max(0, 100 * behind / best - promise) / 0.25
    return max(LEAST_SHARE[guide], MOST_SHARE / (1 + lag * lag * lag))


class TwoEndedBeam(Component):
    """Ever wider passes of the classic problem's beam. Its switch is the name of its guide."""

    bytes_per_second = WIDE_BYTES_PER_SECOND // 4

    def __init__(self, run: Portfolio) -> None:
        super().__init__(run)
        self.guide, self.best = self.switches[0], run.value  # The best that this beam has found.
        self.width = self.bound_weight = 1  # Those of the next pass.

    @staticmethod
    def supports(model: Model) -> bool:
        return model.has(Property.CLASSIC)

    def steps(self) -> Iterator[Step]:
        while self.width <= widest_two_ended(*self.run.model.times.shape):
            found = yield from self.one_pass()
            self.run.adopt(found)
            self.learn(found)
            yield END_OF_SLICE

    def one_pass(self) -> Steps[Found]:
        engine, times, incumbent = self.run.engine, self.run.model.times, self.incumbent()
        return bounded_pass(engine, times, self.guide, self.width, incumbent, self.bound_weight)

    def incumbent(self) -> int:
        """Returns the makespan by which the next pass prunes: one that this beam can beat."""
        return self.best

    def learn(self, found: Found) -> None:
        """Takes note of a pass, and prepares the next."""
        self.widen(found)
        if found.sequence is not None:
            self.best = min(self.best, found.value)

    def widen(self, found: Found) -> None:
        self.width *= WIDENING

    def share(self) -> float:
        return beam_share(self.guide, self.best - self.run.value, self.run.value, self.width)


class WalphaBeam(TwoEndedBeam):
    switches = ("walpha",)


class GapBeam(TwoEndedBeam):
    """The only beam that gains from the best incumbent there is."""

    switches = ("gap",)

    def incumbent(self) -> int:
        return self.run.value

    def share(self) -> float:
        """This beam finds nothing unless it wins, and a tight bound promises that it will."""
        behind = min(self.best - self.run.value, (self.run.value - self.run.bound) // 5)
        return beam_share(self.guide, behind, self.run.value, self.width)


class TaperBeam(TwoEndedBeam):
    switches = ("taper",)
    misses = 0  # The passes in a row that ended well above their halfway bound.

    def incumbent(self) -> int:
        """This beam needs an incumbent that stays out of its way."""
        return min(self.run.value + self.run.value // 16, 2**31 - 1)

    def widen(self, found: Found) -> None:
        """If a pass ends on the bound that it had halfway, then it made all its losses early.

        More width does not mend that. More weight on the bound does, until passes collapse.
        """
        mean_time = self.run.model.shop.mean_time
        held = found.value <= min(found.halfway_bound + mean_time / 4, self.best + 3 * mean_time)
        self.misses = 0 if held else self.misses + 1
        if held and self.bound_weight < MOST_BOUND_WEIGHT:
            self.bound_weight *= 2
        else:
            self.width *= WIDENING
        if self.misses > 1:
            self.bound_weight = max(1, self.bound_weight // 2)


class PricedBeam(TwoEndedBeam):
    switches = ("priced",)
    bytes_per_second = WIDE_BYTES_PER_SECOND
    strict = False

    def __init__(self, run: Portfolio) -> None:
        super().__init__(run)
        self.width = max(1, min(FIRST_PRICED_WIDTH, FIRST_PRICED_CELLS // run.model.times.size))

    def one_pass(self) -> Steps[Found]:
        return priced_pass(self.run.engine, self.run.model.times, self.width, self.strict)

    def widen(self, found: Found) -> None:
        widening = PRICED_WIDENING if self.width > NARROW_PRICED else NARROW_PRICED_WIDENING
        self.width = int(self.width * widening)


class StrictPricedBeam(PricedBeam):
    strict = True


class VariedBeam(PricedBeam):
    """Where jobs are few for the machines, the way in which the two ends take turns matters more
    than the width. So each pass of this priced beam has the next variation, and is a little wider.
    """

    passes = 0

    @staticmethod
    def supports(model: Model) -> bool:
        has_few_jobs = model.jobs in VARIED_JOBS and model.machines >= VARIED_MACHINES
        return model.has(Property.CLASSIC) and has_few_jobs

    def one_pass(self) -> Steps[Found]:
        way, turn_factor = VARIATIONS[self.passes % len(VARIATIONS)]
        times = np.ascontiguousarray(self.run.model.times[:, ::way])
        found = yield from priced_pass(self.run.engine, times, self.width, False, turn_factor)
        assert found.sequence is not None
        return found._replace(sequence=found.sequence[::way].copy())

    def widen(self, found: Found) -> None:
        self.passes += 1
        self.width = int(self.width * (VARIED_WIDENING if self.width >= NARROW_VARIED else 4))


class ForwardBeams(Component):
    """Ever wider passes of the forward beam, for a problem that has no better search."""

    switches = tuple(GUIDES)
    bytes_per_second = WIDE_BYTES_PER_SECOND
    best, width = NO_VALUE, 1  # The best that this beam has found, and the width of its pass.

    @staticmethod
    def supports(model: Model) -> bool:
        """The guide rests on idle time. Without that, the beam is good only for its proofs."""
        has_better = TwoEndedBeam.supports(model) or Tours.supports(model)
        is_of_use = model.shop.shows_idle_time or model.jobs <= PROVABLE_JOBS
        return model.has(Property.APPENDS) and is_of_use and not has_better

    def steps(self) -> Iterator[Step]:
        model, beam = self.run.model, ForwardBeam(self.run)
        narrow = [NARROW] * (LEARNING_PASSES if learns(model) else 1)
        wide = [2**power for power in range(7, widest_forward(*model.times.shape).bit_length())]
        for width in (1, *narrow, *wide):
            self.width = width
            found = yield from beam.one_pass(width)
            self.best = min(self.best, found.value)
            self.run.adopt(found)
            if width == 1 or found.exhaustive:
                yield END_OF_SLICE

    def share(self) -> float:
        if self.width <= NARROW:
            return MOST_SHARE
        return beam_share("forward", self.best - self.run.value, self.run.value, self.width)
