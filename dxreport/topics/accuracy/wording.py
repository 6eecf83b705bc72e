"""What the tables say by themselves: the findings on the primary table, and the cautions on small or odd tables."""

from collections.abc import Iterator

from dxreport.analysis.core.differences import MOST_OTHER_TESTS
from dxreport.analysis.core.groups import median_and_range
from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.core.sentences import (
    Caution,
    Placed,
    QuotedMedian,
    Sentence,
    as_findings,
    compose,
)
from dxreport.analysis.core.table import TableResult, estimate_in, group_by_reference
from dxreport.analysis.results import Results, Wording
from dxreport.analysis.size import MOST_IN_FULL
from dxreport.stats.estimate import Estimate
from dxreport.study.problems import Advice, quoted
from dxreport.topics.pooling.analysis.contrasts import leads_with_pooling

FEW = 30
OVERALL_AGREEMENT = "Overall agreement was {opa_full}, and kappa {kappa_ci}."
LIKELIHOOD_RATIOS = "The likelihood ratio was {lr_positive_ci} for a positive result and {lr_negative_ci} for a negative."
NARROW_AREAS = " With so few, the interval of a difference in AUC may be too narrow."

WORSE_THAN_CHANCE = Caution(
    "worse-than-chance",
    "The estimates are worse than chance for {where}.",
    "Check whether the positive and negative results were interchanged.",
    also_for_subgroup=True,
)
EMPTY_GROUP = Caution(
    "empty-group",
    "A whole row or column of the 2×2 table is empty for {where}, so several measures are not estimable.",
    also_for_subgroup=True,
)
FEW_CASES = Caution(
    "few-cases",
    f"There were fewer than {FEW} cases or non-cases for {{where}}, so the estimates are imprecise.{{areas}}",
    also_for_subgroup=True,
)
INTERVAL_SHORTFALL = Caution(
    "interval-shortfall",
    (
        "For {where}, a cell of the 2×2 table holds fewer than 5, so some intervals may be too narrow, chiefly those of "
        "Youden's index, of ratios and of what follows from them."
    ),
)
NOT_WIDENED = INTERVAL_SHORTFALL._replace(
    template="For {where}, counts are small and the intervals were not widened, so some may be too narrow."
)


def state_accuracy(results: Results, table: TableResult) -> list[Sentence]:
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
    return compose(text, table.values, test=name) if sides else []


def _of_the_lead(results: Results, lead: TableResult) -> Iterator[Placed]:
    if not results.plan.has_reference:
        yield from as_findings("percent-agreement", state_accuracy(results, lead))
        yield from as_findings("overall-agreement", compose(OVERALL_AGREEMENT, lead.values))
        return
    yield from as_findings("accuracy", state_accuracy(results, lead))
    if len(results.tables) == 1 or not lead.cells:
        yield from as_findings("likelihood-ratios", compose(LIKELIHOOD_RATIOS, lead.values))


def state_medians(results: Results, test: str, measures: dict[str, str]) -> list[Sentence]:
    """State a median for each measure. One that only some tables have says how many it covers."""
    tables, clauses = results.by_test[test], []
    for name, called in measures.items():
        if known := [table for table in tables if table.estimate(name)]:
            middle = QuotedMedian(name, median_and_range([table.point(name) for table in known]))
            among = (
                f", in the {results.census.in_words(known)} with one,"
                if len(known) < len(tables)
                else ""
            )
            clauses += compose(
                f"the median {called}{{among}} was {{middle}}", among=among, middle=middle
            )
    if not clauses:
        return []
    name, sources = test_phrase(results.study, test), results.census.in_words(tables)
    return compose(
        "For {test} in {sources}, {clauses}.", test=name, sources=sources, clauses=clauses
    )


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
    return 0 < table.smallest_count("cases", "noncases") < FEW


def _has_a_small_cell(table: TableResult) -> bool:
    return table.smallest_count("tp", "fp", "fn", "tn") < 5


def _compares_areas_on_few(results: Results) -> bool:
    """Tell whether a difference in AUC has an interval that rests on few cases or non-cases."""
    for pair in results.comparisons:
        difference = estimate_in(pair.values, "auc_difference")
        if difference and difference.interval and (_has_few(pair.first) or _has_few(pair.second)):
            return True
    return False


def leads_with_medians(results: Results) -> bool:
    """Tell whether page one describes the primary test by its median over many populations."""
    primary = results.plan.primary
    if primary is None or results.lead_table or leads_with_pooling(results):
        return False
    return results.has_a_median(primary.test)


def cautions(results: Results) -> Iterator[Placed]:
    where = results.name_tables
    yield from WORSE_THAN_CHANCE.about(where(lambda table: table.point("youden") < 0))
    yield from EMPTY_GROUP.about(
        where(lambda table: not table.smallest_count("cases", "noncases", "positives", "negatives"))
    )
    few = (
        FEW_CASES._replace(place="few-cases-in-single-studies")
        if results.pooled_primary
        else FEW_CASES
    )  # a detail of single studies
    areas = NARROW_AREAS if _compares_areas_on_few(results) else ""
    if any(
        map(_has_few, results.tables)
    ):  # a table with none at all has its own caution, but counts here too
        yield from few.about(
            where(lambda table: table.smallest_count("cases", "noncases") < FEW), areas=areas
        )
    shortfall = []
    if any(table.estimate("youden") and _has_a_small_cell(table) for table in results.tables):
        shortfall = INTERVAL_SHORTFALL.about(where(_has_a_small_cell))
    if not results.study.analysis.widen:
        shortfall = NOT_WIDENED.about(_would_be_widened(results)) or shortfall
    yield from shortfall


def advice(results: Results) -> Iterator[Advice]:
    report = results.study.report
    shown = results.summaries if results.pooled_primary else results.tables
    for name in dict.fromkeys(report.measures if shown else ()):
        if not any(estimate_in(results.values(table), name) for table in shown):
            message = f"`measures` lists {quoted(name)}, which none of the main results of this study can give"
            yield Advice(report.place_of("measures"), message)


def findings(results: Results) -> Iterator[Placed]:
    primary = results.plan.primary
    if lead := results.lead_table:
        yield from _of_the_lead(results, lead)
        # A test with another reference is compared with nothing, so it is stated by itself.
        others = group_by_reference(results.study, results.lead_and_other_tests)[1:]
        for first, *_ in others if len(others) <= MOST_OTHER_TESTS else ():
            yield from as_findings(
                "accuracy", state_accuracy(results, first), place="accuracy-by-another-reference"
            )
    elif primary and leads_with_medians(results):
        yield from as_findings(
            "spread-accuracy", state_medians(results, primary.test, results.plan.words.sides)
        )


WORDING = Wording(findings=findings, cautions=cautions, advice=advice)
