"""This module cautions that leaving out indeterminate results may flatter a test."""

from dxreport.analysis.core.sentences import Caution, Placed
from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results, Wording

INDETERMINATE_LEFT_OUT = Caution(
    "indeterminate",
    "Indeterminate results of {where} were left out of the main estimates, which may flatter them.",
)


def _has_indeterminate_results(table: TableResult) -> bool:
    """Tell whether at least one case or non-case of a table had an indeterminate result."""
    return table.indeterminate is not None and any(table.indeterminate)


def cautions(results: Results) -> list[Placed]:
    """Caution on the tables whose main estimates leave out some indeterminate results."""
    return INDETERMINATE_LEFT_OUT.about(results.name_tables(_has_indeterminate_results))


WORDING = Wording(cautions=cautions)
