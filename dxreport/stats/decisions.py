"""This module gives the net benefit of acting on a test (Vickers and Elkin 2006).

The threshold t is the risk at which treating and not treating are equally good.
"""

from dxreport.stats.cells import Cells, Real, ratio


def net_benefit(cells: Cells, threshold: Real) -> Real:
    """Return the net benefit of treating those who test positive, (tp − fp·t/(1 − t))/n."""
    return ratio(cells.tp - cells.fp * threshold / (1 - threshold), cells.n)


def net_benefit_of_all(prevalence: Real, threshold: Real) -> Real:
    """Return the net benefit of treating everyone, P − (1 − P)·t/(1 − t)."""
    return prevalence - (1 - prevalence) * threshold / (1 - threshold)


def interventions_avoided(cells: Cells, threshold: Real) -> Real:
    """Return the net share of people whom the test spares treatment, (tn − fn·(1 − t)/t)/n.

    This is the gain in net benefit over treating everyone, divided by the odds t/(1 − t).
    """
    return ratio(cells.tn - cells.fn * (1 - threshold) / threshold, cells.n)
