"""Small files of every kind, each with its right answer in `cases/expected.csv`."""

import csv
import shlex
from pathlib import Path

import pytest

CASES = Path(__file__).with_name("cases")
EXPECTED = list(csv.DictReader((CASES / "expected.csv").read_text().splitlines()))
# What the note of a case asks for: words on standard error, and facts of the instance.
SAID = {
    "lot_size.csv": "--times per-piece or --times per-job",
    "priority.csv": "'Priority' (column 5) is not used",
    "article_number.csv": "'Article' (column 2) is not used",
    "taillard_job_shop.txt": "job shop",
    "model_data.dzn": "MiniZinc",
    "ampl.dat": "AMPL",
    "errors_in_last_column.xlsx": "cell D2 holds the error value #REF!",
    "formulas_without_values.xlsx": "cell A4 is a formula with no stored value",
    "hidden_sheet.xlsx": "cell A1 is a formula",
    "hidden_row.xlsx": "row 3 is hidden",
}
PARALLEL = {
    "machine_count_row.csv": [1, 2, 1],
    "parallel.json": [1, 2, 1],
    "unrelated_machines.json": [1, 2],
    "machines_per_stage.txt": [2, 1, 3],
}
DUE = ("due_german.csv", "due_first.csv", "due_row.csv", "seed_index_due.txt", "reldue.txt")


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: f"{case['file']} {case['flags']}")
def test_a_case_gives_its_expected_answer(case, cli):
    name, flags, makespan = case["file"], shlex.split(case["flags"]), case["makespan_of_1_to_n"]
    listed = ",".join(map(str, range(1, int(case["jobs"] or 1) + 1)))
    done = cli("evaluate", CASES / name, *flags, "--sequence", listed, "--json")
    if name in SAID and not flags:
        assert SAID[name] in done.err
    else:
        assert not done.err
    if makespan == "refuse" or case["note"] == "or a refusal that names the format":
        assert done.code == 2
        return
    found = done.json()
    instance = found["instance"]
    assert (instance["jobs"], instance["machines"]) == (int(case["jobs"]), int(case["machines"]))
    assert makespan in ("any", str(found["makespan"]))
    assert instance.get("parallel") == PARALLEL.get(name)
    assert ("tardiness" in found["measures"]) == (name in DUE)


def test_times_of_day_do_not_become_a_machine(cli):
    done = cli("instances", "show", CASES / "pickup_clock.xlsx")
    assert (done.code, "'Pickup' (column E) does not look like a machine" in done.err) == (2, True)
