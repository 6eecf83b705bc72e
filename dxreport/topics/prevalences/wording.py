"""TODO"""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import (
    Caution,
    Placed,
    Sentence,
    StatedNumber,
    as_findings,
    compose,
)
from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results, Wording

PROJECTION = Caution(
    "projection",
    "Results at other prevalences assume that sensitivity and specificity carry over, which often fails.",
)


def _projected(table: TableResult) -> list[Sentence]:
    """At the lowest of the prevalences that the authors state."""
    if not table.projections:
        return []
    at = min(table.projections)
    text = "At a prevalence of {at}, {test} would have a positive predictive value of {ppv_ci} and an MRS of {mrs_ci}."
    return compose(
        text, table.projections[at], at=StatedNumber("prevalence", at), test=table.phrase
    )


def findings(results: Results) -> Iterator[Placed]:
    if results.lead_table and results.plan.has_reference:
        yield from as_findings("projection", _projected(results.lead_table))


def cautions(results: Results) -> Iterator[Placed]:
    if results.study.analysis.prevalences and results.plan.has_reference:
        yield from PROJECTION.about("this study")


WORDING = Wording(findings=findings, cautions=cautions)
