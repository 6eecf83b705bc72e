"""TODO"""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.results import Results
from dxreport.report.section import Statement
from dxreport.topics.criteria.analysis import CriteriaVerdicts
from dxreport.topics.prevalences.methods import if_projected

AIMS = {"rule_in": "rule the condition in", "rule_out": "rule the condition out"}


THOMAS = Citation(
    "Thomas et al.",
    2017,
    "Thomas G, et al. A novel method for interrogating receiver operating characteristic curves for assessing "
    "prognostic tests. Diagn Progn Res 2017. doi:10.1186/s41512-017-0017-y.",
)


def statements(results: Results) -> Iterator[Statement]:
    topic = results.of(CriteriaVerdicts)
    yield from if_projected(results)
    if topic.requirements:
        yield Statement(
            "criteria-zones", "Clinical criteria were drawn as zones of ROC space ({}).", (THOMAS,)
        )
    judged = [
        each for name in AIMS for each in topic.judged([*results.tables, *results.summaries], name)
    ]
    if any(verdict.interval for _, verdict in judged):
        text = (
            "A criterion counted as met if the less favourable confidence limits met it, as not met if the more "
            "favourable ones missed it, and otherwise as inconclusive."
        )
        yield Statement("criteria-verdicts", text, also_for=(*AIMS, "pooled-mrs"))
