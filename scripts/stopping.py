"""How promptly every algorithm stops on every kind of problem: at its time limit, and on Ctrl-C.

Each search runs twice. With a limit of 1 s, the time is that of the whole `solve`. With no end in
sight, it gets Ctrl-C, and the time is from then until `solve` is over; or, if that is longer, the
longest that the search went without a look at the keyboard. It exits with 1 if one is too late.
"""

import argparse
import logging
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise, product
from pathlib import Path
from time import perf_counter
from typing import Any
from unittest.mock import patch

import gpu_de
from gpu_de.cli.terminal import print_table
from gpu_de.formats.benchmarks.samples import Sample
from gpu_de.problem.problem import Problem
from gpu_de.solving import survey
from gpu_de.solving.driver import Driver
from gpu_de.solving.registry import ALGORITHMS, parse_algorithm

LIMIT, LATEST_END, LATEST_ANSWER = 1.0, 1.5, 1.0  # Seconds.
SHADE = f"{Path(__file__).parents[1] / 'docs' / 'shade.py'}:SHADE"
SEARCHES = [*ALGORITHMS, "auto", "jade:init=neh", "jade:local_search=insertion", SHADE]
PROBLEMS = [
    Sample(),
    Sample("flow-time"),
    Sample("weighted-tardiness", data="release skips"),
    Sample("tardy-jobs", data="setups"),
    Sample(flow="blocking", data="setups"),
    Sample(flow="no-wait"),
    Sample(data="parallel"),
    Sample(data="setups parallel"),
    Sample("tardiness", data="release skips parallel"),
    Sample("makespan,flow-time"),
    Sample("makespan,tardiness,max-tardiness", data="setups parallel"),
]
SHAPES = ["300x5", "2000x20"]


def solve(problem: Problem, algorithm: str, options: dict[str, Any]) -> None:
    gpu_de.solve(
        problem.instance, algorithm, objective=problem.objective, flow=problem.flow, **options
    )


def seconds_to_end(problem: Problem, algorithm: str, options: dict[str, Any]) -> float:
    began = perf_counter()
    solve(problem, algorithm, options | {"time_limit": LIMIT})
    return perf_counter() - began


def seconds_to_answer(
    problem: Problem, algorithm: str, options: dict[str, Any], after: float
) -> float:
    looks, report = [perf_counter()], Driver._report

    def look(*arguments: Any) -> None:
        looks.append(perf_counter())
        report(*arguments)

    ctrl_c = threading.Timer(after, os.kill, (os.getpid(), signal.SIGINT))
    with suppress(KeyboardInterrupt), patch.object(Driver, "_report", look):
        ctrl_c.start()
        solve(problem, algorithm, options | {"generations": 10**9})
        ctrl_c.cancel()
        ctrl_c.join()
    deaf = [later - earlier for earlier, later in pairwise(looks)]
    return max(0, perf_counter() - looks[0] - after, *deaf)


def cases(arguments: argparse.Namespace) -> Iterator[tuple[str, Sample, Problem, str]]:
    for shape, sample in product(arguments.shapes, PROBLEMS):
        if arguments.problems not in str(sample):
            continue
        problem = sample.of(*map(int, shape.split("x")), seed=1)
        for algorithm in arguments.algorithms:
            try:
                parse_algorithm(algorithm).check(problem)
            except gpu_de.InputError:  # It does not take this problem.
                continue
            yield shape, sample, problem, algorithm


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shapes", nargs="+", default=SHAPES, metavar="JOBSxMACHINES")
    parser.add_argument("--algorithms", nargs="+", default=SEARCHES)
    parser.add_argument("--problems", default="", help="Only those whose names hold this text.")
    parser.add_argument("--after", type=float, default=0.5, help="The seconds before Ctrl-C.")
    parser.add_argument("--runs", type=int, default=1)
    parser.add_argument("--engine", default="auto")
    parser.add_argument("--device", default="cpu")
    arguments = parser.parse_args()
    options = {name: getattr(arguments, name) for name in ("runs", "engine", "device")}
    logging.disable()
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job may ignore it.

    print(survey.processor())
    times: dict[str, list[tuple[float, float]]] = {}
    late = 0
    for shape, sample, problem, algorithm in cases(arguments):
        end = seconds_to_end(problem, algorithm, options)
        answer = seconds_to_answer(problem, algorithm, options, arguments.after)
        name = str(parse_algorithm(algorithm))
        times.setdefault(name, []).append((end, answer))
        is_late = end > LATEST_END or answer > LATEST_ANSWER
        late += is_late
        verdict = "LATE" if is_late else "ok"
        print(f"{verdict:4} {end:5.2f} {answer:5.2f}  {name} on {shape}, {sample}", flush=True)

    print()
    print_table(
        ["algorithm", "searches", "latest end", "latest answer to Ctrl-C"],
        (
            [name, len(pairs), *(f"{max(column):.2f}" for column in zip(*pairs, strict=True))]
            for name, pairs in times.items()
        ),
    )
    return int(late > 0)


if __name__ == "__main__":
    sys.exit(main())
