"""This module paints drawings as image files with matplotlib, giving the same bytes every time."""

import io
import logging
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

from dxreport import host
from dxreport.stats.reuse import reusable

# This has to come before any other import of matplotlib.
import dxreport.report.figures.backend  # noqa: F401  # isort: skip
import matplotlib
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.patheffects import Normal
from matplotlib.text import Text as TextArtist
from matplotlib.transforms import Affine2D

from dxreport.report import fonts
from dxreport.report.clock import fixed_clock
from dxreport.report.figures.drawing import Area, Drawing, Lines, Mark, Markers, Point, Text

MM_PER_INCH = 25.4
HALF_CAPITAL = 0.93  # from the middle of a capital letter to its baseline, in mm at 8 points
LAYERS = (Area, Lines, Markers, Text)  # from the back to the front
MATPLOTLIB_SETTINGS: dict[Any, Any] = {
    "font.size": 8,
    # The fonts after the first are for an SVG that is opened on another machine.
    "font.sans-serif": [fonts.SANS, "Source Sans 3", "Calibri"],
    "text.parse_math": False,
    "lines.scale_dashes": False,
    "lines.solid_capstyle": "butt",
    "path.snap": False,
    "svg.fonttype": "none",
}
SAVE_OPTIONS: dict[str, dict[str, Any]] = {
    "svg": {"metadata": dict.fromkeys(("Date", "Creator", "Format", "Type"))},  # None omits each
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
        matplotlib.rcParams.update(MATPLOTLIB_SETTINGS)
        try:
            yield
        finally:
            logger.setLevel(level)


@cache
def _register_bundled_fonts() -> None:
    """Make the report's own fonts known to matplotlib, once in each process."""
    for name in fonts.FACES:
        font_manager.fontManager.addfont(fonts.path(f"{name}.ttf"))


def find_fallback_fonts(characters: set[str]) -> tuple[list[str], set[str]]:
    """Return the system's font families that supply these characters, and the ones that none has.

    The fonts are made known to matplotlib.
    """
    if not characters:
        return [], set()

    def regular_sans_first(path: str) -> tuple[bool, bool, str]:
        return "Sans" not in path, "Regular" not in path, path

    families = []
    lacking = set(characters)
    for path in sorted(font_manager.findSystemFonts(), key=regular_sans_first):
        with suppress(OSError, RuntimeError, ValueError):  # a damaged font, or one of bitmaps
            font = font_manager.get_font(path)
            supplied = {char for char in lacking if font.get_char_index(ord(char))}
            if supplied:
                font_manager.fontManager.addfont(path)
                families.append(font_manager.ttfFontProperty(font).name)
                lacking -= supplied
    return families, lacking


def _area_artist(area: Area, file_format: str) -> Artist:
    """Return the matplotlib polygon that paints an area."""
    colour: Any = (area.colour, area.opacity)
    if file_format == "eps":
        # PostScript has no transparency, so there a shade is mixed with the white of the page.
        colour = tuple(1 - area.opacity * (1 - channel) for channel in to_rgb(area.colour))
    return Polygon(area.points, facecolor=colour, linewidth=0)


def _lines_artist(lines: Lines) -> Artist:
    """Return the one matplotlib line that paints all the paths of a mark."""
    points: list[Point] = []
    for position, path in enumerate(lines.paths):
        if position > 0:
            points.append((math.nan, math.nan))  # Matplotlib lifts the pen at a NaN.
        points += path
    xs = [x for x, _ in points]
    ys = [y for _, y in points]
    dashes: Any = (0, lines.dashes) if lines.dashes else "-"
    return Line2D(xs, ys, color=lines.colour, linewidth=lines.weight, linestyle=dashes)


def _markers_artist(markers: Markers) -> Artist:
    """Return the matplotlib artist that paints a set of markers."""
    return Line2D(
        [x for x, _ in markers.points],
        [y for _, y in markers.points],
        linestyle="",
        marker=markers.shape,
        markersize=markers.size,
        markeredgecolor=markers.colour,
        markeredgewidth=0.8,
        markerfacecolor=markers.fill,
    )


def _text_artist(text: Text) -> Artist:
    """Return the matplotlib artist that paints a text, which is placed by its baseline."""
    x = text.x
    y = text.y
    if text.turned:
        x += HALF_CAPITAL
    else:
        y += HALF_CAPITAL
    style: dict[str, Any] = {
        "rotation": 90 if text.turned else 0,
        "rotation_mode": "anchor",
        "color": text.colour,
        "ha": text.anchor,
        "weight": 700 if text.bold else 400,
    }
    return TextArtist(x, y, text.text, **style)


def _artists(mark: Mark, file_format: str, shaped_characters: set[str]) -> list[Artist]:
    """Return the matplotlib artists that paint one mark in this format.

    WeasyPrint sets the text of an SVG letter by letter, which garbles a joined script. So there a
    text with any of the `shaped_characters` is painted as outlines, and the text stays, unseen.
    """
    if isinstance(mark, Area):
        return [_area_artist(mark, file_format)]
    if isinstance(mark, Lines):
        return [_lines_artist(mark)]
    if isinstance(mark, Markers):
        return [_markers_artist(mark)]

    text = _text_artist(mark)
    if file_format != "svg" or shaped_characters.isdisjoint(mark.text):
        return [text]
    outline = _text_artist(mark)
    outline.set_path_effects([Normal()])
    text.set_alpha(0)
    return [outline, text]


def _to_figure(drawing: Drawing, file_format: str, shaped_characters: set[str]) -> Figure:
    """Return a matplotlib figure of the drawing's size, which holds all its marks."""
    figure = Figure((drawing.width / MM_PER_INCH, drawing.height / MM_PER_INCH))
    # A drawing is in mm down from the top, and matplotlib works in inches up from the bottom.
    to_inches = Affine2D().translate(0, -drawing.height).scale(1 / MM_PER_INCH, -1 / MM_PER_INCH)
    to_pixels = to_inches + figure.dpi_scale_trans
    for mark in drawing.marks:
        for artist in _artists(mark, file_format, shaped_characters):
            artist.set_transform(to_pixels)
            artist.set_zorder(LAYERS.index(type(mark)))
            figure.add_artist(artist)
    return figure


@reusable
def _paint_image(
    drawing: Drawing,
    number: int,
    file_format: str,
    shaped_characters: list[str],
    fallback_families: list[str],
) -> bytes:
    """Return the content of one drawing's image file in one format.

    The figure's `number` seeds the ids inside an SVG, so that they are the same in every build and
    differ between the figures of one page.
    """
    matplotlib.rcParams["font.family"] = ["sans-serif", *fallback_families]
    # Type 42 takes only TrueType outlines, which many of a system's fonts lack.
    font_type = 3 if fallback_families else 42
    matplotlib.rcParams["pdf.fonttype"] = font_type
    matplotlib.rcParams["ps.fonttype"] = font_type
    matplotlib.rcParams["svg.hashsalt"] = str(number)

    figure = _to_figure(drawing, file_format, set(shaped_characters))
    file = io.BytesIO()
    figure.savefig(file, format=file_format, **SAVE_OPTIONS.get(file_format, {}))
    return file.getvalue()


def paint(drawings: Sequence[Drawing], formats: Sequence[str]) -> list[dict[str, bytes]]:
    """Return, for each drawing, the content of its image file in each of these formats."""
    unbundled_by_drawing = []
    for drawing in drawings:
        all_text = "".join(label.text for label in drawing.texts)
        unbundled_by_drawing.append(fonts.unbundled_characters(all_text))

    images = []
    with _own_settings():
        _register_bundled_fonts()
        families, lacking = find_fallback_fonts(set().union(*unbundled_by_drawing))
        for number, drawing in enumerate(drawings):
            unbundled = unbundled_by_drawing[number]
            shaped = sorted(char for char in unbundled - lacking if fonts.needs_shaping(char))
            by_format = {}
            for file_format in formats:
                # An SVG leaves the choice of other fonts to its reader, so that it is the same on
                # every machine. It needs them only for what is painted as outlines.
                needs_fallbacks = shaped if file_format == "svg" else unbundled
                fallbacks = families if needs_fallbacks else []
                by_format[file_format] = _paint_image(
                    drawing, number, file_format, shaped, fallbacks
                )
            images.append(by_format)
    return images
