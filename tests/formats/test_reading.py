import datetime
import io
import json
import random
import sys
import zipfile

import numpy as np
import pytest

import gpu_de
from gpu_de import InputError
from gpu_de.formats.loading.reading import read_bytes
from gpu_de.formats.values import numbers
from gpu_de.formats.values.options import ReadOptions
from tests.formats.layouts import LAYOUTS, labelled, lines, pairs, size, turned, workbook, written
from tests.formats.reading import read, times_of

TIMES = [
    [54, 79, 16],
    [83, 3, 89],
    [15, 11, 49],
    [71, 99, 0],
    [77, 56, 89],
    [36, 70, 45],
    [9, 8, 60],
]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_times(layout):
    assert times_of(written(layout, TIMES)) == TIMES


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_benchmark_is_recognised_in_every_layout(layout):
    instance = read(written(layout, gpu_de.load("ta001").times.tolist()))
    assert (instance.name, instance.best_known) == ("ta001", 1278)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_random_instances_come_back_or_the_reader_asks(layout):
    generator, asked = np.random.default_rng(0), 0
    for _ in range(25):
        machines = generator.integers(2, 9)
        times = generator.integers(
            0, generator.choice([30, 100, 5000]), (machines + generator.integers(3, 20), machines)
        ).tolist()
        try:
            assert times_of(written(layout, times)) == times
        except InputError as error:
            assert "--" in str(error)
            asked += machines > 2  # Two bare columns always look like a size and its times.
    assert asked <= 1


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_mangled_file_gives_an_instance_or_an_input_error(layout):
    generator, original, outcomes = random.Random(0), written(layout, TIMES), set()
    pieces = [
        b"",
        b"\n",
        b",",
        b'"',
        b" ",
        b"-",
        b".",
        b"0",
        b"9" * 25,
        b"x",
        b"\xff",
        b"\0",
        b"[",
        b":",
        b"1e999",
        b"#",
    ]
    for _ in range(150):
        data = bytearray(original)
        for _ in range(generator.randint(1, 3)):
            at = generator.randrange(len(data) + 1)
            data[at : at + generator.choice([0, 1, 1, 5, 1000])] = generator.choice(pieces)
        try:
            outcomes.add(type(read_bytes(bytes(data), "plan", ReadOptions())[0]))
        except InputError:
            outcomes.add(InputError)
    assert InputError in outcomes


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_keep_times_and_names(encoding, ending):
    text = lines(labelled(TIMES, "PEÇA", lambda j: f"Maçã €{j}"), ";").replace("\n", ending)
    instance = read(text.encode(encoding))
    assert (instance.times.tolist(), instance.job_names[1]) == (TIMES, "Maçã €1")


def test_another_code_page_can_be_named():
    assert read("Job,M1\nŁódź,3\n".encode("cp1250"), encoding="cp1250").job_names == ("Łódź",)


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["1,5", "2"], {}, [1.5, 2]),
        (["1.234,5", "7"], {}, [1234.5, 7]),
        (["1,234.5", "1,000"], {}, [1234.5, 1000]),
        (["1 234", "1'000"], {}, [1234, 1000]),
        (["1,234,567", "1,000"], {}, [1234567, 1000]),
        (["0,125", "1,234"], {}, [0.125, 1.234]),
        (["1,234", "2"], {"decimal": "comma"}, [1.234, 2]),
        (["1,234", "2"], {"decimal": "point"}, [1234, 2]),
        (["5.4e+01", "3.0"], {}, [54, 3]),
        (["1:30:00", "0:00:07.5"], {}, [5400, 7.5]),
        (["1:30", "0"], {"clock": "h:mm"}, [5400, 0]),
        (["1:30", "25:00:00"], {"clock": "m:ss"}, [90, 90000]),
        (["", "4"], {"empty_as_zero": True}, [0, 4]),
    ],
)
def test_numbers_are_read_as_people_write_them(cells, options, expected):
    assert times_of(lines([["Job", "M1", "M2"], ["a", *cells]], ";"), **options) == [expected]


def test_the_fast_reader_of_numbers_equals_the_general_one():
    generator, taken = random.Random(0), 0
    for _ in range(300):
        mark, digits = generator.choice(".,"), generator.randint(0, 6)
        cells = [
            f"{generator.uniform(0, 10 ** generator.randint(0, 9)):.{digits}f}".replace(".", mark)
            for _ in range(5)
        ]
        options = ReadOptions(decimal=generator.choice([None, "point", "comma"]))
        if fast := numbers.plain_numbers(cells, options):
            general, taken = numbers.any_numbers(cells, str, options), taken + 1
            assert (fast.ticks.tolist(), fast.decimals) == (
                general.ticks.tolist(),
                general.decimals,
            )
    assert taken > 150


@pytest.mark.parametrize("machines", ["J,M,N", "Order,Process,Label"])
def test_a_machine_may_have_a_name_that_could_head_labels(machines):
    assert times_of(f"Job,{machines}\n" + lines(labelled(TIMES)[1:], ",")) == TIMES


SQUARE = [[5, 9, 2], [7, 1, 8], [4, 4, 6]]


@pytest.mark.parametrize(
    ("content", "message", "options", "expected"),
    [
        (size(SQUARE) + lines(SQUARE), "line 1.*--rows jobs", {"rows": "machines"}, turned(SQUARE)),
        (lines(SQUARE, ","), "--rows jobs", {"rows": "jobs"}, SQUARE),
        (lines(turned(TIMES), ","), "--rows machines", {"rows": "machines"}, TIMES),
        (
            "Job,A,B\nx,4,\ny,2,7\n",
            "line 2, column 3.*--empty-as-zero",
            {"empty_as_zero": True},
            [[4, 0], [2, 7]],
        ),
        ('Job,A\nx,"1,234"\n', "line 2, column 2.*--decimal", {"decimal": "point"}, [[1234]]),
        ("Job;A\nx;1.234\n", "line 2, column 2.*--decimal", {"decimal": "comma"}, [[1234]]),
        ("Job,M2,M1\nx,4,7\n", "--route", {"route": "numbered"}, [[7, 4]]),
        ("job,machine,time\nx,2,4\nx,1,7\n", "--route", {"route": "listed"}, [[4, 7]]),
        ("Job,A\nx,1:30\n", "--clock", {"clock": "m:ss"}, [[90]]),
        ("1,8,5\n2,7,7\n3,9,2\n", "column 1.*--labels", {"labels": True}, [[8, 5], [7, 7], [9, 2]]),
        ("10,8\n20,7\n30,9\n", "--no-labels", {"labels": False}, [[10, 8], [20, 7], [30, 9]]),
        ("3,2\n7,5\n4,9\n8,1\n", "--no-header", {"header": True}, [[7, 5], [4, 9], [8, 1]]),
        (
            "Job,A,B,C\nx,1,2,3\ny,4,5,9\n",
            "column 4.*--totals column",
            {"totals": "column"},
            [[1, 2], [4, 5]],
        ),
        ("7 5\n4 9\n8 1\n", "--no-header", {"header": False}, [[7, 5], [4, 9], [8, 1]]),
        (
            "job,machine,time\na,X,1\na,Y,2\nb,Y,3\n",
            "b has no row for machine X",
            {"empty_as_zero": True},
            [[1, 2], [0, 3]],
        ),
        (
            workbook(A=labelled(SQUARE), B=labelled(TIMES)),
            "--sheet with one of 'A', 'B'",
            {"sheet": "b"},
            TIMES,
        ),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "",
)
def test_what_the_content_cannot_decide_a_flag_does(content, message, options, expected):
    with pytest.raises(InputError, match=message):
        read(content)
    assert times_of(content, **options) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no times"),
        ("2 3\n0 5 1 6 2 7\n1 4 0 3 2 9\n", "line 3.*job shop"),
        ("2 3\n2 5 0 6 1 7\n1 4 0 3 2 9\n", "line 3.*job shop"),
        ("job,machine,time\na,X,1\na,Y,2\nb,Y,3\nb,X,4\n", "line 5.*job shop"),
        ("job,machine,time\na,X,1\na,X,2\n", "line 3.*again"),
        ("3 2\n1 2\n3 -4\n5 6\n", "line 3.*negative"),
        (size(TIMES) + lines(TIMES[:-1]), "line 7.*cut short"),
        (size(TIMES[:6]) + pairs(TIMES[:3]), "line 4.*cut short"),
        (size(TIMES) + lines([*TIMES, TIMES[0]]), "line 9 goes on"),
        (size(TIMES) + lines(TIMES).replace(" 11", ""), "line 4 has 2 numbers"),
        (lines(labelled(TIMES), ",")[:-4], "line 8, column 4.*missing"),
        (lines(TIMES, ",").replace("15", "1S"), "line 3, column 1: '1S' is not a time"),
        (lines(TIMES, ",").replace("79", "7g"), "line 1, column 2: '7g' is not a time"),
        (lines(TIMES, ",").replace("54", "n/a"), "line 1, column 1: the time is missing"),
        ("Job,A,B\nx,n/a,n/a\ny,1,2\n", "line 2, column 2: the time is missing"),
        ("Job,A,B\nx,tbd,?\ny,1,2\n", "line 2, column 2: 'tbd' is not a time"),
        ("job,machine,time\na,X,NaN\na,Y,2\nb,X,3\nb,Y,4\n", "line 2, column 3: 'NaN'"),
        ("job,machine,time\na,W,1\na,Y,2\nb,X,3\nb,Y,4\n", "job a has no row for machine X"),
        ('// exported\n{"times": [[1, 2]]}', "line 1.*not valid JSON"),
        ("Job,A,B\nx,,\ny,1,2\n", "line 2.*all are missing"),
        ("Job\tA\tB\nx1\t#DIV/0!\t3\ny\t1\t2\n", "column 2 holds the error value #DIV/0!"),
        ("Job;A;B\nx;1,5;2.5\n", "not a number with a decimal"),
        ("Job,A,B\nx,1:30:00,20\n", "20 has no unit"),
        ("Job,M1,M2,Slot\nx,1,3,14:30\n", "column 4.*does not look like a machine"),
        ('{"times": [[1, 2], [3]]}', "row 2"),
        ('{"times": [[1, 2],\n[3', "line 2.*JSON"),
        ('{"J1": [1], "J1": [2]}', "twice"),
        ("[" * 100_000, "nested too deeply"),
        ("5001 2\n1 1\n", "1 to 5,000 jobs"),
        ("999999999 999999999\n1 1\n", "1 to 5,000 jobs"),
        ("Job" + ",M1" * 501 + "\nx" + ",1" * 501, "1 to 500 machines"),
        ("1,5,2,4,7,3,9,8,6\n" * 6000, "past the limit"),
        ("1,5\n" * 6000, "past the limit"),
        ("1,5,7,4\n" * 6000, "past the limit"),
        (json.dumps(dict.fromkeys(range(6000), 1)), "past the limit"),
        (json.dumps([{**dict.fromkeys(range(5000), 1), "ops": [{}] * 5000}]), "past the limit"),
        (b"\xd0\xcf\x11\xe0", "save it as"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not text"),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_its_place(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_name_is_one_name_however_its_accent_is_encoded():
    table = "job,machine,time\na,Caf\u00e9,1\na,Y,2\nb,Cafe\u0301,3\nb,Y,4\n"
    assert times_of(table) == [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    "layout", ["job rows", "machine rows", "pairs from 0", "taillard", "header of 5"]
)
def test_a_research_file_cut_at_any_line_is_refused(layout):
    rows = written(layout, [*TIMES, [1, 7, 4]]).splitlines(keepends=True)
    for kept in range(2, len(rows)):
        with pytest.raises(InputError):
            read(b"".join(rows[:kept]))


def test_a_workbooks_numbers_and_durations_are_what_it_shows():
    assert times_of(workbook(A=[["Job", "M1", "M2"], ["a", 1.234, 0.1 + 0.2]])) == [[1.234, 0.3]]
    durations = [datetime.time(1, 30), datetime.timedelta(hours=25)]
    assert times_of(workbook(A=[["Job", "M1", "M2"], ["a", *durations]])) == [[5400, 90000]]


def test_files_past_50_mb_are_refused_before_they_are_read(tmp_path):
    with (tmp_path / "large").open("wb") as file:
        file.truncate(50 * 10**6 + 1)
    with zipfile.ZipFile(tmp_path / "zipped", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(50 * 10**6 + 1))
    for name in ("large", "zipped"):
        with pytest.raises(InputError, match="limit of 50 MB"):
            gpu_de.load(tmp_path / name)


def test_one_instance_of_several_is_picked_by_name_or_number(tmp_path):
    path, car1 = tmp_path / "many.txt", gpu_de.load("car1").times.tolist()
    path.write_bytes(
        written("or-library", TIMES) + written("job rows", car1) + written("job rows", TIMES[1:])
    )
    assert [instance.name for instance in gpu_de.load_all([path])] == ["x1", "car1", "many:3"]
    assert [gpu_de.load(f"{path}:{which}").jobs for which in ("X1", "CAR1", 3)] == [7, 11, 6]
    for source, message in ((path, "holds 3 instances"), (f"{path}:4", "from 1 to 3")):
        with pytest.raises(InputError, match=message):
            gpu_de.load(source)


def test_standard_input_and_flags_reach_the_reader(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(lines(SQUARE, ",").encode())))
    shown = cli("instances", "show", "-", "--rows", "machines", "--times", "--json").json()
    assert (shown["times"], shown["layout"]) == (
        turned(SQUARE),
        "table with commas, a row per machine",
    )


def test_every_sample_is_a_benchmark(samples):
    instances = gpu_de.load_all([samples])
    assert len(instances) > 150
    assert all(instance.best_known for instance in instances)
