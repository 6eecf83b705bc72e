"""This module makes the section on accuracy corrected for the errors of the reference standard."""

from dxreport.analysis.core.sentences import StatedNumber, compose
from dxreport.analysis.results import Results
from dxreport.report import naming
from dxreport.report.document import Table
from dxreport.report.prose import Piece, state_facts
from dxreport.report.section import SectionKind
from dxreport.report.tables import EstimateRow, tabulate_estimates
from dxreport.topics.reference.analysis import BOUNDS, ReferenceErrors
from dxreport.topics.reference.methods import INTERVALS, statements


def _before_and_after_table(results: Results, corrections: ReferenceErrors) -> list[Table]:
    """Return a list of the one table of each test's accuracy, before and after correction."""
    lines = []
    for table in naming.tables_in_order(results):
        heading = naming.table_heading(results, table)
        lines.append(EstimateRow(["Apparent"], table.values, heading))
        lines.append(EstimateRow(["Corrected"], corrections.tables[table.key], heading))
    caption = "Estimates before and after correction for the errors of the reference standard."
    measures = list(BOUNDS)
    return tabulate_estimates(results, caption, ["Estimate"], measures, lines)


def _pieces(results: Results) -> list[Piece]:
    """Return the reference's stated accuracy with the table, or nothing if none is stated."""
    corrections = results.of(ReferenceErrors)
    reference = results.study.reference_accuracy
    if not (reference and corrections.tables):
        return []
    stated_accuracy = compose(
        "The reference was taken to have a sensitivity of {sensitivity} and a specificity of "
        "{specificity}.",
        sensitivity=StatedNumber("sensitivity", reference.sensitivity),
        specificity=StatedNumber("specificity", reference.specificity),
    )
    exhibits = {"reference-corrected": _before_and_after_table(results, corrections)}
    return state_facts(stated_accuracy, exhibits)


SECTION = SectionKind(
    title="An imperfect reference", pieces=_pieces, methods=statements, intervals=INTERVALS
)
