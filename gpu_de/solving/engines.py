"""From --engine, --device and --threads to an engine."""

import os
import re
from importlib.util import find_spec

from gpu_de.algorithms.algorithm import Algorithm
from gpu_de.engines.array import NumpyEngine
from gpu_de.engines.cpu.cores import cores
from gpu_de.engines.cpu.engine import CpuEngine
from gpu_de.engines.cpu.native import best_library
from gpu_de.engines.cuda.card import Card, open_cards
from gpu_de.engines.cuda.engine import CudaEngine, CupyEngine
from gpu_de.engines.cuda.installation import count_cards
from gpu_de.engines.engine import Engine
from gpu_de.errors import EngineUnavailableError, InputError, check_choice, log
from gpu_de.search.budget import check_whole

MAX_THREADS = 1024


def check_request(engine: str, device: str, threads: int | None) -> None:
    check_choice("engine", engine, ("auto", "array", "fused"))
    if not re.fullmatch(r"auto|cpu|gpu(:[0-9]{1,4})?", str(device)):
        raise InputError(f"device must be one of auto, cpu, gpu, gpu:N; not {device!r}")
    if threads is not None:
        check_whole("threads", threads, 1, MAX_THREADS)


def threads_for_timed_runs(threads: int | None) -> int | None:
    """Caps the threads at the cores, or a run would wait for a core while its clock goes on."""
    if threads is None or check_whole("threads", threads, 1, MAX_THREADS) <= cores():
        return threads
    cause = "this process has no more cores, and timed runs would lose time waiting for one"
    log.warning(f"Using {cores()} threads, not {threads}: {cause}.")
    return cores()


def choose_engine(
    engine: str = "auto",
    device: str = "auto",
    threads: int | None = None,
    algorithm: Algorithm | None = None,
) -> Engine:
    """An engine that fits the request. `auto` takes a GPU if one works, and else says why not.

    gpu_de/solving/devices.py decides whether to ask for one.
    """
    check_request(engine, device, threads)
    on_cards = _gpu_engines(engine, device, algorithm, most=1)
    return on_cards[0] if on_cards else _cpu_engine(engine, threads)


def choose_engines(
    engine: str, device: str, threads: int | None, algorithm: Algorithm
) -> list[Engine]:
    """An engine for each GPU that works or, without one, an engine of one thread for each core."""
    check_request(engine, device, threads)
    if on_cards := _gpu_engines(engine, device, algorithm):
        return on_cards
    first = _cpu_engine(engine, 1)
    return [first, *(_cpu_engine(first.name, 1) for _ in range(int(threads or cores()) - 1))]


def _gpu_engines(
    engine: str, device: str, algorithm: Algorithm | None, most: int | None = None
) -> list[Engine]:
    """The list is empty where the request leads to the CPU."""
    if device == "cpu" or (device == "auto" and not find_spec("cupy")):
        return []
    try:
        if device == "auto" and algorithm and not algorithm.fills_a_gpu:
            count_cards()  # With no card at all, that is the cause to name.
            raise EngineUnavailableError(f"{algorithm.name} says that it does not suit a GPU.")
        index = device.partition(":")[2]
        cards = [Card.open(int(index))] if index else _working_cards(most)
    except EngineUnavailableError as error:
        if device != "auto":
            raise
        log.warning("Using the CPU: %s", error)
        return []
    return [CupyEngine(card) if engine == "array" else CudaEngine(card) for card in cards]


def _working_cards(most: int | None) -> list[Card]:
    """Opens no more cards than are needed, and names those that it passes over."""
    cards, faults = [], []
    for opened in open_cards():
        if isinstance(opened, Card):
            cards.append(opened)
        else:
            faults.append(str(opened))
        if len(cards) == most:
            break
    if not cards:
        raise EngineUnavailableError(". ".join(faults))
    for fault in faults:
        log.warning("Going on without one GPU: %s", fault)
    return cards


def _cpu_engine(engine: str, threads: int | None) -> Engine:
    if engine != "array":
        try:
            return CpuEngine(best_library(), int(threads or cores()))
        except EngineUnavailableError as error:
            if engine != "auto" or os.environ.get("GPU_DE_VECTOR"):
                raise
            log.warning("Using the much slower array engine: %s", error)
    return NumpyEngine()
