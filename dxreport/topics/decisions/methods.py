"""TODO"""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.results import Results
from dxreport.report.section import Statement
from dxreport.topics.decisions.analysis.net_benefit import Decisions

VICKERS = Citation(
    "Vickers and Elkin",
    2006,
    "Vickers AJ, Elkin EB. Decision curve analysis: a novel method for evaluating prediction models. Med Decis Making "
    "2006;26:565–574.",
)


def statements(results: Results) -> Iterator[Statement]:
    if results.of(Decisions).curves:
        yield Statement(
            "net-benefit", "Net benefit follows {:narrative}.", (VICKERS,), ("net_benefit",)
        )
        if results.participants and any(
            cut.score.max_risk for cut in results.participants.scores.values()
        ):
            text = "A predicted risk counted as positive from each threshold up, and any other test at its one cut-off."
            yield Statement("predicted-risk", text, also_for=("net_benefit",))
