"""TODO"""

from collections.abc import Iterator

from dxreport.analysis.results import Results
from dxreport.report.section import Statement
from dxreport.topics.characteristics.analysis import Characteristics


def statements(results: Results) -> Iterator[Statement]:
    traits = [trait for entry in results.of(Characteristics).described for trait, _ in entry.traits]
    if any(trait.labels is None and trait.spec.summary != "mean" for trait in traits):
        yield Statement("quartiles", "Quartiles were found by linear interpolation.")
