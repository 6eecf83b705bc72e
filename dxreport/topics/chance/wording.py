"""TODO"""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Placed, StatedNumber, as_findings, compose
from dxreport.analysis.results import Results, Wording

WEIGHTED_KAPPA = (
    "With a weight of {weight} on false negatives, the kappa of {test} was {kappa_w_ci}."
)


def findings(results: Results) -> Iterator[Placed]:
    lead = results.lead_table
    is_stated = "false_negative_weight" in results.study.analysis.model_fields_set
    if lead and results.plan.has_reference and is_stated:
        weight = StatedNumber("kappa", results.study.analysis.false_negative_weight)
        sentences = compose(WEIGHTED_KAPPA, lead.values, weight=weight, test=lead.phrase)
        yield from as_findings("weighted-kappa", sentences)


WORDING = Wording(findings=findings)
