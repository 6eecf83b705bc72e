"""This module words the findings and the caution on the corrected prevalence of surveys."""

from dxreport.analysis.core.sentences import Caution, Placed, as_findings, compose, named_or_counted
from dxreport.analysis.results import Results, Wording
from dxreport.topics.surveys.analysis import Surveys

MOST_ON_PAGE_ONE = 2  # The other corrections are left to the table.

SURVEY_FINDING = (
    "In the survey “{name}”, {positivity} tested positive; corrected for the test's errors, "
    "prevalence was {true_prevalence_ci}."
)

PREVALENCE_CLIPPED = Caution(
    "prevalence-clipped",
    "The corrected prevalence in {where} fell outside 0 to 100% and was clipped: the test's "
    "sensitivity or specificity may not hold there.",
)


def findings(results: Results) -> list[Placed]:
    """State the positivity and the corrected prevalence of the first few surveys."""
    sentences = []
    for correction in results.of(Surveys).corrections[:MOST_ON_PAGE_ONE]:
        sentences += compose(SURVEY_FINDING, correction.values, name=correction.survey.name)
    return as_findings("survey", sentences)


def cautions(results: Results) -> list[Placed]:
    """Caution about the surveys whose corrected prevalence fell outside 0 to 100%."""
    corrections = results.of(Surveys).corrections
    names = [correction.survey.name for correction in corrections if correction.is_clipped]
    return PREVALENCE_CLIPPED.about(named_or_counted(names, "surveys"))


WORDING = Wording(findings=findings, cautions=cautions, is_about_whole_study=True)
