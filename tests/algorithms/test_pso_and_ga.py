"""`pso` and `ga` against their definitions, a member at a time, with the same random draws."""

from collections import Counter
from copy import deepcopy
from itertools import product

import numpy as np
import pytest
from scipy import stats

import gpu_de
from gpu_de import GA, KEY_BOUND, ONE, PSO, Generation
from gpu_de.algorithms.methods.ga import CUTS, FATHER, MOTHER, SHIFT, Parents
from gpu_de.primitives.operators import Operators
from gpu_de.solving.survey import sample_batch
from tests import plain


def generations_of(method, jobs=9, runs=3, count=45):
    """Each generation, the memory before it, its members and values, and the memory after."""
    batch = sample_batch(jobs, 3, runs)
    operators, times = Operators(np, batch, method.population), batch.models[0].times.tolist()

    def values_of(members):
        sequences = members if method.encoding == "sequences" else operators.decode(members)
        return np.array([[plain.makespan(times, row) for row in run] for run in sequences])

    first = Generation(operators, 0)
    members = first.dice.keys(jobs)
    members = first.decode(members) if method.encoding == "sequences" else members
    memory = method.remember(first, members, values_of(members))
    for number in range(1, count + 1):
        generation, before = Generation(operators, number), deepcopy(memory)
        members = method.ask(generation, memory)
        values = values_of(members)
        method.tell(generation, memory, members.copy(), values.copy())
        yield generation, before, members, values, memory


@pytest.mark.parametrize(
    ("pso", "c1", "c2", "inertia"),
    [
        (PSO(population=7), 2, 2, lambda g: max(0.4, 0.9 * 0.975 ** (g - 1))),
        (PSO(population=7, c1=3, c2=0.5, w=1, decay=1), 3, 0.5, lambda g: 1),
        (PSO(population=7, c1=3, c2=3, w=1, decay=0.5, least_w=0), 3, 3, lambda g: 0.5 ** (g - 1)),
    ],
)
def test_a_particle_moves_by_its_inertia_and_two_pulls(pso, c1, c2, inertia):
    for generation, swarm, keys, _, after in generations_of(pso):
        r1, r2 = np.split(generation.dice.chances(18) / ONE, 2, axis=-1)
        x, own_best = swarm.keys.astype(float), swarm.own_best.astype(float)
        leaders = [row.tolist().index(min(row)) for row in swarm.own_best_values]
        best = own_best[range(3), leaders][:, None]
        v = inertia(generation.number) * swarm.velocities + c1 * r1 * (own_best - x)
        v = (v + c2 * r2 * (best - x)).clip(-KEY_BOUND, KEY_BOUND)
        # w and c r are multiples of 1 / 8,192, and 16,383 is the key 1.
        np.testing.assert_allclose(after.velocities, v, atol=4)
        moved = x + after.velocities
        halfway = (x + np.sign(moved) * KEY_BOUND) // 2
        np.testing.assert_array_equal(keys, np.where(abs(moved) > KEY_BOUND, halfway, moved))


def test_a_particle_always_moves_and_remembers_its_best_place():
    moves = Counter()
    for _, swarm, keys, values, after in generations_of(PSO(population=7)):
        np.testing.assert_array_equal(after.keys, keys)
        for i in np.ndindex(values.shape):
            old = swarm.own_best_values[i]
            moves[np.sign(values[i] - old)] += 1
            expected = keys[i] if values[i] <= old else swarm.own_best[i]
            assert after.own_best[i].tolist() == expected.tolist()
            assert after.own_best_values[i] == min(values[i], old)
    assert len(moves) == 3


def test_first_velocities_are_uniform_and_independent_of_the_keys():
    (_, swarm, *_), *_ = generations_of(PSO(), runs=20, count=1)
    velocities = swarm.velocities.ravel() / KEY_BOUND
    assert stats.kstest(velocities, stats.uniform(-1, 2).cdf).pvalue > 1e-3
    assert abs(np.corrcoef(velocities, swarm.keys.ravel())[0, 1]) < 0.03


def crossed(mother, father, low, high):
    inside = mother[low : high + 1]
    return mother[:low] + [job for job in father if job in inside] + mother[high + 1 :]


def test_the_definition_of_the_crossover_keeps_the_mothers_ends():
    assert crossed([0, 1, 2, 3, 4, 5], [4, 5, 0, 2, 1, 3], 1, 4) == [0, 4, 2, 1, 3, 5]


@pytest.mark.parametrize("jobs", [1, 2, 9])
def test_a_child_is_the_shifted_crossover_of_two_tournaments_winners(jobs):
    for generation, parents, children, *_ in generations_of(GA(population=7), jobs, count=15):
        bounds = {MOTHER: (7, 7), FATHER: (7, 7), CUTS: (jobs, jobs), SHIFT: (jobs, jobs - 1)}
        drawn = {
            draw: np.dstack([generation.dice.below(draw + k, pair[k]) for k in range(2)])
            for draw, pair in bounds.items()
        }
        for run, i in product(range(3), range(7)):
            winners = (
                min(drawn[draw][run, i], key=parents.values[run].__getitem__)
                for draw in (MOTHER, FATHER)
            )
            mother, father = (parents.places[run, each].argsort().tolist() for each in winners)
            child = crossed(mother, father, *sorted(drawn[CUTS][run, i]))
            source, step = drawn[SHIFT][run, i]
            child.insert((source + 1 + step) % jobs, child.pop(source))
            assert children[run, i].tolist() == child


def test_every_child_is_shifted_and_all_shifts_are_equally_likely():
    generation = Generation(Operators(np, sample_batch(4, 2, 200), 50), 1)
    alike = Parents(np.tile(np.arange(4, dtype=np.int16), (200, 50, 1)), np.zeros((200, 50), int))
    counts = Counter(map(tuple, GA().ask(generation, alike).reshape(-1, 4).tolist()))
    ways = Counter()
    for source, target in product(range(4), repeat=2):
        child = [0, 1, 2, 3]
        child.insert(target, child.pop(source))
        ways[tuple(child)] += source != target
    assert counts.keys() == (+ways).keys()
    expected = [10_000 * ways[child] / 12 for child in counts]
    assert stats.chisquare(list(counts.values()), expected).pvalue > 1e-3


def test_the_children_replace_their_parents_but_the_best_parent_is_kept():
    for _, parents, children, values, after in generations_of(GA(population=7)):
        for run in range(3):
            sequences, found = children[run].tolist(), values[run].tolist()
            best, worst = parents.values[run].argmin(), found.index(max(found))
            sequences[worst] = parents.places[run, best].argsort().tolist()
            found[worst] = parents.values[run, best]
            assert after.places[run].argsort().tolist() == sequences
            assert after.values[run].tolist() == found


@pytest.mark.parametrize("name", ["pso", "ga"])
def test_they_start_as_the_variants_do_and_spend_their_budget(name):
    found, de = (gpu_de.solve("car7", each, runs=3, evaluations=7049) for each in (name, "de"))
    assert found.evaluations == de.evaluations == 3 * 7000
    for steps, those_of_de in zip(found.convergence, de.convergence, strict=True):
        assert steps[0].tolist() == those_of_de[0].tolist()
    assert found.best_makespan == 6590
    assert found.algorithm.default_budget(7, 7) == de.algorithm.default_budget(7, 7)


@pytest.mark.parametrize(
    "text", ["pso:c1=3.5", "pso:repair=no", "pso:decay=2", "pso:w=0.3", "ga:population=0"]
)
def test_a_parameter_out_of_range_is_refused(text):
    with pytest.raises(gpu_de.InputError, match="must be"):
        gpu_de.solve("car7", text)
