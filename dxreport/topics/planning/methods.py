"""This module gives the methods for the planned sample size."""

from collections.abc import Iterator

from dxreport.analysis.results import Results
from dxreport.report import numbers
from dxreport.report.section import Statement, verbatim
from dxreport.topics.planning.analysis import Planning


def statements(results: Results) -> Iterator[Statement]:
    """Yield the sentence that says how the sample size was calculated, if the study planned one."""
    if planned := results.of(Planning).planned:
        text = numbers.write_sentence(planned.sentence)
        yield Statement("sample-size", verbatim(text), cites=(planned.citation,))
