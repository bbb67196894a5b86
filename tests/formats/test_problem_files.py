"""Dates, weights, setups and parallel machines in JSON and in the research layouts."""

import hashlib
import json
import threading
from dataclasses import replace
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest

import gpu_de
from gpu_de import InputError, Instance
from gpu_de.formats.benchmarks import catalogue
from gpu_de.formats.loading import fetch
from gpu_de.problem.problem import Problem
from tests.formats.reading import findings, identity, meant, read, times_of

TIMES = [[5, 9], [7, 1], [4, 6]]
SETUPS = [[[0, 1, 2], [3, 0, 4], [5, 6, 0]], [[0, 7, 8], [9, 0, 1], [2, 3, 0]]]
ROWS, PAIRS = "5 9\n7 1\n4 6\n", "3 2\n0 5 1 9\n0 7 1 1\n0 4 1 6\n"
FIRST, SECOND = "0 1 2\n3 0 4\n5 6 0\n", "0 7 8\n9 0 1\n2 3 0\n"
STACKED = f"3\n2\n{ROWS}{FIRST}{SECOND}"
PARALLEL = f"3\n2\n2 3\n{ROWS}"
RELDUE = "Reldue\n-1 20 -1 2\n4 -1 -1 -1\n-1 11 -1 3\n"
DATES = {"release": [0, 4, 0], "due": [20, None, 11], "weights": [2, 1, 3]}


def as_json(**data):
    return json.dumps({"times": TIMES, **data})


@pytest.mark.parametrize(
    ("text", "data"),
    [
        (f"3\n2\n{ROWS}", {}),
        ("3\n2\n5 7 4\n9 1 6\n", {}),
        (f"3\n2\n20 -3 11\n{ROWS}", {"due": [20, -3, 11]}),
        (STACKED, {"setups": SETUPS}),
        (STACKED.replace(" ", "\t").replace("\n", "\t\r\n"), {"setups": SETUPS}),
        (
            STACKED.replace("2 3 0", "2 3.5 0"),
            {"setups": [SETUPS[0], [*SETUPS[1][:2], [2, 3.5, 0]]]},
        ),
        (PAIRS + RELDUE, DATES),
        (f"{PAIRS}SSD\nM0\n{FIRST}M1\n{SECOND}", {"setups": SETUPS}),
        (f"{PAIRS}SSD\nM0\n{FIRST}M1\n{SECOND}{RELDUE}", {"setups": SETUPS, **DATES}),
        (as_json(**DATES, setups=SETUPS), {"setups": SETUPS, **DATES}),
        (
            as_json(release_dates=[0, 0.5, 0], Due_Dates=[1, 2, 3]),
            {"release": [0, 0.5, 0], "due": [1, 2, 3]},
        ),
        (as_json(first_setups=[[1, 2, 3], [4, 5, 6]]), {"first_setups": [[1, 2, 3], [4, 5, 6]]}),
        (
            as_json(families=[2, 1, 2], setups=[[0, 4], [6, 1]]),
            {"setups": [[1, 6, 1], [4, 0, 4], [1, 6, 1]]},
        ),
        (as_json(times=[[5, None], [7, 1], [4, 6]]), {"times": [[5, None], [7, 1], [4, 6]]}),
        (
            as_json(times=[[5, 7, 4], [None, 1, 6]], machines=2),
            {"times": [[5, None], [7, 1], [4, 6]]},
        ),
        (as_json(setup_times=TIMES), {"own": TIMES}),
        (as_json(setup_times=[[5, 7, 4], [9, 1, 6]]), {"own": TIMES}),
        (as_json(setups=[1, 2]), {"own": [[1, 2]] * 3}),
        (
            as_json(stages=[{"id": 1, "machines": 2}, {"id": 2, "machines": 1}]),
            {"parallel": [2, 1]},
        ),
        (f'{{"instance": {as_json(**DATES)}}}', DATES),
        (as_json(setup=2), {"own": [[2, 2]] * 3}),
        (
            as_json(
                families=["a", "b", "a"], changeovers={"a": {"a": 0, "b": 4}, "b": {"a": 6, "b": 0}}
            ),
            {"setups": [[0, 4, 0], [6, 0, 6], [0, 4, 0]]},
        ),
        (as_json(jobs=["x", "y", "z"], deadlines={"z": 9, "x": 7}), {"due": [7, None, 9]}),
        (as_json(unit="min per piece", quantities=[1, 2, 1]), {"times": [[5, 9], [14, 2], [4, 6]]}),
        ('{"n_jobs": 3, "n_machines": 2, "p": [[5, 7, 4], [9, 1, 6]]}', {}),
        ('{"times": [[[0, 5], [1, 9]], [[0, 7], [1, 1]], [[0, 4], [1, 6]]]}', {}),
        (
            json.dumps({"jobs": [{"times": row, "due": 9} for row in TIMES], "parallel": [2, 1]}),
            {"due": [9, 9, 9], "parallel": [2, 1]},
        ),
        ("3\n2\n7\n0\n20\n5 9\n1\n12\n7 1\n2\n18\n4 6\n", {"due": [20, 12, 18]}),
        ("3 3\n2 1 1 5 2 2 9 3 9\n2 1 1 7 2 3 1 2 1\n2 1 1 4 2 2 6 3 6\n", {"parallel": [1, 2]}),
        (f"3 2 873654221\n{ROWS}", {}),
        (f"3 2\n873654221\n{ROWS}", {}),
        (PAIRS.replace("3 2", "3\n2"), {}),
        (f"n = 3, m = 2\n{ROWS}", {}),
        ("Number of jobs: 3\nNumber of machines: 2\n5 7 4\n9 1 6\n", {}),
        (as_json(parallel=[1, 1]), {}),
        (as_json(parallel=[1, 2]), {"parallel": [1, 2]}),
        (as_json(machines_per_stage=2, **DATES), {"parallel": [2, 2], **DATES}),
        (f"3\n2\n12 2\n{ROWS}", {"parallel": [12, 2]}),
        (f"3 2\n1 2\n{ROWS}", {"parallel": [1, 2]}),
        ("3\t2\n12\t2\t\n5\t7\t4\t\n9\t1\t6\t\n", {"parallel": [12, 2]}),
        ("2 3\n1 2 3\n5 9\n7 1\n4 6\n", {"times": [[5, 7, 4], [9, 1, 6]], "parallel": [1, 2, 3]}),
        ("2 2\n1 2\n5 7\n9 1\n", {"times": TIMES[:2], "parallel": [1, 2]}),
        ("2\n2\n1 2\n5 9\n7 1\n", {"times": TIMES[:2], "parallel": [1, 2]}),
        ("2\n2\n10 20\n5 9\n7 1\n", {"times": TIMES[:2], "due": [10, 20]}),
    ],
)
def test_a_layout_reads_as_its_data(text, data):
    assert identity(read(text)) == identity(meant(**{"times": TIMES, **data}))


def test_null_is_still_0_where_that_is_asked_for():
    assert read(as_json(times=[[5, None], [7, 1]]), empty_as_zero=True).skips is None


def test_dates_that_are_no_numbers_do_not_stop_the_makespan(caplog):
    assert read(as_json(due=["2026-03-02"] * 3)).due == ()
    assert '"due" is not used' in caplog.text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (STACKED[:-6], "21 numbers follow.* a matrix has the wrong size"),
        (STACKED.replace("3 0 4", "3 0 -4"), "line 7, in the setups: the time -4 is negative"),
        (f"3\n2\n0 2\n{ROWS}", "stage 1 must have a whole number of parallel machines"),
        (f"3 2\n14 2\n{ROWS}", "line 5 goes on after the 6 numbers"),
        ("2 3\n1 2 3\n5 7 4\n9 1 6\n", "line 2 may number the columns.* --parallel 1,2,3"),
        (f"{PAIRS}SSD\nM0\n{FIRST}", "no matrix M1"),
        (
            f"{PAIRS}SSD\nM0\n{FIRST}M1\n0 7\n",
            "M1 on line 10 takes 3 rows of 3 numbers, but line 11 has 2",
        ),
        (PAIRS + RELDUE[:-11], "cut short"),
        (f"3 2\n{ROWS}weights\n1 2 3\n", "knows no section 'weights', on line 5"),
        (f"n = 3\nm = 2\ntimes =\n{ROWS}release =\n1 2 3\n", "line 1.*no section 'release ='"),
        (PAIRS.replace("1 6", "7 6"), "line 4 has the route 0, 7.*these are other machines"),
        (as_json(setup_times=TIMES[1:]), 'not 2 x 2. See "setup_times"'),
        (as_json(due=[1, 2]), "due dates must be a list of 3"),
        (as_json(due=[1, 2, 3], due_dates=[1, 2, 3]), "mean the same"),
        (as_json(families=[0, 1, 1], setups=[[1]]), "not that of job 1"),
        (as_json(parallel=[1, 2, 3]), 'each of the 2 stages.* See "parallel"'),
        (as_json(parallel="two"), "not 'two'"),
        (as_json(factories=["North", "South"]), "must be the number of factories"),
        (as_json(machines=[[0, 1], [1, 0], [0, 1]]), "job shop"),
        ('{"jobs": [[[0, 5], [1, 9]], [[1, 7], [0, 1]]]}', "job shop"),
        (
            '{"jobs": [{"machines": [1, 0], "times": [5, 9]},'
            ' {"machines": [0, 1], "times": [7, 1]}]}',
            "job shop",
        ),
        (f"factories\n2\n3 2\n{ROWS}", "distributed flow shop in a layout"),
        ("2 2\n2 1 1 5 1 2 9\n2 1 2 7 1 1 1\n", "line 3: this is a flexible job shop"),
        ("3\n2\n7\n0\n20\n5 9\n1\n12\n7 1\n", "cut short"),
        ("nbJobs = 3;\nduration = [\n[5, 9],\n[7, 1]\n];\n", "OPL"),
        ("times = [\n[5, 9],\n[7, 1]\n]\n", "source code"),
        ("Table p(j,m)\n   m1 m2\nj1 5 9\nj2 7 1 ;\n", "GAMS"),
        ('<?xml version="1.0"?>\n<job>5 9</job>\n', "XML"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        f"4 2\n{ROWS}",
        f"3 2 777\n{ROWS[:-4]}",
        f"3\n2\n99\n{ROWS}5 5\n",
        f"3 2 1 2 3 4\n{ROWS}",
        "3,2\n5,9,1,1\n7,1,1,1\n4,6,1,1\n9,9,9,9\n",
        "3,2,55\n5,9,1,1,7\n7,1,1,1,7\n4,6,1,1,7\n9,9,9,9,7\n8,8,8,8,7\n",
        "jobs 3\nmachines 2\n5 9 4\n7 1 4\n1 1 1\n",
    ],
)
def test_no_advice_would_turn_a_size_or_a_seed_into_times(text):
    with pytest.raises(InputError) as refusal:
        read(text)
    assert "--" not in str(refusal.value)


def test_a_key_with_numbers_is_used_or_mentioned(caplog):
    text = as_json(slack=[1, 2, 3], comment="none")
    assert dict(read(text).roles) == {"times": "time", "slack": "unused", "comment": "unused"}
    assert findings(caplog) == ['"slack" and "comment" are not used.']
    assert read(text, column={"slack": "due"}).due == (1, 2, 3)


def test_data_that_change_the_timetable_take_a_benchmarks_best_known_away():
    times = gpu_de.load("ta001").ticks.tolist()
    dated, released = (
        read(json.dumps({"times": times, key: [9] * 20})) for key in ("due", "release")
    )
    assert (dated.name, dated.best_known, released.name, released.best_known) == (
        "plan",
        1278,
        "plan",
        None,
    )
    assert catalogue.best_known(Problem(dated, "flow-time")) == 14033
    for unknown in (
        Problem(dated, "tardiness"),
        Problem(dated, "flow-time", "blocking"),
        Problem(released, "flow-time"),
    ):
        assert catalogue.best_known(unknown) is None


def test_published_files_are_recognised(problem_samples):
    for kind, objective in (("setups", "makespan"), ("tardiness", "tardiness")):
        for path in (problem_samples / kind).iterdir():
            problem = Problem(gpu_de.load(path), objective)
            assert catalogue.best_known(problem) == catalogue.find(path.stem).best_known
    dated = gpu_de.load(problem_samples / "other" / "dd_ta011.txt")
    assert (dated.due[0], dated.weights[0], dated.best_known) == (1327, 8, 1582)
    np.testing.assert_array_equal(dated.ticks, gpu_de.load("ta011").ticks)


def test_the_three_layouts_of_parallel_machines_are_read(problem_samples):
    for path in (problem_samples / "parallel").iterdir():
        instance, (jobs, stages, *numbers) = gpu_de.load(path), map(int, path.read_text().split())
        by_job = path.stem.startswith("pra")
        times = np.reshape(numbers[stages:], (jobs, stages), order="C" if by_job else "F")
        assert (instance.ticks.tolist(), instance.parallel) == (
            times.tolist(),
            (*numbers[:stages],),
        )
        assert instance.best_known == (catalogue.find(path.stem).best_known if by_job else None)


@pytest.fixture
def mirror(monkeypatch, tmp_path, request):
    """Our own file stands in for a set, by default that with setups, on a local server."""
    name, text = getattr(request, "param", ("sdst10_ta001", STACKED))
    digest = hashlib.sha256(text.encode()).hexdigest()[:16]
    entry = replace(catalogue.find(name), jobs=3, machines=2, digest=digest, best_known=25)
    caches = (catalogue.groups, catalogue._by_shape, catalogue._by_plain_name)
    for module in ("benchmarks.catalogue", "loading.load"):
        monkeypatch.setattr(f"gpu_de.formats.{module}.catalogue", lambda: {entry.name: entry})
    for cached in caches:
        cached.cache_clear()
    path = Path(tmp_path, "served", fetch.address(entry))
    path.parent.mkdir(parents=True)
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "served")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        monkeypatch.setenv("no_proxy", "*")
        monkeypatch.setenv("GPU_DE_MIRROR", f"http://127.0.0.1:{server.server_port}")
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield path
        server.shutdown()
    for cached in caches:
        cached.cache_clear()


def test_fetch_keeps_a_set_that_is_known_by_its_files(mirror, cli):
    assert mirror.as_posix().endswith("/data/instances/SDST-PFSP/1.txt")
    assert "instances fetch setups" in cli("solve", "sdst10_ta001").err
    mirror.write_bytes(STACKED.replace("9 0 1", "9 0 2").encode())
    assert cli("instances", "fetch", "setups").code == 1
    mirror.write_bytes(STACKED.encode())
    assert "Fetched 1 instance" in cli("instances", "fetch", "setups").out
    assert identity(gpu_de.load("SDST10_ta1")) == identity(Instance.of(TIMES, setups=SETUPS))
    assert cli("solve", "sdst10_ta001", "--json").json()["instance"]["best_known"] == 25


@pytest.mark.parametrize("mirror", [("pra0002", PARALLEL)], indirect=True)
def test_fetch_gets_the_set_with_parallel_machines(mirror, cli):
    assert mirror.as_posix().endswith("/data/instances/HFSP/2.txt")
    assert "instances fetch parallel" in cli("solve", "pra0002").err
    mirror.write_bytes(PARALLEL.encode())
    assert "Fetched 1 instance" in cli("instances", "fetch", "parallel").out
    about = cli("instances", "show", "pra2", "--json").json()
    assert (about["parallel"], about["best_known"]) == ([2, 3], 25)
    assert cli("instances", "show", "pra2", "--parallel", 2, "--json").json()["best_known"] is None


def test_import_keeps_such_a_file_too(mirror, cli):
    mirror.write_bytes(STACKED.encode())
    assert "Imported 1 instance" in cli("instances", "import", mirror).out
    assert "with setups" in cli("instances", "show", "sdst10_ta001").out


@pytest.mark.parametrize(
    ("key", "value", "hint"),
    [
        ("flow", "blocking", "--flow"),
        ("objective", "flow-time", "--objective"),
        ("Objective", ["makespan", "flow-time"], "--objective"),
        ("colour", "red", "--column NAME=ROLE"),
        ("checked", False, "--column NAME=ROLE"),
        ("extra", None, "--column NAME=ROLE"),
        ("extras", [], "--column NAME=ROLE"),
        ("meta", {"author": "x"}, "--column NAME=ROLE"),
    ],
)
def test_every_unknown_key_of_json_is_named(caplog, key, value, hint):
    records = [{"job": name, "times": [1, 2]} for name in "abc"]
    for table in ({"times": [[1, 2]] * 3}, {"jobs": records}):
        for document in (table | {key: value}, {"instance": {"times": [[1, 2]] * 3, key: value}}):
            caplog.clear()
            assert times_of(json.dumps(document)) == [[1, 2]] * 3
            assert f'"{key}" is not used' in caplog.text and hint in caplog.text
    caplog.clear()
    read(json.dumps(document), column={key: "ignore"})
    assert not caplog.text
