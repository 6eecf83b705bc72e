"""The part of the section on pooling that compares tests and groups of studies, and tries the result's robustness."""

from collections.abc import Iterator
from dataclasses import replace

from dxreport.analysis.core.sentences import PValue, Sentence, compose
from dxreport.analysis.core.table import Values, estimate_in
from dxreport.analysis.results import Results
from dxreport.report import naming, numbers, tables
from dxreport.report.document import Cell, Row, Table
from dxreport.report.numbers import plural
from dxreport.report.prose import Exhibits, Piece, for_appendix, introduce, state_facts
from dxreport.report.style import worded
from dxreport.report.tables import UNADJUSTED, Line, estimates
from dxreport.stats.estimate import Estimate, Value
from dxreport.topics.pooling import funnel_plot, summary_roc_plot
from dxreport.topics.pooling.analysis.contrasts import PooledContrasts, PooledSubgroups
from dxreport.topics.pooling.analysis.estimates import SIDES
from dxreport.topics.pooling.analysis.robustness import Robustness, is_high_risk
from dxreport.topics.populations.section import DIFFERENCES, IN_POINTS

WALD_LIMITS = "With Wald's limits"
JOINTLY = "They come from one model of both tests, so they may not quite match the tests' own pooled estimates."


def _between_tests(results: Results) -> list[Piece]:
    topic, lines = results.of(PooledContrasts), []
    for first, second, _, _, found in topic.tests:
        one, other = (results.census.sources(summary.parts) for summary in (first, second))
        shared = f"both in {len(one & other):,} of {plural(len(one | other), 'population')}"
        names = Cell(f"{first.names.test} against {second.names.test}", shared)
        lines.append(Line([names], found.shown))
        if found.shown != found.wald:
            plain: Values = {
                name: replace(each, p_value=None)
                for name in found.wald
                if (each := estimate_in(found.wald, name))
            }
            lines.append(Line([Cell(WALD_LIMITS, indented=True)], plain))
    notes = [IN_POINTS, JOINTLY]
    table = estimates(
        results, "Differences between pooled tests.", ["Tests"], DIFFERENCES[:2], lines, *notes
    )
    exhibits: Exhibits = {
        "pooled-differences": table,
        "paired-roc": summary_roc_plot.paired(results),
    }
    return introduce("The tests are compared", exhibits)


def _first_orders(results: Results, column: str) -> set[tuple[str, str]]:
    """Give each pair of a column's labels in the order that it first has. Another test's rows may have the other."""
    orders: set[tuple[str, str]] = set()
    for split in results.of(PooledContrasts).subgroups:
        if split.column == column:
            orders |= {pair for pair in split.pairs if pair[::-1] not in orders}
    return orders


def _negated(value: Value) -> Value:
    return (
        replace(value.transformed(lambda x: -x), p_value=value.p_value)
        if isinstance(value, Estimate)
        else value
    )


def _rows_of(results: Results, notes: tables.TableBuilder, split: PooledSubgroups) -> Iterator[Row]:
    tests = []
    for name in SIDES:
        test = estimate_in(split.tests.shown, name)
        tests.append(
            Cell(numbers.p_value(test.p_value or 0))
            if test
            else notes.cell(name, split.tests.shown[name])
        )
    left_out = f"{split.unlabelled:,} with no label left out" if split.unlabelled else ""
    column = results.study.column(split.column)
    yield Row([Cell(column.name, left_out), Cell(""), *tests], leads=True)
    for label in split.labels:
        cells = (notes.cell(name, split.means[label].shown[name]) for name in SIDES)
        studies = tables.counts(results.census.count(split.members[label]))
        yield Row([Cell(column.label(label), indented=True), *studies, *cells])
    first_orders = _first_orders(results, split.column)
    for (one, other), found in split.pairs.items():
        values = found.shown
        if (other, one) in first_orders:
            one, other, values = (
                other,
                one,
                {name: _negated(value) for name, value in values.items()},
            )
        cells = (notes.cell(name, values[name]) for name in DIFFERENCES[:2])
        yield Row(
            [
                Cell(f"{column.label(one)} minus {column.label(other)}, points", indented=True),
                Cell(""),
                *cells,
            ]
        )


def _between_labels(results: Results) -> list[Piece]:
    topic, notes, rows, last = results.of(PooledContrasts), tables.TableBuilder(results), [], ""
    for split in topic.subgroups:
        if (
            heading := naming.test_heading(results, results.by_test[split.test][0].names.test)
        ) != last:
            rows.append(Row([Cell(last := heading, span=4)], heading=True))
        rows += _rows_of(results, notes, split)
    if not rows:
        return []
    heads = tables.header("Subgroup", worded("{Populations}"), "Sensitivity", "Specificity")
    remarks = ["A column's p-value tests whether all its labels are equal.", UNADJUSTED]
    table = notes.table(
        worded("Pooled accuracy in subgroups of {populations}."), heads, rows, remarks
    )
    return introduce(
        "The pooled estimates of the subgroups are given",
        {"pooled-subgroups": [tables.unless_all_dashes(table)]},
    )


def _without_high_risk(results: Results) -> list[Table]:
    lines = []
    for checked in (each for each in results.of(Robustness).tests.values() if each.without_those):
        group, parts = (
            naming.test_heading(results, checked.summary.names.test),
            checked.summary.parts,
        )
        lines.append(
            Line(
                ["All", *tables.counts(results.census.count(parts))],
                checked.summary.as_shown.values,
                group,
            )
        )
        rest = tables.counts(
            results.census.count(table for table in parts if not is_high_risk(table))
        )
        lines.append(Line(["Without those at high risk", *rest], checked.without_those, group))
    caption = worded(
        "Pooled accuracy with and without the {populations} at high risk of bias in any domain."
    )
    return estimates(results, caption, ["Included", worded("{Populations}")], SIDES, lines)


def _left_out(results: Results) -> list[Table]:
    lines = []
    for checked in results.of(Robustness).tests.values():
        group = naming.test_heading(results, checked.summary.names.test)
        for name, values in checked.left_out.items():
            lines.append(Line([results.by_population[name][0].names.population], values, group))
    return estimates(
        results,
        "Pooled accuracy with each table left out in turn.",
        ["Left out"],
        SIDES,
        lines,
        inline=True,
    )


def _asymmetry(results: Results) -> list[Sentence]:
    each = []
    for checked in results.of(Robustness).tests.values():
        if checked.funnel and isinstance(slope := checked.funnel.slope, Estimate):
            each += compose(
                "{p} for {test}", p=PValue("funnel_asymmetry", slope), test=checked.summary.phrase
            )
    return (
        compose("Deeks' test of asymmetry in the funnel plot gave {each}.", each=each)
        if each
        else []
    )


def _robustness(results: Results) -> list[Piece]:
    return [
        *introduce(
            "The model is fitted without those at high risk of bias",
            {"robustness": _without_high_risk(results)},
        ),
        *state_facts(_asymmetry(results), {"funnel-plot": funnel_plot.figures(results)}),
        *for_appendix(
            introduce("The influence of single tables is shown", {"left-out": _left_out(results)})
        ),
    ]


def pieces(results: Results) -> list[Piece]:
    return [*_between_tests(results), *_between_labels(results), *_robustness(results)]
