"""Small xls and ods workbooks."""

import io
import zipfile
from datetime import date
from xml.sax.saxutils import escape

import xlwt

SPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text", "style")
)


def xls(sheets, hidden=()):
    """`hidden` holds titles and the numbers of rows."""
    book, data = xlwt.Workbook(), io.BytesIO()
    dated = xlwt.easyxf(num_format_str="yyyy-mm-dd")
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        sheet.visibility = int(title in hidden)
        for k, row in enumerate(rows):
            sheet.row(k).hidden = k + 1 in hidden
            for column, cell in enumerate(row):
                if cell == "#REF!":
                    sheet.row(k).set_cell_error(column, cell)
                else:
                    sheet.write(k, column, cell, *[dated] * isinstance(cell, date))
    book.save(data)
    return data.getvalue()


def ods(sheets, hidden=()):
    def cell(value):
        kind = {int: "float", float: "float", date: "date"}.get(type(value), "string")
        stored = {"float": f'office:value="{value}"', "date": f'office:date-value="{value}"'}
        return (
            f'<table:table-cell office:value-type="{kind}" {stored.get(kind, "")}>'
            f"<text:p>{escape(str(value))}</text:p></table:table-cell>"
        )

    def row(number, values):
        shown = "collapse" if number in hidden else "visible"
        cells = "".join(map(cell, values))
        return f'<table:table-row table:visibility="{shown}">{cells}</table:table-row>'

    return ods_of(
        "".join(
            f'<table:table table:name="{title}" table:style-name="{title in hidden}">'
            + "".join(row(number, values) for number, values in enumerate(rows, 1))
            + "</table:table>"
            for title, rows in sheets.items()
        )
    )


def ods_of(tables):
    style = '<style:style style:name="True"><style:properties table:display="false"/></style:style>'
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("content.xml", f"<office:body {SPACES}>{style}{tables}</office:body>")
    return data.getvalue()
