"""The instances of the pinned runs. They use public names alone, and never change."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import gpu_de

HERE = Path(__file__).parent
PLAN = "Job,Cut,Weld,Paint\nA,1.5,2,4\nB,3,0.25,1\nC,2,6,0\nD,4.75,1,3\nE,1,5,2.5\nF,6,2,2\n"


def instance_named(name):
    """A benchmark, one of two tables, or a size and its data, such as `30x5 release setups`."""
    if name == "plan":
        with TemporaryDirectory() as scratch:
            Path(scratch, "plan.csv").write_text(PLAN)
            return gpu_de.load(Path(scratch, "plan.csv"))
    if name == "orders":
        calendar = {"begin": "2027-03-01T08:00", "hours": "mon-fri 08:00-17:00"}
        return gpu_de.load(HERE / "orders.csv", setups=HERE / "changeovers.csv", **calendar)
    return _generated(name) if name[0].isdigit() else gpu_de.load(name)


def _generated(name):
    size, *words = name.split()
    jobs, machines = map(int, size.split("x"))
    seed = 2017

    def draw(high, *shape):
        """Taillard's generator, since NumPy's may change."""
        nonlocal seed
        numbers = []
        for _ in range(np.prod(shape)):
            seed = seed * 16807 % (2**31 - 1)
            numbers.append(1 + high * seed // (2**31 - 1))
        return np.array(numbers).reshape(shape)

    times = draw(99, jobs, machines)
    data = {"due": draw(55 * (jobs + machines), jobs), "weights": draw(5, jobs)}
    if "correlated" in words:
        times = times // 4 + draw(60, jobs, 1) + draw(20, machines)
    if "large" in words:
        times = 1000 * times + draw(999, jobs, machines)
        data["due"] *= 1000
    if "decimal" in words:
        times = times / 4
        data["due"] = data["due"] / 4
    if "skips" in words:
        skipped = draw(4, jobs, machines) == 1
        skipped[:, 0] = False
        times = np.where(skipped, None, times)
    if "release" in words:
        data["release"] = draw(25 * jobs, jobs)
    if "setups" in words:
        data["setups"] = draw(49, machines, jobs, jobs)
        data["first_setups"] = draw(49, machines, jobs)
    if "families" in words:
        data["setups"] = draw(80, 4, 4) * (1 - np.eye(4, dtype=int))
        data["families"] = draw(4, jobs) - 1
    if "parallel" in words:
        data["parallel"] = [3, 2, 4, 1, 2, 8][:machines]
        data["due"] = data["due"] // 2
    return gpu_de.Instance.of(times, name, **data)
