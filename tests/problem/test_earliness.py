"""Earliness-tardiness, and the weights of earliness from each kind of file."""

import json
from pathlib import Path

import pytest

import gpu_de

WEIGHTED = "weighted-earliness-tardiness"
TIMES = [[2, 2], [3, 3], [1, 1]]  # As listed, the jobs are complete at 4, 8 and 9.
DATA = {"times": TIMES, "due": [10, 5, None], "weights": [7, 2, 9]}
FILES = [
    json.dumps(DATA | {"earliness_weights": [3, 5, 9]}),
    "Job,M1,M2,Due,Weight,Earliness weight\nA,2,2,10,7,3\nB,3,3,5,2,5\nC,1,1,,9,9\n",
    "3 2\n0 2 1 2\n0 3 1 3\n0 1 1 1\nReldue\n-1 10 3 7\n-1 5 5 2\n-1 -1 9 9\n",
]


@pytest.mark.parametrize("text", FILES)
def test_a_file_gives_the_weights_of_earliness(cli, text):
    Path("orders").write_text(text)
    done = cli("evaluate", "orders", "--sequence", "1,2,3", "--objective", WEIGHTED, "--json")
    assert (done.err, done.json()["value"]) == ("", 3 * 6 + 2 * 3)
    assert done.json()["measures"]["earliness-tardiness"] == 6 + 3


@pytest.mark.parametrize(
    ("weights", "early", "value", "tardiness"),
    [
        (None, None, 9, 3),
        (None, [0.25, 1, 1], 4.5, 3),
        ([1, 0.5, 1], None, 7.5, 1.5),
        ([1, 0.5, 1], [0.125, 1, 1], 2.25, 1.5),
    ],
)
def test_both_weights_default_to_1_and_keep_their_own_decimals(weights, early, value, tardiness):
    instance = gpu_de.Instance.of(**DATA | {"weights": weights, "earliness_weights": early})
    assert gpu_de.values(instance, [0, 1, 2], WEIGHTED) == value
    assert gpu_de.values(instance, [0, 1, 2], "weighted-tardiness") == tardiness


def test_a_due_date_past_every_schedule_counts_in_full():
    instance = gpu_de.Instance.of(TIMES, due=[10**6, 5, None])
    result = gpu_de.solve(instance, objective="earliness-tardiness")
    assert (result.best_value, result.best_sequence.tolist()) == (10**6 - 9 + 1, [1, 2, 0])


def test_weights_with_too_many_digits_are_rounded_for_the_search_alone():
    instance = gpu_de.Instance.of(**DATA, earliness_weights=["1e-20", "5", "9"])
    result = gpu_de.solve(instance, objective=WEIGHTED)
    assert result.problem.rounded
    assert result.best_value == pytest.approx(2)


def test_a_bad_weight_of_earliness_is_refused():
    for weights, cause in (([1, -1, 1], "negative earliness weight"), ([1], "a list of 3")):
        with pytest.raises(gpu_de.InputError, match=cause):
            gpu_de.Instance.of(**DATA, earliness_weights=weights)


def test_a_store_keeps_the_weights_of_earliness_and_refuses_others(tmp_path):
    first, other = (gpu_de.Instance.of(**DATA, earliness_weights=[k, 5, 9]) for k in (0.5, 4))
    experiment = gpu_de.run(first, "neh", runs=1, objective=WEIGHTED, out=tmp_path)
    assert (
        experiment.problem("instance").digest
        == gpu_de.solve(first, objective=WEIGHTED).problem.digest
    )
    with pytest.raises(gpu_de.InputError, match="other dates, weights"):
        gpu_de.run(other, "neh", runs=2, objective=WEIGHTED, out=tmp_path)
