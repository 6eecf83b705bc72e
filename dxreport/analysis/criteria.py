"""Clinical criteria: what they demand, and whether each test meets them."""

from dxreport.analysis.estimator import NO_PREVALENCE, Estimator, project
from dxreport.analysis.results import Pooled, Requirement, Results, TableResult, Values
from dxreport.stats.decisions import Demand, crossing, ratio_for_risk
from dxreport.stats.estimate import Estimate, Method, NotEstimable, Value
from dxreport.study.model import Study
from dxreport.study.spec.schema import Criterion


def demand(criterion: Criterion, prevalence: float | None) -> Demand | None:
    """The region of ROC space that meets a criterion, or None if that takes a prevalence and there is none."""
    positive, negative = [criterion.lr_positive], [criterion.lr_negative]
    if criterion.ppv or criterion.npv:
        if prevalence is None or not 0 < prevalence < 1:
            return None
        positive.append(criterion.ppv and ratio_for_risk(criterion.ppv, prevalence))
        negative.append(criterion.npv and ratio_for_risk(1 - criterion.npv, prevalence))
    least, most = max(filter(None, positive), default=None), min(filter(None, negative), default=None)
    return Demand(least, most, criterion.sensitivity, criterion.specificity)


def verdict(criterion: Criterion, values: Values) -> Value:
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
        return Estimate(met, method=Method.CRITERIA, note="judged on the estimates alone, which have no intervals")
    return Estimate(met, limits[0], limits[1], Method.CRITERIA)


def _add_worst_case(study: Study, table: TableResult, name: str, criterion: Criterion) -> None:
    """The verdict if every indeterminate result were an error, with the measures that it rests on."""
    if table.worst_case is None or study.comparator:
        return
    needed = ["youden", "lr_positive", "lr_negative", *criterion.targets]
    if isinstance(table.worst_case, NotEstimable):
        values: Values = dict.fromkeys(needed, table.worst_case)
    else:
        estimator = Estimator(table.worst_case, study.analysis)
        values = {measure: estimator.value(measure) for measure in needed}
    level = table.levels.setdefault("worst-case", {})
    level |= {measure: values[measure] for measure in criterion.targets} | {name: verdict(criterion, values)}
    for at in table.projections:
        projected = project(values, at)
        there = table.worst_projections.setdefault(at, {})
        there |= {measure: projected[measure] for measure in criterion.targets if measure in projected}
        there[name] = verdict(criterion, values | projected)


def add_verdicts(study: Study, table: TableResult) -> None:
    for name, criterion in study.criteria.given.items():
        if criterion.test in (None, table.test):
            absent: Values = dict.fromkeys(("ppv", "npv"), NO_PREVALENCE)
            table.values[name] = verdict(criterion, absent | table.values)
            for projected in table.projections.values():
                projected[name] = verdict(criterion, table.values | projected)
            _add_worst_case(study, table, name, criterion)


def add_predicted_verdicts(study: Study, pool: Pooled) -> None:
    """Whether a new setting can be expected to meet each criterion, judged on the prediction intervals."""
    predicted = pool.summary.levels.get("prediction", {}) if pool.summary else {}
    for name, criterion in study.criteria.given.items():
        for projected in pool.predictions.values() if criterion.test in (None, pool.test) else ():
            projected[name] = verdict(criterion, predicted | projected)


def _requirement(study: Study, prevalence: float | None) -> Requirement | None:
    demands = {name: demand(criterion, prevalence) for name, criterion in study.criteria.given.items()}
    zones = {name: needed for name, needed in demands.items() if needed}
    positive = next((needed.lr_positive for needed in zones.values() if needed.lr_positive), None)
    negative = next((needed.lr_negative for needed in reversed(zones.values()) if needed.lr_negative), None)
    ratios = {"required_lr_positive": positive, "required_lr_negative": negative}
    values: Values = {name: Estimate(value) for name, value in ratios.items() if value}
    if positive and negative:
        point = crossing(positive, negative)
        apart = NotEstimable("the lines do not cross: at this prevalence one target is met without any test")
        for index, name in enumerate(("required_sensitivity", "required_specificity")):
            values[name] = Estimate(point[index]) if point else apart
    return Requirement(prevalence, values, zones) if zones else None


def requirements(results: Results) -> list[Requirement]:
    study = results.study
    if not study.criteria.given or study.comparator:
        return []
    own = [float(table.cells.prevalence) for table in results.tables if table.cells]
    distinct = {f"{at:.8g}": at for at in [*own, *study.analysis.prevalences] if 0 < at < 1}
    prevalences: list[float | None] = [*sorted(distinct.values())]
    if not prevalences or not any(criterion.ppv or criterion.npv for criterion in study.criteria.given.values()):
        prevalences.insert(0, None)
    return [found for at in prevalences if (found := _requirement(study, at))]
