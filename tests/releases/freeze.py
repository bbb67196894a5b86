"""Records what a release computes and stores: `python -m tests.releases.freeze FOLDER [STUDY...]`.

Run it once, in a checkout of that release. The files that it writes never change. With the names
of studies, it writes only their stores.
"""

import hashlib
import json
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import gpu_de
from tests.releases.cases import CASES
from tests.releases.inputs.instances import HERE, instance_named

SHADE, OWN = f"{HERE / 'shade.py'}:SHADE", f"{HERE / 'own.py'}:"
# Each study has its instances, its algorithms and its problem.
STUDIES = {
    "makespan": (
        ["ta011", "plan", "ta081"],
        ["de:F=0.9", "jade", "sade", "shade", "neh", "ig", "beam", "hybrid"],
        {},
    ),
    "blocking": (
        ["20x4 release families", "12x3 decimal setups"],
        ["de:F=0.9", "jade", "shade", "neh", "ig", "beam", "hybrid"],
        {"objective": "weighted-tardiness", "flow": "blocking"},
    ),
    "proofs": (["ta011", "plan"], ["exact", "pso", "hybrid:revision=2", "ga"], {}),
    "parallel": (
        ["14x3 parallel skips", "12x3 parallel setups"],
        ["own:Swaps", "ig", "hybrid:revision=2", "sade"],
        {"objective": "flow-time"},
    ),
    "fronts": (
        ["12x3 parallel", "orders"],
        ["own:Dominance", "jade", "hybrid:revision=2", "ga"],
        {"objective": "makespan,tardiness"},
    ),
    "own": (["ta011", "ta001"], ["weighted", "scheduled"], {}),
}


def algorithm_named(name):
    if name in ("weighted", "scheduled"):
        from tests.releases.inputs import own

        return own.Weighted(0.8) if name == "weighted" else own.Scheduled(schedule=own.falling)
    return SHADE if name == "shade" else name.replace("own:", OWN)


def solved(algorithm, instance, options, **where):
    """Every field that some release has pinned. `digest` stands for the long ones."""
    algorithm, instance = algorithm_named(algorithm), instance_named(instance)
    result = gpu_de.solve(instance, algorithm, runs=2, first_run=3, seed=2017, **options, **where)
    fronts = result.fronts if isinstance(result.objective, list) else []
    long_fields = {
        "sequences": result.sequences.tolist(),
        "convergence": [steps.tolist() for steps in result.convergence],
        "orders": None if result.orders is None else result.orders.tolist(),
        "points": [front.values.tolist() for front in fronts],
        "schedules": [
            (front.sequences if front.orders is None else front.orders).tolist() for front in fronts
        ],
    }
    return {
        "algorithm": str(result.algorithm),
        "values": result.values.tolist(),
        "makespans": result.makespans.tolist(),
        "generations": result.generations.tolist(),
        "evaluations": result.evaluations,
        "optimal": result.optimal,
        "digest": hashlib.sha256(json.dumps(long_fields).encode()).hexdigest()[:16],
    }, long_fields


def study(name, out, runs=4, **options):
    instances, algorithms, problem = STUDIES[name]
    return gpu_de.run(
        list(map(instance_named, instances)),
        list(map(algorithm_named, algorithms)),
        out=out,
        runs=runs,
        seed=7,
        generations=6,
        device="cpu",
        threads=1,
        **problem,
        **options,
    )


def write_lines(path, documents):
    path.write_text("".join(json.dumps(d, separators=(",", ":")) + "\n" for d in documents))


def stop_early(share, done, total):
    if done:
        raise KeyboardInterrupt


def freeze_study(name, folder):
    """Its store is half finished: two runs of each cell are done, and few of the other two."""
    study(name, folder / "store", runs=2)
    with suppress(KeyboardInterrupt):
        study(name, folder / "store", on_progress=stop_early)
    (folder / "store" / ".writer.lock").unlink()
    write_lines(folder / "stored.jsonl", gpu_de.Experiment(folder / "store").records(True))
    with tempfile.TemporaryDirectory() as scratch:
        write_lines(folder / "finished.jsonl", study(name, scratch).records(True))


def freeze(folder, studies):
    for name in studies or STUDIES:
        freeze_study(name, folder / name)
    if not studies:
        runs = ([case, solved(*case, device="cpu")[0]] for case in CASES)
        write_lines(folder / "solved.jsonl", runs)


if __name__ == "__main__":
    freeze(Path(sys.argv[1]), sys.argv[2:])
