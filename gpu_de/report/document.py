"""One HTML page with no script and no link to the network, and its parts as files."""

import re
from base64 import b64encode
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from html import escape
from pathlib import Path

from matplotlib.figure import Figure

from gpu_de.formats.files import replacing
from gpu_de.formats.folders import FIGURES, REPORT, TABLES
from gpu_de.formats.output.table import Table
from gpu_de.report.figures import save

POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_LINK = re.compile(rf'<a href="((?:{TABLES}|{FIGURES})/\w+\.\w+)">')


class Page:
    """Gathers the parts of a page. Only `write` draws the figures, and touches the folder."""

    def __init__(self, folder: Path, subtitle: str) -> None:
        self._folder, self._subtitle = folder, subtitle
        self.prefix = ""  # Of the names of the files that follow.
        self.tables: dict[str, Table] = {}
        self._sections: list[str] = []
        self._parts: list[str | Callable[[], str]] = []

    def section(self, title: str) -> None:
        self._parts.append(f'<h2 id="s{len(self._sections)}">{escape(title)}</h2>')
        self._sections.append(title)

    def text(self, text: str, style: str = "") -> None:
        self._parts.append(f'<p class="{style}">{escape(text)}</p>')

    def table(self, table: Table, shown: bool = True) -> None:
        table = replace(table, name=self.prefix + table.name)
        self.tables[table.name] = table
        self._parts.append(partial(self._write_table, table, shown))

    def figure(self, name: str, draw: Callable[[], Figure], caption: str) -> None:
        self._parts.append(partial(self._write_figure, self.prefix + name, draw, caption))

    def write(self) -> Path:
        for name in (TABLES, FIGURES):
            (self._folder / name).mkdir(exist_ok=True)
        parts = [part if isinstance(part, str) else part() for part in self._parts]
        page, path = "\n".join([self._head(), *parts, "</html>\n"]), self._folder / REPORT
        # A table of the last report that this one lacks would pass for one of today's.
        earlier = path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""
        for stale in set(_LINK.findall(earlier)) - set(_LINK.findall(page)):
            (self._folder / stale).unlink(missing_ok=True)
        _write(path, page)
        return path

    def _head(self) -> str:
        title = escape(self._folder.resolve().name)
        style = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
        numbered = enumerate(self._sections)
        links = " ".join(f'<a href="#s{k}">{escape(name)}</a>' for k, name in numbered)
        return (
            '<!doctype html><html lang="en"><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">'
            f"<title>{title}</title><style>{style}</style><h1>{title}</h1>"
            f'<p class="note">{escape(self._subtitle)}</p><nav>{links}</nav>'
        )

    def _write_table(self, table: Table, shown: bool) -> str:
        links = []
        for kind, suffix, text in (("CSV", "csv", table.csv()), ("LaTeX", "tex", table.latex())):
            _write(self._folder / TABLES / f"{table.name}.{suffix}", text)
            links.append(f'<a href="{TABLES}/{table.name}.{suffix}">{kind}</a>')
        note = f'<p class="note">{escape(table.note)} {" ".join(links)}</p>'
        return f'{note}\n<div class="scroll">{table.html()}</div>' if shown else note

    def _write_figure(self, name: str, draw: Callable[[], Figure], caption: str) -> str:
        stem, figure = self._folder / FIGURES / name, draw()
        save(figure, stem.with_suffix(".svg"))
        figure.set_layout_engine(None)  # Laying it out again would take as long as drawing it.
        save(figure, stem.with_suffix(".pdf"))
        picture = b64encode(stem.with_suffix(".svg").read_bytes()).decode()
        return (
            f'<img src="data:image/svg+xml;base64,{picture}" alt="{escape(caption)}">'
            f'<p class="note">{escape(caption)} <a href="{FIGURES}/{name}.svg">SVG</a>'
            f' <a href="{FIGURES}/{name}.pdf">PDF</a></p>'
        )


def _write(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="replace")
