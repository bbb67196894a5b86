"""Columns that belong to one machine: its setup beside its time, or its name before its time."""

import re
from collections.abc import Sequence
from functools import lru_cache

from gpu_de.errors import InputError
from gpu_de.formats.tables.cells.grid import Cells
from gpu_de.formats.values.heading import UNUSED, Choice, Heading, machines_named
from gpu_de.formats.values.numbers import is_time
from gpu_de.formats.values.routes import check_routes
from gpu_de.formats.values.units import without_unit
from gpu_de.formats.values.vocabulary import mentions, says, start_alike, without


def pair_setups(columns: Sequence[Heading]) -> dict[int, list[int]]:
    """Returns the columns of each machine's setups, by the machine's own column."""
    machines = [k for k, heading in enumerate(columns) if heading.role == "machine"]
    # `Cleaning` is a machine, unless every other machine has its `Cutting cleaning`.
    hinted = [k for k in machines if mentions(columns[k].name, "maybe_setup")]
    others = [k for k in machines if k not in hinted]
    if hinted and [_owner(columns, k, others) for k in hinted] == others:
        for k in hinted:
            columns[k].role = columns[k].role if columns[k].choice else "setup"
        machines = [k for k in machines if columns[k].role == "machine"]

    setups = [k for k, heading in enumerate(columns) if heading.role == "setup"]
    found: dict[int, list[int]] = {machine: [] for machine in machines}
    for place, setup in enumerate(setups):
        heading, owner = columns[setup], _owner(columns, setup, machines)
        if heading.machine:
            names = [without_time_words(columns[k].machine_name) for k in machines]
            named = machines_named(without_time_words(heading.machine), names, heading)
            owner = machines[named[0]]
        if owner is None and len(setups) == len(machines):
            owner = machines[place]
        if owner is None and not heading.choice:
            raise InputError(
                f"{heading} does not say whose setup it is. Put the machine's name in its heading,"
                f" or give {heading.flag('setup')} for a setup on every machine,"
                f" {heading.flag('machine')} or {heading.flag('ignore')}"
            )
        if owner is not None and sum(h.name == columns[owner].name for h in columns) == 1:
            heading.machine = columns[owner].machine_name
        owners = machines if owner is None else [owner]
        for machine in owners:
            found[machine].append(setup)
    return found


def without_time_words(name: str) -> str:
    """`Cutting run` as `Cutting`."""
    words = re.split(r"[\s_]+", without_unit(name))
    kept = " ".join(word for word in words if len(word) < 3 or not says(word, "time"))
    return kept.strip(" -:") if re.search(r"[^\W\d]", kept) else name


def name_times_after_machines(columns: Sequence[Heading], cells: Cells) -> None:
    """Reads `Machine 1, Time 1, Machine 2, Time 2`, where every other column names a machine."""

    def heads(column: int, kind: str) -> bool:
        name = re.sub(r"[0-9]+", " ", columns[column].name)
        is_clear = mentions(name, "time") == (kind == "time")
        return says(name, kind) and is_clear and not columns[column].choice

    pairs = [k for k in range(len(columns) - 1) if heads(k, "machine") and heads(k + 1, "time")]
    routes = cells[:, pairs].tolist()
    is_named = not any(map(is_time, cells[:, pairs].flat))
    if len(pairs) < 2 or not (is_named or len({frozenset(route) for route in routes}) == 1):
        return
    check_routes(routes, lambda job: f"job {job + 1}")
    for column, machine in zip(pairs, routes[0], strict=True):
        columns[column].choose(Choice(UNUSED))
        columns[column + 1].choose(Choice("machine", machine=machine))


@lru_cache(maxsize=1 << 12)
def _stem(name: str) -> str:
    return without(without_unit(name), "setup", "maybe_setup", "time", "filler")


def _owner(columns: Sequence[Heading], setup: int, machines: list[int]) -> int | None:
    """The one machine whose name is in the setup's: wholly, in part, or by its number."""
    stem = _stem(columns[setup].name)
    names = {k: _stem(columns[k].name) for k in machines}
    for fits in (
        lambda name: name == stem,
        lambda name: stem.isdigit() and re.findall(r"[0-9]+", name) == [stem],
        lambda name: start_alike(name, stem),
    ):
        if stem and len(found := [k for k, name in names.items() if fits(name)]) == 1:
            return found[0]
    return None
