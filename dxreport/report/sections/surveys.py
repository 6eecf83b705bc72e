"""The prevalence behind a survey's share of positive results."""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.core.table import estimate_in
from dxreport.analysis.results import Results
from dxreport.analysis.topics.surveys import Surveys
from dxreport.report import naming
from dxreport.report.numbers import plural
from dxreport.report.prose import Piece, introduce
from dxreport.report.section import IntervalMethod, SectionKind, Statement
from dxreport.report.tables import Line, estimates
from dxreport.stats.estimate import Method

LANG = Citation(
    "Lang and Reiczigel",
    2014,
    "Lang Z, Reiczigel J. Confidence limits for prevalence of disease adjusted for estimated sensitivity and "
    "specificity. Prev Vet Med 2014;113:13–22.",
)
ROGAN = Citation(
    "Rogan and Gladen",
    1978,
    "Rogan WJ, Gladen B. Estimating prevalence from the results of a screening test. Am J Epidemiol 1978;107:71–76.",
)
INTERVALS = {
    Method.LANG_REICZIGEL: IntervalMethod(
        "Adjusted Wald, allowing for uncertain sensitivity and specificity", (LANG,)
    )
}


def _pieces(results: Results) -> list[Piece]:
    lines = []
    for survey, table, values, _ in results.topic(Surveys).surveys:
        label = (
            f"{survey.name} ({plural(survey.tested, 'person')})" if survey.tested else survey.name
        )
        lines.append(Line([label], table.values | values, naming.title(results, table)))
    columns = {
        "positivity": "Positive in the survey",
        "sensitivity": "Sensitivity",
        "specificity": "Specificity",
        "true_prevalence": "Corrected prevalence",
    }
    note = "The correction holds if the test is as accurate in the survey as it was in this study."
    exhibit = estimates(
        results,
        "Prevalence corrected for the errors of the test.",
        ["Survey"],
        columns,
        lines,
        note,
    )
    return introduce("The surveys are corrected for the errors of the test", {"surveys": exhibit})


def _methods(results: Results) -> Iterator[Statement]:
    if any(estimate_in(each.values, "true_prevalence") for each in results.topic(Surveys).surveys):
        yield Statement(
            260,
            "Survey positivity was corrected for the test's errors ({}).",
            (ROGAN,),
            ("survey",),
        )


SECTION = SectionKind("surveys", "Corrected prevalence", _pieces, _methods, INTERVALS)
