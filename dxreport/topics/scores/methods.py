"""This module gives the methods' sentences on scores, and the intervals of an ROC area."""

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
    "DeLong ER, DeLong DM, Clarke-Pearson DL. Comparing the areas under two or more correlated "
    "receiver operating characteristic curves: a nonparametric approach. "
    "Biometrics 1988;44:837–845.",
)
NEWCOMBE_AREA = Citation(
    "Newcombe",
    2006,
    "Newcombe RG. Confidence intervals for an effect size measure based on the Mann–Whitney "
    "statistic. Part 2: asymptotic methods and evaluation. Stat Med 2006;25:559–573.",
)

INTERVALS = {
    Method.DELONG: IntervalMethod("DeLong's", (DELONG,)),
    Method.NEWCOMBE_AREA: IntervalMethod(
        "Score, where DeLong's variance was zero", (NEWCOMBE_AREA,)
    ),
    Method.DELONG_NEWCOMBE: IntervalMethod(
        "DeLong's on the logit scale, widened to take in a score interval where few cases and "
        "non-cases overlapped",
        (DELONG, NEWCOMBE_AREA),
    ),
}

MANN_WHITNEY = Statement(
    "roc-area",
    "The area under the ROC curve is the Mann–Whitney statistic, with ties counting half and the "
    "direction of each test as stated.",
    also_for=("roc_auc", "auc_difference"),
)
BINORMAL_FIT = Statement(
    "binormal-curve", "Binormal curves were fitted by least squares on the probit scale."
)
RANKED_BEYOND_LIMIT = Statement(
    "limits-of-measurement",
    "A result given only as below or above a limit of measurement was ranked just beyond that "
    "limit.",
    also_for=("roc_auc", "auc_difference"),
)

CUTOFF_CHOICE_TEXT = "Where no cut-off was given, the observed value with the greatest J was used"
CUTOFF_CHOSEN = Statement(
    "cut-off-from-data", CUTOFF_CHOICE_TEXT + ".", also_for=("cutoff-from-data",)
)
CUTOFF_CHOSEN_AND_CORRECTED = Statement(
    "cut-off-from-data",
    f"{CUTOFF_CHOICE_TEXT}, and the accuracy there was corrected for optimism with "
    f"{OPTIMISM_DRAWS:,} bootstrap samples.",
    is_random=True,
    otherwise=CUTOFF_CHOSEN,
)


def statements(results: Results) -> Iterator[Statement]:
    """Say how the scores' areas, smoothed curves, ranks and cut-offs were found, where any were."""
    scores = results.of(Scores).tables.values()
    if any(score.roc for score in scores):
        yield MANN_WHITNEY
    if any(score.binormal for score in scores):
        yield BINORMAL_FIT
    if any(score.is_censored for score in scores):
        yield RANKED_BEYOND_LIMIT
    if any(score.optimism_corrected for score in scores):
        yield CUTOFF_CHOSEN_AND_CORRECTED
