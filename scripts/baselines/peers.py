"""Other people's optimisers on a flow shop, each on one thread and set up as fairly as it allows.

The three DEs run rand/1/bin with population 50, F = CR = 0.5, and get gpu-de's own vectorized NumPy
makespan. Each returns its evaluations a second.
"""

from collections.abc import Sequence
from itertools import pairwise, permutations
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_de.problem.instance import Instance
from gpu_de.problem.problem import Problem as OurProblem
from gpu_de.problem.shops.recurrence import makespans
from gpu_de.solving.engines import choose_engine

POPULATION = 50
Times = NDArray[np.int32]


class Objective:
    """Keys (count, jobs) to makespans. Its clock runs from the first call, so set-up is free."""

    def __init__(self, times: Times) -> None:
        self._times, self._evaluations, self._began = times, 0, 0.0

    def __call__(self, keys: NDArray[np.floating[Any]]) -> NDArray[np.float64]:
        self._began = self._began or perf_counter()
        self._evaluations += len(keys)
        return makespans(self._times, np.argsort(-keys, axis=1)).astype(np.float64)

    def rate(self) -> float:
        return self._evaluations / (perf_counter() - self._began)


def scipy(times: Times, generations: int) -> float:
    from scipy.optimize import differential_evolution

    objective, jobs = Objective(times), len(times)
    differential_evolution(
        lambda keys: objective(keys.T),
        [(-1, 1)] * jobs,
        strategy="rand1bin",
        maxiter=generations,
        tol=0,
        mutation=0.5,
        recombination=0.5,
        init=np.random.default_rng(0).uniform(-1, 1, (POPULATION, jobs)),
        polish=False,
        updating="deferred",
        vectorized=True,
    )
    return objective.rate()


def pymoo(times: Times, generations: int) -> float:
    from pymoo.algorithms.soo.nonconvex.de import DE
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    objective = Objective(times)

    class FlowShop(Problem):
        def _evaluate(self, keys: NDArray[np.float64], out: dict[str, Any], **_: Any) -> None:
            out["F"] = objective(keys)

    algorithm = DE(pop_size=POPULATION, variant="DE/rand/1/bin", F=0.5, CR=0.5)
    minimize(FlowShop(n_var=len(times), xl=-1, xu=1), algorithm, ("n_gen", generations), seed=0)
    return objective.rate()


def evox(times: Times, generations: int) -> float:
    import torch
    from evox.algorithms import DE
    from evox.core import Problem
    from evox.workflows import StdWorkflow

    torch.set_num_threads(1)
    objective, bound = Objective(times), torch.ones(len(times))

    class FlowShop(Problem):
        def evaluate(self, keys: torch.Tensor) -> torch.Tensor:
            return torch.from_numpy(objective(keys.numpy())).float()

    algorithm = DE(POPULATION, -bound, bound, differential_weight=0.5, cross_probability=0.5)
    workflow = StdWorkflow(algorithm, FlowShop())
    workflow.init_step()
    for _ in range(generations):
        workflow.step()
    return objective.rate()


def cp_sat(times: Times, seconds: float, threads: int, parallel: Sequence[int] = ()) -> float:
    """The makespan that OR-Tools reaches through PyJobShop; infinite if it finds no schedule.

    A stage of `parallel` machines is one resource of that capacity. CP-SAT does better with this
    than with a choice among the machines.
    """
    from pyjobshop import Model

    model = Model()
    stages = [model.add_renewable(count) for count in parallel]
    machines = stages or [model.add_machine() for _ in times[0]]
    tasks = []
    for row in times.tolist():
        job = model.add_job()
        tasks.append([model.add_task(job=job) for _ in row])
        for task, machine, time in zip(tasks[-1], machines, row, strict=True):
            model.add_mode(task, machine, time, demands=1 if stages else None)
        for before, after in pairwise(tasks[-1]):
            model.add_end_before_start(before, after)
    for k in range(0 if stages else len(machines) - 1):
        model.add_same_sequence(
            machines[k], machines[k + 1], [row[k] for row in tasks], [row[k + 1] for row in tasks]
        )
    return model.solve(time_limit=seconds, display=False, num_workers=threads).objective


def cp_sat_on_unlike_machines(instance: Instance, seconds: float, threads: int) -> float:
    """Does what `cp_sat` does. Each operation has a mode for every machine that can do it."""
    from pyjobshop import Model

    model, before = Model(), []
    jobs = [model.add_job() for _ in range(instance.jobs)]
    for stage in OurProblem(instance).exact.shop.stages:
        tasks = [model.add_task(job=job) for job in jobs]
        for earlier, task in zip(before, tasks, strict=False):
            model.add_end_before_start(earlier, task)
        for times in stage.unit_times.T:
            machine, eligible = model.add_machine(), np.flatnonzero(times >= 0).tolist()
            for job in eligible:
                model.add_mode(tasks[job], machine, int(times[job]))
            for previous, job in permutations(eligible, 2):
                if setup := stage.setup(previous, job):
                    model.add_setup_time(machine, tasks[previous], tasks[job], setup)
        before = tasks
    return model.solve(time_limit=seconds, display=False, num_workers=threads).objective


def nsga2(times: Times, seconds: float) -> tuple[NDArray[np.float64], int]:
    """pymoo's front of makespan and flow time, and its evaluations.

    It has pymoo's own permutation operators, and gpu-de's kernel evaluates for it.
    """
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.operators.sampling.rnd import PermutationRandomSampling
    from pymoo.optimize import minimize
    from pymoo.termination.max_time import TimeBasedTermination

    model = OurProblem(Instance.of(times), "makespan,flow-time").model
    engine = choose_engine(device="cpu", threads=1)

    class FlowShop(Problem):
        def _evaluate(self, sequences: NDArray[np.int64], out: dict[str, Any], **_: Any) -> None:
            out["F"] = engine.values(model, sequences.astype(np.int32))

    algorithm = NSGA2(
        pop_size=100,
        sampling=PermutationRandomSampling(),
        crossover=OrderCrossover(),
        mutation=InversionMutation(),
    )
    problem = FlowShop(n_var=len(times), n_obj=2, xl=0, xu=len(times) - 1, vtype=int)
    with engine.active():
        result = minimize(problem, algorithm, TimeBasedTermination(seconds), seed=0)
    return result.F, result.algorithm.evaluator.n_eval
