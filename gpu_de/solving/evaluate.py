"""`values`, `makespans` and `timetable`: evaluation alone, for people with their own optimiser."""

import sys
from collections.abc import Hashable
from functools import lru_cache
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import ArrayLike

from gpu_de.arrays import Array
from gpu_de.engines.cuda.card import Card
from gpu_de.engines.cuda.evaluation import ValuesKernel, checked_sequences
from gpu_de.errors import InputError, check_choice
from gpu_de.formats.loading.load import InstanceLike, as_instance
from gpu_de.primitives import operators
from gpu_de.problem.instance import Instance
from gpu_de.problem.objective_names import Objectives, parse_objectives
from gpu_de.problem.objectives import Objective
from gpu_de.problem.problem import Problem
from gpu_de.problem.shops import flows
from gpu_de.problem.shops.shop import Property
from gpu_de.problem.timetable import Timetable
from gpu_de.problem.timetable import timetable as earliest_schedule
from gpu_de.solving.engines import choose_engine

KEPT_PROBLEMS = 8  # So many stay ready, and on their cards, from one call to the next.


def makespans(instance: InstanceLike, sequences: Array, *, flow: str = "plain") -> Array:
    """Returns the makespans of sequences, in the user's unit.

    Args:
        instance: An `Instance`, a (jobs, machines) array, a DataFrame, a benchmark or a file.
        sequences: Jobs counted from 0: (..., jobs). A CuPy array is evaluated on its own device.
        flow: The flow rule, as `solve` takes it.
    """
    return values(instance, sequences, flow=flow)


def values(
    instance: InstanceLike,
    sequences: Array,
    objective: Objectives = "makespan",
    flow: str = "plain",
) -> Array:
    """Returns the values of sequences, in the user's unit.

    Args:
        instance: An `Instance`, a (jobs, machines) array, a DataFrame, a benchmark or a file.
        sequences: Jobs counted from 0: (..., jobs). A CuPy array is evaluated on its own device,
            and the result stays there.
        objective: As `solve` takes it. With several, the last axis has a value for each.
        flow: The flow rule, as `solve` takes it.
    """
    instance = as_instance(instance)
    check_choice("flow", flow, flows())
    evaluator = _evaluator(instance, parse_objectives(objective), flow)
    cupy = sys.modules.get("cupy")
    on_card = cupy and isinstance(sequences, cupy.ndarray)
    try:
        sequences = sequences if on_card else np.asarray(sequences)
    except ValueError:
        raise InputError("the sequences must all have the same length") from None
    if sequences.dtype.kind not in "iu" or sequences.shape[-1:] != (instance.jobs,):
        raise InputError(
            f"sequences must be whole numbers of shape (..., {instance.jobs}),"
            f" not {sequences.dtype} of shape {sequences.shape}"
        )
    return evaluator.on_card(sequences) if on_card else evaluator.on_host(sequences)


class _Evaluator:
    """A problem, and what it has put on each card."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._needs_numpy = problem.rounded or not problem.model.has(Property.COMPILED)
        self._units = np.array([10.0**single.decimals for single in problem.singles])
        self._uploads: dict[Card, tuple[ValuesKernel, Array]] = {}

    def on_host(self, sequences: Array) -> Array:
        problem = self.problem
        rows, wrong = operators.checked_sequences(np, sequences.reshape(-1, sequences.shape[-1]))
        self._refuse(wrong)
        if self._needs_numpy or not len(rows):
            in_units = problem.points_in_units if problem.has_front else problem.in_units
            return in_units(problem.exact.values(rows)).reshape(self._shape(sequences))
        engine = choose_engine(device="cpu")
        with engine.active():
            found = self._in_units(engine.values(problem.model, rows), self._units)
        return found.reshape(self._shape(sequences))

    def on_card(self, sequences: Array) -> Array:
        card = Card.open(sequences.device.id)
        with card.active():
            if self._needs_numpy or not sequences.size:
                return card.xp.asarray(self.on_host(sequences.get()))
            if card not in self._uploads:
                kernel = ValuesKernel(card, [self.problem.model], np.zeros(1, np.int32))
                self._uploads[card] = kernel, card.xp.asarray(self._units)
            kernel, units = self._uploads[card]
            rows, wrong = checked_sequences(card, sequences.reshape(1, -1, sequences.shape[-1]))
            found = self._in_units(kernel(rows), units)
            self._refuse(wrong)  # The only wait for the card.
            return found.reshape(self._shape(sequences))

    def _shape(self, sequences: Array) -> tuple[int, ...]:
        return sequences.shape[:-1] + self.problem.exact.value_shape

    def _in_units(self, ticks: Array, units: Array) -> Array:
        return ticks / units if self._units.max() > 1 else ticks

    def _refuse(self, wrong: Array) -> None:
        if wrong.any():
            jobs = f"each job from 0 to {self.problem.instance.jobs - 1}"
            raise InputError(f"sequence {int(wrong.argmax())} does not hold {jobs} once")


_by_content: WeakValueDictionary[Hashable, _Evaluator] = WeakValueDictionary()


@lru_cache(KEPT_PROBLEMS)
def _evaluator(instance: Instance, objectives: tuple[Objective, ...], flow: str) -> _Evaluator:
    """An array or a file makes a new instance at each call, so those are known by their content."""
    problem = Problem(instance, objectives, flow)
    if problem.has_own_objective:  # It may read more of the instance than the digest covers.
        return _Evaluator(problem)
    return _by_content.setdefault((problem.digest, objectives, flow), _Evaluator(problem))


def timetable(instance: InstanceLike, sequence: ArrayLike, flow: str = "plain") -> Timetable:
    """Returns the schedule in which the jobs of a sequence go as early as they can.

    Args:
        instance: An `Instance`, a (jobs, machines) array, a DataFrame, a benchmark or a file.
        sequence: The jobs, counted from 0. On parallel machines it may also be an order for each
            stage, and with factories a sequence for each, as in `Result.best_solution`.
        flow: The flow rule, as `solve` takes it.
    """
    return earliest_schedule(as_instance(instance), sequence, flow)
