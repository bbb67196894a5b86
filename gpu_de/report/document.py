"""One HTML page with no script and no link to the network, and its parts as files."""

from base64 import b64encode
from html import escape
from pathlib import Path

from matplotlib.figure import Figure

from gpu_de.formats.files import replacing
from gpu_de.formats.folders import FIGURES, REPORT, TABLES
from gpu_de.report.figures import save
from gpu_de.report.table import Table

POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


class Page:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.prefix = ""  # Of the names of the files that follow.
        self._sections: list[str] = []
        self._parts: list[str] = []
        for name in (TABLES, FIGURES):
            (folder / name).mkdir(exist_ok=True)

    def section(self, title: str) -> None:
        self._parts.append(f'<h2 id="s{len(self._sections)}">{escape(title)}</h2>')
        self._sections.append(title)

    def text(self, text: str, style: str = "") -> None:
        self._parts.append(f'<p class="{style}">{escape(text)}</p>')

    def table(self, table: Table, shown: bool = True) -> None:
        links, name = [], self.prefix + table.name
        for kind, suffix, text in (("CSV", "csv", table.csv()), ("LaTeX", "tex", table.latex())):
            _write(self._folder / TABLES / f"{name}.{suffix}", text)
            links.append(f'<a href="{TABLES}/{name}.{suffix}">{kind}</a>')
        self._parts.append(f'<p class="note">{escape(table.note)} {" ".join(links)}</p>')
        if shown:
            self._parts.append(f'<div class="scroll">{table.html()}</div>')

    def figure(self, name: str, figure: Figure, caption: str) -> None:
        name = self.prefix + name
        stem = self._folder / FIGURES / name
        save(figure, stem.with_suffix(".svg"))
        figure.set_layout_engine("none")  # Laying it out again would take as long as drawing it.
        save(figure, stem.with_suffix(".pdf"))
        picture = b64encode(stem.with_suffix(".svg").read_bytes()).decode()
        self._parts.append(
            f'<img src="data:image/svg+xml;base64,{picture}" alt="{escape(caption)}">'
            f'<p class="note">{escape(caption)} <a href="{FIGURES}/{name}.svg">SVG</a>'
            f' <a href="{FIGURES}/{name}.pdf">PDF</a></p>'
        )

    def write(self, title: str, subtitle: str) -> Path:
        style = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
        numbered = enumerate(self._sections)
        links = " ".join(f'<a href="#s{k}">{escape(name)}</a>' for k, name in numbered)
        head = (
            '<!doctype html><html lang="en"><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">'
            f"<title>{escape(title)}</title><style>{style}</style><h1>{escape(title)}</h1>"
            f'<p class="note">{escape(subtitle)}</p><nav>{links}</nav>'
        )
        _write(path := self._folder / REPORT, "\n".join([head, *self._parts, "</html>\n"]))
        return path


def _write(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="replace")
