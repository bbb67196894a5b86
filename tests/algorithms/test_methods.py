"""What gpu-de does for any `Method`."""

from pathlib import Path

import numpy as np
import pytest

import gpu_de
from gpu_de import GA, Draw, Method
from gpu_de.formats.benchmarks.samples import Sample

DEVICES = [{"device": "cpu"}, {"engine": "array", "device": "cpu"}, {"device": "gpu"}]


def method(asks, told=None, population=5, **attributes):
    """A random search, whose members are what `asks` makes of random sequences."""

    class Guess(Method):
        def remember(self, generation, members, values):
            self.tell(generation, None, members, values)

        def ask(self, generation, memory):
            return asks(generation.decode(generation.dice.keys(generation.jobs)))

        def tell(self, generation, memory, members, values):
            if told is not None:
                told.append((generation.number, members.copy(), values.copy()))

    return type("Guess", (Guess,), attributes)(population=population)


def changed(array, value):
    array[-1, 3, 0] = value
    return array


@pytest.mark.parametrize(
    "keys",
    [
        lambda random: (random // 3).astype(np.int16),
        lambda random: (random // 3).astype(np.uint8),
        lambda random: random.astype(np.int64) + 2**62,
        lambda random: (random % 5 - 2) * np.where(random % 2, 1e-30, -1e-30).astype(np.float32),
        lambda random: np.where(random < 3, np.inf, 1 + random * 1e-15),
    ],
)
def test_keys_of_any_type_are_decoded_by_lov_and_the_best_is_kept(keys):
    told = []
    result = gpu_de.solve("car1", method(keys, told), runs=2, generations=6)
    assert [number for number, *_ in told] == list(range(7))
    for _, members, values in told:
        rows = members.reshape(10, 11).tolist()
        sequences = [sorted(range(11), key=row.__getitem__, reverse=True) for row in rows]
        assert values.ravel().tolist() == gpu_de.makespans("car1", sequences).tolist()
    assert result.makespans.tolist() == np.min([values for *_, values in told], (0, 2)).tolist()
    assert result.evaluations == 2 * 7 * 5


def test_float_keys_give_the_same_run_on_a_gpu(cupy):
    guess = method(lambda random: (random // 2) * 0.5 - 1)
    cpu, gpu = (gpu_de.solve("car1", guess, generations=6, device=d) for d in ("cpu", "gpu"))
    assert cpu.sequences.tolist() == gpu.sequences.tolist()


@pytest.mark.parametrize("where", DEVICES, ids=str)
@pytest.mark.parametrize(
    ("encoding", "asks", "cause"),
    [
        ("keys", lambda x: x[0], r"the shape \(5, 11\), and not .* = \(2, 5, 11\)"),
        ("keys", lambda x: None, "<class 'NoneType'>, and not an array"),
        ("keys", lambda x: x > 3, "keys of bool, and not of real numbers"),
        ("keys", lambda x: changed(x / 2, np.nan), "a key that is NaN, in member 3 of run 8"),
        ("sequences", lambda x: x[..., 1:], r"the shape \(2, 5, 10\)"),
        ("sequences", lambda x: x / 1, "sequences of float64, and not of whole numbers"),
        ("sequences", lambda x: x + 1, "no permutation of the jobs 0 to 10, in member 0 of run 7"),
        ("sequences", lambda x: changed(x, x[-1, 3, 1]), "no permutation .* member 3 of run 8"),
        ("sequences", lambda x: changed(x, -(10**9)), "no permutation .* member 3 of run 8"),
    ],
)
def test_a_wrong_answer_is_an_error_that_names_the_class(cupy, where, encoding, asks, cause):
    with pytest.raises(gpu_de.InputError, match=f"generation 1, Guess.ask has returned {cause}"):
        gpu_de.solve("car1", method(asks, encoding=encoding), runs=2, first_run=7, **where)


def test_a_gpu_finds_a_wrong_row_in_the_middle_of_a_stretch(cupy):
    calls = []
    once = method(lambda x: x * (calls.append(1) or len(calls) != 3), encoding="sequences")
    with pytest.raises(gpu_de.InputError, match=r"Guess\.ask has returned no permutation"):
        gpu_de.solve("car1", once, generations=9, device="gpu")


def test_a_wrong_answer_is_bad_input_to_the_command_and_stores_no_run(cli):
    swaps = (Path(__file__).parents[2] / "docs" / "swaps.py").read_text()
    Path("a.py").write_text(swaps.replace("[run, 0, a]", "[run, 0, b]"))
    done = cli("run", "car1", "-a", "a.py:Swaps", "--out", "study")
    assert (done.code, "Swaps.ask has returned no permutation" in done.err) == (2, True)
    assert not list(gpu_de.Experiment("study").records())


def test_an_unknown_encoding_names_the_class():
    with pytest.raises(gpu_de.InputError, match="the encoding of Guess must be one of keys, seq"):
        method(None, encoding="permutations")


@pytest.mark.parametrize("objective", ["makespan", "makespan,flow-time"])
def test_no_run_ends_worse_than_the_start_even_if_begin_drops_it(objective):
    start, told = gpu_de.solve("ta011", "neh").best_sequence, []
    guess = method(lambda x: x, told, begin=lambda self, generation, members: members * 0)
    result = gpu_de.solve("ta011", guess, objective=objective, start=start, generations=2)
    assert result.best_sequence.tolist() == start.tolist()
    assert not told[0][1].any()


def test_the_start_is_a_member_of_generation_0():
    start, told = list(range(10, -1, -1)), []
    guess = method(lambda x: x, told, encoding="sequences")
    gpu_de.solve("car1", guess, start=start, runs=2, generations=0)
    assert told[0][1][:, 0].tolist() == [start, start]


@pytest.mark.parametrize("objective", ["tardiness", "makespan,flow-time,max-tardiness"])
def test_a_pareto_method_is_told_points_and_the_front_keeps_the_best_of_them(objective):
    problem, told = Sample(objective, "blocking", "setups").of(9, 3, 1), []
    guess = method(lambda x: x, told, encoding="sequences", pareto=True)
    options = {"objective": objective, "flow": "blocking"}
    result = gpu_de.solve(problem.instance, guess, generations=40, **options)
    assert [number for number, *_ in told] == list(range(41))
    members, points = (np.concatenate([each[k][0] for each in told]) for k in (1, 2))
    expected = gpu_de.values(problem.instance, members, **options).reshape(205, -1)
    np.testing.assert_array_equal(points, expected, strict=True)
    best = {tuple(p) for p in points if not ((points <= p).all(1) & (points < p).any(1)).any()}
    found = result.front.values if "," in objective else [result.values]
    assert set(map(tuple, found)) == best


def test_a_method_of_one_objective_remembers_anew_whenever_the_weights_change():
    seen = []

    class Watched(GA):
        def remember(self, generation, members, values):
            seen.append((generation.number, members[0].copy(), values[0].copy()))
            return super().remember(generation, members, values)

    objective = "makespan,flow-time"
    result = gpu_de.solve("ta011", Watched(), objective=objective, generations=60)
    assert [number for number, *_ in seen] == [0, 16, 32, 48]
    shares = []
    for _, members, sums in seen:
        points = gpu_de.values("ta011", members, objective)
        weights = np.linalg.lstsq(points, sums)[0]
        np.testing.assert_allclose(points @ weights, sums, atol=2)
        shares.append(weights[0] / weights[1])
    assert shares == sorted(set(shares), reverse=True)
    assert len(result.front.values) > 1


def test_a_method_may_draw_in_tell_and_keeps_a_time_limit():
    drawn = {}

    class Drawing(GA):
        def tell(self, generation, *rest):
            drawn[generation.number] = int(generation.dice.below(Draw.OWN + 99, 2**30)[0, 0])
            super().tell(generation, *rest)

    timed = gpu_de.solve("ta011", Drawing(), time_limit=0.1)
    replayed = gpu_de.solve("ta011", "ga", generations=int(timed.generations[0]))
    assert timed.sequences.tolist() == replayed.sequences.tolist()
    assert len(set(drawn.values())) == timed.generations[0]
