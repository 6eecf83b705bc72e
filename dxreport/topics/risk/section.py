"""This module makes the section on how far a test's result moves the risk of the condition.

Its main measure is mean risk stratification (MRS), from which follows the number needed to test
(NNTest).
"""

from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results
from dxreport.report import tables
from dxreport.report.document import Cell, Row, Table
from dxreport.report.numbers import write_number, write_percentage
from dxreport.report.prose import Exhibits, Piece, for_appendix, introduce
from dxreport.report.section import PageOneFigure, SectionKind
from dxreport.report.style import fill_in_nouns, may_show
from dxreport.report.tables import tabulate_by_test_and_population
from dxreport.stats.cells import least_odds_ratio
from dxreport.topics.order import RISK
from dxreport.topics.pooling.analysis.contrasts import leads_with_pooling
from dxreport.topics.risk import mrs_plot, risk_plot
from dxreport.topics.risk.methods import KATKI, statements
from dxreport.topics.summary.main_table import shown_for_every_table

# These two give the columns of a table, as each measure with its heading.
RISK_COLUMNS = {
    "prevalence": "Before the test",
    "ppv": "After a positive",
    "cnpv": "After a negative",
    "mrs": "MRS",
    "max_mrs": "Maximum MRS",
    "nntest": "NNTest",
}
DETAIL_COLUMNS = {
    "risk_difference": "Risk difference",
    "positivity": "Test positivity",
    "youden": "Share of the maximum MRS (J)",
    "min_nntest": "Minimum NNTest",
}
NOTE_ON_MRS = (
    "MRS is the average change in risk that testing reveals; prevalence sets its maximum. NNTest "
    "is how many must be tested to find one more case than picking as many positives at random "
    "would."
)

# These are the columns and the rows of the table of least odds ratios. A test's share of the
# maximum MRS is its Youden index.
SHARES_OF_MAXIMUM = [tenths / 10 for tenths in range(1, 10)]
SPECIFICITIES = {"At any specificity": None, "At 95% specificity": 0.95}


def _table_of_least_odds_ratios() -> Table:
    """Return the table, alike in every study, of the odds ratio that each level of MRS takes."""
    rows = []
    for label, specificity in SPECIFICITIES.items():
        cells = [Cell(label)]
        for share in SHARES_OF_MAXIMUM:
            odds_ratio = least_odds_ratio(share, specificity) or 0
            cells.append(Cell(write_number("odds_ratio", odds_ratio)))
        rows.append(Row(cells))

    caption = "The least odds ratio needed to reach each share of the maximum MRS."
    header = tables.header("Share of the maximum", *map(write_percentage, SHARES_OF_MAXIMUM))
    note = (
        f"After {KATKI:narrative}. These values hold at every prevalence and do not depend on the "
        "data."
    )
    return Table(caption, header, rows, [note], cites=(KATKI,))


def _summarised_pieces(results: Results) -> list[Piece]:
    """Return the table of a large study's predictive values and MRS, and the plot of its MRS.

    They go to the appendix if the main result is pooled.
    """
    risks = []
    if results.plan.lists_tables:
        caption = fill_in_nouns(
            "Predictive values and mean risk stratification in each {population}."
        )
        on_page_one = shown_for_every_table(results)
        measures = [name for name in ("prevalence", "ppv", "npv", "mrs") if name not in on_page_one]
        risks = tabulate_by_test_and_population(results, caption, measures)
    exhibits: Exhibits = {"risk": risks, "mrs-plot": mrs_plot.figures(results)}
    pieces = introduce("Risk stratification is shown", exhibits)
    return for_appendix(pieces) if leads_with_pooling(results) else pieces


def _pieces_in_full(results: Results, with_mrs: list[TableResult]) -> list[Piece]:
    """Return the risks of these tables, the plot of their MRS, and the parts of their MRS.

    The parts go to the appendix, and so does the plot if there is only one population.
    """
    caption = "Risk of the condition before and after the test, and mean risk stratification."
    risks = tabulate_by_test_and_population(
        results, caption, RISK_COLUMNS, NOTE_ON_MRS, tables=with_mrs, fractions=False
    )
    exhibits: Exhibits = {"risk-plot": risk_plot.figures(results), "risk": risks}
    pieces = introduce("The risk before and after testing is shown", exhibits)

    exhibits = {"mrs-plot": mrs_plot.figures(results)}
    plotted = introduce("How MRS depends on prevalence is shown", exhibits)
    populations = {table.population for table in with_mrs}
    pieces += for_appendix(plotted, unless=len(populations) > 1)

    caption = "The parts of mean risk stratification."
    exhibits = {
        "risk-details": tabulate_by_test_and_population(
            results, caption, DETAIL_COLUMNS, tables=with_mrs
        )
    }
    details = introduce("The quantities from which MRS can be found are given", exhibits)
    return pieces + for_appendix(details)


def _pieces_without_mrs(results: Results) -> list[Piece]:
    """Return a table of the predictive values, unless page one has them all."""
    on_page_one = shown_for_every_table(results)
    predictive_values = [name for name in ("ppv", "npv") if name not in on_page_one]
    if not (predictive_values and results.plan.lists_tables):
        return []
    measures = ["prevalence", *predictive_values]
    risks = tabulate_by_test_and_population(results, "Predictive values.", measures)
    pieces = introduce("The predictive values are given", {"risk": risks})
    return for_appendix(pieces) if leads_with_pooling(results) else pieces


def _title(results: Results) -> str:
    """Return the section's title, which does not speak of MRS where that is not shown."""
    return "Risk stratification" if may_show("mrs") else "Predictive values"


def _pieces(results: Results) -> list[Piece]:
    """Return the section on risk, or nothing unless a table has both an MRS and a Youden index."""
    with_mrs = [
        table for table in results.tables if table.estimate("mrs") and table.estimate("youden")
    ]
    if not with_mrs:
        return []
    if not may_show("mrs"):
        return _pieces_without_mrs(results)
    if results.plan.is_summarised:
        pieces = _summarised_pieces(results)
    else:
        pieces = _pieces_in_full(results, with_mrs)
    exhibits = {"least-odds-ratios": [_table_of_least_odds_ratios()]}
    odds_ratios = introduce("The odds ratios that a high MRS takes are given", exhibits)
    return pieces + for_appendix(odds_ratios)


SECTION = SectionKind(
    title=_title,
    pieces=_pieces,
    methods=statements,
    page_one_figures={"risk-plot": PageOneFigure(RISK)},
)
