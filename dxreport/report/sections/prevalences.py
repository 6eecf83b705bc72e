"""Predictive values and MRS projected to other prevalences."""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.results import Results
from dxreport.analysis.topics.accuracy import with_own_accuracy
from dxreport.report import naming
from dxreport.report.document import Table
from dxreport.report.figures import prevalence
from dxreport.report.numbers import percent
from dxreport.report.prose import Exhibits, Piece, aside, introduce
from dxreport.report.section import SectionKind, Statement
from dxreport.report.tables import Line, estimable, estimates

ASSUMPTION = "This assumes that sensitivity and specificity carry over to the new setting."
PROJECTED = {
    "ppv": "PPV",
    "npv": "NPV",
    "cnpv": "Risk after a negative",
    "mrs": "MRS",
    "nntest": "NNTest",
}

MERCALDO = Citation(
    "Mercaldo et al.",
    2007,
    "Mercaldo ND, Lau KF, Zhou XH. Confidence intervals for predictive values with an emphasis to case-control "
    "studies. Stat Med 2007;26:2170–2183.",
)


def _table(results: Results) -> list[Table]:
    known = [
        table for table in with_own_accuracy(results, results.tables) if table.estimate("youden")
    ]
    if results.plan.summarised and not results.latent:
        known = [
            table for table in known if results.lead and table.population == results.lead.population
        ]
    entries = naming.arranged(results, known)[1]
    alone = len(results.tables) == 1
    lines = [
        Line([percent(at)], table.projections[at])
        if alone
        else Line(
            [table.names.test if results.latent else naming.title(results, table)],
            table.projections[at],
            f"At a prevalence of {percent(at)}",
        )
        for at in results.study.analysis.prevalences
        for *_, table in entries
    ]
    caption = "Predictive values and risk stratification projected to other prevalences."
    return estimates(
        results, caption, ["Prevalence" if alone else "Test"], PROJECTED, lines, ASSUMPTION
    )


def _pieces(results: Results) -> list[Piece]:
    if results.plan.summarised and not results.lead:  # a pooled result has projections of its own
        return []
    exhibits: Exhibits = {
        "projections": _table(results),
        "projection-plot": prevalence.projections(results),
    }
    projected = introduce("The results are projected to other prevalences", exhibits)
    of_one = {"post-test-plot": prevalence.post_test(results)}
    return [
        *aside(projected, unless=results.study.analysis.prevalences),
        *aside(
            introduce("The probability after the test can be read for any one {person}", of_one)
        ),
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
        yield Statement(145, text, (MERCALDO,), ("projection", "pooled-mrs"))
    else:
        yield Statement(145, text + ".", also_for=("projection", "pooled-mrs"))


def if_projected(results: Results) -> list[Statement]:
    """For another section that shows results at the prevalences which the authors state."""
    if not results.study.analysis.prevalences:
        return []
    return [statement._replace(also_for=()) for statement in _methods(results)]


SECTION = SectionKind("prevalences", "Other prevalences", _pieces, _methods, agreement_title=None)
