"""This module makes the section on the criteria for ruling in and out, with the verdicts."""

import math

from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.core.sentences import Sentence, compose
from dxreport.analysis.core.table import TableResult, estimate_in
from dxreport.analysis.results import Results
from dxreport.analysis.size import MOST_LISTED
from dxreport.report import naming
from dxreport.report.document import Table
from dxreport.report.numbers import (
    write_as_stated,
    write_distinct_percentages,
    write_number,
    write_percentage,
)
from dxreport.report.prose import Piece, for_appendix, introduce, paragraph, state_facts
from dxreport.report.section import SectionKind
from dxreport.report.style import fill_in_nouns
from dxreport.report.tables import EstimateRow, tabulate_by_test_and_population, tabulate_estimates
from dxreport.topics.criteria import criteria_plot
from dxreport.topics.criteria.analysis import CRITERION_NAMES, CriteriaVerdicts
from dxreport.topics.criteria.methods import statements
from dxreport.topics.indeterminate.analysis import WORST_CASE
from dxreport.topics.paired.analysis.pairs import PairsOfTests

# A table of verdicts shows the estimates of at most this many targets.
MOST_TARGET_COLUMNS = 4
MOST_TARGET_COLUMNS_IF_SUMMARISED = 2

AIM_PHRASES = {"rule_in": "rule the condition in", "rule_out": "rule the condition out"}
# The columns of the targets take this order too.
TARGET_PHRASES = {
    "ppv": "a PPV of at least",
    "npv": "an NPV of at least",
    "sensitivity": "a sensitivity of at least",
    "specificity": "a specificity of at least",
    "lr_positive": "an LR+ of at least",
    "lr_negative": "an LR− of at most",
}
REQUIREMENT_COLUMNS = {
    "required_lr_positive": "LR+ of at least",
    "required_lr_negative": "LR− of at most",
    "required_sensitivity": "Crossing: sensitivity",
    "required_specificity": "Crossing: specificity",
}
VERDICTS_NOTE = (
    "Met: the limits meet every target. Not met: even the more favourable limits miss one. "
    "Inconclusive: the limits allow either. Verdicts use unrounded values."
)
CROSSING_NOTE = (
    "The lines cross at the point that just meets both ratios, which is not a minimum for either "
    "alone."
)


# What the criteria demand


def _state_criteria(results: Results) -> list[Sentence]:
    """Return a sentence for each criterion, which says what a test had to have to meet it."""
    sentences = []
    for name, criterion in results.study.criteria.given.items():
        targets = [
            f"{TARGET_PHRASES[measure]} {write_as_stated(measure, target)}"
            for measure, target in criterion.targets.items()
        ]
        who = test_phrase(results.study, criterion.test) if criterion.test else "a test"
        text = f"To {AIM_PHRASES[name]}, {{who}} had to have {{targets}}."
        sentences += compose(text, who=who, targets=targets)
    return sentences


def _requirement_lines(results: Results) -> list[EstimateRow]:
    """Return a line of demands for each prevalence, or a single line if they hold at any.

    A summarised report has lines only for the prevalences that the authors state.
    """
    stated_prevalences = results.study.analysis.prevalences
    by_prevalence = {}
    for requirement in results.of(CriteriaVerdicts).requirements:
        if requirement.prevalence is None:
            return [EstimateRow(["Any"], requirement.values)]
        if requirement.prevalence in stated_prevalences or not results.plan.is_summarised:
            by_prevalence[requirement.prevalence] = requirement.values

    prevalences = list(by_prevalence)
    lines = []
    for prevalence, rounded in zip(
        prevalences, write_distinct_percentages(prevalences), strict=True
    ):
        label = write_percentage(prevalence) if prevalence in stated_prevalences else rounded
        lines.append(EstimateRow([label], by_prevalence[prevalence]))
    return lines


def _requirement_table(results: Results) -> list[Table]:
    """Tabulate the likelihood ratios that the criteria demand, and where their lines cross."""
    lines = _requirement_lines(results)
    has_crossing = any("required_sensitivity" in line.values for line in lines)
    note = CROSSING_NOTE if has_crossing else ""
    caption = "What the criteria demand."
    return tabulate_estimates(results, caption, ["Prevalence"], REQUIREMENT_COLUMNS, lines, note)


# The verdicts


def _target_measures(results: Results) -> list[str]:
    """Return the measures for which any criterion sets a target, in the order of their columns."""
    targeted: set[str] = set()
    for criterion in results.study.criteria.given.values():
        targeted.update(criterion.targets)
    return [measure for measure in TARGET_PHRASES if measure in targeted]


def _verdict_columns(results: Results, most_targets: int = MOST_TARGET_COLUMNS) -> list[str]:
    """Return the measures of a table of verdicts: the first few targets, and then the verdicts."""
    return [*_target_measures(results)[:most_targets], *CRITERION_NAMES]


def _lines_by_prevalence(results: Results, table: TableResult) -> list[EstimateRow]:
    """Return a table's lines at its own prevalence and at each stated one, the lowest first."""
    heading = naming.table_heading(results, table)
    own_prevalence = table.point("prevalence")
    values = results.values(table)
    lines = {}
    for prevalence in table.projections:
        if not math.isclose(prevalence, own_prevalence):
            projected = results.values(table, at=prevalence)
            lines[prevalence] = EstimateRow(
                [write_percentage(prevalence)], values | projected, heading
            )
    if table.cells:
        source = "assumed" if table.design == "case-control" else "in the study"
        label = f"{write_number('prevalence', own_prevalence)} ({source})"
        lines[own_prevalence] = EstimateRow([label], values, heading)
    return [lines[prevalence] for prevalence in sorted(lines)]


def _verdicts_at_own_prevalence(
    results: Results, tables: list[TableResult], where: str
) -> list[Table]:
    """Tabulate the verdicts with one row for each table, if the report lists the tables at all.

    `where` holds any words by which the caption names a subgroup.
    """
    if not results.plan.lists_tables:
        return []
    targets = _target_measures(results)
    which_prevalence = ""
    if "ppv" in targets or "npv" in targets:
        which_prevalence = fill_in_nouns(", at each {population}'s own prevalence")
    caption = f"Verdicts against the criteria{where}{which_prevalence}."

    if results.plan.is_summarised:
        columns = _verdict_columns(results, MOST_TARGET_COLUMNS_IF_SUMMARISED)
    else:
        columns = _verdict_columns(results)
    return tabulate_by_test_and_population(
        results, caption, columns, VERDICTS_NOTE, tables=tables, fractions=False
    )


def _verdict_table(results: Results) -> list[Table]:
    """Tabulate each table's verdicts, also at the stated prevalences unless it is summarised."""
    where = results.in_population(results.tables[0].population) if results.is_part else ""
    verdicts = results.of(CriteriaVerdicts).verdicts
    judged = [table for table in results.tables if table.key in verdicts]
    if results.plan.is_summarised or not results.study.analysis.prevalences:
        return _verdicts_at_own_prevalence(results, judged, where)

    lines = []
    for table in judged:
        lines += _lines_by_prevalence(results, table)
    caption = f"Verdicts against the criteria{where}."
    heads = ["Prevalence"]
    columns = _verdict_columns(results)
    return tabulate_estimates(
        results, caption, heads, columns, lines, VERDICTS_NOTE, most=MOST_LISTED, fractions=False
    )


def _pooled_verdict_table(results: Results) -> list[Table]:
    """Tabulate the verdicts on the pooled estimates, by those targets that need no prevalence.

    The verdicts by the other targets stand with the pooled estimates' projections.
    """
    lines = []
    for summary in results.summaries:
        values = results.values(summary) | summary.as_shown.values
        if any(estimate_in(values, name) for name in CRITERION_NAMES):
            lines.append(EstimateRow([summary.names.test], values))
    caption = "Verdicts on the pooled estimates."
    return tabulate_estimates(
        results, caption, ["Test"], _verdict_columns(results), lines, VERDICTS_NOTE
    )


def _worst_case_table(results: Results) -> list[Table]:
    """Tabulate the verdicts with every indeterminate result counted as an error."""
    lines = []
    for table in results.tables:
        worst_case = results.values(table, WORST_CASE)
        if not any(name in worst_case for name in CRITERION_NAMES):
            continue
        heading = naming.table_heading(results, table)
        lines.append(EstimateRow(["As in the study"], worst_case, heading))
        for prevalence in table.projections:
            projected = results.values(table, WORST_CASE, prevalence)
            lines.append(
                EstimateRow([write_percentage(prevalence)], worst_case | projected, heading)
            )
    caption = "Verdicts with every indeterminate result counted as an error."
    columns = _verdict_columns(results)
    return tabulate_estimates(results, caption, ["Prevalence"], columns, lines, fractions=False)


def _verdicts_passage(results: Results) -> list[Piece]:
    """Return the passage with the tables' verdicts, in which a primary subgroup's come first."""
    verdict_tables = []
    if results.leads_with_a_subgroup:
        verdict_tables += _verdict_table(results.primary_results)
    verdict_tables += _verdict_table(results)
    exhibits = {"verdicts": verdict_tables, "worst-case-verdicts": _worst_case_table(results)}
    return introduce("The verdicts are given", exhibits)


def _unresolved_passage(results: Results) -> list[Piece]:
    """Return a passage on those whom a rule-in and a rule-out test leave without a clear answer.

    They are ruled both in and out, or neither. It is empty unless two tests share those aims.
    """
    lines = []
    for pair in results.of(PairsOfTests).paired:
        if "conflict_fraction" in pair.values:
            label = f"{pair.first.names.test} and {pair.second.names.test}"
            lines.append(
                EstimateRow([label], pair.values, naming.population_title(results, pair.first))
            )

    # Two numbers need no table.
    if len(lines) == 1 and "unresolved" not in results.study.report.omit:
        text = (
            "With one test for each aim, {conflict_fraction_ci} were ruled both in and out, and "
            "{unclassified_fraction_ci} neither."
        )
        if sentences := compose(text, lines[0].values):
            return [paragraph(sentences)]

    caption = fill_in_nouns("{People} whom the two tests together leave unresolved.")
    measures = {
        "conflict_fraction": "Ruled both in and out",
        "unclassified_fraction": "Ruled neither in nor out",
    }
    exhibit = tabulate_estimates(results, caption, ["Tests"], measures, lines)
    return introduce("Those left without a clear answer are counted", {"unresolved": exhibit})


def _pieces(results: Results) -> list[Piece]:
    """Return the passages of the section, which are none if the study has no criterion or table."""
    if not (results.study.criteria.given and results.tables):
        return []
    verdicts = _verdicts_passage(results)
    if results.pooled_primary:  # The single studies' verdicts are then only details.
        verdicts = for_appendix(verdicts)

    plots = criteria_plot.figures(results)
    pieces = state_facts(_state_criteria(results), {"criteria-plot": plots})
    pooled = _pooled_verdict_table(results)
    pieces += introduce("The verdicts on the pooled estimates are given", {"verdicts": pooled})
    pieces += verdicts
    pieces += _unresolved_passage(results)

    text = "The likelihood ratios that the targets take are given"
    pieces += for_appendix(introduce(text, {"requirements": _requirement_table(results)}))
    return pieces


SECTION = SectionKind(
    title="Clinical criteria", pieces=_pieces, methods=statements, needs_reference=True
)
