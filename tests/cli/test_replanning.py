"""A planner's week at the command line: stops, holidays, the old plan, and the plan to hand out."""

import csv
import re
import shutil
from datetime import date, datetime
from pathlib import Path

import openpyxl
import pytest

import gpu_de
from gpu_de.errors import GpuDeError
from gpu_de.report.gantt import gantt_chart
from gpu_de.solving import driver

WEEK = "--begin", "2026-03-02T08:00", "--hours", "mon-fri 08:00-12:00,13:00-17:00"
TUESDAY = "2026-03-03T09:10"


def plan_week(cli, *options, orders="orders.xlsx"):
    return cli("solve", orders, "--objective", "tardiness", *WEEK, *options)


def replan(cli, *options, old="plan.xlsx", now=TUESDAY):
    return plan_week(cli, "--replan", old, "--now", now, *options)


def edit(path, change):
    book = openpyxl.load_workbook(path)
    change(book)
    book.save(path)


def rows_of(path, title):
    header, *rows = openpyxl.load_workbook(path)[title].values
    return {row[1]: dict(zip(header, row, strict=True)) for row in rows}


def correct(job, title, **cells):
    def change(book):
        header = [cell.value for cell in book[title][1]]
        row = next(row for row in book[title].iter_rows() if row[1].value == job)
        for heading, value in cells.items():
            row[header.index(heading)].value = value

    edit("plan.xlsx", change)


def delete_orders(*names):
    def change(book):
        for row in reversed(list(book["Orders"].iter_rows())):
            if row[0].value in names:
                book["Orders"].delete_rows(row[0].row)

    edit("orders.xlsx", change)


@pytest.fixture
def monday(cli):
    """Its sequence is Frames, Doors, Tables, Crates, Desks, Benches, Stools and Shelves."""
    cli("instances", "template", "orders.xlsx")
    for name in ("plan.csv", "plan.xlsx"):
        assert plan_week(cli, "--schedule", name).code == 0


@pytest.mark.parametrize("old", ["plan.xlsx", "plan.csv"])
def test_a_replan_with_no_news_gives_the_same_plan_in_its_place(cli, monday, old):
    before = rows_of("plan.xlsx", "Painting")
    for now in ("2026-03-02T08:00", TUESDAY, "2026-03-09"):
        done = replan(cli, "--schedule", old, old=old, now=now)
        assert (done.code, done.err) == (0, "")
        assert re.search(r"Later +none\nNewly late +none", done.out)
    replan(cli, "--schedule", "new.xlsx", old=old)
    after = rows_of("new.xlsx", "Painting")
    assert all(row.items() <= after[job].items() for job, row in before.items())
    assert [after[job]["State"] for job in ("Tables", "Crates", "Desks")] == [
        "done",
        "running",
        "planned",
    ]


def test_a_corrected_end_holds_up_what_follows_and_the_summary_names_that(cli, monday):
    correct("Crates", "Painting", End=datetime(2026, 3, 3, 14, 20))
    printed = replan(cli, "--schedule", "new.xlsx", "--json").json()["best"]["replan"]
    after = rows_of("new.xlsx", "Painting")
    assert after["Crates"]["End"] == after["Desks"]["Start"] == datetime(2026, 3, 3, 14, 20)
    assert printed["started"] == ["Frames", "Doors", "Tables", "Crates", "Desks"]
    jobs = rows_of("new.xlsx", "Jobs")
    assert printed["later"] == [job for job, row in jobs.items() if row["End"] > row["Old end"]]
    assert printed["newly_late"] == [job for job, row in jobs.items() if row["Late"] == "yes"] != []


def test_overtime_in_the_old_plan_stays_as_it_is_written(cli, monday):
    correct("Doors", "Packing", End=datetime(2026, 3, 2, 18, 30))
    replan(cli, "--schedule", "new.xlsx")
    for title in ("Packing", "Jobs"):
        assert rows_of("new.xlsx", title)["Doors"]["End"] == datetime(2026, 3, 2, 18, 30)


def test_a_holiday_that_is_news_moves_the_work_that_was_planned_on_it(cli, monday):
    done = replan(cli, "--holidays", "2026-03-04", "--schedule", "new.xlsx", now="2026-03-03T16:30")
    last = rows_of("new.xlsx", "Jobs")["Shelves"]
    assert (done.code, last["Old end"].day, last["End"].day) == (0, 4, 5)


@pytest.mark.parametrize("column", ["end", "end_time"])
def test_either_end_of_a_csv_can_be_corrected(cli, monday, column):
    rows = list(csv.DictReader(Path("plan.csv").read_text().splitlines()))
    row = next(row for row in rows if (row["job_name"], row["machine"]) == ("Crates", "2"))
    row[column] = {"end": "700", "end_time": "03.03.2026 11:40"}[column]
    with Path("plan.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(row), delimiter=";")
        writer.writerow({heading: heading.upper() for heading in row})
        writer.writerows(rows)
    done = replan(cli, "--schedule", "new.xlsx", old="plan.csv")
    assert rows_of("new.xlsx", "Painting")["Crates"]["End"] == datetime(2026, 3, 3, 11, 40)
    assert "disagree with start_time and end_time in line 12" in done.err


def test_a_correction_on_the_first_sheet_is_not_lost_in_silence(cli, monday):
    correct("Tables", "Jobs", End=datetime(2026, 3, 3, 11))
    assert "the sheet Jobs has other times for Tables" in replan(cli).err


@pytest.mark.parametrize("old", ["plan.xlsx", "plan.csv"])
def test_finished_orders_may_be_deleted_and_the_next_changeover_follows_from_them(cli, monday, old):
    delete_orders("Frames", "Doors", "Tables", "Crates", "Desks", "Benches", "Stools", "Shelves")
    edit("orders.xlsx", lambda book: book["Orders"].append(["Doors", "Red", 8, 10, 20, 10, None]))
    edit(
        "orders.xlsx",
        lambda book: book["Orders"].append(["Rush", "Black", 1, 5, 5, 5, date(2026, 3, 5)]),
    )
    done = replan(cli, "--schedule", "new.xlsx", old=old, now="2026-03-05T08:00")
    after, before = rows_of("new.xlsx", "Painting"), rows_of("plan.xlsx", "Painting")
    assert (done.code, done.err, list(after)) == (0, "", [*before, "Rush"])
    assert after["Rush"]["Setup (min)"] == 20  # From the white Shelves, which no order is now.
    assert rows_of("new.xlsx", "Jobs")["Tables"]["Due"] == datetime(2026, 3, 3, 12)


def test_an_unstarted_order_that_is_gone_is_dropped_and_a_started_one_stays(cli, monday):
    delete_orders("Crates", "Stools")
    done = replan(cli, "--schedule", "new.xlsx")
    assert re.search(r"Dropped +Stools\n", done.out)
    assert "no longer list Crates" in done.err
    assert rows_of("new.xlsx", "Packing")["Crates"]["End"] == datetime(2026, 3, 3, 14, 10)


def test_a_running_job_keeps_its_end_in_a_breakdown_and_the_planner_is_told(cli, monday):
    done = replan(cli, "--down", "Painting=09:10/11:00", "--schedule", "new.xlsx")
    after = rows_of("new.xlsx", "Painting")
    assert "Job Crates is running on machine Painting" in done.err
    assert [after["Crates"]["End"].hour, after["Desks"]["Start"]] == [10, datetime(2026, 3, 3, 11)]


def other_names(cli):
    Path("other.csv").write_text("Job,Cutting,Painting,Packing\nA,1,2,3\nB,4,5,6\n")
    plan = "--unit", "min", *WEEK, "--schedule", "plan.xlsx"
    assert cli("solve", "other.csv", *plan).code == 0


def other_times(cli):
    names = ["Shelves", "Benches", "Stools", "Tables", "Crates", "Frames"]
    lines = [f"{name},301,203,107" for name in names]
    Path("other.csv").write_text("\n".join(["Job,Cutting,Painting,Packing", *lines]))
    assert cli("solve", "other.csv", "--unit", "min", *WEEK, "--schedule", "plan.xlsx").code == 0


def rename_sheet(book):
    book["Painting"].title = "Welding"


def delete_row(book):
    book["Cutting"].delete_rows(2)


FAULTS = {
    "is from another order list: none of its jobs": other_names,
    "seems to be from another order list": other_times,
    "sheet 'Welding', row 2: there is no machine 'Welding'": lambda _: edit(
        "plan.xlsx", rename_sheet
    ),
    "job Tables overlaps job Doors (sheet 'Cutting', row 3)": lambda _: correct(
        "Tables", "Cutting", Start=datetime(2026, 3, 2, 11)
    ),
    "job Frames starts on machine Painting before it ends on machine Cutting": lambda _: correct(
        "Frames", "Painting", Start=datetime(2026, 3, 2, 9)
    ),
    "job Doors ends before it starts": lambda _: correct("Doors", "Cutting", End=date(2026, 3, 1)),
    "starts before --begin": lambda _: correct("Frames", "Cutting", Start=datetime(2026, 2, 27, 8)),
    "must be dates": lambda _: correct("Frames", "Cutting", End=500.5),
    "'soon' is no moment": lambda _: correct("Frames", "Cutting", End="soon"),
    "sheet 'Cutting', row 2 has no end": lambda _: correct("Frames", "Cutting", End=None),
    "lacks job Frames on machine Cutting": lambda _: edit("plan.xlsx", delete_row),
    "holds no operation": lambda _: shutil.copy("orders.xlsx", "plan.xlsx"),
    "two orders are named 'Doors'": lambda _: edit(
        "orders.xlsx", lambda book: book["Orders"].append(["Doors", "Red", 1, 1, 1, 1, None])
    ),
    "sheet 'Downtime', row 2: there is no machine 'Oven'; the machines are Cutting": lambda _: edit(
        "orders.xlsx", lambda book: book["Downtime"].append(["Oven", *[date(2026, 3, 4)] * 2])
    ),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_faulty_file_is_refused_and_the_old_plan_stays(cli, monday, cause):
    FAULTS[cause](cli)
    before = Path("plan.xlsx").read_bytes()
    done = replan(cli, "--schedule", "plan.xlsx")
    assert (done.code, Path("plan.xlsx").read_bytes()) == (2, before)
    assert cause in done.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--now", "2026-03-01T10:00"], "is before the plan begins"),
        (["--now=-5"], "is before the plan begins"),
        (["--now", "10:00"], "--now needs its day too"),
        (["--now", "Wednesday"], "is no moment"),
        ([], "--replan and --now go together"),
        (["--now", TUESDAY, "--down", "Oven=60/90"], "there is no machine 'Oven'"),
        (["--now", TUESDAY, "--available", "4=60"], "there is no machine '4'"),
        (
            ["--now", TUESDAY, "--flow", "no-idle", "--setups", "none"],
            "do not combine with replanning",
        ),
        (["--now", TUESDAY, "--parallel", "2"], "does not say which of 2 machines"),
        (
            ["--now", TUESDAY, "--front", "plan.xlsx", "--objective", "makespan,tardiness"],
            "is the old plan",
        ),
    ],
)
def test_a_faulty_option_is_refused_and_the_old_plan_stays(cli, monday, options, cause):
    before = Path("plan.xlsx").read_bytes()
    done = plan_week(cli, "--replan", "plan.xlsx", "--schedule", "plan.xlsx", *options)
    assert (done.code, Path("plan.xlsx").read_bytes()) == (2, before)
    assert cause in done.err


def test_a_plan_with_dates_needs_its_calendar(cli, monday):
    done = cli("solve", "orders.xlsx", "--replan", "plan.xlsx", "--now", 500)
    assert (done.code, "Give the --begin and --hours" in done.err) == (2, True)


def test_a_search_or_a_chart_that_fails_leaves_the_old_plan(cli, monday, monkeypatch):
    def fail(*_):
        raise GpuDeError("it broke")

    before, options = Path("plan.xlsx").read_bytes(), ("--schedule", "plan.xlsx")
    with monkeypatch.context() as patch:
        patch.setattr("gpu_de.report.figures.save", fail)
        assert replan(cli, *options, "--gantt", "plan.png").code == 1
    monkeypatch.setattr(driver.Driver, "_report", fail)
    done = replan(cli, *options)
    assert (done.code, Path("plan.xlsx").read_bytes()) == (1, before)
    assert "keeps the old plan" in done.err


def test_evaluate_takes_a_replan_and_puts_the_started_jobs_first(cli, monday):
    options = *WEEK, "--replan", "plan.csv", "--now", TUESDAY, "--then", "flow-time", "--json"
    printed = cli("evaluate", "orders.xlsx", "--sequence", "1,2,3,4,5,6,7,8", *options).json()
    assert printed["sequence"] == [6, 7, 4, 5, 8, 1, 2, 3]
    assert printed["then_value"] == printed["measures"]["flow-time"]


@pytest.mark.parametrize("old", ["plan.xlsx", "plan.csv"])
@pytest.mark.parametrize(
    "wide", [["--parallel", "2,1"], ["--factories", "2"], ["--stage", "S=M1,M2"]]
)
def test_odd_names_and_fractions_of_hours_come_back_from_a_plan(cli, old, wide):
    times = ["1.333333333333333,0.7", "0.25,2.166666666666667", "1.125,0.9", "3,1.05", "0.6,0.6"]
    names = ["=1+1", "007", "#4", '"a, b"', "-x"]
    lines = [f'"{name.strip(chr(34))}",{own}' for name, own in zip(names, times, strict=True)]
    Path("o.csv").write_text("\n".join(["Job,M1 (h),M2 (h)", *lines]))
    common = "solve", "o.csv", *WEEK, *wide, "--objective", "flow-time"
    first = cli(*common, "--schedule", old, "--json").json()["best"]
    done = cli(*common, "--replan", old, "--now", "2026-03-02T09:20", "--json")
    again = done.json()["best"]
    assert (again["replan"]["new"], again["replan"]["dropped"]) == ([], [])
    assert "plan" not in done.err
    if wide[0] != "--parallel":  # There a job could overtake another, which now has started.
        assert again["value"] == pytest.approx(first["value"], abs=0.002)
    over = cli(*common, "--replan", old, "--now", "2026-03-09", "--json").json()
    assert over["best"]["value"] == pytest.approx(first["value"], abs=0.002)
    assert over["optimal"]


def test_the_workbook_carries_the_other_columns_marks_late_rows_and_counts_the_weekend(cli):
    Path("o.csv").write_text(
        "Order,Customer,Qty,Family,Cut (min/lot),Due\n"
        "A,=Acme,5,Red,483,2026-03-06 17:00\nB,Bolt,007,Red,10,2026-03-13\n"
    )
    options = "--begin", "2026-03-06T08:00", *WEEK[2:], "--schedule", "plan.xlsx"
    assert cli("evaluate", "o.csv", "--sequence", "A,B", *options).code == 0
    late, on_time = rows_of("plan.xlsx", "Jobs").values()
    assert (late["Lateness (min)"], late["Late by, on the calendar"]) == (3, "2 d 15 h 3 min")
    assert [late["Customer"], late["Family"], on_time["Qty"]] == ["=Acme", "Red", "007"]
    for sheet in openpyxl.load_workbook("plan.xlsx"):
        assert [row[1].fill.fill_type for row in sheet.iter_rows(min_row=2)] == ["solid", None]
        assert {cell.data_type for row in sheet.iter_rows() for cell in row} <= {"s", "n", "d"}


def test_a_machines_sheet_says_when_each_setup_starts(monday):
    rows = rows_of("plan.xlsx", "Painting")
    assert [rows[job]["Setup start"] for job in ("Frames", "Doors")] == [
        None,
        datetime(2026, 3, 2, 11),
    ]


def test_no_figure_shows_the_noise_of_a_spreadsheet(cli):
    thirds = "861.25,83.3333333333333\n861.25,166.666666666667\n861.25,0.30000000000000004\n"
    Path("o.csv").write_text(f"Cut (min),Pack (min)\n{thirds}")
    outputs = "--schedule", "plan.csv", "--gantt", "plan.svg"
    done = cli("solve", "o.csv", *WEEK, *outputs)
    cli("solve", "o.csv", "--schedule", "plan.xlsx")
    title = re.search(r"makespan [^<]*", Path("plan.svg").read_text(encoding="utf-8"))[0]
    texts = [done.out, Path("plan.csv").read_text(), title, str(rows_of("plan.xlsx", "Jobs"))]
    assert [re.findall(r"\.[0-9]{7}", text) for text in texts] == [[]] * 4
    assert title == "makespan 2584.05 min"


def test_a_no_wait_job_that_would_pause_overnight_is_named(cli):
    Path("o.csv").write_text("Batch,Mix (h),Fill (h)\nA,3,3\nB,3,1\n")
    options = "evaluate", "o.csv", "--sequence", "A,B", "--flow", "no-wait", "--begin", WEEK[1]
    assert (
        "1 job would pause overnight or in a break: B"
        in cli(*options, "--hours", "08:00-14:00").err
    )
    assert "pause" not in cli(*options).err + cli(*options, "--hours", "08:00-15:00").err


def test_the_chart_has_days_downtime_now_families_and_no_row_numbers(monday):
    calendar = {"begin": WEEK[1], "hours": WEEK[3], "down": "Packing=2026-03-04T13:00/17:00"}
    instance = gpu_de.load("orders.xlsx", **calendar, replan="plan.xlsx", now=TUESDAY)
    figure = gantt_chart(gpu_de.solve(instance).timetable())
    (axes,) = figure.axes
    days = [line.get_xdata()[0] for line in axes.lines if line.get_gid() == "day line"]
    assert days[:2] == [480, 960]
    assert [line.get_xdata()[0] for line in axes.lines if line.get_label() == "now"] == [550]
    legend = {text.get_text() for text in figure.legends[0].get_texts()}
    assert {"Black", "Red", "White", "setup", "downtime", "now"} <= legend
    assert len({tuple(colour) for colour in axes.collections[0].get_facecolor()}) == 3
    assert {text.get_text() for text in axes.texts} == set(instance.job_names)


def test_a_name_that_fits_no_bar_is_not_replaced_by_a_number(cli):
    lines = [f"Customer order {7000 + job},{1 + 200 * (job == 3)}" for job in range(40)]
    Path("o.csv").write_text("\n".join(["Order,Cut", *lines]))
    (axes,) = gantt_chart(gpu_de.timetable("o.csv", range(40))).axes
    assert [text.get_text() for text in axes.texts] == ["Customer order 7003"]
