"""An experiment of a few seconds, for tests that disturb it."""

import time
from pathlib import Path

import gpu_de

LONG = {
    "instances": "ta001..ta004",
    "algorithms": ["jade", "sade"],
    "runs": 32,
    "generations": 1500,
}
ARGUMENTS = "run ta001..ta004 -a jade -a sade --runs 32 --generations 1500 --device cpu --threads 1"
# Small tasks, so that there are many moments between the first commit and the last.
SMALL_TASKS = "import gpu_de.experiments.backlog as b; b.TASK_SECONDS = 0"


def results(experiment):
    keys = ("instance", "algorithm", "run", "makespan", "sequence", "convergence")
    return [[record[key] for key in keys] for record in experiment.records(convergence=True)]


def done(folder):
    try:
        return sum(cell.done for cell in gpu_de.Experiment(folder).cells())
    except gpu_de.InputError as error:
        assert "holds no" in str(error)
        return 0


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def write_variant(path, weight="fixed(0.5)", name="Mine"):
    """A user's file with a variant. Returns what `-a` takes."""
    Path(path).write_text(f"""
import random
from gpu_de import Difference, Proposal, Variant, fixed

class {name}(Variant):
    def propose(self, population, memory, dice):
        a, b, c = dice.others(*[self.population] * 3)
        return Proposal(a, [Difference({weight}, b, c)], fixed(0.5))
""")
    return f"{path}:{name}"
