"""The head of a column, row, sheet or key: what the user says of it, and what gpu-de finds."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from gpu_de.errors import InputError
from gpu_de.formats.values.units import Unit, without_unit
from gpu_de.formats.values.vocabulary import as_name, key

UNUSED = "unused"  # What `ignore` makes a column.
MAPPING = "the mapping"
TOTAL = "is left out as a total"


@dataclass(frozen=True)
class Choice:
    """What a flag or a mapping file says of one heading."""

    role: str
    source: str = "--column"
    unit: Unit = field(default_factory=Unit)
    machine: str = ""  # The machine whose times or setups it holds.
    leave_out: Sequence[str] = ()  # A row with one of these values is left out.
    keep: Sequence[str] = ()  # If there are any, a row with none of these is left out.
    weights: Mapping[str, str] = field(default_factory=dict)  # By word, in the spelling of `key`.


@dataclass(eq=False)
class Heading:
    name: str
    place: str
    unit: Unit = field(default_factory=Unit)
    role: str = ""
    choice: Choice | None = None
    rank: int = 0  # Its place among the choices, from 1.
    machine: str = ""  # The machine that it belongs to, where that is not just its name.
    is_label: bool = False  # It names or describes the rows, whichever way the table lies.
    remark: str = ""  # What the notice says of it, from `is` on.

    def __str__(self) -> str:
        if not self.name or not self.place:
            return self.place or f'"{self.name[:40]}"'
        name = repr(self.name[:40])
        return f"sheet {name}" if self.place == "sheet" else f"{name} ({self.place})"

    @property
    def is_timed(self) -> bool:
        return self.role in ("machine", "time", "setup")

    @property
    def machine_name(self) -> str:
        return self.machine or self.name

    def choose(self, choice: Choice) -> None:
        self.choice, self.role, self.machine = choice, choice.role, choice.machine
        self.unit = choice.unit if any(choice.unit) else self.unit

    def leave_unused(self, why: str) -> None:
        """A mapping has no notice to say so, and is refused instead."""
        if self.choice and self.choice.source == MAPPING:
            raise InputError(f"{self} cannot have its role {self.role}: {why}")
        self.role, self.remark = UNUSED, f"is not used: {why}"

    def leave_as_total(self) -> None:
        self.role, self.remark = UNUSED, TOTAL

    def flag(self, role: str) -> str:
        """The option that gives it a role."""
        is_easy = re.fullmatch(r"[\w .,:()/#%\u00b0-]{1,40}", self.name) and not self.name.isdigit()
        name = self.name if is_easy or not self.place else self.place
        return f"--column {name}={role}" if name.isidentifier() else f'--column "{name}={role}"'


def places_of(wanted: str, names: Sequence[str]) -> list[int]:
    """Finds a name as it is spelled, or else in any case, or else without its unit."""
    targets = (as_name(wanted), key(wanted))
    for spelling in (as_name, key, lambda name: key(without_unit(name))):
        if found := [k for k, name in enumerate(names) if spelling(name) in targets]:
            return found
    return []


def machines_named(wanted: str, names: Sequence[str], setups: Heading) -> list[int]:
    """Finds the machine to which a mapping gives a column or a sheet of setups."""
    if found := places_of(wanted, names):
        return found
    raise InputError(f"the mapping gives {setups} to {setups.machine!r}, which is no machine")
