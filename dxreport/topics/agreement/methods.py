"""This module gives the methods and the citations for the agreement between readings."""

from collections.abc import Iterator
from dataclasses import replace

from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.core.table import estimates_in
from dxreport.analysis.results import Results
from dxreport.report.section import IntervalMethod, Statement
from dxreport.stats.estimate import Method
from dxreport.topics.accuracy.methods import MISSING_VALUES_LEFT_OUT
from dxreport.topics.agreement.analysis.pairs import PairwiseAgreement

BLAND_ALTMAN = Citation(
    "Bland and Altman",
    1986,
    "Bland JM, Altman DG. Statistical methods for assessing agreement between two methods of "
    "clinical measurement. Lancet 1986;327:307–310.",
)
FLEISS_VARIANCE = Citation(
    "Fleiss et al.",
    1969,
    "Fleiss JL, Cohen J, Everitt BS. Large sample standard errors of kappa and weighted kappa. "
    "Psychol Bull 1969;72:323–327.",
)
FLEISS_MANY_RATERS = Citation(
    "Fleiss",
    1971,
    "Fleiss JL. Measuring nominal scale agreement among many raters. Psychol Bull 1971;76:378–382.",
)
LIN = Citation(
    "Lin",
    1989,
    "Lin LI. A concordance correlation coefficient to evaluate reproducibility. "
    "Biometrics 1989;45:255–268.",
)

INTERVALS = {
    Method.STUDENT: IntervalMethod("Student's t"),
    Method.BLAND_ALTMAN: IntervalMethod("Approximate t", (BLAND_ALTMAN,)),
    Method.LIN: IntervalMethod("Fisher's z", (LIN,)),
    Method.FLEISS: IntervalMethod("Large-sample variance, for graded readings", (FLEISS_VARIANCE,)),
}

CONTINUOUS_AGREEMENT = Statement(
    "continuous-agreement",
    "Continuous readings were compared by the mean difference ± 1.96 standard deviations ({}), the "
    "concordance correlation ({}) and the within-subject coefficient of variation.",
    cites=(BLAND_ALTMAN, LIN),
    also_for=("limits-of-agreement",),
)
FLEISS_KAPPA = Statement(
    "fleiss-kappa",
    "Three or more readings were compared by the kappa of {:narrative}, unweighted, in those with "
    "every reading.",
    cites=(FLEISS_MANY_RATERS,),
    also_for=("fleiss_kappa",),
    only_for=("fleiss_kappa",),
)
COHENS_KAPPA = Statement(
    "cohens-kappa",
    "Categorical readings were compared by Cohen's kappa.",
    also_for=("agreement_kappa",),
)
COHENS_KAPPA_WITH_WEIGHTS = Statement(
    "cohens-kappa",
    "Categorical readings were compared by Cohen's kappa, unweighted and with linear and quadratic "
    "weights.",
    otherwise=COHENS_KAPPA,
)


def statements(results: Results) -> Iterator[Statement]:
    """Yield how each kind of reading was compared, and whether incomplete pairs were left out."""
    compared = results.of(PairwiseAgreement).compared
    if any(pair.pair_count < pair.population_size for pair in compared):
        yield replace(MISSING_VALUES_LEFT_OUT, also_for=("limits-of-agreement", "agreement_kappa"))

    scales = {pair.readings.scale for pair in compared if estimates_in(pair.values)}
    if "continuous" in scales:
        yield CONTINUOUS_AGREEMENT
    yield FLEISS_KAPPA  # Its `only_for` keeps it out of a report that shows no such kappa.
    if "ordinal" in scales:
        yield COHENS_KAPPA_WITH_WEIGHTS
    elif scales - {"continuous"}:
        yield COHENS_KAPPA
