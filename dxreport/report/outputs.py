"""Which files a build makes. All are rendered before the output folder is touched."""

import re
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, TYPE_CHECKING, TypeAlias

from dxreport.report.errors import BuildError, NoPdfEngine, TemplateError
from dxreport.study.problems import (
    Advice,
    Place,
    Problem,
    StudyError,
    WarningCode,
    quoted,
    suggest_name,
)

if TYPE_CHECKING:
    from dxreport.analysis.results import Results
    from dxreport.report.document import Document
    from dxreport.report.figures.painter import Painter
    from dxreport.report.folder import Content

# The caller says how results become a document, since this package knows none of the topics.
MakeDocument: TypeAlias = Callable[["Results"], "Document"]

FILES = {
    "html": "report.html",
    "pdf": "report.pdf",
    "csv": "results.csv",
    "json": "results.json",
    "docx": "report.docx",
    "xlsx": "results.xlsx",
}
FORMATS = tuple(FILES)
DEFAULT_FORMATS = FORMATS[:4]
FIGURE_FORMATS = ("svg", "pdf", "png", "tiff", "eps")
IN_MEMORY_BYTES = 20 * 1024**2
PAGE_PARTS = (".html", ".css", ".js")
EMBEDDED = {
    "html": "svg",
    "pdf": "svg",
    "docx": "png",
}  # the form in which each report holds its figures


@dataclass(frozen=True)
class Request:
    formats: tuple[str, ...]
    figures: tuple[str, ...] = ()  # when empty, SVG beside a report
    templates: Path | None = None
    strict: bool = False  # a character that cannot be printed stops the build
    progress: Callable[[str], object] = str  # is told each stage as it begins
    # WeasyPrint prints advice of its own if it cannot load. Only a command may silence that, as the stream is its own.
    muted: Callable[[], AbstractContextManager[object]] = nullcontext

    @property
    def has_figures(self) -> bool:
        return bool(self.figures or EMBEDDED.keys() & self.formats)


@dataclass
class BuildOutcome:
    paths: list[Path] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    pdf_error: NoPdfEngine | None = None


def choose(names: str | Sequence[str], known: Sequence[str]) -> tuple[str, ...]:
    """The named formats, in a fixed order so that the order of asking changes no output."""
    asked = re.findall(r"[^,\s]+", (names if isinstance(names, str) else ",".join(names)).lower())
    for name in asked or [""]:
        if name not in known:
            raise ValueError(f"there is no format {quoted(name)}. {suggest_name(name, known)}")
    return tuple(name for name in known if name in asked)


def _figure_files(
    document: "Document", drawn: list[dict[str, bytes]], formats: Sequence[str]
) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    captions = []
    for figure, images in zip(document.figures, drawn, strict=True):
        number = re.sub(r"[^A-Za-z0-9]+", "-", figure.label.removeprefix("Figure")).strip("-")
        files |= {f"figures/figure-{number}.{suffix}": images[suffix] for suffix in formats}
        captions.append(f"{figure.label}. {figure.caption}\nAlt text: {figure.alt}\n")
    return files | ({"figures/captions.txt": "\n".join(captions).encode()} if captions else {})


def _check_glyphs(results: "Results", foreign: set[str], request: Request) -> list[str]:
    from dxreport.report.figures.paint import fallbacks

    missing = "".join(sorted(fallbacks(foreign)[1]))
    message = (
        f"no font on this machine has {quoted(missing)}, so the PDF and the figures cannot show it. Install one that "
        "does (on Debian, fonts-noto-core and fonts-noto-cjk), or write it another way"
    )
    problem = Problem(
        Place(next((s.name for s in results.study.sources), "the study")),
        message,
        WarningCode.MISSING_GLYPH,
    )
    if missing and request.strict:
        raise StudyError([problem])
    return [str(problem)] if missing else []


def _unplaced_text(results: "Results", document: "Document") -> list[str]:
    """Give a notice for each text of the authors' whose section is not in the report."""
    options, shown = results.study.report, {section.name for section in document.sections}
    return [
        str(
            Advice(
                options.place_of("text", name),
                f"this text is not printed, as the report has no section {quoted(name)}",
            )
        )
        for name, paragraphs in options.text.items()
        if paragraphs and name not in shown
    ]


def _load_writers(request: Request) -> None:
    from dxreport.report.writers import html, pdf

    if "pdf" in request.formats:
        with request.muted():
            pdf.weasyprint_loads()
    if "pdf" in request.formats or "html" in request.formats:
        html.compile_built_in()


def _report_files(
    results: "Results",
    make_document: MakeDocument,
    request: Request,
    written: BuildOutcome,
    painter: "Painter",
) -> dict[str, bytes]:
    request.progress("Drawing the figures")
    from dxreport.report import fonts

    whole = make_document(results)
    document = whole.printed
    written.notices += _unplaced_text(results, whole)
    painted = whole if "html" in request.formats else document  # the printed figures are its first
    exported = request.figures or ("svg",)
    needed = {*exported, *(EMBEDDED[name] for name in request.formats if name in EMBEDDED)}
    if foreign := fonts.foreign("".join(painted.texts())):
        written.notices += _check_glyphs(results, foreign, request)
    drawings = [figure.drawing for figure in painted.figures]
    every = painter.paint_during(lambda: _load_writers(request), drawings, sorted(needed))
    drawn = every[: len(document.figures)]
    svgs = [images["svg"] for images in drawn if "svg" in images]
    files = {}
    if "html" in request.formats:
        from dxreport.report.writers import html

        files[FILES["html"]] = html.render(
            whole, results, [images["svg"] for images in every], request.templates
        )
    if "pdf" in request.formats:
        request.progress("Typesetting the PDF")
        from dxreport.report.writers import pdf

        try:
            files[FILES["pdf"]], notice = pdf.render(document, results, svgs, request.templates)
            written.notices += [notice] if notice else []
        except NoPdfEngine as error:
            if request.formats == ("pdf",):
                raise
            written.pdf_error = error
    if "docx" in request.formats:
        request.progress("Writing the Word file")
        from dxreport.report.writers import docx

        files[FILES["docx"]] = docx.render(document, [images["png"] for images in drawn])
    return files | _figure_files(document, drawn, exported)


def _check_templates(folder: Path | None) -> list[str]:
    """A missing folder is an error. One that holds no template gets a notice."""
    from importlib import resources

    if folder is None:
        return []
    if not folder.is_dir():
        raise TemplateError(f"there is no folder of templates {quoted(folder)}. Check its name")
    known = [
        entry.name
        for entry in resources.files("dxreport.templates").iterdir()
        if entry.name.endswith(PAGE_PARTS)
    ]
    known = sorted({*known, "custom.css"} - {"preview.html"})
    if any((folder / name).exists() for name in known):
        return []
    return [
        f"{folder} holds no template, so nothing was restyled. Name a file there as one of {', '.join(known)}"
    ]


def _data_files(
    results: "Results", request: Request, others: list[str], stack: ExitStack
) -> "dict[str, Content]":
    """The rows of the largest study run to hundreds of megabytes, so beyond a size they wait on disk."""
    from tempfile import SpooledTemporaryFile

    from dxreport.report.writers import csv, json

    def spool() -> IO[bytes]:
        return stack.enter_context(SpooledTemporaryFile(IN_MEMORY_BYTES))

    files: dict[str, Content] = {}
    if "csv" in request.formats:
        files[FILES["csv"]] = rows = spool()
        csv.write(results, rows)
    if "xlsx" in request.formats:
        from dxreport.report.writers import xlsx

        files[FILES["xlsx"]] = xlsx.render(results)
    if "json" in request.formats:
        files[FILES["json"]] = rows = spool()
        json.write(results, sorted([*others, *files]), rows)
    return files


def page(
    results: "Results", make_document: MakeDocument, templates: Path | None
) -> tuple[bytes, list[str]]:
    """The HTML report and any notices, with nothing written."""
    from dxreport.report.figures.painter import Painter

    written = BuildOutcome(notices=_check_templates(templates))
    files = _report_files(
        results, make_document, Request(("html",), templates=templates), written, Painter()
    )
    return files[FILES["html"]], written.notices


def write(
    results: "Results",
    make_document: MakeDocument,
    folder: Path,
    request: Request,
    painter: "Painter",
) -> BuildOutcome:
    """Makes every format that was asked for, and only then puts the files in place."""
    from dxreport.report import style
    from dxreport.report.folder import publish

    written = BuildOutcome(notices=_check_templates(request.templates))
    inputs = [source.path for source in results.study.sources if source.path]
    if request.templates:
        inputs += request.templates.glob("*")
    files: dict[str, Content] = {}
    if request.has_figures:
        files.update(_report_files(results, make_document, request, written, painter))
    request.progress("Writing the results")
    with ExitStack() as stack, style.of(results.study):
        try:
            files.update(_data_files(results, request, list(files), stack))
        except OSError as error:
            raise BuildError(
                f"cannot write a temporary file: {error.strerror}. Check the free space"
            ) from error
        written.notices += publish(folder, files, inputs)
    written.paths = [folder / name for name in files]
    return written
