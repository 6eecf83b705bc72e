"""This module finds the bundled fonts, measures text in them, and tells what they lack."""

import unicodedata
from functools import cache, lru_cache
from importlib.resources import files
from pathlib import Path

SANS = "Dxreport Sans"
# The family and the weight of each face, by the name of its files.
FACES = {
    "DxreportSerif-Regular": ("Serif", 400),
    "DxreportSans-Regular": ("Sans", 400),
    "DxreportSans-Bold": ("Sans", 700),
}
MM_PER_POINT = 25.4 / 72
# The width allowed for a character from another font, which is room enough for most.
UNKNOWN_CHARACTER_EMS = 0.65


def path(name: str) -> Path:
    """Return the path of the bundled font file with this name."""
    return Path(str(files("dxreport.templates") / "fonts" / name))


@cache
def _character_widths(bold: bool) -> dict[str, float]:
    """Return the width, in ems, of each character that the bundled sans face has."""
    from fontTools.ttLib import TTFont

    weight = "Bold" if bold else "Regular"
    widths = {}
    with TTFont(path(f"DxreportSans-{weight}.ttf")) as font:
        metrics = font["hmtx"]
        units_per_em = font["head"].unitsPerEm
        for code, glyph in font.getBestCmap().items():
            advance, _ = metrics[glyph]
            widths[chr(code)] = advance / units_per_em
    return widths


def _is_full_width(char: str) -> bool:
    """Tell whether a character fills a square, as those of Chinese and Japanese do."""
    return unicodedata.east_asian_width(char) in "WF"


def _guess_width(char: str) -> float:
    """Return the width, in ems, to allow for a character that comes from another font."""
    return 1 if _is_full_width(char) else UNKNOWN_CHARACTER_EMS


@lru_cache(maxsize=4096)
def width(text: str, size: float = 8, bold: bool = False) -> float:
    """Return the width in mm of this text, set in the sans face at `size` points."""
    known = _character_widths(bold)
    ems = sum(known.get(char) or _guess_width(char) for char in text)
    return ems * size * MM_PER_POINT


def wrap(text: str, room: float, bold: bool = False) -> list[str]:
    """Break the text into lines that are no wider than `room` mm at 8 points.

    A word is broken only if it is wider than that by itself.
    """
    lines = [""]
    for word in text.split(" "):
        longer_line = f"{lines[-1]} {word}".lstrip(" ")
        if width(longer_line, bold=bold) <= room:
            lines[-1] = longer_line
            continue
        if lines[-1]:
            lines.append("")
        for char in word:
            if lines[-1] and width(lines[-1] + char, bold=bold) > room:
                lines.append("")
            lines[-1] += char
    return lines


def unbundled_characters(text: str) -> set[str]:
    """Return the visible characters of the text that must come from the system's fonts."""
    lacking = set(text) - _character_widths(False).keys()
    # Unicode's categories C and Z are the control characters and the spaces.
    return {char for char in lacking if unicodedata.category(char)[0] not in "CZ"}


def needs_shaping(char: str) -> bool:
    """Tell whether a character from another font may change its shape with its neighbours.

    Those of Arabic and Devanagari do.
    """
    is_letter_or_accent = unicodedata.category(char)[0] in "LM"
    return is_letter_or_accent and not _is_full_width(char)
