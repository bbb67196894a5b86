"""Measures how long a replan takes by default, and what downtime costs `jade`.

scripts/env python scripts/replanning.py replan|downtime
"""

import json
import subprocess
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

import gpu_de
from gpu_de.formats.output.workbooks import write_workbook

BEGIN = datetime(2027, 4, 26, 6)
CALENDAR = ["--begin", BEGIN.isoformat(), "--hours", "mon-fri 06:00-14:00,14:30-22:00"]
FAMILIES = ["White", "Cream", "Yellow", "Red", "Blue", "Black"]
# Each is a name, the share of the operations that are skipped, and more options.
LINES = [
    ("One line", 0, []),
    ("Jobs skip machines", 0.15, ["--empty-as-skip"]),
    ("Two machines at three stages", 0, ["--parallel", "1,2,1,2,1,1,2,1"]),
    ("Two factories", 0, ["--factories", "2"]),
]
# Each is the jobs, the machines, and whether there are changeovers.
SHAPES = [(20, 5, False), (50, 20, False), (100, 10, False), (300, 8, False), (300, 8, True)]
WINDOWS = (1, 3, 10)  # On every machine.


def order_sheets(jobs: int, machines: int, skipped: float, days: int) -> list[tuple[str, Any]]:
    """Returns a workbook of orders that are due within so many days, and of their changeovers."""
    random = np.random.default_rng(jobs)
    steps = [f"Step {k + 1} (min)" for k in range(machines)]
    rows: list[list[Any]] = [["Order", "Customer", "Family", *steps, "Due"]]
    for job in range(jobs):
        times = random.integers(5, 60, machines).astype(object)
        times[1:][random.random(machines - 1) < skipped] = None
        due = BEGIN.date() + timedelta(days=int(random.integers(1, days + 1)))
        about = (
            f"SO-{4100 + job}",
            f"Customer {random.integers(1, 30)}",
            str(random.choice(FAMILIES)),
        )
        rows.append([*about, *times, due])
    changeovers: list[list[Any]] = [["From \\ To (min)", *FAMILIES]]
    for row, family in enumerate(FAMILIES):
        lengths = [10 if row < k else 15 * (row - k) for k in range(len(FAMILIES))]
        changeovers.append([family, *lengths])
    return [("Orders", rows), ("Changeovers", changeovers)]


def timed_solve(*arguments: object) -> tuple[float, dict[str, Any]]:
    """Returns the seconds of the whole command, and what it prints."""
    command = [sys.executable, "-m", "gpu_de", "solve", *map(str, arguments), "--json"]
    began = perf_counter()
    printed = subprocess.run(command, capture_output=True, check=True, text=True).stdout
    return perf_counter() - began, json.loads(printed)


def replan(folder: Path) -> None:
    orders, plan = folder / "orders.xlsx", folder / "plan.xlsx"
    print("| Line | Due within | Plan, s | Replan, s |\n|---|---|---:|---:|")
    for name, skipped, options in LINES:
        for days in (14, 24):
            sheets = order_sheets(300, 8, skipped, days)
            write_workbook(sheets, orders)
            common = orders, "--objective", "tardiness", *CALENDAR, *options, "--schedule", plan
            first, _ = timed_solve(*common)
            starts = [BEGIN + timedelta(days=1 + k, hours=k) for k in range(8)]
            stops = [[k + 1, start, start + timedelta(hours=4)] for k, start in enumerate(starts)]
            write_workbook([*sheets, ("Downtime", [["Machine", "From", "To"], *stops])], orders)
            again, _ = timed_solve(*common, "--replan", plan, "--now", BEGIN + timedelta(hours=4))
            print(f"| {name} | {days} days | {first:.1f} | {again:.1f} |", flush=True)


def jade_rate(instance: gpu_de.Instance, engine: str) -> float:
    """Returns the best of three rates, in evaluations a second on one thread."""
    generations = 200_000 // instance.jobs if engine == "fused" else 6
    options: dict[str, Any] = {"engine": engine, "device": "cpu", "threads": 1, "runs": 4}
    results = [gpu_de.solve(instance, "jade", generations=generations, **options) for _ in range(3)]
    return max(result.evaluations / result.seconds for result in results)


def downtime() -> None:
    """Each window takes a fortieth of the makespan, and starts at random."""
    random = np.random.default_rng(0)
    columns = " | ".join(f"{count} on each" for count in WINDOWS)
    print(f"| Engine | Size | One window | {columns} |\n|---|---|" + "---:|" * (1 + len(WINDOWS)))
    for engine in ("fused", "array"):
        for jobs, machines, has_changeovers in SHAPES:
            data: dict[str, Any] = {"times": random.integers(1, 100, (jobs, machines))}
            if has_changeovers:
                data["setups"] = random.integers(5, 60, (6, 6)) * (1 - np.eye(6, dtype=int))
                data["families"] = np.arange(jobs) % 6
            span, rate = 55 * (jobs + machines), jade_rate(gpu_de.Instance.of(**data), engine)
            counts = [np.arange(machines) == machines // 2, *([k] * machines for k in WINDOWS)]
            shares = []
            for of_machines in counts:
                starts = [random.integers(0, span, int(count)).tolist() for count in of_machines]
                windows = [[[start, start + span // 40] for start in own] for own in starts]
                shares.append(
                    jade_rate(gpu_de.Instance.of(**data, downtime=windows), engine) / rate
                )
            size = f"{jobs}x{machines}" + (", changeovers" if has_changeovers else "")
            print(f"| {engine} | {size} | " + " | ".join(f"{share:.2f}" for share in shares) + " |")


if __name__ == "__main__":
    if sys.argv[1:] == ["replan"]:
        with tempfile.TemporaryDirectory() as scratch:
            replan(Path(scratch))
    elif sys.argv[1:] == ["downtime"]:
        downtime()
    else:
        sys.exit(__doc__)
