"""Accuracy corrected for the errors of the reference standard."""

from dxreport.analysis.core.sentences import StatedNumber, compose
from dxreport.analysis.results import Results
from dxreport.report import naming
from dxreport.report.prose import Piece, state_facts
from dxreport.report.section import SectionKind
from dxreport.report.tables import Line, estimates
from dxreport.topics.reference.analysis import BOUNDS, ReferenceErrors
from dxreport.topics.reference.methods import INTERVALS, statements


def _pieces(results: Results) -> list[Piece]:
    topic, stated, lines = results.of(ReferenceErrors), results.study.reference_accuracy, []
    if not (stated and topic.tables):
        return []
    for table in naming.in_order(results):
        group = naming.heading(results, table)
        lines += [
            Line(["Apparent"], table.values, group),
            Line(["Corrected"], topic.tables[table.key], group),
        ]
    text = "The reference was taken to have a sensitivity of {sensitivity} and a specificity of {specificity}."
    result = compose(text, None, **{name: StatedNumber(name, value) for name, value in stated})
    caption = "Estimates before and after correction for the errors of the reference standard."
    return state_facts(
        result,
        {"reference-corrected": estimates(results, caption, ["Estimate"], list(BOUNDS), lines)},
    )


SECTION = SectionKind(
    title="An imperfect reference", pieces=_pieces, methods=statements, intervals=INTERVALS
)
