"""This module makes the section on the prevalence behind a survey's share of positive results."""

from dxreport.analysis.results import Results
from dxreport.report import naming
from dxreport.report.numbers import write_count
from dxreport.report.prose import Piece, introduce
from dxreport.report.section import SectionKind
from dxreport.report.tables import EstimateRow, tabulate_estimates
from dxreport.topics.surveys.analysis import CorrectedSurvey, Surveys
from dxreport.topics.surveys.methods import INTERVALS, statements

COLUMN_HEADS = {
    "positivity": "Positive in the survey",
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
    "true_prevalence": "Corrected prevalence",
}


def _survey_line(results: Results, correction: CorrectedSurvey) -> EstimateRow:
    """Return a survey's row, under the title of the table whose accuracy corrected it."""
    survey = correction.survey
    label = survey.name
    if survey.tested:
        label += f" ({write_count(survey.tested, 'person')})"
    # The survey's positivity takes the place of the table's own.
    values = correction.table.values | correction.values
    return EstimateRow([label], values, naming.table_title(results, correction.table))


def _pieces(results: Results) -> list[Piece]:
    """Return a passage with the table of corrected prevalences, or nothing without a survey."""
    lines = [_survey_line(results, correction) for correction in results.of(Surveys).corrections]
    caption = "Prevalence corrected for the errors of the test."
    note = "The correction holds if the test is as accurate in the survey as it was in this study."
    exhibit = tabulate_estimates(results, caption, ["Survey"], COLUMN_HEADS, lines, note)
    return introduce("The surveys are corrected for the errors of the test", {"surveys": exhibit})


SECTION = SectionKind(
    title="Corrected prevalence", pieces=_pieces, methods=statements, intervals=INTERVALS
)
