"""What a table says, sorted by role, and still as the text of its cells."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_de.errors import InputError
from gpu_de.formats.tables.cells.grid import Cells, Grid
from gpu_de.formats.values.options import FACTS, UNUSED, ReadOptions
from gpu_de.formats.values.units import Unit

ARRAYS = ("later_setups", "first_setups")
ABSENT = -1  # The row of an operation that a table does not list.
TOTAL = "total"  # The remark on a row or column of sums, which the layout mentions.


@dataclass
class Heading:
    """The head of a column or row, or a key."""

    name: str
    place: str
    unit: Unit = field(default_factory=Unit)
    role: str = ""
    is_chosen: bool = False  # The user gave the role.
    is_label: bool = False  # It names or describes the rows, whichever way the table lies.
    remark: str = ""  # What the user should hear about it.

    def __str__(self) -> str:
        if not self.name or not self.place:
            return self.place or f'"{self.name[:40]}"'
        return f"{self.name[:40]!r} ({self.place})"

    @property
    def is_timed(self) -> bool:
        return self.role in ("machine", "time", "setup")

    def leave_unused(self, why: str) -> None:
        self.role = UNUSED
        self.remark = f"{self} is not used: {why}."

    def flag(self, role: str) -> str:
        """The option that gives it a role."""
        is_easy = re.fullmatch(r"[\w .,:()/#%\u00b0-]{1,40}", self.name) and not self.name.isdigit()
        name = self.name if is_easy or not self.place else self.place
        return f"--column {name}={role}" if name.isidentifier() else f'--column "{name}={role}"'


@dataclass(frozen=True)
class Block:
    """Cells of one role, in any shape."""

    cells: Cells
    place: Callable[..., str]  # Of the cell at an index.
    seconds: NDArray[np.int64]  # In the unit that the headings give each cell; 0 for none.
    heading: Heading | None = None  # If it has one of its own.

    @classmethod
    def of(
        cls, grid: Grid, rows: NDArray[Any], columns: ArrayLike, seconds: ArrayLike = 0
    ) -> "Block":
        """The arrays broadcast together."""
        at_row, at_column, units = np.broadcast_arrays(rows, columns, seconds)

        def place(*index: int) -> str:
            return grid.place(at_row[index], at_column[index])

        return cls(np.where(at_row == ABSENT, "", grid.cells[at_row, at_column]), place, units)

    def headed(self, heading: Heading) -> "Block":
        return replace(self, heading=heading)

    def within(self, where: str) -> "Block":
        """Returns the same block, with the name of its sheet or file before each place."""
        return replace(self, place=lambda *index: f"{where}, {self.place(*index)}")

    @property
    def turned(self) -> "Block":
        return Block(self.cells.T, lambda a, b: self.place(b, a), self.seconds.T, self.heading)

    def flat_place(self, index: int) -> str:
        return self.place(*np.unravel_index(index, self.cells.shape))

    def first_place(self, where: NDArray[np.bool_]) -> tuple[str, str]:
        """The place and the text of the first cell that is marked."""
        index = int(where.argmax())
        return self.flat_place(index), self.cells.flat[index][:40]


@dataclass(frozen=True)
class Changeovers:
    """Setups between families, one in each cell: (entries,)"""

    heading: Heading
    previous: Cells  # A family, or a word such as `Start`.
    following: Cells
    captions: Cells  # The text around each, which may name its machine.
    times: Block
    options: ReadOptions | None = None  # If it has a file of its own, with its own decimal mark.


@dataclass
class OrderList:
    layout: str
    headings: list[Heading]  # Of all that has a role, but for the jobs themselves.
    job_names: tuple[str, ...]
    machine_names: tuple[str, ...]
    times: Block  # (jobs, machines)
    per: NDArray[Any]  # Whether each time is per-piece or per-job; empty where that is not said.
    name: str = "instance"
    unit: Unit = field(default_factory=Unit)  # Of the numbers whose headings name none.
    facts: dict[str, Block] = field(default_factory=dict)  # By role: (jobs,)
    quantities: Block | None = None  # (jobs, 1), or (jobs, machines)
    setups: list[Block] = field(default_factory=list)  # They add up: (jobs or 1, machines)
    parallel: Block | None = None  # (machines,)
    no_idle: Block | None = None  # (machines,)
    factories: str = "1"
    # If a stage has unlike machines, the times have a column for each machine of each stage.
    unit_counts: tuple[int, ...] = ()
    unit_names: tuple[str, ...] = ()
    labels: list[Block] = field(default_factory=list)  # Each may name the families: (jobs,)
    changeovers: list[Changeovers] = field(default_factory=list)
    # As `Instance.of` takes `setups`, `first_setups` and `families`. The keys are in ARRAYS.
    setup_arrays: dict[str, Block] = field(default_factory=dict)
    family_numbers: list[Any] | None = None

    @property
    def shape(self) -> tuple[int, int]:
        """The jobs, and the machines or stages."""
        jobs, columns = self.times.cells.shape
        return jobs, len(self.unit_counts) or columns

    def add_column(self, block: Block) -> None:
        """Files a value for each job under the role of its heading."""
        assert block.heading
        role = block.heading.role
        if role == "quantity":
            place = block.place
            cells, seconds = block.cells[:, None], block.seconds[:, None]
            self.quantities = Block(cells, lambda job, _: place(job), seconds, block.heading)
        elif role in FACTS:
            self.facts[role] = block
        elif role in (UNUSED, "job") and not block.heading.is_chosen:
            self.labels.append(block)

    def set_parallel(self, block: Block) -> None:
        if self.parallel:
            raise InputError(f"{self.parallel.heading} and {block.heading} both count the machines")
        self.parallel = block
