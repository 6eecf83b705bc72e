"""The parts of a population, set against each other one variable at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, Self

from dxreport.analysis.core.areas import area_of_units
from dxreport.analysis.core.contrasts import contrast_tables
from dxreport.analysis.core.estimator import NO_PREVALENCE
from dxreport.analysis.core.groups import equality_test, pairs_to_compare
from dxreport.analysis.core.measures import Measure
from dxreport.analysis.core.table import Comparison, TableResult, Values
from dxreport.analysis.results import Results, TopicAnalysis
from dxreport.analysis.rows import Rows, key_of, rows_of
from dxreport.stats import clustered_roc, homogeneity, roc
from dxreport.stats.estimate import NotEstimable, Value
from dxreport.study.model import SubgroupVariable
from dxreport.study.spec.kinds import Side
from dxreport.topics.scores.analysis.curves import RocCurves

NAMES = {"cases": "cases", "noncases": "non-cases"}
OTHER_SIDE: dict[Side, Side] = {"cases": "noncases", "noncases": "cases"}
NOT_THE_WHOLES = NotEstimable("a case-control sample does not show a subgroup's prevalence")


class SubgroupResults(NamedTuple):
    """One test in the parts of one variable."""

    variable: SubgroupVariable
    whole: TableResult
    parts: dict[str, TableResult]  # by label
    tests: Values  # of equality, for each side that the variable divides, by its measure
    pairs: list[Comparison]


def sides_divided(results: Results, variable: SubgroupVariable) -> list[str]:
    """The measures of accuracy that can differ between its parts."""
    of_cases, of_noncases = results.plan.words.sides
    return {"cases": [of_cases], "noncases": [of_noncases], None: [of_cases, of_noncases]}[
        variable.among
    ]


def _why_no_prevalence(variable: SubgroupVariable) -> NotEstimable:
    return (
        NotEstimable(f"a stratum of {NAMES[variable.among]} has no prevalence")
        if variable.among
        else NOT_THE_WHOLES
    )


def _with_reason(values: Values, variable: SubgroupVariable) -> Values:
    return {
        name: _why_no_prevalence(variable) if value is NO_PREVALENCE else value
        for name, value in values.items()
    }


def _area_difference(
    results: Results, variable: SubgroupVariable, first: TableResult, second: TableResult
) -> Value | None:
    one, other = (
        results.parts[table.population].of(RocCurves).tables.get(table.key)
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
    return roc.subgroup_area_difference(one.distribution, other.distribution, shared, confidence)


def _compared(
    results: Results, variable: SubgroupVariable, first: TableResult, second: TableResult
) -> Comparison:
    values = contrast_tables(first, second, results.study.analysis)
    if variable.among:  # the other side is the same people in both
        kept = "sensitivity_difference" if variable.among == "cases" else "specificity_difference"
        values = {kept: values[kept]}
    if difference := _area_difference(results, variable, first, second):
        values["auc_difference"] = difference
    return Comparison(first, second, _with_reason(values, variable))


def _divided(results: Results, variable: SubgroupVariable, whole: TableResult) -> SubgroupResults:
    settings = results.study.analysis
    parts = {
        part.label: table
        for part in variable.parts
        for table in results.parts[part.id].by_test.get(whole.test, [])
    }
    tables = list(parts.values())
    of_counts = partial(homogeneity.pearson_exact_if_sparse, seed=settings.seed)
    tests = {
        name: equality_test(tables, name, settings.confidence, of_counts)
        for name in sides_divided(results, variable)
    }
    populations = [table.population for table in tables]
    baseline = (
        settings.baseline if settings.baseline in populations else next(iter(populations), None)
    )
    pairs = [_compared(results, variable, *pair) for pair in pairs_to_compare(tables, baseline)]
    return SubgroupResults(variable, whole, parts, tests, pairs)


@dataclass
class Subgroups(TopicAnalysis):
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

    divided: list[SubgroupResults] = field(default_factory=list)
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

    def other_rows(self) -> Iterator[Rows]:
        yield from self.of_parts
        for variable, whole, _, tests, pairs in self.divided:
            yield (
                key_of(whole, variable.id),
                {f"{measure}_homogeneity": test for measure, test in tests.items()},
            )
            yield from map(rows_of, pairs)


ANALYSES = (Subgroups,)
