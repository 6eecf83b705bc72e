"""This module gives the methods' sentences on graded results."""

from collections.abc import Iterator

from dxreport.analysis.core.table import estimate_in
from dxreport.analysis.results import Results
from dxreport.report.section import Statement
from dxreport.topics.grades.analysis import Grades
from dxreport.topics.prevalences.methods import projection_methods
from dxreport.topics.scores.methods import MANN_WHITNEY

TOTAL_GAIN_DEFINITION = Statement(
    "total-gain",
    "For graded results, the total gain is the mean absolute difference between the risk in each "
    "{person}'s category and the prevalence.",
)


def statements(results: Results) -> Iterator[Statement]:
    """Say how the projected risks, the ROC area and the total gain were found, where any were."""
    graded_results = results.of(Grades).tables.values()
    if any(graded.grades[0].projected_risks for graded in graded_results):
        yield from projection_methods(results)
    if any(graded.roc for graded in graded_results):
        yield MANN_WHITNEY
    if any(estimate_in(graded.values, "total_gain") for graded in graded_results):
        yield TOTAL_GAIN_DEFINITION
