"""This module makes the section on whether a test is worth acting on, by its net benefit."""

from dxreport.analysis.core.sentences import compose
from dxreport.analysis.results import Results
from dxreport.report import naming
from dxreport.report.document import Cell, Paragraph, Table
from dxreport.report.numbers import write_percentage
from dxreport.report.prose import Exhibits, Piece, introduce, paragraph
from dxreport.report.section import PageOneFigure, SectionKind
from dxreport.report.style import fill_in_nouns, may_show
from dxreport.report.tables import EstimateRow, tabulate_estimates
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
DEFINITIONS = {
    "net_benefit": (
        "Net benefit is true positives less false positives weighted by the odds of the threshold "
        "t."
    ),
    "net_benefit_gain": "The gain is over treating as many at random, and equals MRS/[2(1 − t)].",
    "interventions_avoided": "Interventions avoided are against treating all, net of cases missed.",
}
INDETERMINATE_NOTE = (
    "Those with an indeterminate result count as tested, and as not treated unless the row says so."
)


def _net_benefit_table(results: Results) -> list[Table]:
    """Tabulate each test's net benefit at each of the authors' thresholds."""
    topic = results.of(Decisions)
    lines = []
    for table in naming.tables_in_order(results):
        heading = naming.table_heading(results, table)
        for threshold, values in topic.tables[table.key].items():
            lines.append(EstimateRow([write_percentage(threshold)], values, heading))
        for threshold, values in topic.if_indeterminate_treated.get(table.key, {}).items():
            label = Cell(write_percentage(threshold), "indeterminate results treated")
            lines.append(EstimateRow([label], values, heading))

    definitions = [text for measure, text in DEFINITIONS.items() if may_show(measure)]
    notes = [" ".join(definitions)]
    if topic.if_indeterminate_treated:
        notes.append(INDETERMINATE_NOTE)
    caption = fill_in_nouns("Net benefit per 100 {people}.")
    return tabulate_estimates(results, caption, ["Threshold"], COLUMNS, lines, *notes)


def _why_not_estimable(results: Results) -> Paragraph:
    """Return a paragraph that gives the first table's reason, where no table has a net benefit."""
    level = level_of(results.study.analysis.thresholds[0])
    refusal = results.values(results.tables[0], level)["net_benefit"]
    assert isinstance(refusal, NotEstimable)
    return paragraph(compose("Net benefit is not estimable: {reason}.", reason=refusal.reason))


def _pieces(results: Results) -> list[Piece]:
    """Return the decision curves and their table, or nothing if the study gives no threshold."""
    topic = results.of(Decisions)
    if not topic.tables:
        return []
    if not any(table.key in topic.curves for table in naming.tables_in_order(results)):
        return [_why_not_estimable(results)]
    table = _net_benefit_table(results)
    exhibits: Exhibits = {"decision-curves": decision_curves.figures(results), "net-benefit": table}
    return introduce("Net benefit is shown", exhibits)


SECTION = SectionKind(
    title="Net benefit",
    pieces=_pieces,
    methods=statements,
    needs_reference=True,
    page_one_figures={"decision-curves": PageOneFigure(DECISIONS, finding="net-benefit")},
)
