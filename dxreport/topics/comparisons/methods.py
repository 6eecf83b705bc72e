"""This module gives the sentences of the methods for the comparisons that the authors state."""

from collections.abc import Iterator
from dataclasses import replace

from dxreport.analysis.results import Results
from dxreport.report.section import Statement
from dxreport.topics.comparisons.analysis.answers import StatedComparisons
from dxreport.topics.comparisons.analysis.contrasts import Basis
from dxreport.topics.paired.methods import COMPLETE_PAIRS
from dxreport.topics.populations.methods import INDEPENDENT_POPULATIONS

NON_INFERIORITY = Statement(
    "non-inferiority",
    "Non-inferiority was taken as shown where the lower limit of the two-sided interval for the "
    "difference was above minus the margin.",
    also_for=("non-inferiority", "noninferior"),
)
STATEMENT_BY_BASIS = {Basis.PAIRED: COMPLETE_PAIRS, Basis.APART: INDEPENDENT_POPULATIONS}


def statements(results: Results) -> Iterator[Statement]:
    """Say on whom the sides were compared, and what counted as non-inferior."""
    answers = results.of(StatedComparisons).answers
    for basis, statement in STATEMENT_BY_BASIS.items():
        if any(answer.basis is basis for answer in answers):
            yield replace(statement, also_for=("comparison",))
    if any(answer.verdicts for answer in answers):
        yield NON_INFERIORITY
