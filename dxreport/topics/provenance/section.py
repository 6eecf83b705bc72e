"""This module makes the section that says where the numbers came from."""

from pathlib import PurePath

from dxreport.analysis.results import Results
from dxreport.report.document import Items, Paragraph
from dxreport.report.prose import Piece, for_appendix
from dxreport.report.section import SectionKind
from dxreport.study.model import Study
from dxreport.study.problems import collapse_similar, format_line_numbers
from dxreport.version import VERSION


def _version_and_files(study: Study) -> list[Piece]:
    """Return the version of dxreport and the random seed, and each input file with its checksum."""
    text = f"This report was made by dxreport {VERSION}, with random seed {study.analysis.seed}"
    if not study.sources:
        return [Paragraph([f"{text}."])]
    files = [f"{PurePath(source.name).name} (SHA-256 {source.sha256})" for source in study.sources]
    return [Paragraph([f"{text}, from:"]), Items(files, "files")]


def _notes_on_reading(study: Study) -> list[Piece]:
    """Return a list of how each file was read and what was left out, if any has such notes."""
    items = []
    for source in study.sources:
        notes = list(source.reading_notes)
        if source.incomplete_lines:
            lines = format_line_numbers(source.incomplete_lines, None)
            notes.append(f"Left out as incomplete: {lines}.")
        if notes:
            items.append(" ".join([f"{source.name}.", *notes]))
    if study.people and study.people.account_of_all_files:
        items.append(" ".join(["All the files together.", *study.people.account_of_all_files]))
    if not items:
        return []
    return [Paragraph(["The data were read as follows."]), Items(items, "files")]


def _list_of_warnings(results: Results) -> list[Piece]:
    """Return a list of the warnings about the input, or nothing if there were none."""
    if not results.warnings:
        return []
    warnings = collapse_similar(results.warnings)
    items = [f"{warning.place}: {warning.first_sentence}." for warning in warnings]
    return [Paragraph(["Noted in the input:"]), Items(items, "files")]


def _pieces(results: Results) -> list[Piece]:
    """Return what the report was made from, and then the notes and warnings on its input.

    Those go to the appendix, unless the study file asks for this section by name.
    """
    study = results.study
    details = [*_notes_on_reading(study), *_list_of_warnings(results)]
    is_requested = study.report.names("provenance")
    return [*_version_and_files(study), *for_appendix(details, unless=is_requested)]


SECTION = SectionKind(title="Provenance", pieces=_pieces)
