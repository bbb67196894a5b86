"""Runs a gpu-de command on a card whose launches do nothing, and prints what the host did as JSON.

    python scripts/empty_card.py run ta051 -a auto --device gpu --out FOLDER

NVRTC really compiles each kernel, with no cache. NumPy stands in for CuPy's arrays. Where the host
needs a kernel's answer to go on, the CPU's kernels give it, and their time is not counted.
It takes whichever gpu-de is on the path, so beside_release.py also runs it on the release.
"""

import json
import os
import runpy
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from importlib import import_module
from importlib.machinery import ModuleSpec, SourceFileLoader
from pathlib import Path
from time import perf_counter
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np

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
compilations: list[float] = []
uncounted: list[float] = []


class Kernel:
    def __init__(self, text: str, name: str, options: tuple[str, ...]) -> None:
        self.text, self.options = text, [*options, "-ftz=true", "-arch=sm_86"]

    def compile(self) -> None:
        nvrtc, began = import_module("cupy_backends.cuda.libs.nvrtc"), perf_counter()
        program = nvrtc.createProgram(self.text, "kernel.cu", [], [])
        if not os.environ.get("SKIP_COMPILATION"):
            nvrtc.compileProgram(program, self.options)
        nvrtc.destroyProgram(program)
        compilations.append(perf_counter() - began)

    def __call__(self, *arguments: object, shared_mem: int) -> None:
        counts["launches"] += 1


class EmptyCupy(ModuleType):
    ndarray, RawKernel = arrays.ndarray, Kernel

    def __init__(self) -> None:
        super().__init__("cupy")
        self.__spec__, self.__version__ = ModuleSpec("cupy", None), arrays.real_cupy.__version__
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
            Device=lambda index: SimpleNamespace(use=lambda: None),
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
        # Zeros take no time until they are touched, and so a card's empty arrays take none here.
        return arrays.forward(getattr(np, "zeros" if name == "empty" else name))


@contextmanager
def clock_stopped() -> Iterator[None]:
    began = perf_counter()
    yield
    uncounted.append(perf_counter() - began)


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


def answered_beam(start: Callable[..., Any], host: Any) -> Callable[..., Any]:
    """The card's pass does all its work on the host, for levels as large as the CPU finds them."""

    def start_both(engine: Any, *arguments: Any, **keywords: Any) -> Any:
        on_card = start(engine, *arguments, **keywords)
        with clock_stopped():
            on_cpu = getattr(host, start.__name__)(*arguments, **keywords)
        descend, levels = on_card.descend, on_card._levels

        def descend_both(given: Any, *others: Any) -> Any:
            rules = list(given)
            with clock_stopped():
                steps = on_cpu.descend(rules, *others)
                try:
                    while True:
                        next(steps)
                except StopIteration as end:
                    leader = end.value
                found = np.array(on_cpu.found)
                levels.counts[: len(found), 1] = found
                levels.counts[1 : len(found) + 1, 0] = np.minimum(found, levels.width)
            yield from descend(rules, *others)
            return leader

        on_card.descend = descend_both
        return on_card

    return start_both


def install() -> None:
    sys.modules["cupy"] = EmptyCupy()
    before(arrays.ndarray, "set", lambda _, host: counts.update(uploaded=host.nbytes))
    engines, launch = (import_module(f"gpu_de.engines.cuda.{name}") for name in ("engine", "launch"))
    host = engines.CpuEngine(engines.best_library(), 1)

    def answer_greedy(card: Any, greedy: Any, steps: int, history: Any) -> None:
        if len(greedy.state) <= MOST_ANSWERED and isinstance(greedy.state, np.ndarray):
            with clock_stopped():
                host.iterate(greedy, steps, history)

    before(launch, "iterate", answer_greedy)
    before(launch, "branch", lambda card, *call: clock_stopped()(host.branch)(*call))
    before(engines.CudaPopulations, "evolve", answer_populations)
    name = "beam_pass" if hasattr(host, "beam_pass") else "descent"  # That is its released name.
    setattr(engines.CudaEngine, name, answered_beam(getattr(engines.CudaEngine, name), host))


def main() -> None:
    os.environ["CUDA_CACHE_DISABLE"] = "1"
    began = perf_counter()
    install()
    with redirect_stdout(sys.stderr):
        try:
            runpy.run_module("gpu_de", run_name="__main__")
        except SystemExit as end:
            if end.code:
                raise
    seconds = perf_counter() - began - sum(uncounted)
    compiled = {"compilations": len(compilations), "compiling": sum(compilations)}
    print(json.dumps({"seconds": seconds, **compiled, **counts}))


if __name__ == "__main__":
    main()
