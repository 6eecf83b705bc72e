"""Builds the page that a preview shows: the last good report, under what the author should know."""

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

NO_REPORT = '<!DOCTYPE html><html lang="en"><meta charset="utf-8"><title>dxreport preview</title><body></body></html>'
OWN_POLICY = re.compile(r"<meta\s[^>]*Content-Security-Policy[^>]*>", re.IGNORECASE)
# A tag inside a comment, a style or a script is only text, so those are matched whole.
TAGS = re.compile(
    r"<!--.*?-->|<(style|script|title)\b.*?</\1|(?P<body><body\b[^>]*>)|(?P<doctype><!doctype[^>]*>)",
    re.IGNORECASE | re.DOTALL,
)


@dataclass(frozen=True)
class Notes:
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    advice: list[str] = field(default_factory=list)
    open_items: list[tuple[str, str]] = field(default_factory=list)  # of STARD: number and wording


def _notes(results: Results, notices: list[str]) -> Notes:
    warnings = [
        *collapse_similar(results.warnings),
        *terminal.reading(results.study, quiet=True),
        *notices,
    ]
    with style.of(results.study):
        advised = [caution for caution in results.cautions if caution.values["advice"]]
        advice = [f"{numbers.sentence(caution)} {caution.values['advice']}" for caution in advised]
    items = results.stard if results.plan.has_checklist else []
    return Notes(
        warnings=[printable(str(warning)) for warning in warnings],
        advice=[*(printable(str(each)) for each in results.advice), *advice],
        open_items=[(item.number, item.wording) for item in items if item.status == "missing"],
    )


def _start_of_body(report: str) -> int:
    """A template of the user's may leave out the optional tags."""
    start = 0
    for tag in TAGS.finditer(report):
        if tag["body"]:
            return tag.end()
        if tag["doctype"] and not start:
            start = tag.end()
    return start


@dataclass
class Builder:
    path: Path
    options: dict[str, Any]
    templates: Path | None
    report: str | None = None
    notes: Notes = field(default_factory=Notes)
    kept: ResultCache = field(default_factory=dict)

    def build(self) -> None:
        """Whatever fails, the last good report and its notes stay."""
        try:
            with reusing(self.kept):
                results = api.analyse(api.load(self.path, **self.options))
                report, notices = outputs.page(results, catalogue.document, self.templates)
            self.report, self.notes = report.decode(), _notes(results, notices)
        except (StudyError, BuildError) as error:
            self.notes = replace(
                self.notes, errors=[printable(line) for line in str(error).splitlines()]
            )
        except Exception as error:
            if os.environ.get("DXREPORT_DEBUG"):
                raise
            self.notes = replace(self.notes, errors=[printable(terminal.unexpected(error))])

    def page(self, edition: str) -> bytes:
        """The server sends a policy of its own, which lets the page ask whether there is a newer edition."""
        report = OWN_POLICY.sub("", self.report or NO_REPORT, count=1)
        template = html.environment_for(None).get_template("preview.html")
        banner = template.render(
            notes=self.notes, has_report=self.report is not None, edition=edition
        )
        start = _start_of_body(report)
        return (report[:start] + banner + report[start:]).encode()
