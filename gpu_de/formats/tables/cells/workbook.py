"""The sheets of a workbook, whichever of xlsx, xls and ods it is."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from gpu_de.errors import InputError
from gpu_de.formats.tables.cells.sheet import MAX_SHEETS, Sheet

ZIP, COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # How the files start.


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP, COMPOUND))


def open_workbook(data: bytes, max_bytes: int) -> list[Sheet]:
    with _refusing_damage():
        sheets = _sheets(data, max_bytes)
    if not sheets:
        raise InputError("it has no sheet of cells")
    if len(sheets) > MAX_SHEETS:
        raise InputError(f"it is past the limit of {MAX_SHEETS:,} sheets")
    return list(map(_guarded, sheets))


def _sheets(data: bytes, max_bytes: int) -> list[Sheet]:
    if data.startswith(COMPOUND):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise InputError("it is encrypted; save it without a password")
        from gpu_de.formats.tables.cells.xls import xls_sheets

        return xls_sheets(data)

    archive = zipfile.ZipFile(io.BytesIO(data))
    # zipfile never inflates a member past the size that it declares.
    if sum(member.file_size for member in archive.infolist()) > max_bytes:
        raise InputError(f"it unzips to more than the limit of {max_bytes // 10**6} MB")
    if "xl/workbook.bin" in archive.namelist():
        raise InputError("it is a binary workbook (xlsb); save it as xlsx")
    if "content.xml" in archive.namelist():
        from gpu_de.formats.tables.cells.ods import ods_sheets

        return ods_sheets(archive)
    from gpu_de.formats.tables.cells.xlsx import xlsx_sheets

    return xlsx_sheets(data, archive)


def _guarded(sheet: Sheet) -> Sheet:
    def rows() -> Iterator[tuple[int, list[str]]]:
        with _refusing_damage():
            yield from sheet.rows()

    return replace(sheet, rows=rows)


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:  # A damaged workbook can fail anywhere in the libraries.
        raise InputError(
            f"it is not a workbook, or is damaged ({str(error)[:200]}); save it as xlsx or CSV"
        ) from None
