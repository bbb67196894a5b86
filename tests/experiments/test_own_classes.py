"""A user's class runs with the parameters that it was given, and is stored by them."""

import shutil
import subprocess
import sys
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import cloudpickle
import numpy as np
import pytest

import gpu_de
from gpu_de.solving.registry import parse_algorithm
from tests.experiments.study import done, write_variant
from tests.releases.inputs import own
from tests.releases.inputs.own import Scheduled, Weighted, falling

TERMS = {"runs": 2, "generations": 8, "device": "cpu"}
RUN = ("run", "ta011", "--runs", 2, "--generations", 3, "--out", "study")


@dataclass(frozen=True, kw_only=True)
class Holder(gpu_de.DE):
    held: object = None


@dataclass(frozen=True, kw_only=True)
class Biased(gpu_de.DE):
    bias: np.ndarray = field(default_factory=lambda: np.zeros(3))


class Rule:
    def __init__(self, weight):
        self.weight, self.itself = weight, self

    def apply(self):
        return self.weight


def constant(weight):
    return lambda generation: weight


def values_of_every_kind(number):
    """No two kinds are equal, and each depends on the number."""
    long_array = np.arange(5000)
    long_array[2500] = number  # NumPy does not print the middle.
    return [
        long_array,
        [long_array],
        [number, 2],
        {"weight": number},
        {(1, 2): number},
        {"a", "b", "c", str(number)},
        constant(number),
        (lambda x: x + 1) if number == 1 else (lambda x: x - 1),
        partial(falling, number),
        Rule(number),
        Rule(number).apply,
        np.random.default_rng(number),
    ]


def stored_values(experiment):
    found = {}
    for record in experiment.records():
        found.setdefault(record["algorithm"], []).append(record["value"])
    return found


def test_the_arguments_of_an_own_init_are_parameters(tmp_path):
    variants = [Weighted(0.2), Weighted(weight=0.9), Weighted(), Weighted(0.5)]
    experiment = gpu_de.run("ta011", variants, out=tmp_path, **TERMS)
    names = ["weighted:population=12" + end for end in (",weight=0.2", ",weight=0.9", "")]
    alone = [gpu_de.solve("ta011", each, **TERMS).values.tolist() for each in variants[:3]]
    assert stored_values(experiment) == dict(zip(names, alone, strict=True))
    assert [cell.parameters["weight"] for cell in experiment.cells()] == [0.2, 0.9, 0.5]


def test_the_command_line_sets_the_arguments_of_an_own_init(cli):
    Path("mine.py").write_text(
        "import gpu_de\n"
        "class Mine(gpu_de.DE):\n"
        "    def __init__(self, weight, **others):\n"
        "        super().__init__(**others)\n"
        "        self.half = weight / 2\n"
    )
    mine = parse_algorithm("mine.py:Mine:weight=1.5,CR=0.1")
    assert (str(mine), mine.half) == ("mine:CR=0.1,weight=1.5", 0.75)
    refused = cli("solve", "ta011", "-a", "mine.py:Mine")
    assert (refused.code, "no default for weight" in refused.err) == (2, True)


def test_an_init_that_only_sets_fields_or_a_name_adds_nothing_to_the_text():
    class Halved(gpu_de.DE):
        def __init__(self, weight):
            super().__init__(F=weight / 2)

    class Named(gpu_de.DE):
        def __init__(self, weight):
            super().__init__()
            self.weight, self.name = weight, f"named-{weight}"

    assert (str(Halved(1.5)), str(Named(2))) == ("halved:F=0.75", "named-2")


def test_an_object_whose_parameter_a_run_changes_resumes(tmp_path):
    variant = Holder(held=[])
    for runs in (1, 2):
        experiment = gpu_de.run("ta011", variant, out=tmp_path, **TERMS | {"runs": runs})
        variant.held.append(runs)
    assert [cell.done for cell in experiment.cells()] == [2]


def test_a_new_argument_never_takes_over_the_runs_of_this_version(tmp_path):
    class Mine(gpu_de.DE):
        def __init__(self, late=0):
            super().__init__()
            if late:
                self.late = late

    for variant in (Mine(), Mine(500)):
        experiment = gpu_de.run("ta011", variant, out=tmp_path, **TERMS)
    assert list(stored_values(experiment)) == ["mine", "mine:late=500"]


def test_objects_that_differ_in_no_parameter_are_refused(tmp_path):
    changed = Weighted()
    changed.weight = 0.9
    with pytest.raises(gpu_de.InputError, match="their weight differs"):
        gpu_de.run("ta011", [Weighted(), changed], out=tmp_path, **TERMS)


class Plain(gpu_de.DE):
    population = 10


class Annotated(gpu_de.DE):
    population: int = 10


@dataclass(frozen=True, kw_only=True)
class Decorated(gpu_de.DE):
    population = 10
    extra: int = 1

    def __post_init__(self):
        assert self.population != 50 or self.extra == 2


class WithInit(Plain):
    def __init__(self, **others):
        super().__init__(**others)


class OwnMethod(gpu_de.GA):
    population = 10


@pytest.mark.parametrize("kind", [Plain, Annotated, Decorated, WithInit, OwnMethod])
def test_a_line_in_the_class_body_is_the_default(kind):
    assert gpu_de.solve("ta011", kind(), generations=2).evaluations == 3 * 10
    assert str(kind()) == str(kind(population=10)) == kind.name
    given = kind(population=50, extra=2) if kind is Decorated else kind(population=50)
    assert (given.population, str(given).split(",")[0]) == (50, f"{kind.name}:population=50")


def test_a_line_in_the_class_body_is_checked():
    with pytest.raises(gpu_de.InputError, match="strategy must be one of"):
        type("Mine", (gpu_de.DE,), {"strategy": "best"})()


def test_any_value_is_stored_by_its_content_and_resumes(tmp_path):
    def variants():
        values = [*values_of_every_kind(1), *values_of_every_kind(2), falling]
        return [*(Holder(held=value) for value in values), Biased(), Biased(bias=np.ones(3))]

    gpu_de.run("ta011", variants(), out=tmp_path, **TERMS)
    resumed = gpu_de.run("ta011", variants(), out=tmp_path, **TERMS | {"runs": 3})
    assert [cell.done for cell in resumed.cells()] == [3] * len(variants())
    assert "holder:held=falling" in stored_values(resumed)


def test_another_process_spells_each_value_alike():
    code = (
        "from tests.experiments.test_own_classes import *\n"
        "for value in values_of_every_kind(1): print(Holder(held=value))"
    )
    root = Path(__file__).parents[2]
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=root, text=True)
    assert printed.splitlines() == [str(Holder(held=value)) for value in values_of_every_kind(1)]


def test_a_function_with_other_rules_under_a_stored_name_is_refused(tmp_path):
    def falling(generation):
        return 2

    gpu_de.run("ta011", Scheduled(schedule=own.falling), out=tmp_path, **TERMS)
    with pytest.raises(gpu_de.InputError, match="does not repeat"):
        gpu_de.run("ta011", Scheduled(schedule=falling), out=tmp_path, **TERMS | {"runs": 3})


def test_released_runs_go_to_the_object_that_repeats_them(cli):
    shutil.copytree(Path(__file__).parents[1] / "releases" / "2ac722d" / "own" / "store", "study")
    terms = {"out": "study", "runs": 1, "seed": 7, "generations": 6}
    cells = gpu_de.run("ta011", [Weighted(0.1), Weighted(0.8)], **terms).cells()
    planned = {c.algorithm.rpartition(",")[2]: c.planned for c in cells if c.instance == "ta011"}
    assert (planned["weight=0.8"], planned["weight=0.1"]) == (4, 1)


def write_with_neighbours(folder, weight):
    Path(folder, "parts").mkdir(parents=True)
    Path(folder, "weights.py").write_text(f"WEIGHT = {weight}")
    Path(folder, "parts", "halves.py").write_text("def half(x): return x / 2")
    path = Path(folder, "mine.py")
    text = write_variant(path, "fixed(half(weights.WEIGHT))", name=folder.title())
    path.write_text(f"import weights\nfrom parts.halves import half\n{path.read_text()}")
    return text


def test_each_file_imports_the_files_beside_it_and_takes_them_to_a_cluster(cli, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    for folder, weight in (("low", 0.4), ("high", 1.8)):
        variant = parse_algorithm(write_with_neighbours(folder, weight))
        expected = gpu_de.solve("ta011", write_variant("a.py", f"fixed({weight / 2})"), **TERMS)
        assert gpu_de.solve("ta011", variant, **TERMS).values.tolist() == expected.values.tolist()
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer))"
    sent = subprocess.check_output([sys.executable, "-c", code], input=cloudpickle.dumps(variant))
    assert sent.strip() == b"high"


def test_a_method_may_import_a_file_beside_it_late(cli, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    Path("own").mkdir()
    Path("own", "late_weights.py").write_text("WEIGHT = 0.5")
    variant = write_variant("own/mine.py", "fixed(__import__('late_weights').WEIGHT)")
    assert cli(*RUN, "-a", variant).code == 0


@pytest.mark.parametrize("command", [RUN, ("solve", "ta011")], ids=["run", "solve"])
@pytest.mark.parametrize("place", ["method", "file"])
def test_sys_exit_in_own_code_is_a_failure_that_names_its_place(cli, command, place):
    variant = write_variant("mine.py", "sys.exit(0)")
    code = Path("mine.py").read_text() + "sys.exit()" * (place == "file")
    Path("mine.py").write_text(f"import sys{code}")
    failed = cli(*command, "-a", variant)
    assert (failed.code, done("study")) == (1, 0)
    assert f"mine.py, line {8 if place == 'method' else 9}: " in failed.err


def test_sys_exit_in_a_method_fails_run_in_python_too(cli):
    variant = write_variant("mine.py", "__import__('sys').exit(0)")
    with pytest.raises(gpu_de.GpuDeError, match="propose called sys.exit"):
        gpu_de.run("ta011", variant, out="study", **TERMS)


def test_json_spells_a_parameter_that_it_cannot_hold(cli):
    Path("mine.py").write_text(
        "import gpu_de, numpy\n"
        "class Mine(gpu_de.DE):\n"
        "    def __init__(self, bias=numpy.ones(3)):\n"
        "        super().__init__()\n"
        "        self.bias = bias\n"
    )
    printed = cli("solve", "car1", "-a", "mine.py:Mine", "--generations", 1, "--json").json()
    assert (printed["algorithm"], printed["parameters"]["bias"][:6]) == ("mine", "array#")
