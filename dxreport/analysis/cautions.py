"""What a reader should know before trusting the numbers. Each caution is given once, naming what it applies to."""

from collections.abc import Callable, Iterator

from dxreport.analysis.results import Pooled, Quote, Results, Sentence, TableResult, group_by
from dxreport.analysis.surveys import CLIPPED
from dxreport.analysis.tables import population_phrase, test_phrase
from dxreport.stats import roc
from dxreport.stats.estimate import Estimate
from dxreport.study.model import Study

NAMED = 3
FEW = 30

# The most important first.
CAUTIONS = {
    "comparator": "The tests were judged against a comparator, not a reference standard. The results show agreement, "
    "not accuracy: two tests can agree and both be wrong.",
    "unequal-verification": "Who had the reference standard depended on the result for {where}, which biases the "
    "estimates as counted. {shares}",
    "selective-testing": "Who was tested depended on another test's result for {where}, so these estimates hold only "
    "for the people selected. {shares}",
    "unsettled": "Missing results leave many people unsettled by {where}. They are left out, while those whom one "
    "result settles are kept, which biases a series towards negative results and a parallel towards positive ones.",
    "not-correctable": "Sensitivity and specificity are not estimable for {where}, since the verified cannot stand "
    "for everyone who was tested.",
    "score-direction": "The ROC area is below 0.5 for {where}. The direction was used as stated and never reversed; "
    "check it.",
    "worse-than-chance": "The estimates are worse than chance for {where}. Check whether the positive and negative "
    "results were interchanged.",
    "empty-group": "A whole row or column of the 2×2 table is empty for {where}, so several measures "
    "are not estimable.",
    "no-prevalence": "The data give no prevalence for {where}, so predictive values and MRS are not estimable. Adding "
    "the prevalence in the population of use gives them.",
    "cutoff-from-data": "For {where}, the cut-off was chosen from these data, so accuracy is probably overestimated "
    "and needs testing in new data.{reach} The section on scores gives values corrected for this optimism.",
    "rows-left-out": "Rows with missing counts were left out of {where}.",
    "rates-only": "Rates were given for {where}, not counts, so these results have no intervals and carry the rounding "
    "of the rates.",
    "rates-approximate": "The intervals for {where} are approximate: they come from rounded rates and totals.",
    "case-control": "Cases and non-cases were sampled separately for {where}, which tends to flatter {flattered} "
    "(Kraemer and Gibbons 2009).{prevalence}",
    "two-stage": "Only some participants were verified for {where}. The correction assumes that verification depended "
    "on {basis} alone.",
    "two-stage-rates": "Only some participants were verified for {where}, but rates do not show how many. They were "
    "taken as given, and nothing was corrected.",
    "indeterminate": "Indeterminate results of {where} are left out of the main estimates, which may flatter them.",
    "independence-assumed": "With no joint counts, the results for {where} assume that the combined tests err "
    "independently. Tests that err together gain less.{prevalence}",
    "not-pooled": "No pooled result is given for {where}; the section on pooling says why.",
    "pooling-simplified": "A simpler model than the bivariate one was fitted for {where}.",
    "pooled-unlike": "The pooled populations differ in {aspects} for {where}, so the pooled values are an average that "
    "may hold for none of them.",
    "shared-people": "Some rows may hold the same people ({where}), so they are not treated as independent.",
    "design-assumed": "No design was stated for {where}, so a cohort was assumed. If cases and controls were sampled "
    "separately, the predictive values, MRS and kappas do not apply.",
    "few-cases": f"There are fewer than {FEW} cases or non-cases for {{where}}, so the estimates are imprecise.",
    "interval-shortfall": "For {where}, a cell holds fewer than 5 people, so some intervals may be too narrow, chiefly "
    "those of Youden's index, of ratios and of what follows from them.",
    "auc-interval": "For {where}, the interval of the ROC area is missing or may be much too narrow, as may that of a "
    "difference in areas: DeLong's method needs more cases and non-cases whose results overlap.",
    "pooled-interval": "For {where}, the pooled intervals and predictions may be too narrow, as the variation between "
    "populations is itself uncertain.",
    "agreement-interval": "Kappa rests on fewer than 100 pairs for {where}, so its interval may be too narrow.",
    "category-lowers-risk": "For {where}, a category counts as positive although its risk is below the prevalence, so "
    "MRS falls short of the total gain.",
    "prevalence-clipped": "The corrected prevalence in {where} fell outside 0 to 100% and was clipped: the test's "
    "sensitivity or specificity may not hold there.",
    "missing-values": "Some participants lack a value needed for {where}. They are left out only of the analyses that "
    "need it.",
    "different-totals": "The tests differ in their numbers of cases or non-cases in {where}, so they were not all "
    "judged on the same people.{prevalences}",
    "projection": "Results at other prevalences assume that sensitivity and specificity carry over, which often fails.",
}


def _smallest(table: TableResult, *parts: str) -> float:
    counts = table.counts or table.implied
    return round(min(getattr(counts, part) for part in parts)) if counts else float("inf")


def _lowers_risk(table: TableResult) -> bool:
    left = table.counts.positives if table.counts else 0
    for name, cases, noncases in reversed(table.grades):
        ratio = table.levels[name].get("lr")
        if left > 0 and isinstance(ratio, Estimate) and ratio.value < 1:
            return True
        left -= cases + noncases
    return False


def _shaky_area(table: TableResult) -> bool:
    area = table.estimate("roc_auc")
    return area is not None and roc.doubtful(area, _smallest(table, "cases", "noncases"))


def _shaky_pool(pool: Pooled) -> bool:
    near_perfect = pool.summary and max(map(pool.summary.point, ("sensitivity", "specificity"))) > 0.95
    return len(pool.members) < FEW or bool(near_perfect)


def _unlike(pool: Pooled) -> list[str]:
    """What the pooled populations differ in."""
    members = pool.members if pool.summary else []
    kinds: dict[str, set[str]] = {
        "cut-off": {table.cutoff for table in members if table.cutoff},
        "design": {t.design for t in members},
    }
    return [aspect for aspect, seen in kinds.items() if len(seen) > 1]


def _has_intervals(table: TableResult) -> bool:
    return any(isinstance(value, Estimate) and value.interval for value in table.values.values())


ABOUT_A_TABLE: dict[str, Callable[[TableResult], object]] = {
    "unequal-verification": lambda t: t.verified_unequally,
    "selective-testing": lambda t: t.tested_selectively,
    "unsettled": lambda t: (
        t.origin == "combination" and t.tally and t.tally.untested > 0.1 * _smallest(t, "positives", "negatives")
    ),
    "not-correctable": lambda t: t.obstacle,
    "score-direction": lambda t: t.point("roc_auc") < 0.5,
    "worse-than-chance": lambda t: t.point("youden") < 0,
    "empty-group": lambda t: _smallest(t, "cases", "noncases", "positives", "negatives") == 0,
    "no-prevalence": lambda t: t.estimate("youden") and not t.cells,
    "cutoff-from-data": lambda t: t.score and t.score.from_data,
    "rates-only": lambda t: t.origin == "rates" and not _has_intervals(t),
    "rates-approximate": lambda t: t.origin == "rates" and _has_intervals(t),
    "case-control": lambda t: t.design == "case-control",
    "two-stage": lambda t: t.screened and not t.obstacle,
    "two-stage-rates": lambda t: t.design == "two-stage" and t.origin == "rates",
    "indeterminate": lambda t: any(t.indeterminate or ()),
    "independence-assumed": lambda t: t.origin == "combination" and not t.counts,
    "few-cases": lambda t: _smallest(t, "cases", "noncases") < FEW,
    "interval-shortfall": lambda t: t.estimate("youden") and _smallest(t, "tp", "fp", "fn", "tn") < 5,
    "auc-interval": _shaky_area,
    "category-lowers-risk": _lowers_risk,
}


def _where(names: list[str], noun: str) -> list[str] | str:
    if len(names) <= NAMED:
        return names
    return f"{len(names):,} {noun}"


def _subjects(results: Results) -> Iterator[tuple[str, list[str] | str]]:
    study = results.study
    populations = group_by(results.tables, lambda table: table.population)
    shared = {"shared-people": lambda t: t.key in study.sharing}
    for code, applies in (ABOUT_A_TABLE | shared).items():
        tables = [table for table in results.tables if applies(table)]
        touched = group_by(tables, lambda table: table.population)
        if len(tables) > len(touched) < len(populations) and all(
            len(populations[p]) == len(t) for p, t in touched.items()
        ):
            yield code, _where([population_phrase(study, name) for name in touched], "populations")
        else:
            yield code, _where([table.phrase for table in tables], "tables")
    undesigned = [name for name in populations if not (name in study.populations and study.populations[name].design)]
    undesigned = [name for name in undesigned if any(table.cells for table in populations[name])]
    phrases = [population_phrase(study, name) for name in undesigned]
    yield "design-assumed", "this study" if len(undesigned) == len(populations) > 0 else _where(phrases, "populations")
    sizes = {name: {(t.counts.cases, t.counts.noncases) for t in ts if t.counts} for name, ts in populations.items()}
    uneven = [
        population_phrase(study, name) if len(sizes) > 1 else "this study" for name in sizes if len(sizes[name]) > 1
    ]
    yield "different-totals", _where(uneven, "populations")
    yield (
        "rows-left-out",
        [f"{source.name} ({len(source.left_out):,} in all)" for source in study.sources if source.left_out],
    )
    yield "not-pooled", _where([pool.test_name for pool in results.pooled if not pool.summary], "tests")
    simplified = [pool.test_name for pool in results.pooled if pool.simplified]
    yield "pooling-simplified", _where(simplified, "tests")
    yield (
        "pooled-interval",
        _where([pool.summary.phrase for pool in results.pooled if pool.summary and _shaky_pool(pool)], "tests"),
    )
    yield "pooled-unlike", _where([pool.test_name for pool in results.pooled if _unlike(pool)], "tests")
    graded = [" against ".join(pair.columns) for pair in results.agreements if pair.levels and pair.pairs < 100]
    yield "agreement-interval", _where(list(dict.fromkeys(graded)), "comparisons")
    clipped = [s.name for s in results.surveys if CLIPPED in getattr(s.values["true_prevalence"], "note", "")]
    yield "prevalence-clipped", _where(clipped, "surveys")
    incomplete = [t.phrase for t in results.tables if t.tally and study.left_out(t.key, t.tally)]
    if study.people and (unplaced := int((study.people.population < 0).sum())):
        incomplete.append(f"assigning them to a population ({unplaced:,} in all)")
    yield "missing-values", _where(incomplete, "analyses")
    yield "comparator", "this study" * bool(study.comparator)
    yield "projection", "this study" * bool(study.analysis.prevalences and not study.comparator)


def _share(share: float) -> Quote:
    return Quote("positivity", Estimate(share))


def _in_turn(sentences: list[Sentence]) -> Sentence:
    parts = {f"s{n}": sentence for n, sentence in enumerate(sentences)}
    return Sentence("", " ".join(f"{{{name}}}" for name in parts), parts)


def _verification(study: Study, table: TableResult) -> Sentence:
    assert table.verified_unequally
    _, positives, negatives = table.verified_unequally
    values = {"test": table.phrase, "positives": _share(positives), "negatives": _share(negatives)}
    text = "For {test}, {positives} of positives and {negatives} of negatives were verified"
    corrected = table.levels["verification-corrected"]
    if not all(isinstance(value, Estimate) for value in corrected.values()):
        return Sentence("", text + ", which allows no correction.", values)
    first, second = ("positive agreement", "negative agreement") if study.comparator else corrected
    values["first"], values["second"] = (Quote(name, value, interval=True) for name, value in corrected.items())
    return Sentence("", text + f"; corrected for that, {first} would be {{first}} and {second} {{second}}.", values)


def _testing(study: Study, table: TableResult) -> Sentence:
    assert table.tested_selectively
    other, positives, negatives = table.tested_selectively
    values = {"test": table.phrase, "other": test_phrase(study, other)}
    text = "For {test}, {positives} of those positive on {other} had a result, and {negatives} of those negative."
    return Sentence("", text, values | {"positives": _share(positives), "negatives": _share(negatives)})


def _details(results: Results) -> dict[str, dict[str, object]]:
    """What a caution says beside what it applies to."""
    study, tables = results.study, results.tables
    unequal = [_verification(study, table) for table in tables if table.verified_unequally]
    selective = [_testing(study, table) for table in tables if table.tested_selectively]
    reached: list[object] = []
    if any(p.first.test != p.second.test and (p.first.cutoff_from_data or p.second.cutoff_from_data)
           for p in results.comparisons):  # fmt: skip
        reached.append("comparisons with other tests")
    combined = [test_phrase(study, t.test) for t in tables if t.cutoff_from_data and t.origin == "combination"]
    reached += list(dict.fromkeys(combined))[:NAMED]
    bases = {t.verified_on for t in tables if t.screened and not t.obstacle and t.verified_on != (t.test,)}
    basis: object = "the test results" if bases else "this test's result"
    if len(bases) == 1 == len({t.verified_on for t in tables if t.screened}):
        basis = Sentence("", "the results of {tests}", {"tests": [test_phrase(study, test) for test in bases.pop()]})
    assumed = any(table.design == "case-control" and table.cells for table in tables)
    own_prevalences = all(table.design == "cohort" and table.cells for table in tables if table.counts)
    return {
        "unequal-verification": {"shares": _in_turn(unequal[:NAMED])},
        "selective-testing": {"shares": _in_turn(selective[:NAMED])},
        "cutoff-from-data": {"reach": Sentence("", " The same holds for {x}.", {"x": reached}) if reached else ""},
        "case-control": {
            "flattered": "agreement" if study.comparator else "sensitivity and specificity",
            "prevalence": " Predictive values and MRS rest on a prevalence given by the authors, taken as exact."
            if assumed
            else "",
        },
        "independence-assumed": {
            "prevalence": " Where their tables differ in prevalence, that of the first test named is used."
            if any(t.mixed_prevalence for t in tables)
            else ""
        },
        "two-stage": {"basis": basis},
        "pooled-unlike": {"aspects": sorted({aspect for pool in results.pooled for aspect in _unlike(pool)})},
        "different-totals": {"prevalences": " Each has its own prevalence." if own_prevalences else ""},
    }


def cautions(results: Results) -> list[Sentence]:
    subjects, details = dict(_subjects(results)), _details(results)
    return [
        Sentence(code, text, {"where": subjects[code]} | details.get(code, {}))
        for code, text in CAUTIONS.items()
        if subjects[code]
    ]
