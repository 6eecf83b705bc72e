"""The net benefit of acting on a test, at a threshold of risk."""

from dxreport.stats.cells import Cells, Real, ratio


def net_benefit(cells: Cells, threshold: Real) -> Real:
    """True positives less false ones, which are weighted by the threshold's odds (Vickers and Elkin 2006)."""
    return ratio(cells.tp - cells.fp * threshold / (1 - threshold), cells.n)


def net_benefit_of_all(prevalence: Real, threshold: Real) -> Real:
    return prevalence - (1 - prevalence) * threshold / (1 - threshold)


def interventions_avoided(cells: Cells, threshold: Real) -> Real:
    """The gain in net benefit over treating all, over the odds."""
    return ratio(cells.tn - cells.fn * (1 - threshold) / threshold, cells.n)
