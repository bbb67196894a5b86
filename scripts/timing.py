"""How benchmark.py measures gpu-de, the scalar baselines and whole commands.

Contenders take turns, so a machine that changes speed slows all alike. A figure is a median, with
half the range of its repeats; a ratio is the median of each turn's own ratio.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

import gpu_de
from gpu_de.engines.cpu.engine import CpuEngine
from gpu_de.engines.cpu.native import best_library
from gpu_de.formats.output.text_files import instance_text
from gpu_de.primitives.batch import Batch
from gpu_de.primitives.greedy import GreedyStates
from gpu_de.primitives.greedy_steps import iterate
from gpu_de.problem.model import Model

REPEATS = 5
SCRATCH = tempfile.TemporaryDirectory()
Repeats = NDArray[np.float64]


def in_turns(*contenders: Callable[[], float], repeats: int = REPEATS) -> Repeats:
    return np.array([[measure() for measure in contenders] for _ in range(repeats)]).T


def spread(values: Repeats, digits: int = 2) -> str:
    return f"{np.median(values):.{digits}f} ±{np.ptp(values) / 2:.{digits}f}"


@cache
def baseline(name: str, problem: str) -> Path:
    source = Path(__file__).parent / "baselines" / f"{name}.cpp"
    program = Path(SCRATCH.name, f"{name}-{problem}")
    width = f"-DVECTOR_BYTES={CpuEngine(best_library(), 1).vector_bytes}"
    flags = ["-std=c++17", "-O3", "-march=native", width, f"-DPROBLEM={problem}"]
    subprocess.run(["c++", *flags, source, "-o", program], check=True)
    return program


@cache
def instance_file(jobs: int) -> Path:
    path = Path(SCRATCH.name, f"{jobs}x200")
    path.write_text(instance_text(gpu_de.generate(jobs, 200, 1)))
    return path


def baseline_rate(
    name: str, instance: gpu_de.Instance, *arguments: object, label: str = "makespan"
) -> float:
    """`label` is a key of PROBLEMS, in benchmark.py."""
    numbers = [*instance.ticks.shape, *instance.ticks.ravel()]
    if label == "tardiness":
        numbers += instance.due
    if setups := instance.setups:
        numbers += setups.table[np.ix_(setups.row, setups.column)].ravel().tolist()
    text = " ".join(map(str, [*numbers, *instance.parallel]))
    printed = subprocess.check_output(
        [baseline(name, label.upper().replace("-", "_")), *map(str, arguments)],
        input=text,
        text=True,
    )
    count, seconds, _ = map(float, printed.split())
    return count / seconds


def rate(
    instance: gpu_de.Instance, algorithm: str, generations: int, runs: int = 8, **options: object
) -> float:
    result = gpu_de.solve(
        instance,
        algorithm,
        runs=runs,
        generations=generations,
        **{"threads": 1, "device": "cpu", **options},
    )
    return result.evaluations / result.seconds


def descent_rate(model: Model, count: int) -> float:
    """Returns the positions a second that descents from so many random sequences try."""
    batch = Batch([model], np.zeros(1, np.int32), np.zeros(1, np.uint32), seed=0)
    sequences = np.random.default_rng(0).random((1, count, batch.jobs)).argsort()
    greedy = GreedyStates.begin(batch, sequences, batch.jobs, descent=True)
    engine = CpuEngine(best_library(), 1)
    with engine.active():
        began = perf_counter()
        engine.call(iterate, greedy, 1 << 30, greedy.no_history)
        return greedy.state["evaluations"].sum() / (perf_counter() - began)


def run_seconds(instance: gpu_de.Instance, algorithm: str, **options: Any) -> float:
    """The time of an experiment, with that of its store."""
    with tempfile.TemporaryDirectory() as out:
        began = perf_counter()
        gpu_de.run(instance, algorithm, out=out, device="cpu", **options).close()
        return perf_counter() - began


def command(arguments: str, status: int = 0) -> tuple[float, float]:
    """The seconds and the peak megabytes of a gpu-de command, which must exit with this status."""
    began = perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "gpu_de", *arguments.split()],
        cwd=SCRATCH.name,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, ending, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(ending) != status:
        sys.exit(f"gpu-de {arguments} did not exit with {status}")
    return perf_counter() - began, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
