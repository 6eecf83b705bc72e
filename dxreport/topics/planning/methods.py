"""TODO"""

from collections.abc import Iterator

from dxreport.analysis.results import Results
from dxreport.report import numbers
from dxreport.report.section import Statement, verbatim
from dxreport.topics.planning.analysis import Planning


def statements(results: Results) -> Iterator[Statement]:
    if plan := results.of(Planning).plan:
        yield Statement("sample-size", verbatim(numbers.sentence(plan.sentence)), (plan.citation,))
