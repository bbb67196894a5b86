"""Setups and machine counts as planners keep them."""

import numpy as np
import pytest

from gpu_de import InputError
from tests.formats.layouts import lines, workbook
from tests.formats.reading import identity, meant, read

TIMES, OWN = [[5, 9], [7, 1], [4, 6]], [[1, 2], [3, 4], [5, 6]]
ORDERS = [
    ["Order", "Colour", "Saw", "Paint"],
    ["x", "red", 5, 9],
    ["y", "Blue", 7, 1],
    ["z", "Red", 4, 6],
]
MATRIX = [["", "Red", "Blue"], ["Red", "-", 20], ["Blue", 30, ""]]
BY_JOB = np.array([[0, 20, 0], [30, 0, 30], [0, 20, 0]])


@pytest.fixture
def with_file(tmp_path):
    def reading(content, orders=ORDERS, **options):
        path = tmp_path / "changes"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read(lines(orders, ","), setups=path, **options)

    return reading


@pytest.mark.parametrize(
    "header",
    [
        "Saw setup,Saw,Paint setup,Paint",
        "Setup,Saw,Setup,Paint",
        "Setup 1,M1,Setup 2,M2",
        "Rüstzeit Säge,Säge Bearbeitung,Rüstzeit Lack,Lack Bearbeitung",
        "saw_prep,saw_time,paint_prep,paint_time",
    ],
)
def test_a_setup_stands_beside_its_machine(header):
    text = f"Job,{header}\nx,1,5,2,9\ny,3,7,4,1\nz,5,4,6,6\n"
    assert identity(read(text)) == identity(meant(TIMES, OWN))


@pytest.mark.parametrize(
    ("text", "options", "data"),
    [
        (
            "Job,Saw,Paint,Paint setup\nx,5,9,2\ny,7,1,\nz,4,6,6\n",
            {},
            {"own": [[0, 2], [0, 0], [0, 6]]},
        ),
        (
            "Job,Setup,Saw,Paint\nx,1,5,9\ny,2,7,1\nz,3,4,6\n",
            {"column": {"Setup": "setup"}},
            {"own": [[1, 1], [2, 2], [3, 3]]},
        ),
        (
            "Machine,Count,Setup,x,y,z\nSaw,2,3,5,7,4\nPaint,1,8,9,1,6\n",
            {},
            {"own": [[3, 8]] * 3, "parallel": [2, 1]},
        ),
        (
            "Job,Saw (min),Paint (min)\nx,5,9\ny,7,1\nz,4,6\nSetup (h),0.5,\nMachines,,3\n",
            {},
            {"own": [[30, 0]] * 3, "parallel": [1, 3]},
        ),
    ],
)
def test_rows_and_columns_give_setups_and_machine_counts(text, options, data):
    assert identity(read(text, **options)) == identity(meant(TIMES, **data))


@pytest.mark.parametrize(
    ("content", "data"),
    [
        (lines(MATRIX, ";"), {"setups": BY_JOB}),
        (workbook(Sheet=MATRIX), {"setups": BY_JOB}),
        ('{"Red": {"Red": 0, "Blue": 20}, "Blue": {"Red": 30, "Blue": 0}}', {"setups": BY_JOB}),
        ("To \\ From,Red,Blue\nRed,0,30\nBlue,20,0\n", {"setups": BY_JOB}),
        (",,To,\n,,Red,Blue\nFrom,Red,0,20\n,Blue,30,0\n", {"setups": BY_JOB}),
        (",Blue,Green,Red\nRed,20,1,0\nGreen,1,0,1\nBlue,0,1,30\n", {"setups": BY_JOB}),
        (",Red,Blue,Remarks\nRed,0,20,rinse\nBlue,30,0,\n", {"setups": BY_JOB}),
        ("From,To,Time\nRed,Blue,20\nBlue,Red,30\n", {"setups": BY_JOB}),
        ("From,To,Saw,Paint\nRed,Blue,20,40\nBlue,Red,30,60\n", {"setups": [BY_JOB, 2 * BY_JOB]}),
        (
            "Machine,From,To,Time\nSaw,Red,Blue,20\nSaw,Blue,Red,30\n",
            {"setups": [BY_JOB, 0 * BY_JOB]},
        ),
        ("Paint,Red,Blue\nRed,0,20\nBlue,30,0\n", {"setups": [0 * BY_JOB, BY_JOB]}),
        (
            "Paint\n,Red,Blue\nRed,0,40\nBlue,60,0\n\nSaw\n,Red,Blue\nRed,0,20\nBlue,30,0\n",
            {"setups": [BY_JOB, 2 * BY_JOB]},
        ),
        (lines([*MATRIX, ["Start", 3, 4]], ","), {"setups": BY_JOB, "first_setups": [3, 4, 3]}),
        (",x,y,z\nx,0,20,0\ny,30,0,30\nz,0,20,0\n", {"setups": BY_JOB}),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_changeovers_come_from_a_file(content, data, with_file):
    assert identity(with_file(content)) == identity(meant(TIMES, **data))


def test_changeovers_come_from_other_sheets(with_file):
    book = workbook(Notes=[["Ask the shift lead"]], Paint=MATRIX, Orders=ORDERS)
    instance = read(book)
    assert identity(instance) == identity(meant(TIMES, setups=[0 * BY_JOB, BY_JOB]))
    assert dict(instance.roles)["Colour"] == "family"
    assert identity(read(book, sheet="orders")) == identity(instance)
    assert read(book, setups="none").setups is None


def test_changeovers_are_converted_and_add_to_each_jobs_setups(with_file):
    orders = [["Order", "Family", "Saw (min)", "Paint (min)"], *ORDERS[1:], ["Setup", "", 1, 2]]
    instance = with_file("hours;Red;Blue\nRed;0;0,5\nBlue;0,75;0\n", orders)
    assert identity(instance) == identity(meant(TIMES, [[1, 2]] * 3, setups=BY_JOB * 3 // 2))


def test_a_title_that_names_no_machine_is_mentioned(caplog):
    read(workbook(Orders=ORDERS, Pant=MATRIX))
    assert "sheet 'Pant' is taken as the changeovers of every machine" in caplog.text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (",Red,Green\nRed,0,1\nGreen,2,0\n", "line 3, column 2: .* no family 'Blue'"),
        (",Oak,Ash\nOak,0,1\nAsh,2,0\n", "no column holds the families of changes"),
        (",Red,Blue\nRed,0,\nBlue,30,0\n", "no changeover from Red to Blue"),
        (",Red,Blue\nRed,0,-2\nBlue,30,0\n", "changes, line 2, column 3: the time -2 is negative"),
        (",Red,Blue\nRed,0,#N/A\nBlue,30,0\n", "line 2, column 3 holds the error value"),
        (2 * lines(MATRIX, ","), "is given again"),
        ("5,9\n7,1\n", "changes.* a matrix with the same families down and across"),
    ],
)
def test_faulty_changeovers_are_refused_with_their_place(content, cause, with_file):
    with pytest.raises(InputError, match=cause):
        with_file(content)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Job,Setup,Saw,Paint\nx,1,5,9\n", "does not say whose setup it is"),
        ("Job,Saw,Paint\nx,5,9\nCapacity,480,480\n", "--column Capacity=parallel or"),
    ],
)
def test_an_unclear_setup_or_capacity_is_asked_about(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_setups_past_the_limit_are_refused_before_they_are_built(with_file):
    families = [f"f{k}" for k in range(330)]
    matrix = lines([["", *families], *([f, *[1] * 330] for f in families)], ",")
    orders = [["Job", "Family", *(f"M{k + 1}" for k in range(500))]]
    orders += [[f"J{f}", f, *[1] * 500] for f in families]
    with pytest.raises(InputError, match="331 x 330 x 500 different times, and the limit"):
        with_file(matrix, orders)
    with pytest.raises(InputError, match="past the limit"):
        with_file(("1," * 600 + "\n") * 600)
    with pytest.raises(InputError, match="limit of changeovers for 500 machines"):
        with_file(lines(MATRIX, ",") * 600)
