"""TODO"""

from dxreport.analysis.core.sentences import Caution, Placed
from dxreport.analysis.results import Results, Wording
from dxreport.topics.grades.analysis import Grades

LOWERS_RISK = Caution(
    "category-lowers-risk",
    (
        "For {where}, a category counts as positive although its risk is below the prevalence, so MRS falls short of the "
        "total gain."
    ),
)


def cautions(results: Results) -> list[Placed]:
    grades = results.of(Grades)
    lowering = {
        key
        for key, graded in grades.tables.items()
        if any(grade.lowers_risk for grade in graded.grades)
    }
    return LOWERS_RISK.about(results.name_tables(lambda table: table.key in lowering))


WORDING = Wording(cautions=cautions)
