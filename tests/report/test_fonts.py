"""Names in a script that matplotlib's own font lacks."""

from pathlib import Path

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager


def font_with(characters, path):
    """It draws each as a triangle of another height."""
    glyphs = {".notdef": TTGlyphPen(None).glyph()}
    for k, character in enumerate(characters, 1):
        pen = TTGlyphPen(None)
        pen.moveTo((0, 0))
        pen.lineTo((400, 400 * k))
        pen.lineTo((800, 0))
        pen.closePath()
        glyphs[f"uni{ord(character):X}"] = pen.glyph()
    builder = FontBuilder(1000)
    builder.setupGlyphOrder(list(glyphs))
    builder.setupCharacterMap({ord(c): f"uni{ord(c):X}" for c in characters})
    builder.setupGlyf(glyphs)
    builder.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable(
        {"familyName": "Triangles", "styleName": "Regular", "psName": "Triangles"}
    )
    builder.setupOS2()
    builder.setupPost()
    builder.save(path)
    return str(path)


def draw(cli, machine, name):
    Path("plan.csv").write_text(f"Job,{machine},Weld\nA,3,2\nB,1,4\n", encoding="utf-8")
    flags = "--sequence", "1,2", "--machines", f"{machine},Weld"
    return cli("evaluate", "plan.csv", *flags, "--gantt", name)


def test_an_installed_font_draws_the_characters(cli, monkeypatch, tmp_path):
    (tmp_path / "damaged.ttf").write_text("no font")
    fonts = [str(tmp_path / "damaged.ttf"), font_with("切割", tmp_path / "triangles.ttf")]
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: fonts)
    assert [draw(cli, c, f"{k}.png").err for k, c in enumerate("切割")] == ["", ""]
    assert Path("0.png").read_bytes() != Path("1.png").read_bytes()  # Boxes would be alike.
    assert draw(cli, "切割", "g.pdf").err == ""
    assert b"Triangles" in Path("g.pdf").read_bytes()


@pytest.mark.parametrize(("name", "warned"), [("g.png", True), ("g.pdf", True), ("g.svg", False)])
def test_characters_that_no_font_has_get_a_warning(cli, monkeypatch, name, warned):
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [])
    done = draw(cli, "焊", name)
    assert (done.code, "No installed font has 焊" in done.err) == (0, warned)
