"""Two tests in one population: on the same people where the joint results are known, or else from separate tables."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations
from typing import Self

import numpy as np

from dxreport.analysis.core.contrasts import contrast_tables, note_unfairness, without_intervals
from dxreport.analysis.core.estimator import NO_PREVALENCE, NO_REFERENCE, Estimator
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.table import (
    Comparison,
    TableResult,
    Values,
    estimates_in,
    group_by_reference,
)
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import Rows, rows_of
from dxreport.analysis.tables import clustered
from dxreport.analysis.tables.counts import why_limited_to_table
from dxreport.analysis.tables.people import ParticipantResults
from dxreport.analysis.tables.weighting import weighted_contrasts
from dxreport.stats import clustered_roc, clusters, paired, roc, sampling
from dxreport.stats.estimate import Estimate, NotEstimable, Value
from dxreport.stats.paired import PairedCounts, joint_counts
from dxreport.stats.person_sums import PersonSums
from dxreport.stats.proportions import mover_difference, proportion
from dxreport.study.model import INDETERMINATE, NEGATIVE, POSITIVE, Study
from dxreport.study.spec.schema import JointCounts

ALL_PAIRS_TESTS = (
    8  # with more tests than this, each is compared with the first and the primary one
)
UNPAIRED = "no interval: separate tables of one population do not show how the tests overlap in the same individuals"
AT_GIVEN_PREVALENCE = (
    "no interval: the pairs were reweighted to the prevalence given for this case-control study"
)
MIX_DEPENDENT = ("ppv_ratio", "npv_ratio", "agreement_kappa")


@dataclass
class PairedComparison(Comparison):
    """Two tests in the people who have a result on both."""

    cases: PairedCounts
    noncases: PairedCounts

    @property
    def pairs(self) -> int:
        return round(self.cases.n + self.noncases.n)


def _mix_dependent(
    study: Study, tests: tuple[str, str], cases: PairedCounts, noncases: PairedCounts
) -> Values:
    """What changes with the share of cases among the pairs."""
    confidence = study.analysis.confidence
    values: Values = {
        "ppv_ratio": paired.predictive_value_ratio(cases, noncases, confidence),
        "npv_ratio": paired.predictive_value_ratio(noncases.negated(), cases.negated(), confidence),
    }
    return values | _concordance(study, tests, cases.as_array() + noncases.as_array())


def _unresolved(study: Study, tests: tuple[str, str]) -> dict[str, int]:
    """Where one test rules in and the other out: the columns of a Joint that hold those with no clear answer."""
    rule_in, rule_out = study.criteria.rule_in, study.criteria.rule_out
    if not (rule_in and rule_out and {rule_in.test, rule_out.test} == set(tests)):
        return {}
    conflict, unclassified = (1, 2) if rule_in.test == tests[0] else (2, 1)
    return {"conflict_fraction": conflict, "unclassified_fraction": unclassified}


def _concordance(study: Study, tests: tuple[str, str], everyone: np.ndarray) -> Values:
    """What follows from the joint results alone, without the reference standard."""
    settings = study.analysis
    values = {
        "agreement_kappa": Estimator(
            sampling.cohort(paired.agreement_cells(everyone)), settings
        ).value("kappa")
    }
    for name, column in _unresolved(study, tests).items():
        share = float(everyone[column]), float(everyone.sum())
        values[name] = proportion(share, settings.confidence, settings.interval)
    return values


def _concordance_of_units(
    study: Study, tests: tuple[str, str], kappa: Value, joint: PersonSums
) -> Values:
    values = {"agreement_kappa": clustered.kappa_between(kappa, joint, study.analysis)}
    for name, column in _unresolved(study, tests).items():
        values[name] = clusters.proportion(
            joint.rows[:, column], joint.rows.sum(axis=1), study.analysis.confidence
        )
    return values


def _weighted(joint: PairedCounts, share: float) -> PairedCounts:
    return PairedCounts.of(joint.as_array() * share / joint.n * 1000)


def _on_complete_pairs(
    study: Study,
    first: TableResult,
    second: TableResult,
    cases: PairedCounts,
    noncases: PairedCounts,
) -> Values:
    confidence, tests = study.analysis.confidence, (first.test, second.test)
    if not (study.design.has_reference and cases.n + noncases.n):
        refusal = (
            NotEstimable("there are no complete pairs")
            if study.design.has_reference
            else NO_REFERENCE
        )
        names = (
            "sensitivity_difference",
            "specificity_difference",
            "mrs_ratio",
            "idi",
            *MIX_DEPENDENT,
        )
        return dict.fromkeys(names, refusal)
    sensitivity = paired.paired_difference(cases, confidence)
    specificity = paired.paired_difference(noncases.negated(), confidence)
    values: Values = {"sensitivity_difference": sensitivity, "specificity_difference": specificity}
    values["mrs_ratio"] = paired.youden_ratio(cases, noncases, confidence, study.analysis.widen)
    if isinstance(sensitivity, Estimate) and isinstance(specificity, Estimate):
        values["idi"] = mover_difference(sensitivity, specificity.transformed(lambda x: -x))
    else:
        values["idi"] = values["mrs_ratio"]
    if first.design == "cohort":
        values |= _mix_dependent(study, tests, cases, noncases)
    elif first.cells and cases.n and noncases.n:
        share = float(first.cells.prevalence)
        weighted = _mix_dependent(
            study, tests, _weighted(cases, share), _weighted(noncases, 1 - share)
        )
        values |= without_intervals(weighted, AT_GIVEN_PREVALENCE)
    elif cases.n and noncases.n:
        values |= dict.fromkeys(MIX_DEPENDENT, NO_PREVALENCE)
    else:
        values |= dict.fromkeys(MIX_DEPENDENT, values["mrs_ratio"])
    return values


def _joint(counts: JointCounts) -> PairedCounts:
    return PairedCounts(**{name: float(count) for name, count in counts})


def _area_difference(
    participants: ParticipantResults, tables: tuple[TableResult, TableResult], complete: np.ndarray
) -> Value:
    """DeLong's test, on the people who have both scores or grades, and a reference result."""
    is_case = participants.with_reference_of(tables[0].test).reference[complete] == POSITIVE
    if is_case.all() or not is_case.any():
        return NotEstimable("the complete pairs hold no cases, or no non-cases")
    if (person := participants.people.person_index) is not None:
        ranks = (np.asarray(participants.ranks(table.test))[complete] for table in tables)
        first, second = (
            clustered_roc.ClusteredArea.of(each, is_case, person[complete]) for each in ranks
        )
        return clustered_roc.area_difference(first, second, participants.study.analysis.confidence)
    placements = []
    for table in tables:
        cut, scores = participants.scores.get(table.test), participants.ranks(table.test)
        own = cut.placements[table.population] if cut else []
        if scores is not None and sum(map(len, own)) != len(is_case):
            own = roc.personal_placements(*roc.tabulate(scores[complete], is_case), is_case)
        placements.append(own)
    return roc.area_difference(placements[0], placements[1], participants.study.analysis.confidence)


def _in_participants(
    participants: ParticipantResults, first: TableResult, second: TableResult
) -> PairedComparison:
    study, people = participants.study, participants.with_reference_of(first.test)
    strata = participants.strata.get(first.population)
    one, other = participants.outcomes[first.test], participants.outcomes[second.test]
    both = people.members(first.population) & (one < INDETERMINATE) & (other < INDETERMINATE)
    groups = (both & (people.reference == status) for status in (POSITIVE, NEGATIVE))
    cases, noncases = (joint_counts(one[group], other[group]) for group in groups)
    if strata and cases.n + noncases.n and study.design.has_reference:
        values = weighted_contrasts(people, strata, (one, other), study.analysis)
        values |= _concordance(
            study, (first.test, second.test), joint_counts(one[both], other[both]).as_array()
        )
    else:
        values = _on_complete_pairs(study, first, second, cases, noncases)
    complete = both & (people.reference < INDETERMINATE)
    if people.person_index is not None and estimates_in(values):
        values |= clustered.paired_contrasts(
            values, people, strata or complete, (one, other), study.analysis
        )
        if first.design != "case-control":
            counted = both if strata else complete
            joint = clustered.joint_by_person(
                people.person_index[counted], one[counted], other[counted]
            )
            values |= _concordance_of_units(
                study, (first.test, second.test), values["agreement_kappa"], joint
            )
    if participants.ranks(first.test) is not None and participants.ranks(second.test) is not None:
        values["auc_difference"] = why_limited_to_table(study, first) or _area_difference(
            participants, (first, second), complete
        )
    return PairedComparison(first, second, values, cases, noncases)


def _has_primary(results: Results, first: TableResult, second: TableResult) -> bool:
    """Tell whether one of two tests is the one that the study file makes primary."""
    return results.study.primary.test in (first.test, second.test)


def _paired(results: Results) -> Iterator[PairedComparison]:
    study, tables = results.study, {table.key: table for table in results.tables}
    for pair in study.paired:
        first, second = (tables[test, pair.population] for test in pair.tests)
        cases, noncases = _joint(pair.cases), _joint(pair.noncases)
        yield PairedComparison(
            first,
            second,
            _on_complete_pairs(study, first, second, cases, noncases),
            cases,
            noncases,
        )
    if participants := results.participants:
        for population in participants.people.populations:
            own = [
                table
                for table in results.by_population.get(population, [])
                if table.origin == "participants"
            ]
            for alike in group_by_reference(study, own):
                for first, second in combinations(alike, 2):
                    if (
                        len(alike) <= ALL_PAIRS_TESTS
                        or first is alike[0]
                        or _has_primary(results, first, second)
                    ):
                        yield _in_participants(participants, first, second)


def _separate(results: Results, done: list[PairedComparison]) -> Iterator[Comparison]:
    compared = {frozenset((pair.first.key, pair.second.key)) for pair in done}
    for tables in (
        alike
        for own in results.by_population.values()
        for alike in group_by_reference(results.study, own)
    ):
        single = [table for table in tables if table.origin != "combination"]
        for first, second in combinations(single, 2):
            is_wanted = len(single) <= ALL_PAIRS_TESTS or _has_primary(results, first, second)
            if is_wanted and frozenset((first.key, second.key)) not in compared:
                values = contrast_tables(first, second, results.study.analysis)
                differences = {
                    name: value for name, value in values.items() if name.endswith("_difference")
                }
                yield Comparison(first, second, without_intervals(differences, UNPAIRED))


@dataclass
class PairsOfTests(TopicAnalysis):
    measures = (
        Measure("ppv_ratio", "Ratio of PPVs", "PPV ratio", "ratio", "first over second"),
        Measure("npv_ratio", "Ratio of NPVs", "NPV ratio", "ratio", "first over second"),
        Measure(
            "agreement_kappa",
            "Cohen's kappa between the two",
            "κ",
            "index",
            "agreement beyond chance",
        ),
        Measure("auc_difference", "Difference in ROC area", "Δ AUC", "index", "first minus second"),
        Measure(
            "conflict_fraction",
            "Ruled both in and out",
            "Both in and out",
            "percent",
            "the share of people",
        ),
        Measure(
            "unclassified_fraction",
            "Ruled neither in nor out",
            "Unclassified",
            "percent",
            "the share of people",
        ),
    )

    paired: list[PairedComparison] = field(default_factory=list)
    separate: list[Comparison] = field(default_factory=list)

    @classmethod
    def analyse(cls, results: Results) -> Self:
        found = cls(list(_paired(results)))
        if results.study.design.has_reference and not results.study.latent:
            found.separate = list(_separate(results, found.paired))
        for pair in found.comparisons():
            note_unfairness(pair)
        return found

    def comparisons(self) -> list[Comparison]:
        return [*self.paired, *self.separate]

    def other_rows(self) -> Iterator[Rows]:
        return map(rows_of, self.comparisons())


ANALYSES = (PairsOfTests,)
