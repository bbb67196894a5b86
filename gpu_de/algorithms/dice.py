"""Random numbers as a pure function of (seed, run, generation, individual, draw).

Philox4x32-10 gives each individual a 64-bit stream in each generation, and a two-multiply integer
hash expands that stream into its numbered draws. The C++ form is kernels/common/dice.h.
"""

from enum import IntEnum

import numpy as np

from gpu_de.algorithms.arrays import Array, Namespace, on_device
from gpu_de.algorithms.fixed_point import FRACTION_BITS, KEY_BOUND, ONE, QUANTILES, quantiles

NORMAL, CAUCHY = range(2)  # The rows of `quantiles`.
_LOW = np.uint64(0xFFFFFFFF)
_HIGH = np.uint64(32)


class Draw(IntEnum):
    """What each numbered draw is for. A variant of your own may use OWN to 65,535."""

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
    """As the kernels take it."""
    return np.array([seed & 0xFFFFFFFF, seed >> 32], np.uint32)


class Dice:
    """The draws of one generation. Each is an array (runs, population), and never changes."""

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
        """Draws `first` onward: (runs, population, count) uint32."""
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
        """Uniform whole numbers from 0 to `bound` - 1."""
        word = self.words(draw, 1)[..., 0].astype(np.int64)
        return ((word * bound) >> 32).astype(np.int32)

    def others(self, *bounds: Array | int) -> list[Array]:
        """One member below each bound, all distinct and none the target. Bounds must not shrink."""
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
        """Normal(0, 0.1), in fixed point."""
        return on_device(self.xp, quantiles)[NORMAL].take(self.below(draw, QUANTILES))

    def normal_rate(self, draw: int, mean: Array) -> Array:
        """Normal(mean, 0.1) conditioned on [0, 1], in fixed point."""
        return self._conditioned(draw, NORMAL, mean, 0, ONE)

    def positive_cauchy(self, draw: int, location: Array) -> Array:
        """Cauchy(location, 0.1) conditioned on being above 0, in fixed point."""
        return self._conditioned(draw, CAUCHY, location, 1, 3 * ONE)

    def chances(self, jobs: int) -> Array:
        """Uniform in [0, 1), in fixed point, for each key: (runs, population, jobs) uint16."""
        return self._halves(Draw.CROSSOVER, jobs) >> np.uint16(16 - FRACTION_BITS)

    def keys(self, jobs: int) -> Array:
        """Uniform keys in [-1, 1]: (runs, population, jobs) int16."""
        halved = self._halves(Draw.KEYS, jobs).view(np.int16) >> np.int16(1)
        return self.xp.maximum(halved, np.int16(-KEY_BOUND))

    def _halves(self, first: int, count: int) -> Array:
        return self.words(first, (count + 1) // 2).view(np.uint16)[..., :count]

    def _conditioned(self, draw: int, kind: int, centre: Array, low: int, high: int) -> Array:
        table = on_device(self.xp, quantiles)[kind]
        first = self.xp.searchsorted(table, low - centre)
        end = self.xp.searchsorted(table, high + 1 - centre)
        return centre + table[first + self.below(draw, end - first)]
