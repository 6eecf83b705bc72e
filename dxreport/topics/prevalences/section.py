"""This module makes the section on predictive values and MRS at other prevalences."""

from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results
from dxreport.report import naming
from dxreport.report.document import Table
from dxreport.report.numbers import write_percentage
from dxreport.report.prose import Exhibits, Piece, for_appendix, introduce
from dxreport.report.section import SectionKind
from dxreport.report.style import may_show
from dxreport.report.tables import EstimateRow, tabulate_estimates
from dxreport.topics.prevalences import projection_plots
from dxreport.topics.prevalences.methods import statements

# This gives each measure of the table with its heading.
PROJECTED_COLUMNS = {
    "ppv": "PPV",
    "npv": "NPV",
    "cnpv": "Risk after a negative",
    "mrs": "MRS",
    "nntest": "NNTest",
}


def _tables_to_project(results: Results) -> list[TableResult]:
    """Return the tables that have a sensitivity and a specificity of their own.

    In a summarised report only those in the lead table's population are kept, unless a latent-class
    model has already left one for each test.
    """
    distinct = results.with_own_accuracy(results.tables)
    tables = [table for table in distinct if table.estimate("youden")]
    if not results.plan.is_summarised or results.latent:
        return tables
    lead = results.lead_table
    if lead is None:
        return []
    return [table for table in tables if table.population == lead.population]


def _table_of_projections(results: Results) -> list[Table]:
    """Return the table of results at the authors' prevalences, or nothing if they state none.

    A study of one table has a row for each prevalence, and any other has a group of rows for each.
    """
    _, entries = naming.arrange_tables(results, _tables_to_project(results))
    has_one_table = len(results.tables) == 1
    lines = []
    for prevalence in results.study.analysis.prevalences:
        for _, _, table in entries:
            values = table.projections[prevalence]
            if has_one_table:
                lines.append(EstimateRow([write_percentage(prevalence)], values))
            else:
                label = table.names.test if results.latent else naming.table_title(results, table)
                lines.append(
                    EstimateRow(
                        [label], values, f"At a prevalence of {write_percentage(prevalence)}"
                    )
                )

    subject = (
        "Predictive values and risk stratification" if may_show("mrs") else "Predictive values"
    )
    caption = f"{subject} projected to other prevalences."
    first_heading = "Prevalence" if has_one_table else "Test"
    note = "This assumes that sensitivity and specificity carry over to the new setting."
    return tabulate_estimates(results, caption, [first_heading], PROJECTED_COLUMNS, lines, note)


def _pieces(results: Results) -> list[Piece]:
    """Return the projections, and the plot of post-test probability for the appendix.

    The projections go there too, unless the authors state some prevalences.
    """
    if results.plan.is_summarised and not results.lead_table:
        return []  # A pooled result has projections of its own.

    exhibits: Exhibits = {
        "projections": _table_of_projections(results),
        "projection-plot": projection_plots.predictive_value_figures(results),
    }
    projections = introduce("The results are projected to other prevalences", exhibits)
    exhibits = {"post-test-plot": projection_plots.post_test_figures(results)}
    plot = introduce("The probability after the test can be read for any one {person}", exhibits)
    return [
        *for_appendix(projections, unless=results.study.analysis.prevalences),
        *for_appendix(plot),
    ]


SECTION = SectionKind(
    title="Other prevalences", pieces=_pieces, methods=statements, needs_reference=True
)
