"""Simulates the coverage of the intervals that involve more than one table, and prints the table in docs/coverage.md.

Run it as `python benchmarks/coverage_others.py`.
"""

import argparse
import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from statistics import fmean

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
from dxreport.topics.agreement.analysis.panels import kappa_of_panel
from dxreport.topics.paired.analysis import joint_counts
from dxreport.topics.pooling.analysis.contrasts import PooledContrasts
from dxreport.topics.pooling.analysis.overall import Pooling
from dxreport.topics.reference.analysis import corrected

SEED, CONFIDENCE, FEWEST_CASES = 1, 0.95, 5
SIZES = (30, 100, 1000, 30_000)
PREVALENCES = (0.005, 0.05, 0.2, 0.5)
ACCURACIES = (0.7, 0.9, 0.98)  # of sensitivity and specificity alike
WEAKER = 0.8  # the second test's separation, as a share of the first's
Trial = Iterator[tuple[str, Value, float]]  # each interval's name, its estimate and the true value
Random = np.random.Generator


def two_populations(random: Random, n: int, prevalence: float, accuracy: float) -> Trial:
    truths = [
        Cells.from_accuracy(accuracy, accuracy, prevalence),
        Cells.from_accuracy(0.8, 0.85, 0.3),
    ]
    counts = pd.DataFrame(
        [random.multinomial(n, cells.as_tuple()) for cells in truths],
        columns=["tp", "fp", "fn", "tn"],
    )
    values = dxreport.analyse(counts).comparisons[0].values
    yield (
        "`sensitivity_difference`, two populations",
        values["sensitivity_difference"],
        accuracy - 0.8,
    )
    yield "`mrs_difference`", values["mrs_difference"], truths[0].mrs - truths[1].mrs
    yield "`mrs_ratio`, two populations", values["mrs_ratio"], truths[0].mrs / truths[1].mrs


def two_scores(random: Random, n: int, prevalence: float, accuracy: float) -> Trial:
    """Normal scores with correlation 0.5, each cut midway between the groups."""
    ill, half_gaps = random.random(n) < prevalence, ndtri(accuracy) * np.array([1, WEAKER])
    if ill.all() or not ill.any():
        return
    scores = (random.standard_normal((n, 2)) + random.standard_normal((n, 1))) / math.sqrt(2)
    scores += np.outer(2 * ill - 1, half_gaps)
    areas, rates = ndtr(half_gaps * math.sqrt(2)), ndtr(half_gaps)
    tabulated = [roc.tabulate(column, ill) for column in scores.T]
    first, second = (roc.personal_placements(*each, ill) for each in tabulated)
    yield "`roc_auc`", roc.area(tabulated[0][0], CONFIDENCE), areas[0]
    yield "`auc_difference`", roc.area_difference(first, second, CONFIDENCE), areas[0] - areas[1]
    cases, noncases = (joint_counts(*(scores[group] > 0).T) for group in (ill, ~ill))
    yield (
        "`sensitivity_difference`, paired",
        paired.paired_difference(cases, CONFIDENCE),
        rates[0] - rates[1],
    )
    ppv = prevalence * rates / (prevalence * rates + (1 - prevalence) * (1 - rates))
    yield "`ppv_ratio`", paired.predictive_value_ratio(cases, noncases, CONFIDENCE), ppv[0] / ppv[1]
    youden = 2 * rates - 1
    yield (
        "`mrs_ratio`, paired",
        paired.youden_ratio(cases, noncases, CONFIDENCE),
        youden[0] / youden[1],
    )


def fixed_points(random: Random, n: int, prevalence: float, accuracy: float) -> Trial:
    """One normal score, read at a specificity of 90%."""
    ill, gap = random.random(n) < prevalence, 2 * ndtri(accuracy)
    if ill.all() or not ill.any():
        return
    drawn = CurveBootstrap.of(roc.tabulate(random.standard_normal(n) + gap * ill, ill)[0], SEED)
    yield (
        "`sensitivity` at a specificity",
        drawn.estimate(CurveRates.attainable_sensitivity, 0.1, CONFIDENCE),
        ndtr(gap + ndtri(0.1)),
    )
    area = quad(lambda rate: ndtr(gap + ndtri(rate)), 0, 0.1)[0]
    yield "`partial_auc`", drawn.estimate(CurveRates.partial_area, 0.1, CONFIDENCE), area


def one_table(random: Random, n: int, prevalence: float, accuracy: float) -> Trial:
    """Net benefit at a threshold of 10%; and the same test against a reference with 85% and 90% accuracy."""
    truth = Cells.from_accuracy(accuracy, accuracy, prevalence)
    estimator = Estimator(cohort(_drawn(random, n, truth.as_tuple())), Analysis())
    for name in ("net_benefit", "interventions_avoided"):
        formula = partial(getattr(decisions, name), threshold=0.1)
        yield f"`{name}`", estimator.value_of_formula(formula), formula(truth)
    apparent = np.array(truth.as_tuple()).reshape(2, 2) @ np.array([[0.85, 0.15], [0.1, 0.9]])
    stated = ReferenceAccuracy(sensitivity=0.85, specificity=0.9)
    values = corrected(cohort(_drawn(random, n, apparent.ravel())), stated, Analysis())
    for name in ("sensitivity", "specificity", "prevalence", "mrs"):
        yield f"`{name}`, reference-corrected", values[name], getattr(truth, name)


def _drawn(random: Random, n: int, shares: Sequence[float]) -> Cells:
    tp, fp, fn, tn = map(float, random.multinomial(n, shares))
    return Cells(tp=tp, fp=fp, fn=fn, tn=tn)


def three_readings(random: Random, n: int, _: float, accuracy: float) -> Trial:
    """`accuracy` is the chance that a reader copies the true grade of three and does not guess."""
    grades = np.where(
        random.random((3, n)) < accuracy,
        random.integers(3, size=n),
        random.integers(3, size=(3, n)),
    )
    yield "`fleiss_kappa`", kappa_of_panel(grades, 3, np.arange(n), Analysis()), accuracy**2


def no_reference(random: Random, n: int, prevalence: float, accuracy: float) -> Trial:
    """Three independent tests of equal accuracy, with flat priors."""
    ill = random.random(n) < prevalence
    frame = pd.DataFrame({test: (random.random(n) < accuracy) == ill for test in "abc"}).astype(int)
    study = dxreport.load(
        frame,
        participants={"tests": {test: {"positive": 1} for test in "abc"}},
        latent={"tests": []},
    )
    values = latent_tables(study, fit_latent(study))[0].values
    for name, truth in (
        ("sensitivity", accuracy),
        ("specificity", accuracy),
        ("prevalence", prevalence),
    ):
        yield f"`{name}`, latent-class", values[name], truth


def two_stages(random: Random, n: int, prevalence: float, accuracy: float) -> Trial:
    """The same two scores as binary tests. Of those positive on the first 90% are verified, and 30% of the rest."""
    ill, half_gaps = random.random(n) < prevalence, ndtri(accuracy) * np.array([1, WEAKER])
    scores = (random.standard_normal((n, 2)) + random.standard_normal((n, 1))) / math.sqrt(2)
    first, second = (scores + np.outer(2 * ill - 1, half_gaps) > 0).T.astype(np.int8)
    reference = np.where(random.random(n) < np.where(first, 0.9, 0.3), ill, MISSING)
    standard = ReferenceStandard(reference, frozenset(), "")
    people, rates = (
        People(Place("made up"), ["All"], np.zeros(n, int), standard, {}, []),
        ndtr(half_gaps),
    )
    for which, deciding in (("both tests", {"A": first, "B": second}), ("one test", {"A": first})):
        strata = stratify(people, "All", deciding)
        estimator = Estimator(weighting.weighted_sample(people, strata, "B", second), Analysis())
        yield f"`sensitivity`, verified on {which}", estimator.value("sensitivity"), rates[1]
        yield f"`specificity`, verified on {which}", estimator.value("specificity"), rates[1]
        contrasts = weighting.weighted_contrasts(people, strata, (first, second), Analysis())
        yield (
            f"`sensitivity_difference`, verified on {which}",
            contrasts["sensitivity_difference"],
            rates[0] - rates[1],
        )


def survey(random: Random, n: int, prevalence: float, accuracy: float) -> Trial:
    """The test is validated in 100 cases and 100 non-cases."""
    positive = random.binomial(n, prevalence * accuracy + (1 - prevalence) * (1 - accuracy))
    cases, noncases = ((random.binomial(100, accuracy), 100) for _ in range(2))
    lower, upper, method = lang_reiczigel((positive, n), cases, noncases, CONFIDENCE)
    yield "`true_prevalence`", Estimate(lower, lower, upper, method), prevalence
    for name in ("wilson", "jeffreys"):
        share = random.binomial(round(n * prevalence), accuracy), round(n * prevalence)
        yield f"`sensitivity`, {name.title()}", proportion(share, CONFIDENCE, name), accuracy


def two_readings(random: Random, n: int, _: float, accuracy: float) -> Trial:
    """`accuracy` is the correlation of the readings, and the chance that a grade of three is copied, not guessed."""
    first, noise = random.standard_normal((2, n))
    second = accuracy * first + math.sqrt(1 - accuracy**2) * noise - 0.1
    mean, _, upper = agreement.bland_altman(first, second, CONFIDENCE)
    yield "`mean_difference`", mean, 0.1
    yield "`loa_upper`", upper, 0.1 + agreement.LIMIT_SDS * math.sqrt(2 - 2 * accuracy)
    yield "`ccc`", agreement.concordance(first, second, CONFIDENCE), 2 * accuracy / 2.01
    shares = accuracy * np.eye(3) / 3 + (1 - accuracy) / 9
    table = random.multinomial(n, shares.ravel()).reshape(3, 3)
    yield "`weighted_kappa`", agreement.weighted_kappa(table, 2, CONFIDENCE), accuracy


def _studies(random: Random, k: int, accuracy: float) -> np.ndarray:
    """The logits of k studies, with SD 0.6 and correlation −0.4."""
    return random.multivariate_normal(
        [logit(accuracy)] * 2, 0.36 * np.array([[1, -0.4], [-0.4, 1]]), k
    )


def _counts(random: Random, logits: np.ndarray) -> pd.DataFrame:
    """Of 50 cases and 200 non-cases each."""
    tp, tn = random.binomial([50, 200], expit(logits)).T
    return pd.DataFrame(
        {
            "study": [f"S{n}" for n in range(len(tp))],
            "tp": tp,
            "fp": 200 - tn,
            "fn": 50 - tp,
            "tn": tn,
        }
    )


def _pooled(counts: pd.DataFrame, **analysis: object) -> Results:
    """The tables and their pooling alone, since the other topics would only cost time."""
    study = dxreport.load(counts, analysis={"pool": True} | analysis)
    tables = all_tables(study, None, None, False)
    results = Results(study, tables, make_plan(study, tables, []))
    results.topics.append(Pooling.analyse(results))
    return results


def review(random: Random, k: int, _: float, accuracy: float) -> Trial:
    *logits, new = _studies(random, k + 1, accuracy)
    (pool,) = _pooled(_counts(random, np.array(logits))).of(Pooling).pools.values()
    for summary, which in (
        (pool.summary, "Wald"),
        (pool.summary and pool.summary.with_t_limits, "`few-studies`"),
    ):
        if summary:
            yield f"pooled `sensitivity`, {which}", summary.values["sensitivity"], accuracy
            yield f"pooled `specificity`, {which}", summary.values["specificity"], accuracy
            yield (
                f"pooled `lr_positive`, {which}",
                summary.values["lr_positive"],
                accuracy / (1 - accuracy),
            )
    if pool.prediction:
        yield "predicted `sensitivity`", pool.prediction["sensitivity"], expit(new[0])


def two_reviews(random: Random, k: int, _: float, accuracy: float) -> Trial:
    """Two tests that are equal on average, whose logits each differ from their study's with SD 0.4."""
    shared = _studies(random, k, accuracy)
    counts = [
        _counts(random, shared + random.normal(0, 0.4, (k, 2))).assign(test=test) for test in "AB"
    ]
    for pair in PooledContrasts.analyse(_pooled(pd.concat(counts))).tests:
        for side in ("sensitivity", "specificity"):
            yield (
                f"pooled `{side}_difference`, as shown",
                pair.differences.shown[f"{side}_difference"],
                0,
            )


def settings() -> Iterator[
    tuple[Callable[[Random, int, float, float], Trial], int, float, float, str]
]:
    for n, prevalence, accuracy in itertools.product(SIZES, PREVALENCES, ACCURACIES):
        families = (two_populations, two_scores, one_table, two_stages, survey)
        for simulate in families if n * prevalence >= FEWEST_CASES else ():
            yield (
                simulate,
                n,
                prevalence,
                accuracy,
                f"n {n:,}, P {100 * prevalence:g}%, {accuracy:.0%}",
            )
    for n, accuracy in itertools.product(SIZES, ACCURACIES):
        for simulate in (two_readings, three_readings):
            yield simulate, n, 0, accuracy, f"n {n:,}, {accuracy:.0%}"
    for (n, prevalence), accuracy in itertools.product(
        ((30, 0.2), (100, 0.5), (1000, 0.05)), ACCURACIES
    ):
        yield fixed_points, n, prevalence, accuracy, f"n {n:,}, P {prevalence:.0%}, {accuracy:.0%}"
    for n, prevalence in ((200, 0.2), (1000, 0.5)):
        yield no_reference, n, prevalence, 0.9, f"n {n:,}, P {prevalence:.0%}, 90%"
    for k, accuracy in itertools.product((5, 10, 30), ACCURACIES):
        yield review, k, 0, accuracy, f"{k} studies, {accuracy:.0%}"
    for k in (5, 10):
        yield two_reviews, k, 0, 0.9, f"{k} studies, 90%"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=400, help="studies for each setting")
    parser.add_argument("families", nargs="*", help="such as two_stages or review; none means all")
    options = parser.parse_args()
    found: dict[str, list[tuple[float, str]]] = defaultdict(list)
    for simulate, n, prevalence, accuracy, label in settings():
        if options.families and simulate.__name__ not in options.families:
            continue
        studies = (
            options.studies // 2 if simulate in (no_reference, two_reviews) else options.studies
        )  # the slowest
        random, held = np.random.default_rng(SEED), defaultdict(list)
        for _ in range(studies):
            for name, value, truth in simulate(random, n, prevalence, accuracy):
                if isinstance(value, Estimate) and value.interval:
                    held[name].append(not value.excludes(truth))
        for name, outcomes in held.items():
            if len(outcomes) >= studies / 4:
                found[name].append((fmean(outcomes), label))
    print(
        "| Interval | Mean | Lowest | Lowest at | Lowest with n of 1,000 or more |\n"
        + "| --- " * 5
        + "|"
    )
    for name, shares in found.items():
        large = [share for share, label in shares if ",000" in label]
        lowest, where = min(shares)
        print(
            f"| {name} | {fmean(s for s, _ in shares):.1%} | {lowest:.1%} | {where} | "
            f"{f'{min(large):.1%}' if large else ''} |"
        )


if __name__ == "__main__":
    main()
