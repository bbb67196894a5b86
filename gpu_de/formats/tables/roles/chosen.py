"""What the user says of headings, with `--column`, `--machines` or a mapping file."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from gpu_de.arrays import Mask
from gpu_de.errors import InputError
from gpu_de.formats.tables.cells.grid import Cells, Grid, column_letters
from gpu_de.formats.values.heading import MAPPING, Choice, Heading, places_of
from gpu_de.formats.values.notice import open_notice
from gpu_de.formats.values.options import ReadOptions
from gpu_de.formats.values.units import unit_in_cell, unit_of
from gpu_de.formats.values.vocabulary import as_name, key
from gpu_de.phrases import some_of

Choices = Mapping[str, Choice]  # By name.


def column_headings(grid: Grid, names: Iterable[str], notes: Iterable[str]) -> list[Heading]:
    """A note is a cell from a row of units, or the heading of a group of columns."""
    headings = []
    for column, (name, note) in enumerate(zip(names, notes, strict=True)):
        unit = unit_of(name).filled_from(unit_in_cell(note)).filled_from(unit_of(note))
        headings.append(Heading(as_name(name), grid.column_place(column), unit))
    return headings


def choose(headings: Sequence[Heading], choices: Choices) -> dict[str, Choice]:
    """Gives headings their choices, by name or else by place. Returns those that found none."""
    names, left = [heading.name for heading in headings], {}
    for rank, (name, choice) in enumerate(choices.items(), 1):
        found = [headings[k] for k in places_of(name, names)]
        found = found or [heading for heading in headings if key(heading.place) == key(name)]
        for heading in found:
            heading.choose(choice)
            heading.rank = heading.rank or rank
        if not found:
            left[name] = choice
    return left


def choose_columns(grid: Grid, headings: list[Heading], choices: Choices) -> dict[str, Choice]:
    """Does what `choose` does. A column also goes by its number or letter, if no name fits."""
    open_notice().headings["columns"] = headings
    if any(len(heading.name) == 1 and heading.name.isalnum() for heading in headings):
        return choose(headings, choices)
    names, places = [heading.name for heading in headings], {}
    for heading, number in zip(headings, grid.column_numbers.tolist(), strict=True):
        for name in {str(number), column_letters(number)} & choices.keys():
            if not places_of(name, names) and name not in grid.cells[:, 0]:
                places[name] = name if choices[name].source == MAPPING else heading.place
    return choose(headings, {places.get(name, name): choice for name, choice in choices.items()})


def refuse_unknown(left: Choices, headings: Sequence[Heading]) -> None:
    if left:
        names = some_of([repr(heading.name[:40] or heading.place) for heading in headings], 12)
        fault = f"{next(iter(left.values())).source} names {some_of(list(map(repr, left)), 12)}"
        raise InputError(f"{fault}, which is not in the table. It has {names}")


def refuse_new(headings: Iterable[Heading], options: ReadOptions) -> None:
    new = [str(heading) for heading in headings if not heading.choice]
    if new and options.mapping:
        fault = f"the mapping does not know {some_of(new, 12)}"
        raise InputError(f"{fault}. Give each a role there, such as ignore")


def refuse_misplaced(headings: Iterable[Heading], possible: Sequence[str], what: str) -> None:
    for heading in headings:
        if heading.choice and heading.role not in possible:
            roles = ", ".join(possible).replace("unused", "ignore")
            raise InputError(
                f"{heading} cannot have the role {heading.role}. It is {what}, and may be {roles}"
            )


def left_out(columns: Sequence[Heading], cells: Cells) -> Mask:
    """Marks the rows that the choices leave out by their values."""
    found = np.zeros(len(cells), np.bool_)
    for heading, column in zip(columns, cells.T, strict=True):
        if (choice := heading.choice) and (choice.leave_out or choice.keep):
            words = list(map(key, column))
            found |= np.isin(words, list(map(key, choice.leave_out)))
            found |= bool(choice.keep) & ~np.isin(words, list(map(key, choice.keep)))
    return found
