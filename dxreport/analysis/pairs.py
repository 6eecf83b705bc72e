"""Two tests on the same people."""

import numpy as np

from dxreport.analysis.comparisons import without_intervals
from dxreport.analysis.estimator import NO_PREVALENCE, Estimator
from dxreport.analysis.grades import declined
from dxreport.analysis.results import Comparison, TableResult, Values
from dxreport.stats import paired, sampling
from dxreport.stats.estimate import Estimate, NotEstimable
from dxreport.stats.paired import Joint
from dxreport.stats.proportions import mover_difference, proportion
from dxreport.study.model import Study

AT_GIVEN_PREVALENCE = "no interval: the pairs were reweighted to the prevalence given for this case-control study"
MIX_DEPENDENT = ("ppv_ratio", "npv_ratio", "agreement_kappa")


def _mix_dependent(study: Study, tests: tuple[str, str], cases: Joint, noncases: Joint) -> Values:
    """What changes with the share of cases among the pairs."""
    confidence = study.analysis.confidence
    values: Values = {
        "ppv_ratio": paired.predictive_ratio(cases, noncases, confidence),
        "npv_ratio": paired.predictive_ratio(noncases.negated(), cases.negated(), confidence),
    }
    return values | concordance(study, tests, cases.as_array() + noncases.as_array())


def concordance(study: Study, tests: tuple[str, str], everyone: np.ndarray) -> Values:
    """What follows from the joint results alone, without the reference standard."""
    settings = study.analysis
    values = {"agreement_kappa": Estimator(sampling.cohort(paired.agreement_cells(everyone)), settings).value("kappa")}
    rule_in, rule_out = study.criteria.rule_in, study.criteria.rule_out
    if rule_in and rule_out and {rule_in.test, rule_out.test} == set(tests):
        conflict, unclassified = everyone[1:3] if rule_in.test == tests[0] else everyone[2:0:-1]
        for name, count in (("conflict_fraction", conflict), ("unclassified_fraction", unclassified)):
            values[name] = proportion((float(count), float(everyone.sum())), settings.confidence, settings.interval)
    return values


def _weighted(joint: Joint, share: float) -> Joint:
    both, first_only, second_only, neither = map(float, joint.as_array() * share / joint.n * 1000)
    return Joint(both=both, first_only=first_only, second_only=second_only, neither=neither)


def joint_counts(first: np.ndarray, second: np.ndarray) -> Joint:
    neither, second_only, first_only, both = map(float, np.bincount(first * np.int8(2) + second, minlength=4))
    return Joint(both=both, first_only=first_only, second_only=second_only, neither=neither)


def compare_pair(study: Study, first: TableResult, second: TableResult, cases: Joint, noncases: Joint) -> Comparison:
    confidence, tests, pairs = study.analysis.confidence, (first.test, second.test), round(cases.n + noncases.n)
    refusal = declined(study, first) if pairs or study.comparator else NotEstimable("nobody has both results")
    if refusal:
        names = ("sensitivity_difference", "specificity_difference", "mrs_ratio", "idi", *MIX_DEPENDENT)
        return Comparison("paired", first, second, dict.fromkeys(names, refusal), (cases, noncases))
    sensitivity = paired.paired_difference(cases, confidence)
    specificity = paired.paired_difference(noncases.negated(), confidence)
    values: Values = {"sensitivity_difference": sensitivity, "specificity_difference": specificity}
    values["mrs_ratio"] = paired.youden_ratio(cases, noncases, confidence)
    if isinstance(sensitivity, Estimate) and isinstance(specificity, Estimate):
        values["idi"] = mover_difference(sensitivity, specificity.through(lambda x: -x))
    else:
        values["idi"] = values["mrs_ratio"]
    if first.design == "cohort":
        values |= _mix_dependent(study, tests, cases, noncases)
    elif first.cells and cases.n and noncases.n:
        share = float(first.cells.prevalence)
        weighted = _mix_dependent(study, tests, _weighted(cases, share), _weighted(noncases, 1 - share))
        values |= without_intervals(weighted, AT_GIVEN_PREVALENCE)
    elif cases.n and noncases.n:
        values |= dict.fromkeys(MIX_DEPENDENT, NO_PREVALENCE)
    else:
        values |= dict.fromkeys(MIX_DEPENDENT, values["mrs_ratio"])
    return Comparison("paired", first, second, values, (cases, noncases))
