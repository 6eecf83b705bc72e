"""This module states how the leading test differs from the other tests in its population."""

from collections.abc import Iterator

from dxreport.analysis.core import differences
from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.core.sentences import Placed, as_findings, compose
from dxreport.analysis.core.table import Comparison, TableResult
from dxreport.analysis.results import Results, Wording
from dxreport.topics.paired.analysis.joint_counts import PairedComparison
from dxreport.topics.paired.analysis.pairs import PairsOfTests


def _fair_comparisons_with(results: Results, lead: TableResult) -> dict[str, Comparison]:
    """Return the comparisons of a table with others, by the other table's test.

    Those in which only a selected group had both tests are left out.
    """
    by_other_test = {}
    for pair in results.of(PairsOfTests).comparisons():
        if pair.is_of_selected_group:
            continue
        if pair.first is lead:
            by_other_test[pair.second.test] = pair
        elif pair.second is lead:
            by_other_test[pair.first.test] = pair
    return by_other_test


def _describe_pair(results: Results, pair: Comparison) -> list[Placed]:
    """State the differences between two tests, and whether they come from paired results."""
    if isinstance(pair, PairedComparison):
        code = "paired"
        basis = "among those with both results"
    else:
        code = "unpaired"
        basis = "from separate tables"
    first = test_phrase(results.study, pair.first.test)
    second = test_phrase(results.study, pair.second.test)
    where = results.in_population(pair.first.population)
    sentences = differences.describe_test_differences(pair.values, first, second, basis, where)
    return as_findings(code, sentences, place="pairs-of-tests")


def findings(results: Results) -> Iterator[Placed]:
    """Compare the leading test with the first few others, and count them all if there are more.

    Any comparisons that the authors state take the place of these.
    """
    lead = results.lead_table
    if lead is None or results.study.comparisons:
        return
    by_other_test = _fair_comparisons_with(results, lead)
    other_tests = sorted(by_other_test, key=lambda test: results.tests[test])
    for test in other_tests[: differences.MOST_OTHER_TESTS]:
        yield from _describe_pair(results, by_other_test[test])

    if len(other_tests) > differences.MOST_OTHER_TESTS:
        sentences = compose(
            "We compared {test} with {count} tests in all.",
            test=test_phrase(results.study, lead.test),
            count=len(other_tests),
        )
        yield from as_findings("further-pairs", sentences, place="pairs-of-tests")


WORDING = Wording(findings=findings)
