"""Where the numbers came from."""

from pathlib import PurePath

from dxreport.analysis.results import Results
from dxreport.report.document import Items, Paragraph
from dxreport.report.prose import Piece, for_appendix
from dxreport.report.section import SectionKind
from dxreport.study.problems import collapse_similar, format_line_numbers
from dxreport.version import VERSION


def _account(results: Results) -> list[Piece]:
    inputs = []
    for source in results.study.sources:
        left_out = (
            [f"Left out as incomplete: {format_line_numbers(source.incomplete_lines, None)}."]
            if source.incomplete_lines
            else []
        )
        if source.reading_notes or left_out:
            inputs.append(" ".join([f"{source.name}.", *source.reading_notes, *left_out]))
    found: list[Piece] = (
        [Paragraph(["The data were read as follows."]), Items(inputs, "files")] if inputs else []
    )
    if results.warnings:
        noted = [
            f"{warning.place}: {warning.first_sentence}."
            for warning in collapse_similar(results.warnings)
        ]
        found += [Paragraph(["Noted in the input:"]), Items(noted, "files")]
    return found


def _pieces(results: Results) -> list[Piece]:
    study = results.study
    text = f"This report was made by dxreport {VERSION}, with random seed {study.analysis.seed}"
    files = Items(
        [f"{PurePath(source.name).name} (SHA-256 {source.sha256})" for source in study.sources],
        "files",
    )
    found: list[Piece] = (
        [Paragraph([f"{text}, from:"]), files] if study.sources else [Paragraph([f"{text}."])]
    )
    return [*found, *for_appendix(_account(results), unless=study.report.names("provenance"))]


SECTION = SectionKind(title="Provenance", pieces=_pieces)
