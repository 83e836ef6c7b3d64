"""Finds fonts for the writing systems in a user's text."""

import unicodedata
from functools import cache
from pathlib import Path

import matplotlib
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

# It comes with matplotlib, and has Latin, Greek and Cyrillic.
USUAL_FONT = Path(matplotlib.get_data_path(), "fonts/ttf/DejaVuSans.ttf")
_MATHEMATICAL_LETTERS = range(0x1D400, 0x1D800)  # which Typst has a font for


@cache
def _characters_of(font: Path) -> frozenset[int]:
    try:
        return frozenset(FT2Font(str(font)).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()


def fonts_for(text: str, place: str) -> list[Path]:
    """Find the usual font, and those of the system that the text needs beside it. Warns of what none of them has."""
    visible = (character for character in set(text) if unicodedata.category(character)[0] not in "CZ")
    missing = {code for code in map(ord, visible) if code not in _MATHEMATICAL_LETTERS} - _characters_of(USUAL_FONT)
    fonts = [USUAL_FONT]
    for font in map(Path, sorted(font_manager.findSystemFonts()) if missing else ()):
        if missing & _characters_of(font) and "LastResort" not in font.name:  # that one only has placeholders
            fonts.append(font)
            missing -= _characters_of(font)
    if missing:
        characters = "".join(map(chr, sorted(missing)))[:40]
        print(f"Warning: {place} cannot show {characters}; install a font that has these characters, such as Noto")
    return fonts
