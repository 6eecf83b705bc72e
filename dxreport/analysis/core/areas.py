"""The ROC area of a table, by the method that its units allow."""

from dxreport.analysis.core.table import TableResult, Units
from dxreport.stats import roc
from dxreport.stats.clustered_roc import Area
from dxreport.stats.estimate import Value
from dxreport.study.spec.schema import Analysis


def area_of_units(units: Units) -> Area:
    ranked = units.determinate
    return Area.of(ranked.rank, ranked.is_case, ranked.person)


def area_of(table: TableResult, distribution: roc.Distribution, settings: Analysis) -> Value:
    if table.units and min(distribution.sizes):
        return area_of_units(table.units).estimate(settings.confidence, settings.widen)
    return roc.area(distribution, settings.confidence, settings.widen)
