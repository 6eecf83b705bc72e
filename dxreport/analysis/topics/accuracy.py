"""What the tables say by themselves: the findings on the primary table, and the cautions on small or odd tables."""

from collections.abc import Iterator
from statistics import median

from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.core.sentences import Caution, Quote, Ranked, Sentence, Span, Stated, finding, offered, said
from dxreport.analysis.core.table import TableResult, by_standard, estimate_in
from dxreport.analysis.results import Results, Topic
from dxreport.stats.estimate import Estimate
from dxreport.study.problems import Advice, quoted

FEW = 30
MOST_TESTS_APART = 3  # in a summarised report, those with the most populations have their medians given
FROM_DATA = " This rests on a cut-off chosen from these data."
NARROW_AREAS = " With so few, the interval of a difference in AUC may be too narrow."

WORSE_THAN_CHANCE = Caution(
    160,
    "worse-than-chance",
    "The estimates are worse than chance for {where}.",
    "Check whether the positive and negative results were interchanged.",
)
EMPTY_GROUP = Caution(
    170,
    "empty-group",
    "A whole row or column of the 2×2 table is empty for {where}, so several measures are not estimable.",
)
FEW_CASES = Caution(
    310,
    "few-cases",
    f"There were fewer than {FEW} cases or non-cases for {{where}}, so the estimates are imprecise.{{areas}}",
)
INTERVAL_SHORTFALL = Caution(
    405,
    "interval-shortfall",
    "For {where}, a cell of the 2×2 table holds fewer than 5, so some intervals may be too narrow, chiefly those of "
    "Youden's index, of ratios and of what follows from them.",
)
PROJECTION = Caution(
    450,
    "projection",
    "Results at other prevalences assume that sensitivity and specificity carry over, which often fails.",
)


def sides_of(results: Results, table: TableResult) -> list[Sentence]:
    """A table's sensitivity and specificity, or whichever it has, with n/N and intervals."""
    sides = [(name, called) for name, called in results.plan.words.sides.items() if table.estimate(name)]
    clauses = [f"{called}{'' if at else ' was'} {{{name}_full}}" for at, (name, called) in enumerate(sides)]
    text = f"For {{test}}, {' and '.join(clauses)}"
    text += ", after correction for partial verification." if table.screened else "."
    if table.cutoff_from_data:
        text += FROM_DATA
    name = test_phrase(results.study, table.test) if results.latent else table.phrase
    return said(text, table.values, test=name) if sides else []


def overall_agreement(table: TableResult) -> list[Sentence]:
    return said("Overall agreement was {opa_full}, and kappa {kappa_ci}.", table.values)


def likelihood_ratios(table: TableResult) -> list[Sentence]:
    return said(
        "The likelihood ratio was {lr_positive_ci} for a positive result and {lr_negative_ci} for a negative.",
        table.values,
    )


def risks(table: TableResult) -> list[Sentence]:
    before = "an assumed risk" if table.design == "case-control" else "a risk"
    text = f"With {{test}}, {before} of {{prevalence}} before testing became "
    text += "{ppv} after a positive result and {cnpv} after a negative."
    return said(text, table.values, test=table.phrase) if table.estimate("youden") else []


def stratification(table: TableResult) -> list[Sentence]:
    mrs = table.estimate("mrs")
    if not (mrs and table.estimate("youden")):
        return []
    text = "Mean risk stratification (MRS), the average change in risk, was {mrs_ci}, of a possible {max_mrs}."
    if mrs.value > 0 and (mrs.interval is None or mrs.excludes(0)):
        text += " The number needed to test, to find one more case than chance would, was {nntest}."
    return said(text, table.values)


def projected(table: TableResult) -> list[Sentence]:
    """At the lowest of the prevalences that the authors state."""
    if not table.projections:
        return []
    at = min(table.projections)
    text = "At a prevalence of {at}, {test} would have a positive predictive value of {ppv_ci} and an MRS of {mrs_ci}."
    return said(text, table.projections[at], at=Stated("prevalence", at), test=table.phrase)


def _primary(results: Results, primary: TableResult) -> Iterator[Ranked]:
    if not results.plan.of_accuracy:
        yield from offered(110, "percent-agreement", sides_of(results, primary))
        yield from offered(111, "overall-agreement", overall_agreement(primary))
        return
    yield from offered(110, "accuracy", sides_of(results, primary))
    yield from offered(300, "risk", risks(primary))
    yield from offered(310, "mrs", stratification(primary))
    if len(results.tables) == 1 or not primary.cells:
        yield from offered(115, "likelihood-ratios", likelihood_ratios(primary))
        yield from offered(320, "projection", projected(primary))


def with_own_accuracy(results: Results) -> list[TableResult]:
    """A latent-class model gives a test the same in every population."""
    return [results.by_test[test][0] for test in results.tests] if results.latent else results.tables


def others(results: Results, featured: TableResult) -> list[Sentence]:
    """The one other table, or else the lowest and the highest estimate of each side."""
    distinct = with_own_accuracy(results)
    if len(distinct) == 2:
        rest = [
            table
            for table in distinct
            if table is not featured and not (results.latent and table.test == featured.test)
        ]
        return [each for table in rest for each in sides_of(results, table)]
    found = []
    for name, called in results.plan.words.sides.items():
        tables = [table for table in distinct if table.estimate(name) and not table.tested_selectively]
        tables.sort(key=lambda table: table.point(name))
        if len(tables) > 1 and tables[0].point(name) < tables[-1].point(name):
            first, last = tables[0], tables[-1]
            low, high = (Quote(name, table.values[name], interval=True) for table in (first, last))
            text = f"Estimates of {called} ran from {{low}} for {{first}} to {{high}} for {{last}}."
            names = [test_phrase(results.study, each.test) if results.latent else each.phrase for each in (first, last)]
            found += said(text, low=low, high=high, first=names[0], last=names[1])
    return found


def _spread_of(tables: list[TableResult], measure: str) -> Estimate | None:
    """The median, with the range as its limits."""
    points = [table.point(measure) for table in tables if table.estimate(measure)]
    return Estimate(median(points), min(points), max(points)) if points else None


def _across_tests(results: Results) -> list[Ranked]:
    """Different tests have no median, only the range of their estimates."""
    ranges = []
    for name, called in results.plan.words.sides.items():
        if ends := _spread_of(results.tables, name):
            ranges.append(Sentence("range", f"of {called} from {{span}}", {"span": Span(name, ends)}))
    text = "Across {tests} tests in {count} tables, there were estimates {ranges}."
    values = {"tests": len(results.tests), "count": len(results.tables), "ranges": ranges}
    return [Ranked(130, Sentence("spread-accuracy", text, values))] if ranges else []


def _medians(tables: list[TableResult], measures: dict[str, str]) -> list[Sentence]:
    found = []
    for name, called in measures.items():
        middle = _spread_of(tables, name)
        if middle and sum(bool(table.estimate(name)) for table in tables) > 1:
            values = {"middle": Quote(name, middle), "range": Span(name, middle)}
            found.append(Sentence("median", f"the median {called} was {{middle}} (range {{range}})", values))
    return found


def spread(results: Results) -> Iterator[Ranked]:
    """The medians and ranges of a summarised report."""
    groups, words = [results.by_test[test] for test in results.tests], results.plan.words
    if len(groups) > MOST_TESTS_APART:
        yield from _across_tests(results)
        groups = [tables for tables in sorted(groups, key=len, reverse=True)[:MOST_TESTS_APART] if len(tables) > 3]
    groups.sort(key=lambda tables: tables[0].test != results.study.primary.test)
    kinds = {
        "accuracy": (130, words.sides),
        "mrs": (330, {"prevalence": "prevalence", "mrs": "mean risk stratification (MRS)"}),
    }
    for kind, (rank, measures) in kinds.items():
        for tables in groups:
            if medians := _medians(tables, measures):
                text = f"For {{test}} in {{count}} {words.populations}, {{medians}}."
                test = test_phrase(results.study, tables[0].test)
                yield from finding(rank, f"spread-{kind}", text, test=test, count=len(tables), medians=medians)


def _has_few(table: TableResult) -> bool:
    return 0 < table.fewest("cases", "noncases") < FEW


def _compares_areas_on_few(results: Results) -> bool:
    """Tell whether a difference in AUC has an interval that rests on few cases or non-cases."""
    for pair in results.comparisons:
        difference = estimate_in(pair.values, "auc_difference")
        if difference and difference.interval and (_has_few(pair.first) or _has_few(pair.second)):
            return True
    return False


class Accuracy(Topic):
    def cautions(self, results: Results) -> Iterator[Ranked]:
        where = results.where
        yield from WORSE_THAN_CHANCE.about(where(lambda table: table.point("youden") < 0))
        yield from EMPTY_GROUP.about(
            where(lambda table: not table.fewest("cases", "noncases", "positives", "negatives"))
        )
        few = FEW_CASES._replace(rank=401) if results.pooled_primary else FEW_CASES  # a detail of single studies
        areas = NARROW_AREAS if _compares_areas_on_few(results) else ""
        yield from few.about(where(_has_few), areas=areas)
        yield from INTERVAL_SHORTFALL.about(
            where(lambda table: table.estimate("youden") and table.fewest("tp", "fp", "fn", "tn") < 5)
        )
        if results.study.analysis.prevalences and results.plan.of_accuracy:
            yield from PROJECTION.about("this study")

    def advice(self, results: Results) -> Iterator[Advice]:
        report = results.study.report
        shown = results.summaries if results.pooled_primary else results.tables
        for name in dict.fromkeys(report.measures if shown else ()):
            if not any(estimate_in(results.values(table), name) for table in shown):
                message = f"`measures` lists {quoted(name)}, which none of the main results of this study can give"
                yield Advice(report.at("measures"), message)

    def findings(self, results: Results) -> Iterator[Ranked]:
        """A pooled result speaks for its tables. Among many, only one that is chosen or a whole is described."""
        plan, primary = results.plan, results.plan.primary
        if results.pooled_primary or primary is None:
            return
        is_chosen = results.study.primary.population or (results.study.primary.test and len(results.populations) == 1)
        if not plan.summarised or is_chosen or primary.population in results.study.design.named_wholes:
            yield from _primary(results, primary)
        if plan.summarised:
            yield from spread(results)
        elif not plan.one_standard:
            for alike in by_standard(results.study, results.tables):
                if all(table is not primary for table in alike):
                    yield from offered(150, "accuracy", sides_of(results, alike[0]))
