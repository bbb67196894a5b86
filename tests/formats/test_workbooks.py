"""The workbooks that gpu-de reads, and those that it writes."""

import io
import zipfile
from datetime import date, datetime

import openpyxl
import pytest

import gpu_de
from gpu_de import InputError
from tests.formats.reading import findings, read, times_of
from tests.formats.workbooks import ods, ods_of, xls

TIMES = [[5, 9.5], [7, 1.125], [4, 6]]
ORDERS = [["Job", "Saw", "Oven"], *([name, *row] for name, row in zip("xyz", TIMES, strict=True))]


def xlsx(sheets, hidden=()):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for number, row in enumerate(rows, 1):
            sheet.append(row)
            sheet.row_dimensions[number].hidden = number in hidden
    book.save(data)
    return data.getvalue()


@pytest.fixture(params=[xlsx, xls, ods])
def book(request):
    return request.param


def test_numbers_names_and_dates_are_read(book):
    dates = ["Due", date(2026, 3, 2), date(2026, 3, 4), ""]
    rows = [[*row, due] for row, due in zip(ORDERS, dates, strict=True)]
    instance = read(book({"Plan": rows}), begin="2026-03-02", unit="h")
    assert (instance.in_units(instance.ticks).tolist(), instance.job_names) == (TIMES, tuple("xyz"))
    assert instance.due == (24_000, 72_000, None)


def test_sheets_of_notes_need_no_choice(book, caplog):
    sheets = {"Intro": [["Plan for March"]], "Plan": ORDERS, "Misc": [["Version", 3], ["Week", 12]]}
    assert times_of(book(sheets)) == TIMES
    assert findings(caplog) == ["sheet 'Intro' and sheet 'Misc' are not used."]


def test_changeovers_are_not_planned_in_place_of_an_empty_order_list(book):
    matrix = [["", "Red", "Blue"], ["Red", 0, 5], ["Blue", 7, 0]]
    with pytest.raises(InputError, match="no sheet holds orders with times, and sheet 'Wash'"):
        read(book({"Plan": ORDERS[:1], "Wash": matrix}))


def test_a_hidden_sheet_is_never_chosen(book, caplog):
    assert times_of(book({"Plan": ORDERS, "Old": ORDERS[:2]}, ["Old"])) == TIMES
    assert "sheet 'Old' is hidden, and not used" in caplog.text
    alone = book({"Cover": [["Plan"]], "Old": ORDERS}, ["Old"])
    with pytest.raises(InputError, match=r"a hidden one \('Old'\) is never chosen"):
        read(alone)
    assert times_of(alone, sheet="Old") == TIMES


def test_hidden_rows_are_read_and_mentioned(book, caplog):
    assert times_of(book({"Plan": ORDERS}, [2, 4])) == TIMES
    assert "row 2 and row 4 are hidden" in caplog.text


def test_hidden_columns_and_units_in_number_formats_count(caplog):
    loaded, data = openpyxl.load_workbook(io.BytesIO(xlsx({"Plan": ORDERS}))), io.BytesIO()
    sheet = loaded.active
    sheet.column_dimensions["B"].hidden = True
    for row in (2, 3, 4):
        sheet.cell(row, 2).number_format = '0 "h"'
        sheet.cell(row, 3).number_format = '0.0 "min"'
        sheet.cell(row, 4, 12).number_format = "[$€-407] #,##0.00"
    loaded.save(data)
    assert times_of(data.getvalue()) == [[300, 9.5], [420, 1.125], [240, 6]]
    assert "column B is hidden" in caplog.text
    assert "column D is not used" in caplog.text


def test_an_error_value_is_refused_with_its_cell(book):
    rows = [[*ORDERS[0], "Pack"], *([*row, "#REF!"] for row in ORDERS[1:])]
    with pytest.raises(InputError, match="cell D2 holds the error value #REF!"):
        read(book({"Plan": rows}))
    assert times_of(book({"Plan": rows}), column={"Pack": "ignore"}) == TIMES


def test_a_total_may_be_a_formula_with_no_value():
    rows = [[*ORDERS[0], "Total"], *([*row, "=B2+C2"] for row in ORDERS[1:])]
    assert times_of(xlsx({"Plan": [*rows, ["Total", "=B2", "=C2", "=D2"]]})) == TIMES


def repeated(rows, columns, sheets=1):
    cell = (
        f'<table:table-cell table:number-columns-repeated="{columns}" office:value-type="float"'
        ' office:value="1"/>'
    )
    row = f'<table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-row>'
    return ods_of(f'<table:table table:name="S">{row}</table:table>' * sheets)


@pytest.mark.parametrize(
    "make",
    [
        lambda: repeated(10**9, 3),
        lambda: repeated(3, 10**9),
        lambda: repeated(5000, 5000),
        lambda: repeated(1, 1, sheets=1001),
        lambda: ods_of(" " * (50 * 10**6)),
        lambda: xls({"Plan": [[1] * 9] * 5100}),
    ],
)
def test_limits_hold_for_every_format(make):
    with pytest.raises(InputError, match="the limit of"):
        read(make())


def test_a_damaged_workbook_is_refused(book):
    data = book({"Plan": ORDERS})
    with pytest.raises(InputError, match="is damaged"):
        read(data[: len(data) // 5])


def test_the_plan_holds_the_jobs_in_order_and_each_machines_list(cli, tmp_path):
    orders, plan = tmp_path / "orders.csv", tmp_path / "plan.xlsx"
    orders.write_text("Job,Saw (h),Oven (h),Due\nx,2,3,4\ny,1,,\nz,0.5,1,9\nMachines,1,2,\n")
    flags = ("--sequence", "z,y,x", "--empty-as-skip", "--schedule", plan)
    assert cli("evaluate", orders, *flags).code == 0
    sheets = {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(plan)}
    assert list(sheets) == ["Jobs", "Saw (h)", "Oven (h)"]
    assert sheets["Jobs"] == [
        ("Position", "Job", "Listed as", "Start (h)", "End (h)", "Due (h)", "Lateness (h)", "Late"),
        (1, "z", 3, 0, 1.5, 9, -7.5, "no"),
        (2, "y", 2, 0.5, 1.5, None, None, None),
        (3, "x", 1, 1.5, 6.5, 4, 2.5, "yes"),
    ]
    assert sorted(row[1] for row in sheets["Oven (h)"][1:]) == ["x", "z"]
    assert cli("evaluate", orders, *flags, "--begin", "2026-03-02T08:00").code == 0
    last = list(openpyxl.load_workbook(plan)["Jobs"].values)[-1]
    assert last[3:6] == tuple(datetime(2026, 3, 2, *at) for at in ((9, 30), (14, 30), (12, 0)))


def test_names_stay_text_in_the_plan(cli, tmp_path):
    jobs = ["=1+1", "+NOW()", "@x", "007", "#NAME", "2026-03-02", "TRUE"]
    machines = ["=A1", "jobs", "a/b:c[e]", "x" * 40, "x" * 41, "History"]
    orders, plan = tmp_path / "orders.csv", tmp_path / "plan.xlsx"
    orders.write_text("\n".join([f"Job,{','.join(machines)}", *(f"{j},1,2,1,2,1,2" for j in jobs)]))
    done = cli("evaluate", orders, "--sequence", "1,2,3,4,5,6,7", "--schedule", plan)
    assert done.code == 0, done.err
    sheets = openpyxl.load_workbook(plan).worksheets
    assert len({sheet.title.lower() for sheet in sheets if len(sheet.title) <= 31}) == 7
    for sheet in sheets:
        assert [(cell.value, cell.data_type) for cell in sheet["B"][1:]] == [(j, "s") for j in jobs]
    with zipfile.ZipFile(plan) as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())


def test_no_input_is_overwritten(cli, tmp_path):
    path, changes = tmp_path / "orders.xlsx", tmp_path / "changes.csv"
    assert cli("instances", "template", path).code == 0
    before = path.read_bytes()
    changes.write_text(",White,Red,Black\nWhite,0,1,1\nRed,1,0,1\nBlack,1,1,0\n")
    assert "exists" in cli("instances", "template", path).err
    assert "own file" in cli("solve", path, "--schedule", path).err
    assert "own file" in cli("solve", path, "--setups", changes, "--schedule", changes).err
    assert (path.read_bytes(), gpu_de.load(path, setups=changes).jobs) == (before, 8)
