"""Judgements of the studies' quality: their shares, and each study's own. Signs and shades tell them apart in grey."""

import math
from collections import Counter
from typing import NamedTuple

from dxreport.report import fonts
from dxreport.report.document import Figure
from dxreport.report.figures.drawing import (
    FULL,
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
from dxreport.report.figures.panel import BELOW_AXIS, draw_scale, percentage
from dxreport.report.style import worded
from dxreport.study.model import Judgement, QualityDomain

KINDS = {False: "Risk of bias", True: "Concerns about applicability"}
LABEL_ROOM, ROW, ROWS = 48.0, 4.4, 36


class Light(NamedTuple):
    sign: str
    fill: str
    ink: str


LIGHTS: dict[Judgement, Light] = {
    "low": Light("+", "#7cc6a8", INK),
    "unclear": Light("?", "#f7efb8", INK),
    "high": Light("−", "#9c2f00", WHITE),
}
Judged = list[tuple[str, dict[QualityDomain, Judgement]]]  # each study's name and its judgements


def _legend(drawing: Drawing, signed: bool) -> None:
    labels = {
        name: name.capitalize() + (f" ({light.sign})" if signed else "")
        for name, light in LIGHTS.items()
    }
    add_legend(
        drawing,
        [
            LegendKey(labels[name], Look(light.fill), False, opacity=1)
            for name, light in LIGHTS.items()
        ],
    )


def _cell(drawing: Drawing, box: Box, light: Light, text: str) -> None:
    drawing.add(Area(box.corners, light.fill), Lines([[*box.corners, box.corners[0]]], GREY, 0.3))
    if fonts.width(text, bold=True) + 0.6 < box.right - box.left:
        drawing.add(
            Text(
                (box.left + box.right) / 2,
                (box.top + box.bottom) / 2,
                text,
                "center",
                light.ink,
                True,
            )
        )


def summary(judged: Judged, domains: list[QualityDomain], tool: str) -> list[Figure]:
    drawing, y, left, right = Drawing(), 0.5, LABEL_ROOM + 5, FULL - 4
    for kind, heading in KINDS.items():
        own = [domain for domain in domains if domain.is_applicability == kind]
        drawing.write(0.5, y + 2, [heading] if own else [], bold=True)
        y += ROW if own else 0
        for domain in own:
            lines, counts = (
                fonts.wrap(domain.name, LABEL_ROOM),
                Counter(each.get(domain) for _, each in judged),
            )
            height, x = LEADING * len(lines) + 1.4, left
            drawing.write(3, y + height / 2, lines)
            for name, light in ((name, light) for name, light in LIGHTS.items() if counts[name]):
                width = (right - left) * counts[name] / len(judged)
                _cell(
                    drawing,
                    Box(x, y + height / 2 - 1.9, x + width, y + height / 2 + 1.9),
                    light,
                    f"{counts[name]:,}",
                )
                x += width
            y += height
    draw_scale(drawing, percentage(worded("{Populations}")), left, right, y + 0.8)
    drawing.height = y + BELOW_AXIS + 0.8
    _legend(drawing, signed=False)
    caption = worded("Numbers of {populations} with each judgement") + f"{tool}."
    return [Figure(caption, "A bar for each domain, divided into low, unclear and high.", drawing)]


def _lights(judged: Judged, domains: list[QualityDomain]) -> Drawing:
    drawing, left = Drawing(), min(max(fonts.width(name) for name, _ in judged), LABEL_ROOM) + 3
    width = min((FULL - left - 3) / len(domains), 22)
    lefts = [
        left + width * column + (2 if domain.is_applicability else 0)
        for column, domain in enumerate(domains)
    ]
    titles = [fonts.wrap(domain.name, width - 1) for domain in domains]
    y = ROW + LEADING * max(map(len, titles)) + 1.5
    for kind, heading in KINDS.items():
        if own := [
            x for x, domain in zip(lefts, domains, strict=True) if domain.is_applicability == kind
        ]:
            fits = fonts.width(heading, bold=True) < own[-1] + width - own[0]
            text = heading if fits else heading.split()[-1].capitalize()
            drawing.write((own[0] + own[-1] + width) / 2, 2.2, [text], "center", bold=True)
    for x, title in zip(lefts, titles, strict=True):
        drawing.write(x + width / 2, y - 0.8 - LEADING * len(title) / 2, title, "center")
    for name, judgements in judged:
        lines = fonts.wrap(name, LABEL_ROOM)
        height = LEADING * (len(lines) - 1) + ROW
        drawing.write(0.5, y + height / 2, lines)
        for x, domain in zip(lefts, domains, strict=True):
            if domain in judgements:
                light = LIGHTS[judgements[domain]]
                _cell(
                    drawing,
                    Box(x + 0.4, y + 0.3, x + width - 0.4, y + height - 0.3),
                    light,
                    light.sign,
                )
        y += height
    drawing.height = y + 1
    _legend(drawing, signed=True)
    return drawing


def traffic_lights(judged: Judged, domains: list[QualityDomain], tool: str) -> list[Figure]:
    """A figure for each page."""
    lines = sum(len(fonts.wrap(name, LABEL_ROOM)) for name, _ in judged)
    each = math.ceil(len(judged) / math.ceil(lines / ROWS))
    caption = worded("The judgements of each {population}") + f"{tool}."
    alt = worded(
        "A grid with a row for each {population} and a column for each domain, marked low, unclear or high."
    )
    return [
        Figure(caption, alt, _lights(judged[start : start + each], domains))
        for start in range(0, len(judged), each)
    ]
