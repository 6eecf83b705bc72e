"""The bundled fonts: their files, the width of text set in them, and the characters that they lack."""

import unicodedata
from functools import cache, lru_cache
from importlib.resources import files
from pathlib import Path

SANS = "Dxreport Sans"
FACES = {
    "DxreportSerif-Regular": ("Serif", 400),
    "DxreportSans-Regular": ("Sans", 400),
    "DxreportSans-Bold": ("Sans", 700),
}
POINT = 25.4 / 72  # in mm


def path(name: str) -> Path:
    return Path(str(files("dxreport.templates") / "fonts" / name))


@cache
def _advances(bold: bool) -> dict[str, float]:
    from fontTools.ttLib import TTFont

    with TTFont(path(f"DxreportSans-{'Bold' if bold else 'Regular'}.ttf")) as font:
        metrics, em = font["hmtx"], font["head"].unitsPerEm
        return {chr(code): metrics[glyph][0] / em for code, glyph in font.getBestCmap().items()}


@lru_cache(maxsize=4096)
def width(text: str, size: float = 8, bold: bool = False) -> float:
    """In mm. A character from another font is given room enough for most."""
    known = _advances(bold)
    ems = sum(
        known.get(char) or (1 if unicodedata.east_asian_width(char) in "WF" else 0.65)
        for char in text
    )
    return ems * size * POINT


def wrap(text: str, room: float, bold: bool = False) -> list[str]:
    """Lines no wider than `room` mm at 8 pt. A word is broken only if it is wider than that by itself."""
    lines = [""]
    for word in text.split(" "):
        if width(joined := f"{lines[-1]} {word}".lstrip(" "), bold=bold) <= room:
            lines[-1] = joined
            continue
        if lines[-1]:
            lines.append("")
        for char in word:
            if lines[-1] and width(lines[-1] + char, bold=bold) > room:
                lines.append("")
            lines[-1] += char
    return lines


def foreign(text: str) -> set[str]:
    """The visible characters that must come from the system's fonts."""
    return {
        char
        for char in set(text) - _advances(False).keys()
        if unicodedata.category(char)[0] not in "CZ"
    }


def needs_shaping(char: str) -> bool:
    """Whether a character from another font may change with its neighbours, as in Arabic or Devanagari."""
    return unicodedata.category(char)[0] in "LM" and unicodedata.east_asian_width(char) not in "WF"
