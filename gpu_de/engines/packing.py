"""A model as the kernels read it; kernels/common/model.h is the other side."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_de.engines.network import round_up
from gpu_de.problem.flows import FLOWS
from gpu_de.problem.model import Model

SKIPPING = len(FLOWS)
PER_JOB = 3  # Words: the release, and two that find the setups.


class Kind(NamedTuple):
    """The same fields as Kind in kernels/common/problem.h."""

    machines: int
    flow: int
    has_setups: bool
    has_release: bool
    summed: int  # A bit for each objective, as in the next.
    counted: int
    reversible: bool
    parallel: int  # The most machines at a stage, or 0 if all have one.
    objectives: int

    @classmethod
    def of(cls, model: Model) -> "Kind":
        return cls(
            model.machines,
            list(FLOWS).index(model.flow) if model.skips is None else SKIPPING,
            model.setups is not None,
            bool(model.release.any()),
            sum(each.objective.summed << k for k, each in enumerate(model.singles)),
            sum(each.objective.counted << k for k, each in enumerate(model.singles)),
            model.reversible,
            max(model.parallel, default=0),
            len(model.singles),
        )


def pack(model: Model) -> NDArray[np.int32]:
    """An even number of words, so that a model that follows is aligned too."""
    after, before = np.zeros((2, model.jobs + 1), np.int64)
    rows = [np.pad(model.marked_times, ((0, 1), (0, 0)))]
    if setups := model.setups:
        columns = setups.table.shape[1]
        after = model.jobs + 1 + setups.row * (columns + 1)
        before = np.append(setups.column, columns)
        padded = np.pad(setups.layers, ((0, 0), (0, 1), (0, 0)))
        rows.append(np.broadcast_to(padded, (*padded.shape[:2], model.machines)))
    parts = [
        *map(_criterion, model.singles),
        np.append(model.release, 0),
        after,
        before,
        *rows,
    ]
    if model.parallel:
        parts[0][1] = sum(part.size for part in parts)
        parts += [np.array(model.parallel), model.marked_times.T]
    words, start = np.zeros(round_up(sum(part.size for part in parts), 2), np.int32), 0
    for part in parts:  # Each goes straight to its place, since the setups may be large.
        words[start : start + part.size].reshape(part.shape)[...] = part
        start += part.size
    return words


def _criterion(model: Model) -> NDArray[np.int32]:
    """The words of one objective, which are even in number."""
    parts = [
        np.array([model.overdue, 0]),
        np.append(model.weights, 0).view(np.int32),
        np.pad(model.origins + model.overdue, (0, 2 - model.jobs % 2)),
    ]
    return np.concatenate(parts, dtype=np.int32)


def pack_all(models: Sequence[Model]) -> NDArray[np.int32]:
    """Where each model starts, and then the models."""
    packed = [np.zeros(len(models) + len(models) % 2, np.int32), *map(pack, models)]
    packed[0][: len(models)] = np.cumsum([len(words) for words in packed[:-1]])
    return np.concatenate(packed)


def rows_of(words: NDArray[np.int32], model: Model) -> NDArray[np.int32]:
    """The times and setups among a model's packed words."""
    return words[len(model.singles) * len(_criterion(model)) + PER_JOB * (model.jobs + 1) :]
