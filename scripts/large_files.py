"""The time and the peak memory of `gpu-de instances show` on files at and past the limits.

It exits with 1 if a refusal takes over 2 s or 300 MB, or a file that is read over 400 MB.
"""

import argparse
import json
import sys
import zipfile
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from io import BytesIO
from pathlib import Path

from timing import SCRATCH, command

from gpu_de.cli.terminal import print_table

LONGEST_REFUSAL, LARGEST_REFUSAL, LARGEST_READ = 2, 300, 400  # Seconds, MB and MB.
TEXT_BYTES = 48 * 10**6
MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
SPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text")
)


def setups(path: Path, machines: int) -> None:
    import numpy as np

    random = np.random.default_rng(0)
    times, matrix = random.integers(1, 100, (2000, machines)), random.integers(0, 50, (2000, 2000))
    document = {"times": times.tolist(), "setups": matrix.tolist()}
    path.write_text(json.dumps(document, separators=(",", ":")), encoding="utf-8")


def text(path: Path, header: str, row: Callable[[int], str]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        size, number = file.write(header), 0
        while size < TEXT_BYTES:
            size += file.write(row(number))
            number += 1


def times(number: int, count: int, separator: str = ",") -> str:
    return separator.join(str(1 + (number * 7 + k * k) % 99) for k in range(count))


def order_list(path: Path, machines: int, end: str = "\n") -> None:
    header = ",".join(["Job", *(f"M{k + 1}" for k in range(machines))]) + end
    text(path, header, lambda number: f"J{number},{times(number, machines)}{end}")


def xlsx(path: Path, rows: Iterable[str]) -> None:
    import openpyxl

    openpyxl.Workbook().save(empty := BytesIO())
    sheet = f'<worksheet xmlns="{MAIN}"><sheetData>{"".join(rows)}</sheetData></worksheet>'
    with zipfile.ZipFile(empty) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, sheet if name.endswith("sheet1.xml") else old.read(name))


def ods(path: Path, sheets: int, rows: int, columns: int, repeats: int) -> None:
    cell = (
        f'<table:table-cell table:number-columns-repeated="{repeats}" office:value-type="float"'
        ' office:value="7"><text:p>7</text:p></table:table-cell>'
    )
    cells = cell * columns
    row = f'<table:table-row table:number-rows-repeated="{repeats}">{cells}</table:table-row>'
    tables = (f'<table:table table:name="S{k}">{row * rows}</table:table>' for k in range(sheets))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("content.xml", f"<office:body {SPACES}>{''.join(tables)}</office:body>")


def write(name: str, path: Path) -> None:
    (READ | REFUSED)[name](path)


READ: dict[str, Callable[[Path], None]] = {
    f"JSON, 2000x2000 setups for {machines} machines": partial(setups, machines=machines)
    for machines in (2, 12)
}
REFUSED: dict[str, Callable[[Path], None]] = {
    "CSV, 2 machines": partial(order_list, machines=2),
    "CSV, 5 machines, lines that end in CRLF": partial(order_list, machines=5, end="\r\n"),
    "CSV, 20 machines": partial(order_list, machines=20),
    "CSV, 4,000 machines": partial(order_list, machines=4000),
    "CSV, 3 columns with no header": lambda path: text(path, "", lambda k: f"{times(k, 3)}\n"),
    "CSV, a row for each operation": lambda path: text(
        path, "job,machine,time\n", lambda k: f"J{k // 20},M{k % 20},{times(k, 1)}\n"
    ),
    "CSV, one line": lambda path: text(path, "", lambda k: f"{times(k, 99)},"),
    "text, a size and its rows": lambda path: text(
        path, "3000000 5\n", lambda k: f"{times(k, 5, ' ')}\n"
    ),
    "xlsx, a row of 1.2 million empty cells": lambda path: xlsx(
        path, ["<row>", "<c/>" * 1_200_000, "</row>"]
    ),
    "xlsx, 500,000 rows": lambda path: xlsx(
        path, [f"<row>{'<c><v>7</v></c>' * 5}</row>"] * 500_000
    ),
    "ods, 1,000 sheets of repeated cells": partial(
        ods, sheets=1000, rows=1, columns=1, repeats=500
    ),
    "ods, 1,000 sheets of 50x6": partial(ods, sheets=1000, rows=50, columns=6, repeats=1),
    "ods, 60,000 rows": partial(ods, sheets=1, rows=60_000, columns=5, repeats=1),
}


def main() -> int:
    argparse.ArgumentParser(description=__doc__).parse_args()
    rows, path = [], Path(SCRATCH.name, "file")
    for name in READ | REFUSED:
        # Another process writes it, since a child's peak memory starts from that of its parent.
        with ProcessPoolExecutor(1) as pool:
            pool.submit(write, name, path).result()
        seconds, megabytes = command("instances show file", status=0 if name in READ else 2)
        is_fine = megabytes < LARGEST_READ
        if name in REFUSED:
            is_fine = seconds < LONGEST_REFUSAL and megabytes < LARGEST_REFUSAL
        size = path.stat().st_size / 1e6
        rows.append(
            [name, f"{size:.1f}", f"{seconds:.2f}", f"{megabytes:.0f}", "ok" if is_fine else "OVER"]
        )
    print_table(["file", "MB", "seconds", "peak MB", "verdict"], rows)
    return int(any(row[-1] != "ok" for row in rows))


if __name__ == "__main__":
    sys.exit(main())
