"""The speed of this checkout beside the release's. Name sections to run only those.

It takes the release out of git's history, and builds its kernels. The two then take turns.
`reproduce`, `auto` and `grid` time the host alone, by empty_card.py: no GPU is measured.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from functools import cache, partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np
from timing import SCRATCH, in_turns, spread

from gpu_de.cli.terminal import print_table
from gpu_de.engines.cpu.native import usable_libraries

RELEASE = "2ac722d"
ROOT = Path(__file__).resolve().parents[1]
INSTANCES = {
    f"{jobs}x{machines}": f"ta0{3 * row + column}1"
    for row, jobs in enumerate((20, 50, 100))
    for column, machines in enumerate((5, 10, 20))
}
ALGORITHMS = ["de", "jade", "sade", "ig"]
GRID = "de:F=0.1|0.3|0.5|0.7|0.9,CR=0.1|0.3|0.5|0.7|0.9"
# It prints the evaluations a second of each algorithm on each instance, and the values.
RATES = """
import json, sys, gpu_de
found = []
for algorithm in sys.argv[1].split():
    for instance in gpu_de.load_all(sys.argv[2].split()):
        work = 600_000 // instance.machines if algorithm == "ig" else 100_000
        options = {"generations": work // instance.jobs, "threads": 1, "device": "cpu"}
        for _ in range(2):  # The first solve also pays for imports and fresh memory.
            result = gpu_de.solve(instance, algorithm, runs=16, **options)
        found.append([result.evaluations / result.seconds, result.values.tolist()])
print(json.dumps(found))
"""


@cache
def release() -> Path:
    folder = Path(SCRATCH.name, "release")
    folder.mkdir()
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    subprocess.run([sys.executable, folder / "scripts" / "build_kernels.py"], check=True)
    return folder


def printed(tree: Path, arguments: list[object], **variables: str) -> Any:
    """Returns the JSON that Python prints, with the gpu-de of this tree and an empty cache."""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | variables | {"PYTHONPATH": str(tree), "GPU_DE_CACHE": folder}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        command = [sys.executable, *map(str, arguments)]
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return json.loads(done.stdout)


def on_empty_card(tree: Path, command: str, *flags: str) -> dict[str, float]:
    answers = Path(SCRATCH.name, f"answers-{abs(hash((tree, command)))}")
    script = [ROOT / "scripts" / "empty_card.py", *flags, answers]
    arguments = [*script, *command.split(), "--device", "gpu", "--out", "out"]
    if not answers.exists():
        printed(tree, arguments)
    return printed(tree, arguments)


def compare_hosts(command: str, *flags: str) -> None:
    latest: dict[Path, dict[str, float]] = {}

    def seconds(tree: Path) -> float:
        latest[tree] = on_empty_card(tree, command, *flags)
        return latest[tree]["seconds"]

    then, now = in_turns(partial(seconds, release()), partial(seconds, ROOT))
    rows = [["seconds", spread(then), spread(now), spread(now / then)]]
    for name in ("compilations", "launches", "uploaded"):
        before, after = latest[release()][name], latest[ROOT][name]
        rows.append([name, f"{before:,}", f"{after:,}", f"{after / before:.2f}"])
    print_table([command, "release", "now", "ratio"], rows)


def reproduce() -> None:
    """The wall time of `reproduce`, with its report, when no kernel has been compiled yet."""
    compare_hosts("reproduce", "--compile")


def auto() -> None:
    """The host's time and the uploaded bytes of 50 runs of `auto` on each of ten instances."""
    compare_hosts("run ta051..ta060 -a auto")


def grid() -> None:
    """The kernels and the launches of 25 settings with 5 runs each, beside one setting's."""
    rows = []
    for label, algorithm in (("one setting", "de"), ("25 settings", GRID)):
        found = on_empty_card(ROOT, f"run ta001 ta051 -a {algorithm} --runs 5")
        rows.append([label, found["compilations"], found["launches"]])
    print_table(["on ta001 and ta051", "compilations", "launches"], rows)


def cpu() -> None:
    """Our speed over the release's on one thread, for each vector width. The results must agree."""
    arguments: list[object] = ["-c", RATES, " ".join(ALGORITHMS), " ".join(INSTANCES.values())]
    rows = []
    for width in usable_libraries():
        turns = []
        for _ in range(3):
            then, now = (
                printed(each, arguments, GPU_DE_VECTOR=width) for each in (release(), ROOT)
            )
            if [values for _, values in then] != [values for _, values in now]:
                sys.exit(f"The results with {width} differ from the release's.")
            turns.append([new / old for (old, _), (new, _) in zip(then, now, strict=True)])
        by_algorithm = np.median(turns, axis=0).reshape(len(ALGORITHMS), -1)
        for algorithm, ratios in zip(ALGORITHMS, by_algorithm, strict=True):
            rows.append(
                [width, algorithm, *(f"{r:.2f}" for r in (*ratios, geometric_mean(ratios)))]
            )
    print_table(["width", "algorithm", *INSTANCES, "geometric mean"], rows)


def main() -> None:
    sections = {section.__name__: section for section in (reproduce, auto, grid, cpu)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=", ".join(sections))
    names = parser.parse_args().sections or list(sections)
    if unknown := set(names) - set(sections):
        parser.error(f"there is no section {unknown.pop()!r}")
    for name in names:
        print(f"\n{name}: {sections[name].__doc__}", flush=True)
        sections[name]()


if __name__ == "__main__":
    main()
