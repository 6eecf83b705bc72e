"""Differences in words, which name a direction only where the interval supports one or there is no interval."""

from dataclasses import replace

from dxreport.analysis.core.sentences import Quote, Sentence, Span
from dxreport.analysis.core.table import Comparison, Values, estimate_in
from dxreport.stats.estimate import Estimate


def clause(called: str, measure: str, difference: Estimate, confidence: float) -> Sentence:
    """Such as "sensitivity was 26.7 points higher (20.1 to 32.9)". The interval and any test must both show it."""
    if difference.interval and (not difference.excludes(0) or (difference.p_value or 0) > 1 - confidence):
        template = f"{called} did not clearly differ ({{size}} points; {{limits}})"
    elif abs(difference.value) < 1e-12:
        template = f"{called} was the same"
    else:
        template = f"{called} was {{size}} points {'higher' if difference.value > 0 else 'lower'}"
        template += " ({limits})" if difference.interval else ""
        difference = difference.through(abs)
    return Sentence("", template, {"size": Quote(measure, difference), "limits": Span(measure, difference)})


def of_both_sides(values: Values, confidence: float) -> list[Sentence]:
    """A clause for sensitivity and one for specificity, where each is estimable."""
    differences = {side: estimate_in(values, f"{side}_difference") for side in ("sensitivity", "specificity")}
    return [clause(side, f"{side}_difference", each, confidence) for side, each in differences.items() if each]


def turned(pair: Comparison) -> Comparison:
    """Its differences, as the second minus the first."""
    estimates = {name: estimate_in(pair.values, name) for name in pair.values if name.endswith("_difference")}
    return Comparison(
        pair.second,
        pair.first,
        {name: replace(each.through(lambda x: -x), p_value=each.p_value) for name, each in estimates.items() if each},
    )


def told(pair: Comparison, confidence: float, opening: str, **names: str) -> list[Sentence]:
    """`opening` says what is compared with what."""
    clauses = of_both_sides(pair.values, confidence)
    bounded = any(isinstance(part, Span) for each in clauses for part in each.parts())
    closing = "." if bounded else ", on point estimates."
    return [Sentence("", opening + ", {clauses}" + closing, {"clauses": clauses, **names})] if clauses else []
