"""`values`, `makespans` and `timetable`: evaluation alone, for people with their own optimiser."""

import sys
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from gpu_de.algorithms.arrays import Array, to_host
from gpu_de.engines.choice import choose_engine
from gpu_de.engines.cuda.card import Card
from gpu_de.engines.cuda.launch import ValuesKernel
from gpu_de.errors import InputError
from gpu_de.formats.load import InstanceLike, as_instance
from gpu_de.problem.problem import Problem
from gpu_de.problem.timetable import Timetable
from gpu_de.problem.timetable import timetable as earliest_schedule


def makespans(instance: InstanceLike, sequences: Array, *, flow: str = "plain") -> Array:
    """`values` for the makespan."""
    return values(instance, sequences, flow=flow)


def values(
    instance: InstanceLike,
    sequences: Array,
    objective: str | Sequence[str] = "makespan",
    flow: str = "plain",
) -> Array:
    """The values of sequences (..., jobs) of jobs counted from 0, in the user's unit.

    With several objectives, the last axis has a value for each.
    A CuPy array is evaluated on its own device, and the result stays there.
    """
    instance = as_instance(instance)
    problem = Problem.of(instance, objective, flow)
    cupy = sys.modules.get("cupy")
    xp = cupy if cupy and isinstance(sequences, cupy.ndarray) else np
    try:
        sequences = np.asarray(sequences) if xp is np else sequences
    except ValueError:
        raise InputError("the sequences must all have the same length") from None
    if sequences.dtype.kind not in "iu" or sequences.shape[-1:] != (instance.jobs,):
        raise InputError(
            f"sequences must be whole numbers of shape (..., {instance.jobs}),"
            f" not {sequences.dtype} of shape {sequences.shape}"
        )

    engine = choose_engine(device="cpu") if xp is np else Card.open(sequences.device.id)
    with engine.active():
        rows = sequences.reshape(-1, instance.jobs)
        wrong = (xp.sort(rows, axis=1) != xp.arange(instance.jobs)).any(axis=1)
        if wrong.any():
            raise InputError(
                f"sequence {int(wrong.argmax())} does not hold each job from 0 to"
                f" {instance.jobs - 1} once"
            )
        rows = xp.ascontiguousarray(rows, np.int32)
        shape = sequences.shape[:-1] + problem.exact.value_shape
        if problem.rounded or not len(rows):  # Only the host holds every digit.
            in_units = problem.points_in_units if problem.has_front else problem.in_units
            return xp.asarray(in_units(problem.exact.values(to_host(rows)))).reshape(shape)
        if isinstance(engine, Card):
            ticks = ValuesKernel(engine, [problem.model], np.zeros(1, np.int32))(rows[None])
        else:
            ticks = engine.values(problem.model, rows)
        units = [10.0**single.decimals for single in problem.singles]
        return (ticks / xp.asarray(units) if max(units) > 1 else ticks).reshape(shape)


def timetable(instance: InstanceLike, sequence: ArrayLike, flow: str = "plain") -> Timetable:
    """Schedule the jobs of `sequence`, counted from 0, as early as they can go.

    On parallel machines it may also be an order for each stage, as in `Result.best_orders`.
    """
    return earliest_schedule(as_instance(instance), sequence, flow)
