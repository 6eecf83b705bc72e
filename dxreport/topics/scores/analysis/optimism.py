"""This module corrects the accuracy at a cut-off that was chosen from the same data.

Such a cut-off fits the noise in those data too, so it flatters the test. The bootstrap estimates by
how much, and that amount is called the optimism.
"""

from dxreport.analysis.core.table import TableResult, Values
from dxreport.analysis.results import Results
from dxreport.analysis.tables.cutoffs import TabulatedScore
from dxreport.stats import clustered_roc, roc
from dxreport.stats.estimate import Estimate, Method
from dxreport.study.design.facts import TableKey


def _estimate_optimism(
    tables: list[TableResult], tabulated: TabulatedScore, seed: int
) -> list[tuple[float, float]]:
    """Return the optimism of each table's sensitivity and specificity, at their shared cut-off."""
    units_by_table = [table.units.determinate for table in tables if table.units]
    if units_by_table:
        groups = [(units.rank, units.is_case, units.person) for units in units_by_table]
        return clustered_roc.optimism(groups, seed)
    distributions = [tabulated.by_population[table.population] for table in tables]
    return roc.optimism(distributions, seed)


def _subtract_optimism(
    results: Results, table: TableResult, optimism: tuple[float, float]
) -> Values:
    """Return the table's sensitivity and specificity less their optimism, kept within 0 and 1."""
    corrected: Values = {}
    for measure, excess in zip(results.plan.words.sides, optimism, strict=True):
        observed = table.estimate(measure)
        if observed:
            value = min(max(observed.value - excess, 0), 1)
            corrected[measure] = Estimate(value, method=Method.OPTIMISM)
        else:
            corrected[measure] = table.values[measure]
    return corrected


def correct_for_optimism(
    results: Results, tables: list[TableResult], tabulated: TabulatedScore
) -> dict[TableKey, Values]:
    """Return the corrected sensitivity and specificity of each of one score's tables."""
    optimism_by_table = _estimate_optimism(tables, tabulated, results.study.analysis.seed)
    return {
        table.key: _subtract_optimism(results, table, optimism)
        for table, optimism in zip(tables, optimism_by_table, strict=True)
    }
