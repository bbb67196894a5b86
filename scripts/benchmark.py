"""The speeds and the memory in docs/performance.md. Name sections to run only those."""

import argparse
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from statistics import geometric_mean
from time import perf_counter

import numpy as np
from baselines import peers as others
from timing import (
    baseline_rate,
    command,
    descent_rate,
    in_turns,
    instance_file,
    rate,
    run_seconds,
    spread,
)

import gpu_de
from gpu_de.algorithms.exact.tree import Tree
from gpu_de.cli.terminal import print_table
from gpu_de.engines.cpu.engine import CpuEngine
from gpu_de.engines.cpu.native import best_library
from gpu_de.engines.cuda.network import stages
from gpu_de.formats.benchmarks.samples import Sample
from gpu_de.primitives.batch import Batch
from gpu_de.search.budget import Budget
from gpu_de.solving import survey

VARIANTS = ["de", "jade", "sade"]
FOUR = ["ta001", "ta021", "ta051", "ta071"]
PROBLEMS = {
    "makespan": Sample(),
    "flow-time": Sample("flow-time"),
    "tardiness": Sample("tardiness"),
    "blocking": Sample(flow="blocking"),
    "no-wait": Sample(flow="no-wait"),
    "setups": Sample(data="setups"),
    "parallel": Sample(data="parallel"),
}
DESCENTS = {
    "makespan": (600, 300, 40),
    "flow-time": (60, 16, 1),
    "blocking": (400, 160, 16),
    "setups": (200, 100, 8),
}


def scalar() -> None:
    """Million evaluations a second on one thread, and times the scalar C++ baseline."""
    same = survey.compare([survey.NumpyEngine(), CpuEngine(best_library(), 1)])
    if faults := [fault for *_, fault in same if fault]:
        sys.exit(f"The fused engine is not timed, because it {faults[0]}.")
    rows = []
    for name in VARIANTS:
        ratios = []
        for instance in gpu_de.load_all([*FOUR, "ta111"]):
            generations = 60_000 // instance.jobs
            plain, ours = in_turns(
                partial(baseline_rate, "scalar_de", instance, name, 1, generations),
                partial(rate, instance, name, generations, 16),
                repeats=11,
            )
            ratios.append(ours / plain)
            rows.append(
                [
                    name,
                    instance.name,
                    spread(plain / 1e6, 3),
                    spread(ours / 1e6),
                    spread(ratios[-1], 1),
                ]
            )
        rows.append(
            [
                name,
                "mean of the first four",
                "",
                "",
                f"{geometric_mean(np.median(ratios[:4], axis=1)):.1f}",
            ]
        )
    print_table(["variant", "instance", "scalar", "fused", "ratio"], rows)


def problems() -> None:
    """jade on one thread: million evaluations a second, and times scalar C++, by problem."""
    rows = []
    for label, sample in PROBLEMS.items():
        for jobs, machines in ((50, 20), (100, 10)):
            instance, generations = sample.of(jobs, machines, 12345).instance, 60_000 // jobs
            plain, ours = in_turns(
                partial(baseline_rate, "scalar_de", instance, "jade", 1, generations, label=label),
                partial(
                    rate,
                    instance,
                    "jade",
                    generations,
                    16,
                    objective=sample.objective,
                    flow=sample.flow,
                ),
                repeats=11,
            )
            figures = spread(plain / 1e6, 3), spread(ours / 1e6), spread(ours / plain, 1)
            rows.append([label, f"{jobs}x{machines}", *figures])
    print_table(["problem", "shape", "scalar", "fused", "ratio"], rows)


def python() -> None:
    """Rules in Python, with 200 runs on ta051: million evaluations a second, and ratios."""
    instance = gpu_de.load("ta051")
    measure = partial(rate, instance, runs=200)
    experiment = partial(run_seconds, instance, runs=200, generations=500)
    shade = f"{Path(__file__).parents[1] / 'docs' / 'shade.py'}:SHADE"
    rows = []
    for label, name in (("jade", "jade"), ("shade.py", shade), ("pso", "pso"), ("ga", "ga")):
        jade, one, two, array, run_on_one, run_on_two = in_turns(
            partial(measure, "jade", 500),
            partial(measure, name, 500),
            partial(measure, name, 500, threads=2),
            partial(measure, name, 50, engine="array"),
            partial(experiment, name, threads=1),
            partial(experiment, name, threads=2),
            repeats=15,
        )
        figures = one / 1e6, one / jade, one / array, two / one, run_on_one / run_on_two
        rows.append([label, *map(spread, figures)])
    header = ["algorithm", "one thread", "over jade", "over array", "2 threads over 1", "in run"]
    print_table(header, rows)


def shapes() -> None:
    """de on one thread, by shape: its rate, and its share of the core's limit."""
    lanes, rows = CpuEngine(best_library(), 1).vector_bytes // 2, []
    for shape in [
        "20x5",
        "20x20",
        "32x12",
        "37x13",
        "40x15",
        "50x20",
        "64x10",
        "65x10",
        "100x10",
        "128x10",
        "129x10",
        "256x10",
        "257x10",
        "500x20",
    ]:
        jobs, machines = map(int, shape.split("x"))
        instance = gpu_de.generate(jobs, machines, 1)
        peak, ours = in_turns(
            partial(baseline_rate, "peak", instance),
            partial(rate, instance, "de", 40_000 // jobs),
            repeats=3,
        )
        # For each key, 10 to draw, 3 to mutate and 6 to repair and cross. Sort words are twice as
        # wide as keys, and an exchange is a min and a max. A cell is a max and an add.
        exchanges = sum(map(len, stages(jobs)))
        operations = (19 * jobs + 4 * exchanges + 2 * jobs * machines) / lanes
        rows.append(
            [
                shape,
                spread(ours / 1e6),
                f"{operations:.0f}",
                spread(peak / 1e9, 1),
                spread(100 * ours * operations / peak, 0),
            ]
        )
    print_table(
        [
            "shape",
            "million a second",
            "operations needed",
            "core's billion a second",
            "% of the limit",
        ],
        rows,
    )


def gaps() -> None:
    """The no-idle makespan: million positions a second, by the general path and by its gaps."""
    rows = []
    for jobs, machines, count in ((50, 20, 16), (100, 10, 4), (200, 20, 1)):
        problem = Sample(flow="no-idle").of(jobs, machines, 12345)
        general, ours = in_turns(
            partial(descent_rate, problem.exact.typed(np.int32, np.int64), count),
            partial(descent_rate, problem.model, 10 * count),
            repeats=5,
        )
        figures = spread(general / 1e6, 2), spread(ours / 1e6, 1), spread(ours / general, 1)
        rows.append([f"{jobs}x{machines}", *figures])
    print_table(["shape", "general path", "gaps", "ratio"], rows)


def insertion() -> None:
    """Million insertion positions a second on one thread, in descents from random sequences."""
    rows = []
    for label, counts in DESCENTS.items():
        program = "scalar_insertion" if label == "makespan" else "scalar_moves"
        for (jobs, machines), count in zip(((50, 20), (100, 10), (200, 20)), counts, strict=True):
            problem = PROBLEMS[label].of(jobs, machines, 12345)
            plain, ours = in_turns(
                partial(baseline_rate, program, problem.instance, max(1, count // 4), label=label),
                partial(descent_rate, problem.model, count),
                repeats=11,
            )
            figures = spread(plain / 1e6, 2), spread(ours / 1e6, 1), spread(ours / plain, 1)
            rows.append([label, f"{jobs}x{machines}", *figures])
    print_table(["problem", "shape", "scalar", "kernel", "ratio"], rows)


def exact() -> None:
    """The tree under the optimum, on one thread: million nodes a second, and times scalar C++."""
    engine, rows = CpuEngine(best_library(), 1), []

    def ours(best: gpu_de.Result) -> float:
        zero = np.zeros(1, np.int32)
        batch = Batch([best.problem.model], zero, zero.view(np.uint32), 0, best.best_sequence)
        run, began = gpu_de.Exact().open_search(engine, batch, Budget()), perf_counter()
        tree = Tree(engine, run.model, run.value)
        while not run.proved:
            list(tree.advance(run))
        return tree.visited / (perf_counter() - began)

    for name in ("ta017", "ta028", "ta030"):
        best = gpu_de.solve(name, device="cpu")
        plain, fused = in_turns(
            partial(baseline_rate, "scalar_exact", best.instance, best.best_makespan),
            partial(ours, best),
            repeats=3,
        )
        rows.append([name, spread(plain / 1e6), spread(fused / 1e6, 1), spread(fused / plain, 1)])
    print_table(["instance", "scalar", "exact", "ratio"], rows)


def replication() -> None:
    """The default's time for 8 runs in one batch over that for one, at 100 generations."""
    rows = []
    for name in ("ta051", "ta081", "ta101"):
        one, eight = in_turns(
            *(
                lambda runs=runs, name=name: (
                    gpu_de.solve(name, runs=runs, generations=100, device="cpu").seconds
                )
                for runs in (1, 8)
            ),
            repeats=3,
        )
        rows.append([name, spread(one), spread(eight / one, 1)])
    print_table(["instance", "one run, s", "8 over 1"], rows)


def scaling() -> None:
    """50 runs of jade on ta051: the gain of a second thread, and the time of ten times the runs."""
    measure = partial(rate, gpu_de.load("ta051"), "jade")

    def apart(generations: int) -> float:
        """All that the machine gives two threads that share nothing and never wait."""
        with ThreadPoolExecutor(2) as pool:
            return sum(pool.map(partial(measure, generations), [50, 50]))

    rows = []
    for generations in (1000, 5000):
        separate, one, two = in_turns(
            partial(apart, generations),
            partial(measure, generations, 50),
            partial(measure, generations, 50, threads=2),
            repeats=15,
        )
        rows.append(["2 threads over 1", generations, spread(two / one)])
        rows.append(["2 separate solves at once over 1", generations, spread(separate / one)])
    few, many = in_turns(
        *(partial(measure, 1000, runs, threads=2) for runs in (50, 500)), repeats=11
    )
    rows.append(["time of 500 runs over 50", 1000, spread(10 * few / many)])
    print_table(["ratio", "generations", "figure"], rows)


def growth() -> None:
    """Seconds at 500 and at 5,000 jobs on 200 machines: ten times the numbers and the cells."""

    def loading(jobs: int) -> float:
        path, began = instance_file(jobs), perf_counter()
        gpu_de.load(path)
        return perf_counter() - began

    def solving(jobs: int) -> float:
        return 10_000 / rate(gpu_de.load(instance_file(jobs)), "jade", 20)

    rows = []
    for label, measure in (("load the file", loading), ("10,000 evaluations of jade", solving)):
        small, large = in_turns(partial(measure, 500), partial(measure, 5000))
        rows.append([label, spread(small, 3), spread(large), spread(large / small, 1)])
    print_table(["task", "500 jobs", "5,000 jobs", "ratio"], rows)


def installed(names: Sequence[str]) -> list[str]:
    for name in names:
        if not find_spec(name):
            print(f"Skipped: {name} is not installed; `pip install '.[peers]'` brings it.")
    return [name for name in names if find_spec(name)]


def peers() -> None:
    """de on ta051, one thread each: million evaluations a second, and times the fastest peer."""
    instance = gpu_de.load("ta051")
    contenders = {
        name: partial(getattr(others, name), instance.times, 300)
        for name in installed(["scipy", "pymoo", "evox"])
    }
    count = len(contenders)
    contenders["scalar C++"] = partial(baseline_rate, "scalar_de", instance, "de", 1, 1000)
    contenders["array engine, 50 runs"] = partial(rate, instance, "de", 100, 50, engine="array")
    contenders["fused engine, 50 runs"] = partial(rate, instance, "de", 1000, 50)
    rates = in_turns(*contenders.values())
    fastest = max(rates[:count], key=np.median)
    print_table(
        ["contender", "rate", "ratio"],
        (
            [name, spread(r / 1e6, 3), spread(r / fastest, 1)]
            for name, r in zip(contenders, rates, strict=True)
        ),
    )


def quality() -> None:
    """% above the best known after 5 s on two threads. inf: no schedule was found."""
    rows = []
    for instance in (
        gpu_de.load_all(["ta011", "ta021", "ta051"]) if installed(["pyjobshop"]) else []
    ):
        theirs, ours = in_turns(
            partial(others.cp_sat, instance.times, 5, 2),
            lambda instance=instance: (
                gpu_de.solve(
                    instance, "hybrid", time_limit=5, threads=2, device="cpu"
                ).best_makespan
            ),
            repeats=3,
        )
        errors = (100 * (found / instance.best_known - 1) for found in (theirs, ours))
        rows.append(
            [instance.name, *(spread(e) if np.isfinite(e).all() else "inf" for e in errors)]
        )
    print_table(["instance", "CP-SAT", "hybrid"], rows)


def commands() -> None:
    """Whole commands, once each: seconds and peak memory."""
    for jobs in (500, 5000):
        instance_file(jobs)
    lines = [
        "--help",
        "instances show 500x200",
        "instances show 5000x200",
        "solve 500x200 -a jade --generations 100 --device cpu",
        "solve 5000x200 -a jade --generations 100 --device cpu",
        "solve 5000x200 --time-limit 5 --device cpu",
        "solve ta051 -a jade --runs 10000 --generations 200 --device cpu --json",
        "solve ta051 -a jade --runs 10000 --generations 5 --engine array --device cpu",
        "solve ta051 -a jade --runs 256 --device cpu",
        "run ta051 -a jade --runs 256 --device cpu --out default",
        "run ta001 -a de --runs 1000000 --generations 2 --device cpu --out million",
        "status million",
    ]
    print_table(
        ["gpu-de", "seconds", "MB"],
        ([line, *map(format, command(line), (".2f", ".0f"))] for line in lines),
    )


def main() -> None:
    # `commands` goes first: a child's peak memory starts from that of this process.
    kernels = scalar, problems, python, shapes, insertion, gaps, exact
    sections = {
        f.__name__: f for f in (commands, *kernels, replication, scaling, growth, peers, quality)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=", ".join(sections))
    chosen = parser.parse_args().sections or list(sections)
    if unknown := set(chosen) - set(sections):
        parser.error(f"there is no section {unknown.pop()}")
    print(survey.processor(), best_library().name, survey.versions())
    for name in (name for name in sections if name in chosen):
        print(f"\n{name}: {sections[name].__doc__}", flush=True)
        sections[name]()


if __name__ == "__main__":
    main()
