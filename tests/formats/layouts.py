"""Writers of every layout that gpu-de reads. Each takes rows of times, a row per job."""

import io
import json

import openpyxl


def turned(rows):
    return [list(column) for column in zip(*rows, strict=True)]


def lines(rows, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def size(times, *more):
    return lines([[len(times), len(times[0]), *more]])


def pairs(times, base=0):
    return lines([[x for pair in enumerate(row, base) for x in pair] for row in times])


def wrapped(rows, width):
    return lines(row[k : k + width] for row in rows for k in range(0, len(row), width))


def machines(times):
    return [f"M{k + 1}" for k in range(len(times[0]))]


def labelled(times, corner="Job", label=lambda j: f"Order {chr(65 + j % 26)}{j}"):
    return [[corner, *machines(times)], *([label(j), *row] for j, row in enumerate(times))]


def with_totals(times):
    rows = [[*row, sum(row)] for row in times]
    return [*rows, [sum(column) for column in turned(rows)]]


def named_totals(times):
    rows = labelled(with_totals(times))
    rows[0][-1] = rows[-1][0] = "Total"
    return rows


def operations(times):
    return [[j + 1, k + 1, time] for j, row in enumerate(times) for k, time in enumerate(row)]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


TAILLARD = "number of jobs, number of machines, initial seed, upper bound and lower bound :\n"
LAYOUTS = {
    "job rows": lambda t: size(t) + lines(t),
    "machine rows": lambda t: size(t) + lines(turned(t)),
    "header of 4": lambda t: size(t, 0, 999) + lines(turned(t)),
    "header of 5": lambda t: size(t, 873654221, 999, 900) + lines(t),
    "pairs from 0": lambda t: size(t) + pairs(t),
    "pairs from 1": lambda t: size(t) + pairs(t, 1),
    "all on one line": lambda t: (size(t) + pairs(t)).replace("\n", " "),
    "a pair a line": lambda t: size(t) + wrapped([pairs(t).split()], 2),
    "wrapped machine rows": lambda t: size(t) + wrapped(turned(t), len(t) - 1),
    "comments": lambda t: (
        f"# plant 7\n{size(t)}\n% times\n" + lines([*row, "# a job"] for row in t)
    ),
    "taillard": lambda t: TAILLARD + size(t, 1, 9, 9) + "processing times :\n" + lines(turned(t)),
    "or-library": lambda t: (
        f"Prose, 31 of it.\n+++\n instance x1\n+++\n A 2x2 one\n{size(t)}{pairs(t)}+++ END\n"
    ),
    "size in a csv": lambda t: size(t).replace(" ", ",") + lines(t, ","),
    "bare csv": lambda t: lines(t, ","),
    "bare spaces": lines,
    "header only": lambda t: lines([machines(t), *t], ","),
    "names": lambda t: lines(labelled(t), ","),
    "tsv": lambda t: lines(labelled(t), "\t"),
    "semicolons": lambda t: "sep=;\n" + lines(labelled(t), ";"),
    "across": lambda t: lines(turned(labelled(t, "Machine", lambda j: f"J{j}")), ","),
    "job numbers": lambda t: lines(labelled(t, "Job", lambda j: 1000 - 7 * j), ","),
    "bare job numbers": lambda t: lines(([j + 1, *row] for j, row in enumerate(t)), ","),
    "pandas": lambda t: lines(
        [["", *range(len(t[0]))], *([j, *row] for j, row in enumerate(t))], ","
    ),
    "index and names": lambda t: lines(
        ([j - 1 if j else "", *row] for j, row in enumerate(labelled(t))), ","
    ),
    "title and blanks": lambda t: (
        "Plan for week 12,,\nPrinted:,2026\n\n" + lines(labelled(t), ",").replace("\n", "\n,,\n")
    ),
    "units and remarks": lambda t: lines(
        [
            ["Job", *machines(t), "Note"],
            ["", *["min"] * len(t[0])],
            *([90 - j, *row, "ok"] for j, row in enumerate(t)),
        ],
        ",",
    ),
    "named totals": lambda t: lines(named_totals(t), ","),
    "bare totals": lambda t: lines(with_totals(t), ","),
    "long form": lambda t: lines([["job", "machine", "time"], *operations(t)], ","),
    "long form by machine": lambda t: lines(
        [
            ["Duration (min)", "Machine", "Job ID"],
            *sorted((r[::-1] for r in operations(t)), key=lambda r: r[1]),
        ],
        ";",
    ),
    "bare long form": lambda t: lines(operations(t), ","),
    "json rows": json.dumps,
    "json times": lambda t: json.dumps({"times": t}),
    "json machine rows": lambda t: json.dumps(
        {"jobs": len(t), "machines": machines(t), "times": turned(t)}
    ),
    "json records": lambda t: json.dumps(
        [dict(zip(labelled(t)[0], r, strict=True)) for r in labelled(t)[1:]]
    ),
    "json jobs": lambda t: json.dumps(
        {"jobs": [{"name": r[0], "times": r[1:]} for r in labelled(t)[1:]]}
    ),
    "json by name": lambda t: json.dumps({f"J{j}": row for j, row in enumerate(t)}),
    "json columns": lambda t: json.dumps(
        {m: dict(enumerate(c)) for m, c in zip(machines(t), turned(t), strict=True)}
    ),
    "xlsx": lambda t: workbook(
        Empty=[], Plan=[["Week 12"], [], *([None, *r] for r in named_totals(t))]
    ),
}


def written(layout, times):
    content = LAYOUTS[layout](times)
    return content if isinstance(content, bytes) else content.encode()
