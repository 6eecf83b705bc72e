"""The part of the section on pooling that compares tests and groups of studies, and tries the result's robustness."""

from collections.abc import Iterator
from dataclasses import replace

from dxreport.analysis.core.sentences import Citation, PValue, Sentence, said
from dxreport.analysis.core.table import Values, estimate_in, estimates_in
from dxreport.analysis.results import Results
from dxreport.analysis.topics.pooled_contrasts import PooledContrasts, Split
from dxreport.analysis.topics.pooled_estimates import ENOUGH, SIDES
from dxreport.analysis.topics.robustness import Robustness, is_high_risk
from dxreport.report import naming, numbers, tables
from dxreport.report.document import Cell, Row, Table
from dxreport.report.figures import funnel, roc_pooled
from dxreport.report.numbers import plural
from dxreport.report.prose import Exhibits, Piece, aside, introduce, state
from dxreport.report.section import Statement
from dxreport.report.sections.populations import DIFFERENCES, IN_POINTS
from dxreport.report.style import worded
from dxreport.report.tables import UNADJUSTED, Line, estimates
from dxreport.stats.estimate import Estimate, Method, Value

WALD_LIMITS = "With Wald's limits"
WITH_FEW = {Method.FEW_STUDIES, Method.FEW_STUDIES_MOVER, Method.WALD_F}
JOINTLY = "They come from one model of both tests, so they may not quite match the tests' own pooled estimates."
CHU = Citation(
    "Chu and Cole",
    2006,
    "Chu H, Cole SR. Bivariate meta-analysis of sensitivity and specificity with sparse data: a generalized linear "
    "mixed model approach. J Clin Epidemiol 2006;59:1331–1332.",
)
DEEKS = Citation(
    "Deeks et al.",
    2005,
    "Deeks JJ, Macaskill P, Irwig L. The performance of tests of publication bias and other sample size effects in "
    "systematic reviews of diagnostic test accuracy was assessed. J Clin Epidemiol 2005;58:882–893.",
)


def _between_tests(results: Results) -> list[Piece]:
    topic, lines = results.topic(PooledContrasts), []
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
    exhibits: Exhibits = {"pooled-differences": table, "paired-roc": roc_pooled.paired(results)}
    return introduce("The tests are compared", exhibits)


def _first_orders(results: Results, column: str) -> set[tuple[str, str]]:
    """Give each pair of a column's labels in the order that it first has. Another test's rows may have the other."""
    orders: set[tuple[str, str]] = set()
    for split in results.topic(PooledContrasts).splits:
        if split.column == column:
            orders |= {pair for pair in split.pairs if pair[::-1] not in orders}
    return orders


def _negated(value: Value) -> Value:
    return (
        replace(value.through(lambda x: -x), p_value=value.p_value)
        if isinstance(value, Estimate)
        else value
    )


def _rows_of(results: Results, notes: tables.Notes, split: Split) -> Iterator[Row]:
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
    topic, notes, rows, last = results.topic(PooledContrasts), tables.Notes(results), [], ""
    for split in topic.splits:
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
    for checked in (
        each for each in results.topic(Robustness).tests.values() if each.without_those
    ):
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
    for checked in results.topic(Robustness).tests.values():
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
    for checked in results.topic(Robustness).tests.values():
        if checked.funnel and isinstance(slope := checked.funnel.slope, Estimate):
            each += said(
                "{p} for {test}", p=PValue("funnel_asymmetry", slope), test=checked.summary.phrase
            )
    return (
        said("Deeks' test of asymmetry in the funnel plot gave {each}.", each=each) if each else []
    )


def _robustness(results: Results) -> list[Piece]:
    return [
        *introduce(
            "The model is fitted without those at high risk of bias",
            {"robustness": _without_high_risk(results)},
        ),
        *state(_asymmetry(results), {"funnel-plot": funnel.figures(results)}),
        *aside(
            introduce("The influence of single tables is shown", {"left-out": _left_out(results)})
        ),
    ]


def pieces(results: Results) -> list[Piece]:
    return [*_between_tests(results), *_between_labels(results), *_robustness(results)]


def _how_tested(contrasts: PooledContrasts) -> str:
    """Name the tests behind the p-values that the report shows."""
    compared = [pair.differences for pair in contrasts.tests] + [
        split.tests for split in contrasts.splits
    ]
    methods = {estimate.method for each in compared for estimate in estimates_in(each.shown)}
    text = "Their differences have delta-method standard errors."
    if methods & WITH_FEW:
        text += (
            f" With fewer than {ENOUGH} {{populations}}, p-values are from Wald tests with the standard errors and "
            "degrees of freedom of their intervals, by t for two groups and by F for more."
        )
    if methods - WITH_FEW:
        text += f" With {ENOUGH} {{populations}} or more, p-values are from likelihood-ratio tests."
    return text


def methods(results: Results) -> Iterator[Statement]:
    contrasts, checked = results.topic(PooledContrasts), results.topic(Robustness).tests.values()
    if contrasts.tests:
        text = (
            "Two tests were compared in one model, with a mean for each, a bivariate effect for each {population} and, "
            "where any had both, independent effects for each test within it, so that the difference could vary."
        )
        yield Statement(285, text, also_for=("pooled-tests",))
    if any(split.means for split in contrasts.splits):
        text = (
            "Subgroups were pooled in one bivariate binomial-normal model ({}), with their own means, shared variances "
            "and one effect for all the rows of a {population}; where t is used, each subgroup after the first cost "
            "one degree of freedom."
        )
        yield Statement(286, text, (CHU,), also_for=("pooled-subgroups",))
    if contrasts.tests or any(split.means for split in contrasts.splits):
        yield Statement(287, _how_tested(contrasts), also_for=("pooled-tests", "pooled-subgroups"))
    if any(each.funnel for each in checked):
        text = (
            "Asymmetry of the funnel plot was tested at the 10% level ({}), with half added to each cell of any table "
            "that had a zero."
        )
        yield Statement(288, text, (DEEKS,))
    if any(estimates_in(each.without_those) for each in checked):
        text = "The model was fitted again without those at high risk of bias in any domain."
        yield Statement(289, text, also_for=("without-high-risk",))
