"""`gpu-de bench`"""

import re
from itertools import product
from typing import Annotated

from typer import Option

from gpu_de.cli import options as o
from gpu_de.cli.terminal import print_json, print_table, progress_bar
from gpu_de.errors import InputError
from gpu_de.phrases import those_that_hold

SHAPES = Option(metavar="JOBSxMACHINES", help="Repeatable; by default 20x5, 50x20 and 100x10.")
RUNS = Option(metavar="N", min=1, max=10**6, help="Repeatable; by default 50 and 1000.")
SECONDS = Option(metavar="S", min=0.001, help="The length of each measurement.")
THREADS = Option(metavar="N", min=1, max=1024, help="CPU threads; by default all.")


@o.with_flags(rules=o.PROBLEM)
def bench(
    *,
    algorithm: o.Algorithm = "jade",
    rules: o.Flags,
    setups: Annotated[bool, Option("--setups", help="Give the instances setups.")] = False,
    parallel: Annotated[bool, Option("--parallel", help="Give stages 2 to 4 machines.")] = False,
    shape: Annotated[list[str] | None, SHAPES] = None,
    runs: Annotated[list[int] | None, RUNS] = None,
    seconds: Annotated[float, SECONDS] = 0.5,
    threads: Annotated[int | None, THREADS] = None,
    json: o.Json = False,
) -> None:
    """Measure evaluations a second on every engine of this machine.

    With --json, it also describes each card and times the geometries of its kernels.
    """
    from gpu_de.engines.array import NumpyEngine
    from gpu_de.formats.benchmarks.samples import Sample
    from gpu_de.problem.shops.shop import Property
    from gpu_de.solving import speed, survey
    from gpu_de.solving.registry import parse_algorithm

    problem = Sample(**rules, data=those_that_hold({"setups": setups, "parallel": parallel}, " "))
    chosen = parse_algorithm(algorithm)
    shapes = list(map(_shape, shape or ["20x5", "50x20", "100x10"]))
    first = problem.of(*shapes[0], seed=1)
    chosen.check(first)
    if first.model.has(Property.COMPILED):
        engines = survey.available_engines(threads)[0]
    else:
        engines = [NumpyEngine()]
    cases = list(product(engines, shapes, runs or [50, 1000]))
    rows, details = [], []
    with progress_bar("Measuring") as update:
        for engine, (jobs, machines), size in cases:
            batch = survey.sample_batch(jobs, machines, size, problem=problem)
            rate, facts = speed.measure(engine, chosen, batch, seconds)
            details.append(facts)
            row = dict[str, object](engine.about, algorithm=str(chosen), jobs=jobs)
            row.update(machines=machines, runs=size, evaluations_per_second=round(rate))
            rows.append(row | {"problem": str(problem)})
            update(len(rows) / len(cases))
    if json:
        return print_json([row | facts for row, facts in zip(rows, details, strict=True)])
    lines = [[f"{v:,}" if isinstance(v, int) else v for v in row.values()] for row in rows]
    print_table([key.replace("_", " ") for key in rows[0]], lines)


def _shape(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"([0-9]{1,9})x([0-9]{1,9})", text.lower())):
        raise InputError(f"a shape is JOBSxMACHINES, such as 50x20; not {text!r}")
    return int(match[1]), int(match[2])
