"""Keys, F and CR are integers, so that every processor computes the same run."""

import math
from functools import cache
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

KEY_BOUND = 16383  # The key 1.0. The difference of two keys fits in 16 bits.
FRACTION_BITS = 13
ONE = 1 << FRACTION_BITS  # The weight or rate 1.0. Three weighted differences fit in 32 bits.
QUANTILES = 4096


def fixed(number: float) -> int:
    """A weight or rate in units of 1 / ONE."""
    return round(number * ONE)


@cache
def quantiles() -> NDArray[np.int32]:
    """Equally likely values of Normal(0, 0.1) and of Cauchy(0, 0.1): (2, QUANTILES), ascending."""
    shares = [(k + 0.5) / QUANTILES for k in range(QUANTILES)]
    normal = [fixed(NormalDist(0, 0.1).inv_cdf(share)) for share in shares]
    cauchy = [fixed(0.1 * math.tan(math.pi * (share - 0.5))) for share in shares]
    return np.array([normal, cauchy], np.int32).clip(-2 * ONE, 2 * ONE)
