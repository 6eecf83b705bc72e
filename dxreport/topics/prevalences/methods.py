"""This module says in the methods how results were projected to other prevalences."""

from collections.abc import Iterator
from dataclasses import replace

from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.results import Results
from dxreport.report.section import Statement
from dxreport.report.tables import estimable_measures

MERCALDO = Citation(
    "Mercaldo et al.",
    2007,
    "Mercaldo ND, Lau KF, Zhou XH. Confidence intervals for predictive values with an emphasis to "
    "case-control studies. Stat Med 2007;26:2170–2183.",
)

# These findings quote a projection, so they need its method even if this section is left out.
FINDINGS_THAT_PROJECT = ("projection", "pooled-mrs")


def statements(results: Results) -> Iterator[Statement]:
    """Yield the sentence on projection, if any table has both a sensitivity and a specificity."""
    if not estimable_measures(["youden"], results.tables):
        return
    text = (
        "Results were projected to other prevalences by Bayes' theorem, assuming that sensitivity "
        "and specificity carry over"
    )
    ratios = [table.estimate("lr_positive") for table in results.tables]
    if any(ratio and ratio.interval for ratio in ratios):
        text += ", with limits from the likelihood ratios and J ({})."
        yield Statement("projection", text, (MERCALDO,), also_for=FINDINGS_THAT_PROJECT)
    else:
        yield Statement("projection", text + ".", also_for=FINDINGS_THAT_PROJECT)


def projection_methods(results: Results) -> list[Statement]:
    """Return the sentence on projection, for another section that shows projected results.

    It is then printed only with that section. There is none if the authors state no prevalences.
    """
    if not results.study.analysis.prevalences:
        return []
    return [replace(statement, also_for=()) for statement in statements(results)]
