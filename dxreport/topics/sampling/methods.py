"""This module says in the methods how published rates and case-control samples were handled."""

from collections.abc import Iterator

from dxreport.analysis.results import Results
from dxreport.report.section import TWO_BY_TWO_MEASURES, Statement

PUBLISHED_RATES = Statement(
    "published-rates",
    "Where only rates were published, the measures were derived from them and no counts were "
    "reconstructed.",
    also_for=TWO_BY_TWO_MEASURES,
)
CASE_CONTROL_AT_A_PREVALENCE = Statement(
    "case-control-at-a-prevalence",
    "In case-control samples, measures that depend on prevalence were found by Bayes' theorem at "
    "the stated prevalence.",
    also_for=("ppv", "npv", "mrs", "kappa"),
)
CASE_CONTROL_WITHOUT_PREVALENCE = Statement(
    "case-control-without-prevalence",
    "A case-control sample with no stated prevalence gave no estimates of measures that depend on "
    "it.",
    also_for=TWO_BY_TWO_MEASURES,
)


def sampling_methods(results: Results) -> Iterator[Statement]:
    """Yield the sentences on published rates and case-control samples that this study needs."""
    if any(table.origin == "rates" for table in results.tables):
        yield PUBLISHED_RATES

    case_control = [table for table in results.tables if table.design == "case-control"]
    with_both_sides = [table for table in case_control if table.estimate("youden")]
    # A table has `cells` only if its prevalence is known.
    if any(table.cells for table in with_both_sides):
        yield CASE_CONTROL_AT_A_PREVALENCE
    if not all(table.cells for table in with_both_sides):
        yield CASE_CONTROL_WITHOUT_PREVALENCE
