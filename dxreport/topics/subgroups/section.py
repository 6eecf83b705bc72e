"""This module makes the section that shows each whole table with its subgroups.

All the variables share one table and one forest plot, which are made from the same rows.
"""

from collections import Counter
from collections.abc import Iterator, Mapping

from dxreport.analysis.core.table import TableResult, Values, estimate_in
from dxreport.analysis.known_measures import MEASURES
from dxreport.analysis.results import Results
from dxreport.report import naming, numbers, tables
from dxreport.report.document import Cell, Figure, Row, Table
from dxreport.report.figures import forest
from dxreport.report.figures.drawing import WHITE
from dxreport.report.figures.forest import ForestRow
from dxreport.report.figures.looks import look_for
from dxreport.report.prose import Exhibits, Piece, for_appendix, introduce
from dxreport.report.section import SectionKind
from dxreport.report.style import may_show
from dxreport.report.table_builder import TableBuilder
from dxreport.report.tables import UNADJUSTED_P_NOTE, EstimateRow, tabulate_estimates
from dxreport.stats.estimate import Value
from dxreport.topics.comparisons.analysis.answers import StatedComparisons
from dxreport.topics.subgroups import roc_plot
from dxreport.topics.subgroups.analysis import OTHER_SIDE, SIDE_NOUNS, SubgroupResults, Subgroups
from dxreport.topics.subgroups.methods import statements

# These say how far a row is indented. The whole table's row is level with those of the variables.
VARIABLE_DEPTH = 1
SUBGROUP_DEPTH = 2

# Unless the authors choose, the main table has each of these columns that any subgroup has.
OPTIONAL_COLUMNS = {"ppv": "PPV", "npv": "NPV", "roc_auc": "AUC", "mrs": "MRS"}
# Beside its sensitivity or specificity, a stratum of one side has these of its own.
ONE_SIDED_MEASURES = {"cases": ("tp", "fn", "fnr"), "noncases": ("fp", "tn", "fpr")}
MRS_FACTOR_COLUMNS = {
    "prevalence": "Prevalence",
    "max_mrs": "Maximum MRS",
    "youden": "J",
    "mrs": "MRS",
}
NOTE_ON_P_VALUES = (
    "Each p-value tests whether the subgroups of that variable are equal, with no adjustment for "
    "their number."
)
MRS_FACTORS_NOTE = (
    "MRS is the product of two factors: J, and its maximum at that prevalence, 2P(1 − P)."
)


def _variable_heading(results: Results, division: SubgroupResults) -> str:
    """Return the variable's name, with any side or subgroup to which it is confined."""
    variable = division.variable
    heading = variable.name
    if variable.among:
        heading += f", among {SIDE_NOUNS[variable.among]}"
    if variable.whole not in results.populations:
        heading += f", in {division.whole.names.population}"
    return heading


def _full_heading(results: Results, division: SubgroupResults) -> str:
    """Return the variable's heading, after that of the table which it divides if that has one."""
    headings = [naming.table_heading(results, division.whole), _variable_heading(results, division)]
    return ": ".join(heading for heading in headings if heading)


# The main table and the forest plot


def _p_value_texts(division: SubgroupResults) -> dict[str, str]:
    """Return the p-value of each test of equality as it is printed, or "no test", by measure."""
    texts = {}
    for measure in division.equality_tests:
        test = estimate_in(division.equality_tests, measure)
        texts[measure] = numbers.write_p_value(test.p_value or 0) if test else "no test"
    return texts


def _values_to_show(results: Results, division: SubgroupResults, table: TableResult) -> Values:
    """Return a subgroup's results. A stratum of one side has only those that depend on it."""
    values = results.values(table)
    if not division.variable.among:
        return values
    own_side = ONE_SIDED_MEASURES[division.variable.among]
    measures = [*division.equality_tests, *own_side, "roc_auc"]
    return {measure: values[measure] for measure in measures if measure in values}


def _outermost_whole(results: Results, division: SubgroupResults) -> TableResult:
    """Return the table of the study that these subgroups divide, directly or within another."""
    for outer in results.of(Subgroups).divisions:
        if any(part is division.whole for part in outer.parts.values()):
            return _outermost_whole(results, outer)
    return division.whole


def _forest_rows(results: Results) -> Iterator[ForestRow]:
    """Yield a row for each table that is divided, then each of its variables and their subgroups.

    A table's row has a heading before it, unless the study has no other table.
    """
    all_divisions = results.of(Subgroups).divisions
    for whole in naming.tables_in_order(results):
        divisions = [
            division for division in all_divisions if _outermost_whole(results, division) is whole
        ]
        if not divisions:
            continue
        group = naming.table_heading(results, whole)
        whole_look = look_for(results, whole)
        hollow_look = whole_look._replace(fill=WHITE)

        if group:
            yield ForestRow(group)
        yield ForestRow("All", group, VARIABLE_DEPTH, results.values(whole), whole_look)
        for division in divisions:
            heading = _variable_heading(results, division)
            yield ForestRow(heading, group, VARIABLE_DEPTH, texts=_p_value_texts(division))
            for label, table in division.parts.items():
                printed_label = naming.typeset_rule(label)
                values = _values_to_show(results, division, table)
                yield ForestRow(printed_label, group, SUBGROUP_DEPTH, values, hollow_look)


def _table_remarks(results: Results) -> Iterator[str]:
    """Yield the main table's notes on strata of one side, and on people with no value."""
    variables = results.study.variables
    for side, noun in SIDE_NOUNS.items():
        if any(variable.among == side for variable in variables):
            others = SIDE_NOUNS[OTHER_SIDE[side]]
            yield f"A subgroup among {noun} is set against all the {others}, and has no prevalence."
    if any(variable.among for variable in variables) and not results.plan.has_one_reference:
        yield "It is not given for a test with a reference of its own."

    # A variable that divides several populations is listed once for each.
    missing_counts: Counter[str] = Counter()
    for variable in variables:
        missing_counts[variable.phrase] += variable.missing_count
    missing = [f"{count:,} for {name}" for name, count in missing_counts.items() if count]
    if missing:
        yield f"Those with no value are in the whole only: {numbers.join(missing)}."


def _table_row(
    builder: TableBuilder, row: ForestRow, measures: list[str], with_fractions: list[str]
) -> Row:
    """Turn a row of the forest plot into a table's row of estimates, of p-values or of a heading.

    The measures in `with_fractions` show their n/N too.
    """
    if row.values:
        cells = [Cell(row.label, indented=row.depth == SUBGROUP_DEPTH)]
        for measure in measures:
            cells.append(builder.cell(measure, row.values.get(measure), measure in with_fractions))
        return Row(cells)
    if row.texts:
        p_values = [Cell(row.texts.get(measure, "")) for measure in measures]
        return Row([Cell(row.label), *p_values], leads=True)
    return Row([Cell(row.label, span=len(measures) + 1)], heading=True)


def _choose_columns(results: Results, subgroup_values: list[Mapping[str, Value]]) -> dict[str, str]:
    """Return the main table's measures with their headings, as far as any subgroup has them.

    They are the authors' `measures`, or else the two sides of accuracy and `OPTIONAL_COLUMNS`.
    """

    def is_shown(measure: str) -> bool:
        return may_show(measure) and any(estimate_in(values, measure) for values in subgroup_values)

    if requested := list(filter(is_shown, results.study.report.measures)):
        return {measure: naming.measure_heading(results, measure) for measure in requested}

    columns = {}
    for measure in results.plan.words.sides:
        if any(measure in values for values in subgroup_values):
            columns[measure] = MEASURES[measure].short
    for measure in filter(is_shown, OPTIONAL_COLUMNS):
        columns[measure] = OPTIONAL_COLUMNS[measure]
    return columns


def _main_table(results: Results, forest_rows: list[ForestRow]) -> Table:
    """Tabulate the rows of the forest plot, with the p-values under the measures that they test."""
    subgroup_values = [row.values for row in forest_rows if row.depth == SUBGROUP_DEPTH]
    columns = _choose_columns(results, subgroup_values)
    accuracy_measures = [measure for measure in results.plan.words.sides if measure in columns]

    builder = TableBuilder(results)
    rows = [_table_row(builder, row, list(columns), accuracy_measures) for row in forest_rows]
    heads = tables.header("Subgroup", *columns.values())
    subject = results.plan.words.subject.capitalize()
    if "mrs" in columns:
        subject += " and risk stratification"
    remarks = [*_table_remarks(results), *builder.notes_on_estimates()]
    if accuracy_measures:
        remarks.insert(0, NOTE_ON_P_VALUES)
    return builder.table(f"{subject} by subgroup.", heads, rows, remarks)


# Comparisons of pairs


def _lines_of_pairs(
    results: Results, divisions: list[SubgroupResults], measure: str, link: str
) -> list[EstimateRow]:
    """Return a line for each pair of subgroups that has this measure.

    `link` is the word that stands between their labels, such as "minus".
    """
    lines = []
    for division in divisions:
        heading = _full_heading(results, division)
        labels = {
            table.population: naming.typeset_rule(label) for label, table in division.parts.items()
        }
        for pair in results.of(StatedComparisons).in_stated_order(division.pairs):
            if estimate_in(pair.values, measure):
                label = f"{labels[pair.first.population]} {link} {labels[pair.second.population]}"
                lines.append(EstimateRow([label], pair.values, heading))
    return lines


def _mrs_factor_table(results: Results) -> list[Table]:
    """Tabulate each subgroup's MRS, with the two factors of which it is the product."""
    lines = []
    for division in results.of(Subgroups).divisions:
        heading = _full_heading(results, division)
        for label, table in division.parts.items():
            if table.estimate("mrs"):
                lines.append(EstimateRow([naming.typeset_rule(label)], table.values, heading))
    caption = "The two factors of MRS in each subgroup."
    return tabulate_estimates(
        results, caption, ["Subgroup"], MRS_FACTOR_COLUMNS, lines, MRS_FACTORS_NOTE
    )


def _mrs_ratio_table(results: Results) -> list[Table]:
    """Tabulate the ratio of MRS between each pair of subgroups, with its two factors."""
    lines = _lines_of_pairs(results, results.of(Subgroups).divisions, "mrs_ratio", "over")
    caption = "The ratio of MRS between subgroups, split into its two factors."
    measures = ("mrs_ratio", "prevalence_factor", "youden_factor")
    return tabulate_estimates(results, caption, ["Subgroups"], measures, lines)


def _area_difference_table(results: Results, divisions: list[SubgroupResults]) -> list[Table]:
    """Tabulate the difference in ROC area between each pair of subgroups."""
    lines = _lines_of_pairs(results, divisions, "auc_difference", "minus")
    caption = "Differences in the area under the ROC curve between subgroups."
    columns = {"auc_difference": "Difference in AUC"}
    return tabulate_estimates(results, caption, ["Subgroups"], columns, lines, UNADJUSTED_P_NOTE)


def _roc_figures(results: Results, divisions: list[SubgroupResults]) -> list[Figure]:
    """Return figures of these divisions' ROC curves, each panel under its full heading."""
    titled = [(_full_heading(results, division), division) for division in divisions]
    return roc_plot.figures(results, titled)


def _roc_passages(results: Results) -> list[Piece]:
    """Return the passages that compare the subgroups' ROC curves.

    The section draws those of the primary test, or else of the first score. The appendix draws
    those of the other scores.
    """
    divisions = [
        division
        for division in results.of(Subgroups).divisions
        if "roc_auc" in results.values(division.whole)
    ]
    wholes = [division.whole for division in divisions]
    featured_tests = [table.test for table in naming.featured_table(results, wholes)]
    featured = [division for division in divisions if division.whole.test in featured_tests]
    others = [division for division in divisions if division.whole.test not in featured_tests]

    in_section: Exhibits = {
        "subgroup-roc": _roc_figures(results, featured),
        "subgroup-areas": _area_difference_table(results, divisions),
    }
    in_appendix = {"subgroup-roc": _roc_figures(results, others)}
    pieces = introduce("The subgroups' ROC curves are compared", in_section)
    further = introduce("The curves of the other scores are drawn by subgroup", in_appendix)
    return pieces + for_appendix(further)


def _pieces(results: Results) -> list[Piece]:
    """Return the passages of the section, which are none if no table is divided."""
    forest_rows = list(_forest_rows(results))
    if not forest_rows:
        return []
    both_sides = results.plan.words.both_sides.capitalize()
    caption = f"{both_sides} by subgroup, with the p-value of each variable."
    plots = forest.draw_forest_plot(results, forest_rows, caption)
    main_table = _main_table(results, forest_rows)
    exhibits: Exhibits = {"subgroups": [main_table], "subgroup-forest-plot": plots}

    pieces = introduce("The results in each subgroup are given", exhibits)
    pieces += _roc_passages(results)
    factors = {"subgroup-factors": _mrs_factor_table(results) + _mrs_ratio_table(results)}
    pieces += for_appendix(introduce("The factors of MRS are given by subgroup", factors))
    return pieces


SECTION = SectionKind(title="Subgroups", pieces=_pieces, methods=statements)
