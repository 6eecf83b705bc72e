"""Paints drawings with matplotlib, the same bytes every time."""

import io
import logging
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from itertools import product
from typing import Any

from dxreport import host
from dxreport.stats.reuse import reusable

import dxreport.report.figures.backend  # noqa: F401  # isort: skip
import matplotlib
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.patheffects import Normal
from matplotlib.text import Text as Label
from matplotlib.transforms import Affine2D

from dxreport.report import fonts
from dxreport.report.clock import fixed_clock
from dxreport.report.figures.drawing import Area, Drawing, Lines, Mark, Markers, Text

INCH = 25.4
HALF_CAPITAL = 0.93  # in mm, at 8 pt
STYLE: dict[Any, Any] = {
    "font.size": 8,
    "font.sans-serif": [
        fonts.SANS,
        "Source Sans 3",
        "Calibri",
    ],  # the others are for an SVG opened elsewhere
    "text.parse_math": False,
    "lines.scale_dashes": False,
    "lines.solid_capstyle": "butt",
    "path.snap": False,
    "svg.fonttype": "none",
}
SAVING: dict[str, dict[str, Any]] = {
    "svg": {"metadata": dict.fromkeys(("Date", "Creator", "Format", "Type"))},
    "png": {"dpi": 300},
    "tiff": {"dpi": 600, "pil_kwargs": {"compression": "tiff_lzw"}},
}


@contextmanager
def _own_settings() -> Iterator[None]:
    """Set matplotlib up for the report's figures, and leave the caller's settings as they were."""
    logger = logging.getLogger("matplotlib.font_manager")
    with host.SETTINGS, matplotlib.rc_context(), fixed_clock(), host.ignoring_warnings("Glyph"):
        level = logger.level
        logger.setLevel(logging.ERROR)
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(STYLE)
        try:
            yield
        finally:
            logger.setLevel(level)


@cache
def _register_fonts() -> None:
    for name in fonts.FACES:
        font_manager.fontManager.addfont(fonts.path(f"{name}.ttf"))


def fallbacks(characters: set[str]) -> tuple[list[str], set[str]]:
    """The families of the system's fonts that have these characters, and the characters that none has."""
    families, lacking = [], set(characters)
    paths = font_manager.findSystemFonts() if lacking else []
    for path in sorted(paths, key=lambda path: ("Sans" not in path, "Regular" not in path, path)):
        with suppress(OSError, RuntimeError, ValueError):  # a damaged font, or one of bitmaps
            font = font_manager.get_font(path)
            if lacking and (
                present := {char for char in lacking if font.get_char_index(ord(char))}
            ):
                font_manager.fontManager.addfont(path)
                families.append(font_manager.ttfFontProperty(font).name)
                lacking -= present
    return families, lacking


def _artist(mark: Mark, opaque: bool) -> Artist:
    match mark:
        case Area():
            # PostScript has no transparency, so there a shade is mixed with the white of the page.
            mixed: Any = tuple(1 - mark.opacity * (1 - part) for part in to_rgb(mark.colour))
            return Polygon(
                mark.points, facecolor=mixed if opaque else (mark.colour, mark.opacity), linewidth=0
            )
        case Lines():
            points = [point for path in mark.paths for point in (*path, (math.nan, math.nan))][:-1]
            dashes: Any = (0, mark.dashes) if mark.dashes else "-"
            xs, ys = [x for x, _ in points], [y for _, y in points]
            return Line2D(xs, ys, color=mark.colour, linewidth=mark.weight, linestyle=dashes)
        case Markers():
            xs, ys = [x for x, _ in mark.points], [y for _, y in mark.points]
            edge: dict[str, Any] = {
                "markeredgecolor": mark.colour,
                "markeredgewidth": 0.8,
                "markerfacecolor": mark.fill,
            }
            return Line2D(xs, ys, linestyle="", marker=mark.shape, markersize=mark.size, **edge)
        case Text():
            x, y = (
                (mark.x + HALF_CAPITAL, mark.y) if mark.turned else (mark.x, mark.y + HALF_CAPITAL)
            )
            style: dict[str, Any] = {
                "color": mark.colour,
                "ha": mark.anchor,
                "weight": 700 if mark.bold else 400,
            }
            return Label(
                x, y, mark.text, rotation=90 * mark.turned, rotation_mode="anchor", **style
            )


def _artists(mark: Mark, form: str, outlined: set[str]) -> list[Artist]:
    artist = _artist(mark, opaque=form == "eps")
    if form != "svg" or not isinstance(mark, Text) or outlined.isdisjoint(mark.text):
        return [artist]
    # WeasyPrint sets an SVG's text letter by letter, which garbles a joined script. The text stays, unseen.
    outline = _artist(mark, opaque=False)
    outline.set_path_effects([Normal()])
    artist.set_alpha(0)
    return [outline, artist]


def _figure(drawing: Drawing, form: str, outlined: set[str]) -> Figure:
    figure = Figure((drawing.width / INCH, drawing.height / INCH))
    to_page = (
        Affine2D().translate(0, -drawing.height).scale(1 / INCH, -1 / INCH) + figure.dpi_scale_trans
    )
    for mark in drawing.marks:
        for artist in _artists(mark, form, outlined):
            artist.set_transform(to_page)
            artist.set_zorder((Area, Lines, Markers, Text).index(type(mark)))
            figure.add_artist(artist)
    return figure


@reusable
def _image(
    drawing: Drawing, number: int, form: str, outlined: list[str], borrowed: list[str]
) -> bytes:
    matplotlib.rcParams["font.family"] = ["sans-serif", *borrowed]
    # Type 42 takes only TrueType outlines, which many of a system's fonts lack.
    matplotlib.rcParams["pdf.fonttype"] = matplotlib.rcParams["ps.fonttype"] = 3 if borrowed else 42
    matplotlib.rcParams["svg.hashsalt"] = str(number)
    _figure(drawing, form, set(outlined)).savefig(
        buffer := io.BytesIO(), format=form, **SAVING.get(form, {})
    )
    return buffer.getvalue()


def paint(drawings: Sequence[Drawing], formats: Sequence[str]) -> list[dict[str, bytes]]:
    """Each drawing in each format."""
    foreign = [fonts.foreign("".join(text.text for text in drawing.texts)) for drawing in drawings]
    painted: list[dict[str, bytes]] = [{} for _ in drawings]
    with _own_settings():
        _register_fonts()
        others, lacking = fallbacks(set().union(*foreign))
        for (number, drawing), form in product(enumerate(drawings), formats):
            outlined = sorted(filter(fonts.needs_shaping, foreign[number] - lacking))
            # SVG leaves the choice of other fonts to its reader, so that it is the same on every machine.
            borrowed = others if (outlined if form == "svg" else foreign[number]) else []
            painted[number][form] = _image(drawing, number, form, outlined, borrowed)
    return painted
