"""results.json: the rows of results.csv with the findings, the checklist and the provenance, as strict JSON."""

import json
import math
from collections.abc import Iterator
from dataclasses import asdict
from typing import IO, Any

from dxreport.analysis.core.sentences import Sentence
from dxreport.analysis.results import Results
from dxreport.analysis.rows import COLUMNS
from dxreport.report.numbers import sentence
from dxreport.report.writers.csv import digits
from dxreport.version import VERSION

FORMAT = 1


def _field(value: str | float | None) -> Any:
    """JSON has no infinity, so it is the text "inf" or "-inf"."""
    if value is None or isinstance(value, str):
        return value
    text = digits(value)
    if not math.isfinite(value):
        return text
    return int(text) if text.lstrip("-").isdigit() else float(text)


def _sentences(said: list[Sentence]) -> list[dict[str, str]]:
    return [{"code": one.code, "text": sentence(one)} for one in said]


_compact = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


def _member(value: Any) -> Iterator[str]:
    """A list has one entry on each line, which suits version control. The rows are too many to hold as objects."""
    if not isinstance(value, list | Iterator):
        yield _compact(value)
        return
    opening = "[\n  "
    for entry in value:
        yield opening + _compact(entry)
        opening = ",\n  "
    yield "[]" if opening.startswith("[") else "\n ]"


def write(results: Results, files: list[str], text: IO[bytes]) -> None:
    study = results.study
    content = {
        "format": FORMAT,
        "title": study.title,
        "findings": _sentences(results.findings),
        "cautions": _sentences(results.cautions),
        "warnings": [
            {
                "code": problem.code,
                "file": problem.place.file,
                "line": problem.place.line,
                "text": problem.message,
            }
            for problem in results.warnings
        ],
        "checklist": [asdict(item) for item in results.stard],
        "files": files,
        "provenance": {
            "tool": "dxreport",
            "version": VERSION,
            "inputs": [
                {
                    "name": source.name,
                    "sha256": source.sha256,
                    "reading": source.reading_notes,
                    "left_out": source.incomplete_lines,
                }
                for source in study.sources
            ],
            "settings": dict(study.analysis),
        },
        "rows": (dict(zip(COLUMNS, map(_field, row), strict=True)) for row in results.each_row()),
    }
    for position, (key, value) in enumerate(content.items()):
        text.write(f'{"," if position else "{"}\n "{key}": '.encode())
        for piece in _member(value):
            text.write(piece.encode())
    text.write(b"\n}\n")
