"""This module gives the methods' sentences on the clinical criteria."""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.results import Results
from dxreport.report.section import Statement
from dxreport.topics.criteria.analysis import CRITERION_NAMES, CriteriaVerdicts
from dxreport.topics.prevalences.methods import projection_methods

THOMAS = Citation(
    "Thomas et al.",
    2017,
    "Thomas G, et al. A novel method for interrogating receiver operating characteristic curves "
    "for assessing prognostic tests. Diagn Progn Res 2017. doi:10.1186/s41512-017-0017-y.",
)

DRAWN_AS_ZONES = Statement(
    "criteria-zones", "Clinical criteria were drawn as zones of ROC space ({}).", (THOMAS,)
)
JUDGED_BY_LIMITS = Statement(
    "criteria-verdicts",
    "A criterion counted as met if the less favourable confidence limits met it, as not met if the "
    "more favourable ones missed it, and otherwise as inconclusive.",
    also_for=(*CRITERION_NAMES, "pooled-mrs"),
)


def statements(results: Results) -> Iterator[Statement]:
    """Say how results were projected, criteria drawn and verdicts reached, where any were."""
    topic = results.of(CriteriaVerdicts)
    yield from projection_methods(results)
    if topic.requirements:
        yield DRAWN_AS_ZONES

    tables = [*results.tables, *results.summaries]
    verdicts = []
    for name in CRITERION_NAMES:
        verdicts += topic.verdicts_on(tables, name)
    if any(verdict.interval for _, verdict in verdicts):
        yield JUDGED_BY_LIMITS
