"""What this machine offers, whether its engines agree, and how fast they are."""

import platform
from collections.abc import Iterator
from contextlib import suppress
from importlib import metadata
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpu_de.algorithms.algorithm import Algorithm
from gpu_de.algorithms.evolution.jade import JADE
from gpu_de.algorithms.heuristics.heuristic import Heuristic
from gpu_de.engines.array import NumpyEngine
from gpu_de.engines.cpu.cores import cores
from gpu_de.engines.cpu.engine import CpuEngine
from gpu_de.engines.cpu.native import usable_libraries
from gpu_de.engines.cuda.card import Card, open_cards
from gpu_de.engines.cuda.engine import CudaEngine, CupyEngine
from gpu_de.engines.cuda.tuning import Tuner
from gpu_de.engines.engine import Engine
from gpu_de.errors import EngineUnavailableError, GpuDeError
from gpu_de.formats.benchmarks.samples import CLASSIC, Sample
from gpu_de.primitives.batch import Batch
from gpu_de.problem.objectives import OBJECTIVES
from gpu_de.problem.points import Points
from gpu_de.problem.shops import flows
from gpu_de.search.blocks.run import Run
from gpu_de.search.budget import Budget
from gpu_de.search.search import Outcome
from gpu_de.solving.driver import Driver
from gpu_de.solving.registry import parse_algorithm
from gpu_de.version import __version__


class JadeInPython(JADE):
    """JADE on the path that a user's variant takes."""

    name = "jade in Python"
    in_python = True


class EveryBlock(Heuristic):
    """Calls each block that has a kernel. All their results steer the run, so a fault shows."""

    name = "every block"

    def search(self, run: Run) -> None:
        members = [run.neh(ties="idle"), run.beam(2)]
        while run.going():
            rests, removed = run.remove(members, 3)
            rests = run.local_search(rests, order=members[::-1], reach=5)
            values = run.insertion_values(rests, [jobs[0] for jobs in removed])
            for _ in range(int(np.sum(values) + rests[0].value) % 7):
                run.random()
            mutants = run.shift(run.insert(rests, removed))
            members = [run.local_search(mutants[0], order=members[1])]
            members.append(run.local_search(mutants[1], "both", reach=3))


class Check(NamedTuple):
    algorithm: str | Algorithm
    jobs: int
    machines: int
    factor: int  # On the times.
    runs: int
    generations: int
    problem: Sample = CLASSIC


# Between them they take every kernel, every width of time, one and several threads to a sequence,
# and each flow rule and kind of objective in each general kernel.
_CHECKS = [
    ("de", 20, 5, 1, 3, 20),
    ("de:strategy=rand-to-best/1/exp,CR=0.9,population=13", 37, 13, 5, 3, 20),
    ("jade", 50, 20, 1, 3, 20),
    ("jade:population=6", 9, 12, 1, 600, 5),
    ("jade", 700, 40, 1, 2, 3),
    ("sade:learning_period=5", 21, 7, 1000, 3, 20),
    ("de:population=5,init=neh,local_search=insertion,local_search_period=2", 11, 4, 1, 2, 4),
    ("pso:population=9", 37, 13, 1, 3, 8),
    ("ga:population=70", 21, 7, 1000, 2, 4),
    ("neh", 70, 35, 1000, 2, 0),
    ("ig", 37, 13, 1, 2, 5),
    ("beam", 37, 13, 1, 2, 4),
    ("beam:guide=priced", 37, 13, 1000, 2, 4),
    ("exact", 11, 30, 1, 1, 7),
    ("hybrid:population=4", 30, 20, 1, 1, 9),
    ("hybrid:revision=2,population=3", 30, 20, 1, 3, 6),
    *(
        (algorithm, 35, 6, factor, 2, generations, problem)
        for algorithm, generations in (("jade:population=20", 8), ("ig", 1), ("beam", 4))
        for factor, problem in (
            (1, Sample(flow="blocking", data="setups")),
            (1, Sample("flow-time", "no-wait")),
            (1000, Sample("weighted-earliness-tardiness", data="release skips")),
        )
    ),
    ("hybrid:population=3", 13, 4, 1, 1, 8, Sample("tardy-jobs", data="setups")),
    *(
        (algorithm, 12, 3, 1, 2, generations, problem)
        for algorithm, generations in (
            ("jade:population=20,init=neh", 5),
            ("hybrid:population=3", 2),
        )
        for problem in (Sample(data="parallel"), Sample("tardiness", data="setups parallel"))
    ),
    ("jade:population=20,init=neh", 12, 5, 1, 2, 5, Sample("tardiness", data="release no-idle")),
    *(
        (algorithm, jobs, 3, 1, 2, generations, problem)
        for algorithm, generations in (("jade:population=20,init=neh", 3), ("auto", 2))
        for jobs, problem in (
            (12, Sample(data="factories")),
            (12, Sample("flow-time", data="no-idle factories")),
            (12, Sample(data="setups skips")),
            (12, Sample("flow-time", data="setups skips factories")),
            (25, Sample(data="release unlike")),
        )
    ),
    ("beam", 12, 3, 1, 2, 4, Sample("tardiness", data="setups downtime")),
    *(
        (algorithm, 12, 3, 1, 2, generations, Sample(objective, data=f"{data} downtime"))
        for algorithm, generations, objective, data in (
            ("auto", 8, "tardiness", "setups"),
            ("jade:population=20,init=neh", 3, "makespan", "skips"),
            ("jade:population=20,init=neh", 3, "makespan", "setups skips"),
            ("jade:population=20,init=neh", 3, "flow-time", "setups parallel"),
            ("auto", 3, "makespan", "setups parallel"),
            ("auto", 3, "makespan", "setups factories"),
            ("jade:population=20,init=neh", 3, "makespan", "setups skips factories"),
        )
    ),
    ("jade:population=20", 12, 3, 1, 2, 20, Sample("makespan,flow-time")),
    ("pso:population=20", 12, 3, 1, 2, 20, Sample("makespan,flow-time")),
    ("hybrid:population=3", 17, 3, 1, 1, 2, Sample("tardy-jobs,makespan,max-tardiness")),
    *(
        ("auto", 17, 2, 1, 2, 3, Sample(objective, flow))
        for objective, flow in zip(OBJECTIVES, cycle(flows()))
    ),
    # Large shapes: sequences that wait in global memory, for few runs and for many.
    ("jade", 500, 20, 1, 2, 2),
    ("de:population=20", 410, 2, 1, 350, 1),
    ("pso", 500, 20, 1, 2, 1),
    ("sade:population=30", 300, 3, 1, 2, 1, Sample("flow-time", "blocking")),
    ("de:population=30", 300, 2, 1, 2, 1, Sample(data="parallel")),
    # Times, heads and tails that outgrow shared memory, and fronts that outgrow the registers.
    ("de:population=5", 160, 130, 1000, 2, 1),
    ("neh", 160, 130, 1000, 1, 0),
    ("ig", 140, 3, 1, 2, 2),
    ("ig", 7, 70, 1, 2, 1, Sample("tardiness", "blocking")),
    # Levels that several blocks choose from, and sort.
    ("beam", 37, 13, 1, 1, 10),
    ("beam:guide=priced", 37, 13, 1, 1, 10),
    ("beam", 17, 2, 1, 1, 14, Sample("flow-time")),
]
CHECKS = [Check(*check) for check in _CHECKS]  # type: ignore[arg-type]
CHECKS.append(Check(JadeInPython(), 50, 20, 1, 3, 20))
CHECKS.append(Check(EveryBlock(), 37, 13, 1, 2, 1))
CHECKS.append(Check(EveryBlock(), 12, 3, 1, 2, 1, Sample(data="parallel")))


def versions() -> dict[str, str]:
    found = {"gpu-de": __version__, "python": platform.python_version(), "numpy": np.__version__}
    cupys = "cupy", "cupy-cuda12x", "cupy-cuda13x"
    for name in (*cupys, "scipy", "moocore", "matplotlib", "distributed"):
        with suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text(errors="replace").splitlines() if info.exists() else []
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return f"{next(models, platform.machine())}, {cores()} cores, {platform.system()}"


def available_engines(
    threads: int | None = None, every_geometry: bool = False
) -> tuple[list[Engine], list[str]]:
    """Every engine that works here, NumPy's first, and why each other one does not.

    With `every_geometry`, a card's launches take in turn those that self-tuning may choose.
    """
    engines: list[Engine] = [NumpyEngine()]
    absent = []
    try:
        for library in usable_libraries().values():
            engines.append(CpuEngine(library, threads or cores()))
    except EngineUnavailableError as error:
        absent.append(str(error))
    try:
        for card in open_cards():
            if not isinstance(card, Card):
                absent.append(str(card))
                continue
            tuner = Tuner(card, eager=True) if every_geometry else None
            engines += [CupyEngine(card), CudaEngine(card, tuner)]
    except EngineUnavailableError as error:
        absent.append(str(error))
    return engines, absent


def sample_batch(
    jobs: int,
    machines: int,
    runs: int,
    factor: int = 1,
    instances: int = 1,
    problem: Sample = CLASSIC,
) -> Batch:
    models = [problem.of(jobs, machines, 12345 + k, factor).model for k in range(instances)]
    instance = np.arange(runs, dtype=np.int32) * instances // runs
    return Batch(models, instance, np.arange(runs, dtype=np.uint32), seed=2017)


def differences(a: Outcome, b: Outcome) -> list[str]:
    """The fields in which two outcomes differ."""
    first, second = _arrays(a), _arrays(b)
    return [name for name in first if not np.array_equal(first[name], second[name])]


def _arrays(outcome: Outcome) -> dict[str, Any]:
    arrays = {**vars(outcome), "fronts": list(map(len, outcome.fronts))}
    del arrays["seconds"], arrays["durations"]  # Of the timeline too, only the evaluations repeat.
    arrays["timeline"] = outcome.timeline[:, 1]
    if outcome.fronts:
        points = Points.join(*outcome.fronts)
        arrays |= {"points": points.values, "orders of points": points.orders}
    return arrays


def compare(engines: list[Engine]) -> Iterator[tuple[str, Engine, str]]:
    """Each check on each engine after the first, and how it departs from the first, if at all."""
    for text, jobs, machines, factor, runs, generations, problem in CHECKS:
        algorithm = parse_algorithm(text)
        batch = sample_batch(jobs, machines, runs, factor, 2, problem)
        drivers = [Driver(engine, algorithm, Budget(generations)) for engine in engines]
        expected = Outcome.join(drivers[0].complete(batch))
        for driver in drivers[1:]:
            try:
                wrong = differences(expected, Outcome.join(driver.complete(batch)))
                fault = f"differs in {', '.join(wrong)}" if wrong else ""
            except GpuDeError as error:
                fault = str(error)
            yield f"{algorithm} on {jobs}x{machines}, {problem}", driver.engine, fault
