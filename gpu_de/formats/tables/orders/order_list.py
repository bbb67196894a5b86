"""What a table says, sorted by role, and still as the text of its cells."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_de.errors import InputError
from gpu_de.formats.tables.cells.grid import Cells, Grid
from gpu_de.formats.values.dates import is_date
from gpu_de.formats.values.heading import UNUSED, Heading
from gpu_de.formats.values.options import FACTS, ReadOptions
from gpu_de.formats.values.stops import WrittenHolidays, WrittenStop
from gpu_de.formats.values.units import Unit

ARRAYS = ("later_setups", "first_setups")
ABSENT = -1  # The row of an operation that a table does not list.
LABEL = "label"  # The role of a column that could name the jobs, where another does.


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

    def within(self, where: Heading) -> "Block":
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
    source: Heading  # The sheet, file or key.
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
    per: NDArray[Any]  # The `Unit.per` of each time.
    name: str = "instance"
    unit: Unit = field(default_factory=Unit)  # Of the numbers whose headings name none.
    facts: dict[str, Block] = field(default_factory=dict)  # By role: (jobs,)
    # The roles `quantity` and `base`: (jobs, 1), or (jobs, machines)
    counts: dict[str, Block] = field(default_factory=dict)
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
    families: Block | None = None  # The column that turned out to hold them: (jobs,)
    details: list[Block] = field(default_factory=list)  # What a plan passes on: (jobs,)
    # The holidays and the stops of machines, by their sheet or key.
    stops: dict[Heading, list[WrittenStop | WrittenHolidays]] = field(default_factory=dict)

    @property
    def shape(self) -> tuple[int, int]:
        """The jobs, and the machines or stages."""
        jobs, columns = self.times.cells.shape
        return jobs, len(self.unit_counts) or columns

    def add_column(self, block: Block) -> None:
        """Files a value for each job under the role of its heading."""
        assert block.heading
        role = block.heading.role
        if role in ("quantity", UNUSED, LABEL):
            self.details.append(block)
        if role == "family":
            self.families = block
        if role in ("quantity", "base"):
            place = block.place
            cells, seconds = block.cells[:, None], block.seconds[:, None]
            self.counts[role] = Block(cells, lambda job, _: place(job), seconds, block.heading)
        elif first := self.facts.get(role):  # One column has the day, and the other its time.
            parts = sorted(
                [first.cells, block.cells], key=lambda cells: not any(map(is_date, cells))
            )
            cells = np.where(parts[1] == "", parts[0], parts[0] + " " + parts[1])
            self.facts[role] = replace(first, cells=np.where(parts[0] == "", "", cells))
        elif role in FACTS:
            self.facts[role] = block
        elif role in (UNUSED, LABEL) and not block.heading.choice:
            self.labels.append(block)

    def set_parallel(self, block: Block) -> None:
        if self.parallel:
            raise InputError(f"{self.parallel.heading} and {block.heading} both count the machines")
        self.parallel = block
