"""The report as a PDF: typeset by WeasyPrint or, where that cannot load, printed by a browser."""

import logging
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from dxreport import host
from dxreport.analysis.results import Results
from dxreport.report import floats, fonts, heights
from dxreport.report.clock import fixed_clock
from dxreport.report.document import Document, Figure, Paragraph, Section
from dxreport.report.errors import BuildError, NoPdfEngine, TemplateError
from dxreport.report.writers import browser, html
from dxreport.report.writers.flat_svg import flattened

MM_IN_PIXEL = 25.4 / 96
BOTTOM_MARGIN = 20.0  # in mm, as in print.css
MOST_MOVES = 8
INSTALL = {
    "darwin": "run `brew install pango`",
    "win32": "run `pacman -S mingw-w64-x86_64-pango` in MSYS2",
    "linux": "run `sudo apt install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0` (on Debian or Ubuntu)",
}


@cache
def weasyprint_loads() -> bool:
    """Tell whether WeasyPrint can be imported. It is tried only once, as it prints advice each time that it fails."""
    try:
        import weasyprint  # noqa: F401
    except (ImportError, OSError):
        return False
    return True


class _Errors(logging.Handler):
    """WeasyPrint only logs a figure or font that it cannot use, and carries on without it."""

    def __init__(self) -> None:
        super().__init__(logging.ERROR)
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append(record.getMessage())


def _fetcher(resources: dict[str, tuple[bytes, str]]) -> Any:
    from weasyprint.urls import URLFetcher, URLFetcherResponse

    class Fetcher(URLFetcher):  # type: ignore[misc]
        def fetch(self, url: str, headers: Any = None) -> Any:
            if url not in resources:
                return super().fetch(url, headers)
            body, media_type = resources[url]
            return URLFetcherResponse(url, body, {"Content-Type": media_type})

    return Fetcher(allowed_protocols={"data"})


def _marks_before(section: Section, position: int) -> list[str]:
    """Name the marks that could end the page before a figure, which takes its introduction and heading with it."""
    figure = section.blocks[position]
    assert isinstance(figure, Figure)
    marks = [f"before-{html.anchor(figure)}"]
    before = section.blocks[position - 1]
    if (
        position
        and isinstance(before, Paragraph)
        and before.style == "lead"
        and not isinstance(before.parts[1], str)
    ):
        marks.append(f"lead-{html.anchor(before.parts[1])}")
        marks += [f"start-{section.name}"] if position == 1 else []
    return marks


def _gaps(document: Document, pages: list[Any]) -> Iterator[tuple[Figure, float]]:
    """Each figure that went to a new page and left too much of the last one empty, with that gap in mm."""
    area = heights.TEXT_AREA[document.paper]
    places = [
        (section, at, block)
        for section in document.sections
        for at, block in enumerate(section.blocks)
    ]
    for section, position, figure in places:
        if not isinstance(figure, Figure):
            continue
        for page in (page for page in pages if html.anchor(figure) not in page.anchors):
            ends = [
                page.anchors[mark][1]
                for mark in _marks_before(section, position)
                if mark in page.anchors
            ]
            gap = (page.height - max(ends)) * MM_IN_PIXEL - BOTTOM_MARGIN if ends else 0
            if gap > floats.MOST_EMPTY * area:
                yield figure, gap


def _without_gaps(document: Document, laid_out: Callable[[Document], Any]) -> Any:
    """Moving one figure shifts all that follows, so the pages are laid out again each time."""
    typeset, moved = laid_out(document), Counter[str]()
    for _ in range(MOST_MOVES):
        for figure, gap in _gaps(document, typeset.pages):
            if moved[figure.label] < 2 and (changed := floats.deferred(document, figure, gap)):
                break
        else:
            return typeset
        moved[figure.label] += 1
        document, typeset = changed, laid_out(changed)
    return typeset


def _typeset(
    document: Document, results: Results, svgs: list[bytes], templates: Path | None
) -> bytes:
    from weasyprint import HTML
    from weasyprint.text.fonts import FontConfiguration

    figures = {
        f"dxreport:figure-{index}": (flattened(svg), "image/svg+xml")
        for index, svg in enumerate(svgs)
    }
    font_files = {
        f"dxreport:{name}": (fonts.path(f"{name}.ttf").read_bytes(), "font/ttf")
        for name in fonts.FACES
    }
    faces = [(*face, url) for face, url in zip(fonts.FACES.values(), font_files, strict=True)]
    logger, errors = logging.getLogger("weasyprint"), _Errors()
    fetcher, font_config, images = (
        _fetcher(figures | font_files),
        FontConfiguration(),
        dict[str, Any](),
    )

    def laid_out(each: Document) -> Any:
        markup = html.fill(
            each, results, templates, printing=True, fonts=faces, images=figures, explorer=None
        )
        return HTML(string=markup, url_fetcher=fetcher).render(
            font_config=font_config, cache=images
        )

    with host.SETTINGS, fixed_clock():  # so that the errors heard are those of this report
        logger.addHandler(errors)
        try:
            printed: bytes = _without_gaps(document, laid_out).write_pdf(pdf_tags=True)
        finally:
            logger.removeHandler(errors)
    if errors.messages and templates:
        raise TemplateError(
            f"{templates}: {errors.messages[0]}. Nothing is fetched: embed a file as a data: URL"
        )
    if errors.messages:
        raise BuildError(f"the PDF could not be typeset: {errors.messages[0]}")
    return printed


def render(
    document: Document, results: Results, svgs: list[bytes], templates: Path | None
) -> tuple[bytes, str]:
    """The PDF, and a notice if a browser had to print it."""
    if weasyprint_loads():
        return _typeset(document, results, svgs, templates), ""
    advice = INSTALL.get(sys.platform, INSTALL["linux"])
    program = browser.find()
    if program is None:
        raise NoPdfEngine(
            f"no PDF was made, because WeasyPrint cannot load Pango and no browser was found. To make one, {advice}, "
            "or install Chrome, Edge or Chromium"
        )
    try:
        printed = browser.print_page(program, html.render(document, results, svgs, templates))
    except BuildError as error:
        raise NoPdfEngine(
            f"no PDF was made: WeasyPrint cannot load Pango, and {error}. For Pango, {advice}"
        ) from error
    return printed, (
        f"The PDF was printed with {program.name}, because WeasyPrint cannot load Pango, so its contents list has no "
        f"page numbers. To have them, {advice}."
    )
