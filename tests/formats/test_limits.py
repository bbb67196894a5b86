"""A file past a limit is refused there, and the rest of it is never read."""

import io
import json
import zipfile
from itertools import count

import numpy as np
import openpyxl
import pytest

from gpu_de import InputError, Instance
from gpu_de.engines.packing import pack
from gpu_de.experiments.encoding import decode_instance, encode_instance
from gpu_de.formats.loading.text import split_lines
from gpu_de.formats.tables.table import order_list
from gpu_de.formats.values.options import ReadOptions
from gpu_de.problem.problem import Problem
from tests.formats.reading import read, times_of
from tests.formats.workbooks import ods, ods_of

SEVEN = '<table:table-cell office:value-type="float" office:value="7"/>'


def endless(header, row):
    yield 1, header
    for number in count():
        assert number < 200_000
        yield number + 2, list(map(str, row(number)))


@pytest.mark.parametrize(
    ("header", "row", "line"),
    [
        (["Job", "M1", "M2"], lambda k: [f"J{k}", k % 9, k % 7], 5051),
        (["Job", "Cut time", "Weld time", "Dry time"], lambda k: [k, 1, 2, 3], 5051),
        (["5", "3", "8", "1"], lambda k: [k % 9, 1, 2, 3], 5051),
        (["5", "3", "8"], lambda k: [k % 20, 1, 2], 11_001),
        (["job", "machine", "time"], lambda k: [f"J{k // 4}", f"M{k % 4}", 5], 20_198),
    ],
)
def test_a_table_is_refused_at_the_row_that_shows_too_many_jobs(header, row, line):
    with pytest.raises(InputError, match=f"line {line} is past the limit"):
        order_list(endless(header, row), "text", ReadOptions())


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("job,machine,time", "J{job},M{machine},7", {}),
        ("machine,job,time", "M{machine},J{job},7", {}),
        ("", "{job},{machine},7", {}),
        ("a,b,c,d", "x,M{machine},J{job},7", {"column": ["c=job", "b=machine", "d=time"]}),
    ],
)
def test_a_row_for_each_operation_may_still_outnumber_the_jobs(header, row, options):
    rows = (row.format(job=j, machine=m) for m in (1, 2) for j in range(1, 5001))
    assert read("\n".join([header, *rows]), **options).ticks.shape == (5000, 2)


@pytest.mark.parametrize("separator", [",", " "])
def test_a_line_of_very_many_cells_is_refused(separator):
    with pytest.raises(InputError, match="line 2 is past the limit"):
        read(f"Job{separator}M1\n" + separator.join("7" * 200_000))
    assert times_of("Job,M1,M2\nx,1,2" + "," * 200_000) == [[1, 2]]


@pytest.mark.parametrize("lines", [1, 59, 60, 61, 119, 120, 121, 500])
def test_lines_come_one_by_one_as_a_split_gives_them(lines):
    for text in ("1;2\n" * lines, "\n".join(["1;2"] * lines)):
        found, separator = split_lines(text)
        assert (list(found), separator) == (text.split("\n"), ";")


def xlsx_with(rows):
    """The sheet is cut off after these rows, so a reader that goes on calls it damaged."""
    openpyxl.Workbook().save(empty := io.BytesIO())
    space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    with zipfile.ZipFile(empty) as old, zipfile.ZipFile(data := io.BytesIO(), "w") as new:
        for name in old.namelist():
            sheet = f'<worksheet xmlns="{space}"><sheetData>{rows}'
            new.writestr(name, sheet if name.endswith("sheet1.xml") else old.read(name))
    return data.getvalue()


def sheet(rows, name="A"):
    return f'<table:table table:name="{name}">{rows}</table:table>'


def ods_row(cells, repeats=1):
    return f'<table:table-row table:number-rows-repeated="{repeats}">{cells}</table:table-row>'


BROKEN = " " * 70_000 + "<unclosed>"
WORKBOOKS = {
    "xlsx, a long row": (lambda: xlsx_with("<row>" + "<c/>" * 20_000), "16,384 cells"),
    "xlsx, many rows": (
        lambda: xlsx_with(f"<row>{'<c><v>7</v></c>' * 4}</row>" * 6000),
        "row 5051 is past",
    ),
    "ods, a long row": (
        lambda: ods_of(sheet(ods_row("<table:table-cell/>" * 20_000 + BROKEN))),
        "16,384 cells",
    ),
    "ods, many rows": (
        lambda: ods_of(sheet(ods_row(SEVEN * 4) * 6000 + BROKEN)),
        "row 5051 is past",
    ),
    "ods, many tables": (
        lambda: ods_of(sheet(ods_row(SEVEN * 3, 3)) * 30 + sheet("<unclosed>")),
        "several sheets",
    ),
    "ods, many sheets": (lambda: ods_of(sheet("<unclosed>") * 1001), "1,000 sheets"),
}


@pytest.mark.parametrize("name", WORKBOOKS)
def test_a_workbook_is_refused_before_its_rest_is_parsed(name):
    make, fault = WORKBOOKS[name]
    with pytest.raises(InputError, match=fault):
        read(make())


def test_repeated_cells_of_many_sheets_count_together():
    cell = '<table:table-cell table:number-columns-repeated="500" office:string-value="x"/>'
    with pytest.raises(InputError, match="its sheets together are past the limit"):
        read(ods_of(sheet(ods_row(cell, 50)) * 200))


def test_only_real_tags_part_the_sheets_of_an_ods():
    table = sheet(ods_row(SEVEN * 2, 3), "a > b")
    others = '<!-- <table:table> --><table:table table:name="Empty"/>'
    assert times_of(ods_of(others + table), sheet="a > b") == [[7, 7]] * 3
    with pytest.raises(InputError, match="damaged"):
        read(ods_of(table.removesuffix("</table:table>")))
    assert times_of(ods({"Notes": [["x"]], "Plan": [[9, 2], [3, 4], [5, 6]]}))[2] == [5, 6]


def test_one_matrix_for_all_machines_is_held_once_and_means_the_same():
    random = np.random.default_rng(0)
    times, matrix = random.integers(1, 9, (7, 4)), random.integers(0, 9, (7, 7))
    shared = read(json.dumps({"times": times.tolist(), "setups": matrix.tolist()}))
    each = Instance.of(times, setups=np.tile(matrix, (4, 1, 1)))
    stored = decode_instance("stored", *encode_instance(shared))
    one, *others = (Problem(instance) for instance in (shared, each, stored))
    assert one.model.shop.setups.layers.shape == one.exact.shop.setups.layers.shape == (8, 7, 1)
    for other in others:
        assert (other.digest, pack(other.model).tolist()) == (one.digest, pack(one.model).tolist())
        assert other.model.shop.setups.least.tolist() == one.model.shop.setups.least.tolist()
