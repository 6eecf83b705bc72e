"""Cuts lines and areas to a panel. Done here, since not every reader of SVG honours a clip path."""

from itertools import pairwise

from dxreport.report.figures.drawing import Box, Point

Edge = tuple[
    int, float, int
]  # the coordinate that it limits, its place, and the sign of the inner side


def _edges(box: Box) -> list[Edge]:
    return [(0, box.left, 1), (0, box.right, -1), (1, box.top, 1), (1, box.bottom, -1)]


def _is_inside(point: Point, edge: Edge) -> bool:
    coordinate, place, sign = edge
    return sign * (point[coordinate] - place) >= -1e-9


def _crossing(start: Point, end: Point, edge: Edge) -> Point:
    coordinate, place, _ = edge
    share = (place - start[coordinate]) / (end[coordinate] - start[coordinate])
    return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])


def _inner_runs(path: list[Point], edge: Edge) -> list[list[Point]]:
    runs = [[point] for point in path[:1] if _is_inside(point, edge)]
    for start, end in pairwise(path):
        if _is_inside(start, edge):
            runs[-1].append(end if _is_inside(end, edge) else _crossing(start, end, edge))
        elif _is_inside(end, edge):
            runs.append([_crossing(start, end, edge), end])
    return runs


def line(points: list[Point], box: Box) -> list[list[Point]]:
    paths = [points]
    for edge in _edges(box):
        paths = [run for path in paths for run in _inner_runs(path, edge)]
    return paths


def area(points: list[Point], box: Box) -> list[Point]:
    """The algorithm of Sutherland and Hodgman."""
    for edge in _edges(box):
        points = [point for run in _inner_runs([*points, *points[:1]], edge) for point in run]
    return points
