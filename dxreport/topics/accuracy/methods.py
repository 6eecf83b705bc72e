"""TODO"""

from collections.abc import Iterator

from dxreport.analysis.results import Results
from dxreport.report.numbers import join
from dxreport.report.section import OF_A_TABLE, Statement
from dxreport.report.tables import estimable
from dxreport.topics.indeterminate.analysis import Indeterminate
from dxreport.topics.sampling.methods import sampling_methods
from dxreport.topics.verification.methods import verification_methods

INCOMPLETE = Statement(
    "missing-values",
    "{People} with a missing value were left out only of the analyses that needed it.",
    also_for=OF_A_TABLE,
)


def _measures(results: Results) -> Iterator[Statement]:
    if results.tables and not results.plan.has_reference:
        text = (
            "Each test was cross-tabulated against the comparator. As that is no reference standard, we report "
            "positive, negative and overall percent agreement and Cohen's kappa."
        )
        yield Statement("measures-estimated", text, also_for=OF_A_TABLE)
    elif (sides := estimable(["sensitivity", "specificity"], results.tables)) and not estimable(
        ["youden"], results.tables
    ):
        yield Statement(
            "measures-estimated",
            f"Against the reference standard, we estimated {join(sides)}.",
            also_for=OF_A_TABLE,
        )
    elif sides:
        opening = "We" if results.latent else "Against the reference standard, we"
        opening += " estimated each test's sensitivity, specificity"
        youden = "and Youden's index (J, sensitivity + specificity − 1)."
        short = Statement("measures-estimated", f"{opening} {youden}", also_for=OF_A_TABLE)
        if results.plan.is_summarised:
            yield short
        else:
            text = f"{opening}, likelihood ratios {youden}"
            yield Statement("measures-estimated", text, also_for=("lr_positive",), otherwise=short)


def _left_out(results: Results) -> Iterator[Statement]:
    handlings = results.of(Indeterminate).tables.values()
    if handlings:
        yield Statement(
            "indeterminate-left-out",
            "Indeterminate results were left out of the main estimates.",
            also_for=OF_A_TABLE,
        )
    if any(each.scenarios for each in handlings):
        yield Statement(
            "indeterminate-recounted",
            "They were then counted as positive, as negative and as errors.",
        )
    if any(branch.inconclusive for table in results.tables for branch in table.branches.values()):
        text = "{People} with an inconclusive reference result were treated as unverified."
        yield Statement("inconclusive-reference", text, also_for=OF_A_TABLE)
    if results.study.has_missing_values:
        yield INCOMPLETE


def statements(results: Results) -> list[Statement]:
    return [
        *_measures(results),
        *sampling_methods(results),
        *verification_methods(results),
        *_left_out(results),
    ]
