"""This module states on page one how far the primary test moves the risk of the condition."""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Placed, Sentence, as_findings, compose
from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results, Wording
from dxreport.topics.accuracy.wording import leads_with_medians, state_medians

# Over many populations, the medians of these measures are stated, under these names.
MEASURES_WITH_MEDIANS = {"prevalence": "prevalence", "mrs": "MRS (mean risk stratification)"}


def _state_risks(table: TableResult) -> list[Sentence]:
    """State the risk before the test and after each result, or nothing if any is not estimable."""
    if not table.estimate("youden"):
        return []
    risk = "an assumed risk" if table.design == "case-control" else "a risk"
    template = (
        f"With {{test}}, {risk} of {{prevalence}} before testing became "
        "{ppv} after a positive result and {cnpv} after a negative."
    )
    return compose(template, table.values, test=table.phrase)


def _state_mrs(table: TableResult) -> list[Sentence]:
    """State a table's mean risk stratification and its maximum, or nothing if it has none.

    The number needed to test is added if the MRS is above 0, as is all of any interval that it has.
    """
    mrs = table.estimate("mrs")
    if not (mrs and table.estimate("youden")):
        return []
    template = (
        "Mean risk stratification (MRS), the average change in risk, was {mrs_ci}, of a possible "
        "{max_mrs}."
    )
    if mrs.value > 0 and (mrs.interval is None or mrs.excludes(0)):
        template += (
            " The number needed to test, to find one more case than chance would, was {nntest}."
        )
    return compose(template, table.values)


def findings(results: Results) -> Iterator[Placed]:
    """State the lead table's risks and MRS, or else the primary test's medians."""
    options = results.study.report
    primary = results.plan.primary
    if results.lead_table and results.plan.has_reference:
        yield from as_findings("risk", _state_risks(results.lead_table))
        if options.mrs:
            yield from as_findings("mrs", _state_mrs(results.lead_table))
    elif primary and leads_with_medians(results):
        measures = options.less_any_mrs(MEASURES_WITH_MEDIANS)
        names = {measure: MEASURES_WITH_MEDIANS[measure] for measure in measures}
        medians = state_medians(results, primary.test, names)
        yield from as_findings("spread-mrs", medians)


WORDING = Wording(findings=findings)
