"""Fonts for names that matplotlib's own font cannot draw, such as Chinese ones."""

from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

from gpu_de.errors import log
from gpu_de.phrases import some_of


def add_fallback_fonts(figure: Figure) -> None:
    """Gives each text the installed fonts that it needs, and warns of characters that none has."""
    own = _characters(font_manager.findfont(font_manager.FontProperties()))
    texts = [text for text in figure.findobj(Text) if _drawn(text) - own]
    lacking = frozenset(character for text in texts for character in _drawn(text) - own)
    if not lacking:
        return
    families, lacking = _families_for(lacking)
    for text in texts:
        text.set_fontfamily([*text.get_fontfamily(), *families])
    if lacking:
        log.warning(
            "No installed font has %s, which a PNG or PDF shows as boxes. Install one that does,"
            " such as Noto Sans CJK for Chinese, or use an SVG.",
            some_of(sorted(lacking), 5, " "),
        )


def _drawn(text: Text) -> set[str]:
    return set(filter(str.isprintable, text.get_text()))


def _characters(path: str) -> set[str]:
    return set(map(chr, font_manager.get_font(path).get_charmap()))


@cache
def _families_for(lacking: frozenset[str]) -> tuple[list[str], frozenset[str]]:
    """Also returns what is still lacking. matplotlib's own list misses newly installed fonts."""
    families = []
    for path in sorted(font_manager.findSystemFonts(), key=_regular_sans_first):
        with suppress(OSError, RuntimeError, ValueError):  # A damaged font, or one of bitmaps.
            family = font_manager.get_font(path).family_name
            found = lacking & _characters(path)
            if found and "lastresort" not in family.lower().replace(" ", ""):  # It has only boxes.
                font_manager.fontManager.addfont(path)
                families.append(family)
                lacking -= found
        if not lacking:
            break
    return families, lacking


def _regular_sans_first(path: str) -> tuple[bool, bool, str]:
    return "regular" not in path.lower(), "sans" not in path.lower(), path
