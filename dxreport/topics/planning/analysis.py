"""This module finds the number of people that a study needs, and the number that it reached.

A plan aims either at a confidence interval of a given width (Buderer 1996), or at the power to show
that accuracy exceeds a bound (Chu and Cole 2007). The command `dxreport plan` uses it too, so the
sentence for the methods is made here and not with the report.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from dxreport.analysis.census import Headcount
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.sentences import Citation, Sentence, StatedNumber, run_together
from dxreport.analysis.core.table import TableResult, Values
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import Key, Rows
from dxreport.stats import sample_size
from dxreport.stats.estimate import Estimate, Method
from dxreport.study.spec.sample_size import SampleSize

# Numbers of people are kept by group: "cases", "noncases", and "n" for the total.
GROUP_OF_MEASURE = {"sensitivity": "cases", "specificity": "noncases"}
GROUP_PHRASES = {"cases": "with the condition", "noncases": "without the condition", "n": "in all"}

# This allows for the error in such a subtraction as 1 − 0.9, which is just below 0.1.
ROUNDING_ERROR = 1e-12

BUDERER = Citation(
    "Buderer",
    1996,
    "Buderer NM. Statistical methodology: I. Incorporating the prevalence of disease into the "
    "sample size calculation for sensitivity and specificity. Acad Emerg Med 1996;3:895–900.",
)
CHU = Citation(
    "Chu and Cole",
    2007,
    "Chu H, Cole SR. Sample size calculation using exact methods in diagnostic test studies. "
    "J Clin Epidemiol 2007;60:1201–1202.",
)


class PlannedSize(NamedTuple):
    """A `PlannedSize` holds the numbers of people that a study needs, and how they were found."""

    numbers: dict[str, int]  # by group, for those groups that the plan sets a number for
    method: Method
    citation: Citation
    sentence: Sentence  # for the methods


def _aim_template(plan: SampleSize, expected: float) -> str:
    """Return the end of a sentence that says what the planned number gives: precision or power."""
    if not plan.margin:
        return (
            " {power} power to show that it exceeds {at_least}, by an exact one-sided test at the "
            "{alpha} level"
        )
    template = " a {level} confidence interval of ±{margin}"
    distance_to_bound = min(expected, 1 - expected)
    if plan.margin > distance_to_bound + ROUNDING_ERROR:
        template += (
            " by the normal approximation, which understates the number when that interval passes "
            "0 or 100%"
        )
    return template


def _describe_aim(plan: SampleSize, measure: str, confidence: float, number: int) -> Sentence:
    """Say what this number of people gives for one measure, in a sentence with no full stop."""
    expected = plan.expected[measure]
    noun = "{person}" if number == 1 else "{people}"
    verb = "gives" if number == 1 else "give"
    group = GROUP_PHRASES[GROUP_OF_MEASURE[measure]]
    opening = f"For an expected {measure} of {{expected}}, {{number}} {noun} {group} {verb}"

    # A stated number is printed unrounded, so the error in its last digits must go first.
    one_sided_alpha = round((1 - confidence) / 2, 12)
    values = {
        "expected": StatedNumber(measure, expected),
        "number": number,
        "margin": StatedNumber(measure, plan.margin or 0),
        "at_least": StatedNumber(measure, plan.at_least or 0),
        "power": StatedNumber(measure, plan.power),
        "level": StatedNumber(measure, confidence),
        "alpha": StatedNumber(measure, one_sided_alpha),
    }
    return Sentence("", opening + _aim_template(plan, expected), values)


def _unrounded_number_needed(plan: SampleSize, expected: float, confidence: float) -> float:
    """Return the number of cases, or of non-cases, that one expected proportion needs."""
    if plan.margin:
        return sample_size.for_precision(expected, plan.margin, confidence)
    return sample_size.for_power(expected, plan.at_least or 0, plan.power, confidence)


def plan_sample_size(plan: SampleSize, confidence: float) -> PlannedSize:
    """Return the numbers of cases and non-cases that a plan needs and, given a prevalence, of all.

    The number in all is the larger of those that sensitivity and specificity need. It is found from
    their unrounded numbers, and rounded up last.
    """
    needed = {}
    aims = []
    totals = []
    for measure, expected in plan.expected.items():
        group = GROUP_OF_MEASURE[measure]
        unrounded = _unrounded_number_needed(plan, expected, confidence)
        needed[group] = sample_size.rounded_up(unrounded)
        aims.append(_describe_aim(plan, measure, confidence, needed[group]))
        if plan.prevalence:
            share_in_group = plan.prevalence if group == "cases" else 1 - plan.prevalence
            totals.append(unrounded / share_in_group)

    method = Method.BUDERER if plan.margin else Method.EXACT_POWER
    citation = BUDERER if plan.margin else CHU
    template = "{aims} ({source})."
    values: dict[str, Any] = {"aims": run_together(aims, ". "), "source": citation}
    if plan.prevalence:
        needed["n"] = sample_size.rounded_up(max(totals))
        template += " At a prevalence of {prevalence}, that takes {n} {people} in all."
        values["prevalence"] = StatedNumber("prevalence", plan.prevalence)
        values["n"] = needed["n"]
    return PlannedSize(needed, method, citation, Sentence("sample-size", template, values))


def _numbers_by_group(headcount: Headcount) -> dict[str, int]:
    """Return a headcount by the groups of a plan.

    In a two-stage design, everyone tested counts towards the total, whether verified or not.
    """
    return {"cases": headcount.cases, "noncases": headcount.noncases, "n": headcount.tested}


def _tables_to_count(results: Results) -> list[TableResult]:
    """Return the primary test's tables, or only that of a whole population if all others overlap.

    Where a study gives one whole and its parts, the whole already counts everyone.
    """
    primary = results.plan.primary
    if primary is None:
        return []
    design = results.study.design
    tables = results.by_test.get(primary.test, [])
    wholes = [table for table in tables if table.population in design.whole_populations]
    if len(wholes) == 1:
        overlapping = design.overlapping(table.key for table in tables)
        if len(overlapping) == len(tables):
            return wholes
    return tables


def _numbers_reached(results: Results) -> list[dict[str, int]]:
    """Return the primary test's numbers in the whole study, or in each table if they may overlap.

    The list is empty if there is no primary test, or if any of its tables has only rates.
    """
    tables = _tables_to_count(results)
    if not tables:
        return []
    if total := results.census.total_headcount(tables):
        return [_numbers_by_group(total)]

    reached = []
    for table in tables:
        headcount = results.census.headcount(table)
        if headcount is None:
            return []
        reached.append(_numbers_by_group(headcount))
    return reached


@dataclass
class Planning(TopicAnalysis):
    """This analysis holds the numbers of people that were planned, and those that were reached."""

    measures = (
        Measure("planned_cases", "Cases planned", "Cases", "count", "for the sensitivity"),
        Measure(
            "planned_noncases", "Non-cases planned", "Non-cases", "count", "for the specificity"
        ),
        Measure(
            "planned_n", "Participants planned", "In all", "count", "at the expected prevalence"
        ),
    )

    planned: PlannedSize | None = None  # None if the study file has no `sample_size`
    # The primary test's numbers by group. There is one entry for the whole study or, if its tables
    # may share people, one for each table.
    reached: list[dict[str, int]] = field(default_factory=list)

    @classmethod
    def analyse(cls, results: Results) -> Self:
        """Work out the planned numbers and count those reached, if the study file has a plan."""
        study = results.study
        if study.sample_size is None:
            return cls()
        planned = plan_sample_size(study.sample_size, study.analysis.confidence)
        return cls(planned, _numbers_reached(results))

    def other_rows(self) -> Iterator[Rows]:
        """Yield the planned numbers, which belong to no test or population."""
        if self.planned is None:
            return
        values: Values = {}
        for group, number in self.planned.numbers.items():
            values[f"planned_{group}"] = Estimate(number, method=self.planned.method)
        yield Key(), values


ANALYSES = (Planning,)
