"""Available times, downtime and holidays mean the same from options, JSON and sheets."""

import json
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest

import gpu_de
from gpu_de import InputError
from gpu_de.problem.calendar import Calendar, parse_hours

ORDERS = [["Order", "Cut (min)", "Weld (min)"], ["A", 30, 45], ["B", 25, 60]]
WEEK = {"begin": "2027-04-26T06:00", "hours": "mon-fri 06:00-14:00"}
WELD_DOWN = ((1, None, 480, 720),)  # On Tuesday, from 06:00 to 10:00.
TUESDAY = date(2027, 4, 27)


@pytest.fixture
def load(tmp_path):
    def with_sheets(sheets=(), orders=ORDERS, **options):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in {"Orders": orders, **dict(sheets)}.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "orders.xlsx")
        return gpu_de.load(tmp_path / "orders.xlsx", **options)

    return with_sheets


def at(hour):
    return datetime.combine(TUESDAY, time(hour))


@pytest.mark.parametrize(
    "text",
    [
        "Weld=2027-04-27T06:00/10:00",
        "weld (min) = 2027-04-26 14:00 / 2027-04-27 10:00",
        "2=27/04/2027 06:00/27/04/2027 10:00",
        "Weld=2027-04-26T22:00/10:00",
        "M2=480/720",
        "Weld=8h..12h",
    ],
)
def test_a_downtime_has_many_spellings(load, text):
    assert load(down=text, **WEEK).stops == WELD_DOWN


@pytest.mark.parametrize(
    ("title", "rows"),
    [
        ("Downtime", [["Machine", "From", "To"], ["Weld", at(6), at(10)]]),
        (
            "Planned maintenance",
            [["Week 17"], [], ["Why", "End", "Start", "Resource"], ["x", at(10), at(6), "WELD"]],
        ),
        ("Wartung", [["Maschine", "Datum", "Von", "Bis"], ["Weld", TUESDAY, time(6), time(10)]]),
        (
            "Breakdowns",
            [
                ["Machine", "Start date", "Start time", "End date", "End time"],
                ["Weld", TUESDAY, time(6), TUESDAY, time(10)],
            ],
        ),
        ("Downtime", [["Machine", "From (h)", "To (h)"], [2, 8, 12]]),
    ],
)
def test_a_sheet_of_downtime_has_many_layouts(load, caplog, title, rows):
    instance = load({title: rows}, **WEEK)
    assert (instance.stops, dict(instance.roles)[title], caplog.text) == (WELD_DOWN, "downtime", "")


def test_options_json_and_sheets_agree(load, tmp_path):
    sheets = {
        "Available": [["Machine", "Available from"], ["Cut", time(7)]],
        "Downtime": [["Machine", "From", "To"], ["Weld", at(6), at(10)]],
        "Holidays": [
            ["Date", "Name"],
            [date(2027, 4, 29), "Fair"],
            [date(2027, 5, 6), date(2027, 5, 7)],
        ],
    }
    options = {"available": {"Cut": "07:00"}, "down": ["Weld=480/720"]}
    options["holidays"] = "2027-04-29,2027-05-06/2027-05-07"
    document = {"times": [row[1:] for row in ORDERS[1:]], "unit": "min", "available": [60, None]}
    document |= {"downtime": [[], [[480, "2027-04-27T10:00"]]]}
    document |= {"holidays": ["2027-04-29", ["2027-05-06", "2027-05-07"]]}
    (tmp_path / "orders.json").write_text(json.dumps(document).replace("480", '"2027-04-27T06:00"'))
    from_json = gpu_de.load(tmp_path / "orders.json", **WEEK)
    for instance in (load(sheets, **WEEK), load(**options, **WEEK), from_json):
        assert instance.stops == ((0, None, None, 60), *WELD_DOWN)
        assert [day.day for day in instance.calendar.holidays] == [29, 6, 7]


def test_a_stop_may_be_for_one_of_parallel_machines_for_a_whole_day_or_for_all(load):
    stage = {"stage": "Work=Cut,Weld", **WEEK}
    assert load(down="Weld=2027-04-27", **stage).stops == ((0, 1, 480, 960),)
    assert load(down="Weld/2=1/2", parallel=2).stops == ((1, 1, 1, 2),)
    assert load(available="all=5").stops == ((0, None, None, 5), (1, None, None, 5))
    with pytest.raises(InputError, match="machine 3 of stage Weld .* has 2"):
        gpu_de.solve(load(down="Weld/3=1/2", parallel=2))


def test_a_stop_outside_the_working_hours_or_before_the_plan_is_none(load):
    down = [
        "Weld=2027-04-26T15:00/23:00",
        "Cut=2027-04-20",
        "Cut=2027-04-20T10:00/2027-04-26T06:30",
    ]
    assert load(down=down, **WEEK).stops == ((0, None, 0, 30),)


def test_a_moment_between_two_ticks_gets_decimals_or_a_smaller_unit(load):
    hours = [["Order", "Cut (h)", "Due"], ["A", 2, 3]]
    for moment, unit, end in (("06:30", "h", 2.5), ("06:20", "min", 140)):
        instance = load(orders=hours, available=f"Cut={moment}", **WEEK)
        assert (instance.unit, gpu_de.timetable(instance, [0]).makespan) == (unit, end)
        assert instance.clock_span(*instance.due * 2)[1].hour == 9


def test_a_holiday_takes_no_working_time():
    begin, shifts = datetime(2027, 4, 26, 6), parse_hours("mon-fri 06:00-14:00,22:00-02:00")
    holidays = tuple(date(2027, 4, day) for day in (23, 26, 28, 29))
    calendar, worked = Calendar(begin, shifts, holidays), 0
    for moment in (begin + timedelta(hours=hour) for hour in range(14 * 24)):
        assert calendar.seconds_until(moment) == worked
        free = Calendar(moment, shifts)
        if free.seconds_until(moment + timedelta(hours=1)) and moment.date() not in holidays:
            assert calendar.moment(worked) == moment
            worked += 3600
            assert calendar.moment(worked, ending=True) == moment + timedelta(hours=1)


def test_due_dates_count_without_the_holidays(load):
    orders = [["Order", "Cut (min)", "Due"], ["A", 2, date(2027, 4, 28)]]
    assert load({"Holidays": [[TUESDAY]]}, orders, **WEEK).due == (960,)


@pytest.mark.parametrize(
    ("title", "rows", "options", "remark"),
    [
        (
            "Downtime",
            [["Machine", "From", "To"], ["Weld", at(6), at(10)]],
            {},
            "a date needs --begin",
        ),
        ("Holidays", [["Date"], [TUESDAY]], {}, "a date needs --begin"),
        ("Maintenance", [["Machine", "Interval"], ["Weld", "weekly"]], WEEK, "is not used"),
        (
            "Holidays",
            [["Employee", "From", "To"], ["Welder", TUESDAY, TUESDAY]],
            WEEK,
            "is not used",
        ),
        ("Availability", [["Machine", "From", "To"], ["Weld", at(6), at(10)]], WEEK, "is not used"),
    ],
)
def test_a_sheet_that_cannot_be_used_is_named(load, caplog, title, rows, options, remark):
    instance = load({title: rows}, **options)
    assert not instance.stops and not (instance.calendar and instance.calendar.holidays)
    assert f"sheet '{title}'" in caplog.text and remark in caplog.text


@pytest.mark.parametrize(
    ("sheets", "options", "cause"),
    [
        ({}, {"down": "Weld=10:00/11:00"}, "10:00 needs --begin"),
        ({}, {"holidays": "2027-05-06"}, "--holidays needs --begin"),
        ({}, {"down": "Weld", **WEEK}, "takes a machine and a time"),
        ({}, {"down": "Weld=10:00", **WEEK}, "a start and an end"),
        ({}, {"down": "Weld=9/3"}, "3 is before 9"),
        ({}, {"down": "Weld=2027-05-02/2027-04-30", **WEEK}, "2027-04-30 is before 2027-05-02"),
        ({}, {"available": "Weld=later"}, "'later' is no moment"),
        ({}, {"holidays": "Easter", **WEEK}, "'Easter' is not a date"),
        ({}, {"holidays": "2027-05-06 10:00", **WEEK}, "a holiday is a whole day"),
        (
            {"Downtime": [["Machine", "From", "To"], ["Weld", at(6)]]},
            WEEK,
            "row 2: the column 'To' is empty",
        ),
        ({"Holidays": [["Date"], [TUESDAY], ["Easter"]]}, WEEK, "row 3 must hold a date"),
    ],
)
def test_a_faulty_stop_is_refused_with_its_cause(load, sheets, options, cause):
    with pytest.raises(InputError, match=cause):
        load(sheets, **options)


def test_a_mapping_names_such_sheets_and_may_ignore_them(load, tmp_path):
    sheets = {"Downtime": [["Machine", "From", "To"], ["Weld", at(6), at(10)]]}
    load(sheets, **WEEK)
    text, mapping = gpu_de.instances_map(tmp_path / "orders.xlsx", **WEEK), tmp_path / "map.toml"
    for role, stops in (("downtime", WELD_DOWN), ("ignore", ())):
        mapping.write_text(text.replace('= "downtime"', f'= "{role}"'))
        assert load(sheets, mapping=mapping, **WEEK).stops == stops


def test_a_study_takes_stops_and_a_second_objective(tmp_path):
    study = 'instances = "ta001"\nalgorithms = "neh"\nruns = 1\ndown = "1=0/50"\nthen = "flow-time"'
    (tmp_path / "study.toml").write_text(study)
    (record,) = gpu_de.run(tmp_path / "study.toml", out=tmp_path / "runs").records()
    wanted = gpu_de.solve(gpu_de.load("ta001", down="1=0/50"), "neh", then="flow-time")
    assert record["makespan"] == wanted.best_makespan
    assert record["sequence"].split() == list(map(str, wanted.best_sequence + 1))
