"""The cells of a pandas DataFrame. pandas itself is never imported."""

import sys
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np

from gpu_de.formats.tables.cells.grid import Rows
from gpu_de.formats.tables.cells.sheet import cell_text
from gpu_de.formats.values.numbers import typed_cell
from gpu_de.formats.values.options import ReadOptions
from gpu_de.formats.values.vocabulary import says


def is_frame(source: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(source, pandas.DataFrame)


def has_names(index: Any) -> bool:
    """Without a name of their own, numbers are only what pandas counts by."""
    return any(name is not None for name in index.names) or index.dtype.kind not in "iu"


def frame_options(frame: Any, options: ReadOptions) -> ReadOptions:
    """A frame of numbers is also an array, so only its names can say that some are no times."""
    known: dict[str, Any] = {"header": True}
    if all(dtype.kind in "iuf" for dtype in frame.dtypes):
        names = list(map(str, frame.columns))
        is_labelled = has_names(frame.index) or any(says(n, "job", "label") for n in names[:1])
        if has_names(frame.index) or not is_labelled:
            known["labels"] = has_names(frame.index)
        if not any(says(name, "total") for name in [*names, *map(str, frame.index[-1:])]):
            known["totals"] = "none"
        if not any(says(name, "machine") for name in names):
            known["route"] = "listed"
    return replace(options, **{k: v for k, v in known.items() if getattr(options, k) is None})


def frame_rows(frame: Any) -> Rows:
    """The header is row 0. An index with names becomes the first columns."""
    index = frame.index
    levels = range(index.nlevels if has_names(index) else 0)
    columns = [(index.names[level], index.get_level_values(level)) for level in levels]
    columns += frame.items()
    header = [" ".join(map(str, n)) if isinstance(n, tuple) else cell_text(n) for n, _ in columns]
    body = zip(*(_cells(values) for _, values in columns), strict=True)
    return list(enumerate([header, *map(list, body)]))


def _cells(values: Any) -> list[str]:
    # NumPy's floats print with the digits of their own width, as `Instance.of` takes them.
    items = np.asarray(values) if values.dtype.kind == "f" else values.tolist()
    return ["" if lacks else _text(item) for item, lacks in zip(items, values.isna(), strict=True)]


def _text(value: object) -> str:
    if isinstance(value, float | np.floating | Decimal):
        return typed_cell(Decimal(str(value)))
    return cell_text(value)
