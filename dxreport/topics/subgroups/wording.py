"""TODO"""

from collections.abc import Iterator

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
from dxreport.topics.subgroups.analysis import NAMES, SubgroupResults, Subgroups

FEW = 10  # cases or non-cases in a part
UNEQUAL_BELOW = 0.01  # the p-value of a difference in the share verified


EXPLORATORY = Caution(
    "subgroups-exploratory",
    "The analysis by {where} was exploratory.",
    "If it was planned in advance, add `planned: true`.",
)


VERIFIED_UNEQUALLY = Caution(
    "subgroups-verified-unequally",
    "The share verified differed by {where}. The overall estimates allow only for test results, and may be biased.",
    "The estimates of each subgroup allow for it: report those, or declare them as separate populations.",
)


SMALL = Caution(
    "small-subgroups",
    f"Some subgroups by {{where}} have fewer than {FEW} cases or non-cases, so a real difference could be missed.",
)


def _is_verified_unequally(divided: SubgroupResults) -> bool:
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


def _in_words(results: Results, divided: SubgroupResults) -> list[Sentence]:
    phrases = {part.label: part.phrase for part in divided.variable.parts}
    parts = {phrases[label]: table.values for label, table in divided.parts.items()}
    sides = {
        name: called for name, called in results.plan.words.sides.items() if name in divided.tests
    }
    return describe_subgroups(
        divided.whole.phrase, divided.variable.phrase, parts, divided.tests, sides
    )


def cautions(results: Results) -> Iterator[Placed]:
    subgroups = results.of(Subgroups)
    unplanned, small = dict[str, None](), dict[str, None]()
    for variable, _, parts, _, _ in subgroups.divided:
        sides = [variable.among] if variable.among else list(NAMES)
        if not variable.planned:
            unplanned[variable.phrase] = None
        if any(table.smallest_count(*sides) < FEW for table in parts.values()):
            small[variable.phrase] = None
    unequal = dict.fromkeys(
        each.variable.phrase for each in subgroups.divided if _is_verified_unequally(each)
    )
    yield from VERIFIED_UNEQUALLY.about(named_or_counted(list(unequal), "variables"))
    yield from EXPLORATORY.about(named_or_counted(list(unplanned), "variables"))
    yield from SMALL.about(named_or_counted(list(small), "variables"))


def findings(results: Results) -> Iterator[Placed]:
    """State the leading test by each of the first few variables that were planned, whatever they show."""
    subgroups = results.of(Subgroups)
    lead, planned = results.lead_table, []
    for divided in subgroups.divided:
        holds_the_lead = any(table is lead for table in (divided.whole, *divided.parts.values()))
        if divided.variable.planned and holds_the_lead:
            planned.append(divided)
    for divided in planned[:MOST_NAMED]:
        yield from as_findings("subgroup", _in_words(results, divided))


WORDING = Wording(findings=findings, cautions=cautions, is_about_whole_study=True)
