"""This module finds the area under a table's ROC curve, by the method that its units allow."""

from dxreport.analysis.core.table import TableResult, Units
from dxreport.stats import roc
from dxreport.stats.clustered_roc import ClusteredArea
from dxreport.stats.estimate import Value
from dxreport.study.spec.schema import Analysis


def area_of_units(units: Units) -> ClusteredArea:
    """Return the ROC area of the units that have a determinate result, with their owners."""
    ranked = units.determinate
    return ClusteredArea.of(ranked.rank, ranked.is_case, ranked.person)


def estimate_roc_area(
    table: TableResult, distribution: roc.Distribution, settings: Analysis
) -> Value:
    """Estimate a table's ROC area, allowing for clusters if one person can have several units."""
    has_both_groups = min(distribution.sizes) > 0
    if table.units and has_both_groups:
        return area_of_units(table.units).estimate(settings.confidence, settings.widen)
    return roc.area(distribution, settings.confidence, settings.widen)
