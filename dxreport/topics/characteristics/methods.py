"""This module gives the methods for the baseline characteristics."""

from collections.abc import Iterator

from dxreport.analysis.results import Results
from dxreport.report.section import Statement
from dxreport.topics.characteristics.analysis import Characteristics


def _has_quartiles(results: Results) -> bool:
    """Tell whether any characteristic is a number that is summarised by its quartiles."""
    for table in results.of(Characteristics).tables:
        for characteristic, _ in table.characteristics:
            if characteristic.labels is None and characteristic.spec.summary != "mean":
                return True
    return False


def statements(results: Results) -> Iterator[Statement]:
    """Yield a sentence on how quartiles were found, if any characteristic has them."""
    if _has_quartiles(results):
        yield Statement("quartiles", "Quartiles were found by linear interpolation.")
