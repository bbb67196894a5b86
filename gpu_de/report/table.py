"""One table as HTML, CSV and LaTeX. Text cells stay text in all three."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from html import escape

from gpu_de.formats.output.text_files import write_csv

Cell = str | int | Decimal | None

_LATEX = {ord(sign): f"\\{sign}" for sign in "&%$#_{}"}
_LATEX |= {ord(sign): f"{{{sign}}}" for sign in "[*"}  # After \\, these would start its arguments.
_NAMED = {"\\": "backslash", "~": "asciitilde", "^": "asciicircum"}
_NAMED |= {"<": "less", ">": "greater", "|": "bar"}
_LATEX |= {ord(sign): f"\\text{name}{{}}" for sign, name in _NAMED.items()}


def rounded(value: float | None, digits: int = 2) -> Decimal | None:
    return None if value is None else Decimal(f"{value:z.{digits}f}")


def significant(value: float, digits: int = 3) -> Decimal:
    return Decimal(f"{value:.{digits}g}") + 0


@dataclass(frozen=True)
class Table:
    name: str  # Of its files.
    note: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]

    def _numeric(self) -> list[bool]:
        columns = range(len(self.header))
        return [not any(isinstance(row[k], str) for row in self.rows) for k in columns]

    def html(self) -> str:
        styles = [' class="number"' if numeric else "" for numeric in self._numeric()]

        def line(tag: str, row: Sequence[Cell], style: str = "") -> str:
            texts = ("\u2013" if cell is None else escape(str(cell)) for cell in row)
            cells = (f"<{tag}{s}>{text}</{tag}>" for s, text in zip(styles, texts, strict=True))
            return f"<tr{style}>{''.join(cells)}</tr>"

        body = "\n".join(
            line("td", row, ' class="same"' if k and row[0] == self.rows[k - 1][0] else "")
            for k, row in enumerate(self.rows)
        )
        return f"<table><thead>{line('th', self.header)}</thead><tbody>\n{body}</tbody></table>"

    def csv(self) -> str:
        write_csv(text := io.StringIO(), self.header, self.rows)
        return text.getvalue()

    def latex(self) -> str:
        def line(row: Sequence[Cell]) -> str:
            return " & ".join("--" if c is None else str(c).translate(_LATEX) for c in row) + r" \\"

        columns = "".join("r" if numeric else "l" for numeric in self._numeric())
        opening = [
            "% Needs the packages booktabs and longtable.",
            rf"\begin{{longtable}}{{{columns}}}",
        ]
        head = [r"\toprule", line(self.header), r"\midrule \endhead"]
        closing = [r"\bottomrule", "\\end{longtable}\n"]
        return "\n".join([*opening, *head, *map(line, self.rows), *closing])
