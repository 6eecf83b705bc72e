"""This module compares two tests from the joint counts of the cases and of the non-cases."""

from dataclasses import dataclass

import numpy as np

from dxreport.analysis.core.contrasts import without_intervals
from dxreport.analysis.core.estimator import NO_PREVALENCE, NO_REFERENCE, Estimator
from dxreport.analysis.core.table import Comparison, TableResult, Values, estimate_in
from dxreport.analysis.tables import clustered
from dxreport.stats import clusters, paired, sampling
from dxreport.stats.cells import greatest_mrs
from dxreport.stats.estimate import Estimate, NotEstimable, Value
from dxreport.stats.paired import PairedCounts
from dxreport.stats.person_sums import PersonSums
from dxreport.stats.proportions import mover_difference, proportion
from dxreport.study.model import Study

# Reweighted pairs are scaled to this total. It is no real sample size, so they get no intervals.
NOMINAL_PAIR_COUNT = 1000
# Joint counts are in the order: both positive, the first only, the second only, neither.
FIRST_ONLY = 1
SECOND_ONLY = 2
ACCURACY_CONTRASTS = ("sensitivity_difference", "specificity_difference", "mrs_ratio", "idi")
PREVALENCE_DEPENDENT = ("ppv_ratio", "npv_ratio", "agreement_kappa")
# These are found only for a comparison that the authors state.
FURTHER_DIFFERENCES = ("accuracy_difference", "mrs_difference")
GROUPS_NOT_INDEPENDENT = (
    "no interval: one individual may have units among both the cases and the non-cases"
)
PAIRS_REWEIGHTED = (
    "no interval: the pairs were reweighted to the prevalence given for this case-control study"
)


@dataclass
class PairedComparison(Comparison):
    """A `PairedComparison` compares two tests in the people who have a result on both."""

    cases: PairedCounts
    noncases: PairedCounts

    @property
    def pair_count(self) -> int:
        """Return the number of complete pairs, cases and non-cases together."""
        return round(self.cases.n + self.noncases.n)


def _unresolved_cells(study: Study, tests: tuple[str, str]) -> dict[str, int]:
    """Return which joint counts hold the people whom two tests leave with no clear answer.

    It is empty unless one of the tests is meant to rule in and the other to rule out. Someone who
    is positive only on the rule-in test is ruled both in and out. Someone who is positive only on
    the rule-out test is ruled neither in nor out.
    """
    rule_in = study.criteria.rule_in
    rule_out = study.criteria.rule_out
    if not (rule_in and rule_out and {rule_in.test, rule_out.test} == set(tests)):
        return {}
    if rule_in.test == tests[0]:
        return {"conflict_fraction": FIRST_ONLY, "unclassified_fraction": SECOND_ONLY}
    return {"conflict_fraction": SECOND_ONLY, "unclassified_fraction": FIRST_ONLY}


def agreement_between(study: Study, tests: tuple[str, str], joint: np.ndarray) -> Values:
    """Return kappa between two tests, and any shares left unresolved, from four joint counts."""
    settings = study.analysis
    sample = sampling.cohort(paired.agreement_cells(joint))
    values = {"agreement_kappa": Estimator(sample, settings).value("kappa")}
    for measure, cell in _unresolved_cells(study, tests).items():
        fraction = (float(joint[cell]), float(joint.sum()))
        values[measure] = proportion(fraction, settings.confidence, settings.interval)
    return values


def clustered_agreement(
    study: Study, tests: tuple[str, str], kappa: Value, joint: PersonSums
) -> Values:
    """Return kappa and any shares left unresolved, with intervals that allow for clustering."""
    values = {"agreement_kappa": clustered.kappa_between(kappa, joint, study.analysis)}
    for measure, cell in _unresolved_cells(study, tests).items():
        values[measure] = clusters.proportion(
            joint.rows[:, cell], joint.rows.sum(axis=1), study.analysis.confidence
        )
    return values


def _contrast_accuracy(study: Study, cases: PairedCounts, noncases: PairedCounts) -> Values:
    """Return the differences in sensitivity, specificity and Youden's index, and the MRS ratio.

    The difference in Youden's index is the integrated discrimination improvement (IDI). The two
    tests share one prevalence, so the ratio of their MRSs is that of their Youden indices.
    """
    confidence = study.analysis.confidence
    sensitivity = paired.paired_difference(cases, confidence)
    specificity = paired.paired_difference(noncases.negated(), confidence)
    return {
        "sensitivity_difference": sensitivity,
        "specificity_difference": specificity,
        "mrs_ratio": paired.youden_ratio(cases, noncases, confidence, study.analysis.widen),
        "idi": paired.youden_difference(cases, noncases, confidence),
    }


def _contrast_at_own_prevalence(
    study: Study, tests: tuple[str, str], cases: PairedCounts, noncases: PairedCounts
) -> Values:
    """Return the ratios of predictive values and the agreement, at these counts' share of cases."""
    confidence = study.analysis.confidence
    values: Values = {
        "ppv_ratio": paired.predictive_value_ratio(cases, noncases, confidence),
        # The NPV is the PPV of a negative result for being a non-case.
        "npv_ratio": paired.predictive_value_ratio(noncases.negated(), cases.negated(), confidence),
    }
    return values | agreement_between(study, tests, cases.as_array() + noncases.as_array())


def _reweighted(joint: PairedCounts, share: float) -> PairedCounts:
    """Scale one group's joint counts so that it makes up this share of a nominal sample."""
    return PairedCounts.of(joint.as_array() * share / joint.n * NOMINAL_PAIR_COUNT)


def contrast_complete_pairs(
    study: Study,
    first: TableResult,
    second: TableResult,
    cases: PairedCounts,
    noncases: PairedCounts,
) -> Values:
    """Return every contrast of two tests that follows from their joint counts.

    Outside a cohort, those that depend on prevalence need it to be given, and have no intervals.
    """
    all_measures = (*ACCURACY_CONTRASTS, *PREVALENCE_DEPENDENT)
    if not study.design.has_reference:
        return dict.fromkeys(all_measures, NO_REFERENCE)
    if cases.n + noncases.n == 0:
        return dict.fromkeys(all_measures, NotEstimable("there are no complete pairs"))

    tests = (first.test, second.test)
    values = _contrast_accuracy(study, cases, noncases)
    if first.design == "cohort":
        return values | _contrast_at_own_prevalence(study, tests, cases, noncases)
    if not (cases.n and noncases.n):
        # A group is empty, and the ratio holds that as its reason.
        return values | dict.fromkeys(PREVALENCE_DEPENDENT, values["mrs_ratio"])
    if not first.cells:
        return values | dict.fromkeys(PREVALENCE_DEPENDENT, NO_PREVALENCE)

    prevalence = float(first.cells.prevalence)
    weighted_cases = _reweighted(cases, prevalence)
    weighted_noncases = _reweighted(noncases, 1 - prevalence)
    at_prevalence = _contrast_at_own_prevalence(study, tests, weighted_cases, weighted_noncases)
    return values | without_intervals(at_prevalence, PAIRS_REWEIGHTED)


def further_differences_in_cohort(
    study: Study, cases: PairedCounts, noncases: PairedCounts
) -> Values:
    """Return the differences in overall accuracy and in MRS, at these counts' share of cases."""
    settings = study.analysis
    return {
        "accuracy_difference": paired.accuracy_difference(cases, noncases, settings.confidence),
        "mrs_difference": paired.mrs_difference(
            cases, noncases, settings.confidence, settings.widen
        ),
    }


def further_differences_in_case_control(first: TableResult, values: Values) -> Values:
    """Return the differences in overall accuracy and in MRS, at the prevalence P that is given.

    They are P·ΔSe + (1 − P)·ΔSp and 2P(1 − P)·ΔJ, so they follow from the other differences, which
    `values` holds. `first` is either of the two tables.
    """
    if not first.cells:
        return dict.fromkeys(FURTHER_DIFFERENCES, NO_PREVALENCE)
    sensitivity = estimate_in(values, "sensitivity_difference")
    specificity = estimate_in(values, "specificity_difference")
    youden = estimate_in(values, "idi")
    if not (sensitivity and specificity and youden):
        return dict.fromkeys(FURTHER_DIFFERENCES, values["idi"])  # That holds the reason.

    prevalence = float(first.cells.prevalence)
    gain_in_cases = sensitivity.transformed(lambda x: prevalence * x)
    loss_in_noncases = specificity.transformed(lambda x: -(1 - prevalence) * x)
    accuracy = mover_difference(gain_in_cases, loss_in_noncases)
    if first.units:
        accuracy = Estimate(accuracy.value, note=GROUPS_NOT_INDEPENDENT)
    mrs = youden.transformed(lambda x: greatest_mrs(prevalence) * x, via="idi")
    return {"accuracy_difference": accuracy, "mrs_difference": mrs}
