"""TODO"""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.core.table import estimates_in
from dxreport.analysis.results import Results
from dxreport.report.section import OF_A_TABLE, Statement
from dxreport.topics.verification.analysis import Verification

BEGG = Citation(
    "Begg and Greenes",
    1983,
    "Begg CB, Greenes RA. Assessment of diagnostic tests when disease verification is subject to selection bias. "
    "Biometrics 1983;39:207–215.",
)


def verification_methods(results: Results) -> Iterator[Statement]:
    verification = results.of(Verification)
    if any(staged.corrected for staged in verification.staged.values()):
        text = (
            "Where only some {participants} were verified, estimates were corrected on the assumption that "
            "verification depended on test results alone ({})."
        )
        yield Statement("two-stage-correction", text, (BEGG,), OF_A_TABLE)
    if verification.weighted_on:
        text = "The verified were weighted up to all those with the same results on the tests that decided verification."
        yield Statement("verification-weights", text, also_for=OF_A_TABLE)
    if any(estimates_in(unequal.corrected) for unequal in verification.unequal.values()):
        text = "Where the share verified differed by test result, corrected values were also found ({})."
        yield Statement("unequal-verification", text, (BEGG,), ("unequal-verification",))
