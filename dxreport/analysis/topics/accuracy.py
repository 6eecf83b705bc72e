"""What the tables say by themselves: the findings on the primary table, and the cautions on small or odd tables."""

from collections.abc import Iterator, Sequence
from statistics import median

from dxreport.analysis.core.differences import MOST_OTHER_TESTS
from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.core.sentences import (
    Caution,
    Ranked,
    Sentence,
    Spread,
    Stated,
    finding,
    offered,
    said,
)
from dxreport.analysis.core.table import TableResult, by_standard, estimate_in, group_by
from dxreport.analysis.results import Results, Topic
from dxreport.analysis.size import MOST_IN_FULL
from dxreport.analysis.topics.pooled_contrasts import leading_split
from dxreport.stats.estimate import Estimate
from dxreport.study.problems import Advice, quoted

FEW = 30
OF_RISK = {"prevalence": "prevalence", "mrs": "MRS (mean risk stratification)"}
OVERALL_AGREEMENT = "Overall agreement was {opa_full}, and kappa {kappa_ci}."
LIKELIHOOD_RATIOS = "The likelihood ratio was {lr_positive_ci} for a positive result and {lr_negative_ci} for a negative."
WEIGHTED_KAPPA = (
    "With a weight of {weight} on false negatives, the kappa of {test} was {kappa_w_ci}."
)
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
NOT_WIDENED = INTERVAL_SHORTFALL._replace(
    template="For {where}, counts are small and the intervals were not widened, so some may be too narrow."
)
PROJECTION = Caution(
    450,
    "projection",
    "Results at other prevalences assume that sensitivity and specificity carry over, which often fails.",
)


def _sides(results: Results, table: TableResult) -> list[Sentence]:
    """A table's sensitivity and specificity, or whichever it has, with n/N and intervals."""
    sides = [
        (name, called) for name, called in results.plan.words.sides.items() if table.estimate(name)
    ]
    clauses = [
        f"{called}{'' if at else ' was'} {{{name}_full}}" for at, (name, called) in enumerate(sides)
    ]
    text = f"For {{test}}, {' and '.join(clauses)}"
    text += ", after correction for partial verification." if table.screened else "."
    if table.cutoff_from_data:
        text += " This rests on a cut-off chosen from these data."
    name = test_phrase(results.study, table.test) if results.latent else table.phrase
    return said(text, table.values, test=name) if sides else []


def _risks(table: TableResult) -> list[Sentence]:
    before = "an assumed risk" if table.design == "case-control" else "a risk"
    text = f"With {{test}}, {before} of {{prevalence}} before testing became "
    text += "{ppv} after a positive result and {cnpv} after a negative."
    return said(text, table.values, test=table.phrase) if table.estimate("youden") else []


def _stratification(table: TableResult) -> list[Sentence]:
    mrs = table.estimate("mrs")
    if not (mrs and table.estimate("youden")):
        return []
    text = "Mean risk stratification (MRS), the average change in risk, was {mrs_ci}, of a possible {max_mrs}."
    if mrs.value > 0 and (mrs.interval is None or mrs.excludes(0)):
        text += " The number needed to test, to find one more case than chance would, was {nntest}."
    return said(text, table.values)


def _projected(table: TableResult) -> list[Sentence]:
    """At the lowest of the prevalences that the authors state."""
    if not table.projections:
        return []
    at = min(table.projections)
    text = "At a prevalence of {at}, {test} would have a positive predictive value of {ppv_ci} and an MRS of {mrs_ci}."
    return said(text, table.projections[at], at=Stated("prevalence", at), test=table.phrase)


def _of_the_lead(results: Results, lead: TableResult) -> Iterator[Ranked]:
    if not results.plan.of_accuracy:
        yield from offered(110, "percent-agreement", _sides(results, lead))
        yield from finding(111, "overall-agreement", OVERALL_AGREEMENT, lead.values)
        return
    yield from offered(110, "accuracy", _sides(results, lead))
    if len(results.tables) == 1 or not lead.cells:
        yield from finding(111, "likelihood-ratios", LIKELIHOOD_RATIOS, lead.values)
    yield from offered(300, "risk", _risks(lead))
    yield from offered(310, "mrs", _stratification(lead))
    yield from offered(320, "projection", _projected(lead))
    if "false_negative_weight" in results.study.analysis.model_fields_set:
        weight = Stated("kappa", results.study.analysis.false_negative_weight)
        yield from finding(
            540, "weighted-kappa", WEIGHTED_KAPPA, lead.values, weight=weight, test=lead.phrase
        )


def with_own_accuracy(results: Results, tables: Sequence[TableResult]) -> list[TableResult]:
    """Keep one table of each test under a latent-class model, which gives it the same accuracy in every population."""
    return (
        [own[0] for own in group_by(tables, lambda table: table.test).values()]
        if results.latent
        else list(tables)
    )


def median_and_range(points: Sequence[float]) -> Estimate:
    """Give the median, with the range in the place of its limits."""
    return Estimate(median(points), min(points), max(points))


def _medians(results: Results, test: str, measures: dict[str, str]) -> list[Sentence]:
    """State a median for each measure. One that only some tables have says how many it covers."""
    tables, clauses = results.by_test[test], []
    for name, called in measures.items():
        if known := [table for table in tables if table.estimate(name)]:
            middle = Spread(name, median_and_range([table.point(name) for table in known]))
            among = (
                f", in the {results.census.in_words(known)} with one,"
                if len(known) < len(tables)
                else ""
            )
            clauses += said(
                f"the median {called}{{among}} was {{middle}}", among=among, middle=middle
            )
    if not clauses:
        return []
    name, sources = test_phrase(results.study, test), results.census.in_words(tables)
    return said("For {test} in {sources}, {clauses}.", test=name, sources=sources, clauses=clauses)


def _would_be_widened(results: Results) -> list[str]:
    """Name the tables and subgroups with an interval that is fragile but was left as published."""
    fragile, is_in_a_comparison = set(), False
    for key, _, value in results.each_value():
        if isinstance(value, Estimate) and value.is_fragile and key.versus_test:
            is_in_a_comparison = True
        elif isinstance(value, Estimate) and value.is_fragile:
            fragile.add((key.test, key.population))
    of_parts = [table for part in results.parts.values() for table in part.tables]
    names = [table.phrase for table in [*results.tables, *of_parts] if table.key in fragile]
    if len(names) > MOST_IN_FULL:
        names = [f"{len(names):,} tables"]
    return names + (["some comparisons"] if is_in_a_comparison or (fragile and not names) else [])


def _has_few(table: TableResult) -> bool:
    return 0 < table.fewest("cases", "noncases") < FEW


def _has_a_small_cell(table: TableResult) -> bool:
    return table.fewest("tp", "fp", "fn", "tn") < 5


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
        few = (
            FEW_CASES._replace(rank=401) if results.pooled_primary else FEW_CASES
        )  # a detail of single studies
        areas = NARROW_AREAS if _compares_areas_on_few(results) else ""
        if any(
            map(_has_few, results.tables)
        ):  # a table with none at all has its own caution, but counts here too
            yield from few.about(
                where(lambda table: table.fewest("cases", "noncases") < FEW), areas=areas
            )
        shortfall = []
        if any(table.estimate("youden") and _has_a_small_cell(table) for table in results.tables):
            shortfall = INTERVAL_SHORTFALL.about(where(_has_a_small_cell))
        if not results.study.analysis.widen:
            shortfall = NOT_WIDENED.about(_would_be_widened(results)) or shortfall
        yield from shortfall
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
        primary = results.plan.primary
        if lead := results.lead:
            yield from _of_the_lead(results, lead)
            # A test with another reference is compared with nothing, so it is stated by itself.
            others = by_standard(results.study, results.beside_lead)[1:]
            for first, *_ in others if len(others) <= MOST_OTHER_TESTS else ():
                yield from offered(150, "accuracy", _sides(results, first))
            combined = [table for table in results.beside_lead if table.origin == "combination"]
            if combined and combined[0] is not lead:
                yield from offered(500, "combination", _sides(results, combined[0]))
        elif (
            primary
            and not (results.pooled_primary or leading_split(results))
            and results.has_a_median(primary.test)
        ):
            yield from offered(
                130, "spread-accuracy", _medians(results, primary.test, results.plan.words.sides)
            )
            yield from offered(330, "spread-mrs", _medians(results, primary.test, OF_RISK))
