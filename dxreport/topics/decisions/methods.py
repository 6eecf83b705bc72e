"""This module gives the methods' sentences on net benefit."""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.results import Results
from dxreport.report.section import Statement
from dxreport.topics.decisions.analysis.net_benefit import Decisions

VICKERS = Citation(
    "Vickers and Elkin",
    2006,
    "Vickers AJ, Elkin EB. Decision curve analysis: a novel method for evaluating prediction "
    "models. Med Decis Making 2006;26:565–574.",
)

NET_BENEFIT_SOURCE = Statement(
    "net-benefit", "Net benefit follows {:narrative}.", (VICKERS,), also_for=("net_benefit",)
)
RISK_CUT_AT_EACH_THRESHOLD = Statement(
    "predicted-risk",
    "A predicted risk counted as positive from each threshold up, and any other test at its one "
    "cut-off.",
    also_for=("net_benefit",),
)


def statements(results: Results) -> Iterator[Statement]:
    """Cite the source of net benefit, if any was found, and say how a predicted risk counted."""
    if not results.of(Decisions).curves:
        return
    yield NET_BENEFIT_SOURCE
    if results.participants:
        scores = results.participants.scores.values()
        if any(tabulated.score.max_risk for tabulated in scores):
            yield RISK_CUT_AT_EACH_THRESHOLD
