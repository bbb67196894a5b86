"""What is each variant's own, against its published definition."""

from collections import Counter
from statistics import median_low

import numpy as np
import pytest
from scipy import stats

import gpu_de
from gpu_de import DE, JADE, ONE, Difference, Proposal, SaDE
from gpu_de.solving.registry import parse_algorithm


def propose(population):
    population.generation += 1
    return population.variant.propose(population, population.memory, population.dice())


def terms(population, proposal, run, i):
    """One individual's base and its (weight, plus, minus), without those that add nothing."""

    def own(values):
        return np.broadcast_to(values, population.makespans.shape)[run, i].item()

    differences = [(own(w) / ONE, own(plus), own(minus)) for w, plus, minus in proposal.differences]
    return own(proposal.base), [term for term in differences if term[1:] != (i, i)]


def assert_donor(population, proposal, run, i, formula):
    """`formula` names the base, then each plus and minus: i, best, or r for a random other."""
    base, differences = terms(population, proposal, run, i)
    members = [base, *(m for term in differences for m in term[1:])]
    roles = formula.split()
    known = {"i": i, "best": population.makespans[run].argmin()}
    random = [member for member, role in zip(members, roles, strict=True) if role == "r"]
    assert len({i, *random}) == len(random) + 1
    assert all(
        member == known.get(role, member) for member, role in zip(members, roles, strict=True)
    )


@pytest.mark.parametrize(
    ("mutation", "formula"),
    [
        ("rand/1", "r r r"),
        ("best/1", "best r r"),
        ("rand-to-best/1", "i best i r r"),
        ("best/2", "best r r r r"),
        ("rand/2", "r r r r r"),
    ],
)
def test_each_strategy_of_de_has_its_donor(populate, mutation, formula):
    population = populate(DE(strategy=f"{mutation}/exp", population=6, F=0.75, CR=0.25), runs=30)
    proposal = propose(population)
    assert (proposal.rate, proposal.exponential) == (ONE // 4, True)
    assert {weight for weight, *_ in proposal.differences} == {0.75 * ONE}
    for run, i in np.ndindex(30, 6):
        if i != population.makespans[run].argmin():
            assert_donor(population, proposal, run, i, formula)


def test_jade_draws_pbest_among_the_best_and_z_from_population_and_archive(populate):
    population = populate(JADE())
    population.archived[...] = 20
    proposal = propose(population)
    (first, pbest, own), (second, r1, z) = proposal.differences
    i = np.arange(50)
    best = population.makespans.argsort(kind="stable")[:, None, :3]
    assert (proposal.base == i).all() and (own == i).all() and (first == second).all()
    np.testing.assert_allclose((pbest[..., None] == best).mean(axis=(0, 1)), 1 / 3, atol=0.02)
    assert ((r1 != i) & (z != i) & (z != r1)).all()
    assert (r1.max(), z.max()) == (49, 69)
    assert (z >= 50).mean() == pytest.approx(20 / 68, abs=0.02)


def test_the_elite_is_the_ceiling_of_p_times_the_population():
    assert [JADE().elite, JADE(p=0.07, population=100).elite, JADE(p=0).elite] == [3, 7, 1]


@pytest.mark.parametrize("mean", [0.05, 0.5, 0.95])
def test_jade_draws_f_from_a_cauchy_and_cr_from_a_normal(populate, mean):
    proposal = propose(populate(JADE(muF=mean, muCR=mean), runs=400))
    weight, rate = proposal.differences[0].weight / ONE, proposal.rate / ONE
    cauchy, normal = stats.cauchy(mean, 0.1), stats.norm(mean, 0.1)
    assert weight.min() > 0 and weight.max() == 1 and 0 <= rate.min() <= rate.max() <= 1
    for x in np.linspace(0, 0.999, 12):
        assert (weight > x).mean() == pytest.approx(cauchy.sf(x) / cauchy.sf(0), abs=0.012)
        assert (rate > x).mean() == pytest.approx(normal.sf(x), abs=0.012)


def test_jade_moves_to_the_mean_cr_and_lehmer_mean_f_of_strict_successes(populate):
    population = populate(jade := JADE(population=4), runs=2)
    weight, rate = (np.array([[0.2, 0.9, 0.1, 0.4], [0.7, 1, 0, 0]]) * ONE).astype(np.int32)
    gain = np.array([[5, 1, 0, -3], [0, 0, -1, -1]])
    jade.learn(
        population, population.memory, Proposal(None, [Difference(weight, 0, 0)], rate), gain
    )
    lehmer = (0.2**2 + 0.9**2) / (0.2 + 0.9)
    np.testing.assert_allclose(
        population.memory.weight[:, 0] / ONE, [0.45 + 0.1 * lehmer, 0.5], atol=2e-4
    )
    np.testing.assert_allclose(
        population.memory.rate[:, 0] / ONE, [0.45 + 0.1 * 0.85, 0.5], atol=2e-4
    )


def test_each_strategy_of_sade_has_its_donor(populate):
    population = populate(SaDE(population=6), runs=50)
    proposal = propose(population)
    formulas = ["r r r", "r r r r r", "i best i r r r r", "i r i r r"]
    for run, i in np.ndindex(50, 6):
        if i != population.makespans[run].argmin():
            assert_donor(population, proposal, run, i, formulas[proposal.note[run, i]])
            weights = [term[0] for term in terms(population, proposal, run, i)[1]]
            assert len(set(weights[int(proposal.note[run, i] == 3) :])) == 1


def test_sade_draws_strategies_f_k_and_cr_as_defined(populate):
    population = populate(SaDE(), runs=800)
    np.testing.assert_allclose(
        np.bincount(propose(population).note.ravel()) / 40_000, 0.25, atol=0.01
    )
    population.memory.odds[...] = [1, 2, 3, 4]
    population.memory.median[...] = np.array([0, 0.25, 0.5, 1]) * ONE
    proposal = propose(population)
    k, weight = proposal.note, proposal.differences[1].weight.ravel() / ONE
    np.testing.assert_allclose(np.bincount(k.ravel()) / k.size, [0.1, 0.2, 0.3, 0.4], atol=0.01)
    assert stats.kstest(weight, stats.norm(0.5, 0.3).cdf).statistic < 0.01
    assert weight.min() < 0 and weight.max() > 1
    assert stats.kstest(proposal.differences[0].weight[k == 3] / ONE, "uniform").statistic < 0.015
    for strategy, mean in enumerate([0, 0.25, 0.5, 1]):
        truncated = stats.truncnorm(-10 * mean, 10 - 10 * mean, mean, 0.1)
        assert stats.kstest(proposal.rate[k == strategy] / ONE, truncated.cdf).statistic < 0.04


@pytest.mark.parametrize("period", [3, 50])
def test_sade_learns_from_the_last_generations_only(populate, period):
    population = populate(sade := SaDE(population=8, learning_period=period), runs=1)
    memory, random = population.memory, np.random.default_rng(0)
    past, odds, medians = [], np.full(4, 0.25), [ONE // 2] * 4
    for _ in range(period + 40):
        proposal, gain = propose(population), random.integers(-3, 2, (1, 8))
        sade.learn(population, memory, proposal, gain)
        past.append(list(zip(proposal.note[0], proposal.rate[0], gain[0] >= 0, strict=True)))
        if len(past) >= period:
            window = [trial for generation in past[-period:] for trial in generation]
            trials = Counter(strategy for strategy, *_ in window)
            for k in range(4):
                rates = [rate for strategy, rate, accepted in window if strategy == k and accepted]
                odds[k] = len(rates) / max(trials[k], 1) + 0.01
                medians[k] = median_low(rates) if rates else medians[k]
        np.testing.assert_allclose(memory.odds[0] / memory.odds.sum(), odds / odds.sum(), atol=2e-3)
        assert memory.median[0].tolist() == medians


@pytest.mark.parametrize("algorithm", ["de", "jade", "sade"])
def test_carliers_best_known_makespans_are_reached(algorithm):
    for instance in gpu_de.load_all(["carlier"]):
        assert gpu_de.solve(instance, algorithm, runs=10).best_makespan == instance.best_known


def test_the_defaults_and_aliases_are_the_thesiss():
    assert parse_algorithm("EDD-FSP") == DE(F=0.5, CR=0.5, population=50, repair="clip")
    assert parse_algorithm("edda-fsp1") == JADE(p=0.05, c=0.1, repair="midpoint")
    assert parse_algorithm("edda-fsp2") == SaDE(learning_period=50, repair="random")


def test_an_algorithms_text_reads_back_as_itself():
    algorithm = parse_algorithm(" de: f=0.9, CR=0.1,strategy=BEST/1/exp,population=100")
    assert (
        parse_algorithm(str(algorithm))
        == algorithm
        == DE(F=0.9, CR=0.1, strategy="best/1/exp", population=100)
    )
