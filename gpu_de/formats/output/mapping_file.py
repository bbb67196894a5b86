"""Writes how a table was read, as a mapping file for its user to correct."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from gpu_de.formats.tables.orders.order_list import LABEL
from gpu_de.formats.values.heading import TOTAL, UNUSED, Heading
from gpu_de.formats.values.notice import Notice
from gpu_de.formats.values.options import NO_SETUPS, STOP_OPTIONS, ReadOptions
from gpu_de.formats.values.units import RATE, Unit
from gpu_de.formats.values.vocabulary import as_name, key
from gpu_de.problem.calendar import UNITS

HELP = """\
# Check each line that is marked as a guess, and then give this file to --mapping.
# A column's role is job, machine, setup, quantity, base, release, due, weight, earliness, family,
# unit or ignore. With a row for each operation, it may be time, step or parallel too.
# Several job columns make one name, and two due or release columns a day and its time. Examples:
#   "Fill" = { role = "machine", unit = "pcs/h", machine = "Filler" }
#   "S/U" = { role = "setup", unit = "min", machine = "Filler" }
#   "Status" = { role = "ignore", leave-out = ["Completed"] }
#   "Line" = { role = "ignore", keep = ["Line 1"] }
#   "Priority" = { role = "weight", weights = { High = 5, Normal = 1 } }
# A sheet's role is orders, changeovers, downtime, available, holidays or ignore.
# Any flag for reading may stand here at the top, such as empty-as-skip = true."""
PER = {"": "", "per-piece": "/pc", "per-job": "/lot"}


def mapping_text(notice: Notice, options: ReadOptions, opening: str) -> str:
    """`opening` is the first comment. When the plan begins is no part of a table's mapping."""
    of_this_plan = ("begin", "hours", *STOP_OPTIONS)
    given = {name: value for name, value in options.given.items() if name not in of_this_plan}
    if options.setups not in (None, NO_SETUPS):
        given["setups"] = str(Path(given["setups"]).absolute())
    lines = [f"# {as_name(opening)}", HELP, ""]
    for name, value in (notice.guesses | given).items():
        mark = "" if name in given else "  # guess"
        lines.append(f"{name.replace('_', '-')} = {_toml(value)}{mark}")
    found = notice.headings
    rows = [row for row in found.get("other-rows", []) if row.role not in ("", "job") or row.remark]
    sheets = found.get("sheets", [])
    sections = {
        "sheets": sheets if len(sheets) > 1 else [],  # The title of a lone sheet may change.
        "columns": found["columns"] + found.get("keys", []),
        "other-rows": [row for row in rows if row.remark != TOTAL],
    }
    names = Counter(key(heading.name) for heading in sections["columns"] + rows)
    for section, headings in sections.items():
        if headings:
            lines += ["", f"[{section}]", *_lines(headings, names, section)]
    return "\n".join(lines) + "\n"


def _lines(headings: list[Heading], names: Counter[str], section: str) -> Iterator[str]:
    for heading in headings:
        is_named = section == "sheets" or (heading.name and names[key(heading.name)] == 1)
        role = heading.choice.role if heading.choice else heading.role
        is_job = section == "other-rows" and role == "job"  # Next week it may well be gone.
        entry = {"role": "ignore" if is_job or role in ("", UNUSED, LABEL) else role}
        if (heading.is_timed or role in ("release", "due")) and heading.unit.seconds:
            entry["unit"] = _spelled(heading.unit)
        if heading.machine and role in ("machine", "setup", "changeovers"):
            entry["machine"] = heading.machine
        value = _toml(entry if len(entry) > 1 else entry["role"])
        name = _toml(heading.name if is_named else heading.place)
        line = f"# {name} = {value}" if is_job else f"{name} = {value}"
        remark = heading.remark if role or section == "sheets" else "has no role yet"
        yield f"{line}  # guess: it {as_name(remark)}" if remark else line


def _spelled(unit: Unit) -> str:
    if unit.per == RATE:
        return f"pcs/{UNITS[unit.seconds]}"
    return UNITS[unit.seconds] + PER.get(unit.per, f"/{unit.per} pcs")


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (
            f"{k if k.isascii() and k.isalpha() else _toml(k)} = {_toml(v)}"
            for k, v in value.items()
        )
        return f"{{ {', '.join(pairs)} }}"
    return json.dumps(value, ensure_ascii=False)
