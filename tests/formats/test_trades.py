import csv
import io
import re
from datetime import date

import pytest

from gpu_de import InputError
from tests.formats.reading import identity, meant, read
from tests.formats.trades import TRADES

DATE_SPELLINGS = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y%m%d",
    "%d.%m.%Y",
    "%d.%m.%y",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%m/%d/%y",
    "%d-%b-%y",
    "%d %B %Y",
    "%b %d, %Y",
    "%a %d %b %Y",
]
CODE_PAGES = ["cp1252", "cp1250", "cp1254", "gb18030"]


def rows_of(text):
    separator = max(
        "\t;|,", key=lambda sign: (sign != ",") * (sign in text) + text.count(sign) / 1e6
    )
    return list(csv.reader(io.StringIO(text), delimiter=separator))


def saved(rows, separator):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue()


def is_right(content, trade, **more):
    instance = read(content, **trade.flags, **more)
    return identity(instance) == identity(meant(trade.times, **trade.data))


@pytest.mark.parametrize("name", TRADES)
def test_with_its_authors_flags_a_table_reads_as_meant(name):
    assert is_right(TRADES[name].text, TRADES[name])


@pytest.mark.parametrize("name", [name for name, trade in TRADES.items() if trade.flags])
def test_without_them_each_thing_that_needs_one_is_mentioned(name, caplog):
    """Each refusal is answered as the author would, until the table reads."""
    trade, given, heard = TRADES[name], {}, ""
    columns = trade.flags.get("column", {})
    while True:
        try:
            instance = read(trade.text, **given)
            break
        except InputError as error:
            heard = f"{error} {caplog.text}"
        answers = {k: v for k, v in trade.flags.items() if f"--{k.replace('_', '-')}" in heard}
        answers["column"] = {k: role for k, role in columns.items() if repr(k) in heard}
        assert answers | given != given or answers["column"] != given["column"], heard
        given |= answers
    roles = dict(instance.roles)
    for heading, role in columns.items():
        assert (
            roles.get(heading) == role.replace("ignore", "unused") or repr(heading) in caplog.text
        )
    if not columns and "begin" not in trade.flags:
        assert identity(instance) == identity(meant(trade.times, **trade.data))
    if "begin" in trade.flags:
        assert "begin" in given or "--begin" in caplog.text


@pytest.mark.parametrize("name", TRADES)
def test_encodings_and_separators_change_nothing(name):
    trade = TRADES[name]
    page = next(p for p in CODE_PAGES if trade.text.encode(p, "replace").decode(p) == trade.text)
    for separator, encoding in zip(",;\t|", ["utf-8-sig", page, "utf-16", "utf-8"], strict=True):
        assert is_right(saved(rows_of(trade.text), separator).encode(encoding), trade)


def test_an_orders_number_names_it_before_its_customer_or_title():
    trade = TRADES["print shop"]
    assert read(trade.text, **trade.flags).job_names[0] == "24117"


@pytest.mark.parametrize("spelling", DATE_SPELLINGS)
def test_a_date_in_any_spelling_is_the_same_or_is_asked_about(spelling):
    trade = TRADES["print shop"]

    def respelled(cell):
        is_date = re.fullmatch(r"2026-..-..", cell)
        return date.fromisoformat(cell).strftime(spelling) if is_date else cell

    text = saved([list(map(respelled, row)) for row in rows_of(trade.text)], ",")
    order = {"%d/": "day-month", "%m/": "month-day"}.get(spelling[:3])
    if order:
        with pytest.raises(InputError, match=r"line 3, column 9.*--dates day-month"):
            is_right(text, trade)
    assert is_right(text, trade, dates=order)
