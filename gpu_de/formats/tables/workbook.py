"""The cells of an xlsx workbook."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from itertools import islice
from typing import Any

from gpu_de.errors import InputError
from gpu_de.formats.numbers import typed_cell

MAX_ROWS = 1 << 20  # Excel's own limit.


def workbook_rows(
    data: bytes, sheet: str | None, max_bytes: int
) -> Iterator[tuple[int, list[str]]]:
    """The numbered rows of the chosen sheet, or of the only one that is not empty."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile never inflates a member past the size that it declares.
            if sum(member.file_size for member in archive.infolist()) > max_bytes:
                raise InputError(f"it unzips to more than the limit of {max_bytes // 10**6} MB")
        with warnings.catch_warnings(action="ignore"):  # They are about styles.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for number, row in enumerate(_rows(_choose(book.worksheets, sheet)), 1):
            yield number, [_cell(value) for value in row]
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged workbook can fail anywhere in zipfile or openpyxl.
        raise InputError(f"it is not an xlsx workbook, or is damaged ({error})") from None


def _rows(sheet: Any) -> Iterator[tuple[object, ...]]:
    sheet.reset_dimensions()  # Some programs declare a wrong extent.
    return islice(sheet.iter_rows(values_only=True), MAX_ROWS)


def _choose(sheets: list[Any], wanted: str | None) -> Any:
    if wanted is None:
        found = [
            s for s in sheets if any(v is not None for row in _rows(s) for v in row)
        ] or sheets[:1]
    else:
        found = [sheet for sheet in sheets if sheet.title.lower() == wanted.lower()]
        found = found or [sheet for k, sheet in enumerate(sheets, 1) if str(k) == wanted]
    if len(found) != 1:
        fault = "it has several sheets" if wanted is None else f"it has no sheet {wanted!r}"
        titles = ", ".join(repr(sheet.title) for sheet in sheets)
        raise InputError(f"{fault}; give --sheet with one of {titles}")
    return found[0]


def _cell(value: object) -> str:
    if isinstance(value, float):
        return typed_cell(Decimal(f"{value:.15g}"))  # Excel shows and keeps 15 digits.
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    return "" if value is None else str(value)
