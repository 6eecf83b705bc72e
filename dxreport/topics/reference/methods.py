"""This module gives the methods and the citation for the correction of an imperfect reference."""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.results import Results
from dxreport.report.section import IntervalMethod, Statement
from dxreport.stats.draws import DRAWS
from dxreport.stats.estimate import Method
from dxreport.topics.reference.analysis import ReferenceErrors

GART = Citation(
    "Gart and Buck",
    1966,
    "Gart JJ, Buck AA. Comparison of a screening test and a reference test in epidemiologic "
    "studies. II. A probabilistic model for the comparison of diagnostic tests. "
    "Am J Epidemiol 1966;83:593–602.",
)

INTERVALS = {
    Method.CORRECTED_DRAWS: IntervalMethod(
        f"Corrected for the reference: percentiles of {DRAWS:,} draws from the Jeffreys Dirichlet "
        "distribution, clipped to their range",
        is_random=True,
    )
}


def statements(results: Results) -> Iterator[Statement]:
    """Yield a sentence on the correction and what it assumes, if it gave any estimate."""
    if results.of(ReferenceErrors).has_estimates:
        yield Statement(
            "reference-errors",
            "Estimates were corrected for the stated sensitivity and specificity of the reference "
            "standard, assuming that it errs independently of each test ({}).",
            cites=(GART,),
            also_for=("reference-corrected",),
        )
