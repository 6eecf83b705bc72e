"""The findings for page one. Each quotes estimates, and claims a difference only where an interval supports it."""

from collections.abc import Iterator
from itertools import chain
from statistics import median
from typing import Any

from dxreport.analysis.measures import MEASURES
from dxreport.analysis.results import (
    Comparison,
    Multiple,
    Quote,
    Results,
    Sentence,
    Span,
    Stated,
    TableResult,
    Values,
    group_by,
)
from dxreport.analysis.tables import population_phrase, test_phrase
from dxreport.stats.estimate import Estimate
from dxreport.study.spec.schema import Criterion

MOST = 6
MOST_TESTS_APART = 3  # in a large study, those with the most populations have their medians given
SIDES = ("sensitivity", "specificity")
NO_INTERVALS = " These are point estimates, with no interval."
UNCORRECTED = " This takes no account of the unequal verification."
SIGNS = {name: "≤" if name == "lr_negative" else "≥" for name in Criterion.model_fields}


def _say(code: str, template: str, source: Values | None = None, **values: Any) -> Iterator[Sentence]:
    """{name} quotes a measure in `source`, and {name_ci} adds its interval. Says nothing if one is not estimable."""
    for name, value in (source or {}).items():
        for field, interval in ((name, False), (f"{name}_ci", True)):
            if f"{{{field}}}" in template:
                if not isinstance(value, Estimate):
                    return
                values[field] = Quote(name, value, interval)
    yield Sentence(code, template, values)


def _value(table: TableResult, measure: str) -> float:
    """For ranking: what is not estimable comes last."""
    return table.point(measure) if table.estimate(measure) else float("-inf")


def _estimates_only(pair: Comparison) -> bool:
    return not all((mrs := table.estimate("mrs")) and mrs.interval for table in (pair.first, pair.second))


def _established(pair: Comparison, *ratios: str) -> bool:
    return all(isinstance(ratio := pair.values[name], Estimate) and ratio.excludes(1) for name in ratios)


def _contrast(pair: Comparison) -> dict[str, Any]:
    values: dict[str, Any] = {"high": pair.first.phrase, "low": pair.second.phrase}
    for name in ("auc", "mrs", "prevalence"):
        values[f"high_{name}"], values[f"low_{name}"] = (Quote(name, t.values[name]) for t in (pair.first, pair.second))
        values[f"{name}_times"] = Multiple(pair.first.point(name) / pair.second.point(name))
    return values


def _reversal(results: Results) -> Iterator[Sentence]:
    def gap(pair: Comparison) -> float:
        return pair.second.point("auc") - pair.first.point("auc")

    cited = [pair.higher_mrs_first() for pair in results.comparisons if pair.reversal]
    visible = [
        pair for pair in cited if gap(pair) >= 0.01 and pair.first.point("mrs") > 1.05 * pair.second.point("mrs")
    ]
    tenable = [pair for pair in visible if _estimates_only(pair) or _established(pair, "mrs_ratio", "youden_factor")]
    if pair := max(tenable, key=gap, default=None):
        common = max(table.point("prevalence") for table in (pair.first, pair.second)) <= 0.5
        cause = "the condition is {prevalence_times} as common there" if common else "prevalence is nearer 50% there"
        text = (
            "{high} has a lower AUC than {low} ({high_auc} against {low_auc}), yet it changes risk {mrs_times} as much "
            "(MRS {high_mrs} against {low_mrs}), because " + cause + " ({high_prevalence} against {low_prevalence})."
        )
        yield from _say("rank-reversal", text + NO_INTERVALS * _estimates_only(pair), **_contrast(pair))


def _stratification(results: Results, best: TableResult) -> Iterator[Sentence]:
    mrs = best.estimate("mrs")
    if not mrs or mrs.value <= 0:
        return
    rivals = [table.point("mrs") for table in results.tables if table is not best and table.estimate("mrs")]
    text = "For {test}, mean risk stratification (MRS) was {mrs_ci}"
    if rivals and mrs.value > 1.005 * max(rivals):
        text = "The highest estimate of mean risk stratification (MRS) was {mrs_ci}, for {test}"
    text += ": on average, testing moves a person's risk by that many percentage points."
    text += " A perfect test would reach {max_mrs}."
    if mrs.interval is None or mrs.excludes(0):
        text += " Testing {nntest} people finds one more case than chance would."
    yield from _say("highest-mrs" if rivals else "mrs", text, best.values, test=best.phrase)


def _leading_table(results: Results) -> Iterator[Sentence]:
    best = max(results.tables, key=lambda t: (not t.tested_selectively, _value(t, "mrs"), _value(t, "youden")))
    values, test, several = best.values, best.phrase, len(results.tables) > 1
    if results.study.comparator:
        for table in results.tables[:2]:
            text = "For {test}, positive agreement with the comparator was {ppa_ci} and negative agreement {npa_ci}."
            yield from _say("percent-agreement", text, table.values, test=table.phrase)
            text = "Overall, {test} agreed with the comparator in {opa_ci} of people; kappa was {kappa_ci}."
            yield from _say("overall-agreement", text, table.values, test=table.phrase)
        return
    if several:
        yield from _stratification(results, best)
    text = "For {test}, sensitivity was {sensitivity_ci} and specificity {specificity_ci}"
    text += ", after correction for partial verification." if best.screened else "."
    if best.cutoff_from_data and best.origin == "combination":
        text += " It rests on a cut-off chosen from these data."
    yield from _say("accuracy", text, values, test=test)
    text = (
        "With {test}, a risk of {prevalence} before testing becomes {ppv} after a positive result and {cnpv} "
        "after a negative one."
    )
    yield from _say("risk", text, values, test=test) if best.estimate("youden") else ()
    if not several:
        yield from _stratification(results, best)


def _gap_in_mrs(pair: Comparison) -> str:
    """Words for what the intervals show, which is nothing where there are none."""
    difference, ratio = (pair.values[name] for name in ("mrs_difference", "mrs_ratio"))
    both = "MRS was {high_mrs} for {high} and {low_mrs} in {there}"
    factors = (
        "MRS for {high} is {mrs_times} that in {there} ({high_mrs} against {low_mrs}): a factor of "
        "{prevalence_factor_ci} comes from prevalence and {youden_factor_ci} from the test's accuracy."
    )
    if _established(pair, "mrs_ratio"):
        return factors
    if isinstance(difference, Estimate) and difference.excludes(0):
        return both + ", a difference of {mrs_difference_ci} percentage points."
    if any(isinstance(value, Estimate) and value.interval for value in (difference, ratio)):
        return both + "; the intervals do not establish a difference."
    return factors + " These are point estimates."


def _populations(results: Results) -> Iterator[Sentence]:
    pairs = [p for p in results.comparisons if p.kind == "populations" and isinstance(p.values["mrs_ratio"], Estimate)]
    if pair := max((p.higher_mrs_first() for p in pairs), key=lambda p: p.first.point("mrs"), default=None):
        there = population_phrase(results.study, pair.second.population)
        yield from _say("populations", _gap_in_mrs(pair), pair.values, there=there, **_contrast(pair))


def _outcome(verdict: Estimate) -> str:
    if verdict.lower != verdict.upper:
        return "inconclusive for"
    return ("met" if verdict.value else "not met") + ", on the estimates alone," * (verdict.interval is None) + " by"


def _verdicts(judged: list[tuple[TableResult, Estimate]]) -> Sentence:
    """Such as "met by A; not met by B and C"."""
    groups: dict[str, list[str]] = {}
    for table, verdict in judged:
        groups.setdefault(_outcome(verdict), []).append(table.phrase)
    parts = {
        f"p{n}": Sentence("verdict", outcome + " {who}", {"who": who if len(who) <= 3 else f"{len(who):,} tables"})
        for n, (outcome, who) in enumerate(sorted(groups.items(), key=lambda item: not item[0].startswith("met")))
    }
    return Sentence("verdicts", "; ".join(f"{{{name}}}" for name in parts), parts)


def _criteria(results: Results) -> Iterator[Sentence]:
    for name, criterion in results.study.criteria.given.items():
        judged = [(table, verdict) for table in results.tables if (verdict := table.estimate(name))]
        if not judged:
            continue
        values: dict[str, Any] = {"verdicts": _verdicts(judged)}
        text = f"the {name.replace('_', '-')} criterion ({{targets}}) is {{verdicts}}."
        changed = []
        for table, verdict in judged:
            worst = table.levels.get("worst-case", {}).get(name)
            if isinstance(worst, Estimate) and _outcome(worst) != _outcome(verdict):
                changed.append((table, worst))
        if changed:
            text += " With indeterminate results counted as errors, it is {worst}."
            values["worst"] = _verdicts(changed)
        if any(table.verified_unequally for table, _ in judged):
            text += UNCORRECTED
        values["targets"] = [
            Sentence(
                "target",
                f"{MEASURES[measure].short.replace('S', 's')} {SIGNS[measure]} {{x}}",
                {"x": Stated(measure, x)},
            )
            for measure, x in criterion.targets.items()
        ]
        if criterion.ppv or criterion.npv:
            own = {f"{table.point('prevalence'):.9g}": table.values["prevalence"] for table, _ in judged}
            values["at"] = Quote("prevalence", next(iter(own.values())))
            text = ("At a prevalence of {at}, " if len(own) == 1 else "At each table's own prevalence, ") + text
            elsewhere = [(verdict, other[name]) for table, verdict in judged for other in table.projections.values()]
            if any(isinstance(there, Estimate) and _outcome(there) != _outcome(here) for here, there in elsewhere):
                text += " Some verdicts change at other prevalences."
        yield Sentence(name, text, values)


def _paired(results: Results) -> Iterator[Sentence]:
    """Of several pairs, that of the two tests with the greatest Youden index."""
    pairs = [pair for pair in results.comparisons if pair.kind == "paired" and not pair.selected]
    if pair := max(pairs, key=lambda p: _value(p.first, "youden") + _value(p.second, "youden"), default=None):
        text = (
            "In the same people, the difference in sensitivity, {first} minus {second}, was "
            "{sensitivity_difference_ci} percentage points, and that in specificity {specificity_difference_ci}."
        )
        text += " This is one of {count} paired comparisons." * (len(pairs) > 1)
        if pair.first.cutoff_from_data or pair.second.cutoff_from_data:
            text += " It rests on a cut-off chosen from these data."
        first = test_phrase(results.study, pair.first.test)
        yield from _say("paired", text, pair.values, first=first, second=pair.second.phrase, count=len(pairs))


def _areas(results: Results) -> Iterator[Sentence]:
    tables = [table for table in results.tables if table.estimate("roc_auc")]
    each = [s for t in tables[:6] for s in _say("area", "{roc_auc_ci} for {test}", t.values, test=t.phrase)]
    if 0 < len(each) == len(tables):
        yield Sentence("roc-area", "The area under the ROC curve, over all cut-offs, was {each}.", {"each": each})


def _pooled_verdict(name: str, mean: Values, new: Values) -> str:
    """The verdict on the mean says nothing of a new setting, so the two are told apart."""
    of_mean, of_new = mean.get(name), new.get(name)
    if not isinstance(of_mean, Estimate):
        return ""
    text = f" At that prevalence the {name.replace('_', '-')} criterion is {_outcome(of_mean)} the pooled mean"
    if not isinstance(of_new, Estimate):
        return text + ", which is no verdict on any one setting."
    return text + f"; for a new setting it is {_outcome(of_new).removesuffix(' for').removesuffix(' by')}."


def _pooled(results: Results) -> Iterator[Sentence]:
    pools = sorted(results.pooled, key=lambda pool: -len(pool.members))
    for pool, summary in [(pool, pool.summary) for pool in pools if pool.summary][:2]:
        text = (
            "Pooled over {count} populations, {test} has sensitivity {sensitivity_ci} and specificity {specificity_ci}."
        )
        predicted = summary.levels.get("prediction", {})
        ranges = {f"new_{name}": Span(name, predicted[name]) for name in SIDES if name in predicted}
        if len(ranges) == len(SIDES):
            text += " In a new setting, the prediction interval is {new_sensitivity} for sensitivity"
            text += " and {new_specificity} for specificity."
        biased = UNCORRECTED if any(table.verified_unequally for table in pool.members) else ""
        text += biased
        yield from _say("pooled", text, summary.values, count=len(pool.members), test=summary.phrase, **ranges)
        for at, values in list(summary.projections.items())[:1]:
            text = "At a prevalence of {at}, the pooled mean risk stratification (MRS) of {test} would be {mrs_ci}"
            ranges = {"new": Span("mrs", pool.predictions[at]["mrs"])} if at in pool.predictions else {}
            text += "; in a new setting, {new}." if ranges else "."
            for name in results.study.criteria.given:
                text += _pooled_verdict(name, values, pool.predictions.get(at, {}))
            yield from _say(
                "pooled-mrs", text + biased, values, at=Stated("prevalence", at), test=summary.phrase, **ranges
            )


def _medians(tables: list[TableResult], words: dict[str, str]) -> list[Sentence]:
    found = []
    for name, called in words.items():
        if len(points := [table.point(name) for table in tables if table.estimate(name)]) > 1:
            spread = Estimate(median(points), min(points), max(points))
            values = {"middle": Quote(name, spread), "range": Span(name, spread)}
            found.append(Sentence("median", f"the median {called} was {{middle}} (range {{range}})", values))
    return found


def _spread(results: Results) -> Iterator[Sentence]:
    """A median describes one test. Different tests are given only the range of their estimates."""
    accuracy = {"ppa": "positive agreement", "npa": "negative agreement"} | {name: name for name in SIDES}
    by_test = group_by(results.tables, lambda table: table.test)
    groups = list(by_test.values())
    if len(groups) > MOST_TESTS_APART:
        groups = [tables for tables in sorted(groups, key=len, reverse=True)[:MOST_TESTS_APART] if len(tables) > 3]
        ranges = []
        for name, called in accuracy.items():
            if points := [table.point(name) for table in results.tables if table.estimate(name)]:
                span = Span(name, Estimate(points[0], min(points), max(points)))
                ranges.append(Sentence("range", f"of {called} from {{span}}", {"span": span}))
        if ranges:
            text = "Across {tests} tests in {count} tables, there are estimates {ranges}."
            values = {"tests": len(by_test), "count": len(results.tables), "ranges": ranges}
            yield Sentence("spread-accuracy", text, values)
    meaning = " MRS, or mean risk stratification, is the average change in a person's risk that testing reveals."
    for code, words in (("accuracy", accuracy), ("mrs", {"mrs": "MRS"}), ("prevalence", {"prevalence": "prevalence"})):
        for tables in groups:
            if medians := _medians(tables, words):
                text = "For {test} in {count} populations, {medians}."
                if code == "mrs":
                    text, meaning = text + meaning, ""
                values = {"test": test_phrase(results.study, tables[0].test), "count": len(tables), "medians": medians}
                yield Sentence(f"spread-{code}", text, values)


def _others(results: Results) -> Iterator[Sentence]:
    for table in [table for table in results.tables if table.origin == "combination" and not results.large][:1]:
        text = "For {test}, sensitivity was {sensitivity_ci} and specificity {specificity_ci}."
        if table.cutoff_from_data:
            text += " It rests on a cut-off chosen from these data."
        yield from _say("combination", text, table.values, test=table.phrase)
    for survey in results.surveys[:2]:
        text = (
            "In the survey “{name}”, {positivity} tested positive; corrected for the test's errors, prevalence "
            "is {true_prevalence_ci}."
        )
        yield from _say("survey", text, survey.values, name=survey.name)
    for pair in results.agreements[:3]:
        several = len({other.population for other in results.agreements}) > 1
        names = {"a": pair.columns[0], "b": pair.columns[1]}
        names["where"] = f" in {population_phrase(results.study, pair.population)}" * several
        if pair.scale == "continuous":
            text = (
                "The mean difference, {a} minus {b}{where}, was {mean_difference_ci}, with limits of agreement "
                "{loa_lower} to {loa_upper}."
            )
            yield from _say("limits-of-agreement", text, pair.values, **names)
            yield from _say("concordance", "Their concordance correlation was {ccc_ci}.", pair.values)
        else:
            yield from _say("kappa", "Kappa between {a} and {b}{where} was {agreement_kappa_ci}.", pair.values, **names)


def _closing(results: Results) -> Iterator[Sentence]:
    """Added where there is room."""
    for table in results.tables[:1] if len(results.tables) == 1 else []:
        if table.projections:
            at = min(table.projections)
            text = (
                "At a prevalence of {at}, the same sensitivity and specificity would give a PPV of {ppv_ci} "
                "and an MRS of {mrs}."
            )
            yield from _say("projection", text, table.projections[at], at=Stated("prevalence", at))
        text = (
            "A positive result multiplies the odds of the condition by {lr_positive_ci}, and a negative one by "
            "{lr_negative_ci}."
        )
        yield from _say("likelihood-ratios", text, table.values)
        if not table.cells:
            text = (
                "Youden's index is {youden_ci}: the share of the greatest possible risk stratification that "
                "the test reaches."
            )
            yield from _say("youden", text, table.values)
    for name in SIDES:
        tables = [table for table in results.tables if table.estimate(name) and not table.tested_selectively]
        tables.sort(key=lambda table: _value(table, name))
        if len(tables) > 1 and _value(tables[0], name) < _value(tables[-1], name):
            low, high = (Quote(name, table.values[name], interval=True) for table in (tables[0], tables[-1]))
            text = f"Estimates of {name} ran from {{low}} for {{first}} to {{high}} for {{last}}."
            yield from _say(f"range-{name}", text, low=low, high=high, first=tables[0].phrase, last=tables[-1].phrase)


def findings(results: Results) -> list[Sentence]:
    if not results.tables:
        parts = [_others(results)]
    elif results.large:
        parts = [_pooled(results), _criteria(results), _spread(results), _reversal(results), _others(results)]
    else:
        parts = [_pooled(results), _reversal(results), _criteria(results), _areas(results), _paired(results)]
        parts += [_leading_table(results), _others(results), _populations(results), _closing(results)]
    found: list[Sentence] = []
    for finding in chain(*parts):
        found += [finding] * all(finding[1:] != earlier[1:] for earlier in found)
    return found[:MOST]
