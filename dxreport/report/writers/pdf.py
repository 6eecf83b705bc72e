"""This module makes the PDF, with WeasyPrint or, if that cannot load, with a browser."""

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
from dxreport.report.writers.flat_svg import flatten_svg

MM_PER_PIXEL = 25.4 / 96  # WeasyPrint measures in CSS pixels.
BOTTOM_MARGIN = 20.0  # in mm, as in print.css
# Each move of a figure costs a new layout of all the pages.
MOST_MOVES = 8
MOST_MOVES_OF_ONE_FIGURE = 2
HOW_TO_INSTALL_PANGO = {
    "darwin": "run `brew install pango`",
    "win32": "run `pacman -S mingw-w64-x86_64-pango` in MSYS2",
    "linux": (
        "run `sudo apt install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0` "
        "(on Debian or Ubuntu)"
    ),
}


@cache
def can_load_weasyprint() -> bool:
    """Tell whether WeasyPrint can be imported.

    That is tried only once, since it prints advice each time that it fails.
    """
    try:
        import weasyprint  # noqa: F401
    except (ImportError, OSError):
        return False
    return True


class _ErrorCollector(logging.Handler):
    """An `_ErrorCollector` keeps the errors that are logged.

    WeasyPrint only logs a figure or a font that it cannot use, and carries on without it.
    """

    def __init__(self) -> None:
        super().__init__(logging.ERROR)
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        """Keep the message of one error."""
        self.messages.append(record.getMessage())


def _make_fetcher(resources: dict[str, tuple[bytes, str]]) -> Any:
    """Return a fetcher that gives WeasyPrint these resources and data: URLs, and nothing else.

    `resources` holds the content and the media type of each, by its URL.
    """
    from weasyprint.urls import URLFetcher, URLFetcherResponse

    class Fetcher(URLFetcher):  # type: ignore[misc]
        """A `Fetcher` serves the report's own figures and fonts from memory."""

        def fetch(self, url: str, headers: Any = None) -> Any:
            """Return one of the resources, or leave any other URL to WeasyPrint's own rules."""
            if url not in resources:
                return super().fetch(url, headers)
            body, media_type = resources[url]
            return URLFetcherResponse(url, body, {"Content-Type": media_type})

    return Fetcher(allowed_protocols={"data"})


def _anchors_before(section: Section, position: int) -> list[str]:
    """Return the ids of the anchors that could end the page before the figure at this position.

    A figure that goes to a new page takes with it the paragraph that introduces it, and any heading
    just before that. The templates put an empty anchor before each of the three.
    """
    figure = section.blocks[position]
    assert isinstance(figure, Figure)
    anchors = [f"before-{html.anchor(figure)}"]
    if position == 0:
        return anchors
    previous = section.blocks[position - 1]
    if not isinstance(previous, Paragraph) or previous.style != "lead":
        return anchors
    first_cited = previous.parts[1]
    if not isinstance(first_cited, str):
        anchors.append(f"lead-{html.anchor(first_cited)}")
        if position == 1:
            anchors.append(f"start-{section.name}")
    return anchors


def _gap_below(page: Any, anchors: list[str]) -> float:
    """Return the mm that a page has left below the lowest of these anchors, or 0 if it has none."""
    # WeasyPrint gives an anchor's position with x first and y second.
    ys = [page.anchors[anchor][1] for anchor in anchors if anchor in page.anchors]
    if not ys:
        return 0
    gap: float = (page.height - max(ys)) * MM_PER_PIXEL - BOTTOM_MARGIN
    return gap


def _figures_after_gaps(document: Document, pages: list[Any]) -> Iterator[tuple[Figure, float]]:
    """Yield each figure that left too much of the page before it empty, with that gap in mm."""
    largest_gap = floats.LARGEST_GAP * heights.TEXT_AREA_HEIGHT[document.paper]
    for section in document.sections:
        for position, block in enumerate(section.blocks):
            if not isinstance(block, Figure):
                continue
            anchors = _anchors_before(section, position)
            other_pages = [page for page in pages if html.anchor(block) not in page.anchors]
            for page in other_pages:
                gap = _gap_below(page, anchors)
                if gap > largest_gap:
                    yield block, gap


def _move_one_figure(document: Document, pages: list[Any], moves: Counter[str]) -> Document | None:
    """Return the document with the first gap filled that can be, or None if none can.

    `moves` counts how often each figure has been moved, by its label, and is updated.
    """
    for figure, gap in _figures_after_gaps(document, pages):
        if moves[figure.label] >= MOST_MOVES_OF_ONE_FIGURE:
            continue
        if changed := floats.defer_figure(document, figure, gap):
            moves[figure.label] += 1
            return changed
    return None


def _lay_out_without_gaps(document: Document, lay_out: Callable[[Document], Any]) -> Any:
    """Return WeasyPrint's layout of the document, with figures moved on to fill large gaps.

    Moving one figure shifts all that follows, so the pages are laid out again each time.
    """
    layout = lay_out(document)
    moves: Counter[str] = Counter()
    for _ in range(MOST_MOVES):
        changed = _move_one_figure(document, layout.pages, moves)
        if changed is None:
            break
        document = changed
        layout = lay_out(document)
    return layout


def _typeset(
    document: Document, results: Results, svgs: list[bytes], templates: Path | None
) -> bytes:
    """Return the PDF as WeasyPrint typesets it, and raise if it had to leave anything out."""
    from weasyprint import HTML
    from weasyprint.text.fonts import FontConfiguration

    resources = {}
    figure_urls = []
    for index, svg in enumerate(svgs):
        url = f"dxreport:figure-{index}"
        resources[url] = (flatten_svg(svg), "image/svg+xml")
        figure_urls.append(url)
    font_faces = []
    for name, (family, weight) in fonts.FACES.items():
        url = f"dxreport:{name}"
        resources[url] = (fonts.path(f"{name}.ttf").read_bytes(), "font/ttf")
        font_faces.append((family, weight, url))

    # All the layouts share these, so that each font and figure is read only once.
    fetcher = _make_fetcher(resources)
    font_config = FontConfiguration()
    image_cache: dict[str, Any] = {}

    def lay_out(arrangement: Document) -> Any:
        """Return WeasyPrint's layout of the document with its blocks in this order."""
        markup = html.fill_template(
            arrangement,
            results,
            templates,
            printing=True,
            font_faces=font_faces,
            images=figure_urls,
            explorer_settings=None,
        )
        page = HTML(string=markup, url_fetcher=fetcher)
        return page.render(font_config=font_config, cache=image_cache)

    logger = logging.getLogger("weasyprint")
    errors = _ErrorCollector()
    with host.SETTINGS, fixed_clock():  # The lock keeps out the errors of another thread's report.
        logger.addHandler(errors)
        try:
            pdf: bytes = _lay_out_without_gaps(document, lay_out).write_pdf(pdf_tags=True)
        finally:
            logger.removeHandler(errors)
    if errors.messages and templates:
        raise TemplateError(
            f"{templates}: {errors.messages[0]}. Nothing is fetched: embed a file as a data: URL"
        )
    if errors.messages:
        raise BuildError(f"the PDF could not be typeset: {errors.messages[0]}")
    return pdf


def render(
    document: Document, results: Results, svgs: list[bytes], templates: Path | None
) -> tuple[bytes, str]:
    """Return the PDF, and a notice that is empty unless a browser had to print it.

    Raise NoPdfEngine if neither WeasyPrint nor a browser can make it.
    """
    if can_load_weasyprint():
        return _typeset(document, results, svgs, templates), ""

    advice = HOW_TO_INSTALL_PANGO.get(sys.platform, HOW_TO_INSTALL_PANGO["linux"])
    program = browser.find()
    if program is None:
        raise NoPdfEngine(
            "no PDF was made, because WeasyPrint cannot load Pango and no browser was found. "
            f"To make one, {advice}, or install Chrome, Edge or Chromium"
        )
    try:
        pdf = browser.print_page(program, html.render(document, results, svgs, templates))
    except BuildError as error:
        raise NoPdfEngine(
            f"no PDF was made: WeasyPrint cannot load Pango, and {error}. For Pango, {advice}"
        ) from error
    notice = (
        f"The PDF was printed with {program.name}, because WeasyPrint cannot load Pango, so its "
        f"contents list has no page numbers. To have them, {advice}."
    )
    return pdf, notice
