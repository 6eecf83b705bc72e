"""This module says in the methods how kappa was weighted."""

from collections.abc import Iterator

from dxreport.analysis.results import Results
from dxreport.report.numbers import write_unrounded
from dxreport.report.section import Statement
from dxreport.report.tables import estimable_measures
from dxreport.topics.sampling.wording import KRAEMER


def statements(results: Results) -> Iterator[Statement]:
    """Yield the source of weighted kappa and the study's weight, if any table has a kappa."""
    if estimable_measures(["kappa"], results.tables):
        weight = write_unrounded(results.study.analysis.false_negative_weight)
        template = (
            f"Weighted kappas follow {{:narrative}}, with a weight of {weight} on false negatives "
            "unless stated."
        )
        yield Statement("weighted-kappa", template, (KRAEMER,))
