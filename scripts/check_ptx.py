"""Runs the real CuPy and the compiled kernels under a mock driver, which executes PTX on a CPU.

    python DRIVER/run --check scripts/check_ptx.py [short | doctor | launches | loops | warps]
    python DRIVER/run --profile counts.json scripts/check_ptx.py counts

Each part compares the results with the CPU's, and exits with 1 on a difference or a missed limit.
The driver itself fails on a race or a bad address. Its counts are exact; its timings mean nothing.
"""

import argparse
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import ptx_driver
from kernel_counts import check_counts

import gpu_de
from gpu_de.engines.cuda.card import Card
from gpu_de.engines.cuda.engine import CudaEngine
from gpu_de.engines.cuda.geometry import WARP, Geometry
from gpu_de.engines.cuda.tuning import Tuner
from gpu_de.engines.engine import Engine
from gpu_de.formats.benchmarks.samples import Sample
from gpu_de.resources import KERNELS
from gpu_de.search.budget import Budget
from gpu_de.search.search import Outcome
from gpu_de.solving.driver import Driver
from gpu_de.solving.engines import choose_engine
from gpu_de.solving.registry import parse_algorithm
from gpu_de.solving.survey import CHECKS, Check, EveryBlock, differences, sample_batch

SHORT = [
    Check("jade:population=30", 300, 3, 1, 2, 2),
    Check("auto", 33, 9, 1, 3, 5),
    Check("beam", 37, 13, 1, 2, 9),
    Check("exact", 9, 12, 1, 1, 3),
    Check("auto", 17, 3, 1, 2, 2, Sample("makespan,flow-time")),
    Check("auto", 9, 3, 1, 2, 3, Sample(data="parallel")),
    Check("jade:population=9,init=neh", 9, 4, 1, 2, 3, Sample("flow-time", data="no-idle")),
    Check("auto", 9, 3, 1, 2, 2, Sample(data="factories")),
    Check("auto", 9, 3, 1, 2, 2, Sample(data="setups skips")),
    Check("auto", 9, 3, 1, 2, 2, Sample("tardiness", data="setups skips factories")),
    Check("auto", 19, 3, 1, 2, 7, Sample("tardiness", data="setups downtime")),
    Check("auto", 9, 3, 1, 2, 3, Sample(data="setups parallel downtime")),
    Check("auto", 43, 2, 1, 2, 3, Sample(data="setups unlike")),
    Check("auto", 11, 4, 1, 2, 6, Sample(data="no-idle")),
    Check("auto", 19, 3, 1, 2, 6, Sample("weighted-earliness-tardiness")),
    Check(EveryBlock(), 35, 3, 1, 2, 1),
    Check(EveryBlock(), 18, 3, 1, 2, 1, Sample(flow="blocking", data="setups")),
    Check(EveryBlock(), 9, 3, 1, 2, 1, Sample(data="parallel")),
]
PAUSED = [
    Check("ig", 35, 2, 1, 1, 0, Sample("tardiness", data="setups parallel")),
    Check("ig", 35, 3, 1, 2, 1, Sample("tardy-jobs", data="release")),
    Check("hybrid:population=3", 12, 3, 1, 1, 3, Sample(flow="blocking")),
]
PROBLEMS = [
    Sample(),
    Sample("flow-time"),
    Sample(flow="blocking", data="setups"),
    Sample(flow="no-wait"),
    Sample("weighted-tardiness", "no-wait", "release"),
    Sample(data="parallel"),
    Sample("tardiness", data="setups parallel"),
    Sample("makespan,flow-time"),
    Sample("makespan,tardiness", data="parallel"),
]
MOST_LAUNCHES_FOR_SIX, FEWEST_LEVELS_A_READ, FEWEST_WARPS = 2, 4, 2000
MOST_LAUNCHES_FOR_SIXTEEN_LOOPS = 1.5
MY_IG = f"{Path(__file__).parents[1] / 'docs' / 'my_ig.py'}:MyIG"

failures = []


def report(what: str, holds: bool) -> None:
    print("ok    " if holds else "FAILED", what, flush=True)
    if not holds:
        failures.append(what)


def counted(check: Check, engine: Engine, instances: int = 1) -> tuple[int, int]:
    """The launches and the blocking reads of a check."""
    text, jobs, machines, factor, runs, generations, problem = check
    batch = sample_batch(jobs, machines, runs, factor, instances, problem)
    before = ptx_driver.counts()
    found, expected = (
        Outcome.join(Driver(each, parse_algorithm(text), Budget(generations)).complete(batch))
        for each in (engine, choose_engine(device="cpu"))
    )
    launches, reads = (ptx_driver.counts()[k] - before[k] for k in ("launches", "copies_to_host"))
    what = f"{runs} x {text} on {jobs}x{machines}, {problem}, {engine.name}"
    report(f"{what}: {launches} launches, {reads} reads", not differences(found, expected))
    return launches, reads


def equality(checks: Iterable[Check]) -> None:
    """The launches take in turn every geometry that self-tuning may choose."""
    card = Card.open(0)
    for check in checks:
        counted(check, CudaEngine(card, Tuner(card, eager=True)), instances=2)


@contextmanager
def recorded_launches() -> Iterator[list[tuple[Geometry, int]]]:
    """The geometry and the blocks of each."""
    seen, launch = [], Card.launch

    def record(card: Card, geometry: Geometry, blocks: int, *arguments: object) -> None:
        seen.append((geometry, blocks))
        launch(card, geometry, blocks, *arguments)

    with patch.object(Card, "launch", record):
        yield seen


def short() -> None:
    equality(SHORT)
    with patch("gpu_de.engines.cuda.launch.CELLS_PER_SECOND", 10**5):  # Steps pause half way.
        equality(PAUSED)


def doctor() -> None:
    with recorded_launches() as seen:
        equality(CHECKS)
    kernels = {path.stem for path in KERNELS.glob("cuda/*.cu")}
    missed = kernels - {geometry.kernel for geometry, _ in seen}
    report(f"{len(kernels) - len(missed)} of {len(kernels)} kernels ran", not missed)
    constants = [geometry.constants for geometry, _ in seen]
    for name in ("SHARED_TIMES", "SHARED_CELLS"):
        report(f"{name} was on and off", {each.get(name) for each in constants} >= {False, True})
    staging = {g.kernel for g, _ in seen if 0 < g.constants.get("SORTED", 0) < g.constants["TILE"]}
    report("sequences waited in global memory", staging == {"evolve", "key_values"})
    shared = {geometry.kernel for geometry, blocks in seen if blocks > 2}  # Two runs take two.
    report("several blocks shared a level", shared >= {"choose", "thin"})


def launches() -> None:
    engine = choose_engine(device="gpu")
    for problem in PROBLEMS:
        one, six = (counted(Check("auto", 22, 8, 1, n, 10, problem), engine)[0] for n in (1, 6))
        report(
            f"six runs take {six / one:.2f} times the launches", six <= MOST_LAUNCHES_FOR_SIX * one
        )
    jobs, passes = 48, 4
    beams = [(f"beam:guide={guide}", Sample()) for guide in ("taper", "priced")]
    for beam, problem in [*beams, *(("beam", problem) for problem in PROBLEMS[1:5])]:
        _, reads = counted(Check(beam, jobs, 12, 1, 1, passes, problem), engine)
        levels = jobs * passes
        report(f"a read in {levels / reads:.1f} levels", levels >= FEWEST_LEVELS_A_READ * reads)


def loops() -> None:
    engine = choose_engine(device="gpu")
    checks = [Check(MY_IG, 50, 20, 1, 1, 10), Check("hdde", 22, 8, 1, 1, 10)]
    checks += [Check(MY_IG, 22, 8, 1, 1, 5, problem) for problem in PROBLEMS[1:6]]
    for check in checks:
        one, many = (counted(check._replace(runs=runs), engine)[0] for runs in (1, 16))
        holds = many <= MOST_LAUNCHES_FOR_SIXTEEN_LOOPS * one
        report(f"16 runs take {many / one:.2f} times the launches", holds)


def warps() -> None:
    def records(device: str) -> list[tuple[object, ...]]:
        with tempfile.TemporaryDirectory() as folder:
            stored = gpu_de.run("ta051..ta060", "auto", out=folder, generations=3, device=device)
            return sorted((r["instance"], r["run"], r["sequence"]) for r in stored.records())

    with recorded_launches() as seen:
        report("50 runs of auto on ta051..ta060", records("gpu") == records("cpu"))
    most = max(geometry.threads * blocks for geometry, blocks in seen) // WARP
    report(f"the largest launch has {most} warps", most >= FEWEST_WARPS)


PARTS: dict[str, Callable[[], None]] = {
    "short": short,
    "doctor": doctor,
    "launches": launches,
    "loops": loops,
    "warps": warps,
    "counts": lambda: check_counts(report),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", default="short", choices=list(PARTS))
    PARTS[parser.parse_args().part]()
    sys.exit(bool(failures))
