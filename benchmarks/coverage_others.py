"""This script simulates the coverage of the intervals that involve more than one table.

It prints the second table in docs/coverage.md. Run `python benchmarks/coverage_others.py`, with the
names of some families of simulation to run only those.
"""

import argparse
import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from statistics import fmean
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.integrate import quad
from scipy.special import expit, logit, ndtr, ndtri

import dxreport
from dxreport.analysis.core.estimator import Estimator
from dxreport.analysis.plan import make_plan
from dxreport.analysis.results import Results
from dxreport.analysis.tables import weighting
from dxreport.analysis.tables.gather import all_tables
from dxreport.analysis.tables.latent import fit_latent, latent_tables
from dxreport.stats import agreement, decisions, paired, roc
from dxreport.stats.cells import Cells
from dxreport.stats.corrections import lang_reiczigel
from dxreport.stats.estimate import Estimate, Value
from dxreport.stats.proportions import proportion
from dxreport.stats.roc_parts import CurveBootstrap, CurveRates
from dxreport.stats.sampling import cohort
from dxreport.study.design.verification import stratify
from dxreport.study.model import MISSING, People, ReferenceStandard
from dxreport.study.problems import Place
from dxreport.study.spec.imperfect import ReferenceAccuracy
from dxreport.study.spec.schema import Analysis
from dxreport.topics import catalogue
from dxreport.topics.agreement.analysis.panels import kappa_of_panel
from dxreport.topics.pooling.analysis.contrasts import PooledContrasts
from dxreport.topics.pooling.analysis.overall import Pooling
from dxreport.topics.reference.analysis import correct_accuracy

SEED = 1
CONFIDENCE = 0.95
SIZES = (30, 100, 1000, 30_000)
PREVALENCES = (0.005, 0.05, 0.2, 0.5)
ACCURACIES = (0.7, 0.9, 0.98)  # of sensitivity and specificity alike
FEWEST_CASES = 5  # a setting that expects fewer is skipped
SECOND_TEST_STRENGTH = 0.8  # its gap between cases and non-cases, as a share of the first test's

# Each study of a review has this many cases and non-cases. Between studies, the logits of
# sensitivity and specificity have SD 0.6 and correlation −0.4.
CASES_PER_STUDY = 50
NONCASES_PER_STUDY = 200
LOGIT_COVARIANCE = 0.36 * np.array([[1, -0.4], [-0.4, 1]])

Random = np.random.Generator
# For each interval of one simulated study: its name, its estimate and the true value.
Intervals = Iterator[tuple[str, Value, float]]
# A family draws one study of some size, prevalence and accuracy, and yields its intervals.
# The name of its function is what selects it on the command line.
Family = Callable[[Random, int, float, float], Intervals]


class Setting(NamedTuple):
    """A `Setting` holds a family of simulation and the parameters to run it with."""

    family: Family
    size: int  # the number of people or, in a review, of studies
    prevalence: float  # 0 where the family has no use for it
    accuracy: float
    label: str  # how the table names the setting


# What several families draw


def draw_cells(random: Random, n: int, shares: Sequence[float]) -> Cells:
    """Draw a table of n people, given the chances of TP, FP, FN and TN."""
    tp, fp, fn, tn = map(float, random.multinomial(n, shares))
    return Cells(tp=tp, fp=fp, fn=fn, tn=tn)


def half_gaps(accuracy: float) -> np.ndarray:
    """Return how many SDs each group's mean score is from the cut-off, for each of two tests.

    With a half gap h, sensitivity and specificity are both Φ(h), and the AUC is Φ(h√2).
    """
    return np.asarray(ndtri(accuracy) * np.array([1, SECOND_TEST_STRENGTH]))


def draw_two_scores(random: Random, ill: np.ndarray, accuracy: float) -> np.ndarray:
    """Draw two normal scores with correlation 0.5, as a row for each person.

    The cut-off of 0 is midway between the cases and the non-cases.
    """
    own_noise = random.standard_normal((len(ill), 2))
    common_noise = random.standard_normal((len(ill), 1))
    means = np.outer(2 * ill - 1, half_gaps(accuracy))
    return np.asarray((own_noise + common_noise) / math.sqrt(2) + means)


def draw_logits(random: Random, studies: int, accuracy: float) -> np.ndarray:
    """Draw the logits of sensitivity and specificity, as a row for each study of a review."""
    return random.multivariate_normal([logit(accuracy)] * 2, LOGIT_COVARIANCE, studies)


def draw_review_counts(random: Random, logits: np.ndarray) -> pd.DataFrame:
    """Draw the 2×2 table of each study of a review, given its two logits."""
    tp, tn = random.binomial([CASES_PER_STUDY, NONCASES_PER_STUDY], expit(logits)).T
    columns = {
        "study": [f"S{number}" for number in range(len(tp))],
        "tp": tp,
        "fp": NONCASES_PER_STUDY - tn,
        "fn": CASES_PER_STUDY - tp,
        "tn": tn,
    }
    return pd.DataFrame(columns)


def analyse_pooling(counts: pd.DataFrame) -> Results:
    """Analyse a review's tables and their pooling alone, since other topics only cost time."""
    study = dxreport.load(counts, analysis={"pool": True})
    tables = all_tables(study, participants=None, latent=None, is_part=False)
    results = Results(study, tables, make_plan(study, tables, []), catalogue.topics())
    results.analyses.append(Pooling.analyse(results))
    return results


# The families


def two_populations(random: Random, n: int, prevalence: float, accuracy: float) -> Intervals:
    """Yield the contrasts of one test in two populations, of which the second never varies."""
    second_sensitivity = 0.8
    first = Cells.from_accuracy(accuracy, accuracy, prevalence)
    second = Cells.from_accuracy(second_sensitivity, 0.85, 0.3)
    rows = [random.multinomial(n, cells.as_tuple()) for cells in (first, second)]
    counts = pd.DataFrame(rows, columns=["tp", "fp", "fn", "tn"])
    values = dxreport.analyse(counts).comparisons[0].values

    difference = values["sensitivity_difference"]
    yield "`sensitivity_difference`, two populations", difference, accuracy - second_sensitivity
    yield "`mrs_difference`", values["mrs_difference"], first.mrs - second.mrs
    yield "`mrs_ratio`, two populations", values["mrs_ratio"], first.mrs / second.mrs


def two_scores(random: Random, n: int, prevalence: float, accuracy: float) -> Intervals:
    """Yield the AUC and the paired contrasts of two correlated scores on the same people."""
    ill = random.random(n) < prevalence
    if ill.all() or not ill.any():
        return
    scores = draw_two_scores(random, ill, accuracy)

    true_areas = ndtr(half_gaps(accuracy) * math.sqrt(2))
    first_distribution, first_positions = roc.tabulate(scores[:, 0], ill)
    second_distribution, second_positions = roc.tabulate(scores[:, 1], ill)
    first_placements = roc.personal_placements(first_distribution, first_positions, ill)
    second_placements = roc.personal_placements(second_distribution, second_positions, ill)
    yield "`roc_auc`", roc.area(first_distribution, CONFIDENCE), true_areas[0]
    area_difference = roc.area_difference(first_placements, second_placements, CONFIDENCE)
    yield "`auc_difference`", area_difference, true_areas[0] - true_areas[1]

    is_positive = scores > 0
    cases = paired.joint_counts(is_positive[ill, 0], is_positive[ill, 1])
    noncases = paired.joint_counts(is_positive[~ill, 0], is_positive[~ill, 1])
    true_rates = ndtr(half_gaps(accuracy))
    difference = paired.paired_difference(cases, CONFIDENCE)
    yield "`sensitivity_difference`, paired", difference, true_rates[0] - true_rates[1]

    true_positives = prevalence * true_rates
    false_positives = (1 - prevalence) * (1 - true_rates)
    true_ppvs = true_positives / (true_positives + false_positives)
    ppv_ratio = paired.predictive_value_ratio(cases, noncases, CONFIDENCE)
    yield "`ppv_ratio`", ppv_ratio, true_ppvs[0] / true_ppvs[1]

    # At one prevalence, the ratio of two MRS is that of the Youden indices.
    true_youdens = 2 * true_rates - 1
    mrs_ratio = paired.youden_ratio(cases, noncases, CONFIDENCE)
    yield "`mrs_ratio`, paired", mrs_ratio, true_youdens[0] / true_youdens[1]
    true_mrs = 2 * prevalence * (1 - prevalence) * true_youdens
    mrs_difference = paired.mrs_difference(cases, noncases, CONFIDENCE)
    yield "`mrs_difference`, paired", mrs_difference, true_mrs[0] - true_mrs[1]

    # Each test's specificity equals its sensitivity, and so does its overall accuracy.
    accuracy_difference = paired.accuracy_difference(cases, noncases, CONFIDENCE)
    yield "`accuracy_difference`, paired", accuracy_difference, true_rates[0] - true_rates[1]


def fixed_points(random: Random, n: int, prevalence: float, accuracy: float) -> Intervals:
    """Yield one normal score's sensitivity at a specificity of 90%, and its area up to there."""
    false_positive_rate = 0.1
    gap = 2 * ndtri(accuracy)  # between the mean scores of cases and non-cases, in SDs
    ill = random.random(n) < prevalence
    if ill.all() or not ill.any():
        return
    distribution, _ = roc.tabulate(random.standard_normal(n) + gap * ill, ill)
    bootstrap = CurveBootstrap.of(distribution, SEED)

    def true_curve(rate: float) -> float:
        """Return the true sensitivity at this false positive rate."""
        return float(ndtr(gap + ndtri(rate)))

    point = bootstrap.estimate(CurveRates.attainable_sensitivity, false_positive_rate, CONFIDENCE)
    yield "`sensitivity` at a specificity", point, true_curve(false_positive_rate)
    area = bootstrap.estimate(CurveRates.partial_area, false_positive_rate, CONFIDENCE)
    true_area, _ = quad(true_curve, 0, false_positive_rate)
    yield "`partial_auc`", area, true_area


def one_table(random: Random, n: int, prevalence: float, accuracy: float) -> Intervals:
    """Yield a test's net benefit, and its accuracy corrected for an imperfect reference standard.

    The threshold of risk is 10%. The reference has a sensitivity of 85% and a specificity of 90%.
    """
    truth = Cells.from_accuracy(accuracy, accuracy, prevalence)
    estimator = Estimator(cohort(draw_cells(random, n, truth.as_tuple())), Analysis())
    for name in ("net_benefit", "interventions_avoided"):
        formula = partial(getattr(decisions, name), threshold=0.1)
        yield f"`{name}`", estimator.value_of_formula(formula), formula(truth)

    # The rows are for cases and non-cases, and the columns for a positive and a negative reference.
    reference_chances = np.array([[0.85, 0.15], [0.1, 0.9]])
    apparent_shares = np.array(truth.as_tuple()).reshape(2, 2) @ reference_chances
    sample = cohort(draw_cells(random, n, apparent_shares.ravel()))
    values = correct_accuracy(
        sample, ReferenceAccuracy(sensitivity=0.85, specificity=0.9), Analysis()
    )
    for name in ("sensitivity", "specificity", "prevalence", "mrs"):
        yield f"`{name}`, reference-corrected", values[name], getattr(truth, name)


def two_stages(random: Random, n: int, prevalence: float, accuracy: float) -> Intervals:
    """Yield the second of two tests' accuracy, and their difference, when only some are verified.

    Of those positive on the first test 90% are verified, and 30% of the rest. The analysis is run
    with strata of both tests' results, and with strata of the first test's alone.
    """
    ill = random.random(n) < prevalence
    is_positive = draw_two_scores(random, ill, accuracy) > 0
    first, second = is_positive.T.astype(np.int8)
    is_verified = random.random(n) < np.where(first, 0.9, 0.3)
    standard = ReferenceStandard(np.where(is_verified, ill, MISSING), frozenset(), "")
    people = People(
        place=Place("made up"),
        populations=["All"],
        population_index=np.zeros(n, int),
        standard=standard,
        tests={},
        readings=[],
    )
    first_rate, second_rate = ndtr(half_gaps(accuracy))

    deciding_tests = {"both tests": {"A": first, "B": second}, "one test": {"A": first}}
    for basis, deciding in deciding_tests.items():
        strata = stratify(people, "All", deciding)
        estimator = Estimator(weighting.weighted_sample(people, strata, "B", second), Analysis())
        yield f"`sensitivity`, verified on {basis}", estimator.value("sensitivity"), second_rate
        yield f"`specificity`, verified on {basis}", estimator.value("specificity"), second_rate
        contrasts = weighting.weighted_contrasts(people, strata, (first, second), Analysis())
        difference = contrasts["sensitivity_difference"]
        yield f"`sensitivity_difference`, verified on {basis}", difference, first_rate - second_rate


def survey(random: Random, n: int, prevalence: float, accuracy: float) -> Intervals:
    """Yield a survey's true prevalence, and a sensitivity by Wilson's and Jeffreys' methods.

    The survey's test is validated in 100 cases and 100 non-cases.
    """
    positivity = prevalence * accuracy + (1 - prevalence) * (1 - accuracy)
    positives = random.binomial(n, positivity)
    right_in_cases = (random.binomial(100, accuracy), 100)
    right_in_noncases = (random.binomial(100, accuracy), 100)
    limits = lang_reiczigel((positives, n), right_in_cases, right_in_noncases, CONFIDENCE)
    # Coverage needs only the limits, so the lower one stands in for the estimate.
    interval = Estimate(limits.lower, limits.lower, limits.upper, limits.method)
    yield "`true_prevalence`", interval, prevalence

    cases = round(n * prevalence)
    for method in ("wilson", "jeffreys"):
        detected = random.binomial(cases, accuracy)
        sensitivity = proportion((detected, cases), CONFIDENCE, method)
        yield f"`sensitivity`, {method.title()}", sensitivity, accuracy


def two_readings(random: Random, n: int, _prevalence: float, accuracy: float) -> Intervals:
    """Yield the agreement of two measurements, and that of two readings on three grades.

    `accuracy` is the correlation of the measurements, and the chance that the second reader copies
    the first one's grade and does not guess.
    """
    bias = 0.1
    first, noise = random.standard_normal((2, n))
    second = accuracy * first + math.sqrt(1 - accuracy**2) * noise - bias
    mean_difference, _, upper_limit = agreement.bland_altman(first, second, CONFIDENCE)
    yield "`mean_difference`", mean_difference, bias
    yield "`loa_upper`", upper_limit, bias + agreement.LIMIT_SDS * math.sqrt(2 - 2 * accuracy)
    # The true concordance is twice the covariance over the two variances plus bias², or 2.01.
    yield "`ccc`", agreement.concordance(first, second, CONFIDENCE), 2 * accuracy / 2.01

    shares = accuracy * np.eye(3) / 3 + (1 - accuracy) / 9
    table = random.multinomial(n, shares.ravel()).reshape(3, 3)
    quadratic_kappa = agreement.weighted_kappa(table, power=2, confidence=CONFIDENCE)
    yield "`weighted_kappa`", quadratic_kappa, accuracy


def three_readings(random: Random, n: int, _prevalence: float, accuracy: float) -> Intervals:
    """Yield Fleiss' kappa for three readers who use three grades.

    `accuracy` is the chance that a reader copies the true grade and does not guess.
    """
    copies = random.random((3, n)) < accuracy
    true_grades = random.integers(3, size=n)
    guesses = random.integers(3, size=(3, n))
    grades = np.where(copies, true_grades, guesses)
    yield "`fleiss_kappa`", kappa_of_panel(grades, 3, np.arange(n), Analysis()), accuracy**2


def no_reference(random: Random, n: int, prevalence: float, accuracy: float) -> Intervals:
    """Yield latent-class estimates for three independent, equally good tests, with flat priors."""
    ill = random.random(n) < prevalence
    is_positive = {}
    for test in "abc":
        is_right = random.random(n) < accuracy
        is_positive[test] = is_right == ill
    study = dxreport.load(
        pd.DataFrame(is_positive).astype(int),
        participants={"tests": {test: {"positive": 1} for test in "abc"}},
        latent={"tests": []},
    )
    fit = fit_latent(study)
    assert fit
    values = latent_tables(study, fit)[0].values
    truths = {"sensitivity": accuracy, "specificity": accuracy, "prevalence": prevalence}
    for name, truth in truths.items():
        yield f"`{name}`, latent-class", values[name], truth


def review(random: Random, studies: int, _prevalence: float, accuracy: float) -> Intervals:
    """Yield a review's pooled accuracy, and its prediction of the sensitivity in one more study."""
    logits = draw_logits(random, studies + 1, accuracy)
    results = analyse_pooling(draw_review_counts(random, logits[:-1]))
    (pool,) = results.of(Pooling).pools.values()

    summaries = {}
    if pool.summary:
        summaries = {"Wald": pool.summary, "`few-studies`": pool.summary.with_t_limits}
    true_ratio = accuracy / (1 - accuracy)
    for method, summary in summaries.items():
        if summary:
            yield f"pooled `sensitivity`, {method}", summary.values["sensitivity"], accuracy
            yield f"pooled `specificity`, {method}", summary.values["specificity"], accuracy
            yield f"pooled `lr_positive`, {method}", summary.values["lr_positive"], true_ratio
    if pool.prediction:
        new_sensitivity = expit(logits[-1, 0])
        yield "predicted `sensitivity`", pool.prediction["sensitivity"], new_sensitivity


def two_reviews(random: Random, studies: int, _prevalence: float, accuracy: float) -> Intervals:
    """Yield the pooled differences of two tests that are equal on average.

    Each test's logits differ from those of its study with SD 0.4.
    """
    study_logits = draw_logits(random, studies, accuracy)
    counts = []
    for test in "AB":
        test_logits = study_logits + random.normal(0, 0.4, (studies, 2))
        counts.append(draw_review_counts(random, test_logits).assign(test=test))
    results = analyse_pooling(pd.concat(counts))
    for pair in PooledContrasts.analyse(results).test_pairs:
        for side in ("sensitivity", "specificity"):
            difference = pair.differences.shown[f"{side}_difference"]
            yield f"pooled `{side}_difference`, as shown", difference, 0


SLOWEST_FAMILIES = (no_reference, two_reviews)  # these get half as many studies


# Running them


def settings_of_people() -> Iterator[Setting]:
    """Yield the settings of the families that draw a single study of n people."""
    family: Family
    for n, prevalence, accuracy in itertools.product(SIZES, PREVALENCES, ACCURACIES):
        if n * prevalence >= FEWEST_CASES:
            label = f"n {n:,}, P {100 * prevalence:g}%, {accuracy:.0%}"
            for family in (two_populations, two_scores, one_table, two_stages, survey):
                yield Setting(family, n, prevalence, accuracy, label)

    for n, accuracy in itertools.product(SIZES, ACCURACIES):
        for family in (two_readings, three_readings):
            yield Setting(family, n, 0, accuracy, f"n {n:,}, {accuracy:.0%}")

    for n, prevalence in ((30, 0.2), (100, 0.5), (1000, 0.05)):
        for accuracy in ACCURACIES:
            label = f"n {n:,}, P {prevalence:.0%}, {accuracy:.0%}"
            yield Setting(fixed_points, n, prevalence, accuracy, label)

    for n, prevalence in ((200, 0.2), (1000, 0.5)):
        yield Setting(no_reference, n, prevalence, 0.9, f"n {n:,}, P {prevalence:.0%}, 90%")


def settings_of_reviews() -> Iterator[Setting]:
    """Yield the settings of the families that draw a review of several studies."""
    for studies, accuracy in itertools.product((5, 10, 30), ACCURACIES):
        yield Setting(review, studies, 0, accuracy, f"{studies} studies, {accuracy:.0%}")

    for studies in (5, 10):
        yield Setting(two_reviews, studies, 0, 0.9, f"{studies} studies, 90%")


def measure_coverage(setting: Setting, studies: int) -> dict[str, float]:
    """Return the share of studies in which each interval includes the true value.

    Only studies that give the interval count, and it is left out if under a quarter of them do.
    """
    random = np.random.default_rng(SEED)
    covered = defaultdict(list)
    for _ in range(studies):
        intervals = setting.family(random, setting.size, setting.prevalence, setting.accuracy)
        for name, value, truth in intervals:
            if isinstance(value, Estimate) and value.interval:
                covered[name].append(not value.excludes(truth))
    return {
        name: fmean(outcomes) for name, outcomes in covered.items() if len(outcomes) >= studies / 4
    }


def print_table(coverages: dict[str, list[tuple[float, str]]]) -> None:
    """Print a Markdown table, given each interval's coverage in each labelled setting."""
    print("| Interval | Mean | Lowest | Lowest at | Lowest with n of 1,000 or more |")
    print("| --- " * 5 + "|")
    for name, by_setting in coverages.items():
        mean = fmean(coverage for coverage, _ in by_setting)
        lowest, worst_setting = min(by_setting)
        # Only the labels of settings with 1,000 or 30,000 people have ",000" in them.
        when_large = [coverage for coverage, label in by_setting if ",000" in label]
        lowest_when_large = f"{min(when_large):.1%}" if when_large else ""
        print(f"| {name} | {mean:.1%} | {lowest:.1%} | {worst_setting} | {lowest_when_large} |")


def main() -> None:
    """Simulate the families that the command line asks for, and print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=400, help="studies for each setting")
    parser.add_argument("families", nargs="*", help="such as two_stages or review; none means all")
    options = parser.parse_args()

    coverages = defaultdict(list)
    for setting in itertools.chain(settings_of_people(), settings_of_reviews()):
        if options.families and setting.family.__name__ not in options.families:
            continue
        studies = options.studies
        if setting.family in SLOWEST_FAMILIES:
            studies //= 2
        for name, coverage in measure_coverage(setting, studies).items():
            coverages[name].append((coverage, setting.label))
    print_table(coverages)


if __name__ == "__main__":
    main()
