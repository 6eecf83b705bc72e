"""This module words the caution on graded results."""

from dxreport.analysis.core.sentences import Caution, Placed
from dxreport.analysis.results import Results, Wording
from dxreport.topics.grades.analysis import Grades

POSITIVE_CATEGORY_LOWERS_RISK = Caution(
    "category-lowers-risk",
    "For {where}, a category counts as positive although its risk is below the prevalence{effect}.",
)


def cautions(results: Results) -> list[Placed]:
    """Warn if a category counts as positive although it makes the condition less likely."""
    affected = set()
    for key, graded in results.of(Grades).tables.items():
        if any(grade.is_positive_but_lowers_risk for grade in graded.grades):
            affected.add(key)
    where = results.name_tables(lambda table: table.key in affected)
    effect = ", so MRS falls short of the total gain" if results.study.report.mrs else ""
    return POSITIVE_CATEGORY_LOWERS_RISK.about(where, effect=effect)


WORDING = Wording(cautions=cautions)
