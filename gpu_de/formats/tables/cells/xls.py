"""The sheets of an xls workbook, the format of Excel until 2003."""

import io
from collections.abc import Iterator
from datetime import datetime
from typing import Any

import xlrd

from gpu_de.formats.tables.cells.sheet import Sheet, cell_text, from_days, shown_beside

EPOCHS = (datetime(1899, 12, 30), datetime(1904, 1, 1))


def xls_sheets(data: bytes) -> list[Sheet]:
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    fonts = {font.font_index for font in book.font_list if font.struck_out}
    struck_styles = {style.xf_index for style in book.xf_list if style.font_index in fonts}
    return [_sheet(book, worksheet, struck_styles) for worksheet in book.sheets()]


def _sheet(book: Any, worksheet: Any, struck_styles: set[int]) -> Sheet:
    def rows() -> Iterator[tuple[int, list[str]]]:
        for number, cells in enumerate(worksheet.get_rows(), 1):
            for column, cell in enumerate(cells, 1):
                if cell.value != "" and cell.xf_index in struck_styles:
                    sheet.struck.setdefault(number, set()).add(column)
            yield number, [_text(book, cell) for cell in cells]

    hidden_rows, hidden_columns = (
        {index + 1 for index, line in lines.items() if line.hidden}
        for lines in (worksheet.rowinfo_map, worksheet.colinfo_map)
    )
    sheet = Sheet(worksheet.name, worksheet.visibility != 0, rows, hidden_rows, hidden_columns)
    for top, bottom, left, right in worksheet.merged_cells:
        sheet.merged.setdefault(top + 1, set()).add((left + 1, right, bottom))
    return sheet


def _text(book: Any, cell: Any) -> str:
    match cell.ctype:
        case xlrd.XL_CELL_NUMBER:
            number_format = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            shown = shown_beside(number_format.format_str or "") if number_format else ""
            return cell_text(cell.value, shown)
        case xlrd.XL_CELL_DATE:
            return cell_text(from_days(cell.value, EPOCHS[book.datemode]))
        case xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        case xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
    return cell.value
