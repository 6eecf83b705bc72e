"""Accuracy corrected for the errors of the reference standard."""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Citation, Stated, said
from dxreport.analysis.core.table import estimates_in
from dxreport.analysis.results import Results
from dxreport.analysis.topics.reference_errors import BOUNDS, ReferenceErrors
from dxreport.report import naming
from dxreport.report.prose import Piece, state
from dxreport.report.section import IntervalMethod, SectionKind, Statement
from dxreport.report.tables import Line, estimates
from dxreport.stats.draws import DRAWS
from dxreport.stats.estimate import Method

GART = Citation(
    "Gart and Buck",
    1966,
    "Gart JJ, Buck AA. Comparison of a screening test and a reference test in epidemiologic studies. II. A "
    "probabilistic model for the comparison of diagnostic tests. Am J Epidemiol 1966;83:593–602.",
)
INTERVALS = {
    Method.CORRECTED_DRAWS: IntervalMethod(
        f"Corrected for the reference: percentiles of {DRAWS:,} draws from the Jeffreys Dirichlet distribution, "
        "clipped to their range",
        random=True,
    )
}


def _pieces(results: Results) -> list[Piece]:
    topic, stated, lines = results.topic(ReferenceErrors), results.study.reference_accuracy, []
    if not (stated and topic.tables):
        return []
    for table in naming.in_order(results):
        group = naming.heading(results, table)
        lines += [
            Line(["Apparent"], table.values, group),
            Line(["Corrected"], topic.tables[table.key], group),
        ]
    text = "The reference was taken to have a sensitivity of {sensitivity} and a specificity of {specificity}."
    result = said(text, None, **{name: Stated(name, value) for name, value in stated})
    caption = "Estimates before and after correction for the errors of the reference standard."
    return state(
        result,
        {"reference-corrected": estimates(results, caption, ["Estimate"], list(BOUNDS), lines)},
    )


def _methods(results: Results) -> Iterator[Statement]:
    if any(map(estimates_in, results.topic(ReferenceErrors).tables.values())):
        text = (
            "Estimates were corrected for the stated sensitivity and specificity of the reference standard, assuming "
            "that it errs independently of each test ({})."
        )
        yield Statement(155, text, (GART,), ("reference-corrected",))


SECTION = SectionKind("reference", "An imperfect reference", _pieces, _methods, INTERVALS)
