"""Where the numbers came from."""

from pathlib import PurePath

from dxreport.analysis.results import Results
from dxreport.report.document import Items, Paragraph
from dxreport.report.prose import Piece, for_appendix
from dxreport.report.section import SectionKind
from dxreport.study.problems import grouped, line_list
from dxreport.version import VERSION


def _account(results: Results) -> list[Piece]:
    inputs = []
    for source in results.study.sources:
        left_out = (
            [f"Left out as incomplete: {line_list(source.left_out, None)}."]
            if source.left_out
            else []
        )
        if source.reading or left_out:
            inputs.append(" ".join([f"{source.name}.", *source.reading, *left_out]))
    found: list[Piece] = (
        [Paragraph(["The data were read as follows."]), Items(inputs, "files")] if inputs else []
    )
    if results.warnings:
        noted = [f"{warning.place}: {warning.evidence}." for warning in grouped(results.warnings)]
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
