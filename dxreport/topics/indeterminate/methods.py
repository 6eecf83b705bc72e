"""This module says in the methods how indeterminate results were handled."""

from collections.abc import Iterator

from dxreport.analysis.results import Results
from dxreport.report.section import TWO_BY_TWO_MEASURES, Statement
from dxreport.topics.indeterminate.analysis import Indeterminate

LEFT_OUT_OF_MAIN_ESTIMATES = Statement(
    "indeterminate-left-out",
    "Indeterminate results were left out of the main estimates.",
    also_for=TWO_BY_TWO_MEASURES,
)
COUNTED_IN_OTHER_WAYS = Statement(
    "indeterminate-recounted",
    "They were then counted as positive, as negative and as errors.",
)


def indeterminate_methods(results: Results) -> Iterator[Statement]:
    """Yield the sentences on indeterminate results, or nothing if no table counts any."""
    tables = results.of(Indeterminate).tables.values()
    if tables:
        yield LEFT_OUT_OF_MAIN_ESTIMATES
    if any(table.scenarios for table in tables):
        yield COUNTED_IN_OTHER_WAYS
