"""This module cuts a polygon at a straight line, for zones of ROC space and for figures.

Matplotlib can do this, but it is slow to load, and a build of the results alone never loads it.
"""

from collections.abc import Sequence
from typing import TypeAlias

Point: TypeAlias = tuple[float, float]


def clip_to_half_plane(corners: Sequence[Point], a: float, b: float, c: float) -> list[Point]:
    """Return the corners of the part of a polygon where ax + by + c ≥ 0, which may be none.

    This is one step of the algorithm of Sutherland and Hodgman. Where the line cuts a polygon into
    several parts, those stay joined by edges that run along the line.
    """
    clipped: list[Point] = []
    next_corners = [*corners[1:], *corners[:1]]
    for (x0, y0), (x1, y1) in zip(corners, next_corners, strict=True):
        start_height = a * x0 + b * y0 + c
        end_height = a * x1 + b * y1 + c
        if start_height >= 0:
            clipped.append((x0, y0))
        if start_height * end_height < 0:  # This edge crosses the line.
            fraction = start_height / (start_height - end_height)
            clipped.append((x0 + fraction * (x1 - x0), y0 + fraction * (y1 - y0)))
    return clipped
