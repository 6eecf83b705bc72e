"""The parts of a population, set against each other one variable at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, Self

from dxreport.analysis.core.areas import area_of_units
from dxreport.analysis.core.contrasts import between
from dxreport.analysis.core.differences import by_part
from dxreport.analysis.core.estimator import NO_PREVALENCE
from dxreport.analysis.core.groups import equality, pairs_of
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.sentences import (
    MOST_NAMED,
    Caution,
    Ranked,
    Sentence,
    named_or_counted,
    offered,
)
from dxreport.analysis.core.table import Comparison, TableResult, Values
from dxreport.analysis.results import Results, Rows, Topic, key_of, rows_of
from dxreport.analysis.topics.curves import Curves
from dxreport.stats import clustered_roc, homogeneity, roc
from dxreport.stats.estimate import Estimate, NotEstimable, Value
from dxreport.study.model import Variable
from dxreport.study.spec.kinds import Side

FEW = 10  # cases or non-cases in a part
UNEQUAL_BELOW = 0.01  # the p-value of a difference in the share verified
NAMES = {"cases": "cases", "noncases": "non-cases"}
OTHER_SIDE: dict[Side, Side] = {"cases": "noncases", "noncases": "cases"}
NOT_THE_WHOLES = NotEstimable("a case-control sample does not show a subgroup's prevalence")

EXPLORATORY = Caution(
    295,
    "subgroups-exploratory",
    "The analysis by {where} was exploratory.",
    "If it was planned in advance, add `planned: true`.",
)
VERIFIED_UNEQUALLY = Caution(
    150,
    "subgroups-verified-unequally",
    "The share verified differed by {where}. The overall estimates allow only for test results, and may be biased.",
    "The estimates of each subgroup allow for it: report those, or declare them as separate populations.",
)
SMALL = Caution(
    315,
    "small-subgroups",
    f"Some subgroups by {{where}} have fewer than {FEW} cases or non-cases, so a real difference could be missed.",
)


class Divided(NamedTuple):
    """One test in the parts of one variable."""

    variable: Variable
    whole: TableResult
    parts: dict[str, TableResult]  # by label
    tests: Values  # of equality, for each side that the variable divides, by its measure
    pairs: list[Comparison]


def sides_divided(results: Results, variable: Variable) -> list[str]:
    """The measures of accuracy that can differ between its parts."""
    of_cases, of_noncases = results.plan.words.sides
    return {"cases": [of_cases], "noncases": [of_noncases], None: [of_cases, of_noncases]}[
        variable.among
    ]


def _why_no_prevalence(variable: Variable) -> NotEstimable:
    return (
        NotEstimable(f"a stratum of {NAMES[variable.among]} has no prevalence")
        if variable.among
        else NOT_THE_WHOLES
    )


def _with_reason(values: Values, variable: Variable) -> Values:
    return {
        name: _why_no_prevalence(variable) if value is NO_PREVALENCE else value
        for name, value in values.items()
    }


def _area_difference(
    results: Results, variable: Variable, first: TableResult, second: TableResult
) -> Value | None:
    one, other = (
        results.parts[table.population].topic(Curves).tables.get(table.key)
        for table in (first, second)
    )
    confidence = results.study.analysis.confidence
    if not (one and other):
        return None
    if first.units and second.units:
        return clustered_roc.area_difference(
            area_of_units(first.units), area_of_units(second.units), confidence
        )
    shared = OTHER_SIDE[variable.among] if variable.among else None
    return roc.difference_of_parts(one.distribution, other.distribution, shared, confidence)


def _compared(
    results: Results, variable: Variable, first: TableResult, second: TableResult
) -> Comparison:
    values = between(first, second, results.study.analysis)
    if variable.among:  # the other side is the same people in both
        kept = "sensitivity_difference" if variable.among == "cases" else "specificity_difference"
        values = {kept: values[kept]}
    if difference := _area_difference(results, variable, first, second):
        values["auc_difference"] = difference
    return Comparison(first, second, _with_reason(values, variable))


def _divided(results: Results, variable: Variable, whole: TableResult) -> Divided:
    settings = results.study.analysis
    parts = {
        part.label: table
        for part in variable.parts
        for table in results.parts[part.id].by_test.get(whole.test, [])
    }
    tables = list(parts.values())
    of_counts = partial(homogeneity.pearson_exact_if_sparse, seed=settings.seed)
    tests = {
        name: equality(tables, name, settings.confidence, of_counts)
        for name in sides_divided(results, variable)
    }
    populations = [table.population for table in tables]
    baseline = (
        settings.baseline if settings.baseline in populations else next(iter(populations), None)
    )
    pairs = [_compared(results, variable, *pair) for pair in pairs_of(tables, baseline)]
    return Divided(variable, whole, parts, tests, pairs)


def _is_verified_unequally(divided: Divided) -> bool:
    """Whether, among those with one result of a two-stage test, the share verified depends on the part."""
    for result in ("Positive", "Negative"):
        branches = [table.branches[result] for table in divided.parts.values() if table.screened]
        shares = [
            (branch.cases + branch.noncases, sum(branch)) for branch in branches if sum(branch)
        ]
        test = homogeneity.pearson(shares) if len(shares) > 1 else None
        if isinstance(test, Estimate) and (test.p_value or 0) < UNEQUAL_BELOW:
            return True
    return False


def _in_words(results: Results, divided: Divided) -> list[Sentence]:
    phrases = {part.label: part.phrase for part in divided.variable.parts}
    parts = {phrases[label]: table.values for label, table in divided.parts.items()}
    sides = {
        name: called for name, called in results.plan.words.sides.items() if name in divided.tests
    }
    return by_part(divided.whole.phrase, divided.variable.phrase, parts, divided.tests, sides)


@dataclass
class Subgroups(Topic):
    speaks_of_the_whole = True
    measures = (
        Measure(
            "ppa_homogeneity",
            "Homogeneity of positive agreement",
            "χ², PPA",
            "ratio",
            "across subgroups",
        ),
        Measure(
            "npa_homogeneity",
            "Homogeneity of negative agreement",
            "χ², NPA",
            "ratio",
            "across subgroups",
        ),
    )

    divided: list[Divided] = field(default_factory=list)
    of_parts: list[Rows] = field(default_factory=list)

    @classmethod
    def analyse(cls, results: Results) -> Self:
        found, variables = cls(), results.study.variables
        wholes = [
            *results.tables,
            *(table for part in results.parts.values() for table in part.tables),
        ]
        for variable in variables:
            divided = (
                _divided(results, variable, whole)
                for whole in wholes
                if whole.population == variable.whole
            )
            found.divided += [each for each in divided if each.parts]
            for part in variable.parts:
                rows = results.parts[part.id].rows_in(part.id)
                found.of_parts += [(key, _with_reason(values, variable)) for key, values in rows]
        return found

    def rows(self) -> Iterator[Rows]:
        yield from self.of_parts
        for variable, whole, _, tests, pairs in self.divided:
            yield (
                key_of(whole, variable.id),
                {f"{measure}_homogeneity": test for measure, test in tests.items()},
            )
            yield from map(rows_of, pairs)

    def cautions(self, results: Results) -> Iterator[Ranked]:
        unplanned, small = dict[str, None](), dict[str, None]()
        for variable, _, parts, _, _ in self.divided:
            sides = [variable.among] if variable.among else list(NAMES)
            if not variable.planned:
                unplanned[variable.phrase] = None
            if any(table.fewest(*sides) < FEW for table in parts.values()):
                small[variable.phrase] = None
        unequal = dict.fromkeys(
            each.variable.phrase for each in self.divided if _is_verified_unequally(each)
        )
        yield from VERIFIED_UNEQUALLY.about(named_or_counted(list(unequal), "variables"))
        yield from EXPLORATORY.about(named_or_counted(list(unplanned), "variables"))
        yield from SMALL.about(named_or_counted(list(small), "variables"))

    def findings(self, results: Results) -> Iterator[Ranked]:
        """State the leading test by each of the first few variables that were planned, whatever they show."""
        lead, planned = results.lead, []
        for divided in self.divided:
            holds_the_lead = any(
                table is lead for table in (divided.whole, *divided.parts.values())
            )
            if divided.variable.planned and holds_the_lead:
                planned.append(divided)
        for divided in planned[:MOST_NAMED]:
            yield from offered(230, "subgroup", _in_words(results, divided))
