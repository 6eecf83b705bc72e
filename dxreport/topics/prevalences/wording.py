"""This module states the primary test's results at another prevalence, and what that assumes."""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Caution, Placed, StatedNumber, as_findings, compose
from dxreport.analysis.results import Results, Wording

ACCURACY_MAY_NOT_CARRY_OVER = Caution(
    "projection",
    "Results at other prevalences assume that sensitivity and specificity carry over, which often "
    "fails.",
)


def findings(results: Results) -> Iterator[Placed]:
    """State the lead table's PPV and MRS at the lowest of the prevalences that the authors give."""
    lead = results.lead_table
    if not (lead and results.plan.has_reference and lead.projections):
        return
    lowest = min(lead.projections)
    prevalence = StatedNumber("prevalence", lowest)
    values = lead.projections[lowest]
    template = "At a prevalence of {at}, {test} would have a positive predictive value of {ppv_ci}"
    template += " and an MRS of {mrs_ci}." if results.study.report.mrs else "."
    sentences = compose(template, values, at=prevalence, test=lead.phrase)
    yield from as_findings("projection", sentences)


def cautions(results: Results) -> Iterator[Placed]:
    """Caution that accuracy may differ elsewhere, if results are projected to other prevalences."""
    if results.study.analysis.prevalences and results.plan.has_reference:
        yield from ACCURACY_MAY_NOT_CARRY_OVER.about("this study")


WORDING = Wording(findings=findings, cautions=cautions)
