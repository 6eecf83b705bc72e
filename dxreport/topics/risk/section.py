"""Risk stratification: how far a result moves the risk."""

from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results
from dxreport.report import tables
from dxreport.report.document import Cell, Row, Table
from dxreport.report.numbers import number, percent
from dxreport.report.prose import Piece, for_appendix, introduce
from dxreport.report.section import PageOneFigure, SectionKind
from dxreport.report.style import worded
from dxreport.report.tables import by_table
from dxreport.stats.cells import least_odds_ratio
from dxreport.topics.order import RISK
from dxreport.topics.pooling.analysis.contrasts import leads_with_pooling
from dxreport.topics.risk import mrs_plot, risk_plot
from dxreport.topics.risk.methods import KATKI, statements
from dxreport.topics.summary.main_table import shown_for_every_table

SHARES = [tenths / 10 for tenths in range(1, 10)]
SPECIFICITIES = {"At any specificity": None, "At 95% specificity": 0.95}
RISKS = {
    "prevalence": "Before the test",
    "ppv": "After a positive",
    "cnpv": "After a negative",
    "mrs": "MRS",
    "max_mrs": "Maximum MRS",
    "nntest": "NNTest",
}
DETAILS = {
    "risk_difference": "Risk difference",
    "positivity": "Test positivity",
    "youden": "Share of the maximum MRS (J)",
    "min_nntest": "Minimum NNTest",
}
MEANING = (
    "MRS is the average change in risk that testing reveals; prevalence sets its maximum. NNTest is how many must be "
    "tested to find one more case than picking as many positives at random would."
)


def _odds_needed() -> Table:
    rows = [
        Row(
            [
                Cell(label),
                *(
                    Cell(number("odds_ratio", least_odds_ratio(share, fixed) or 0))
                    for share in SHARES
                ),
            ]
        )
        for label, fixed in SPECIFICITIES.items()
    ]
    return Table(
        "The least odds ratio needed to reach each share of the maximum MRS.",
        tables.header("Share of the maximum", *map(percent, SHARES)),
        rows,
        [
            f"After {KATKI:narrative}. These values hold at every prevalence and do not depend on the data."
        ],
        cites=(KATKI,),
    )


def _in_summary(results: Results) -> list[Piece]:
    caption = worded("Predictive values and mean risk stratification in each {population}.")
    already_shown = shown_for_every_table(results)
    measures = [name for name in ("prevalence", "ppv", "npv", "mrs") if name not in already_shown]
    each = by_table(results, caption, measures) if results.plan.lists_tables else []
    found = introduce(
        "Risk stratification is shown", {"risk": each, "mrs-plot": mrs_plot.figures(results)}
    )
    return for_appendix(found, unless=not (leads_with_pooling(results)))


def _in_full(results: Results, known: list[TableResult]) -> list[Piece]:
    caption = "Risk of the condition before and after the test, and mean risk stratification."
    risks = by_table(results, caption, RISKS, MEANING, tables=known, fractions=False)
    details = by_table(results, "The parts of mean risk stratification.", DETAILS, tables=known)
    by_prevalence = introduce(
        "How MRS depends on prevalence is shown", {"mrs-plot": mrs_plot.figures(results)}
    )
    return [
        *introduce(
            "The risk before and after testing is shown",
            {"risk-plot": risk_plot.figures(results), "risk": risks},
        ),
        *for_appendix(by_prevalence, unless=len({table.population for table in known}) > 1),
        *for_appendix(
            introduce(
                "The quantities from which MRS can be found are given", {"risk-details": details}
            )
        ),
    ]


def _pieces(results: Results) -> list[Piece]:
    known = [
        table for table in results.tables if table.estimate("mrs") and table.estimate("youden")
    ]
    if not known:
        return []
    needed = introduce(
        "The odds ratios that a high MRS takes are given", {"least-odds-ratios": [_odds_needed()]}
    )
    return [
        *(_in_summary(results) if results.plan.is_summarised else _in_full(results, known)),
        *for_appendix(needed),
    ]


SECTION = SectionKind(
    title="Risk stratification",
    pieces=_pieces,
    methods=statements,
    page_one_figures={"risk-plot": PageOneFigure(RISK)},
)
