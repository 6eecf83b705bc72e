"""Whether a test is worth acting on: net benefit and decision curves."""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import compose
from dxreport.analysis.results import Results
from dxreport.report import naming
from dxreport.report.document import Cell
from dxreport.report.numbers import percent
from dxreport.report.prose import Exhibits, Piece, introduce, paragraph
from dxreport.report.section import PageOneFigure, SectionKind
from dxreport.report.style import worded
from dxreport.report.tables import Line, estimates
from dxreport.stats.estimate import NotEstimable
from dxreport.topics.decisions import decision_curves
from dxreport.topics.decisions.analysis.net_benefit import Decisions, level_of
from dxreport.topics.decisions.methods import statements
from dxreport.topics.order import DECISIONS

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


def _lines(results: Results, topic: Decisions) -> Iterator[Line]:
    for table in naming.in_order(results):
        heading = naming.heading(results, table)
        for at, values in topic.tables[table.key].items():
            yield Line([percent(at)], values, heading)
        for at, values in topic.if_treated.get(table.key, {}).items():
            yield Line([Cell(percent(at), "indeterminate results treated")], values, heading)


def _pieces(results: Results) -> list[Piece]:
    topic = results.of(Decisions)
    if not topic.tables:
        return []
    known = [table for table in naming.in_order(results) if table.key in topic.curves]
    if not known:
        refusal = results.values(results.tables[0], level_of(results.study.analysis.thresholds[0]))[
            "net_benefit"
        ]
        assert isinstance(refusal, NotEstimable)
        return [
            paragraph(compose("Net benefit is not estimable: {reason}.", reason=refusal.reason))
        ]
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


SECTION = SectionKind(
    title="Net benefit",
    pieces=_pieces,
    methods=statements,
    needs_reference=True,
    page_one_figures={"decision-curves": PageOneFigure(DECISIONS, finding="net-benefit")},
)
