"""How large an algorithm's runs are, by which batches and tasks are sized and a device is picked.

No result depends on anything here. The formulas that do fix results are in primitives/work.py.
"""

from dataclasses import dataclass
from math import ceil, inf

from gpu_de.engines.engine import Engine
from gpu_de.primitives.batch import Batch
from gpu_de.primitives.population import Footprint, Rules
from gpu_de.problem.model import Model
from gpu_de.problem.shops.shop import Property

CYCLES_PER_SECOND = 3 * 10**9  # Of a typical core.
HEAVY_MEMORY = 8  # A front or a descent takes about so many times a population's memory.
SHARING_RUNS = 8  # So many runs repay a search that they share.
BEAM_BYTES = 1 << 27  # About what the beams of one run take, by the end of a default budget.


@dataclass(frozen=True, kw_only=True)
class Workload:
    """What the runs of one algorithm ask of a machine, on one problem and with one budget.

    A *thread* here is a thread of a CPU, or a multiprocessor of a GPU.
    """

    seconds: float  # Roughly what a run takes on one core, unless its budget is a time limit.
    footprint: Footprint | None = None  # With a population, the engine says how many runs fit.
    variant: Rules | None = None  # The rules of that population, if it is differential evolution.
    most_runs: int = 8  # Without one, a batch has at most so many runs for each thread.
    filling_runs: int = 1  # So many runs keep a thread fullest.
    fewest_runs: int = 1  # With fewer runs, a batch spends most of its time on calls from Python.
    is_heavy: bool = False  # Its population also descends, which takes copies on the host.
    # If it is not 0, each run spreads over all threads and takes so much memory. Runs take turns.
    run_bytes: int = 0
    shares_search: bool = False  # The runs on an instance share the search that takes `run_bytes`.
    # Each run is a loop in Python, on one thread. Only on a GPU do runs gain by taking turns.
    is_loop: bool = False
    # From so many seconds of work on one core, each core should have a process of its own.
    worth_processes: float = inf
    probe_members: int = 0  # If it is not 0, so many greedy searches stand for a run in a probe.

    def runs_at_once(self, engine: Engine, batch: Batch) -> int:
        """Returns the most runs of a batch that one search should hold."""
        most = engine.width * self.most_runs
        if self.is_loop:
            return 1 if engine.device == "cpu" else most
        if self.footprint:
            most = engine.capacity(self.footprint, *batch.model.times.shape)
        if self.is_heavy or batch.model.has_front:
            most = max(min(most, engine.width), most // HEAVY_MEMORY)
        if not self.run_bytes:
            return most
        in_turns = engine.interleaved_runs(self.run_bytes)
        if not self.shares_search:
            return min(most, in_turns)
        instances = SHARING_RUNS if engine.device == "cpu" else in_turns
        return min(most, instances * ceil(len(batch) / len(batch.models)))

    def compile(self, engine: Engine, batch: Batch) -> None:
        """Has the engine compile the kernels that a search of this batch is likely to need."""
        with engine.active():
            batch = batch[: self.runs_at_once(engine, batch)]
            searches = len(batch) * max(self.probe_members, self.is_loop)
            engine.compile(batch, self.variant, searches, has_beams=self.run_bytes > 0)

    def side_by_side(self, threads: int) -> int:
        """Returns how many runs so many threads advance without one slowing another."""
        return 1 if self.run_bytes else threads

    def task_runs(self, threads: int) -> int:
        """Returns how many runs keep so many threads fullest."""
        if threads == 1 and self.run_bytes and not self.shares_search:
            return 1
        return threads * self.filling_runs


def evaluation_seconds(model: Model) -> float:
    """Estimates one evaluation in a beam or an insertion, where the jobs before it are free."""
    per_machine = 0.25 if model.has(Property.CLASSIC) else 2
    if not model.has(Property.APPENDS):
        per_machine = model.jobs
    return (model.machines + 8) * per_machine / CYCLES_PER_SECOND


def member_seconds(model: Model) -> float:
    """Estimates the breeding, the decoding and the evaluation of one member of a population."""
    per_cell = 0.25 if model.has(Property.CLASSIC) else 0.5
    if not model.has(Property.APPENDS):
        per_cell = 2
    return model.jobs * (model.machines + 16) * per_cell / CYCLES_PER_SECOND
