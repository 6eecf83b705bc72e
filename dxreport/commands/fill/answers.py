"""This module says what each placeholder of a manuscript prints, and keeps a log of the faults."""

from functools import cached_property

from dxreport.analysis.named_values import explain_missing_part
from dxreport.analysis.results import Results
from dxreport.report import style
from dxreport.report.live_numbers import ExhibitIndex, as_text, write_value
from dxreport.study.placeholders import (
    FORMS,
    REFERENCE,
    Placeholder,
    explain_fault,
    explain_slips,
)
from dxreport.study.problems import Log, Place, WarningCode, nearest_name, quoted
from dxreport.study.sections import report_names
from dxreport.topics import catalogue


class Filler:
    """A `Filler` answers the placeholders of one manuscript, from one study's results."""

    def __init__(self, results: Results) -> None:
        self.results = results
        self.log = Log()
        self.count = 0  # the placeholders that were filled
        self._exhibit_ids = report_names(catalogue.outlines()).exhibits

    @cached_property
    def _exhibits(self) -> ExhibitIndex:
        """Return the report's exhibits. It is laid out only if the manuscript cites one."""
        return ExhibitIndex(catalogue.document(self.results))

    def _explain_fault(self, placeholder: Placeholder) -> str:
        """Say why a placeholder cannot be filled, or return "" if it can."""
        named_values = self.results.named_values
        if fault := explain_fault(placeholder, named_values, self._exhibit_ids):
            return fault
        if placeholder.is_reference:
            return self._exhibits.explain_absence(placeholder)
        return explain_missing_part(placeholder, named_values[placeholder.name])

    def fill(self, placeholder: Placeholder, place: Place, where: str = "") -> str | None:
        """Return what a placeholder prints, or log an error and return None.

        `where` opens any message, for a file that has no lines.
        """
        if fault := self._explain_fault(placeholder):
            self.log.error(place, where + fault)
            return None
        self.count += 1
        if not placeholder.is_reference:
            with style.applied_to(self.results.study):
                return write_value(self.results, placeholder)

        if doubt := self._exhibits.explain_unprinted(placeholder):
            self.log.warn(WarningCode.CITES_APPENDIX, place, where + doubt)
        return as_text(self._exhibits.cite(placeholder))

    def fill_if_declared(self, placeholder: Placeholder, place: Place) -> str | None:
        """Fill a placeholder where double braces have other uses too, as in LaTeX and in code.

        One whose name is not declared is left alone, with a warning if it looks like a slip.
        """
        names = self.results.named_values
        cites_an_exhibit = placeholder.is_reference and placeholder.suffix is not None
        if placeholder.name in names or cites_an_exhibit:
            return self.fill(placeholder, place)

        candidates = [*names, REFERENCE] if placeholder.suffix else list(names)
        nearest = nearest_name(placeholder.name, candidates)
        if nearest or placeholder.suffix in (*FORMS, *self._exhibit_ids):
            message = f"{placeholder} is left as it is, since `values` has no such name."
            message += f" Did you mean {quoted(nearest)}?" if nearest else " Declare it there"
            self.log.warn(WarningCode.UNFILLED_BRACES, place, message)
        return None

    def warn_of_slips(self, text: str, place: Place, where: str = "") -> None:
        """Warn of each declared name in a text whose braces are not quite a placeholder's."""
        for message in explain_slips(text, self.results.named_values):
            self.log.warn(WarningCode.UNFILLED_BRACES, place, where + message)
