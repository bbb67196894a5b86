"""A model's tables as the kernels read them; kernels/common/model.h is the other side."""

from collections.abc import Sequence

import numpy as np

from gpu_de.arrays import Array, Ints, Values, round_up
from gpu_de.problem.model import Model
from gpu_de.problem.objectives import Criterion
from gpu_de.problem.shops.shop import Property, Shop

PER_JOB = 3  # Words: the release, and two that find the setups.


def pack(model: Model) -> Ints:
    """Returns an even number of words, so that a model that follows is aligned too."""
    shop = model.shop
    after, before = np.zeros((2, model.jobs + 1), np.int64)
    after_of_row = np.zeros(1, np.int64)
    rows = [np.pad(shop.marked_times, ((0, 1), (0, 0)))]
    if setups := shop.setups:
        columns = setups.table.shape[1]
        after_of_row = model.jobs + 1 + np.arange(len(setups.table)) * (columns + 1)
        after = after_of_row[setups.row]
        before = np.append(setups.column, columns)
        padded = np.pad(setups.layers, ((0, 0), (0, 1), (0, 0)))
        rows.append(np.broadcast_to(padded, (*padded.shape[:2], model.machines)))
    parts = [*map(_criterion, model.criteria), np.append(shop.release, 0), after, before, *rows]
    if shop.availability:
        parts += _availability(shop, after_of_row, sum(part.size for part in parts))
    parts[0][1] = sum(part.size for part in parts)  # Where the tables of a decoder start.
    if not model.has(Property.APPENDS):
        parts += [np.array(shop.machine_data), shop.marked_times.T]
    if shop.units:
        parts.append(np.cumsum([0, *shop.units]))
    if shop.unlike_times is not None:
        parts.append(shop.unlike_times)
    words, start = np.zeros(round_up(sum(part.size for part in parts), 2), np.int32), 0
    for part in parts:  # Each goes straight to its place, since the setups may be large.
        words[start : start + part.size].reshape(part.shape)[...] = part
        start += part.size
    return words


def _availability(shop: Shop, after_of_row: Values, start: int) -> list[Array]:
    """Returns the tables of a shop that is not free. The last two words say where they start."""
    assert shop.availability
    ready = shop.availability.ready
    rows = [shop.setups.first_row(unit) if shop.setups else 0 for unit in range(len(ready))]
    by_unit = np.column_stack([ready, after_of_row[rows]])
    return [by_unit, shop.availability.downtime_words, np.array([start, start + by_unit.size])]


def _criterion(criterion: Criterion) -> Ints:
    """Returns the words of one objective, which are even in number."""
    weights = np.pad(criterion.both_weights, ((0, 0), (0, 1))).ravel().view(np.int32)
    origins = np.pad(criterion.origins + criterion.overdue, (0, 2 - len(criterion.origins) % 2))
    return np.concatenate([[criterion.overdue, 0], weights, origins], dtype=np.int32)


def pack_all(models: Sequence[Model]) -> Ints:
    """Returns where each model starts, and then the models."""
    packed = [np.zeros(round_up(len(models), 2), np.int32), *map(pack, models)]
    packed[0][: len(models)] = np.cumsum([len(words) for words in packed[:-1]])
    return np.concatenate(packed)


def rows_of(words: Ints, model: Model) -> Ints:
    """Returns the times and setups among a model's packed words."""
    of_criteria = sum(len(_criterion(criterion)) for criterion in model.criteria)
    end = words[words[1] - 2] if model.shop.availability else words[1]
    return words[of_criteria + PER_JOB * (model.jobs + 1) : end]
