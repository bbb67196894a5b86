"""How fast an engine is, and all that tuning it for another machine would take."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import asdict
from itertools import islice
from typing import Any

from gpu_de.algorithms.algorithm import Algorithm
from gpu_de.engines.cuda.card import Card
from gpu_de.engines.cuda.engine import CudaEngine
from gpu_de.engines.cuda.tuning import ROUNDS, Contest, Tuner
from gpu_de.engines.engine import Engine
from gpu_de.primitives.batch import Batch
from gpu_de.search.budget import Budget
from gpu_de.search.search import Outcome
from gpu_de.solving.devices import probe
from gpu_de.solving.driver import Driver
from gpu_de.solving.survey import processor, versions

MOST_STRETCHES = 50


def measure(
    engine: Engine, algorithm: Algorithm, batch: Batch, seconds: float
) -> tuple[float, dict[str, Any]]:
    """Evaluations a second, after a short search that compiles and warms up; and other facts."""
    compiling = engine.compile_seconds
    Driver(engine, algorithm, Budget(time_limit=seconds / 10)).complete(batch)
    card = engine.card if isinstance(engine, CudaEngine) else None
    launches = card.launches if card else 0
    driver = Driver(engine, algorithm, Budget(time_limit=seconds))
    evaluations = int(Outcome.join(driver.complete(batch)).evaluations.sum())
    facts: dict[str, Any] = {"evaluations": evaluations, "seconds": driver.seconds}
    facts["compile_seconds"] = engine.compile_seconds - compiling
    facts.update(cpu=processor(), versions=versions())
    if card:
        is_fused = engine.name == "fused"
        facts["launches"] = card.launches - launches
        facts["card"] = _about(card)
        facts["geometries"] = _timed_geometries(card, algorithm, batch) if is_fused else []
    return evaluations / driver.seconds, facts


def _about(card: Card) -> dict[str, Any]:
    runtime = card.xp.cuda.runtime
    with card.active():
        free, total = runtime.memGetInfo()
    about = {"capability": "{}.{}".format(*card.capability), "driver": runtime.driverGetVersion()}
    return {**about, "memory": total, "free_memory": free, **asdict(card.limits)}


def _timed_geometries(card: Card, algorithm: Algorithm, batch: Batch) -> list[Any]:
    """Times the geometries among which self-tuning chooses, the reasoned one first."""
    tuner = Tuner(card, eager=True)
    engine, contests = CudaEngine(card, tuner), tuner.contests.values()
    with engine.active():
        size = algorithm.workload(batch.model, Budget(time_limit=1)).runs_at_once(engine, batch)
        with closing(probe(engine, algorithm, batch[:size])) as steps:
            for _ in islice(steps, MOST_STRETCHES):
                # The first round compiles, which cuts the next launches short.
                if all(each.trials >= (ROUNDS + 1) * len(each.geometries) for each in contests):
                    break
        return [row for contest in contests for row in _rows(card, contest)]


def _rows(card: Card, contest: Contest) -> Iterator[dict[str, Any]]:
    for geometry in contest.geometries:
        if seconds := contest.seconds.get(geometry.name):
            registers = card.compiled(geometry).num_regs
            yield asdict(geometry) | {"registers": registers, "seconds_per_step": seconds}
