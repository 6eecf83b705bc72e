"""The number of people that the study was planned to have, beside the number that it reached."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np

from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.sentences import Caution, Citation, Ranked, Sentence, Stated, in_turn
from dxreport.analysis.core.table import TableResult, Values
from dxreport.analysis.results import Key, Results, Rows, Topic
from dxreport.stats import sample_size
from dxreport.stats.estimate import Estimate, Method
from dxreport.study.spec.sample_size import SampleSize

GROUPS = {"sensitivity": "cases", "specificity": "noncases"}
CALLED = {"cases": "with the condition", "noncases": "without the condition", "n": "in all"}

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
SHORT = Caution(308, "below-planned-size", "The analysis had fewer {people} {where} than were planned.")


class Planned(NamedTuple):
    numbers: dict[str, int]  # of "cases", of "noncases", and in all as "n"
    method: Method
    citation: Citation
    sentence: Sentence  # for the methods


def _aim(plan: SampleSize, measure: str, confidence: float, number: int) -> Sentence:
    values: dict[str, Any] = {"expected": Stated(measure, plan.expected[measure]), "number": number}
    values |= {name: Stated(measure, getattr(plan, name) or 0) for name in ("margin", "at_least", "power")}
    values |= {"level": Stated(measure, confidence), "alpha": Stated(measure, round((1 - confidence) / 2, 12))}
    who, verb = ("{person}", "gives") if number == 1 else ("{people}", "give")
    opening = f"For an expected {measure} of {{expected}}, {{number}} {who} {CALLED[GROUPS[measure]]} {verb}"
    if plan.margin:
        aim = " a {level} confidence interval of ±{margin}"
        if plan.margin > min(plan.expected[measure], 1 - plan.expected[measure]) + 1e-12:
            aim += " by the normal approximation, which understates the number when that interval passes 0 or 100%"
        return Sentence("", opening + aim, values)
    aim = " {power} power to show that it exceeds {at_least}, by an exact one-sided test at the {alpha} level"
    return Sentence("", opening + aim, values)


def planned(plan: SampleSize, confidence: float) -> Planned:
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
            totals.append(exact / (plan.prevalence if measure == "sensitivity" else 1 - plan.prevalence))
    text = "{aims} ({source})."
    values: dict[str, Any] = {"aims": in_turn(aims, ". "), "source": citation}
    if plan.prevalence:
        needed["n"] = sample_size.rounded_up(max(totals))
        text += " At a prevalence of {prevalence}, that takes {n} {people} in all."
        values |= {"prevalence": Stated("prevalence", plan.prevalence), "n": needed["n"]}
    return Planned(needed, method, citation, Sentence("sample-size", text, values))


def _reached(table: TableResult, group: str) -> float:
    """The plan is for independent participants, so one person's several units count once."""
    if table.units is None:
        return table.fewest(group)
    units = table.units.determinate
    return len(np.unique(units.person if group == "n" else units.person[units.is_case == (group == "cases")]))


@dataclass
class Planning(Topic):
    measures = (
        Measure("planned_cases", "Cases planned", "Cases", "count", "for the sensitivity"),
        Measure("planned_noncases", "Non-cases planned", "Non-cases", "count", "for the specificity"),
        Measure("planned_n", "Participants planned", "In all", "count", "at the expected prevalence"),
    )

    plan: Planned | None = None
    reached: dict[str, tuple[int, int]] = field(default_factory=dict)  # the least and the most that any table has

    @classmethod
    def analyse(cls, results: Results) -> Self:
        study = results.study
        if study.sample_size is None:
            return cls()
        plan, reached = planned(study.sample_size, study.analysis.confidence), {}
        tables = [
            table for table in results.tables if table.origin != "combination" and (table.counts or table.implied)
        ]
        for group in plan.numbers if tables else ():
            numbers = [round(_reached(table, group)) for table in tables]
            reached[group] = min(numbers), max(numbers)
        return cls(plan, reached)

    def rows(self) -> Iterator[Rows]:
        if plan := self.plan:
            values: Values = {f"planned_{group}": Estimate(n, method=plan.method) for group, n in plan.numbers.items()}
            yield Key(), values

    def cautions(self, results: Results) -> list[Ranked]:
        """The number in all is only a means to the others."""
        planned_numbers = self.plan.numbers if self.plan else {}
        short = [group for group, (_, most) in self.reached.items() if group != "n" and most < planned_numbers[group]]
        return SHORT.about([CALLED[group] for group in short])
