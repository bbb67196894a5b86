import hashlib
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from gpu_de.primitives.dice import KEY_BOUND, ONE, Dice, philox, quantiles


def dice(seed=0, generation=1, runs=400, population=50):
    return Dice(np, seed, np.arange(runs, dtype=np.uint32), generation, population)


@pytest.mark.parametrize(
    ("word", "answer"),
    [
        (0, "6627e8d5 e169c58d bc57ac4c 9b00dbd8"),
        (0xFFFFFFFF, "408f276d 41c83b0e a20bc7c6 6d5451fd"),
    ],
)
def test_philox_gives_its_published_answers(word, answer):
    words = philox((np.array([word], np.uint64),) * 4, word << 32 | word)
    assert " ".join(f"{word[0]:08x}" for word in words) == answer


def test_the_quantile_tables_are_the_same_on_every_platform():
    assert (
        hashlib.sha256(quantiles().astype("<i4").tobytes()).hexdigest()[:16] == "e2849b0174a8ddda"
    )


def test_draws_are_uniform_and_independent_of_their_neighbours():
    words = dice().words(0, 3) >> 28
    neighbours = [
        (words[..., 0], words[..., 1]),
        (words[:, :-1, 2], words[:, 1:, 2]),
        (words[:-1, :, 2], words[1:, :, 2]),
        (words, dice(generation=2).words(0, 3) >> 28),
        (words, dice(seed=1).words(0, 3) >> 28),
        (words, dice(seed=1 << 32).words(0, 3) >> 28),
        (dice().chances(2)[..., 0] >> 9, dice().chances(2)[..., 1] >> 9),
    ]
    for a, b in neighbours:
        assert stats.chisquare(np.bincount((16 * a + b).ravel(), minlength=256)).pvalue > 1e-4


def test_members_are_distinct_never_the_target_and_equally_likely():
    drawn = dice(runs=4000, population=5)
    picks = np.stack([drawn.target, *drawn.others(5, 5, 5)], axis=-1).reshape(-1, 4)
    counts = Counter(map(tuple, picks.tolist()))
    assert all(len(set(pick)) == 4 for pick in counts)
    assert len(counts) == 5 * 4 * 3 * 2
    assert stats.chisquare(list(counts.values())).pvalue > 1e-4


def test_first_keys_are_uniform_between_minus_one_and_one():
    keys = dice().keys(7).ravel() / KEY_BOUND
    assert -1 <= keys.min() < -0.999 < 0.999 < keys.max() <= 1
    assert stats.kstest(keys, stats.uniform(-1, 2).cdf).statistic < 0.005


@pytest.mark.parametrize("mean", [0, 0.03, 0.5, 1])
def test_a_conditioned_normal_is_truncated_and_not_clipped(mean):
    rates = dice().normal_rate(7, np.array([[round(mean * ONE)]])).ravel() / ONE
    assert (
        stats.kstest(rates, stats.truncnorm(-10 * mean, 10 - 10 * mean, mean, 0.1).cdf).statistic
        < 0.015
    )
