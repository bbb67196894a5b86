"""Runs a gpu-de command on a card whose launches do nothing, and prints what the host did as JSON.

    python scripts/empty_card.py ANSWERS run ta051 -a auto --device gpu --out FOLDER

NumPy stands in for CuPy's arrays. With --compile, NVRTC really compiles each kernel, with no cache.
Where the host needs a kernel's answer to go on, the file ANSWERS gives it. If that does not exist,
the CPU's kernels work the answers out and write it, and the time then means nothing.
The script takes whichever gpu-de is on the path, so beside_release.py also runs it on the release.
"""

import argparse
import json
import os
import pickle
import runpy
import sys
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Hashable
from contextlib import nullcontext, redirect_stdout
from dataclasses import replace
from functools import cache, partial
from importlib import import_module
from importlib.machinery import ModuleSpec, SourceFileLoader
from pathlib import Path
from time import perf_counter
from types import ModuleType, SimpleNamespace
from typing import Any

import cupy
import numpy as np
from cupy_backends.cuda.libs import nvrtc

ARRAYS = Path(__file__).parents[1] / "tests" / "emulation" / "arrays.py"
RTX_3090 = {
    "name": b"A card whose launches do nothing",
    "major": 8,
    "minor": 6,
    "multiProcessorCount": 82,
    "maxThreadsPerMultiProcessor": 1536,
    "sharedMemPerMultiprocessor": 100 * 1024,
    "sharedMemPerBlock": 48 * 1024,
    "sharedMemPerBlockOptin": 99 * 1024,
}
MEMORY = 24 << 30
MOST_ANSWERED = 2  # Calls of so few greedy searches belong to a shared search.

arrays: Any = ModuleType("arrays")
SourceFileLoader("arrays", str(ARRAYS)).exec_module(arrays)
arrays.check_keywords = lambda *_: None
arrays.Memory.capacity = MEMORY
counts: Counter[str] = Counter()
compiled: list[str] = []


class Kernel:
    compiles = False

    def __init__(self, text: str, name: str, options: tuple[str, ...]) -> None:
        self.text, self.options = text, [*options, "-ftz=true", "-arch=sm_86"]

    def compile(self) -> None:
        program = nvrtc.createProgram(self.text, "kernel.cu", [], [])
        if self.compiles:
            nvrtc.compileProgram(program, self.options)
        nvrtc.destroyProgram(program)
        compiled.append(self.text)

    def __call__(self, *arguments: object, shared_mem: int) -> None:
        counts["launches"] += 1


class Device(nullcontext[int]):
    def use(self) -> None:
        """There is only one card."""


class EmptyCupy(ModuleType):
    ndarray, RawKernel = arrays.ndarray, Kernel

    def __init__(self) -> None:
        super().__init__("cupy")
        self.__spec__, self.__version__ = ModuleSpec("cupy", None), cupy.__version__
        runtime = SimpleNamespace(
            CUDARuntimeError=OSError,
            deviceSynchronize=lambda: None,
            driverGetVersion=lambda: 13000,
            getDevice=lambda: 0,
            getDeviceCount=lambda: 1,
            getDeviceProperties=lambda index: RTX_3090,
            memGetInfo=lambda: (MEMORY - arrays.Memory.used, MEMORY),
        )
        self.cuda = SimpleNamespace(
            Device=Device,
            driver=SimpleNamespace(CUDADriverError=OSError, ctxGetCurrent=lambda: 1),
            compiler=SimpleNamespace(CompileException=OSError),
            runtime=runtime,
        )

    def get_default_memory_pool(self) -> object:
        return SimpleNamespace(free_bytes=lambda: 0)

    def asarray(self, source: Any, dtype: Any = None) -> Any:
        if isinstance(source, arrays.ndarray):
            return arrays.forward(np.asarray)(source, dtype)
        copy = np.array(source, dtype)
        counts["uploaded"] += copy.nbytes
        return arrays.ndarray(copy)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return arrays.forward(getattr(np, name))


class Answers:
    """What the kernels have answered to each search, in order."""

    def __init__(self, path: Path) -> None:
        self._path, self._is_known = path, path.exists()
        self._answers: dict[Hashable, deque[Any]] = defaultdict(deque)
        if self._is_known:
            self._answers = pickle.loads(path.read_bytes())

    def next(self, kernel: str, times: Any, work_out: Callable[[], Any]) -> Any:
        answers = self._answers[kernel, times.tobytes()]
        if self._is_known:
            return answers.popleft()
        answers.append(work_out())
        return answers[-1]

    def change(self, kernel: str, times: Any, work: Callable[[], None], *changed: Any) -> None:
        """Gives some arrays the contents that they have after the kernel's work."""

        def work_out() -> list[Any]:
            work()
            return [array.copy() for array in changed]

        for array, contents in zip(changed, self.next(kernel, times, work_out), strict=True):
            array[...] = contents

    def keep(self) -> None:
        if not self._is_known:
            self._path.write_bytes(pickle.dumps(self._answers))


def before(owner: Any, name: str, addition: Callable[..., object]) -> None:
    """Makes a function of a class or a module call `addition` first, with the same arguments."""
    original = getattr(owner, name)

    def both(*arguments: Any) -> Any:
        addition(*arguments)
        return original(*arguments)

    setattr(owner, name, both)


def answer_populations(populations: Any, history: Any) -> None:
    """Keys that stay 0 decode to the jobs as they are listed."""
    batch = populations.batch
    if not hasattr(populations, "listed"):
        one_each = np.unique(batch.instance, return_index=True)[1].tolist()
        listed = np.arange(batch.jobs)[None, None]
        values = [batch[run : run + 1].values(listed)[0] for run in one_each]
        populations.listed = np.array(values)[batch.instance]
    history.on_current_device()[...] = populations.listed


def answered_beam(start: Callable[..., Any], host: Any, answers: Answers) -> Callable[..., Any]:
    """The card's pass does all its work on the host, for levels as large as the CPU has found."""

    def start_pass(engine: Any, times: Any, *arguments: Any, **keywords: Any) -> Any:
        on_card = start(engine, times, *arguments, **keywords)
        on_cpu = cache(lambda: getattr(host, start.__name__)(times, *arguments, **keywords))
        descend, levels = on_card.descend, on_card._levels

        def work_out(*arguments: Any) -> tuple[Any, Any]:
            steps = on_cpu().descend(*arguments)
            try:
                while True:
                    next(steps)
            except StopIteration as end:
                return end.value, np.array(on_cpu().found)

        def answered_descend(given: Any, *others: Any) -> Any:
            rules = list(given)
            leader, found = answers.next("beam", times, lambda: work_out(rules, *others))
            levels.counts[: len(found), 1] = found
            levels.counts[1 : len(found) + 1, 0] = np.minimum(found, levels.width)
            yield from descend(rules, *others)
            return leader

        on_card.descend = answered_descend
        return on_card

    return start_pass


def install(answers: Answers) -> None:
    nvrtc.getVersion()  # This loads NVRTC, which takes the real CuPy.
    sys.modules["cupy"] = EmptyCupy()
    before(arrays.ndarray, "set", lambda _, host: counts.update(uploaded=host.nbytes))
    engines = import_module("gpu_de.engines.cuda.engine")
    host = engines.CpuEngine(engines.best_library(), 1)

    def answer_greedy(card: Any, greedy: Any, steps: int, history: Any) -> None:
        if len(greedy.state) <= MOST_ANSWERED:
            work = partial(host.iterate, greedy, steps, history)
            answers.change("iterate", greedy.models[0].times, work, greedy.state, greedy.sequences)

    def answer_stacks(card: Any, stacks: Any, incumbent: int, steps: int) -> None:
        if isinstance(stacks.pending, arrays.ndarray):
            pending, paths = stacks.pending.on_current_device(), stacks.paths.on_current_device()
            stacks = replace(stacks, pending=pending, paths=paths)
        work = partial(host.branch, stacks, incumbent, steps)
        answers.change("branch", stacks.model.times, work, stacks.state, stacks.paths)

    before(engines.launch, "iterate", answer_greedy)
    before(engines.launch, "branch", answer_stacks)
    before(engines.CudaPopulations, "evolve", answer_populations)
    name = "beam_pass" if hasattr(host, "beam_pass") else "descent"  # That is its released name.
    start = getattr(engines.CudaEngine, name)
    setattr(engines.CudaEngine, name, answered_beam(start, host, answers))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--compile", action="store_true")
    parser.add_argument("answers", type=Path)
    parser.add_argument("command", nargs=argparse.REMAINDER)
    arguments = parser.parse_args()
    Kernel.compiles, sys.argv[1:] = arguments.compile, arguments.command
    os.environ["CUDA_CACHE_DISABLE"] = "1"
    answers = Answers(arguments.answers)
    began = perf_counter()
    install(answers)
    try:
        with redirect_stdout(sys.stderr):
            runpy.run_module("gpu_de", run_name="__main__")
    except SystemExit as end:
        if end.code:
            raise
    print(json.dumps({"seconds": perf_counter() - began, "compilations": len(compiled), **counts}))
    answers.keep()


if __name__ == "__main__":
    main()
