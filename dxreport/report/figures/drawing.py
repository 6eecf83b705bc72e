"""This module defines a figure as a list of plain marks: lines, areas, markers and text.

Positions are in mm from the top left corner, so y grows downwards. Laying figures out apart from
painting them lets labels be measured and kept clear of each other, and lets another process do the
painting.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from dxreport.report import fonts

Point: TypeAlias = tuple[float, float]
Anchor: TypeAlias = Literal["left", "center", "right"]  # the part of a text that is at its x

# The widths of a figure across a journal's page, and across one of its two columns.
FULL_WIDTH = 170.0
HALF_WIDTH = 85.0
TALLEST_DRAWING = 205.0  # This height leaves a page room for a caption.
LEADING = 3.5  # from one line of text to the next
HALF_TEXT_HEIGHT = 1.3

INK = "#1b1f24"
GREY = "#5b6570"
FAINT = "#dde2e7"  # for grid lines
WHITE = "#ffffff"

# The lengths of a dash and of the gap after it, in points.
DASHED = (4.0, 2.0)
DOTTED = (1.0, 1.6)


class Box(NamedTuple):
    """A `Box` is an upright rectangle, given by the positions of its sides."""

    left: float
    top: float
    right: float
    bottom: float

    @property
    def corners(self) -> list[Point]:
        """Return the four corners, clockwise from the top left."""
        return [
            (self.left, self.top),
            (self.right, self.top),
            (self.right, self.bottom),
            (self.left, self.bottom),
        ]

    def contains(self, point: Point, slack: float = 0.01) -> bool:
        """Tell whether a point is in the box, once each side is moved outwards by `slack`."""
        x, y = point
        return (
            self.left - slack <= x <= self.right + slack
            and self.top - slack <= y <= self.bottom + slack
        )

    def overlaps(self, other: "Box") -> bool:
        """Tell whether two boxes share any area. Those that only touch do not."""
        overlaps_across = self.left < other.right and other.left < self.right
        return overlaps_across and self.top < other.bottom and other.top < self.bottom


class Lines(NamedTuple):
    """`Lines` is a mark of one or more separate paths, all drawn with the same pen."""

    paths: list[list[Point]]
    colour: str = INK
    weight: float = 0.6  # in points
    dashes: tuple[float, ...] = ()  # none for a solid line


class Area(NamedTuple):
    """An `Area` is a filled polygon with no outline."""

    points: list[Point]
    colour: str
    opacity: float = 1


class Markers(NamedTuple):
    """`Markers` is a mark that puts the same symbol at each of its points."""

    points: list[Point]
    shape: str  # as matplotlib names it, such as "o" for a circle
    colour: str  # of the outline
    fill: str
    size: float = 5  # in points


class Text(NamedTuple):
    """A `Text` is one line of type at 8 points."""

    x: float
    y: float  # the middle of a capital letter
    text: str
    anchor: Anchor = "left"
    colour: str = INK
    bold: bool = False
    turned: bool = False  # whether it reads upwards, centred on the point

    @property
    def box(self) -> Box:
        """Return the rectangle that the text covers."""
        x = self.x
        y = self.y
        width = fonts.width(self.text, bold=self.bold)
        if self.turned:
            return Box(x - HALF_TEXT_HEIGHT, y - width / 2, x + HALF_TEXT_HEIGHT, y + width / 2)
        share_left_of_x = {"left": 0, "center": 0.5, "right": 1}[self.anchor]
        left = x - width * share_left_of_x
        return Box(left, y - HALF_TEXT_HEIGHT, left + width, y + HALF_TEXT_HEIGHT)


Mark: TypeAlias = Lines | Area | Markers | Text


@dataclass
class Drawing:
    """A `Drawing` holds the size of one figure and all its marks."""

    width: float = FULL_WIDTH
    height: float = 0
    marks: list[Mark] = field(default_factory=list)

    def add(self, *marks: Mark) -> None:
        """Add these marks to the drawing."""
        self.marks += marks

    def write(
        self, x: float, y: float, lines: Sequence[str], anchor: Anchor = "left", bold: bool = False
    ) -> None:
        """Add lines of text one beneath another, with the middle of them all at the height `y`."""
        first_y = y - LEADING * (len(lines) - 1) / 2
        for position, line in enumerate(lines):
            if line:
                self.add(Text(x, first_y + LEADING * position, line, anchor, bold=bold))

    def move_right(self, distance: float) -> None:
        """Move every mark to the right by this many mm."""

        def moved(points: list[Point]) -> list[Point]:
            return [(x + distance, y) for x, y in points]

        for position, mark in enumerate(self.marks):
            if isinstance(mark, Text):
                self.marks[position] = mark._replace(x=mark.x + distance)
            elif isinstance(mark, Lines):
                self.marks[position] = mark._replace(paths=[moved(path) for path in mark.paths])
            else:
                self.marks[position] = mark._replace(points=moved(mark.points))

    @property
    def texts(self) -> list[Text]:
        """Return the marks that are text."""
        return [mark for mark in self.marks if isinstance(mark, Text)]
