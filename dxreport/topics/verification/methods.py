"""This module says in the methods how those without a reference result were dealt with."""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.core.table import TableResult, estimates_in
from dxreport.analysis.results import Results
from dxreport.report.section import TWO_BY_TWO_MEASURES, Statement
from dxreport.topics.verification.analysis import Verification

BEGG = Citation(
    "Begg and Greenes",
    1983,
    "Begg CB, Greenes RA. Assessment of diagnostic tests when disease verification is subject to "
    "selection bias. Biometrics 1983;39:207–215.",
)

TWO_STAGE_CORRECTION = Statement(
    "two-stage-correction",
    "Where only some {participants} were verified, estimates were corrected on the assumption that "
    "verification depended on test results alone ({}).",
    (BEGG,),
    also_for=TWO_BY_TWO_MEASURES,
)
VERIFICATION_WEIGHTS = Statement(
    "verification-weights",
    "The verified were weighted up to all those with the same results on the tests that decided "
    "verification.",
    also_for=TWO_BY_TWO_MEASURES,
)
UNEQUAL_VERIFICATION_CORRECTION = Statement(
    "unequal-verification",
    "Where the share verified differed by test result, corrected values were also found ({}).",
    (BEGG,),
    also_for=("unequal-verification",),
)
INCONCLUSIVE_REFERENCE = Statement(
    "inconclusive-reference",
    "{People} with an inconclusive reference result were treated as unverified.",
    also_for=TWO_BY_TWO_MEASURES,
)


def _has_inconclusive_reference(table: TableResult) -> bool:
    """Tell whether the reference standard was inconclusive for any of a table's people."""
    return any(branch.inconclusive for branch in table.branches.values())


def verification_methods(results: Results) -> Iterator[Statement]:
    """Yield a sentence for each correction made, and one on any inconclusive reference results."""
    verification = results.of(Verification)
    if any(two_stage.is_corrected for two_stage in verification.two_stage.values()):
        yield TWO_STAGE_CORRECTION
    if verification.is_weighted_on_other_tests:
        yield VERIFICATION_WEIGHTS
    if any(estimates_in(unequal.corrected) for unequal in verification.unequal.values()):
        yield UNEQUAL_VERIFICATION_CORRECTION
    if any(map(_has_inconclusive_reference, results.tables)):
        yield INCONCLUSIVE_REFERENCE
