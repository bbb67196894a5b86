"""The first two stages, for a table from any source."""

from collections.abc import Iterable

from gpu_de.errors import InputError
from gpu_de.formats.tables.cells.margins import cut_out
from gpu_de.formats.tables.orders.order_list import OrderList
from gpu_de.formats.tables.roles.long_columns import long_form_of
from gpu_de.formats.tables.roles.long_form import read_long_form
from gpu_de.formats.tables.roles.too_many_jobs import with_few_jobs
from gpu_de.formats.tables.roles.wide_form import read_wide_form
from gpu_de.formats.values.notice import note_remarks, open_notice
from gpu_de.formats.values.options import ReadOptions


def order_list(
    rows: Iterable[tuple[int, list[str]]], source: str, options: ReadOptions
) -> OrderList:
    page = cut_out(with_few_jobs(rows, source, options), source, options)
    try:
        if long_form := long_form_of(page, options):
            return read_long_form(page, *long_form, options)
        return read_wide_form(page, options)
    except InputError:  # What the columns were taken for may explain the refusal.
        note_remarks(open_notice().headings.get("columns", []))
        raise
