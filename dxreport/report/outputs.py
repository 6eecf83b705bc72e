"""This module makes the files that a build asks for, all before the output folder is touched.

Most imports are inside the functions, so that a command loads only the writers that it uses.
"""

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

FILE_NAMES = {
    "html": "report.html",
    "pdf": "report.pdf",
    "csv": "results.csv",
    "json": "results.json",
    "docx": "report.docx",
    "xlsx": "results.xlsx",
}
FORMATS = tuple(FILE_NAMES)
DEFAULT_FORMATS = ("html", "pdf", "csv", "json")
FIGURE_FORMATS = ("svg", "pdf", "png", "tiff", "eps")
# The format in which each kind of report holds its figures.
EMBEDDED_FIGURE_FORMATS = {"html": "svg", "pdf": "svg", "docx": "png"}
TEMPLATE_SUFFIXES = (".html", ".css", ".js")
# The rows of the largest study run to hundreds of megabytes, so beyond this size they wait on disk.
IN_MEMORY_BYTES = 20 * 1024**2


@dataclass(frozen=True)
class BuildRequest:
    """This record says which files a build is to make, and how."""

    formats: tuple[str, ...]
    # The formats of the separate figure files. If there are none, a report has SVG files beside it.
    figures: tuple[str, ...] = ()
    templates: Path | None = None  # a folder of the user's own
    strict: bool = False  # whether a character that cannot be printed stops the build
    # This is told each stage as it begins. The default does nothing with it.
    progress: Callable[[str], object] = str
    # WeasyPrint prints advice of its own if it cannot load, so it is loaded inside this context.
    # Only a command may silence that, since the stream is its own.
    muted: Callable[[], AbstractContextManager[object]] = nullcontext

    @property
    def has_figures(self) -> bool:
        """Tell whether figures must be painted, for files of their own or for a report."""
        has_a_report = any(name in EMBEDDED_FIGURE_FORMATS for name in self.formats)
        return bool(self.figures) or has_a_report


@dataclass
class BuildOutcome:
    """A `BuildOutcome` holds the paths that a build wrote, and what the user must be told."""

    paths: list[Path] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    pdf_error: NoPdfEngine | None = None  # for the caller to raise, if only the PDF is missing


def parse_formats(names: str | Sequence[str], known: Sequence[str]) -> tuple[str, ...]:
    """Return the formats that are named, in a list or between commas or spaces.

    They come in the order of `known`, so that the order of asking changes no output. Raise
    ValueError if a name is unknown, or if there is none.
    """
    text = names if isinstance(names, str) else ",".join(names)
    asked = re.findall(r"[^,\s]+", text.lower())
    for name in asked or [""]:
        if name not in known:
            raise ValueError(f"there is no format {quoted(name)}. {suggest_name(name, known)}")
    return tuple(name for name in known if name in asked)


def _check_templates(folder: Path | None) -> list[str]:
    """Raise if the user's folder of templates is missing, and return a notice if it holds none."""
    from importlib import resources

    if folder is None:
        return []
    if not folder.is_dir():
        raise TemplateError(f"there is no folder of templates {quoted(folder)}. Check its name")
    built_in = [entry.name for entry in resources.files("dxreport.templates").iterdir()]
    known = {name for name in built_in if name.endswith(TEMPLATE_SUFFIXES)}
    known.add("custom.css")
    known.discard("preview.html")
    names = sorted(known)
    if any((folder / name).exists() for name in names):
        return []
    notice = (
        f"{folder} holds no template, so nothing was restyled. "
        f"Name a file there as one of {', '.join(names)}"
    )
    return [notice]


def _check_glyphs(results: "Results", document: "Document", request: BuildRequest) -> list[str]:
    """Return a notice if the document has characters that no font on this machine has.

    A strict build raises StudyError instead.
    """
    from dxreport.report import fonts

    unbundled = fonts.unbundled_characters("".join(document.texts()))
    if not unbundled:
        return []

    from dxreport.report.figures.paint import find_fallback_fonts

    _, lacking = find_fallback_fonts(unbundled)
    if not lacking:
        return []
    missing = "".join(sorted(lacking))
    message = (
        f"no font on this machine has {quoted(missing)}, so the PDF and the figures cannot show "
        "it. Install one that does (on Debian, fonts-noto-core and fonts-noto-cjk), or write it "
        "another way"
    )
    sources = results.study.sources
    file_name = sources[0].name if sources else "the study"
    problem = Problem(Place(file_name), message, WarningCode.MISSING_GLYPH)
    if request.strict:
        raise StudyError([problem])
    return [str(problem)]


def check_authors_text(results: "Results", document: "Document") -> list[str]:
    """Return a notice for each text or caption of the authors' that has no place in the report."""
    options = results.study.report
    section_names = {section.name for section in document.sections}
    notes = []
    for key in ("text", "replace"):
        for name, paragraphs in getattr(options, key).items():
            section, _, _ = name.partition(".")
            if paragraphs and section not in section_names:
                message = (
                    f"this text is not printed, as the report has no section {quoted(section)}"
                )
                notes.append(Advice(options.place_of(key, name), message))

    exhibit_ids = {exhibit.name for exhibit in document.exhibits}
    for name in options.captions:
        if name not in exhibit_ids:
            message = f"this caption is not printed, as the report has no {quoted(name)}"
            notes.append(Advice(options.place_of("captions", name), message))
    return [str(note) for note in notes]


def _load_writers(request: BuildRequest) -> None:
    """Import the writers and compile the templates, which can be done while figures are painted."""
    from dxreport.report.writers import html, pdf

    if "pdf" in request.formats:
        with request.muted():
            pdf.can_load_weasyprint()
    if "pdf" in request.formats or "html" in request.formats:
        html.compile_built_in_templates()


def _paint_figures(
    document: "Document", request: BuildRequest, exported_formats: Sequence[str], painter: "Painter"
) -> list[dict[str, bytes]]:
    """Return each figure's images by format: those exported, and those that the reports embed."""
    formats = set(exported_formats)
    for name in request.formats:
        if name in EMBEDDED_FIGURE_FORMATS:
            formats.add(EMBEDDED_FIGURE_FORMATS[name])
    drawings = [figure.drawing for figure in document.figures]
    return painter.paint_during(lambda: _load_writers(request), drawings, sorted(formats))


def _figure_files(
    document: "Document", images: list[dict[str, bytes]], formats: Sequence[str]
) -> dict[str, bytes]:
    """Return, by name, a file for each figure in each format, and one file of their captions."""
    files = {}
    captions = []
    for figure, by_format in zip(document.figures, images, strict=True):
        number = figure.label.removeprefix("Figure")
        safe_number = re.sub(r"[^A-Za-z0-9]+", "-", number).strip("-")
        for suffix in formats:
            files[f"figures/figure-{safe_number}.{suffix}"] = by_format[suffix]
        captions.append(f"{figure.label}. {figure.caption}\nAlt text: {figure.alt}\n")
    if captions:
        files["figures/captions.txt"] = "\n".join(captions).encode()
    return files


def _report_files(
    results: "Results",
    make_document: MakeDocument,
    request: BuildRequest,
    outcome: BuildOutcome,
    painter: "Painter",
) -> dict[str, bytes]:
    """Return the reports and the figure files by name, and add any notices to `outcome`.

    If no PDF can be made, that error is also kept in `outcome`, unless the PDF is the only format.
    """
    request.progress("Drawing the figures")
    whole = make_document(results)
    printed = whole.printed
    outcome.notices += check_authors_text(results, whole)

    # Only the HTML report always has the appendix. Its figures follow the printed ones.
    longest = whole if "html" in request.formats else printed
    outcome.notices += _check_glyphs(results, longest, request)
    exported_formats = request.figures or ("svg",)
    all_images = _paint_figures(longest, request, exported_formats, painter)
    printed_images = all_images[: len(printed.figures)]

    files = {}
    if "html" in request.formats:
        from dxreport.report.writers import html

        svgs = [by_format["svg"] for by_format in all_images]
        files[FILE_NAMES["html"]] = html.render(whole, results, svgs, request.templates)
    if "pdf" in request.formats:
        request.progress("Typesetting the PDF")
        from dxreport.report.writers import pdf

        svgs = [by_format["svg"] for by_format in printed_images]
        try:
            content, notice = pdf.render(printed, results, svgs, request.templates)
        except NoPdfEngine as error:
            if request.formats == ("pdf",):
                raise
            outcome.pdf_error = error
        else:
            files[FILE_NAMES["pdf"]] = content
            if notice:
                outcome.notices.append(notice)
    if "docx" in request.formats:
        request.progress("Writing the Word file")
        from dxreport.report.writers import docx

        pngs = [by_format["png"] for by_format in printed_images]
        files[FILE_NAMES["docx"]] = docx.render(printed, pngs)
    return files | _figure_files(printed, printed_images, exported_formats)


def _data_files(
    results: "Results", request: BuildRequest, other_names: list[str], stack: ExitStack
) -> "dict[str, Content]":
    """Return the files of results by name. Some are temporary files, which `stack` will close.

    results.json lists the rest of the build's files, so it is made last and needs `other_names`.
    """
    from tempfile import SpooledTemporaryFile

    from dxreport.report.writers import csv, json

    def open_temporary_file() -> IO[bytes]:
        return stack.enter_context(SpooledTemporaryFile(IN_MEMORY_BYTES))

    files: dict[str, Content] = {}
    if "csv" in request.formats:
        csv_file = open_temporary_file()
        files[FILE_NAMES["csv"]] = csv_file
        csv.write(results, csv_file)
    if "xlsx" in request.formats:
        from dxreport.report.writers import xlsx

        files[FILE_NAMES["xlsx"]] = xlsx.render(results)
    if "json" in request.formats:
        json_file = open_temporary_file()
        files[FILE_NAMES["json"]] = json_file
        json.write(results, sorted([*other_names, *files]), json_file)
    return files


def render_html(
    results: "Results", make_document: MakeDocument, templates: Path | None
) -> tuple[bytes, list[str]]:
    """Return the HTML report and any notices for the user, without writing any file."""
    from dxreport.report.figures.painter import Painter

    outcome = BuildOutcome(notices=_check_templates(templates))
    request = BuildRequest(("html",), templates=templates)
    files = _report_files(results, make_document, request, outcome, Painter())
    return files[FILE_NAMES["html"]], outcome.notices


def write(
    results: "Results",
    make_document: MakeDocument,
    folder: Path,
    request: BuildRequest,
    painter: "Painter",
) -> BuildOutcome:
    """Make every file that was asked for, and only then put them all in the output folder."""
    from dxreport.report import style
    from dxreport.report.folder import publish

    outcome = BuildOutcome(notices=_check_templates(request.templates))
    inputs = [source.path for source in results.study.sources if source.path]
    if request.templates:
        inputs += request.templates.glob("*")

    files: dict[str, Content] = {}
    if request.has_figures:
        files.update(_report_files(results, make_document, request, outcome, painter))
    request.progress("Writing the results")
    with ExitStack() as stack, style.applied_to(results.study):
        try:
            files.update(_data_files(results, request, list(files), stack))
        except OSError as error:
            message = f"cannot write a temporary file: {error.strerror}. Check the free space"
            raise BuildError(message) from error
        outcome.notices += publish(folder, files, inputs)
    outcome.paths = [folder / name for name in files]
    return outcome
