"""Risk stratification: how far a result moves a person's risk."""

from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.results import Results
from dxreport.report import tables
from dxreport.report.document import Block, Cell, Row, Table
from dxreport.report.figures import risk, stratification
from dxreport.report.numbers import number, percent
from dxreport.report.prose import present
from dxreport.report.section import SectionKind, Statement
from dxreport.report.tables import by_table
from dxreport.stats.cells import least_odds_ratio

SHARES = [tenths / 10 for tenths in range(1, 10)]
SPECIFICITIES = {"At any specificity": None, "At 95% specificity": 0.95}
RISKS = {
    "prevalence": "Before the test",
    "ppv": "After a positive",
    "cnpv": "After a negative",
    "risk_difference": "Risk difference",
    "positivity": "Test positivity",
}
STRATIFICATION = {
    "mrs": "MRS",
    "max_mrs": "Maximum MRS",
    "youden": "Share of maximum (J)",
    "nntest": "NNTest",
    "min_nntest": "Minimum NNTest",
}
MEANING = (
    "Mean risk stratification (MRS) is the average distance between a person's risk before the test and after it. "
    "Prevalence sets its ceiling, and Youden's index J is the share of that ceiling which the test reaches"
)

KATKI = Citation(
    "Katki and Schiffman",
    2016,
    "Katki HA, Schiffman M. A risk stratification approach for improved interpretation of diagnostic accuracy "
    "statistics. bioRxiv 2016 (preprint). doi:10.1101/080366.",
)
MRS = Statement(
    110,
    "Mean risk stratification (MRS), the average change in risk that a test reveals, is 2J·P(1 − P) at prevalence P, "
    "and the number needed to test is 2/MRS ({}).",
    (KATKI,),
    also_for=("mrs", "nntest", "mrs_difference", "mrs_ratio"),
)


def _odds_needed() -> Table:
    rows = [
        Row([Cell(label), *(Cell(number("odds_ratio", least_odds_ratio(share, fixed) or 0)) for share in SHARES)])
        for label, fixed in SPECIFICITIES.items()
    ]
    return Table(
        "The least odds ratio needed to reach each share of the maximum MRS.",
        tables.header("Share of the maximum", *map(percent, SHARES)),
        rows,
        [f"After {KATKI:narrative}. These values hold at every prevalence and do not depend on the data."],
        cites=(KATKI,),
    )


def _blocks(results: Results) -> list[Block]:
    known = [table for table in results.tables if table.estimate("mrs")]
    if not known:
        return []
    found: list[Block] = []
    ceilings = []
    if not results.plan.summarised:
        note = "The risk before the test is the prevalence; after a positive, the PPV; after a negative, 1 − NPV."
        risks = by_table(results, "Risk of the condition before and after the test.", RISKS, note, tables=known)
        found += present(
            "A test informs a decision by moving a person's risk away from the prevalence",
            [*risk.figures(results), *risks],
        )
        ceilings = by_table(results, "Mean risk stratification beside its ceiling.", STRATIFICATION, tables=known)
    elif results.plan.listed:
        caption = "Predictive values and mean risk stratification of each table."
        ceilings = by_table(results, caption, ("prevalence", "ppv", "npv", "mrs"))
    found += present(MEANING + (". It is given for each table" if results.plan.summarised else ""), ceilings)
    found += present(
        "The same AUC gives less risk stratification the further prevalence is from 50%, and the same risk difference "
        "gives less the further test positivity is from 50%",
        stratification.figures(results),
    )
    return found + present("Coming near the maximum takes a very large odds ratio", [_odds_needed()])


SECTION = SectionKind("risk", "Risk stratification", _blocks, lambda _: [MRS])
