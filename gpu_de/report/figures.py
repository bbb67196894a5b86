"""What all figures share."""

import warnings
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gpu_de.formats.files import replacing
from gpu_de.report.fonts import add_fallback_fonts


def literal(name: str, longest: int = 60) -> str:
    """A name that matplotlib shows as it is; between dollars it would see mathematics."""
    return (name if len(name) <= longest else name[: longest - 1] + "\u2026").replace("$", r"\$")


def new_figure(width: float, height: float) -> tuple[Figure, Axes]:
    figure = Figure((width, height), layout="constrained")
    axes = figure.add_subplot()
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def save(figure: Figure, path: Path) -> None:
    """The same figure gives the same file."""
    undated = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}.get(path.suffix.lower())
    if path.suffix.lower() != ".svg":  # That holds its texts as text, and its viewer finds fonts.
        add_fallback_fonts(figure)
    with (
        replacing(path) as scratch,
        matplotlib.rc_context({"svg.hashsalt": "gpu-de", "svg.fonttype": "none"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")  # We have said it once.
        figure.savefig(scratch, dpi=130, metadata=undated)
