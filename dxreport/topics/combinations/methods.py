"""This module says in the methods how the results of combined tests were found."""

from collections.abc import Iterator

from dxreport.analysis.core.table import estimates_in
from dxreport.analysis.results import Results
from dxreport.report.section import TWO_BY_TWO_MEASURES, Statement
from dxreport.topics.combinations.wording import is_independence_assumed

# A combination has its row in every table of results. So these sentences go with the measures, and
# not only with this section.
COUNTED_FROM_JOINT_RESULTS = Statement(
    "combinations-counted",
    "Combinations of tests were counted from their joint results: one negative result settles a "
    "series, and one positive a parallel.",
    also_for=TWO_BY_TWO_MEASURES,
)
ASSUMED_INDEPENDENT = Statement(
    "combinations-assumed",
    "Combinations without joint results assume that the tests are independent, given the "
    "condition.",
    also_for=TWO_BY_TWO_MEASURES,
)


def statements(results: Results) -> Iterator[Statement]:
    """Say whether the combinations were counted, were found by assuming independence, or both."""
    combined = [table for table in results.tables if table.origin == "combination"]
    estimated = [table for table in combined if estimates_in(table.values)]
    if not all(map(is_independence_assumed, estimated)):
        yield COUNTED_FROM_JOINT_RESULTS
    if any(map(is_independence_assumed, estimated)):
        yield ASSUMED_INDEPENDENT
