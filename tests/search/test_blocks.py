"""Each block against a definition in plain loops, on every shop and on both engines of the CPU."""

from collections import Counter
from itertools import combinations, permutations
from types import SimpleNamespace

import numpy as np
import pytest

import gpu_de
from gpu_de.problem.problem import Problem
from gpu_de.problem.shops import SHOPS
from gpu_de.problem.shops.factories import FactoryShop
from gpu_de.solving.engines import choose_engine
from tests import plain, plain_factories, plain_parallel, plain_week
from tests.heuristics import jobs_of, outcome_of
from tests.problems import random_problem

JOBS = 9
KINDS = [
    ("makespan", "plain", ""),
    ("flow-time", "plain", ""),
    ("makespan", "plain", "setups"),
    ("weighted-tardiness", "plain", "release own-setups skips"),
    ("flow-time", "plain", "setups skips"),
    ("weighted-earliness-tardiness", "plain", ""),
    ("makespan", "blocking", ""),
    ("tardy-jobs", "blocking", "release setups"),
    ("makespan", "no-wait", ""),
    ("max-tardiness", "no-wait", "release"),
    ("makespan", "plain", "parallel"),
    ("tardiness", "plain", "release setups parallel"),
    ("flow-time", "plain", "setups unlike"),
    ("tardiness", "blocking", "factories"),
    ("makespan", "no-idle", ""),
    ("flow-time", "no-idle", "release"),
    ("makespan", "plain", "no-idle"),
    ("tardiness", "plain", "no-idle"),
    ("tardiness", "plain", "available downtime setups"),
    ("makespan", "plain", "available downtime parallel"),
]


@gpu_de.objective()
def sum_of_squares(ends, instance):
    return (ends[..., -1] ** 2).sum(axis=1)


def plain_value(data, sequence, objective, flow):
    if objective is sum_of_squares:
        return sum(its[-1][2] ** 2 for its in plain.operations(data, sequence, flow))
    if "downtime" in data:
        return plain_week.value(data, plain_week.decode(data, sequence), objective)
    if "factories" in data:
        lines = plain_factories.assigned(data, sequence, flow)
        return plain_factories.value(data, lines, objective, flow)
    if "parallel" not in data:
        return plain.value(data, sequence, objective, flow)
    ends = {job: end for job, *_, end in plain_parallel.decode(data, [sequence])}
    return plain.value_of_completions(data, ends.items(), objective)


@pytest.fixture(params=[*KINDS, (sum_of_squares, "blocking", "")], ids=lambda kind: str(kind)[-50:])
def kind(request):
    return request.param


@pytest.fixture(params=["fused", "array"])
def case(kind, request):
    """`check` runs a function of `run` on the problem, and `value` is the plain definition."""
    objective, flow, _ = kind
    problem, data = random_problem(3, JOBS, 3, kind)
    engine = choose_engine("array" if objective is sum_of_squares else request.param, "cpu", 1)
    random = np.random.default_rng(1)
    return SimpleNamespace(
        value=lambda sequence: plain_value(data, list(sequence), objective, flow),
        check=lambda function: outcome_of(function, problem, engine),
        sequences=[random.permutation(JOBS).tolist()[:length] for length in (JOBS, JOBS, 6, 2)],
    )


def test_the_kinds_hold_every_shop():
    shops = {type(random_problem(3, JOBS, 3, kind)[0].exact.shop) for kind in KINDS}
    assert shops == {*SHOPS, FactoryShop}


def insertions(sequence, job):
    return [[*sequence[:k], job, *sequence[k:]] for k in range(len(sequence) + 1)]


def inserted(value, sequence, jobs):
    for job in jobs:
        sequence = min(insertions(sequence, job), key=value)
    return sequence


def shifts(sequence, job):
    return insertions([other for other in sequence if other != job], job)


def swaps(sequence):
    for i, j in combinations(range(len(sequence)), 2):
        swapped = sequence.copy()
        swapped[i], swapped[j] = sequence[j], sequence[i]
        yield swapped


def test_evaluate_and_decode_give_the_plain_values(case):
    def search(run):
        expected = list(map(case.value, case.sequences))
        assert [each.value for each in run.evaluate(case.sequences)] == expected
        assert run.evaluate(np.array(case.sequences[0])).value == expected[0]
        keys = run.rng.integers(0, 5, (40, JOBS)) / 4
        for row, solution in zip(keys, run.decode(keys), strict=True):
            assert jobs_of(solution) == sorted(range(JOBS), key=lambda job: -row[job])
            assert solution.value == case.value(jobs_of(solution))
        assert run.decode(keys[0]) == run.decode(keys)[0]

    case.check(search)


def test_neh_and_insert_put_each_job_at_its_first_best_position(case):
    def search(run):
        for order, built in zip(case.sequences, run.neh(case.sequences), strict=True):
            assert jobs_of(built) == inserted(case.value, [], order)
            assert built.value == case.value(jobs_of(built))
            for placed in (0, 1, len(order) - 1):
                found = run.insert(order[:placed], order[placed:])
                assert jobs_of(found) == inserted(case.value, order[:placed], order[placed:])
        assert run.neh() == run.neh(run.neh_order)

    case.check(search)


def test_insertion_values_are_those_of_every_position(case):
    def search(run):
        partials, jobs = zip(*((s[:-1], s[-1]) for s in case.sequences), strict=True)
        for partial, job, found in zip(
            partials, jobs, run.insertion_values(partials, jobs), strict=True
        ):
            assert found.tolist() == list(map(case.value, insertions(partial, job)))
        assert run.insertion_values([], 4).tolist() == [case.value([4])]

    case.check(search)


@pytest.mark.parametrize("moves", ["insertion", "swap", "both"])
def test_local_search_ends_where_no_move_of_its_kind_gains(case, moves):
    def search(run):
        optima = run.local_search(case.sequences, moves)
        for before, optimum in zip(case.sequences, optima, strict=True):
            after = jobs_of(optimum)
            assert sorted(after) == sorted(before)
            assert optimum.value == case.value(after) <= case.value(before)
            neighbours = [] if moves == "insertion" else list(swaps(after))
            if moves != "swap":
                neighbours += [shifted for job in after for shifted in shifts(after, job)]
            assert min(map(case.value, neighbours)) >= optimum.value
            assert run.local_search(optimum, moves) == optimum

    case.check(search)


def test_a_search_by_swaps_makes_the_best_swap_each_time(case):
    def search(run):
        reached, sequence = (
            [case.sequences[0]],
            jobs_of(run.local_search(case.sequences[0], "swap")),
        )
        for each in reached:
            least = min(map(case.value, swaps(each)))
            if least < case.value(each):
                reached += [s for s in swaps(each) if case.value(s) == least and s not in reached]
        assert sequence in reached

    case.check(search)


def test_a_reach_limits_the_moves(case):
    def search(run):
        sequence = case.sequences[0]
        assert run.local_search(sequence, reach=1) == run.local_search(sequence, "swap", reach=1)
        after = jobs_of(run.local_search(sequence, reach=2))
        near = [s for k, job in enumerate(after) for s in shifts(after, job)[max(0, k - 2) : k + 3]]
        assert min(map(case.value, near)) == case.value(after)

    case.check(search)


def test_the_referenced_search_moves_each_job_in_the_given_order(case, kind):
    def referenced(sequence, order):
        quiet, turn = 0, 0
        while quiet < len(sequence):
            job, turn = order[turn % len(order)], turn + 1
            moved = shifts(sequence, job)
            if kind != KINDS[0]:  # Ties go forward, and then backward, each by distance.
                place = sequence.index(job)
                moved = moved[place:] + moved[:place][::-1]
            best = min(moved, key=case.value)
            gains = case.value(best) < case.value(sequence)
            sequence, quiet = (best, 0) if gains else (sequence, quiet + 1)
        return sequence

    def search(run):
        order = case.sequences[1]
        for sequence in case.sequences:
            expected = referenced(sequence, [job for job in order if job in sequence])
            assert jobs_of(run.local_search(sequence, order=order)) == expected

    case.check(search)


def test_remove_shift_and_swap_change_what_they_say(case):
    def search(run):
        for sequence in case.sequences * 3:
            rest, removed = run.remove(sequence, 1 + run.below(len(sequence) - 1))
            assert jobs_of(rest) == [job for job in sequence if job not in removed]
            assert sorted(jobs_of(rest) + removed) == sorted(sequence)
            shifted, swapped = run.shift(sequence), run.swap(sequence)
            assert any(jobs_of(shifted) in shifts(sequence, job) for job in sequence)
            assert jobs_of(shifted) != sequence
            assert jobs_of(swapped) in swaps(sequence)
            for solution in (rest, shifted, swapped):
                assert solution.value == case.value(jobs_of(solution))

    case.check(search)


def plain_children(a, b, kind):
    for first, end in combinations(range(len(a) + 1), 2):
        stretch = a[first:end]
        others = [job for job in b if job not in stretch]
        if kind == "order":
            yield others[:first] + stretch + others[first:]
        elif kind == "ptl":
            yield from (stretch + others, others + stretch)
        else:
            outside = []
            for job in b[:first] + b[end:]:
                while job in stretch:
                    job = b[a.index(job)]
                outside.append(job)
            yield outside[:first] + stretch + outside[first:]


@pytest.mark.parametrize("crossover", ["order", "pmx", "ptl"])
def test_a_child_is_one_that_the_crossover_can_make(case, crossover):
    def search(run):
        a, b = case.sequences[:2]
        possible = list(plain_children(a, b, crossover))
        for child in run.crossover([a] * 12, b, crossover):
            assert jobs_of(child) in possible
            assert child.value == case.value(jobs_of(child))

    case.check(search)


def test_a_beam_that_drops_no_node_finds_the_optimum(kind):
    objective, flow, _ = kind
    problem, data = random_problem(4, 5, 3, kind)
    values = [plain_value(data, list(each), objective, flow) for each in permutations(range(5))]

    def search(run):
        narrow = run.beam(1)
        assert narrow.value == plain_value(data, jobs_of(narrow), objective, flow)
        assert run.beam(300).value == min(values)

    outcome_of(search, problem, choose_engine("array", "cpu"))


def test_the_random_blocks_reach_every_result_about_equally_often():
    def search(run):
        a, b = [0, 1, 2, 3], [2, 0, 3, 1]
        for count, block in ((6, run.swap), (12, lambda s: tuple(run.remove(s, 2)[1]))):
            seen = Counter(block(a) for _ in range(200 * count))
            assert len(seen) == count and 140 < min(seen.values()) <= max(seen.values()) < 260
        shifted = {tuple(jobs_of(each)) for each in run.shift([a] * 300)}
        assert shifted == {tuple(s) for job in a for s in shifts(a, job) if s != a}
        for kind in ("order", "pmx", "ptl"):
            children = {tuple(jobs_of(each)) for each in run.crossover([a] * 300, b, kind)}
            assert children == set(map(tuple, plain_children(a, b, kind)))

    outcome_of(search, Problem(gpu_de.generate(4, 2, 1)))


def test_the_draws_never_change():
    def search(run):
        drawn.extend([run.random(), run.below(1000), run.rng.random()])
        run.neh()

    drawn = []
    outcome_of(search, Problem(gpu_de.generate(4, 2, 1)), runs=2)
    assert drawn[:3] == [0.6003942949435572, 957, 0.7337459554446363]
    assert drawn[3:] == [0.5729665078899712, 100, 0.7176855231898798]


def test_each_block_counts_its_evaluations():
    def evaluations(function):
        def search(run):
            run.evaluate(range(8))
            function(run, [0, 1, 2, 3, 4, 5, 6, 7])

        return outcome_of(search, Problem(gpu_de.generate(8, 3, 1))).evaluations[0] - 1

    assert evaluations(lambda run, jobs: run.evaluate([jobs, jobs[:3]])) == 2
    assert evaluations(lambda run, jobs: run.decode(np.ones((7, 8)))) == 7
    assert evaluations(lambda run, jobs: run.neh()) == sum(range(2, 9))
    assert evaluations(lambda run, jobs: run.insert(*run.remove(jobs, 2))) == 7 + 8
    assert evaluations(lambda run, jobs: run.insertion_values(jobs[:5], 7)) == 6
    assert evaluations(lambda run, jobs: run.crossover(run.shift(jobs), run.swap(jobs))) == 3
    assert evaluations(lambda run, jobs: run.local_search(jobs)) % 64 == 0
    assert evaluations(lambda run, jobs: run.local_search(jobs)) > 64
    assert evaluations(lambda run, jobs: run.beam(4)) > 8


def test_idle_ties_are_those_of_neh():
    built = gpu_de.solve("ta031", "neh:ties=idle").best_sequence.tolist()
    outcome = outcome_of(lambda run: run.neh(ties="idle"), Problem(gpu_de.load("ta031")))
    assert (
        outcome.sequences[0].tolist()
        == built
        != gpu_de.solve("ta031", "neh").best_sequence.tolist()
    )


def test_lists_may_be_empty_and_a_solution_may_lose_all_its_jobs():
    def search(run):
        for block in (run.evaluate, run.decode, run.neh, run.local_search, run.shift, run.swap):
            assert block([]) == []
        assert run.insert(*run.remove([], 2)) == []
        rest, removed = run.remove(run.neh(), 5)
        assert (len(rest), rest.value, len(run.local_search(rest)), len(removed)) == (0, 0, 0, 3)
        assert len(run.insert(rest, removed)) == 3

    for engine in ("fused", "array"):
        outcome_of(search, Problem(gpu_de.generate(3, 2, 1)), choose_engine(engine, "cpu"))


def test_values_and_times_are_in_the_unit_of_the_instance():
    instance = gpu_de.Instance.of([[0.25, 1.5], [2, 0.75], [1, 1]])

    def search(run):
        assert (run.times.tolist(), run.machines) == ([[0.25, 1.5], [2, 0.75], [1, 1]], 2)
        assert run.evaluate([1, 0, 2]).value == 5.25
        assert run.insertion_values([1, 2], 0).tolist() == [4.25, 5.25, 5.5]
        assert run.neh().value == gpu_de.values(instance, [run.best.sequence], flow="no-wait")[0]

    outcome_of(search, Problem(instance, flow="no-wait"))
