"""This module gives the methods and the citations for several units from one individual."""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.results import Results
from dxreport.report.section import TWO_BY_TWO_MEASURES, IntervalMethod, Statement
from dxreport.stats.draws import DRAWS, SPARSE_BELOW
from dxreport.stats.estimate import Method
from dxreport.topics.paired.methods import TANGO
from dxreport.topics.scores.methods import NEWCOMBE_AREA

HESTERBERG = Citation(
    "Hesterberg",
    2015,
    "Hesterberg TC. What teachers should know about the bootstrap: resampling in the undergraduate "
    "statistics curriculum. Am Stat 2015;69:371–386.",
)
KORN = Citation(
    "Korn and Graubard",
    1998,
    "Korn EL, Graubard BI. Confidence intervals for proportions with small expected number of "
    "positive counts estimated from survey data. Surv Methodol 1998;24:193–201.",
)
OBUCHOWSKI_AREA = Citation(
    "Obuchowski",
    1997,
    "Obuchowski NA. Nonparametric analysis of clustered ROC curve data. "
    "Biometrics 1997;53:567–578.",
)
OBUCHOWSKI_PAIRS = Citation(
    "Obuchowski",
    1998,
    "Obuchowski NA. On the comparison of correlated proportions for clustered data. "
    "Stat Med 1998;17:1495–1507.",
)
RAO = Citation(
    "Rao and Scott",
    1984,
    "Rao JNK, Scott AJ. On chi-squared tests for multiway contingency tables with cell proportions "
    "estimated from survey data. Ann Stat 1984;12:46–60.",
)

# This ends the statements of the topics that compare populations and subgroups. It cites `RAO`.
CLUSTERED_CHI_SQUARE = "Pearson's chi-square with the second-order correction for clusters ({})."

# Each of these describes an interval, and also begins the description of its widened form.
PAIRS_INTERVAL = "Student's t for the ratio estimator, with a test for clustered pairs"
AREA_INTERVAL = "Variance for clustered data, with Student's t"
BOOTSTRAP_INTERVAL = f"Bootstrap of whole individuals, {DRAWS:,} times, with expanded percentiles"

INTERVALS = {
    Method.KORN_GRAUBARD: IntervalMethod("Exact binomial, on the effective sample size", (KORN,)),
    Method.CLUSTERED_PAIRS: IntervalMethod(PAIRS_INTERVAL, (OBUCHOWSKI_PAIRS,)),
    Method.CLUSTERED_PAIRS_TANGO: IntervalMethod(
        f"{PAIRS_INTERVAL}, widened to take in a score interval where few had discordant results "
        "or it was the narrower",
        (OBUCHOWSKI_PAIRS, TANGO),
    ),
    Method.OBUCHOWSKI: IntervalMethod(AREA_INTERVAL, (OBUCHOWSKI_AREA,)),
    Method.OBUCHOWSKI_NEWCOMBE: IntervalMethod(
        f"{AREA_INTERVAL}, widened to take in a score interval where few individuals overlapped",
        (OBUCHOWSKI_AREA, NEWCOMBE_AREA),
    ),
    Method.PEOPLE: IntervalMethod(BOOTSTRAP_INTERVAL, (HESTERBERG,), is_random=True),
    Method.PEOPLE_JEFFREYS: IntervalMethod(
        f"{BOOTSTRAP_INTERVAL}, widened where fewer than {SPARSE_BELOW} were in a cell, to take in "
        "a Bayesian bootstrap with half an individual added to each cell",
        (HESTERBERG,),
        is_random=True,
    ),
    Method.CLUSTERED_MEAN: IntervalMethod("Student's t, for the ratio estimator"),
    Method.JACKKNIFE: IntervalMethod("Jackknife of individuals, on a log or Fisher's scale"),
}


def statements(results: Results) -> Iterator[Statement]:
    """Yield, for a clustered study, that estimates are over units and intervals over people."""
    if results.study.design.clustered:
        yield Statement(
            "clustered-units",
            "One individual could have several {people}. Estimates are over {people}, and "
            "intervals over individuals.",
            also_for=(*TWO_BY_TWO_MEASURES, "mean_difference", "agreement_kappa"),
        )
