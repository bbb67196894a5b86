"""A mapping file settles how a table is read."""

import shlex
import tomllib
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import pandas as pd
import pytest

import gpu_de
from gpu_de import InputError
from tests.formats.layouts import lines, turned, workbook
from tests.formats.reading import identity, meant
from tests.formats.test_cases import CASES, EXPECTED
from tests.formats.trades import TRADES

# No word list knows Finnish.
ORDERS = [
    [
        "Tilaus",
        "Rivi",
        "Tila",
        "Kpl",
        "Tärkeys",
        "Väri",
        "Asetus",
        "Maalaus",
        "Sahaus",
        "Pvm",
        "Klo",
    ],
    [7, 1, "Auki", 200, "Korkea", "Puna", 5, 30, 100, "26.04.2027", "12:00"],
    [7, 2, "Valmis", "", "", "", "", "?", "", "", ""],
    [7, 3, "auki", 100, "matala", "Sini", 8, 20, 400, "27.04.2027", ""],
]
COLUMNS = """
[columns]
Tilaus = "job"
Rivi = "job"
Tila = { role = "ignore", leave-out = ["valmis"] }
Kpl = "quantity"
"Tärkeys" = { role = "weight", weights = { Korkea = 5, Matala = 0.5 } }
"Väri" = "family"
Sahaus = { role = "machine", unit = "pcs/h", machine = "Saw" }
Maalaus = { role = "machine", unit = "min/100 pcs" }
Asetus = { role = "setup", unit = "min", machine = "Saw" }
Pvm = "due"
Klo = "due"
"""
SHEETS = """
[sheets]
Tilaukset = "orders"
Pesu = { role = "changeovers", machine = "Maalaus", unit = "h" }
Vanha = "ignore"
"""
BOOK = {
    "Vanha": ORDERS,
    "Tilaukset": ORDERS,
    "Pesu": [["", "Puna", "Sini"], ["Puna", 0, 1], ["Sini", 2, 0]],
}
DATA = {"times": [[120, 60], [15, 20]], "due": [360, 2520], "weights": [5, 0.5]}
OWN = [[5, 0], [8, 0]]


@pytest.fixture
def mapped(tmp_path):
    def load(content, mapping, **options):
        path, toml = tmp_path / "orders", tmp_path / "orders.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        toml.write_text(mapping, encoding="utf-8")
        return gpu_de.load(path, mapping=toml, **options)

    return load


def test_a_table_in_any_language_is_read_with_no_notice(mapped, caplog):
    instance = mapped(workbook(**BOOK), SHEETS + COLUMNS, begin="2027-04-26T06:00")
    assert identity(replace(instance, setups=None)) == identity(meant(**DATA))
    assert instance.setups.between([0, 1], [1, 0]).tolist() == [[8, 60], [5, 120]]
    assert (instance.job_names, instance.machine_names) == (("7-1", "7-3"), ("Saw", "Maalaus"))
    assert not caplog.text


def test_the_order_of_the_columns_in_the_export_does_not_matter(mapped):
    shuffled = [[*row[:2], *row[:1:-1]] for row in ORDERS]
    instance = mapped(lines(shuffled, ";"), COLUMNS, begin="2027-04-26T06:00")
    assert identity(instance) == identity(meant(**DATA, own=OWN))


def test_jobs_may_run_across(mapped):
    rows = turned([["Kone", "Tila", "Saha"], ["x", "a", 5], ["y", "b", 7], ["z", "a", 4]])
    mapping = (
        'rows = "machines"\n[columns]\nSaha = "machine"\nTila = { role = "ignore", keep = "a" }'
    )
    assert mapped(lines(rows, ","), mapping).job_names == ("x", "z")


def test_a_table_of_operations_takes_a_mapping(mapped, caplog):
    text = "T,R,Vaihe,Kone,Kpl,Per,Aika,Tila\n"
    text += "7,1,20,B,50,10,2,0\n7,1,10,A,50,25,3,0\n7,2,10,A,1,1,1,9\n"
    roles = {
        "T": "job",
        "R": "job",
        "Vaihe": "step",
        "Kone": "machine",
        "Kpl": "quantity",
        "Per": "base",
        "Aika": "time",
    }
    mapping = 'rows = "jobs"\n[columns]\nTila = { role = "ignore", leave-out = [9] }\n'
    instance = mapped(text, mapping + "".join(f'{k} = "{role}"\n' for k, role in roles.items()))
    assert (instance.ticks.tolist(), instance.job_names, caplog.text) == ([[6, 10]], ("7-1",), "")


def test_under_a_mapping_no_word_gives_a_row_a_role(mapped):
    text, columns = "Job,A\nSetup,5\nBuffer,7\nx,4\n", '[columns]\nJob = "job"\nA = "machine"\n'
    assert mapped(text, columns).jobs == 3
    assert mapped(text, f'{columns}[other-rows]\nSetup = "setup"').jobs == 2


def test_flags_go_before_the_mapping(mapped):
    mapping = (
        'unit = "h"\nempty-as-skip = true\n[columns]\nJob = "job"\nA = "machine"\nB = "machine"'
    )
    instance = mapped("Job,A,B\nx,5,\n", mapping, unit="min")
    assert (instance.unit, instance.skips.tolist()) == ("min", [[False, True]])
    assert mapped("Job,A,B\nx,5,3\n", mapping, column="B=due").due == (3,)


@pytest.mark.parametrize(
    ("sheets", "cause"),
    [
        (
            {"Tilaukset": [[*r, "Uusi" if r is ORDERS[0] else 3] for r in ORDERS]},
            r"not know 'Uusi' \(column L\)",
        ),
        ({"Tilaukset": [row[:-1] for row in ORDERS]}, "the mapping names 'Klo', which is not in"),
        ({"Huolto": [["Saha", 5]]}, "does not know sheet 'Huolto'"),
        (
            {"Tilaukset": [*ORDERS, [8, 1, "", 1, "Heti", "Puna", 1, 1, 1]]},
            "E5.*no weight for 'Heti'",
        ),
    ],
)
def test_what_is_new_or_missing_is_refused_by_name(sheets, cause, mapped):
    with pytest.raises(InputError, match=cause):
        mapped(workbook(**BOOK | sheets), SHEETS + COLUMNS)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("[columns]", "[column", "orders.toml: Expected"),
        ("[columns]", "[other-rows]", r"no \[columns\]"),
        ("[sheets]", "colour = 1\n[sheets]", "a key must be one of .*not 'colour'"),
        ("[sheets]", "header = 'yes'\n[sheets]", "header takes true or false"),
        ("[sheets]", "times = 'each'\n[sheets]", "--times must be one of"),
        ('"quantity"', '"amount"', r"'Kpl' in \[columns\]: the role must be one of"),
        ('"quantity"', "[1]", "the role must be one of"),
        ('Vanha = "ignore"', 'Vanha = "orders"', "only one sheet"),
        ("leave-out", "drop", "a key must be one of"),
        ('"pcs/h"', '"kpl/tunti"', "the unit must be such as"),
        ('role = "weight"', 'role = "due"', "weights is only for the roles weight"),
        (
            '"min", machine = "Saw"',
            '"min", machine = "Sow"',
            "'Asetus'.* to 'Sow', which is no machine",
        ),
        ('machine = "Maalaus"', 'machine = "Uuni"', "sheet 'Pesu' to 'Uuni', which is no machine"),
        ('unit = "min", ', "", "5 has no unit"),
        ('Pvm = "due"', 'Pvm = "release"', "'Pvm'.* its dates need --begin"),
        ('Rivi = "job"', 'Rivi = "quantity"', "cannot have its role quantity"),
    ],
)
def test_a_faulty_mapping_is_refused_with_its_cause(old, new, cause, mapped):
    with pytest.raises(InputError, match=cause):
        mapped(workbook(**BOOK), (SHEETS + COLUMNS).replace(old, new))


def flags_of(options):
    for name, value in options.items():
        values = [f"{k}={v}" for k, v in value.items()] if isinstance(value, dict) else [value]
        for each in values:
            yield from [f"--{name.replace('_', '-')}", *[each] * (each is not True)]


TABLES = {
    f"{case['file']} {case['flags']}": (
        (CASES / case["file"]).read_bytes(),
        shlex.split(case["flags"]),
    )
    for case in EXPECTED
    if case["jobs"]
    and case["file"].endswith(("csv", "xlsx", "ods"))
    and case["file"] != "dutch.csv"
}
TABLES |= {name: (each.text.encode(), list(flags_of(each.flags))) for name, each in TRADES.items()}
TABLES["machines"] = b'Job,"a ""b""",Xi,Xi,,Zeta\nx,1,2,3,4,5\n', ["--machines", "Zeta,B"]


@pytest.mark.parametrize("name", TABLES)
def test_the_mapping_that_is_written_reads_the_same_with_no_notice(name, cli):
    content, flags = TABLES[name]
    Path("orders").write_bytes(content)
    assert cli("instances", "map", "orders", *flags, "--out", "m.toml").code == 0
    before = cli("instances", "show", "orders", *flags, "--print-times", "--json").json()
    pairs = pairwise(flags)
    week = [word for pair in pairs if pair[0] in ("--begin", "--hours") for word in pair]
    done = cli(
        "instances", "show", "orders", "--mapping", "m.toml", *week, "--print-times", "--json"
    )
    assert done.err == ""
    assert done.json() | {"roles": 0, "layout": 0} == before | {"roles": 0, "layout": 0}


def test_the_guesses_are_marked(cli):
    text = cli("instances", "map", CASES / "planned_time.csv").out
    marked = [line.partition(" =")[0] for line in text.splitlines() if "# guess" in line]
    assert marked == ["rows", '"Planned time (min)"']
    assert tomllib.loads(text)["columns"]["Cut (min)"] == {"role": "machine", "unit": "min"}


def test_a_table_that_is_refused_gets_a_mapping_too(cli):
    done = cli("instances", "map", CASES / "rate_cases.csv")
    assert (done.code, "refused as it stands" in done.err) == (0, True)
    assert tomllib.loads(done.out)["columns"]["Fill (cases/hr)"]["unit"] == "pcs/h"


def test_no_mapping_is_overwritten_and_only_tables_have_one(cli):
    Path("m.toml").write_text("mine")
    assert "exists" in cli("instances", "map", CASES / "status.csv", "--out", "m.toml").err
    assert Path("m.toml").read_text() == "mine"
    assert "no table with headings" in cli("instances", "map", CASES / "seed_zero.txt").err
    assert "--mapping is for tables" in cli("solve", "ta001", "--mapping", "m.toml").err


def test_a_frame_and_a_study_take_a_mapping(cli):
    frame = pd.DataFrame({"Tilaus": ["x", "y"], "Saha": [5, 7], "Kpl": [2, 3]})
    text = gpu_de.instances_map(frame, column={"Kpl": "quantity"}, times="per-piece")
    Path("week").mkdir()
    Path("week/m.toml").write_text(text)
    assert gpu_de.load(frame, mapping="week/m.toml").ticks.tolist() == [[10], [21]]
    frame.to_csv("week/orders.csv", index=False)
    study = (
        'instances = ["orders.csv"]\nalgorithms = ["neh"]\nmapping = "m.toml"\nruns = 1\nout = "o"'
    )
    Path("week/study.toml").write_text(study)
    assert cli("run", "week/study.toml").code == 0
    assert ",31," in cli("export", "week/o").out
