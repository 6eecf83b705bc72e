"""TODO"""

from collections.abc import Iterator

from dxreport.analysis.core.table import estimates_in
from dxreport.analysis.results import Results
from dxreport.report.section import OF_A_TABLE, Statement
from dxreport.topics.combinations.wording import is_assumed


def statements(results: Results) -> Iterator[Statement]:
    """A combination has its row in every table of results, so these go with the measures and not only this section."""
    combined = [
        table
        for table in results.tables
        if table.origin == "combination" and estimates_in(table.values)
    ]
    if not all(map(is_assumed, combined)):
        text = (
            "Combinations of tests were counted from their joint results: one negative result settles a series, and "
            "one positive a parallel."
        )
        yield Statement("combinations-counted", text, also_for=OF_A_TABLE)
    if any(map(is_assumed, combined)):
        text = "Combinations without joint results assume that the tests are independent, given the condition."
        yield Statement("combinations-assumed", text, also_for=OF_A_TABLE)
