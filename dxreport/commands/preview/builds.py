"""This module builds the preview's page: the last good report, under notes for its author."""

import os
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from dxreport import api
from dxreport.analysis.results import Results
from dxreport.commands import terminal
from dxreport.report import numbers, outputs, style
from dxreport.report.errors import BuildError
from dxreport.report.writers import html
from dxreport.stats.reuse import ResultCache, reusing
from dxreport.study.problems import StudyError, collapse_similar, printable
from dxreport.topics import catalogue

# The notes are shown on this page until a build succeeds.
NO_REPORT = (
    '<!DOCTYPE html><html lang="en"><meta charset="utf-8"><title>dxreport preview</title>'
    "<body></body></html>"
)
OWN_POLICY = re.compile(r"<meta\s[^>]*Content-Security-Policy[^>]*>", re.IGNORECASE)
# A tag inside a comment, a style or a script is only text, so those are matched whole.
TAGS = re.compile(
    r"<!--.*?-->|<(style|script|title)\b.*?</\1"
    r"|(?P<body><body\b[^>]*>)|(?P<doctype><!doctype[^>]*>)",
    re.IGNORECASE | re.DOTALL,
)


@dataclass(frozen=True)
class AuthorNotes:
    """`AuthorNotes` holds what the banner above a preview tells the author."""

    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    advice: list[str] = field(default_factory=list)
    open_items: list[tuple[str, str]] = field(default_factory=list)  # of STARD: number and wording


def _gather_notes(results: Results, notices: list[str]) -> AuthorNotes:
    """Return the warnings, the advice and the open STARD items of a build that succeeded."""
    warnings = [
        *collapse_similar(results.warnings),
        *terminal.describe_reading(results.study, quiet=True),
        *notices,
    ]
    advice = [printable(str(note)) for note in results.advice]
    with style.applied_to(results.study):
        for caution in results.cautions:
            if remedy := caution.values["advice"]:
                advice.append(f"{numbers.write_sentence(caution)} {remedy}")
    items = results.stard if results.plan.has_checklist else []
    return AuthorNotes(
        warnings=[printable(str(warning)) for warning in warnings],
        advice=advice,
        open_items=[(item.number, item.wording) for item in items if item.status == "missing"],
    )


def _start_of_body(report: str) -> int:
    """Return the position in a page at which its content starts.

    A user's template may leave out <body>, and then it starts after any doctype.
    """
    start = 0
    for tag in TAGS.finditer(report):
        if tag["body"]:
            return tag.end()
        if tag["doctype"] and not start:
            start = tag.end()
    return start


@dataclass
class Builder:
    """A `Builder` builds one study again and again, and keeps the last report that succeeded."""

    path: Path
    options: dict[str, Any]  # the keywords for `dxreport.load`
    templates: Path | None
    report: str | None = None
    notes: AuthorNotes = field(default_factory=AuthorNotes)
    kept: ResultCache = field(default_factory=dict)  # slow results that the next build can reuse

    def build(self) -> None:
        """Build the report again. If that fails, keep the last one and note the errors."""
        try:
            with reusing(self.kept):
                results = api.analyse(api.load(self.path, **self.options))
                report, notices = outputs.render_html(results, catalogue.document, self.templates)
            self.notes = _gather_notes(results, notices)
            self.report = report.decode()
        except (StudyError, BuildError) as error:
            self.notes = replace(
                self.notes, errors=[printable(line) for line in str(error).splitlines()]
            )
        except Exception as error:
            if os.environ.get("DXREPORT_DEBUG"):
                raise
            self.notes = replace(
                self.notes, errors=[printable(terminal.describe_unexpected(error))]
            )

    def page(self, edition: str) -> bytes:
        """Return the report under its banner of notes. `edition` identifies this build."""
        # The server sends its own security policy, which lets the page ask for a newer edition.
        report = OWN_POLICY.sub("", self.report or NO_REPORT, count=1)
        template = html.environment_for(None).get_template("preview.html")
        banner = template.render(
            notes=self.notes, has_report=self.report is not None, edition=edition
        )
        start = _start_of_body(report)
        return (report[:start] + banner + report[start:]).encode()
