"""TODO"""

from collections.abc import Iterator
from dataclasses import replace

from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.results import Results
from dxreport.report.section import Statement
from dxreport.report.tables import estimable

MERCALDO = Citation(
    "Mercaldo et al.",
    2007,
    "Mercaldo ND, Lau KF, Zhou XH. Confidence intervals for predictive values with an emphasis to case-control "
    "studies. Stat Med 2007;26:2170–2183.",
)


def statements(results: Results) -> Iterator[Statement]:
    if not estimable(["youden"], results.tables):
        return
    text = (
        "Results were projected to other prevalences by Bayes' theorem, assuming that sensitivity and specificity "
        "carry over"
    )
    ratios = [table.estimate("lr_positive") for table in results.tables]
    if any(ratio and ratio.interval for ratio in ratios):
        text += ", with limits from the likelihood ratios and J ({})."
        yield Statement("projection", text, (MERCALDO,), ("projection", "pooled-mrs"))
    else:
        yield Statement("projection", text + ".", also_for=("projection", "pooled-mrs"))


def if_projected(results: Results) -> list[Statement]:
    """For another section that shows results at the prevalences which the authors state."""
    if not results.study.analysis.prevalences:
        return []
    return [replace(statement, also_for=()) for statement in statements(results)]
