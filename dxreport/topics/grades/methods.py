"""TODO"""

from collections.abc import Iterator

from dxreport.analysis.core.table import estimate_in
from dxreport.analysis.results import Results
from dxreport.report.section import Statement
from dxreport.topics.grades.analysis import Grades
from dxreport.topics.prevalences.methods import if_projected
from dxreport.topics.scores.methods import MANN_WHITNEY


def statements(results: Results) -> Iterator[Statement]:
    graded = results.of(Grades).tables.values()
    if any(each.grades[0].risks for each in graded):
        yield from if_projected(results)
    if any(each.roc for each in graded):
        yield MANN_WHITNEY
    if any(estimate_in(each.values, "total_gain") for each in graded):
        text = (
            "For graded results, the total gain is the mean absolute difference between the risk in each {person}'s "
            "category and the prevalence."
        )
        yield Statement("total-gain", text)
