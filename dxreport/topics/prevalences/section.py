"""Predictive values and MRS projected to other prevalences."""

from dxreport.analysis.results import Results
from dxreport.report import naming
from dxreport.report.document import Table
from dxreport.report.numbers import percent
from dxreport.report.prose import Exhibits, Piece, for_appendix, introduce
from dxreport.report.section import SectionKind
from dxreport.report.tables import Line, estimates
from dxreport.topics.prevalences import projection_plots
from dxreport.topics.prevalences.methods import statements

ASSUMPTION = "This assumes that sensitivity and specificity carry over to the new setting."
PROJECTED = {
    "ppv": "PPV",
    "npv": "NPV",
    "cnpv": "Risk after a negative",
    "mrs": "MRS",
    "nntest": "NNTest",
}


def _table(results: Results) -> list[Table]:
    known = [
        table for table in results.with_own_accuracy(results.tables) if table.estimate("youden")
    ]
    if results.plan.is_summarised and not results.latent:
        known = [
            table
            for table in known
            if results.lead_table and table.population == results.lead_table.population
        ]
    entries = naming.arranged(results, known)[1]
    alone = len(results.tables) == 1
    lines = [
        Line([percent(at)], table.projections[at])
        if alone
        else Line(
            [table.names.test if results.latent else naming.title(results, table)],
            table.projections[at],
            f"At a prevalence of {percent(at)}",
        )
        for at in results.study.analysis.prevalences
        for *_, table in entries
    ]
    caption = "Predictive values and risk stratification projected to other prevalences."
    return estimates(
        results, caption, ["Prevalence" if alone else "Test"], PROJECTED, lines, ASSUMPTION
    )


def _pieces(results: Results) -> list[Piece]:
    if (
        results.plan.is_summarised and not results.lead_table
    ):  # a pooled result has projections of its own
        return []
    exhibits: Exhibits = {
        "projections": _table(results),
        "projection-plot": projection_plots.projections(results),
    }
    projected = introduce("The results are projected to other prevalences", exhibits)
    of_one = {"post-test-plot": projection_plots.post_test(results)}
    return [
        *for_appendix(projected, unless=results.study.analysis.prevalences),
        *for_appendix(
            introduce("The probability after the test can be read for any one {person}", of_one)
        ),
    ]


SECTION = SectionKind(
    title="Other prevalences", pieces=_pieces, methods=statements, needs_reference=True
)
