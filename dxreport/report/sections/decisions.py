"""Whether a test is worth acting on: net benefit and decision curves."""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Citation, said
from dxreport.analysis.results import Results
from dxreport.analysis.topics.decisions import Decisions, level_of
from dxreport.report import naming
from dxreport.report.document import Cell
from dxreport.report.figures import decision_curves
from dxreport.report.numbers import percent
from dxreport.report.prose import Exhibits, Piece, introduce, paragraph
from dxreport.report.section import SectionKind, Statement
from dxreport.report.style import worded
from dxreport.report.tables import Line, estimates
from dxreport.stats.estimate import NotEstimable

COLUMNS = {
    "net_benefit": "Acting on the test",
    "net_benefit_all": "Treating all",
    "net_benefit_gain": "Gain over chance",
    "interventions_avoided": "Interventions avoided",
}
MEANING = (
    "Net benefit is true positives less false positives weighted by the odds of the threshold t. The gain is over "
    "treating as many at random, and equals MRS/[2(1 − t)]. Interventions avoided are against treating all, net of "
    "cases missed."
)

VICKERS = Citation(
    "Vickers and Elkin",
    2006,
    "Vickers AJ, Elkin EB. Decision curve analysis: a novel method for evaluating prediction models. Med Decis Making "
    "2006;26:565–574.",
)


def _lines(results: Results, topic: Decisions) -> Iterator[Line]:
    for table in naming.in_order(results):
        heading = naming.heading(results, table)
        for at, values in topic.tables[table.key].items():
            yield Line([percent(at)], values, heading)
        for at, values in topic.if_treated.get(table.key, {}).items():
            yield Line([Cell(percent(at), "indeterminate results treated")], values, heading)


def _pieces(results: Results) -> list[Piece]:
    topic = results.topic(Decisions)
    if not topic.tables:
        return []
    known = [table for table in naming.in_order(results) if table.key in topic.curves]
    if not known:
        refusal = results.values(results.tables[0], level_of(results.study.analysis.thresholds[0]))[
            "net_benefit"
        ]
        assert isinstance(refusal, NotEstimable)
        return [paragraph(said("Net benefit is not estimable: {reason}.", reason=refusal.reason))]
    caption, notes = worded("Net benefit per 100 {people}."), [MEANING]
    if topic.if_treated:
        notes.append(
            "Those with an indeterminate result count as tested, and as not treated unless the row says so."
        )
    table = estimates(
        results, caption, ["Threshold"], COLUMNS, list(_lines(results, topic)), *notes
    )
    exhibits: Exhibits = {"decision-curves": decision_curves.figures(results), "net-benefit": table}
    return introduce("Net benefit is shown", exhibits)


def _methods(results: Results) -> Iterator[Statement]:
    if results.topic(Decisions).curves:
        yield Statement(225, "Net benefit follows {:narrative}.", (VICKERS,), ("net_benefit",))
        if results.participants and any(
            cut.score.certainty for cut in results.participants.cuts.values()
        ):
            text = "A predicted risk counted as positive from each threshold up, and any other test at its one cut-off."
            yield Statement(226, text, also_for=("net_benefit",))


SECTION = SectionKind("decisions", "Net benefit", _pieces, _methods, agreement_title=None)
