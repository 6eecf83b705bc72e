"""This module states the accuracy of the primary test, and cautions on small or odd tables."""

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

# A table gets a caution if it has fewer cases or non-cases than the first of these, or if one of
# its cells holds fewer than the second.
SMALL_GROUP = 30
SMALL_CELL = 5

OVERALL_AGREEMENT_FINDING = "Overall agreement was {opa_full}, and kappa {kappa_ci}."
LIKELIHOOD_RATIOS_FINDING = (
    "The likelihood ratio was {lr_positive_ci} for a positive result and {lr_negative_ci} for a "
    "negative."
)

WORSE_THAN_CHANCE = Caution(
    "worse-than-chance",
    "The estimates are worse than chance for {where}.",
    "Check whether the positive and negative results were interchanged.",
    also_for_subgroup=True,
)
EMPTY_GROUP = Caution(
    "empty-group",
    "A whole row or column of the 2×2 table is empty for {where}, so several measures are not "
    "estimable.",
    also_for_subgroup=True,
)
FEW_CASES = Caution(
    "few-cases",
    f"There were fewer than {SMALL_GROUP} cases or non-cases for {{where}}, so the estimates are "
    "imprecise.{areas}",
    also_for_subgroup=True,
)
# Beside a pooled result, the size of single studies is only a detail.
FEW_CASES_IN_SINGLE_STUDIES = FEW_CASES._replace(place="few-cases-in-single-studies")
NOTE_ON_AUC_INTERVAL = " With so few, the interval of a difference in AUC may be too narrow."
INTERVAL_SHORTFALL = Caution(
    "interval-shortfall",
    f"For {{where}}, a cell of the 2×2 table holds fewer than {SMALL_CELL}, so some intervals may "
    "be too narrow, chiefly those of Youden's index, of ratios and of what follows from them.",
)
INTERVALS_NOT_WIDENED = INTERVAL_SHORTFALL._replace(
    template=(
        "For {where}, counts are small and the intervals were not widened, so some may be too "
        "narrow."
    )
)


# Findings


def state_accuracy(results: Results, table: TableResult) -> list[Sentence]:
    """State a table's sensitivity and specificity, or whichever it has, with n/N and intervals.

    Against a comparator these are the two percent agreements. The list is empty if it has neither.
    """
    clauses: list[str] = []
    for measure, name in results.plan.words.sides.items():
        if table.estimate(measure):
            verb = "" if clauses else " was"  # as in "sensitivity was 90% and specificity 80%"
            clauses.append(f"{name}{verb} {{{measure}_full}}")
    if not clauses:
        return []

    template = "For {test}, " + " and ".join(clauses)
    if table.screened:
        template += ", after correction for partial verification"
    template += "."
    if table.cutoff_from_data:
        template += " This rests on a cut-off chosen from these data."

    # A latent-class model gives a test one accuracy everywhere, so no population is named.
    test = test_phrase(results.study, table.test) if results.latent else table.phrase
    return compose(template, table.values, test=test)


def state_medians(results: Results, test: str, measures: dict[str, str]) -> list[Sentence]:
    """State the median and range of each measure over a test's tables, in one sentence.

    `measures` gives each measure's name in a sentence. A median that covers only some of the tables
    says how many. The list is empty if no table has any of the measures.
    """
    tables = results.by_test[test]
    clauses = []
    for measure, name in measures.items():
        with_estimate = [table for table in tables if table.estimate(measure)]
        if not with_estimate:
            continue
        points = [table.point(measure) for table in with_estimate]
        median = QuotedMedian(measure, median_and_range(points))
        among = ""
        if len(with_estimate) < len(tables):
            among = f", in the {results.census.in_words(with_estimate)} with one,"
        clauses += compose(f"the median {name}{{among}} was {{middle}}", among=among, middle=median)
    if not clauses:
        return []
    return compose(
        "For {test} in {sources}, {clauses}.",
        test=test_phrase(results.study, test),
        sources=results.census.in_words(tables),
        clauses=clauses,
    )


def leads_with_medians(results: Results) -> bool:
    """Tell whether page one describes the primary test by its median over many populations."""
    primary = results.plan.primary
    if primary is None or results.lead_table or leads_with_pooling(results):
        return False
    return results.has_a_median(primary.test)


def _describe_lead_table(results: Results, lead: TableResult) -> Iterator[Placed]:
    """State the accuracy, or the agreement, of the table that page one leads with.

    Its likelihood ratios are added if it is the only table, or if its prevalence is unknown.
    """
    if not results.plan.has_reference:
        yield from as_findings("percent-agreement", state_accuracy(results, lead))
        yield from as_findings("overall-agreement", compose(OVERALL_AGREEMENT_FINDING, lead.values))
        return
    yield from as_findings("accuracy", state_accuracy(results, lead))
    if len(results.tables) == 1 or not lead.cells:
        yield from as_findings("likelihood-ratios", compose(LIKELIHOOD_RATIOS_FINDING, lead.values))


def _describe_other_references(results: Results) -> Iterator[Placed]:
    """State the accuracy of the first test under each other reference standard, if these are few.

    Such a test is not compared with the lead table, so it is stated by itself.
    """
    other_groups = group_by_reference(results.study, results.lead_and_other_tests)[1:]
    if len(other_groups) > MOST_OTHER_TESTS:
        return
    for tables in other_groups:
        sentences = state_accuracy(results, tables[0])
        yield from as_findings("accuracy", sentences, place="accuracy-by-another-reference")


def findings(results: Results) -> Iterator[Placed]:
    """State the lead table's accuracy, or else the primary test's median over many populations."""
    primary = results.plan.primary
    if lead := results.lead_table:
        yield from _describe_lead_table(results, lead)
        yield from _describe_other_references(results)
    elif primary and leads_with_medians(results):
        medians = state_medians(results, primary.test, results.plan.words.sides)
        yield from as_findings("spread-accuracy", medians)


# Cautions


def _is_worse_than_chance(table: TableResult) -> bool:
    """Tell whether a table's sensitivity and specificity add up to less than 1."""
    return table.point("youden") < 0


def _has_an_empty_margin(table: TableResult) -> bool:
    """Tell whether a whole row or column of the 2×2 table is empty."""
    return not table.smallest_count("cases", "noncases", "positives", "negatives")


def _has_few_cases_or_noncases(table: TableResult) -> bool:
    """Tell whether a table has both cases and non-cases, but few of one or the other."""
    return 0 < table.smallest_count("cases", "noncases") < SMALL_GROUP


def _has_a_small_cell(table: TableResult) -> bool:
    """Tell whether a cell of the 2×2 table holds so few that intervals may be too narrow."""
    return table.smallest_count("tp", "fp", "fn", "tn") < SMALL_CELL


def _has_auc_difference_from_few(results: Results) -> bool:
    """Tell whether a difference in AUC has an interval that rests on few cases or non-cases."""
    for pair in results.comparisons:
        difference = estimate_in(pair.values, "auc_difference")
        has_interval = difference and difference.interval
        if has_interval and any(map(_has_few_cases_or_noncases, (pair.first, pair.second))):
            return True
    return False


def _caution_on_few_cases(results: Results) -> list[Placed]:
    """Caution that the estimates are imprecise, if any table has few cases or non-cases."""
    if not any(map(_has_few_cases_or_noncases, results.tables)):
        return []
    # A table with none at all has its own caution, but is named here too.
    where = results.name_tables(
        lambda table: table.smallest_count("cases", "noncases") < SMALL_GROUP
    )
    areas = NOTE_ON_AUC_INTERVAL if _has_auc_difference_from_few(results) else ""
    caution = FEW_CASES_IN_SINGLE_STUDIES if results.pooled_primary else FEW_CASES
    return caution.about(where, areas=areas)


def _name_fragile_intervals(results: Results) -> list[str]:
    """Name the tables, subgroups and comparisons that have an interval which widening applies to.

    The list is empty if there is no such interval.
    """
    fragile_keys = set()
    has_fragile_comparison = False
    for key, _, value in results.each_value():
        if not (isinstance(value, Estimate) and value.is_fragile):
            continue
        if key.versus_test:
            has_fragile_comparison = True
        else:
            fragile_keys.add((key.test, key.population))

    tables = list(results.tables)
    for subgroup in results.parts.values():
        tables += subgroup.tables
    names = [table.phrase for table in tables if table.key in fragile_keys]
    if len(names) > MOST_IN_FULL:
        names = [f"{len(names):,} tables"]
    if has_fragile_comparison or (fragile_keys and not names):
        names.append("some comparisons")
    return names


def _caution_on_narrow_intervals(results: Results) -> list[Placed]:
    """Caution if intervals may be too narrow, as they were not widened or a cell is small."""
    if not results.study.analysis.widen:
        not_widened = _name_fragile_intervals(results)
        if not_widened:
            return INTERVALS_NOT_WIDENED.about(not_widened)
    if any(table.estimate("youden") and _has_a_small_cell(table) for table in results.tables):
        return INTERVAL_SHORTFALL.about(results.name_tables(_has_a_small_cell))
    return []


def cautions(results: Results) -> Iterator[Placed]:
    """Caution on tables that are worse than chance, have an empty margin or have small counts."""
    yield from WORSE_THAN_CHANCE.about(results.name_tables(_is_worse_than_chance))
    yield from EMPTY_GROUP.about(results.name_tables(_has_an_empty_margin))
    yield from _caution_on_few_cases(results)
    yield from _caution_on_narrow_intervals(results)


# Advice


def advice(results: Results) -> Iterator[Advice]:
    """Note each measure under `report.measures` that none of the main results can give."""
    report = results.study.report
    main_results = results.summaries if results.pooled_primary else results.tables
    if not main_results:
        return
    for measure in dict.fromkeys(report.measures):
        if not any(estimate_in(results.values(table), measure) for table in main_results):
            message = (
                f"`measures` lists {quoted(measure)}, which none of the main results of this study "
                "can give"
            )
            yield Advice(report.place_of("measures"), message)


WORDING = Wording(findings=findings, cautions=cautions, advice=advice)
