"""The number of people that the study was planned to have, beside the number that it reached."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from dxreport.analysis.census import Headcount
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.sentences import Citation, Sentence, StatedNumber, run_together
from dxreport.analysis.core.table import Values
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import Key, Rows
from dxreport.stats import sample_size
from dxreport.stats.estimate import Estimate, Method
from dxreport.study.spec.sample_size import SampleSize

GROUPS = {"sensitivity": "cases", "specificity": "noncases"}
GROUP_PHRASES = {"cases": "with the condition", "noncases": "without the condition", "n": "in all"}

BUDERER = Citation(
    "Buderer",
    1996,
    "Buderer NM. Statistical methodology: I. Incorporating the prevalence of disease into the sample size calculation "
    "for sensitivity and specificity. Acad Emerg Med 1996;3:895–900.",
)
CHU = Citation(
    "Chu and Cole",
    2007,
    "Chu H, Cole SR. Sample size calculation using exact methods in diagnostic test studies. J Clin Epidemiol "
    "2007;60:1201–1202.",
)


class PlannedSize(NamedTuple):
    numbers: dict[str, int]  # of "cases", of "noncases", and in all as "n"
    method: Method
    citation: Citation
    sentence: Sentence  # for the methods


def _aim(plan: SampleSize, measure: str, confidence: float, number: int) -> Sentence:
    values: dict[str, Any] = {
        "expected": StatedNumber(measure, plan.expected[measure]),
        "number": number,
    }
    values |= {
        name: StatedNumber(measure, getattr(plan, name) or 0)
        for name in ("margin", "at_least", "power")
    }
    values |= {
        "level": StatedNumber(measure, confidence),
        "alpha": StatedNumber(measure, round((1 - confidence) / 2, 12)),
    }
    who, verb = ("{person}", "gives") if number == 1 else ("{people}", "give")
    opening = f"For an expected {measure} of {{expected}}, {{number}} {who} {GROUP_PHRASES[GROUPS[measure]]} {verb}"
    if plan.margin:
        aim = " a {level} confidence interval of ±{margin}"
        if plan.margin > min(plan.expected[measure], 1 - plan.expected[measure]) + 1e-12:
            aim += " by the normal approximation, which understates the number when that interval passes 0 or 100%"
        return Sentence("", opening + aim, values)
    aim = " {power} power to show that it exceeds {at_least}, by an exact one-sided test at the {alpha} level"
    return Sentence("", opening + aim, values)


def plan_sample_size(plan: SampleSize, confidence: float) -> PlannedSize:
    """The number in all is the larger of those that the two sides need, rounded up last."""
    needed, totals, aims = {}, [], []
    method, citation = (Method.BUDERER, BUDERER) if plan.margin else (Method.EXACT_POWER, CHU)
    for measure, expected in plan.expected.items():
        if plan.margin:
            exact = sample_size.for_precision(expected, plan.margin, confidence)
        else:
            exact = sample_size.for_power(expected, plan.at_least or 0, plan.power, confidence)
        needed[GROUPS[measure]] = sample_size.rounded_up(exact)
        aims.append(_aim(plan, measure, confidence, needed[GROUPS[measure]]))
        if plan.prevalence:
            totals.append(
                exact / (plan.prevalence if measure == "sensitivity" else 1 - plan.prevalence)
            )
    text = "{aims} ({source})."
    values: dict[str, Any] = {"aims": run_together(aims, ". "), "source": citation}
    if plan.prevalence:
        needed["n"] = sample_size.rounded_up(max(totals))
        text += " At a prevalence of {prevalence}, that takes {n} {people} in all."
        values |= {"prevalence": StatedNumber("prevalence", plan.prevalence), "n": needed["n"]}
    return PlannedSize(needed, method, citation, Sentence("sample-size", text, values))


def _by_group(headcount: Headcount) -> dict[str, int]:
    """Give the numbers to hold against the plan. In a two-stage design, everyone tested counts towards the total."""
    return {"cases": headcount.cases, "noncases": headcount.noncases, "n": headcount.tested}


@dataclass
class Planning(TopicAnalysis):
    measures = (
        Measure("planned_cases", "Cases planned", "Cases", "count", "for the sensitivity"),
        Measure(
            "planned_noncases", "Non-cases planned", "Non-cases", "count", "for the specificity"
        ),
        Measure(
            "planned_n", "Participants planned", "In all", "count", "at the expected prevalence"
        ),
    )

    plan: PlannedSize | None = None
    # What the primary test had in the whole study or, if its tables may share people, in each of them.
    reached: list[dict[str, int]] = field(default_factory=list)

    @classmethod
    def analyse(cls, results: Results) -> Self:
        study, primary = results.study, results.plan.primary
        if study.sample_size is None:
            return cls()
        plan = plan_sample_size(study.sample_size, study.analysis.confidence)
        tables = results.by_test.get(primary.test, []) if primary else []
        wholes = [table for table in tables if table.population in study.design.whole_populations]
        if len(wholes) == 1 and len(study.design.overlapping(table.key for table in tables)) == len(
            tables
        ):
            tables = wholes
        if tables and (total := results.census.total_headcount(tables)):
            return cls(plan, [_by_group(total)])
        each = [results.census.headcount(table) for table in tables]
        return cls(plan, [_by_group(headcount) for headcount in each if headcount and all(each)])

    def other_rows(self) -> Iterator[Rows]:
        if plan := self.plan:
            values: Values = {
                f"planned_{group}": Estimate(n, method=plan.method)
                for group, n in plan.numbers.items()
            }
            yield Key(), values


ANALYSES = (Planning,)
