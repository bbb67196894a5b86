"""Python and the kernels cannot drift apart: fields have one list, and calls are checked."""

import numpy as np
import pytest

from gpu_de.engines.cpu.description import describe
from gpu_de.engines.cpu.native import best_library
from gpu_de.engines.cuda.geometry import problem_constants
from gpu_de.engines.cuda.source import source
from gpu_de.formats.benchmarks.samples import Sample
from gpu_de.problem import kind
from gpu_de.resources import record_of

MODEL = Sample("tardiness", "blocking", "setups").of(5, 3, 1).model


def test_both_fused_engines_get_every_field_of_the_kind():
    fields = kind.kind_of(MODEL)._asdict()
    assert describe(MODEL)["kind"].tolist() == [list(fields.values())]
    text = source("values", problem_constants(MODEL))
    assert f"#define KIND_FIELDS {', '.join(fields).upper()}\n" in text
    for name, value in fields.items():
        assert f"#define {name.upper()} {int(value)}\n" in text


def test_a_field_that_only_the_kernels_have_is_an_error(tmp_path, monkeypatch):
    fields = ", ".join([*kind.Kind._fields, "ovens"])
    (tmp_path / "kind.h").write_text(f"struct Kind {{\n  int {fields};\n}};")
    monkeypatch.setattr(kind, "Kind", record_of(tmp_path / "kind.h", "Kind"))
    with pytest.raises(TypeError, match="ovens"):
        kind.kind_of(MODEL)


@pytest.mark.parametrize(
    ("place", "wrong", "message"),
    [
        (1, [np.arange(5)], "which must be int\\*"),
        (1, [list(range(5))], "which must be int\\*"),
        (2, [1.0], "which must be int"),
        (2, [2**31], "which must be int"),
        (3, [np.zeros(1, np.int32)], "which must be Value\\*"),
        (3, [], "takes 4 arguments, not 3"),
    ],
)
def test_a_call_that_does_not_fit_its_prototype_is_refused(place, wrong, message):
    sequence = np.arange(5, dtype=np.int32)
    arguments = [describe(MODEL), sequence, 1, np.zeros(1, np.int64)]
    best_library().call("values", *arguments)
    assert arguments[3] == MODEL.values(sequence)
    arguments[place : place + 1] = wrong
    with pytest.raises(TypeError, match=message):
        best_library().call("values", *arguments)
