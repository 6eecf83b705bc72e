"""Predictive values and MRS projected to other prevalences."""

from collections.abc import Iterator, Sequence

from dxreport.analysis.core.sentences import Citation, said
from dxreport.analysis.results import Results
from dxreport.analysis.topics import accuracy
from dxreport.report import naming
from dxreport.report.document import Table
from dxreport.report.figures import prevalence
from dxreport.report.numbers import percent
from dxreport.report.prose import Exhibit, Piece, aside, introduce, present
from dxreport.report.section import SectionKind, Statement
from dxreport.report.tables import Line, estimable, estimates

ASSUMPTION = "This assumes that sensitivity and specificity carry over to the new setting."
PROJECTED = {"ppv": "PPV", "npv": "NPV", "cnpv": "Risk after a negative", "mrs": "MRS", "nntest": "NNTest"}

MERCALDO = Citation(
    "Mercaldo et al.",
    2007,
    "Mercaldo ND, Lau KF, Zhou XH. Confidence intervals for predictive values with an emphasis to case-control "
    "studies. Stat Med 2007;26:2170–2183.",
)


def _table(results: Results) -> list[Table]:
    entries = naming.arranged(results, [table for table in results.tables if table.estimate("youden")])[1]
    alone = len(results.tables) == 1
    lines = [
        Line([percent(at)], table.projections[at])
        if alone
        else Line([naming.title(results, table)], table.projections[at], f"At a prevalence of {percent(at)}")
        for at in results.study.analysis.prevalences
        for *_, table in entries
    ]
    caption = "Predictive values and risk stratification projected to other prevalences."
    return estimates(results, caption, ["Prevalence" if alone else "Test"], PROJECTED, lines)


def _pieces(results: Results) -> list[Piece]:
    result = []
    for table in naming.featured(results, [table for table in results.tables if table.estimate("youden")]):
        result = accuracy.projected(table)
    exhibits: dict[str, Sequence[Exhibit]] = {
        "projections": _table(results),
        "projection-plot": prevalence.projections(results),
    }
    rarer = "As the condition becomes rarer, a positive result is less often right and a negative one more often"
    own = "For one {person}, the probability before the test takes the place of the prevalence"
    return [
        *aside(present(result and result + said(ASSUMPTION), exhibits, rarer), results.study.analysis.prevalences),
        *aside(introduce(own, {"post-test-plot": prevalence.post_test(results)})),
    ]


def _methods(results: Results) -> Iterator[Statement]:
    if not estimable(["youden"], results.tables):
        return
    text = (
        "Results were projected to other prevalences by Bayes' theorem, assuming that sensitivity and specificity "
        "carry over"
    )
    ratios = [table.estimate("lr_positive") for table in results.tables]
    if any(ratio and ratio.interval for ratio in ratios):
        text += ", with limits from the likelihood ratios and J ({})."
        yield Statement(220, text, (MERCALDO,), ("projection", "pooled-mrs"))
    else:
        yield Statement(220, text + ".", also_for=("projection", "pooled-mrs"))


def if_projected(results: Results) -> list[Statement]:
    """For another section that shows results at the prevalences which the authors state."""
    if not results.study.analysis.prevalences:
        return []
    return [statement._replace(also_for=()) for statement in _methods(results)]


SECTION = SectionKind("prevalences", "Other prevalences", _pieces, _methods, agreement_title=None, in_full_only=True)
