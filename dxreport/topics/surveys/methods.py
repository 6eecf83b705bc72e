"""This module gives the methods and the citations for the corrected prevalence of a survey."""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.core.table import estimate_in
from dxreport.analysis.results import Results
from dxreport.report.section import IntervalMethod, Statement
from dxreport.stats.estimate import Method
from dxreport.topics.surveys.analysis import Surveys

LANG = Citation(
    "Lang and Reiczigel",
    2014,
    "Lang Z, Reiczigel J. Confidence limits for prevalence of disease adjusted for estimated "
    "sensitivity and specificity. Prev Vet Med 2014;113:13–22.",
)
ROGAN = Citation(
    "Rogan and Gladen",
    1978,
    "Rogan WJ, Gladen B. Estimating prevalence from the results of a screening test. "
    "Am J Epidemiol 1978;107:71–76.",
)

INTERVALS = {
    Method.LANG_REICZIGEL: IntervalMethod(
        "Adjusted Wald, allowing for uncertain sensitivity and specificity", (LANG,)
    )
}


def statements(results: Results) -> Iterator[Statement]:
    """Yield a sentence on the correction, if it gave a prevalence for any survey."""
    corrections = results.of(Surveys).corrections
    if any(estimate_in(correction.values, "true_prevalence") for correction in corrections):
        yield Statement(
            "surveys",
            "Survey positivity was corrected for the test's errors ({}).",
            cites=(ROGAN,),
            also_for=("survey",),
        )
