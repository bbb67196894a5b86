"""Nothing in a table is dropped or guessed in silence, and a clear table gets no notice."""

import random
import re
from datetime import date
from string import ascii_lowercase

import pytest

from gpu_de import InputError
from tests.formats.layouts import lines, turned, workbook
from tests.formats.reading import identity, read

HEADINGS = (
    "Operators|Planned time (min)|Status|Line|Aantal|Transport|Cooling|M2 (alt)|Yield %|Notes"
)
HEADINGS += "|Machine time (min)|Cutting total (min)"
HEADINGS += "|Customer|Pallets|Speed (m/min)|Weight (kg)|Total|Step|Machine|数量检查|Week"
ROW_NAMES = "Maintenance start|Available from|Mon Total|Average|Shift length|Wartungsbeginn|Week 17"
ROW_NAMES += "|Operators|Break after lunch|Onderhoud begin"
TITLES = "Maintenance|Holidays|Notes|Sheet2|Onderhoud|Old plan"
MACHINES = [["M1", "M2", "M3"], ["Cutting (min)", "Welding (min)", "Painting (min)"]]


def clean_table(draw):
    """Returns a table with a row for each job, or one with a row for each operation."""
    names = draw.choice(
        [[f"A{k}" for k in range(101, 106)], ["Frame", "Hinge", "Rail", "Door", "Lid"]]
    )
    machines = draw.choice(MACHINES)
    if draw.random() < 0.3:
        operations = ([job, m, draw.randint(5, 60)] for job in names for m in machines)
        return [["Job", "Machine", "Time"], *operations]
    return [["Job", *machines], *([job, *draw.sample(range(5, 60), 3)] for job in names)]


def any_word(draw, words):
    made_up = "".join(draw.choices(ascii_lowercase, k=draw.randint(9, 12))).title()
    return draw.choice([*words.split("|"), *[made_up] * 5])


def any_cells(draw, count):
    kinds = [
        lambda: draw.randint(5, 60),
        lambda: draw.randint(1, 3),
        lambda: round(draw.uniform(100, 9000), 1),
        lambda: draw.choice(["Open", "Done", "Hold"]),
        lambda: date(2027, 4, draw.randint(1, 28)),
        lambda: draw.choice(["", 12, "x"]),
    ]
    kind = draw.choice(kinds)
    return [kind() for _ in range(count)]


def with_column(draw, rows):
    name, at = any_word(draw, HEADINGS), draw.randint(1, len(rows[0]))
    cells = [name, *any_cells(draw, len(rows) - 1)]
    return re.escape(name), {
        "Plan": [[*r[:at], cell, *r[at:]] for r, cell in zip(rows, cells, strict=True)]
    }


def with_row(draw, rows):
    """Among plain words, a row in the middle could not be told from a job by anyone."""
    name, are_codes = any_word(draw, ROW_NAMES), rows[1][0] == "A101"
    at = draw.randint(1, len(rows)) if are_codes else len(rows)
    row = [name, *any_cells(draw, len(rows[0]) - 1)]
    return rf"{name}|(line |cell [A-Z]){at + 1}\b", {"Plan": [*rows[:at], row, *rows[at:]]}


def with_sheet(draw, rows):
    name, width = any_word(draw, TITLES), draw.randint(1, 3)
    extra = [any_cells(draw, width) for _ in range(draw.randint(1, 4))]
    return name, dict(draw.sample([("Plan", rows), (name, extra)], 2))


@pytest.mark.parametrize("add", [with_column, with_row, with_sheet])
def test_an_addition_changes_nothing_or_is_named(add, caplog):
    """`add` returns a pattern for the name or the place of its addition, and the new sheets."""
    draw, changes = random.Random(add.__name__), 0
    for _ in range(150):
        rows = clean_table(draw)
        name, sheets = add(draw, rows)
        is_workbook = len(sheets) > 1 or draw.random() < 0.2
        save = workbook if is_workbook else lambda Plan: lines(Plan, ",")
        caplog.clear()
        expected = identity(read(save(Plan=rows)))
        assert not caplog.text, rows
        try:
            is_same = identity(read(save(**sheets))) == expected
        except InputError as refusal:
            assert re.search(name, f"{refusal} {caplog.text}", re.IGNORECASE), sheets
            continue
        changes += not is_same
        assert is_same or re.search(name, caplog.text), sheets
        assert len(caplog.records) <= 1
    assert changes > 10 or add is with_sheet


@pytest.mark.parametrize(
    "rows",
    [
        [["Job", "M1", "M2"], ["Table", 5, 9], ["Chair", 7, 1], ["Side table", 4, 6]],
        [["No", "Job", "Machine 1", "Machine 2", "Due"], [1, "J1", 5, 9, 20], [2, "J2", 7, 1, 9]],
        [["Order", "Qty", "Cutting (min/pc)", "Packing (h/lot)", "Remark"], ["A", 5, 2, 1, ""]],
        [["Job", "M1", "M2"], ["A1", 5, 9], ["A2", 5, 9], ["A3", 10, 18], ["A4", 1, 1]],
    ],
)
def test_a_table_that_leaves_no_doubt_gets_no_notice(rows, caplog):
    read(lines(rows, ","))
    assert not caplog.text


def test_the_template_gets_no_notice(cli):
    cli("instances", "template", "orders.xlsx")
    assert cli("instances", "show", "orders.xlsx", "--begin", "2026-03-02T08:00").err == ""


def test_one_notice_names_it_all(cli, tmp_path):
    orders = [["Printed", date(2027, 4, 23)], [], ["Order", "Status", "Customer", "Cut", "Kiln"]]
    orders += [["A1", "Open", "Acme", 5, 9], ["A2", "Done", "Birch", 7, 1]]
    orders += [["A3", "Open", "Cole", 4, 6], ["Break", "", "", 3, 3]]
    (tmp_path / "week.xlsx").write_bytes(workbook(Orders=orders, Staff=[["Early shift"]]))
    assert cli("instances", "show", "week.xlsx").err.splitlines()[:-1] == [
        "Check how week.xlsx was read:",
        "- sheet 'Staff', 'Printed' (row 1) and 'Customer' (column C) are not used.",
        "- 'Break' (row 7) is planned, though unlike the other jobs.",
        "- 'Status' (column B) is not used. Such a status or group (Open, Done) leaves no row out.",
        "- 'Kiln' (column E) is taken as the times of a machine, since nothing says otherwise.",
    ]


def test_a_long_list_is_cut_and_counted(caplog):
    rows = [["Job", "M1"], *([f"A{k}", 5] for k in range(300)), *([["Rest", 7]] * 100)]
    read(lines(rows, ","))
    assert "and 40 more are planned" in caplog.text


def test_machines_picks_the_rows_of_a_table_of_operations():
    text = "Job,Machine,Time\nx,Move,1\n,Weld,2\n,Saw,3\ny,Move,4\n,Weld,5\n,Saw,6\n"
    assert read(text, machines="saw,Weld").ticks.tolist() == [[3, 2], [6, 5]]


def test_machines_is_the_short_form_and_gives_the_route(caplog):
    rows = [
        ["Order", "Customer", "Lassen", "Ploeg", "Zagen"],
        ["A1", "x", 5, 2, 9],
        ["A2", "y", 7, 1, 3],
    ]
    for text in (lines(rows, ","), lines(turned(rows), ",")):
        instance = read(text, machines="Zagen,Lassen")
        assert (instance.ticks.tolist(), caplog.text) == ([[9, 5], [3, 7]], "")
    with pytest.raises(InputError, match="--machines names 'Boren', which is not in the table"):
        read(lines(rows, ","), machines=["Zagen", "Boren"])
