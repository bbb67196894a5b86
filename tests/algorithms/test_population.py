"""The steps that all variants share, against their definitions."""

import numpy as np
import pytest

from gpu_de import DE, JADE, ONE, Difference, Proposal, fixed
from gpu_de.primitives.dice import KEY_BOUND
from gpu_de.primitives.operators import decode, encode


def test_lov_gives_the_example_of_appendix_b():
    keys = np.array([136, 385, 255, 63, 268, 82], np.int16)
    assert (decode(np, keys) + 1).tolist() == [2, 5, 3, 1, 6, 4]


def test_lov_gives_ties_to_the_lower_job():
    keys = np.array([-KEY_BOUND, 5, KEY_BOUND, 5, -KEY_BOUND, KEY_BOUND], np.int16)
    assert decode(np, keys).tolist() == [2, 5, 1, 3, 0, 4]


@pytest.mark.parametrize("values", [[KEY_BOUND], [-KEY_BOUND], range(-3, 3), range(-9000, 9000)])
def test_encoded_keys_decode_to_their_sequences(values):
    random = np.random.default_rng(0)
    sequences = random.random((4, 5000)).argsort()
    keys = encode(random.choice(values, sequences.shape).astype(np.int16), sequences)
    np.testing.assert_array_equal(decode(np, keys), sequences)
    assert abs(keys).max() <= KEY_BOUND


def test_a_donor_is_the_base_plus_its_weighted_differences(populate):
    population = populate(DE())
    x = population.keys.astype(float)
    member = [np.full((1, 1), k) for k in range(5)]
    differences = [
        Difference(fixed(2), member[1], member[2]),
        Difference(fixed(-0.75), member[3], member[4]),
    ]
    donors = population.mutate(Proposal(member[0], differences, 0))
    expected = x[:, 0] + 2 * (x[:, 1] - x[:, 2]) - 0.75 * (x[:, 3] - x[:, 4])
    assert abs(donors - expected[:, None]).max() <= 0.5


@pytest.mark.parametrize("rate", [0, 0.1, 0.9, 1])
def test_binomial_crossover_takes_each_key_with_cr_and_one_always(populate, rate):
    population = populate(DE())
    taken = population.crossover(Proposal(None, [], fixed(rate)), population.dice())
    assert taken.any(axis=-1).all()
    np.testing.assert_allclose(taken.mean(axis=(0, 1)), rate + (1 - rate) / 12, atol=0.015)


@pytest.mark.parametrize("rate", [0, 0.7, 1])
def test_exponential_crossover_takes_one_cyclic_stretch(populate, rate):
    population = populate(DE())
    taken = population.crossover(
        Proposal(None, [], fixed(rate), exponential=True), population.dice()
    )
    assert (taken != np.roll(taken, 1, axis=-1)).sum(axis=-1).max() <= 2
    for length in range(1, 13):
        assert (taken.sum(axis=-1) >= length).mean() == pytest.approx(
            rate ** (length - 1), abs=0.015
        )
    np.testing.assert_allclose(taken.mean(axis=(0, 1)), taken.mean(), atol=0.02)


@pytest.mark.parametrize("repair", ["clip", "midpoint", "random"])
def test_only_keys_outside_the_bounds_are_repaired(populate, repair):
    population = populate(DE(repair=repair))
    population.generation = 1
    donors = np.resize([KEY_BOUND, -KEY_BOUND, KEY_BOUND + 1, -70_000], population.keys.shape)
    keys = population.repair(donors, population.dice())
    outside = abs(donors) > KEY_BOUND
    bounds = np.sign(donors) * KEY_BOUND
    np.testing.assert_array_equal(keys[~outside], donors[~outside])
    if repair == "random":
        assert np.std(keys[outside] / KEY_BOUND) == pytest.approx(3**-0.5, abs=0.01)
        assert abs(np.corrcoef(keys[outside], population.keys[outside])[0, 1]) < 0.02
    else:
        expected = bounds if repair == "clip" else (population.keys + bounds) / 2
        assert abs(keys - expected)[outside].max() <= 0.5


def test_an_equal_trial_replaces_its_target_but_does_not_enter_the_archive(populate):
    population = populate(JADE(), largest=0)
    before = population.keys.copy()
    population.step()
    assert (population.keys != before).any(axis=-1).mean() > 0.99
    assert not population.archived.any()


def test_a_worse_trial_never_replaces_its_target(populate):
    population = populate(DE())
    before = population.makespans.copy()
    population.step()
    assert (population.makespans <= before).all()
    np.testing.assert_array_equal(
        population.makespans, population._operators.values(decode(np, population.keys))
    )


def test_the_archive_takes_the_targets_of_strictly_better_trials(populate):
    population = populate(JADE(), runs=5)
    keys, makespans = population.keys.copy(), population.makespans.copy()
    population.step()
    for run, improved in enumerate(population.makespans < makespans):
        assert population.archived[run, 0] == improved.sum()
        np.testing.assert_array_equal(
            population.pool[run, 50:][: improved.sum()], keys[run, improved]
        )


def test_a_full_archive_drops_old_and_new_members_alike(populate):
    population = populate(JADE(population=6), runs=4000)
    population.pool[...] = np.arange(12)[:, None]
    population.archived[...] = 6
    population.archive(np.tile(np.arange(6) < 3, (4000, 1)), population.dice())
    kept = population.pool[:, 6:, 0]
    assert (population.archived == 6).all()
    assert (np.diff(np.sort(kept)) > 0).all()
    np.testing.assert_allclose(
        np.bincount(kept.ravel()) / 4000, [2 / 3] * 3 + [0] * 3 + [2 / 3] * 6, atol=0.03
    )


def test_the_bounds_leave_room_for_three_differences_in_32_bits():
    assert (3 * 2 * 2 * KEY_BOUND + KEY_BOUND + 1) * ONE < 2**31
