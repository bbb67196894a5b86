"""The roles that the user gives with `--column NAME=ROLE`."""

from collections.abc import Iterable, Mapping, Sequence

from gpu_de.errors import InputError
from gpu_de.formats.tables.cells.grid import Grid, column_letters
from gpu_de.formats.tables.orders.order_list import Heading
from gpu_de.formats.values.units import unit_in_cell, unit_of, without_unit
from gpu_de.formats.values.vocabulary import as_name, fold
from gpu_de.phrases import some_of


def column_headings(grid: Grid, names: Iterable[str], notes: Iterable[str]) -> list[Heading]:
    """A note is a cell from a row of units, or the heading of a group of columns."""
    headings = []
    for column, (name, note) in enumerate(zip(names, notes, strict=True)):
        unit = unit_of(name).filled_from(unit_in_cell(note)).filled_from(unit_of(note))
        headings.append(Heading(as_name(name), grid.column_place(column), unit))
    return headings


def choose(headings: Sequence[Heading], roles: Mapping[str, str]) -> dict[str, str]:
    """Gives headings their roles, by name or else by place. Returns the roles that found none."""
    left = {}
    for name, role in roles.items():
        wanted = fold(as_name(name))
        for spelling in (as_name, fold, lambda text: fold(without_unit(text))):
            if found := [h for h in headings if spelling(h.name) in (as_name(name), wanted)]:
                break
        found = found or [heading for heading in headings if fold(heading.place) == wanted]
        for heading in found:
            heading.role = role
            heading.is_chosen = True
        if not found:
            left[name] = role
    return left


def choose_columns(grid: Grid, headings: list[Heading], roles: Mapping[str, str]) -> dict[str, str]:
    """Does what `choose` does. A column also goes by its number or letter, if no name fits."""
    left = choose(headings, roles)
    if any(len(heading.name) == 1 and heading.name.isalnum() for heading in headings):
        return left
    for heading, number in zip(headings, grid.column_numbers.tolist(), strict=True):
        for name in (str(number), column_letters(number)):
            if name in left and name not in grid.cells[:, 0]:
                choose([heading], {heading.place: left.pop(name)})
    return left


def refuse_unknown(left: Mapping[str, str], headings: Sequence[Heading]) -> None:
    if left:
        names = some_of([repr(heading.name[:40] or heading.place) for heading in headings], 12)
        stray = next(iter(left))
        raise InputError(f"--column names {stray!r}, which is not in the table. It has {names}")


def refuse_misplaced(headings: Iterable[Heading], possible: Sequence[str], what: str) -> None:
    for heading in headings:
        if heading.is_chosen and heading.role not in possible:
            roles = ", ".join(possible).replace("unused", "ignore")
            raise InputError(
                f"{heading} cannot have the role {heading.role}. It is {what}, and may be {roles}"
            )
