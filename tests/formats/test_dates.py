"""Real dates and working hours, from the table to the plan."""

import csv
import random
from datetime import date, datetime, timedelta

import pytest

import gpu_de
from gpu_de import InputError
from gpu_de.formats.values.dates import read_dates
from gpu_de.problem.calendar import Calendar, parse_hours
from tests.formats.reading import read

HOURS = "mon-fri 08:00-12:00,13:00-17:00"
FRIDAY = {"begin": "2026-03-06T08:00", "hours": HOURS}


def table(heading, *cells, unit="min"):
    return f"Job;Saw ({unit});{heading}\n" + "".join(f"j{k};5;{c}\n" for k, c in enumerate(cells))


@pytest.mark.parametrize(
    ("hours", "works"),
    [
        (HOURS, lambda day, hour: day < 5 and hour in (8, 9, 10, 11, 13, 14, 15, 16)),
        ("22:00-06:00", lambda day, hour: not 6 <= hour < 22),
        ("Sat, Sun 6-14; wed 0-24", lambda day, hour: day == 2 or (day > 4 and 6 <= hour < 14)),
        (
            "sun 20:00-02:00",
            lambda day, hour: (day, hour >= 20) == (6, True) or day + hour // 2 == 0,
        ),
    ],
)
def test_the_calendar_equals_counting_hour_by_hour(hours, works):
    generator = random.Random(0)
    for _ in range(10):
        begin = datetime(2026, 2, 20) + timedelta(hours=generator.randrange(400))
        calendar, worked = Calendar(begin, parse_hours(hours)), 0
        for moment in (begin + timedelta(hours=k) for k in range(400)):
            assert calendar.seconds_until(moment) == worked
            if works(moment.weekday(), moment.hour):
                assert calendar.moment(worked) == moment
                worked += 3600
                assert calendar.moment(worked, ending=True) == moment + timedelta(hours=1)


@pytest.mark.parametrize(
    "cell",
    [
        "13. März 2026",
        "13 mars 2026",
        "13 de marzo de 2026",
        "13 marca 2026",
        "13 Mart 2026",
        "13 Maret 2026",
        "2026年3月13日",
        "March 13th, 2026",
        "Fr, 13.3.26",
        "3/13/2026",
    ],
)
def test_a_date_is_read_as_its_country_spells_it(cell):
    assert read_dates([cell], str, None) == [date(2026, 3, 13)]


def test_dates_become_working_time():
    cells = ["2026-03-06", "2026-03-08", "2026-03-09 12:30", "", "2026-03-05 16:00", "14:00"]
    assert read(table("Due", *cells), **FRIDAY).due == (480, 480, 720, None, -60, 300)
    assert read(table("Release", *cells), **FRIDAY).release == (0, 480, 720, 0, 0, 300)
    assert read(table("Due", "2026-03-07"), begin=datetime(2026, 3, 6, 8)).due == (40 * 60,)


def test_a_date_that_the_unit_cannot_hold_gives_a_smaller_unit():
    half, third = (read(table("Due", f"2026-03-06 08:{m}", unit="h"), **FRIDAY) for m in (30, 20))
    assert (half.unit, half.spell(half.due[0])) == ("h", "0.5")
    assert (third.unit, third.due, third.ticks.tolist()) == ("min", (20,), [[300]])


def test_one_clear_date_settles_the_order_for_all_columns():
    instance = read("Job,Saw (min),Release,Due\nx,5,3/9/26,3/13/26\n", **FRIDAY)
    assert (instance.release, instance.due) == ((480,), (2880,))


@pytest.mark.parametrize("cells", [("03/04/2026", "ASAP"), ("14:00", "15:30"), ("KW 12", "KW 13")])
def test_unused_dates_do_not_stop_the_makespan(cells, caplog):
    instance = read(table("Due", *cells))
    assert (gpu_de.solve(instance, "neh").best_makespan, instance.due) == (10, ())
    assert "'Due' (column 3) is not used" in caplog.text


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (table("Due", "2026-03-09", "ASAP"), FRIDAY, "line 3, column 3: 'ASAP' is not a date"),
        (table("Due", "13/3/26", "3/13/26"), FRIDAY, "3/13/26 is not in the order day-month"),
        (table("Due", "2026-02-30"), FRIDAY, "'2026-02-30' is not a date"),
        (table("Due", "9.3."), FRIDAY, "'9.3.' is not a date"),
        (table("Due", "2026-03-09T08:00Z"), FRIDAY, "no time zone"),
        (table("Due", 46090), FRIDAY, "by which a spreadsheet counts days"),
        (table("Due (days)", 2), FRIDAY, "a day could have 24 hours"),
        ("Job,Saw\nx,5\n", FRIDAY, "give --unit"),
        ("Job,Saw,Due\nx,5,2026-03-09\n", FRIDAY, "give --unit"),
        ("Job,Saw (h)\nx,999999999\n", FRIDAY, "past the year 9999"),
        (table("Due", 5), {"hours": HOURS}, "--hours needs --begin"),
        (table("Due", 5), {"begin": "Monday"}, "such as 2026-03-02T08:00"),
        (table("Due", 5), FRIDAY | {"hours": "mon-fri 9-5"}, "'9-5' is no shift"),
        (table("Due", 5), FRIDAY | {"hours": "weekdays 8-16"}, "'weekdays' is no day"),
    ],
)
def test_a_fault_in_the_dates_is_refused_with_its_cause(text, options, cause):
    with pytest.raises(InputError, match=cause):
        read(text, **options)


def test_the_plan_comes_back_in_clock_time(cli, tmp_path):
    orders, plan = tmp_path / "orders.csv", tmp_path / "plan.csv"
    orders.write_text("Job,Saw,Oven,Due\nx,4,5,2026-03-06\ny,4,0.5,9999-12-31\n")
    flags = ("--begin", FRIDAY["begin"], "--hours", HOURS, "--unit", "h")
    done = cli("evaluate", orders, "--sequence", "x,y", *flags, "--schedule", plan)
    assert "Fri 2026-03-06 08:00 to Mon 2026-03-09 09:30" in done.out
    assert [(row["start_time"], row["end_time"]) for row in csv.DictReader(plan.open())] == [
        ("2026-03-06 08:00:00", "2026-03-06 12:00:00"),
        ("2026-03-06 13:00:00", "2026-03-09 09:00:00"),
        ("2026-03-06 13:00:00", "2026-03-06 17:00:00"),
        ("2026-03-09 09:00:00", "2026-03-09 09:30:00"),
    ]
    found = cli("solve", orders, *flags, "--objective", "tardiness", "--json").json()
    assert (found["best"]["value"], found["best"]["end"]) == (1, "2026-03-09T09:30:00")


def test_a_benchmark_takes_a_calendar_too(cli):
    flags = ("--begin", "2026-03-02", "--unit", "min")
    assert "to Mon 2026-03-02 21:26" in cli("solve", "ta001", "-a", "neh", *flags).out
