"""What a file's structure says, whatever its words: totals, rates, dates, merged cells, breaks."""

import io
import json

import openpyxl
import pytest
import xlwt
from openpyxl.styles import Font

from gpu_de import InputError
from gpu_de.formats.loading.reading import read_bytes
from gpu_de.formats.values.options import ReadOptions
from tests.formats.reading import read, times_of
from tests.formats.workbooks import ods_of

JOBS = [[30, 45], [25, 60], [50, 20]]


@pytest.mark.parametrize(
    "text",
    [
        "Order,A,B\nA1,30,45\nA2,25,60\nTotaal ma,55,105\nA3,50,20\nTotaal di,50,20\nAlles,105,125",
        "Order,A,B\nA1,30,45\nmaandag,30,45\nA2,25,60\nA3,50,20\ndinsdag,75,80\n",
        "Order,A,B\nFrame,30,45\nHinge,25,60\nMontag,55,105\nPanel,50,20\nAlles,105,125\n",
        "Order,A,B\n1001,30,45\n1002,25,60\n,55,105\n1003,50,20\n",
        "Machine,A1,A2,ma,A3\nSaw,30,25,55,50\nOven,45,60,105,20\n",
        "Job,Machine,Time\nA,X,30\nA,Y,45\nSom A,,75\nB,X,25\nB,Y,60\nB,Total,85\nC,X,50\nC,Y,20\n",
    ],
)
def test_a_row_that_sums_those_above_it_is_a_total(text, caplog):
    assert times_of(text) == JOBS
    assert "left out as a total" in caplog.text


@pytest.mark.parametrize(
    "names", [["A1", "A2", "A3", "A4"], ["A1", "Rush", "A3", "A4"], ["Door", "Lid", "Box", "Bin"]]
)
def test_jobs_that_are_alike_or_add_up_by_chance_stay_jobs(names):
    times = [[3, 4], [3, 4], [6, 8], [1, 9]]
    rows = "".join(f"{name},{a},{b}\n" for name, (a, b) in zip(names, times, strict=True))
    assert times_of(f"Job,M1,M2\n{rows}") == times


@pytest.mark.parametrize(
    ("text", "times", "unit"),
    [
        ("Job,Qty,A (cases/hr),B (UPH)\nx,120,60,240\n", [[2, 0.5]], "h"),
        ("Job,Qty,A (Kisten/Std),B (min/pc)\nx,100,120,2\n", [[50, 200]], "min"),
        ("Job,Qty,A boxes per hour\nx,100,70\n", [[85.72]], "min"),
        ("Job,Qty,A,B\n,,cases/hr,cases/hr\nx,120,60,240\n", [[2, 0.5]], "h"),
        ("Job,Qty,A\nx,120,60 pcs/h\n", [[2]], "h"),
        ("Job,Batch (kg),A (kg/h),B (kg/h)\nx,120,60,240\n", [[2, 0.5]], "h"),
        ("Job,A (dozen/h),B (dozen/h),Dozen\nx,60,240,120\n", [[2, 0.5]], "h"),
        ("Job;Menge;A (min/100 Stk);B (min je 1.000 St)\nx;155;0,37;20\n", [[0.5735, 3.1]], "min"),
        ("Job,Qty,Base qty,A (min)\nx,200,50,3\n", [[12]], "min"),
        ("Job,Machine,Qty,Rate (pcs/h)\nx,A,200,100\nx,B,200,50\n", [[2, 4]], "h"),
        ("Job,Qty,Cut (min/pc),Feed (mm/min),Cost (€/h)\nx,2,3,400,90\n", [[6]], "min"),
    ],
)
def test_a_rate_or_a_time_for_many_pieces_gives_a_time_with_the_quantity(text, times, unit):
    assert (times_of(text), read(text).unit) == (times, unit)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Job,Qty,A (pcs/h)\nx,5,0\n", "column 3: at the rate 0"),
        ("Job,Qty,A (pcs/h)\nx,,60\ny,5,60\n", "line 2, column 2: the quantity is missing"),
        ("Job,Qty,Base qty,A\nx,5,0,3\n", "column 3: the base quantity is missing, or 0"),
        ("Job,A (min/100 pcs)\nx,3\n", "a time for 100 pieces, which needs each job's quantity"),
    ],
)
def test_a_rate_that_gives_no_time_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("heading", "cells", "due"),
    [
        ("Due week", ["17", "16"], (9720, -360)),
        ("Termin", ["KW 17", "2027-W18"], (9720, 19_800)),
        ("Termin", ["03.05.2027", "00.00.0000"], (11_160, None)),
        ("Due", ["03/05/2027", "31/12/9999"], (11_160, None)),
        ("Liefertermin;Uhrzeit", ["26.04.2027;08:00", "26.04.2027;"], (120, 1080)),
    ],
)
def test_weeks_dots_and_times_of_day_give_dates(heading, cells, due):
    text = f"Job;A (min);B (min);{heading}\nx;1;2;{cells[0]}\ny;3;4;{cells[1]}\n"
    assert read(text, begin="2027-04-26T06:00").due == due


@pytest.mark.parametrize(
    ("text", "names", "machines"),
    [
        ("Auftrag,Pos,Kiln\n7,10,5\n7,20,6\n8,10,4\n", ("7-10", "7-20", "8-10"), 1),
        ("Job,Cutting,Kiln\nDoor,1,5\nDoor,2,6\nLid,1,4\n", ("Door", "Door", "Lid"), 2),
    ],
)
def test_names_that_repeat_take_the_number_of_their_line_but_no_machine(text, names, machines):
    instance = read(text)
    assert (instance.job_names, instance.machines) == (names, machines)


def test_a_weekday_is_no_week():
    with pytest.raises(InputError, match="'Wed 17' is not a date"):
        read("Job,M1 (min),Due\nx,5,Wed 17\n", begin="2027-04-26T06:00")


def test_names_that_differ_by_case_are_one_machine_unless_a_job_has_both():
    assert times_of("job,machine,time\na,Saw,1\na,Y,2\nb,SAW,3\nb,y,4\n") == [[1, 2], [3, 4]]
    assert times_of("job,machine,time\na,m,1\na,M,2\nb,m,3\nb,M,4\n") == [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    "text",
    [
        "+---+---+---+\n|Job|M1|M2|\n+===+===+===+\n|a|30|45|\n|b|25|60|\n+---+\n|c|50|20|\n",
        "┌───┬───┐\n│Job│M1│M2│\n├───┼───┤\n│a│30│45│\n│b│25│60│\n│c│50│20│\n└───┴───┘\n",
        "Job,M1,M2\na,30,45\nJob,M1,M2\nb,25,60\nc,50,20\n",
        "Job,M1,M2\na,３０,４５．０\nb,٢٥,60\nc,50,20\n",
        "3 2\narray([[30., 45.],\n       [25., 60.],\n       [50., 20.]])\n",
        "week_12 3 2\n30 45\n25 60\n50 20\n",
        "maquinas = 2\ntarefas = 3\ntempos =\n30 45\n25 60\n50 20\n",
        "3 2\n1 30 0 45\n1 25 0 60\n1 50 0 20\n",
        "3\n2\n30 45\n25 60\n50 20\n1 2\n1 2\n1 2\n",
        "3 2\n200\n30 45\n25 60\n50 20\n",
    ],
)
def test_rules_digits_and_names_around_the_times_do_not_matter(text):
    assert times_of(text) == JOBS


@pytest.mark.parametrize("size", ["2 3", "2\n3"])
@pytest.mark.parametrize(
    ("body", "rows"), [("30 25 50\n45 60 20", "machines"), ("30 45\n25 60\n50 20", "jobs")]
)
def test_a_size_that_may_have_the_machines_first_says_so(size, body, rows, caplog):
    assert read(f"{size}\n{body}\n").ticks.shape == (2, 3)
    assert f"machines first, give --rows {rows}" in caplog.text
    assert times_of(f"{size}\n{body}\n", rows=rows) == JOBS


def test_line_breaks_tell_where_the_due_dates_stand(caplog):
    rows = "1 2\n3 4\n5 6\n7 8\n"
    for body in (f"{rows}20 30 40 50\n", f"20 30 40 50\n{rows}"):
        assert read(f"4\n2\n{body}").due == (20, 30, 40, 50)
    assert not caplog.text
    read("4\n2\n1 3 5 7\n2 4 6 8\n20 30 40 50\n")
    assert "line 3 are taken as the due dates" in caplog.text
    with pytest.raises(InputError, match="each must begin a line"):
        read("4\n2\n1 2\n3 4 5\n6 7 8 20\n30 40 50\n")


@pytest.mark.parametrize(
    "wrap",
    [list, lambda both: {"instances": both}, lambda both: dict(zip("ab", both, strict=True))],
)
def test_json_may_list_several_instances(wrap):
    document = wrap([{"times": JOBS}, {"times": JOBS[::-1]}])
    found = read_bytes(json.dumps(document).encode(), "plan", ReadOptions())
    assert [instance.ticks.tolist() for instance in found] == [JOBS, JOBS[::-1]]


# B2:B3 is merged, row 4 is struck out, and so is C5 alone.
MARKED = [["Job", "M1", "M2"], ["A1", 5, 9], ["A2", None, 1], ["A3", 8, 8], ["A4", 4, 6]]
STRUCK = [(3, 0), (3, 1), (3, 2), (4, 2)]


def marked_xlsx():
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in MARKED:
        book.active.append(row)
    book.active.merge_cells("B2:B3")
    for row, column in STRUCK:
        book.active.cell(row + 1, column + 1).font = Font(strike=True)
    book.save(data)
    return data.getvalue()


def marked_xls():
    book, data = xlwt.Workbook(), io.BytesIO()
    sheet, struck = book.add_sheet("Plan"), xlwt.easyxf("font: struck_out on")
    for row, cells in enumerate(MARKED):
        for column, cell in enumerate(cells):
            if cell is not None:
                sheet.write(row, column, cell, *[struck] * ((row, column) in STRUCK))
    sheet.merge(1, 2, 1, 1)
    book.save(data)
    return data.getvalue()


def marked_ods():
    def cell(row, column):
        marks = 'table:style-name="struck"' * ((row, column) in STRUCK)
        marks += 'table:number-rows-spanned="2"' * ((row, column) == (1, 1))
        text = MARKED[row][column] or ""
        return f"<table:table-cell {marks}><text:p>{text}</text:p></table:table-cell>"

    style = '<style:text-properties style:text-line-through-style="solid"/>'
    rows = ("".join(cell(row, column) for column in range(3)) for row in range(5))
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    return ods_of(
        f'<style:style style:name="struck">{style}</style:style><table:table>{body}</table:table>'
    )


@pytest.mark.parametrize("make", [marked_xlsx, marked_xls, marked_ods])
def test_merged_cells_hold_for_their_rows_and_struck_rows_are_left_out(make, caplog):
    assert times_of(make()) == [[5, 9], [5, 1], [4, 6]]
    for said in ("B2:B3 is merged", "row 4 is struck out", "C5 is struck out"):
        assert said in caplog.text
