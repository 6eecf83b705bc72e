"""This module writes results.json, as strict JSON.

The file holds the rows of results.csv, with the findings, the checklist and the provenance.
"""

import json
import math
from collections.abc import Iterator
from dataclasses import asdict
from typing import IO, Any

from dxreport.analysis.core.sentences import Sentence
from dxreport.analysis.results import Results
from dxreport.analysis.rows import COLUMNS
from dxreport.report import numbers
from dxreport.report.writers.csv import format_number
from dxreport.study.model import Study
from dxreport.study.problems import Problem
from dxreport.version import VERSION

FORMAT = 1  # the version of the file's layout

_encode_on_one_line = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


def _json_value(value: str | float | None) -> Any:
    """Return one field of a row for JSON, with any number rounded as it is in results.csv.

    JSON has no infinity, so that becomes the text "inf" or "-inf".
    """
    if value is None or isinstance(value, str):
        return value
    text = format_number(value)
    if not math.isfinite(value):
        return text
    return int(text) if text.lstrip("-").isdigit() else float(text)


def _row_entries(results: Results) -> Iterator[dict[str, Any]]:
    """Yield each row of results.csv as a dict. They are too many to hold all at once."""
    for row in results.each_row():
        yield dict(zip(COLUMNS, map(_json_value, row), strict=True))


def _sentence_entry(sentence: Sentence) -> dict[str, str]:
    """Return a finding or a caution as its code and its text."""
    return {"code": sentence.code, "text": numbers.write_sentence(sentence)}


def _warning_entry(warning: Problem) -> dict[str, Any]:
    """Return a warning as its code, its place and its text."""
    return {
        "code": warning.code,
        "file": warning.place.file,
        "line": warning.place.line,
        "text": warning.message,
    }


def _provenance(study: Study) -> dict[str, Any]:
    """Return what the results were made from: the tool's version, the inputs and the settings."""
    inputs = [
        {
            "name": source.name,
            "sha256": source.sha256,
            "reading": source.reading_notes,
            "left_out": source.incomplete_lines,
        }
        for source in study.sources
    ]
    provenance = {
        "tool": "dxreport",
        "version": VERSION,
        "inputs": inputs,
        "settings": dict(study.analysis),
    }
    if study.people and study.people.account_of_all_files:
        provenance["reading_of_all_files"] = study.people.account_of_all_files
    return provenance


def _encode_in_pieces(value: Any) -> Iterator[str]:
    """Yield the JSON of a value piece by piece.

    A list or an iterator has one entry on each line, which suits version control.
    """
    if not isinstance(value, list | Iterator):
        yield _encode_on_one_line(value)
        return
    is_empty = True
    for entry in value:
        before = "[\n  " if is_empty else ",\n  "
        yield before + _encode_on_one_line(entry)
        is_empty = False
    yield "[]" if is_empty else "\n ]"


def write(results: Results, file_names: list[str], file: IO[bytes]) -> None:
    """Write results.json to an open file. `file_names` are those of all the build's files."""
    content = {
        "format": FORMAT,
        "title": results.study.title,
        "findings": [_sentence_entry(finding) for finding in results.findings],
        "cautions": [_sentence_entry(caution) for caution in results.cautions],
        "warnings": [_warning_entry(warning) for warning in results.warnings],
        "checklist": [asdict(item) for item in results.stard],
        "files": file_names,
        "provenance": _provenance(results.study),
        "rows": _row_entries(results),
    }
    before = "{"
    for key, value in content.items():
        file.write(f'{before}\n "{key}": '.encode())
        for piece in _encode_in_pieces(value):
            file.write(piece.encode())
        before = ","
    file.write(b"\n}\n")
