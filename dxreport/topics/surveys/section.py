"""The prevalence behind a survey's share of positive results."""

from dxreport.analysis.results import Results
from dxreport.report import naming
from dxreport.report.numbers import plural
from dxreport.report.prose import Piece, introduce
from dxreport.report.section import SectionKind
from dxreport.report.tables import Line, estimates
from dxreport.topics.surveys.analysis import Surveys
from dxreport.topics.surveys.methods import INTERVALS, statements


def _pieces(results: Results) -> list[Piece]:
    lines = []
    for survey, table, values, _ in results.of(Surveys).surveys:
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


SECTION = SectionKind(
    title="Corrected prevalence", pieces=_pieces, methods=statements, intervals=INTERVALS
)
