"""What the tables say by themselves: the findings on the primary table, and the cautions on small or odd tables."""

from collections.abc import Iterator
from statistics import median

from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.core.sentences import Caution, Quote, Ranked, Sentence, Span, Stated, finding
from dxreport.analysis.core.table import TableResult, by_standard
from dxreport.analysis.results import Results, Topic
from dxreport.stats.estimate import Estimate

FEW = 30
MOST_TESTS_APART = 3  # in a summarised report, those with the most populations have their medians given
FROM_DATA = " It rests on a cut-off chosen from these data."

WORSE_THAN_CHANCE = Caution(
    160,
    "worse-than-chance",
    "The estimates are worse than chance for {where}. Check whether the positive and negative results were "
    "interchanged.",
)
EMPTY_GROUP = Caution(
    170,
    "empty-group",
    "A whole row or column of the 2×2 table is empty for {where}, so several measures are not estimable.",
)
FEW_CASES = Caution(
    310, "few-cases", f"There are fewer than {FEW} cases or non-cases for {{where}}, so the estimates are imprecise."
)
INTERVAL_SHORTFALL = Caution(
    320,
    "interval-shortfall",
    "For {where}, a cell holds fewer than 5 people, so some intervals may be too narrow, chiefly those of Youden's "
    "index, of ratios and of what follows from them.",
)
PROJECTION = Caution(
    450,
    "projection",
    "Results at other prevalences assume that sensitivity and specificity carry over, which often fails.",
)


def sides_of(table: TableResult, rank: int, code: str) -> list[Ranked]:
    """The finding that gives a table's sensitivity and specificity."""
    text = "For {test}, sensitivity was {sensitivity_ci} and specificity {specificity_ci}"
    text += ", after correction for partial verification." if table.screened and code == "accuracy" else "."
    if table.origin == "combination" and table.cutoff_from_data:
        text += FROM_DATA
    return finding(rank, code, text, table.values, test=table.phrase)


def _agreement(results: Results) -> Iterator[Ranked]:
    for table in results.tables[:2]:
        text = "For {test}, positive agreement with the comparator was {ppa_ci} and negative agreement {npa_ci}."
        yield from finding(60, "percent-agreement", text, table.values, test=table.phrase)
        text = "Overall, {test} agreed with the comparator in {opa_ci} of people; kappa was {kappa_ci}."
        yield from finding(60, "overall-agreement", text, table.values, test=table.phrase)


def _stratification(results: Results, primary: TableResult) -> list[Ranked]:
    """Among several tables it leads, since it says why this one is described."""
    mrs = primary.estimate("mrs")
    if not mrs or mrs.value <= 0:
        return []
    rivals = [table.point("mrs") for table in results.tables if table is not primary and table.estimate("mrs")]
    text = "For {test}, mean risk stratification (MRS) was {mrs_ci}"
    if rivals and results.plan.one_standard and mrs.value > 1.005 * max(rivals):
        text = "The highest estimate of mean risk stratification (MRS) was {mrs_ci}, for {test}"
    text += ": on average, testing moves a person's risk by that many percentage points."
    text += " A perfect test would reach {max_mrs}."
    if mrs.interval is None or mrs.excludes(0):
        text += " Testing {nntest} people finds one more case than chance would."
    rank = 60 if len(results.tables) > 1 else 63
    return finding(rank, "highest-mrs" if rivals else "mrs", text, primary.values, test=primary.phrase)


def _primary(results: Results, primary: TableResult) -> Iterator[Ranked]:
    yield from _stratification(results, primary)
    yield from sides_of(primary, 61, "accuracy")
    if primary.estimate("youden"):
        text = (
            "With {test}, a risk of {prevalence} before testing becomes {ppv} after a positive result and {cnpv} "
            "after a negative one."
        )
        yield from finding(62, "risk", text, primary.values, test=primary.phrase)


def _more_of_the_only_table(table: TableResult) -> Iterator[Ranked]:
    if table.projections:
        at = min(table.projections)
        text = (
            "At a prevalence of {at}, the same sensitivity and specificity would give a PPV of {ppv_ci} and an MRS of "
            "{mrs}."
        )
        yield from finding(90, "projection", text, table.projections[at], at=Stated("prevalence", at))
    text = (
        "A positive result multiplies the odds of the condition by {lr_positive_ci}, and a negative one by "
        "{lr_negative_ci}."
    )
    yield from finding(90, "likelihood-ratios", text, table.values)
    if not table.cells:
        text = (
            "Youden's index is {youden_ci}: the share of the greatest possible risk stratification that the test "
            "reaches."
        )
        yield from finding(90, "youden", text, table.values)


def _extremes(results: Results) -> Iterator[Ranked]:
    for name in ("sensitivity", "specificity"):
        tables = [table for table in results.tables if table.estimate(name) and not table.tested_selectively]
        tables.sort(key=lambda table: table.point(name))
        if len(tables) > 1 and tables[0].point(name) < tables[-1].point(name):
            first, last = tables[0], tables[-1]
            low, high = (Quote(name, table.values[name], interval=True) for table in (first, last))
            text = f"Estimates of {name} ran from {{low}} for {{first}} to {{high}} for {{last}}."
            yield from finding(90, f"range-{name}", text, low=low, high=high, first=first.phrase, last=last.phrase)


def _spread_of(tables: list[TableResult], measure: str) -> Estimate | None:
    """The median, with the range as its limits."""
    points = [table.point(measure) for table in tables if table.estimate(measure)]
    return Estimate(median(points), min(points), max(points)) if points else None


def _across_tests(results: Results) -> list[Ranked]:
    """Different tests have no median, only the range of their estimates."""
    ranges = []
    for name, called in results.plan.words.sides.items():
        if spread := _spread_of(results.tables, name):
            ranges.append(Sentence("range", f"of {called} from {{span}}", {"span": Span(name, spread)}))
    text = "Across {tests} tests in {count} tables, there are estimates {ranges}."
    values = {"tests": len(results.tests), "count": len(results.tables), "ranges": ranges}
    return [Ranked(40, Sentence("spread-accuracy", text, values))] if ranges else []


def _medians(tables: list[TableResult], measures: dict[str, str]) -> list[Sentence]:
    found = []
    for name, called in measures.items():
        spread = _spread_of(tables, name)
        if spread and sum(bool(table.estimate(name)) for table in tables) > 1:
            values = {"middle": Quote(name, spread), "range": Span(name, spread)}
            found.append(Sentence("median", f"the median {called} was {{middle}} (range {{range}})", values))
    return found


def _spread(results: Results) -> Iterator[Ranked]:
    groups = list(results.by_test.values())
    if len(groups) > MOST_TESTS_APART:
        yield from _across_tests(results)
        groups = [tables for tables in sorted(groups, key=len, reverse=True)[:MOST_TESTS_APART] if len(tables) > 3]
    meaning = " MRS, or mean risk stratification, is the average change in a person's risk that testing reveals."
    kinds = {"accuracy": results.plan.words.sides, "mrs": {"mrs": "MRS"}, "prevalence": {"prevalence": "prevalence"}}
    for kind, measures in kinds.items():
        for tables in groups:
            if medians := _medians(tables, measures):
                text = "For {test} in {count} populations, {medians}."
                if kind == "mrs":
                    text, meaning = text + meaning, ""
                test = test_phrase(results.study, tables[0].test)
                yield from finding(40, f"spread-{kind}", text, test=test, count=len(tables), medians=medians)


class Accuracy(Topic):
    def cautions(self, results: Results) -> Iterator[Ranked]:
        where = results.where
        yield from WORSE_THAN_CHANCE.about(where(lambda table: table.point("youden") < 0))
        yield from EMPTY_GROUP.about(
            where(lambda table: not table.fewest("cases", "noncases", "positives", "negatives"))
        )
        yield from FEW_CASES.about(where(lambda table: table.fewest("cases", "noncases") < FEW))
        yield from INTERVAL_SHORTFALL.about(
            where(lambda table: table.estimate("youden") and table.fewest("tp", "fp", "fn", "tn") < 5)
        )
        if results.study.analysis.prevalences and results.plan.of_accuracy:
            yield from PROJECTION.about("this study")

    def findings(self, results: Results) -> Iterator[Ranked]:
        plan = results.plan
        if plan.summarised:
            yield from _spread(results)
        elif not plan.of_accuracy:
            yield from _agreement(results)
        elif plan.primary:
            yield from _primary(results, plan.primary)
            if len(results.tables) == 1:
                yield from _more_of_the_only_table(plan.primary)
            elif plan.one_standard:
                yield from _extremes(results)
            else:
                for other in by_standard(results.study, results.tables):
                    yield from sides_of(other[0], 64, "accuracy")
