"""This module states weighted kappa on page one, if the authors chose a weight for it."""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Placed, StatedNumber, as_findings, compose
from dxreport.analysis.results import Results, Wording

WEIGHTED_KAPPA_FINDING = (
    "With a weight of {weight} on false negatives, the kappa of {test} was {kappa_w_ci}."
)


def is_weight_stated(results: Results) -> bool:
    """Tell whether the study file itself gives the weight of a false negative."""
    return "false_negative_weight" in results.study.analysis.model_fields_set


def findings(results: Results) -> Iterator[Placed]:
    """State the lead table's kappa at the authors' weight, if they gave one."""
    lead = results.lead_table
    if lead and results.plan.has_reference and is_weight_stated(results):
        weight = StatedNumber("kappa", results.study.analysis.false_negative_weight)
        sentences = compose(WEIGHTED_KAPPA_FINDING, lead.values, weight=weight, test=lead.phrase)
        yield from as_findings("weighted-kappa", sentences)


WORDING = Wording(findings=findings)
