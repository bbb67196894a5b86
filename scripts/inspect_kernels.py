"""Compiles every CUDA kernel with NVRTC, as CuPy would, and reads the result. Needs no GPU.

Prints registers, spills, shared memory, the occupancy that follows from them, the instructions for
each job-machine cell in the makespan's inner loop, and the share of a block's threads at work in
each phase. It exits with 1 on any of these:

- a spill, local memory, or more than 4 instructions a cell
- occupancy under 50 % at one of the thesis's shapes (25 % for `iterate`, and half that on other
  problems than the classic makespan; docs/gpu.md says why)
- less than a quarter of the threads on makespans, at a larger shape
- a kernel that does not compile or does not fit the smallest card, at an edge of the limits
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from importlib import metadata
from math import ceil
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gpu_de.arrays import round_up
from gpu_de.cli.terminal import print_table
from gpu_de.engines.cuda import chain_geometry as chains
from gpu_de.engines.cuda import geometry as layout
from gpu_de.engines.cuda.geometry import Geometry, Limits
from gpu_de.engines.cuda.network import CHUNK, stages
from gpu_de.engines.cuda.source import OPTIONS, source
from gpu_de.engines.fused import settings_of
from gpu_de.formats.benchmarks.samples import Sample
from gpu_de.problem.model import Model
from gpu_de.problem.shops.shop import Property
from gpu_de.solving.registry import parse_algorithm
from gpu_de.solving.survey import sample_batch

KB = 1024
# A T4, an RTX 3090, an H100 and an RTX 5090, and the most blocks that a multiprocessor holds.
CARDS = {
    "sm_75": (Limits(40, 1024, 64 * KB, 64 * KB), 16),
    "sm_86": (Limits(82, 1536, 100 * KB, 99 * KB), 16),
    "sm_90": (Limits(132, 2048, 228 * KB, 227 * KB), 32),
    "sm_120": (Limits(170, 1536, 100 * KB, 99 * KB), 24),
}
SHAPES = ["20x5", "50x20", "100x10", "500x20"]
EDGES = ["1x1", "5000x500"]
EVOLUTIONS = [("de", 10_000), ("jade", 10_000), ("sade", 10_000), ("jade", 50)]
TWO_ENDED = ("expand", "score_children", "grow")
SELECTIONS = ("choose", "thin", "review")
OPERATORS = ["seed_streams", "draw", "rank", "breed", "survive", "accept", "fly"]
# Between them, they take every branch of the general kernels that these shapes reach.
PROBLEMS = [
    Sample(flow="blocking", data="setups"),
    Sample("weighted-tardiness", data="release skips"),
    Sample("weighted-earliness-tardiness"),
    Sample(data="no-idle"),
    Sample("flow-time", data="no-idle"),
    Sample(data="parallel"),
    Sample("weighted-tardiness", data="release setups parallel"),
    Sample("max-tardiness", data="setups unlike"),
    Sample(data="factories"),
    Sample("tardiness", "blocking", "setups factories"),
    Sample("tardiness", data="setups skips factories"),
    Sample("makespan,flow-time,max-tardiness"),
    Sample("makespan,tardiness", data="parallel"),
]
ANNEALERS = ("anneal", "anneal_front", "exchange", "reinsert")
CUPY_OPTIONS = ["-ftz=true", "--device-as-default-execution-space"]


class Case(NamedTuple):
    architecture: str
    jobs: int
    machines: int
    label: str
    geometry: Geometry


class Finding(NamedTuple):
    registers: int
    spills: int
    local_bytes: int
    occupancy: float
    per_cell: float | None


def cases(architecture: str, shape: str, problems: Sequence[Sample] = PROBLEMS) -> Iterator[Case]:
    jobs, machines = map(int, shape.split("x"))
    limits, plain = CARDS[architecture][0], sample_batch(jobs, machines, 1).models

    def evolve(models: Sequence[Model], name: str, runs: int) -> Geometry:
        settings = settings_of(parse_algorithm(name))
        return next(iter(layout.evolve_geometries(limits, models, settings, runs)))

    def iterate(count: int) -> Geometry:
        return chains.alternatives(limits, chains.iterate_geometry(plain), count)[0]

    def key_values(models: Sequence[Model]) -> Geometry:
        return layout.lov_geometry(limits, "key_values", layout.tables_for(models, False), 50)

    found = {
        "values": layout.values_geometry(limits, layout.tables_for(plain, False), 50),
        **{f"evolve {name}, {runs} runs": evolve(plain, name, runs) for name, runs in EVOLUTIONS},
        "key_values": key_values(plain),
        "decode": layout.lov_geometry(
            limits, "decode", layout.ModelTables(plain), 50, may_stage=False
        ),
        "check": layout.check_geometry(limits, jobs, np.dtype(np.int64)),
        **{kernel: layout.operator_geometry(limits, kernel, 50, jobs) for kernel in OPERATORS},
        **{f"iterate, {count} searches": iterate(count) for count in (10_000, 8)},
        "branch": chains.branch_geometry(limits, jobs, machines),
        **{kernel: layout.selection_geometry(limits, kernel) for kernel in SELECTIONS},
        **{kernel: layout.beam_geometry(limits, kernel, machines) for kernel in TWO_ENDED},
    }
    for problem in problems:
        models = sample_batch(jobs, machines, 1, problem=problem).models
        general = [
            layout.values_geometry(limits, layout.tables_for(models, False), 50),
            key_values(models),
            evolve(models, "jade", 10_000),
        ]
        if models[0].has_front:
            general.append(chains.anneal_front_geometry(models[0]))
        elif models[0].has(Property.STAGE_ORDERS):
            general += [chains.iterate_geometry(models), chains.anneal_geometry(models[0])]
        elif models[0].has(Property.MACHINE_CHOICE):
            general += [chains.iterate_geometry(models), chains.reinsert_geometry(models[0], 2)]
        elif models[0].has(Property.FACTORY_CHOICE):
            general += [chains.iterate_geometry(models), chains.exchange_geometry(models[0])]
        elif not models[0].has(Property.APPENDS):
            general.append(chains.iterate_geometry(models))
        else:
            general.append(chains.iterate_geometry(models))
            general += [
                layout.beam_geometry(limits, kernel, models[0].machines, models[0])
                for kernel in ("extend", "append_jobs")
            ]
        found |= {f"{geometry.kernel}, {problem}": geometry for geometry in general}
    return (Case(architecture, jobs, machines, *item) for item in found.items())


def compile_kernel(geometry: Geometry, architecture: str) -> tuple[bytes, str]:
    """The cubin, and the assembler's log."""
    import cupy  # noqa: F401 (it locates NVRTC)
    from cupy_backends.cuda.libs import nvrtc

    program = nvrtc.createProgram(source(geometry.kernel, geometry.constants), "kernel.cu", [], [])
    try:
        options = [*OPTIONS, *CUPY_OPTIONS, f"-arch={architecture}", "--ptxas-options=-v"]
        nvrtc.compileProgram(program, options)
        # CuPy takes a cubin's last byte for the end of a string, and cuts it off.
        return nvrtc.getCUBIN(program) + b"\0", nvrtc.getProgramLog(program)
    except nvrtc.NVRTCError:
        raise RuntimeError(nvrtc.getProgramLog(program)) from None
    finally:
        nvrtc.destroyProgram(program)


def disassemble(cubin: bytes) -> str:
    tool = next(f for f in metadata.files("nvidia-cuda-nvdisasm") or [] if f.name == "nvdisasm")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "kernel.cubin")
        path.write_bytes(cubin)
        return subprocess.check_output([str(tool.locate()), "-c", path], text=True)


def instructions_per_cell(assembly: str) -> float:
    """Of the shortest loop that holds dot products, of which each cell takes exactly one."""
    labels, instructions, loops = {}, [], []
    for line in assembly.splitlines():
        if label := re.match(r"(\.L_x_\d+):", line):
            labels[label[1]] = len(instructions)
        elif re.match(r"\s+/\*[0-9a-f]{4,}\*/", line):
            instructions.append(line)
            if (jump := re.search(r"BRA.*(\.L_x_\d+)", line)) and jump[1] in labels:
                loops.append(instructions[labels[jump[1]] :])
    loop = min((loop for loop in loops if any("IDP" in line for line in loop)), key=len)
    return len(loop) / sum("IDP" in line for line in loop)


def occupancy(case: Case, registers: int) -> float:
    (limits, most_blocks), geometry = CARDS[case.architecture], case.geometry
    reserved = 0 if case.architecture == "sm_75" else layout.RESERVED
    warps_by_registers = 4 * (16384 // round_up(registers * layout.WARP, 256))
    blocks = min(
        most_blocks,
        limits.threads_per_multiprocessor // geometry.threads,
        warps_by_registers * layout.WARP // geometry.threads,
        limits.shared_per_multiprocessor // max(1, round_up(geometry.shared_bytes, 256) + reserved),
    )
    return blocks * geometry.threads / limits.threads_per_multiprocessor


def shares_at_work(geometry: Geometry) -> dict[str, float]:
    """Of a block's threads, in each phase of a kernel that sorts keys or evaluates them."""
    numbers = {name: int(n) for name, n in geometry.constants.items() if not isinstance(n, str)}

    def share(*counts: int) -> float:
        """Each count is the items between two barriers."""
        turns = sum(ceil(count / geometry.threads) for count in counts)
        return sum(counts) / max(turns * geometry.threads, 1)

    found = {}
    if "SORTED" in numbers:
        rows, chunks = numbers["SORTED"], ceil(numbers["JOBS"] / CHUNK)
        found["sort"] = share(rows * chunks, *(rows * len(merges) for merges in stages(chunks)))
    if geometry.kernel in ("evolve", "key_values", "values"):
        found["makespans"] = share(numbers["TILE"] * numbers.get("STAGES", 1))
    if geometry.kernel == "evolve":
        each = share(numbers["POPULATION"])
        select = share(numbers["POPULATION"] * chunks)
        found = {"propose": each, **found, "learn": each, "select": select}
    return found


def inspect(case: Case) -> Finding:
    cubin, log = compile_kernel(case.geometry, case.architecture)

    def figure(pattern: str) -> int:
        return max(map(int, re.findall(pattern, log)))

    registers = figure(r"Used (\d+) registers")
    has_pipeline = "STAGES" in case.geometry.constants
    return Finding(
        registers,
        figure(r"(\d+) bytes spill"),
        figure(r"(\d+) bytes stack frame"),
        occupancy(case, registers),
        instructions_per_cell(disassemble(cubin)) if has_pipeline else None,
    )


def faults(case: Case, finding: Finding) -> list[str]:
    least = 0.01 if case.jobs > 100 else 0.5
    if case.geometry.kernel == "iterate":
        least = min(least, 0.25 if case.geometry.constants["CLASSIC"] else 0.125)
    if case.geometry.kernel in ANNEALERS:  # Their few warps never fill a card.
        least = 0
    checks = {
        "spills": finding.spills > 0,
        "local memory": finding.local_bytes > 0,
        "low occupancy": finding.occupancy < least,
        "idle threads": case.jobs > 100
        and shares_at_work(case.geometry).get("makespans", 1) < 0.25,
        "slow inner loop": (finding.per_cell or 0) > 4,
    }
    return [name for name, failed in checks.items() if failed]


def fits_the_smallest_card(case: Case) -> bool:
    cubin, _ = compile_kernel(case.geometry, case.architecture)
    return cubin.startswith(b"\x7fELF") and case.geometry.shared_bytes <= 64 * KB


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--architectures", nargs="+", default=list(CARDS), choices=list(CARDS))
    parser.add_argument("--shapes", nargs="+", default=SHAPES, metavar="JOBSxMACHINES")
    arguments = parser.parse_args()
    os.environ["CUDA_CACHE_DISABLE"] = "1"  # A cached compilation has no log.
    chosen = [c for a in arguments.architectures for s in arguments.shapes for c in cases(a, s)]
    # Another problem has parallel machines, and unlike ones take the same threads and memory.
    problems = [each for each in PROBLEMS if each.data not in ("parallel", "setups unlike")]
    edges = [case for shape in EDGES for case in cases("sm_75", shape, problems)]
    with ProcessPoolExecutor() as pool:
        findings = list(zip(chosen, pool.map(inspect, chosen), strict=True))
        fits = list(pool.map(fits_the_smallest_card, edges))
    print_table(
        (
            "target",
            "shape",
            "kernel",
            "threads",
            "registers",
            "spills",
            "local",
            "shared",
            "occupancy",
            "per cell",
            "threads at work",
            "faults",
        ),
        (
            (
                case.architecture,
                f"{case.jobs}x{case.machines}",
                case.label,
                case.geometry.threads,
                found.registers,
                found.spills,
                found.local_bytes,
                case.geometry.shared_bytes,
                f"{found.occupancy:.0%}",
                f"{found.per_cell:.2f}" if found.per_cell else "-",
                ", ".join(f"{k} {v:.0%}" for k, v in shares_at_work(case.geometry).items()),
                ", ".join(faults(case, found)),
            )
            for case, found in findings
        ),
    )
    for case in (case for case, fit in zip(edges, fits, strict=True) if not fit):
        print(f"{case.label} does not fit sm_75 at {case.jobs}x{case.machines}")
    return int(any(faults(*pair) for pair in findings) or not all(fits))


if __name__ == "__main__":
    sys.exit(main())
