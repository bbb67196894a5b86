"""Small files of every kind, each with its right answer in `cases/expected.csv`."""

import csv
import shlex
from pathlib import Path

import pytest

from gpu_de import load, makespans

CASES = Path(__file__).with_name("cases")
EXPECTED = list(csv.DictReader((CASES / "expected.csv").read_text().splitlines()))
# What standard error must say, besides `or_names`.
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
    "line_step_yield.csv": "it has a row for each operation",
    "subtotal_excel.csv": "'Mon Total' (line 4), 'Tue Total' (line 7) and 'Grand Total'",
    "available_from.csv": "'Available from' (line 7) is not used",
    "merged_due.xlsx": "E3:E4 is merged",
    "rate_bottles_qty.csv": "The rates are taken to count the same as 'Qty' (column 2)",
    "job_no_and_customer.csv": "'Customer' (column 2) is not used",
    "strict_ooxml.xlsx": "'Coat (min)' (column D) is taken as the times of a machine",
    "bare_styles.xlsx": "'Coat (min)' (column D) is taken as the times of a machine",
    "backslash_parts.xlsx": "'Coat (min)' (column D) is taken as the times of a machine",
    "crlf_heading.xlsx": "'Coat (h)' (column D) is taken as the times of a machine",
}
# Only the user can settle these. The flags follow the notice, and must give the right answer.
SETTLED = {
    "planned_time.csv": "--machines Cut,Weld",
    "operators.csv": "--column Operators=ignore",
    "transport_column.csv": "--machines Saw,Drill,Coat",
    "alt_machine.csv": "--stage 'Turn=Lathe 1,Lathe 2 (alt) (min)'",
    "maintenance_rows.csv": "--column 'line 7=ignore' --column 'Maintenance end=ignore'",
    "status.csv": "--column A8=ignore --column A9=ignore",
    "dutch.csv": "--times per-piece",
    "machines_first.txt": "--rows machines",
}
ONLY_NAMED = ("two_lines.csv",)
TARDINESS = {"due_week.csv": 0, "due_9999.csv": 0, "dates_dotted.csv": 0}
TARDINESS |= {"due_date_and_time.xlsx": 15, "merged_due.xlsx": 116, "due_after_times.txt": 81}
PARALLEL = {
    "machine_count_row.csv": [1, 2, 1],
    "parallel.json": [1, 2, 1],
    "unrelated_machines.json": [1, 2],
    "machines_per_stage.txt": [2, 1, 3],
    "alt_machine.csv": [1, 2],
}
DUE = ("due_german.csv", "due_first.csv", "due_row.csv", "seed_index_due.txt", "reldue.txt")


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: f"{case['file']} {case['flags']}")
def test_a_case_gives_its_expected_answer(case, cli):
    name, flags, makespan = case["file"], shlex.split(case["flags"]), case["makespan_of_1_to_n"]
    listed = ",".join(map(str, range(1, int(case["jobs"] or 1) + 1)))
    command = "evaluate", CASES / name, *flags, "--sequence", listed, "--json"
    done = cli(*command)
    said = done.err.replace(name, "")
    if name in SAID and not flags:
        assert SAID[name] in said
    elif not case["or_names"]:
        assert not said
    assert "cut short" not in said
    if makespan == "refuse" or case["note"] == "or a refusal that names the format":
        assert (done.code, case["or_names"] in said) == (2, True)
        return
    if name in ONLY_NAMED or (name in SETTLED and case["or_names"]):
        assert case["or_names"] in said
        if name in ONLY_NAMED:
            return
        done = cli(*command, *shlex.split(SETTLED[name]))
    found = done.json()
    instance = found["instance"]
    assert (instance["jobs"], instance["machines"]) == (int(case["jobs"]), int(case["machines"]))
    assert makespan in ("any", str(found["makespan"]))
    assert instance.get("parallel") == PARALLEL.get(name)
    assert ("tardiness" in found["measures"]) == (name in DUE or name in TARDINESS)
    assert name not in TARDINESS or found["measures"]["tardiness"] == TARDINESS[name]


def test_times_of_day_do_not_become_a_machine(cli):
    done = cli("instances", "show", CASES / "pickup_clock.xlsx")
    assert (done.code, "'Pickup' (column E) does not look like a machine" in done.err) == (2, True)


def test_names_are_read_as_the_notes_say():
    assert load(CASES / "job_no_and_customer.csv").job_names == ("24101", "24102", "24103")
    assert load(CASES / "order_lines.csv").job_names == ("5001-10", "5001-20", "5002-10")
    assert load(CASES / "crlf_heading.xlsx").machine_names == ("Saw (min)", "Drill (min)", "Coat")


def test_an_instance_is_picked_from_a_list_in_json():
    instance = load(f"{CASES / 'list_of_instances.json'}:1")
    assert (instance.ticks.shape, makespans(instance, [range(5)]).tolist()) == ((5, 3), [110])
