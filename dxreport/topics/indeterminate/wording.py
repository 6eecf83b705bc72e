"""TODO"""

from dxreport.analysis.core.sentences import Caution, Placed
from dxreport.analysis.results import Results, Wording

LEFT_OUT = Caution(
    "indeterminate",
    "Indeterminate results of {where} were left out of the main estimates, which may flatter them.",
)


def cautions(results: Results) -> list[Placed]:
    return LEFT_OUT.about(results.name_tables(lambda table: any(table.indeterminate or ())))


WORDING = Wording(cautions=cautions)
