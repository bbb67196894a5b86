"""The weights and prices of the priced beam. docs/hybrid.md explains them, and the fit."""

from math import exp, log, sqrt
from types import SimpleNamespace

import numpy as np

from gpu_de.algorithms.beam.guides import portable
from gpu_de.arrays import Ints
from gpu_de.primitives.two_ended import IDLE, PREFIX, SUFFIX, Weights, machine_bounds

WHOLE = 4096  # A unit of time in the guide, and so the sum of an end's weights.
MOST_BOUND_WEIGHT = 7
PERIOD = 4  # The fewest levels between two changes of the weights.

# A constant is the first number of its row, plus the others times the logs of these ratios.
# Each ratio is kept within the range that the fit has seen.
RATIOS = {
    "machines / 35": (0.33, 1.8),
    "jobs / machines / 5": (0.26, 8),
    "width / 400": (0.1, 2.5),
    "variation of the jobs' lengths / that of uniform times": (1, 12),
}
FITTED = {
    # Idle time counts less on a machine with slack. The log of the slack that it takes:
    "softness": (0.52, 0.36, -0.19, -0.02, 0.23),
    # The log of the open jobs for each machine at which the ending is half there:
    "ending": (-2.22, 0.03, 0.5, 0.02, -0.66),
    # Before that, the machines that an end meets last count less: always, early, and at first.
    "tilt": (0.61, -0.37, -0.61, 0.03, 1.98),
    "early_tilt": (2.94, 1.11, -0.45, 0.04, 1.5),
    "first_tilt": (2.48, 0.76, 0.24, -0.09, 1.41),
    # The log of the bound's weight, how it grows with the placed share, and the log of its ending.
    "bound": (-0.81, -1.12, 0.18, 0.06, -0.86),
    "bound_power": (0.87, 1.1, -0.9, -0.04, 0.24),
    "last_bound": (-0.82, -0.6, -0.99, 0.05, -0.04),
    # A job's price, from its mean time and their deviation: at first, and with the placed share.
    "length": (0.104, 0.078, -0.095, 0.007, -0.074),
    "later_length": (0.148, -0.067, -0.072, -0.008, 0.032),
    "unevenness": (0.104, 0.117, -0.043, 0.006, 0.043),
    "later_unevenness": (0.297, -0.093, -0.238, 0.001, -0.07),
    # And at one end: for times that rise from it, and for those that weigh more at the other.
    "slope": (0.117, -0.091, 0.025, 0.003, -0.12),
    "relief": (0.161, -0.045, -0.012, -0.001, 0.037),
    # The log of the share of the jobs that an end takes in one turn:
    "stretch": (-1.9, 0.53, -0.42, -0.06, -0.81),
}


class LinearGuide:
    """A `strict` guide suits a line with a bottleneck, where the first jobs at both ends decide.

    `turn_factor` multiplies the number of jobs that an end takes in one turn.
    """

    def __init__(self, times: Ints, width: int, strict: bool, turn_factor: float = 1) -> None:
        self._times, self._totals = times, times.sum(axis=0)[None]
        jobs, machines = times.shape
        self._place = (np.arange(machines) + 0.5) / machines  # From 0 to 1.

        own = times - times.mean(axis=0)  # What is the job's own, and not the machine's.
        self._length, unevenness = own.mean(axis=1), own.std(axis=1)
        self._deviation = max(unevenness.mean(), 0.01)
        self._unevenness = unevenness - self._deviation
        self._slope = (own * (2 * self._place - 1)).mean(axis=1)

        correlation = self._length.std() * sqrt(machines) / self._deviation
        self._constants = _constants(machines / 35, jobs / machines / 5, width / 400, correlation)
        periods = max(1, round(exp(self._constants.stretch) * jobs / PERIOD))
        self._stretch = PERIOD * max(1, round(periods * turn_factor))
        if strict:
            self._constants.bound_power /= 2
            self._constants.softness -= 0.5
            self._stretch = PERIOD
        self.period = PERIOD * max(1, jobs // 500)

    def end_at(self, depth: int) -> int:
        """First both ends get jobs that suit a start. Then they take long turns, since a beam that
        varies both at once spends its width on their combinations.
        """
        return (depth if depth < PERIOD else (depth - PERIOD) // self._stretch) % 2

    def at(self, depth: int, node: Ints) -> Weights:
        """Returns the weights from this depth on, in 1 / WHOLE. `node` is the beam's best."""
        fit, (jobs, machines) = self._constants, self._times.shape
        placed, left = (depth + 2) / (jobs + 4), jobs - depth
        ending = 1 / (1 + left / (machines * exp(fit.ending)))

        bounds = machine_bounds(self._totals, node)[0]
        slack = (bounds.max() - bounds) / (self._deviation * exp(fit.softness) * sqrt(left))
        tilt = fit.tilt + fit.early_tilt * (1 - placed) + fit.first_tilt * (1 - placed) ** 5
        logs = -np.array([slack, slack[::-1]]) - (1 - ending) * tilt * self._place
        shares = np.exp(logs)
        idle = np.rint(WHOLE * shares / shares.sum(axis=1, keepdims=True)).astype(np.int32)

        bound = exp(fit.bound) * placed ** max(0, fit.bound_power) + exp(fit.last_bound) * ending**2
        bound = round(WHOLE * min(bound, MOST_BOUND_WEIGHT))
        offset = int((idle * node[0, :, IDLE].astype(np.int64)).sum()) + bound * int(bounds.max())
        return Weights(idle, bound, self._prices(placed, idle), offset)

    def _prices(self, placed: float, idle: Ints) -> Ints:
        fit = self._constants
        anywhere = (fit.length + fit.later_length * placed) * self._length
        anywhere += (fit.unevenness + fit.later_unevenness * placed) * self._unevenness
        relief = np.einsum("jk,k->j", self._times, idle[SUFFIX, ::-1] - idle[PREFIX]) / WHOLE
        in_front = fit.slope * self._slope + fit.relief * relief
        prices = np.rint(WHOLE * np.array([anywhere + in_front, anywhere - in_front]))
        return prices.astype(np.int64).astype(np.int32)  # They wrap, as the guides do.


def _constants(*ratios: float) -> SimpleNamespace:
    ranges = zip(ratios, RATIOS.values(), strict=True)
    logs = [1, *(log(min(max(ratio, low), high)) for ratio, (low, high) in ranges)]
    values = portable((np.array(list(FITTED.values())) * logs).sum(axis=1))
    return SimpleNamespace(**dict(zip(FITTED, values.tolist(), strict=True)))
