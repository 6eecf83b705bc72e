"""This module words the findings and cautions on subgroups."""

from collections.abc import Callable, Iterator

from dxreport.analysis.core.differences import describe_subgroups
from dxreport.analysis.core.sentences import (
    MOST_NAMED,
    Caution,
    Placed,
    Sentence,
    as_findings,
    named_or_counted,
)
from dxreport.analysis.results import Results, Wording
from dxreport.stats import homogeneity
from dxreport.stats.estimate import Estimate
from dxreport.topics.subgroups.analysis import SubgroupResults, Subgroups

# A subgroup is small if it has fewer cases, or fewer non-cases, than this.
SMALL_BELOW = 10
# Subgroups were verified unequally if the difference in their shares has a p-value below this.
UNEQUAL_BELOW_P = 0.01

NOT_PLANNED = Caution(
    "subgroups-exploratory",
    "The analysis by {where} was exploratory.",
    "If it was planned in advance, add `planned: true`.",
)
VERIFIED_UNEQUALLY = Caution(
    "subgroups-verified-unequally",
    "The share verified differed by {where}. The overall estimates allow only for test results, "
    "and may be biased.",
    "The estimates of each subgroup allow for it: report those, or declare them as separate "
    "populations.",
)
SMALL_SUBGROUPS = Caution(
    "small-subgroups",
    f"Some subgroups by {{where}} have fewer than {SMALL_BELOW} cases or non-cases, so a real "
    "difference could be missed.",
)


def _describe_division(results: Results, division: SubgroupResults) -> list[Sentence]:
    """Return sentences on one test's accuracy in the subgroups of one variable."""
    variable = division.variable
    phrases = {part.label: part.phrase for part in variable.parts}
    values_by_phrase = {phrases[label]: table.values for label, table in division.parts.items()}
    tests = division.equality_tests
    measure_names = {
        measure: name for measure, name in results.plan.words.sides.items() if measure in tests
    }
    return describe_subgroups(
        division.whole.phrase, variable.phrase, values_by_phrase, tests, measure_names
    )


def findings(results: Results) -> Iterator[Placed]:
    """State the leading test's accuracy by each of the first few variables that were planned.

    They are stated whatever they show, and no other variable is.
    """
    lead = results.lead_table
    planned = []
    for division in results.of(Subgroups).divisions:
        tables = [division.whole, *division.parts.values()]
        if division.variable.planned and any(table is lead for table in tables):
            planned.append(division)
    for division in planned[:MOST_NAMED]:
        yield from as_findings("subgroup", _describe_division(results, division))


def _is_verified_unequally(division: SubgroupResults) -> bool:
    """Tell whether, for one result of a two-stage test, the share verified differs by subgroup."""
    for result in ("Positive", "Negative"):
        branches = [table.branches[result] for table in division.parts.values() if table.screened]
        shares = []
        for branch in branches:
            verified = branch.cases + branch.noncases
            total = sum(branch)
            if total:
                shares.append((verified, total))
        if len(shares) < 2:
            continue
        test = homogeneity.pearson(shares)
        if isinstance(test, Estimate) and (test.p_value or 0) < UNEQUAL_BELOW_P:
            return True
    return False


def _is_unplanned(division: SubgroupResults) -> bool:
    """Tell whether the analysis by this variable was not planned in advance."""
    return not division.variable.planned


def _has_small_subgroup(division: SubgroupResults) -> bool:
    """Tell whether any subgroup has few people on a side that the variable divides."""
    among = division.variable.among
    sides = [among] if among else ["cases", "noncases"]
    return any(table.smallest_count(*sides) < SMALL_BELOW for table in division.parts.values())


def _name_variables(
    results: Results, applies: Callable[[SubgroupResults], bool]
) -> list[str] | str:
    """Return words for the variables that something applies to, or an empty list if to none."""
    divisions = results.of(Subgroups).divisions
    phrases = [division.variable.phrase for division in divisions if applies(division)]
    return named_or_counted(list(dict.fromkeys(phrases)), "variables")


def cautions(results: Results) -> Iterator[Placed]:
    """Warn of subgroups that were verified unequally, were not planned, or are small."""
    yield from VERIFIED_UNEQUALLY.about(_name_variables(results, _is_verified_unequally))
    yield from NOT_PLANNED.about(_name_variables(results, _is_unplanned))
    yield from SMALL_SUBGROUPS.about(_name_variables(results, _has_small_subgroup))


WORDING = Wording(findings=findings, cautions=cautions, is_about_whole_study=True)
