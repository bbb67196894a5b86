"""The host side of the kernels that check and evaluate what is already on a card."""

from collections.abc import Sequence
from math import ceil

import numpy as np

from gpu_de.arrays import Array, Ints
from gpu_de.engines.cuda.card import Card
from gpu_de.engines.cuda.geometry import (
    Geometry,
    check_geometry,
    lov_geometry,
    staged_shape,
    tables_for,
    values_geometry,
)
from gpu_de.problem.model import Model


class ValuesKernel:
    """Gives device values (runs, count), or points. The tables stay on the card while it lives."""

    def __init__(self, card: Card, models: Sequence[Model], instance: Ints) -> None:
        self._card, self._table = card, tables_for(models, spread=False)
        self._on_card = card.xp.asarray(self._table.pack()), card.xp.asarray(instance)

    def __call__(self, sequences: Array) -> Array:
        """Evaluates sequences (runs, count, jobs) int32."""
        geometry = values_geometry(self._card.limits, self._table, sequences.shape[1])
        rows = self._card.xp.ascontiguousarray(sequences)
        return self._launch(geometry, *rows.shape[:2], rows)

    def of_keys(self, network: Array, keys: Array) -> Array:
        """Evaluates keys (runs, count, jobs or more) int16."""
        geometry = lov_geometry(self._card.limits, "key_values", self._table, keys.shape[1])
        rows = self._card.xp.ascontiguousarray(keys)
        blocks = _blocks(geometry, *rows.shape[:2])
        staged = self._card.xp.empty(staged_shape(blocks, geometry), np.int32)
        return self._launch(geometry, *rows.shape[:2], network, rows, rows.shape[-1], staged)

    def _launch(self, geometry: Geometry, runs: int, count: int, *rows: Array | int) -> Array:
        xp = self._card.xp
        results = xp.empty((runs, count, *self._table.models[0].value_shape), np.int64)
        blocks = _blocks(geometry, runs, count)
        rooms = xp.empty(self._table.rooms(blocks, geometry), np.int32)
        self._card.launch(geometry, blocks, *self._on_card, *rows, count, rooms, results)
        return results


def _blocks(geometry: Geometry, runs: int, count: int) -> int:
    return runs * ceil(count / int(geometry.constants["TILE"]))


def checked_sequences(card: Card, rows: Array) -> tuple[Array, Array]:
    """Does what the function of this name in gpu_de/primitives does, in one launch."""
    xp, jobs = card.xp, rows.shape[-1]
    sequences, wrong = xp.empty(rows.shape, np.int32), xp.empty(rows.shape[:-1], np.uint8)
    geometry = check_geometry(card.limits, jobs, rows.dtype)
    blocks = ceil(wrong.size / int(geometry.constants["TILE"]))
    as_bytes = xp.ascontiguousarray(rows).reshape(-1).view(np.uint8)
    card.launch(geometry, blocks, as_bytes, wrong.size, wrong, sequences)
    return sequences, wrong.view(np.bool_)
