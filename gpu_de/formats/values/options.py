"""What a user can say about a file, where its content does not."""

import codecs
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import date
from functools import cached_property
from typing import Any

from gpu_de.errors import InputError, check_choice
from gpu_de.formats.values.heading import UNUSED, Choice
from gpu_de.formats.values.units import unit_in_cell
from gpu_de.problem.calendar import ALWAYS, Calendar, parse_begin, parse_hours

CHOICES = {
    "rows": ("jobs", "machines"),
    "decimal": ("point", "comma"),
    "clock": ("h:mm", "m:ss"),
    "route": ("listed", "numbered"),
    "totals": ("none", "row", "column", "both"),
    "times": ("per-piece", "per-job"),
    "dates": ("day-month", "month-day"),
}
WEIGHTS = ("weight", "earliness")  # The second is the weight of earliness.
FACTS = ("quantity", "release", "due", *WEIGHTS, "family")  # The roles with a value for each job.
PER_JOB = (*FACTS, "base")  # A base is the number of pieces that a time is for.
ROLES = ("job", "machine", "setup", *PER_JOB, "time", "step", "unit", "parallel", "ignore")
SWITCHES = ("header", "labels", "empty_as_zero", "empty_as_skip")
STOP_OPTIONS = ("holidays", "available", "down")
NO_SETUPS = "none"
NEEDS_BEGIN = "needs --begin, such as --begin 2026-03-02T08:00"


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The fields up to `mapping` are flags too. None leaves the matter to the content."""

    rows: str | None = None  # What a row of times belongs to.
    header: bool | None = None  # Whether the first row names the columns or gives the size.
    labels: bool | None = None  # Whether the first column names the rows.
    totals: str | None = None  # Which of the last row and column are sums.
    decimal: str | None = None  # The decimal mark.
    clock: str | None = None  # What a duration such as 1:30 means.
    route: str | None = None  # The order of machines that are not listed by their numbers.
    empty_as_zero: bool = False
    empty_as_skip: bool = False
    sheet: str | None = None
    encoding: str | None = None
    column: Mapping[str, str | Choice] | Iterable[str] = ()  # Roles by name, or as NAME=ROLE.
    # The machines of each stage that has unlike ones: by its name, or as NAME=A,B.
    stage: Mapping[str, Iterable[str] | str] | Iterable[str] = ()
    times: str | None = None  # Whether a quantity multiplies the times.
    unit: str | None = None  # Of the times that name none.
    setups: str | os.PathLike[str] | None = None  # A file of changeovers, or NO_SETUPS.
    begin: str | date | None = None  # When the plan starts.
    hours: str | None = None  # When the line works.
    holidays: Sequence[str] = ()  # Days, or ranges of them. One text may list several.
    available: Sequence[str] = ()  # Each is MACHINE=FROM.
    down: Sequence[str] = ()  # Each is MACHINE=FROM/TO.
    dates: str | None = None  # The order of day and month.
    machines: Iterable[str] | str = ()  # The only columns that are machines, along the route.
    mapping: str | os.PathLike[str] | None = None  # A file that says how to read the table.
    sheets: Mapping[str, Choice] = field(default_factory=dict)  # What that file says of each.
    days_off: tuple[date, ...] = ()  # All the holidays, once they have been read.
    now: str | float | date | None = None  # The moment of a replan.
    past_families: tuple[str, ...] = ()  # Those of the plan that it goes on from.

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) is not None:
                check_choice(f"--{name}", getattr(self, name), choices)
        try:
            codecs.lookup(self.encoding or "utf-8")
        except (LookupError, ValueError):
            fault = f"there is no encoding {self.encoding!r}"
            raise InputError(f"{fault}; try cp1252 or utf-16") from None
        if self.empty_as_zero and self.empty_as_skip:
            raise InputError("give --empty-as-zero or --empty-as-skip, not both")
        if self.unit is not None and not self.unit_seconds:
            raise InputError(f"--unit must be one of s, min, h, d; not {self.unit!r}")
        if self.hours is not None and not self.calendar:
            raise InputError(f"--hours {NEEDS_BEGIN}")
        for name in STOP_OPTIONS:
            object.__setattr__(self, name, _texts(getattr(self, name)))
        if self.holidays and self.begin is None:
            raise InputError(f"--holidays {NEEDS_BEGIN}")
        object.__setattr__(self, "machines", _listed(self.machines))
        machines = {name: Choice("machine", "--machines") for name in self.machines}
        object.__setattr__(self, "column", machines | _roles(self.column))
        object.__setattr__(self, "stage", _stages(self.stage))

    @property
    def stages(self) -> Mapping[str, Iterable[str]]:
        """The machines that `stage` gives each stage."""
        assert isinstance(self.stage, Mapping)
        return self.stage

    @property
    def roles(self) -> dict[str, Choice]:
        """What `machines` and `column` say, by name. Its order is that of the route."""
        return _roles(self.column)

    @property
    def given(self) -> dict[str, Any]:
        """The options that were given, among those that a mapping file may hold at its top."""
        usual = ReadOptions()
        return {k: v for k in PLAIN_OPTIONS if (v := getattr(self, k)) != getattr(usual, k)}

    @property
    def unit_seconds(self) -> int:
        return unit_in_cell(str(self.unit or "")).seconds

    @cached_property
    def calendar(self) -> Calendar | None:
        if self.begin is None:
            return None
        shifts = ALWAYS if self.hours is None else parse_hours(self.hours)
        return Calendar(parse_begin(self.begin), shifts, self.days_off)


_FIELDS = [each.name for each in fields(ReadOptions)]
FLAGS = tuple(_FIELDS[: _FIELDS.index("mapping") + 1])
PLAIN_OPTIONS = tuple(name for name in FLAGS if name not in ("column", "mapping"))


def _texts(given: object) -> tuple[str, ...]:
    """Takes one value or several, or a mapping from machines to their values."""
    if isinstance(given, Mapping):
        return tuple(f"{name}={text}" for name, value in given.items() for text in _texts(value))
    if given is None:
        return ()
    return tuple(map(str, given if isinstance(given, list | tuple | set) else [given]))


def _listed(given: object) -> list[str]:
    words = given if isinstance(given, list | tuple) else str(given).split(",")
    return [str(word).strip() for word in words]


def _stages(given: Mapping[str, Iterable[str] | str] | Iterable[str]) -> dict[str, list[str]]:
    pairs: Iterable[tuple[object, object]]
    if isinstance(given, Mapping):
        pairs = given.items()
    else:
        texts = [given] if isinstance(given, str) else map(str, given)
        pairs = [(name, listed) for name, _, listed in (text.partition("=") for text in texts)]
    stages: dict[str, list[str]] = {}
    for name, listed in pairs:
        stage, machines = str(name).strip(), _listed(listed)
        if not stage or not machines or not all(machines):
            example = '"Turn=Lathe 1,Lathe 2"'
            raise InputError(
                f"--stage takes a name and its machines, such as {example}; not {name!r}"
            )
        if stages.setdefault(stage, machines) is not machines:
            raise InputError(f"--stage gives {stage!r} twice")
    return stages


def _roles(given: Mapping[str, str | Choice] | Iterable[str]) -> dict[str, Choice]:
    roles: dict[str, Choice] = {}
    if isinstance(given, Mapping):
        roles = {name: role for name, role in given.items() if isinstance(role, Choice)}
        given = [f"{name}={role}" for name, role in given.items() if name not in roles]
    for pair in [given] if isinstance(given, str) else given:
        name, _, role = (part.strip() for part in str(pair).rpartition("="))
        role = role.lower()
        if not name or role not in (*ROLES, UNUSED):
            raise InputError(
                f"--column takes NAME=ROLE, with one of the roles {', '.join(ROLES)}; not {pair!r}"
            )
        role = UNUSED if role == "ignore" else role
        if roles.setdefault(name, Choice(role)).role != role:
            raise InputError(f"--column gives {name!r} two roles")
    return roles
