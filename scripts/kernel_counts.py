"""The part `counts` of check_ptx.py, which says how many instructions the kernels take for a cell.

A count is the PTX instructions that all warps issue, times their 32 lanes, over the useful cells.
It includes CuPy's own kernels. It is no time, and docs/gpu.md says what it leaves out.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
import ptx_driver

import gpu_de
from gpu_de.cli.terminal import print_table
from gpu_de.engines.cuda.card import Card
from gpu_de.engines.cuda.engine import CudaEngine
from gpu_de.engines.cuda.geometry import WARP
from gpu_de.engines.engine import Engine
from gpu_de.primitives.batch import Batch
from gpu_de.problem.model import Model
from gpu_de.search.budget import Budget
from gpu_de.search.search import Outcome
from gpu_de.solving.driver import Driver
from gpu_de.solving.engines import choose_engine
from gpu_de.solving.registry import parse_algorithm
from gpu_de.solving.survey import differences

MANUAL = Path(__file__).parents[1] / "docs" / "gpu.md"
MOST_GROWTH = 1.05  # This is relative to the count in the manual.


class Case(NamedTuple):
    algorithm: str
    instance: str
    runs: int
    generations: int
    whole_sequences: bool  # An evaluation schedules all jobs, and not one job at one position.
    goal: float

    @property
    def model(self) -> Model:
        return Model.of_times(gpu_de.load(self.instance).times)

    @property
    def title(self) -> str:
        return f"`{self.algorithm}` at {self.model.jobs}x{self.model.machines}"

    def documented(self) -> float:
        """Returns the count that the manual's table gives."""
        text = MANUAL.read_text(encoding="utf-8")
        (count,) = re.findall(rf"^\| {self.title} \|[^|]*\| ([\d.]+) \|", text, re.MULTILINE)
        return float(count)

    def cells(self, outcome: Outcome) -> int:
        jobs, machines = self.model.times.shape
        return int(outcome.evaluations.sum()) * machines * (jobs if self.whole_sequences else 1)

    def solve(self, engine: Engine) -> Outcome:
        numbers = np.arange(self.runs, dtype=np.uint32)
        batch = Batch([self.model], np.zeros(self.runs, np.int32), numbers, seed=1)
        driver = Driver(engine, parse_algorithm(self.algorithm), Budget(self.generations))
        return Outcome.join(driver.complete(batch))


CASES = [
    Case("jade", "ta051", 3, 100, True, 8.5),
    Case("jade", "ta001", 3, 100, True, 28),
    Case("ig", "ta051", 16, 10, False, 16),
    Case("beam", "ta051", 1, 7, False, 62),
    Case("pso", "ta051", 16, 20, True, 25),
]


@contextmanager
def full_card() -> Iterator[Engine]:
    """Yields an engine whose launches repeat exactly, in the geometry of a card that is full.

    It believes that the card has one multiprocessor, which a few runs fill.
    """
    card = Card.open(0)
    with (
        patch.object(card, "limits", replace(card.limits, multiprocessors=1)),
        patch("gpu_de.engines.cuda.tuning.PATIENCE", math.inf),
        patch("gpu_de.search.search.perf_counter", return_value=0),
    ):
        yield CudaEngine(card)


def totals() -> Counter[str]:
    """Returns what all kernels have done so far."""
    found: Counter[str] = Counter()
    for kernel in ptx_driver.profile()["kernels"].values():
        for name in ("launches", "warp_instructions", "longest_block"):
            found[name] += kernel[name]
    return found


def check_counts(report: Callable[[str, bool], None]) -> None:
    """Prints the table, and reports on each case's results, goal and growth."""
    rows = []
    for case in CASES:
        before = totals()
        with full_card() as engine:
            outcome = case.solve(engine)
        work = totals() - before
        count = work["warp_instructions"] * WARP / case.cells(outcome)
        expected = case.solve(choose_engine(device="cpu"))
        report(f"{case.title} gives the CPU's results", not differences(outcome, expected))
        report(f"{case.title} takes at most {case.goal}", count <= case.goal)
        most = MOST_GROWTH * case.documented()
        report(f"{case.title} is within 5 % of the manual's {case.documented()}", count <= most)
        rows.append(
            (case.title, f"{count:.2f}", case.goal, work["launches"], work["longest_block"])
        )
    print_table(("case", "count", "goal", "launches", "critical path"), rows)
