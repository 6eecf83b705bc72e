"""This module says in the methods which measures were estimated, and from whom."""

from collections.abc import Iterator

from dxreport.analysis.results import Results
from dxreport.report.numbers import join
from dxreport.report.section import TWO_BY_TWO_MEASURES, Statement
from dxreport.report.tables import estimable_measures
from dxreport.topics.indeterminate.methods import indeterminate_methods
from dxreport.topics.sampling.methods import sampling_methods
from dxreport.topics.verification.methods import verification_methods

AGREEMENT_MEASURES = Statement(
    "measures-estimated",
    "Each test was cross-tabulated against the comparator. As that is no reference standard, we "
    "report positive, negative and overall percent agreement and Cohen's kappa.",
    also_for=TWO_BY_TWO_MEASURES,
)
MISSING_VALUES_LEFT_OUT = Statement(
    "missing-values",
    "{People} with a missing value were left out only of the analyses that needed it.",
    also_for=TWO_BY_TWO_MEASURES,
)


def _measures_estimated(results: Results) -> Statement | None:
    """Return the sentence that names the measures estimated, or None if none could be."""
    if results.tables and not results.plan.has_reference:
        return AGREEMENT_MEASURES

    sides = estimable_measures(["sensitivity", "specificity"], results.tables)
    if not sides:
        return None
    # Youden's index is estimable only where one table has both sensitivity and specificity.
    if not estimable_measures(["youden"], results.tables):
        text = f"Against the reference standard, we estimated {join(sides)}."
        return Statement("measures-estimated", text, also_for=TWO_BY_TWO_MEASURES)

    opening = "We" if results.latent else "Against the reference standard, we"
    opening += " estimated each test's sensitivity, specificity"
    ending = "and Youden's index (J, sensitivity + specificity − 1)."
    without_ratios = Statement(
        "measures-estimated", f"{opening} {ending}", also_for=TWO_BY_TWO_MEASURES
    )
    if results.plan.is_summarised:
        return without_ratios
    return Statement(
        "measures-estimated",
        f"{opening}, likelihood ratios {ending}",
        also_for=("lr_positive",),
        otherwise=without_ratios,
    )


def statements(results: Results) -> Iterator[Statement]:
    """Yield the sentences on the measures estimated and on missing values.

    Sampling, verification and indeterminate results have no section of their own, so their
    sentences are yielded here too.
    """
    if measures := _measures_estimated(results):
        yield measures
    yield from sampling_methods(results)
    yield from verification_methods(results)
    yield from indeterminate_methods(results)
    if results.study.has_missing_values:
        yield MISSING_VALUES_LEFT_OUT
