"""This module draws the judgements of the studies' quality: their shares, and each study's own.

The judgements differ in sign and in shade, so that they can be told apart when printed in grey.
All lengths are in mm, and y runs down from the top of the figure.
"""

import math
from collections import Counter
from typing import NamedTuple

from dxreport.report import fonts
from dxreport.report.document import Figure
from dxreport.report.figures.drawing import (
    FULL_WIDTH,
    GREY,
    INK,
    LEADING,
    WHITE,
    Area,
    Box,
    Drawing,
    Lines,
    Text,
)
from dxreport.report.figures.looks import LegendKey, Look, add_legend
from dxreport.report.figures.panel import BELOW_AXIS, draw_horizontal_axis, percentage_axis
from dxreport.report.style import fill_in_nouns
from dxreport.study.model import Judgement, QualityDomain

LABEL_WIDTH = 48.0  # the name of a study or a domain is wrapped to this
ROW_HEIGHT = 4.4
LINES_PER_PAGE = 36  # of the studies' names
BAR_LEFT = LABEL_WIDTH + 5
BAR_RIGHT = FULL_WIDTH - 4
HALF_BAR_HEIGHT = 1.9
WIDEST_COLUMN = 22
GAP_BEFORE_APPLICABILITY = 2  # sets its columns apart from those of bias

# The heading over each kind of domain, by whether the domain is of applicability.
HEADINGS = {False: "Risk of bias", True: "Concerns about applicability"}


class JudgedStudy(NamedTuple):
    """A `JudgedStudy` holds a study's name as it is printed, and its judgement in each domain."""

    name: str
    judgements: dict[QualityDomain, Judgement]


class TrafficLight(NamedTuple):
    """A `TrafficLight` holds the sign and the colours in which one judgement is drawn."""

    sign: str
    fill: str
    text_colour: str


TRAFFIC_LIGHTS: dict[Judgement, TrafficLight] = {
    "low": TrafficLight("+", "#7cc6a8", INK),
    "unclear": TrafficLight("?", "#f7efb8", INK),
    "high": TrafficLight("−", "#9c2f00", WHITE),
}


def _add_judgement_legend(drawing: Drawing, with_signs: bool) -> None:
    """Add a legend of the three judgements' colours and, if asked, their signs."""
    keys = []
    for judgement, light in TRAFFIC_LIGHTS.items():
        label = judgement.capitalize()
        if with_signs:
            label += f" ({light.sign})"
        keys.append(LegendKey(label, Look(light.fill), marker=False, opacity=1))
    add_legend(drawing, keys)


def _draw_box(drawing: Drawing, box: Box, light: TrafficLight, text: str) -> None:
    """Draw a box in a judgement's colour, with the text at its centre if there is room."""
    outline = [*box.corners, box.corners[0]]
    drawing.add(Area(box.corners, light.fill), Lines([outline], GREY, 0.3))
    has_room = fonts.width(text, bold=True) + 0.6 < box.right - box.left
    if has_room:
        x = (box.left + box.right) / 2
        y = (box.top + box.bottom) / 2
        drawing.add(Text(x, y, text, "center", light.text_colour, bold=True))


# The share of studies with each judgement


def _draw_bar(
    drawing: Drawing, studies: list[JudgedStudy], domain: QualityDomain, top: float
) -> float:
    """Draw a domain's name and its bar, divided by judgement, and return the height they take.

    The bar stops short of 100% if some studies were not judged in this domain.
    """
    name_lines = fonts.wrap(domain.name, LABEL_WIDTH)
    height = LEADING * len(name_lines) + 1.4
    middle = top + height / 2
    drawing.write(3, middle, name_lines)

    counts = Counter(study.judgements.get(domain) for study in studies)
    left = BAR_LEFT
    for judgement, light in TRAFFIC_LIGHTS.items():
        count = counts[judgement]
        if not count:
            continue
        width = (BAR_RIGHT - BAR_LEFT) * count / len(studies)
        box = Box(left, middle - HALF_BAR_HEIGHT, left + width, middle + HALF_BAR_HEIGHT)
        _draw_box(drawing, box, light, f"{count:,}")
        left += width
    return height


def plot_shares(studies: list[JudgedStudy], domains: list[QualityDomain], by_tool: str) -> Figure:
    """Return a figure with a bar for each domain, which shows the share with each judgement.

    `by_tool` ends the caption, as in ", by QUADAS-2".
    """
    drawing = Drawing()
    y = 0.5
    for is_applicability, heading in HEADINGS.items():
        own_domains = [domain for domain in domains if domain.is_applicability == is_applicability]
        if not own_domains:
            continue
        drawing.write(0.5, y + 2, [heading], bold=True)
        y += ROW_HEIGHT
        for domain in own_domains:
            y += _draw_bar(drawing, studies, domain, y)
    draw_horizontal_axis(
        drawing, percentage_axis(fill_in_nouns("{Populations}")), BAR_LEFT, BAR_RIGHT, y + 0.8
    )
    drawing.height = y + BELOW_AXIS + 0.8
    _add_judgement_legend(drawing, with_signs=False)
    caption = fill_in_nouns("Numbers of {populations} with each judgement") + f"{by_tool}."
    return Figure(caption, "A bar for each domain, divided into low, unclear and high.", drawing)


# Each study's own judgements


def _lay_out_columns(
    studies: list[JudgedStudy], domains: list[QualityDomain]
) -> tuple[dict[QualityDomain, float], float]:
    """Return the left edge of each domain's column, and the width that all the columns have."""
    widest_name = max(fonts.width(study.name) for study in studies)
    grid_left = min(widest_name, LABEL_WIDTH) + 3
    width = min((FULL_WIDTH - grid_left - 3) / len(domains), WIDEST_COLUMN)
    left_edges = {}
    for position, domain in enumerate(domains):
        gap = GAP_BEFORE_APPLICABILITY if domain.is_applicability else 0
        left_edges[domain] = grid_left + width * position + gap
    return left_edges, width


def _draw_header(drawing: Drawing, left_edges: dict[QualityDomain, float], width: float) -> float:
    """Write the headings and the domains' names over the columns, and return the y below them."""
    for is_applicability, heading in HEADINGS.items():
        edges = [
            left
            for domain, left in left_edges.items()
            if domain.is_applicability == is_applicability
        ]
        if not edges:
            continue
        has_room = fonts.width(heading, bold=True) < edges[-1] + width - edges[0]
        last_word = heading.split()[-1].capitalize()
        text = heading if has_room else last_word
        centre = (edges[0] + edges[-1] + width) / 2
        drawing.write(centre, 2.2, [text], "center", bold=True)

    titles = [fonts.wrap(domain.name, width - 1) for domain in left_edges]
    bottom = ROW_HEIGHT + LEADING * max(map(len, titles)) + 1.5
    for left, lines in zip(left_edges.values(), titles, strict=True):
        middle = bottom - 0.8 - LEADING * len(lines) / 2  # so that all the titles end level
        drawing.write(left + width / 2, middle, lines, "center")
    return bottom


def _draw_grid(studies: list[JudgedStudy], domains: list[QualityDomain]) -> Drawing:
    """Draw a grid of judgements, with a row for each study and a column for each domain."""
    drawing = Drawing()
    left_edges, width = _lay_out_columns(studies, domains)
    y = _draw_header(drawing, left_edges, width)
    for study in studies:
        name_lines = fonts.wrap(study.name, LABEL_WIDTH)
        height = LEADING * (len(name_lines) - 1) + ROW_HEIGHT
        drawing.write(0.5, y + height / 2, name_lines)
        for domain, left in left_edges.items():
            if domain in study.judgements:
                light = TRAFFIC_LIGHTS[study.judgements[domain]]
                box = Box(left + 0.4, y + 0.3, left + width - 0.4, y + height - 0.3)
                _draw_box(drawing, box, light, light.sign)
        y += height
    drawing.height = y + 1
    _add_judgement_legend(drawing, with_signs=True)
    return drawing


def plot_traffic_lights(
    studies: list[JudgedStudy], domains: list[QualityDomain], by_tool: str
) -> list[Figure]:
    """Return the grid of every study's judgements, divided evenly into a figure for each page.

    `by_tool` ends the caption, as in ", by QUADAS-2".
    """
    line_count = sum(len(fonts.wrap(study.name, LABEL_WIDTH)) for study in studies)
    page_count = math.ceil(line_count / LINES_PER_PAGE)
    studies_per_page = math.ceil(len(studies) / page_count)
    caption = fill_in_nouns("The judgements of each {population}") + f"{by_tool}."
    alt_text = fill_in_nouns(
        "A grid with a row for each {population} and a column for each domain, "
        "marked low, unclear or high."
    )
    figures = []
    for start in range(0, len(studies), studies_per_page):
        drawing = _draw_grid(studies[start : start + studies_per_page], domains)
        figures.append(Figure(caption, alt_text, drawing))
    return figures
