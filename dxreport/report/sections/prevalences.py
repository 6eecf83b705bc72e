"""Predictive values and MRS projected to other prevalences."""

from collections.abc import Iterator

from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.results import Results
from dxreport.report import naming
from dxreport.report.document import Block, Paragraph, Table
from dxreport.report.figures import prevalence
from dxreport.report.numbers import number, percent
from dxreport.report.prose import present
from dxreport.report.section import SectionKind, Statement
from dxreport.report.tables import Line, estimable, estimates

ASSUMPTION = (
    "Projections assume that sensitivity and specificity carry over to the new setting. They often do not, because "
    "the mix of patients changes with the prevalence."
)
PROJECTED = {"ppv": "PPV", "npv": "NPV", "cnpv": "Risk after a negative", "mrs": "MRS", "nntest": "NNTest"}
MOST_RANGES = 4

MERCALDO = Citation(
    "Mercaldo et al.",
    2007,
    "Mercaldo ND, Lau KF, Zhou XH. Confidence intervals for predictive values with an emphasis to case-control "
    "studies. Stat Med 2007;26:2170–2183.",
)


def _ranges(results: Results) -> list[str]:
    """How far the study's own populations depart from that assumption."""
    found: list[str] = []
    for test, group in results.by_test.items():
        spans = []
        for name in ("sensitivity", "specificity"):
            values = sorted(estimate.value for table in group if (estimate := table.estimate(name)))
            if values and (low := number(name, values[0])) != (high := number(name, values[-1])):
                spans.append(f"{name} from {low} to {high}")
        if spans:
            opening = "For" if found else "Across this study's own populations, the estimates vary. For"
            found.append(f"{opening} {test_phrase(results.study, test)} they run in {' and in '.join(spans)}.")
    return found[:MOST_RANGES]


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


def _blocks(results: Results) -> list[Block]:
    found = present(
        "As the condition becomes rarer, a positive result is less often right and a negative one more often",
        [*prevalence.projections(results), *_table(results)],
    )
    found += present(
        "For one person, their own probability before the test takes the place of the prevalence",
        prevalence.post_test(results),
    )
    return [Paragraph([" ".join([ASSUMPTION, *_ranges(results)])], "lead-in"), *found] if found else []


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


SECTION = SectionKind("prevalences", "Other prevalences", _blocks, _methods, agreement_title=None, in_full_only=True)
