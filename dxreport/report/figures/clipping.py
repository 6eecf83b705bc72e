"""This module cuts lines and areas to the rectangle of a panel.

Matplotlib's own clipping is not used, because figures are laid out without loading matplotlib, and
because not every reader of SVG honours a clip path.
"""

from itertools import pairwise
from typing import NamedTuple

from dxreport.report.figures.drawing import Box, Point
from dxreport.stats.polygons import clip_to_half_plane

TOLERANCE = 1e-9  # in mm, so that rounding error does not cut off a line that runs along an edge


class BoxEdge(NamedTuple):
    """A `BoxEdge` is the endless line along one side of a box."""

    coordinate: int  # the index in a point of what it limits: 0 for x, and 1 for y
    position: float
    inward_sign: int  # 1 if the box lies at greater values, and −1 if at lesser


def _edges(box: Box) -> list[BoxEdge]:
    """Return the four edges of a box."""
    return [
        BoxEdge(0, box.left, 1),
        BoxEdge(0, box.right, -1),
        BoxEdge(1, box.top, 1),
        BoxEdge(1, box.bottom, -1),
    ]


def _is_inside(point: Point, edge: BoxEdge) -> bool:
    """Tell whether a point is on an edge, or on the same side of it as the box."""
    coordinate, position, inward_sign = edge
    return inward_sign * (point[coordinate] - position) >= -TOLERANCE


def _crossing(start: Point, end: Point, edge: BoxEdge) -> Point:
    """Return the point at which the segment from `start` to `end` crosses an edge."""
    coordinate, position, _ = edge
    fraction = (position - start[coordinate]) / (end[coordinate] - start[coordinate])
    x = start[0] + fraction * (end[0] - start[0])
    y = start[1] + fraction * (end[1] - start[1])
    return x, y


def _parts_inside(path: list[Point], edge: BoxEdge) -> list[list[Point]]:
    """Return the stretches of a path that lie on the inner side of an edge, each cut off at it."""
    parts = []
    if path and _is_inside(path[0], edge):
        parts.append([path[0]])
    for start, end in pairwise(path):
        starts_inside = _is_inside(start, edge)
        ends_inside = _is_inside(end, edge)
        if starts_inside and ends_inside:
            parts[-1].append(end)
        elif starts_inside:
            parts[-1].append(_crossing(start, end, edge))
        elif ends_inside:
            parts.append([_crossing(start, end, edge), end])
    return parts


def clip_line(points: list[Point], box: Box) -> list[list[Point]]:
    """Return the separate stretches of a line through these points that lie inside the box."""
    paths = [points]
    for edge in _edges(box):
        clipped = []
        for path in paths:
            clipped += _parts_inside(path, edge)
        paths = clipped
    return paths


def clip_polygon(corners: list[Point], box: Box) -> list[Point]:
    """Return the corners of the part of a polygon inside the box, or none if it is all outside."""
    corners = clip_to_half_plane(corners, 1, 0, -box.left)
    corners = clip_to_half_plane(corners, -1, 0, box.right)
    corners = clip_to_half_plane(corners, 0, 1, -box.top)
    return clip_to_half_plane(corners, 0, -1, box.bottom)
