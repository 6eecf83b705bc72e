"""This module gives the passages that compare pooled tests, and pooled subgroups of studies."""

from dataclasses import replace

from dxreport.analysis.core.contrasts import mirrored
from dxreport.analysis.core.table import Values, estimate_in
from dxreport.analysis.results import Results
from dxreport.report import naming, numbers, tables
from dxreport.report.document import Cell, Row
from dxreport.report.numbers import write_count
from dxreport.report.prose import Exhibits, Piece, for_appendix, introduce
from dxreport.report.style import fill_in_nouns
from dxreport.report.table_builder import TableBuilder
from dxreport.report.tables import UNADJUSTED_P_NOTE, EstimateRow, tabulate_estimates
from dxreport.stats.estimate import Estimate
from dxreport.topics.comparisons.analysis.answers import StatedComparisons
from dxreport.topics.pooling import summary_roc_plot
from dxreport.topics.pooling.analysis.contrasts import (
    PooledContrasts,
    PooledSubgroups,
    PooledTestPair,
)
from dxreport.topics.pooling.analysis.estimates import SIDES
from dxreport.topics.populations.section import ACCURACY_DIFFERENCES, NOTE_ON_DIFFERENCES

WALD_ROW_LABEL = "With Wald's limits"
NOTE_ON_JOINT_MODEL = (
    "They come from one model of both tests, so they may not quite match the tests' own pooled "
    "estimates."
)
NOTE_ON_P_VALUES = "A column's p-value tests whether all its labels are equal."


# Two tests


def _without_p_values(values: Values) -> Values:
    """Return those of the results that are estimable, each with its limits but no p-value."""
    return {
        measure: replace(value, p_value=None)
        for measure, value in values.items()
        if isinstance(value, Estimate)
    }


def _lines_for_test_pair(results: Results, pair: PooledTestPair) -> list[EstimateRow]:
    """Return a line of two tests' differences, and one with Wald's limits if those differ."""
    first_studies = results.census.sources(pair.first.parts)
    second_studies = results.census.sources(pair.second.parts)
    with_both = len(first_studies & second_studies)
    with_either = len(first_studies | second_studies)
    label = Cell(
        f"{pair.first.names.test} against {pair.second.names.test}",
        f"both in {with_both:,} of {write_count(with_either, 'population')}",
    )
    lines = [EstimateRow([label], pair.differences.shown)]
    if pair.differences.shown != pair.differences.wald:
        wald_label = Cell(WALD_ROW_LABEL, indented=True)
        lines.append(EstimateRow([wald_label], _without_p_values(pair.differences.wald)))
    return lines


def compare_tests(results: Results) -> list[Piece]:
    """Return the passage with the table of differences between pooled tests, and their plot."""
    lines = []
    for pair in results.of(PooledContrasts).test_pairs:
        if results.of(StatedComparisons).reverses(pair.first.key, pair.second.key):
            pair = pair.reversed()
        lines += _lines_for_test_pair(results, pair)
    table = tabulate_estimates(
        results,
        "Differences between pooled tests.",
        ["Tests"],
        ACCURACY_DIFFERENCES,
        lines,
        NOTE_ON_DIFFERENCES,
        NOTE_ON_JOINT_MODEL,
    )
    exhibits: Exhibits = {
        "pooled-differences": table,
        "paired-roc": summary_roc_plot.plot_tests_together(results),
    }
    passage = introduce("The tests are compared", exhibits)
    return for_appendix(passage, unless=not results.study.comparisons)


# The subgroups of each test


def _column_row(results: Results, builder: TableBuilder, subgroups: PooledSubgroups) -> Row:
    """Return the row that names a column, with the p-values of the tests of all its labels."""
    equality_tests = subgroups.equality_tests.shown
    p_values = []
    for measure in SIDES:
        if test := estimate_in(equality_tests, measure):
            p_values.append(Cell(numbers.write_p_value(test.p_value or 0)))
        else:
            p_values.append(builder.cell(measure, equality_tests[measure]))

    left_out = ""
    if subgroups.unlabelled_count:
        left_out = f"{subgroups.unlabelled_count:,} with no label left out"
    name = results.study.column(subgroups.column).name
    return Row([Cell(name, left_out), Cell(""), *p_values], leads=True)


def _label_rows(results: Results, builder: TableBuilder, subgroups: PooledSubgroups) -> list[Row]:
    """Return a row for each label, with its number of studies and its pooled accuracy."""
    column = results.study.column(subgroups.column)
    rows = []
    for label in subgroups.labels:
        study_count = tables.count_cells(results.census.count(subgroups.members[label]))
        means = subgroups.means[label].shown
        cells = [builder.cell(measure, means[measure]) for measure in SIDES]
        rows.append(Row([Cell(column.label(label), indented=True), *study_count, *cells]))
    return rows


def _pairs_as_first_ordered(results: Results, column: str) -> set[tuple[str, str]]:
    """Return each compared pair of a column's labels, in the order of the first test to have it.

    A later test's rows may have the labels in the other order. Its differences are then reversed,
    so that the whole table subtracts in one direction. An order that the authors state comes first.
    """
    all_subgroups = results.of(PooledContrasts).subgroups
    of_column = [subgroups for subgroups in all_subgroups if subgroups.column == column]
    pairs: set[tuple[str, str]] = set()
    for subgroups in of_column:
        for labels in subgroups.differences:
            first, second = ((subgroups.test, subgroups.population_id(label)) for label in labels)
            if stated := results.of(StatedComparisons).as_stated(first, second):
                pairs.add(labels if stated.first.key == first else labels[::-1])
    for subgroups in of_column:
        for labels in subgroups.differences:
            if labels[::-1] not in pairs:
                pairs.add(labels)
    return pairs


def _difference_rows(
    results: Results, builder: TableBuilder, subgroups: PooledSubgroups
) -> list[Row]:
    """Return a row for each pair of labels that was compared, with their differences."""
    column = results.study.column(subgroups.column)
    ordered_pairs = _pairs_as_first_ordered(results, subgroups.column)
    rows = []
    for (first, second), differences in subgroups.differences.items():
        values = differences.shown
        if (second, first) in ordered_pairs:
            first, second = second, first
            values = values | mirrored(values)
        label = Cell(f"{column.label(first)} minus {column.label(second)}, points", indented=True)
        cells = [builder.cell(measure, values[measure]) for measure in ACCURACY_DIFFERENCES]
        rows.append(Row([label, Cell(""), *cells]))
    return rows


def compare_subgroups(results: Results) -> list[Piece]:
    """Return the passage with the table of pooled subgroups, or nothing if none were asked for."""
    builder = TableBuilder(results)
    rows = []
    previous_heading = ""
    for subgroups in results.of(PooledContrasts).subgroups:
        test_name = results.by_test[subgroups.test][0].names.test
        heading = naming.test_heading(results, test_name)
        if heading != previous_heading:
            rows.append(Row([Cell(heading, span=4)], heading=True))
            previous_heading = heading
        rows.append(_column_row(results, builder, subgroups))
        rows += _label_rows(results, builder, subgroups)
        rows += _difference_rows(results, builder, subgroups)
    if not rows:
        return []

    caption = fill_in_nouns("Pooled accuracy in subgroups of {populations}.")
    header = tables.header("Subgroup", fill_in_nouns("{Populations}"), "Sensitivity", "Specificity")
    table = builder.table(caption, header, rows, [NOTE_ON_P_VALUES, UNADJUSTED_P_NOTE])
    exhibits = {"pooled-subgroups": [tables.replace_if_all_dashes(table)]}
    return introduce("The pooled estimates of the subgroups are given", exhibits)
