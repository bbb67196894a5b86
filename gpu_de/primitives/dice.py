"""Random numbers as a pure function of (seed, run, generation, individual, draw).

Philox4x32-10 gives each individual a 64-bit stream in each generation, and a two-multiply integer
hash expands that stream into its numbered draws. Keys, F and CR are integers in fixed point, so
that every processor computes the same run. The C++ form is kernels/common/dice.h.
"""

import math
from enum import IntEnum
from functools import cache
from statistics import NormalDist
from typing import Any

import numpy as np

from gpu_de.arrays import Array, Ints, Namespace, Values, on_device

KEY_BOUND = 16383  # The key 1.0. The difference of two keys fits in 16 bits.
FRACTION_BITS = 13
ONE = 1 << FRACTION_BITS  # The weight or rate 1.0. Three weighted differences fit in 32 bits.
QUANTILES = 4096


def fixed(number: float) -> int:
    """Converts a weight or a rate to fixed point, in which `ONE` stands for 1.

    Args:
        number: The weight or rate, such as 0.5.
    """
    return round(number * ONE)


@cache
def quantiles() -> Ints:
    """Equally likely values of Normal(0, 0.1) and of Cauchy(0, 0.1): (2, QUANTILES), ascending."""
    shares = [(k + 0.5) / QUANTILES for k in range(QUANTILES)]
    normal = [fixed(NormalDist(0, 0.1).inv_cdf(share)) for share in shares]
    cauchy = [fixed(0.1 * math.tan(math.pi * (share - 0.5))) for share in shares]
    return np.array([normal, cauchy], np.int32).clip(-2 * ONE, 2 * ONE)


@cache
def exponential_quantiles() -> Ints:
    """Equally likely values of Exponential(1), in fixed point."""
    return np.array([fixed(-math.log((k + 0.5) / QUANTILES)) for k in range(QUANTILES)], np.int32)


def acceptance_thresholds(dice: "Dice", draw: int, temperature: int) -> Values:
    """Returns, for each member, how much worse a change may be and still be accepted.

    So a change that is worse by delta is accepted with probability exp(-delta / temperature).
    """
    exponential = exponential_quantiles()[dice.below(draw, QUANTILES)[0]]
    return exponential.astype(np.int64) * temperature >> 2 * FRACTION_BITS


def dice_of(seed: int, state: Any, counter: str, draws: int = 1) -> "Dice":
    """Returns the dice of a search on the host, which takes so many members' draws in a step.

    `state` is its record, and `counter` names the field of that which stands for the generation.
    """
    generation, first = int(state[counter]) % 2**32, int(state["member"]) * draws
    return Dice(np, seed, np.array([state["run"]]), generation, draws, first)


NORMAL, CAUCHY = range(2)  # The rows of `quantiles`.
_LOW = np.uint64(0xFFFFFFFF)
_HIGH = np.uint64(32)


class Draw(IntEnum):
    """The numbers of the random draws, by their purpose. Your own code may use OWN to 65,535.

    Attributes:
        MEMBERS: The first of the five draws that `Dice.others` takes.
        START: Where a crossover starts.
        WEIGHT: A member's F.
        RATE: A member's CR.
        CHOICE: A member's pbest, or its strategy.
        PULL: The weight K of SaDE.
        ARCHIVE: Which member of a full archive is dropped.
        OWN: The first number that is free for your own purposes.
        CROSSOVER: The first of the draws that choose the donor's keys.
        KEYS: The first of the draws that make random keys.
    """

    MEMBERS = 0  # 0 to 4
    START = 5
    WEIGHT = 6
    RATE = 7
    CHOICE = 8
    PULL = 9
    ARCHIVE = 10
    OWN = 16
    CROSSOVER = 1 << 16  # From here, a draw for each two keys.
    KEYS = 2 << 16


def philox(counter: tuple[Array, ...], key: int) -> tuple[Array, ...]:
    """Philox4x32-10 (Salmon et al. 2011) on four 32-bit words, held in uint64 arrays."""
    a, b, c, d = counter
    for step in range(10):
        low_key = np.uint64((key + step * 0x9E3779B9) & 0xFFFFFFFF)
        high_key = np.uint64(((key >> 32) + step * 0xBB67AE85) & 0xFFFFFFFF)
        p, q = a * np.uint64(0xD2511F53), c * np.uint64(0xCD9E8D57)
        a, b, c, d = (q >> _HIGH) ^ b ^ low_key, q & _LOW, (p >> _HIGH) ^ d ^ high_key, p & _LOW
    return a, b, c, d


def seed_words(seed: int) -> Array:
    """Returns a seed as the kernels take it."""
    return np.array([seed & 0xFFFFFFFF, seed >> 32], np.uint32)


class Dice:
    """The random draws of one generation, which gpu-de hands to a variant or a method.

    A draw has a number, and a value for each run and member. It gives the same values however often
    you ask in a generation, so give each purpose its own number, from `Draw.OWN` on.

    Attributes:
        target: The number of each member itself: (runs, population) int32.
        xp: NumPy or CuPy, whose arrays the draws are.
    """

    def __init__(
        self,
        xp: Namespace,
        seed: int,
        runs: Array,
        generation: int,
        population: int,
        first: int = 0,
    ) -> None:
        self.xp = xp
        zeros = xp.zeros((len(runs), population), np.uint64)
        individual = zeros + xp.arange(population, dtype=np.uint64)
        run = zeros + runs.astype(np.uint64)[:, None]
        words = philox(
            (individual + np.uint64(first), zeros + np.uint64(generation), run, zeros), seed
        )
        self._offset, self._salt = (word.astype(np.uint32)[..., None] for word in words[:2])
        self.target = individual.astype(np.int32)

    def words(self, first: int, count: int) -> Array:
        """Returns random words: (runs, population, count) uint32.

        Args:
            first: The number of the first draw.
            count: How many consecutive draws to take.
        """
        draws = self.xp.arange(int(first), int(first) + count, dtype=np.uint32)
        x = self._offset + draws * np.uint32(0x9E3779B9)
        x ^= x >> np.uint32(16)
        x *= np.uint32(0x21F0AAAD)
        x ^= self._salt
        x ^= x >> np.uint32(15)
        x *= np.uint32(0x735A2D97)
        x ^= x >> np.uint32(15)
        return x

    def below(self, draw: int, bound: Array | int) -> Array:
        """Returns uniform whole numbers from 0 to `bound` - 1: (runs, population) int32.

        Args:
            draw: The number of the draw.
            bound: A number, or an array that broadcasts to (runs, population).
        """
        word = self.words(draw, 1)[..., 0].astype(np.int64)
        return ((word * bound) >> 32).astype(np.int32)

    def others(self, *bounds: Array | int) -> list[Array]:
        """Returns a member below each bound. They all differ, and none is the target.

        Args:
            bounds: Up to five numbers or arrays. None may be lower than the one before it.
        """
        # Pick k counts among those that the earlier picks left, so it steps over each in turn.
        picks, members = [self.target], []
        for k, bound in enumerate(bounds):
            member = pick = self.below(Draw.MEMBERS + k, bound - 1 - k)
            for earlier in reversed(picks):
                member = member + (member >= earlier)
            picks.append(pick)
            members.append(member)
        return members

    def normal(self, draw: int) -> Array:
        """Returns draws of Normal(0, 0.1) in fixed point: (runs, population).

        Args:
            draw: The number of the draw.
        """
        return on_device(self.xp, quantiles)[NORMAL].take(self.below(draw, QUANTILES))

    def normal_rate(self, draw: int, mean: Array) -> Array:
        """Returns draws of Normal(mean, 0.1) within [0, 1], in fixed point: (runs, population).

        Args:
            draw: The number of the draw.
            mean: The mean, in fixed point.
        """
        return self._conditioned(draw, NORMAL, mean, 0, ONE)

    def positive_cauchy(self, draw: int, location: Array) -> Array:
        """Returns draws of Cauchy(location, 0.1) above 0, in fixed point: (runs, population).

        Args:
            draw: The number of the draw.
            location: The distribution's centre, in fixed point.
        """
        return self._conditioned(draw, CAUCHY, location, 1, 3 * ONE)

    def chances(self, jobs: int) -> Array:
        """Returns uniform numbers from 0 to `ONE` - 1: (runs, population, jobs) uint16.

        Args:
            jobs: How many numbers each member gets.
        """
        return self._halves(Draw.CROSSOVER, jobs) >> np.uint16(16 - FRACTION_BITS)

    def keys(self, jobs: int) -> Array:
        """Returns uniform keys from -`KEY_BOUND` to `KEY_BOUND`: (runs, population, jobs) int16.

        Args:
            jobs: How many keys each member gets.
        """
        halved = self._halves(Draw.KEYS, jobs).view(np.int16) >> np.int16(1)
        return self.xp.maximum(halved, np.int16(-KEY_BOUND))

    def _halves(self, first: int, count: int) -> Array:
        return self.words(first, (count + 1) // 2).view(np.uint16)[..., :count]

    def _conditioned(self, draw: int, kind: int, centre: Array, low: int, high: int) -> Array:
        table = on_device(self.xp, quantiles)[kind]
        first = self.xp.searchsorted(table, low - centre)
        end = self.xp.searchsorted(table, high + 1 - centre)
        return centre + table[first + self.below(draw, end - first)]
