"""Records what a release computes and stores: `python -m tests.releases.freeze FOLDER`.

Run it once, in a checkout of that release. The files that it writes never change.
"""

import json
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import gpu_de

SHADE = f"{Path(__file__).parents[2] / 'docs' / 'shade.py'}:SHADE"
PLAN = "Job,Cut,Weld,Paint\nA,1.5,2,4\nB,3,0.25,1\nC,2,6,0\nD,4.75,1,3\nE,1,5,2.5\nF,6,2,2\n"
MUTATIONS = ("rand/1", "best/1", "rand-to-best/1", "best/2", "rand/2")
# An algorithm, an instance and a budget.
CASES = [
    ("de", "ta011", {"generations": 60}),
    ("de", "car7", {}),
    *(
        (f"de:F=0.7,CR=0.8,strategy={mutation}/{crossover}", "ta001", {"generations": 15})
        for mutation in MUTATIONS
        for crossover in ("bin", "exp")
    ),
    ("de:population=8,init=neh,local_search=insertion", "ta021", {"generations": 55}),
    ("jade", "ta051", {"generations": 60}),
    ("jade:p=0.2,archive=2,repair=random", "ta011", {"evaluations": 2999}),
    ("sade", "ta031", {"generations": 90}),
    ("sade:learning_period=5", "ta011", {"generations": 30, "start": list(range(20))}),
    ("shade", "ta011", {"generations": 60}),
    ("neh", "ta051", {}),
    ("neh:ties=idle", "ta041", {}),
    ("ig", "ta021", {"generations": 20}),
    ("ig:d=2,partial=true,ties=idle", "ta051", {"evaluations": 60_000}),
    ("beam", "ta051", {"generations": 5}),
    ("beam:guide=gap", "ta041", {"generations": 6}),
    ("beam:guide=taper", "ta051", {"generations": 5}),
    ("hybrid", "ta001", {}),
    ("hybrid", "ta051", {"generations": 45}),
    ("hybrid", "ta081", {"generations": 25, "start": list(range(99, -1, -1))}),
    ("hybrid:population=4,gap=false,adaptive=false", "ta021", {"generations": 25}),
]


def solved(algorithm, instance, budget, **where):
    algorithm = SHADE if algorithm == "shade" else algorithm
    result = gpu_de.solve(instance, algorithm, runs=2, first_run=3, seed=2017, **budget, **where)
    return {
        "algorithm": str(result.algorithm),
        "makespans": result.makespans.tolist(),
        "sequences": result.sequences.tolist(),
        "generations": result.generations.tolist(),
        "evaluations": result.evaluations,
        "convergence": [steps.tolist() for steps in result.convergence],
        "optimal": result.optimal,
    }


def study(out, runs=4, **options):
    with tempfile.TemporaryDirectory() as scratch:
        plan = Path(scratch, "plan.csv")
        plan.write_text(PLAN)
        algorithms = ["de:F=0.9", "jade", "sade", SHADE, "neh", "ig", "beam", "hybrid"]
        return gpu_de.run(
            ["ta011", plan, "ta081"],
            algorithms,
            out=out,
            runs=runs,
            seed=7,
            generations=6,
            device="cpu",
            threads=1,
            **options,
        )


def write_lines(path, documents):
    path.write_text("".join(json.dumps(d, separators=(",", ":")) + "\n" for d in documents))


def stop_early(share, done, total):
    if done >= 5:
        raise KeyboardInterrupt


def freeze(folder):
    write_lines(folder / "solved.jsonl", ([case, solved(*case, device="cpu")] for case in CASES))
    study(folder / "store", runs=2)
    with suppress(KeyboardInterrupt):
        study(folder / "store", on_progress=stop_early)
    (folder / "store" / ".writer.lock").unlink()
    write_lines(folder / "stored.jsonl", gpu_de.Experiment(folder / "store").records(True))
    with tempfile.TemporaryDirectory() as scratch:
        write_lines(folder / "finished.jsonl", study(scratch).records(True))


if __name__ == "__main__":
    freeze(Path(sys.argv[1]))
