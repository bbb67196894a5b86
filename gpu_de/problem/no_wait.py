"""No-wait's shortcut: the time from one job's completion to the next's depends on those two alone.

So the line acts as one machine, on which that time is a setup and the job itself takes none.
"""

from dataclasses import replace

import numpy as np

from gpu_de.problem.model import Model
from gpu_de.problem.setups import Setups

MOST_JOBS, MOST_CELLS = 2000, 2 * 10**8  # Past these, the table takes too much memory or time.


def as_one_machine(model: Model) -> Model:
    """A model in which every job of every sequence is complete at the same time as in this one."""
    if (
        model.flow != "no-wait"
        or model.jobs > MOST_JOBS
        or model.jobs * model.times.size > MOST_CELLS
    ):
        return model
    job = np.arange(model.jobs, dtype=np.int32)
    to_go = np.ascontiguousarray(model.times[:, ::-1].cumsum(axis=1)[:, ::-1].T, np.int32)
    # Row a is the front that job a leaves if it is complete at time 0. The last is the empty front.
    fronts = np.pad(model.times.T - to_go, ((0, 0), (0, 1)))
    distances = np.zeros((model.jobs + 1, model.jobs), np.int32)
    for machine in range(model.machines):
        needed = fronts[machine, :, None] + to_go[machine]
        if setups := model.setups:
            needed += setups.table[..., machine][np.ix_(setups.row, setups.column)]
        np.maximum(distances, needed, out=distances)
    distances[job, job] = 0
    return replace(
        model,
        times=np.zeros((model.jobs, 1), np.int32),
        release=np.where(model.release > 0, model.release + to_go[0], 0),
        flow="plain",
        setups=Setups(distances[..., None], np.arange(model.jobs + 1, dtype=np.int32), job),
    )
