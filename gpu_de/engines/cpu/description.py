"""A model as the CPU library takes it: Description in kernels/cpu/library.cpp."""

from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from gpu_de.engines.packing import Kind, pack, rows_of
from gpu_de.problem.model import Model

_NUMBERS = (*Kind._fields, "jobs", "cell_bytes", "plain", "tour", "narrow", "longest_job")
DESCRIPTION = np.dtype(
    [("words", np.uintp), ("cells", np.uintp), *((name, np.int32) for name in _NUMBERS)], align=True
)


class _Described(NamedTuple):
    record: NDArray[Any]  # It points into the other two.
    words: NDArray[np.int32]
    cells: NDArray[Any]


_known: WeakKeyDictionary[Model, _Described] = WeakKeyDictionary()


def describe(model: Model) -> NDArray[Any]:
    """(1,) of DESCRIPTION, which is valid for as long as the model lives."""
    return (_known.get(model) or _known.setdefault(model, _described(model))).record


def _described(model: Model) -> _Described:
    """`narrow` promises that a time fits 16 bits, and a cost 32. All ones marks a skip."""
    words = cells = model.times
    narrow = all(each.horizon + each.overdue < 0xFFFF for each in model.singles)
    if not model.plain:
        narrow = narrow and all(
            each.ceiling < 2**31 - 1 and each.weights.max() <= 0xFFFF for each in model.singles
        )
        words = pack(model)
        rows = rows_of(words, model)
        in_bytes = model.skips is None and rows.max() <= 0xFF
        narrow_type = np.uint8 if in_bytes else np.uint16
        cells = np.zeros(len(rows) + 16, narrow_type if narrow else np.int32)
        cells[: len(rows)] = rows
    tour = model.is_tour and model.setups is not None and model.setups.by_job
    longest_job = model.times.sum(axis=1).max()
    numbers = (*Kind.of(model), model.jobs, cells.itemsize, model.plain, tour, narrow, longest_job)
    record = np.array([(words.ctypes.data, cells.ctypes.data, *numbers)], DESCRIPTION)
    return _Described(record, words, cells)
