"""Whether estimates meet a criterion. A verdict is an Estimate of 1 or 0, whose limits judge the measures' limits."""

from dxreport.analysis.core.table import Values
from dxreport.stats.estimate import Estimate, Method, NotEstimable, Value
from dxreport.study.spec.schema import Criterion


def verdict(criterion: Criterion, values: Values) -> Value:
    """`lower` is whether the less favourable limits meet every target, and `upper` the more favourable."""
    if isinstance(youden := values.get("youden"), NotEstimable):
        return youden  # with no cases, or no non-cases, a predictive value says nothing of the test
    outcomes = []
    for name, target in criterion.targets.items():
        value = values[name]
        if isinstance(value, NotEstimable):
            return value
        sign = -1 if name == "lr_negative" else 1
        points = [sign * value.value, *sorted(sign * limit for limit in value.interval or ())]
        outcomes.append([point >= sign * target - 1e-12 * target for point in points])
    met, *limits = (float(all(column)) for column in zip(*outcomes, strict=False))
    if not limits:
        return Estimate(
            met,
            method=Method.CRITERIA,
            note="judged on the estimates alone, which have no intervals",
        )
    return Estimate(met, limits[0], limits[1], Method.CRITERIA)


def verdict_in_words(judged: Estimate) -> tuple[str, str]:
    """The outcome, and the word that links it to what was judged: "met", "by"."""
    if judged.lower != judged.upper:
        return "inconclusive", "for"
    outcome = "met" if judged.value else "not met"
    return outcome if judged.interval else f"{outcome}, on the estimates alone,", "by"
