"""TODO"""

from collections.abc import Iterator

from dxreport.analysis.core import differences
from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.core.sentences import Placed, Sentence, as_findings, compose
from dxreport.analysis.core.table import Comparison
from dxreport.analysis.results import Results, Wording
from dxreport.topics.paired.analysis import PairedComparison, PairsOfTests


def _in_words(results: Results, pair: Comparison) -> list[Sentence]:
    basis = (
        "among those with both results"
        if isinstance(pair, PairedComparison)
        else "from separate tables"
    )
    first, second = (test_phrase(results.study, table.test) for table in (pair.first, pair.second))
    return differences.describe_test_differences(
        pair.values, first, second, basis, results.in_population(pair.first.population)
    )


def findings(results: Results) -> Iterator[Placed]:
    """Set the leading test against the first few others, unless only a selected group had both."""
    pairs = results.of(PairsOfTests)
    by_other_test: dict[str, Comparison] = {}
    for pair in pairs.comparisons():
        if (
            results.lead_table is pair.first or results.lead_table is pair.second
        ) and not pair.is_of_selected_group:
            other = pair.second if results.lead_table is pair.first else pair.first
            by_other_test[other.test] = pair
    chosen = sorted(by_other_test, key=results.tests.__getitem__)[: differences.MOST_OTHER_TESTS]
    for pair in (by_other_test[test] for test in chosen):
        yield from as_findings(
            "paired" if isinstance(pair, PairedComparison) else "unpaired",
            _in_words(results, pair),
            place="pairs-of-tests",
        )
    if results.lead_table and len(by_other_test) > len(chosen):
        test = test_phrase(results.study, results.lead_table.test)
        text = "We compared {test} with {count} tests in all."
        yield from as_findings(
            "further-pairs",
            compose(text, test=test, count=len(by_other_test)),
            place="pairs-of-tests",
        )


WORDING = Wording(findings=findings)
