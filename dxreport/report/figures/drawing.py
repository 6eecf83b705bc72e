"""A figure as plain marks, in mm from the top left corner.

Laying figures out apart from painting them lets labels be measured and kept clear of each other, and lets another
process do the painting.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from dxreport.report import fonts

Point: TypeAlias = tuple[float, float]
Anchor: TypeAlias = Literal["left", "center", "right"]

FULL, HALF, TALLEST = (
    170.0,
    85.0,
    205.0,
)  # journal widths, and the height that leaves a page room for a caption
LEADING = 3.5
INK, GREY, FAINT, WHITE = "#1b1f24", "#5b6570", "#dde2e7", "#ffffff"
DASHED, DOTTED = (4.0, 2.0), (1.0, 1.6)


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @property
    def corners(self) -> list[Point]:
        return [
            (self.left, self.top),
            (self.right, self.top),
            (self.right, self.bottom),
            (self.left, self.bottom),
        ]

    def holds(self, point: Point, slack: float = 0.01) -> bool:
        x, y = point
        return (
            self.left - slack <= x <= self.right + slack
            and self.top - slack <= y <= self.bottom + slack
        )

    def overlaps(self, other: "Box") -> bool:
        across = self.left < other.right and other.left < self.right
        return across and self.top < other.bottom and other.top < self.bottom


class Lines(NamedTuple):
    paths: list[list[Point]]
    colour: str = INK
    weight: float = 0.6  # in points
    dashes: tuple[float, ...] = ()


class Area(NamedTuple):
    points: list[Point]
    colour: str
    opacity: float = 1


class Markers(NamedTuple):
    points: list[Point]
    shape: str
    colour: str
    fill: str
    size: float = 5  # in points


class Text(NamedTuple):
    """`y` is the middle of a capital letter. Turned text reads upwards, centred on the point."""

    x: float
    y: float
    text: str
    anchor: Anchor = "left"
    colour: str = INK
    bold: bool = False
    turned: bool = False

    @property
    def box(self) -> Box:
        width, half = fonts.width(self.text, bold=self.bold), 1.3
        if self.turned:
            return Box(self.x - half, self.y - width / 2, self.x + half, self.y + width / 2)
        left = self.x - width * {"left": 0, "center": 0.5, "right": 1}[self.anchor]
        return Box(left, self.y - half, left + width, self.y + half)


Mark: TypeAlias = Lines | Area | Markers | Text


@dataclass
class Drawing:
    width: float = FULL
    height: float = 0
    marks: list[Mark] = field(default_factory=list)

    def add(self, *marks: Mark) -> None:
        self.marks += marks

    def write(
        self, x: float, y: float, lines: Sequence[str], anchor: Anchor = "left", bold: bool = False
    ) -> None:
        """Lines of text, centred on `y`."""
        top = y - LEADING * (len(lines) - 1) / 2
        self.marks += [
            Text(x, top + LEADING * n, line, anchor, bold=bold)
            for n, line in enumerate(lines)
            if line
        ]

    def move_right(self, distance: float) -> None:
        def moved(points: list[Point]) -> list[Point]:
            return [(x + distance, y) for x, y in points]

        for position, mark in enumerate(self.marks):
            if isinstance(mark, Text):
                self.marks[position] = mark._replace(x=mark.x + distance)
            elif isinstance(mark, Lines):
                self.marks[position] = mark._replace(paths=list(map(moved, mark.paths)))
            else:
                self.marks[position] = mark._replace(points=moved(mark.points))

    @property
    def texts(self) -> list[Text]:
        return [mark for mark in self.marks if isinstance(mark, Text)]
