"""TODO"""

from collections.abc import Iterator
from dataclasses import replace

from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.core.table import estimates_in
from dxreport.analysis.results import Results
from dxreport.report.section import IntervalMethod, Statement
from dxreport.stats.estimate import Method
from dxreport.topics.accuracy.methods import INCOMPLETE
from dxreport.topics.agreement.analysis.pairs import PairwiseAgreement

BLAND = Citation(
    "Bland and Altman",
    1986,
    "Bland JM, Altman DG. Statistical methods for assessing agreement between two methods of clinical measurement. "
    "Lancet 1986;327:307–310.",
)


FLEISS = Citation(
    "Fleiss et al.",
    1969,
    "Fleiss JL, Cohen J, Everitt BS. Large sample standard errors of kappa and weighted kappa. Psychol Bull "
    "1969;72:323–327.",
)


FLEISS_MANY = Citation(
    "Fleiss",
    1971,
    "Fleiss JL. Measuring nominal scale agreement among many raters. Psychol Bull 1971;76:378–382.",
)


LIN = Citation(
    "Lin",
    1989,
    "Lin LI. A concordance correlation coefficient to evaluate reproducibility. Biometrics 1989;45:255–268.",
)


INTERVALS = {
    Method.STUDENT: IntervalMethod("Student's t"),
    Method.BLAND_ALTMAN: IntervalMethod("Approximate t", (BLAND,)),
    Method.LIN: IntervalMethod("Fisher's z", (LIN,)),
    Method.FLEISS: IntervalMethod("Large-sample variance, for graded readings", (FLEISS,)),
}


def statements(results: Results) -> Iterator[Statement]:
    compared = results.of(PairwiseAgreement).compared
    scales = {pair.readings.scale for pair in compared if estimates_in(pair.values)}
    if any(pair.pairs < pair.people for pair in compared):
        yield replace(INCOMPLETE, also_for=("limits-of-agreement", "agreement_kappa"))
    if "continuous" in scales:
        text = (
            "Continuous readings were compared by the mean difference ± 1.96 standard deviations ({}), the concordance "
            "correlation ({}) and the within-subject coefficient of variation."
        )
        yield Statement("continuous-agreement", text, (BLAND, LIN), ("limits-of-agreement",))
    text = "Three or more readings were compared by the kappa of {:narrative}, unweighted, in those with every reading."
    yield Statement(
        "fleiss-kappa", text, (FLEISS_MANY,), ("fleiss_kappa",), only_for=("fleiss_kappa",)
    )
    text = "Categorical readings were compared by Cohen's kappa"
    short = Statement("cohens-kappa", f"{text}.", also_for=("agreement_kappa",))
    if "ordinal" in scales:
        text += ", unweighted and with linear and quadratic weights."
        yield Statement("cohens-kappa", text, otherwise=short)
    elif scales - {"continuous"}:
        yield short
