"""This module says what a placeholder prints: a part of a result, or an exhibit's number.

The report's own text and `dxreport fill` both ask here, so that the two always agree.
"""

from dxreport.analysis.known_measures import MEASURES
from dxreport.analysis.named_values import NamedValue
from dxreport.analysis.results import Results
from dxreport.report import naming, numbers
from dxreport.report.document import APPENDIX, Document, Figure, Table
from dxreport.report.prose import Exhibit, references_to
from dxreport.stats.estimate import Method
from dxreport.study.placeholders import Placeholder
from dxreport.study.problems import quoted, suggest_name

# What an interval is called, where it is not a confidence interval.
INTERVAL_NAMES = {Method.POSTERIOR: "CrI", Method.PREDICTION: "prediction interval"}


def _write_estimate(value: NamedValue) -> str:
    """Write an estimate with its unit, as "52.7%" or "4.3 points"."""
    text = numbers.write_estimate(value.measure, value.estimate)
    return numbers.with_points(text) if MEASURES[value.measure].kind == "points" else text


def _write_in_full(results: Results, value: NamedValue) -> str:
    """Write an estimate with any n/N and interval, as "52.7% (88/167; 95% CI 44.8 to 60.5)"."""
    details = []
    if fraction := numbers.write_fraction(value.estimate):
        details.append(fraction)
    if limits := numbers.write_interval(value.measure, value.estimate):
        kind = INTERVAL_NAMES.get(value.estimate.method, "CI")
        details.append(f"{naming.confidence_label(results)} {kind} {limits}")
    estimate = _write_estimate(value)
    return f"{estimate} ({'; '.join(details)})" if details else estimate


def write_value(results: Results, placeholder: Placeholder) -> str:
    """Write the part of a named result that a placeholder asks for. The result must have it."""
    value = results.named_values[placeholder.name]
    interval = numbers.write_interval(value.measure, value.estimate)
    lower, _, upper = interval.partition(" to ")
    texts_by_suffix = {
        None: _write_estimate(value),
        "ci": interval,
        "lower": lower,
        "upper": upper,
        "fraction": numbers.write_fraction(value.estimate),
        "full": _write_in_full(results, value),
        "p": numbers.write_p_value(value.estimate.p_value or 0),
    }
    return texts_by_suffix[placeholder.suffix]


class ExhibitIndex:
    """An `ExhibitIndex` finds the tables and figures of a numbered report by their ids.

    An id that has parts both in the standard report and in the appendix leads to the former.
    """

    def __init__(self, document: Document) -> None:
        self._parts_by_id: dict[str, list[Exhibit]] = {}
        self._unprinted: set[str] = set()  # the ids that the PDF and the Word file lack
        for section in document.sections:
            own: dict[str, list[Exhibit]] = {}
            for block in section.blocks:
                if isinstance(block, Table | Figure) and block.name not in self._parts_by_id:
                    own.setdefault(block.name, []).append(block)
            self._parts_by_id |= own
            if section.name == APPENDIX and not document.in_full:
                self._unprinted.update(own)

    def explain_absence(self, placeholder: Placeholder) -> str:
        """Say that the report lacks the exhibit that is cited, or return "" if it has it."""
        name = placeholder.suffix or ""
        if name in self._parts_by_id:
            return ""
        hint = suggest_name(name, self._parts_by_id)
        return f"{placeholder}: this report has no table or figure {quoted(name)}. {hint}"

    def explain_unprinted(self, placeholder: Placeholder) -> str:
        """Say that only the HTML report has the exhibit that is cited, or else return ""."""
        if placeholder.suffix not in self._unprinted:
            return ""
        return (
            f"{placeholder} is in the appendix, which the PDF and the Word file leave out. Add "
            "`detail: full` under `report`, or cite another"
        )

    def cite(self, placeholder: Placeholder) -> list[str | Exhibit]:
        """Return the parts of a paragraph that cite an exhibit, with each part of a long one."""
        return references_to(self._parts_by_id[placeholder.suffix or ""])


def as_text(parts: list[str | Exhibit]) -> str:
    """Return the parts of a paragraph as plain text, with its label for each exhibit."""
    return "".join(part if isinstance(part, str) else part.label for part in parts)
