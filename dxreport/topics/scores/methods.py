"""TODO"""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.results import Results
from dxreport.report.section import IntervalMethod, Statement
from dxreport.stats.estimate import Method
from dxreport.stats.roc import OPTIMISM_DRAWS
from dxreport.topics.scores.analysis.scores import Scores

DELONG = Citation(
    "DeLong et al.",
    1988,
    "DeLong ER, DeLong DM, Clarke-Pearson DL. Comparing the areas under two or more correlated receiver operating "
    "characteristic curves: a nonparametric approach. Biometrics 1988;44:837–845.",
)


NEWCOMBE_AREA = Citation(
    "Newcombe",
    2006,
    "Newcombe RG. Confidence intervals for an effect size measure based on the Mann–Whitney statistic. Part 2: "
    "asymptotic methods and evaluation. Stat Med 2006;25:559–573.",
)


INTERVALS = {
    Method.DELONG: IntervalMethod("DeLong's", (DELONG,)),
    Method.NEWCOMBE_AREA: IntervalMethod(
        "Score, where DeLong's variance was zero", (NEWCOMBE_AREA,)
    ),
    Method.DELONG_NEWCOMBE: IntervalMethod(
        "DeLong's on the logit scale, widened to take in a score interval where few cases and non-cases overlapped",
        (DELONG, NEWCOMBE_AREA),
    ),
}


MANN_WHITNEY = Statement(
    "roc-area",
    (
        "The area under the ROC curve is the Mann–Whitney statistic, with ties counting half and the direction of each "
        "test as stated."
    ),
    also_for=("roc_auc", "auc_difference"),
)


def statements(results: Results) -> Iterator[Statement]:
    scored = results.of(Scores).tables.values()
    if any(score.roc for score in scored):
        yield MANN_WHITNEY
    if any(score.binormal for score in scored):
        yield Statement(
            "binormal-curve", "Binormal curves were fitted by least squares on the probit scale."
        )
    if any(score.is_censored for score in scored):
        text = "A result given only as below or above a limit of measurement was ranked just beyond that limit."
        yield Statement("limits-of-measurement", text, also_for=("roc_auc", "auc_difference"))
    if any(score.optimism_corrected for score in scored):
        text = "Where no cut-off was given, the observed value with the greatest J was used"
        corrected = f", and the accuracy there was corrected for optimism with {OPTIMISM_DRAWS:,} bootstrap samples."
        short = Statement("cut-off-from-data", text + ".", also_for=("cutoff-from-data",))
        yield Statement("cut-off-from-data", text + corrected, is_random=True, otherwise=short)
