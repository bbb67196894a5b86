"""The role of each column and row, and what follows from units and quantities."""

import json

import pandas as pd
import pytest

import gpu_de
from gpu_de import InputError
from tests.formats.layouts import lines, turned
from tests.formats.reading import identity, meant, read, times_of

TIMES = [[12, 30, 7], [25, 8, 16], [9, 21, 14], [18, 11, 27]]
JOBS, MACHINES = ["Shelf", "Bench", "Stool", "Crate"], ["Cutting", "Sanding", "Packing"]
ALIKE, FAR = [10, 4, 25, 12], [900, 1400, 600, 2000]


def rows_with(heading, cells=ALIKE):
    body = ([job, *row, cell] for job, row, cell in zip(JOBS, TIMES, cells, strict=True))
    return [["Order", *MACHINES, heading], *body]


def table(heading, cells=ALIKE):
    return lines(rows_with(heading, cells), ";")


HEADINGS = {
    "quantity": "Lot size|Qty.|# of parts|Stückzahl|Quantité|Cantidad|Qtde.|N. pezzi|Ilość [szt.]"
    "|Miktar|Jumlah|数量|Ordered (pcs)",
    "due": "Due|DUE_DATE|dueDate|Liefertermin|Échéance|Fecha de entrega|Prazo|Scadenza"
    "|Termin realizacji|Teslim tarihi|Jatuh tempo|交货期",
    "release": "Release|Ready time|Frühester Start|Data di rilascio|到达时间",
    "weight": "Weight|Penalty (€)|Gewichtung|Bobot|权重",
    "family": "Family|Produktgruppe|Famiglia|Ürün grubu",
    "unused": "Priority|Weight (kg)|Price €|Area m²|Scrap %|Art.-Nr.|Cust #|Öncelik|优先级",
    "machine": "Kiln|Weight check|Unit test|Saw (300 mm)|Oven 200°C|Oven (L)|H|time_m2|Dispatch",
}


@pytest.mark.parametrize("across", [False, True], ids=["jobs down", "jobs across"])
@pytest.mark.parametrize("role", HEADINGS)
def test_a_heading_gives_the_role(role, across, caplog):
    for heading in HEADINGS[role].split("|"):
        caplog.clear()
        rows = rows_with(heading)
        if across:
            rows = turned([["Machine", *rows[0][1:]], *rows[1:]])
        instance = read(lines(rows, ";"), times="per-job")
        assert dict(instance.roles)[heading] == role
        assert instance.ticks[:, :3].tolist() == TIMES
        assert instance.machines == 3 + (role == "machine")
        assert (heading in caplog.text) == (role in ("unused", "family", "machine")), heading


@pytest.mark.parametrize(
    ("heading", "cells", "said"),
    [
        ("Xyz", FAR, "'Xyz' (column 5) is taken as the times of a machine"),
        ("Xyz", [1, 2, 1, 3], "'Xyz' (column 5) is taken as the times of a machine"),
        ("Delivery", ALIKE, "'Delivery' (column 5) is taken as the times of a machine"),
        ("", ALIKE, "column 5 is taken as the times of a machine"),
        ("Xyz", ["5 kg", "9 kg", "12 kg", "7 kg"], "is not used"),
        ("Xyz", ["€ 5,50", "€ 9", "€ 12", "€ 7"], "is not used"),
        ("Xyz", ["2026-03-02"] * 4, "'Xyz' (column 5) is not used"),
        ("Xyz", ["4x4", "2x8", "4x4", "1x2"], "'Xyz' (column 5) is not used"),
    ],
)
def test_values_count_as_evidence_too(heading, cells, said, caplog):
    read(table(heading, cells))
    assert said in caplog.text


@pytest.mark.parametrize("name", ["Pickup", "pickup", "5", "E", "column 5"])
def test_the_user_settles_a_doubt(name, caplog):
    text = table("Pickup", FAR)
    with pytest.raises(InputError, match="--column Pickup=ignore"):
        read(text)
    assert read(text, column={name: "due"}).due == tuple(FAR)
    assert read(text, column=[f"{name}=machine"]).machines == 4
    assert (times_of(text, column={name: "ignore"}), caplog.text) == (TIMES, "")


def test_the_user_corrects_any_role():
    assert read(table("Priority"), column={"Priority": "weight"}).weights == tuple(ALIKE)
    assert read(table("Due"), column={"Due": "machine"}).machines == 4
    assert read(table("Tag", "abcd"), column={"Tag": "job"}).job_names == tuple("abcd")
    assert read(table("Due"), column={"Bench": "ignore"}).due == (10, 25, 12)
    both = lines(
        [[*row, row[-1] + ("line" if not k else 1)] for k, row in enumerate(rows_with("Dead"))], ";"
    )
    assert read(both, column={"Dead": "due"}).due == tuple(ALIKE)


@pytest.mark.parametrize(
    ("text", "options", "data"),
    [
        ("Job,A (s),B [min]\nx,30,2\n", {}, {"times": [[30, 120]]}),
        ("Job,a_hours,b_min\nx,0.5,2\n", {}, {"times": [[30, 2]]}),
        ("Job,A,B\nx,1h 30,45 min\n", {}, {"times": [[90, 45]]}),
        ("Job,A,B,Unit\nx,1,2,h\ny,3,4,min\n", {}, {"times": [[60, 120], [3, 4]]}),
        ("Machine,Unit,x,y\nA,h,1,2\nB,min,3,4\n", {}, {"times": [[60, 3], [120, 4]]}),
        ("Times in hours\nJob,A,B (min)\nx,1,2\n", {}, {"times": [[60, 2]]}),
        ("Job,A,B (h),C\nx,1,2,3\n", {"unit": "min"}, {"times": [[1, 120, 3]]}),
        ("Job,A (h:mm),B (h:mm)\nx,1:30,0:05\n", {}, {"times": [[5400, 300]]}),
        ("Job,A (min),B\nx,2,0:00:30\n", {}, {"times": [[120, 30]]}),
        ("Job,A (min),Due (h)\nx,20,1.5\n", {}, {"times": [[20]], "due": [90]}),
        ("Job,Qty,A (min/pc),B (min/lot)\nx,10,2,30\n", {}, {"times": [[20, 30]]}),
        ("Job,Qty,A (min/pc),B (min)\nx,10,2,30\n", {"times": "per-job"}, {"times": [[20, 30]]}),
        ("job,step,time\nx,20,3\nx,10,7\ny,10,5\ny,20,9\n", {}, {"times": [[7, 3], [5, 9]]}),
        ("Job,x,y\nA (min),1,2\nB (h),1,2\n", {}, {"times": [[1, 60], [2, 120]]}),
        ("Job,Qty,A\nx,10 pcs,2 min/pc\n", {}, {"times": [[20]]}),
        ("Job,Qty,A,B\nx,1,2,3\n", {}, {"times": [[2, 3]]}),
        ("Job,Qty,A\nx,2.5,0.5\n", {"times": "per-piece"}, {"times": [[1.25]]}),
        ("Job,A,B\nx,n/a,2\ny,1,–\n", {"empty_as_skip": True}, {"times": [[None, 2], [1, None]]}),
        ("Job,Machine 1,Time 1,Machine 2,Time 2\nx,Saw,5,Oven,9\n", {}, {"times": [[5, 9]]}),
        (
            "job,machine,time,qty\nx,A,2,10\nx,B,3,9\n",
            {"times": "per-piece"},
            {"times": [[20, 27]]},
        ),
        (
            "job,machine,time\nx,A,1\nx,C,3\ny,A,4\ny,B,5\ny,C,6\n",
            {"empty_as_skip": True},
            {"times": [[1, None, 3], [4, 5, 6]]},
        ),
        (
            "job,op,machine,time,due\nx,2,M1,1,9\nx,1,M2,2,9\ny,1,M2,3,\ny,2,M1,4,7\n",
            {},
            {"times": [[2, 1], [3, 4]], "due": [9, 7]},
        ),
        (
            "what,where,how long\nx,Saw,5\nx,Oven,9\n",
            {"column": ["what=job", "where=machine", "how long=time"]},
            {"times": [[5, 9]]},
        ),
    ],
)
def test_units_quantities_and_steps_are_worked_out(text, options, data):
    assert identity(read(text, **options)) == identity(meant(**data))


def test_a_converted_machine_loses_the_unit_in_its_name():
    instance = read("Job,Cutting (min),Drying (h)\nx,1,2\n")
    assert (instance.machine_names, instance.unit) == (("Cutting (min)", "Drying"), "min")


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("Job,A,B (h),C\nx,1,2,3\n", {}, "column 2: 1 has no unit.*--unit"),
        ("Job,A\nx,12\ny,5 kg\nz,3\n", {}, "line 3, column 2: '5 kg' is not a time"),
        ("Job,A (pcs/h),B\nx,60,2\n", {}, "holds a rate"),
        ("Job,Qty,A\nx,,2\ny,3,4\n", {"times": "per-piece"}, "column 2: the quantity is missing"),
        ("Job,Qty,A\nx,-1,2\n", {"times": "per-piece"}, "the quantity -1 is negative"),
        ("Job,Saw,B\nRush orders,,\nx,2,3\n", {}, '--column "Rush orders=ignore"'),
        ("Job,Title,Saw\nx,,2\ny,,3\n", {}, "--column Title=ignore"),
        ("Job,Saw,Unit\nx,2,h\ny,3,shift\n", {}, "'shift', in the column of units"),
        ("Job,Qty,A\nx,ten,2\ny,3,4\n", {}, "line 2, column 2: 'ten' is not a quantity"),
        ("Job,Cutting,B\nx,5-7,2\n", {}, "'5-7' is not a time"),
        (
            "job,machine,from,till\nx,A,0,3\nx,B,3,7\ny,A,3,4\ny,B,7,9\n",
            {},
            "give --column NAME=time",
        ),
        ("Job,A\nx,2\n", {"times": "per-piece"}, "needs quantities"),
        ("Job,A\nx,2\n", {"column": {"B": "due"}}, "'B', which is not in the table. It has 'Job'"),
        ("Job,A\nx,2\n", {"column": ["A=late"]}, "one of the roles"),
        ("Job,A,B\nx,2,3\n", {"column": {"A": "step"}}, "cannot have the role step"),
        ("3 2\n5 9\n7 1\n4 6\n", {"column": {"1": "due"}}, "--column is for tables"),
        ("Job,A,B\nx,1,#REF!\ny,2,#REF!\n", {}, "line 2, column 3 holds the error value"),
        ("job,step,machine,time\nx,1,A,1\nx,2,B,2\ny,2,A,3\ny,1,B,4\n", {}, "line 4.*job shop"),
        ("job,step,machine,time\nx,1,A,1\nx,1,B,2\nx,2,C,3\n", {}, "line 3.*step 1 again"),
        ("Job,Machine 1,Time 1,Machine 2,Time 2\nx,1,5,2,9\ny,2,7,1,3\n", {}, "job shop"),
    ],
)
def test_a_fault_is_refused_with_its_cause(text, options, cause):
    with pytest.raises(InputError, match=cause):
        read(text, **options)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Job,A,B,C\nx,30,40,50\ny,20,70,30\nLanes,1,2,1\n", "'Lanes' (line 4) is planned, though"),
        ("Job,S1,P1,S2,P2\nx,3,4,5,6\n", "'P2' (column 5) are taken as"),
        ("Job,Saw,Oven,,Red,Blue\nx,3,4,,5,6\n", "'Blue' (column 6) are taken as"),
        ("Order,Pick\n4,5\n4,7\n2,9\n", "'4' (line 3) are planned, though another job has"),
        ("Job,M1,M2,Slot\nx,1,3,2\n", "'Slot' (column 4) is taken as the times of a machine"),
        ("Job,Saw,Oven (x2)\nx,3,4\n", "'Oven (x2)' (column 3) is taken as"),
        ("Job,Saw,Kiln,Pack\nx,3,tbd,4\n", "'Kiln' (column 3) is not used"),
        ("Job,Saw,Visit,Pack\nx,3,2026-03-02,4\n", "'Visit' (column 3) is not used"),
        ("Job,A,B\nCutting,1,2\nSanding,3,4\n", "give --rows machines"),
        ("Job,A (min/pc),B (min/pc)\nx,1,2\n", "there are no quantities"),
        ("Job,A,Due,Deadline\nx,1,2,4\n", "'Deadline' (column 4) is not used"),
        ("Job,A,B\nx,1,2\n% of scrap,3,4\n", "the comment '% of scrap,3,4' is not used"),
    ],
)
def test_a_doubtful_layout_is_mentioned(text, said, caplog):
    read(text)
    assert said in caplog.text


def test_the_summary_and_show_tell_the_roles(cli, tmp_path):
    path = tmp_path / "orders.csv"
    path.write_text(table("Lot size"))
    roles = "job: Order; machine: Cutting, Sanding, Packing; quantity: Lot size"
    assert roles in cli("solve", path, "--times", "per-job").out
    assert roles in cli("instances", "show", path, "--times", "per-job").out
    shown = cli("instances", "show", "--times", path, "--times", "per-piece", "--json").json()
    assert (shown["times"][0], shown["roles"]["Lot size"]) == ([120, 300, 70], "quantity")
    flags = ("--column", "Lot size=due", "--column", "Sanding=ignore")
    assert "unused: Sanding; due: Lot size" in cli("instances", "show", path, *flags).out


@pytest.mark.parametrize("key", ["id", "name"])
def test_jobs_may_be_named_after_days(key):
    days = ("2026-03-02", "2026-03-03")
    jobs = [{key: day, "times": times} for day, times in zip(days, TIMES, strict=False)]
    assert read(json.dumps({"jobs": jobs})).job_names == days


def test_a_data_frame_is_a_table_with_its_names():
    header, *body = rows_with("Due")
    frame = pd.DataFrame(body, columns=header)
    for given in (frame, frame.set_index("Order"), frame.set_index("Order").rename_axis(None)):
        instance = gpu_de.solve(given, "neh").instance
        assert (instance.job_names, instance.machine_names) == (tuple(JOBS), tuple(MACHINES))
        assert (instance.ticks.tolist(), instance.due) == (TIMES, tuple(ALIKE))
    long = frame.melt(["Order", "Due"], var_name="Machine", value_name="Time")
    assert identity(gpu_de.load(long)) == identity(instance)
    frame["Due"] = pd.to_datetime(["2026-03-02 09:00", None, "2026-03-02 10:30", None])
    dated = gpu_de.load(frame, begin="2026-03-02T08:00", unit="min")
    assert dated.due == (60, None, 150, None)


@pytest.mark.parametrize("columns", [None, ["c", "b", "a"], ["M3", "M1", "M2"]])
@pytest.mark.parametrize("times", [[[1, 4, 5], [2, 7, 9], [3, 3, 6], [4, 1, 5]], [[0.5, 1.125, 2]]])
def test_a_data_frame_of_times_is_still_an_array(times, columns):
    instance = gpu_de.solve(pd.DataFrame(times, columns=columns), "neh").instance
    assert instance.digest == gpu_de.Instance.of(times).digest


def test_the_roles_list_a_doubtful_job_and_no_other():
    instance = read("Job,A,B\nx,30,40\ny,20,70\nLanes,1,2\n")
    assert dict(instance.roles) == {"Job": "job", "A": "machine", "B": "machine", "Lanes": "job"}
