"""This module makes the report's section on the agreement between readings of the same people."""

from dxreport.analysis.core.names import population_name
from dxreport.analysis.results import Results
from dxreport.report import tables
from dxreport.report.document import Cell, Row, Table
from dxreport.report.numbers import join, write_count
from dxreport.report.prose import Exhibits, Piece, introduce
from dxreport.report.section import PageOneFigure, SectionKind
from dxreport.report.style import fill_in_nouns
from dxreport.report.tables import EstimateRow, tabulate_estimates
from dxreport.topics.agreement import bland_altman_plot
from dxreport.topics.agreement.analysis.pairs import (
    CONTINUOUS_MEASURES,
    ComparedReadings,
    PairwiseAgreement,
)
from dxreport.topics.agreement.analysis.panels import PanelAgreement, PanelOfReadings
from dxreport.topics.agreement.methods import INTERVALS, statements
from dxreport.topics.order import MAIN_RESULT

MOST_GRADES = 8  # in a table of counts; with the labels and the totals, a page holds no more
MOST_CROSSTABS = 6  # If there would be more tables of counts than this, none is shown.

NOTE_ON_DIFFERENCES = (
    "Differences are the first minus the second, in the units of the readings. If they are about "
    "normal, 95% of them lie between the limits of agreement."
)
NOTE_ON_POSITIVITY = (
    "Δ positivity is the first minus the second, in percentage points, with {test}."
)


def _pair_label(pair: ComparedReadings) -> Cell:
    """Return the cell that names two readings, with the number of pairs beneath."""
    size = write_count(pair.pair_count, "pair")
    if pair.pair_count < pair.population_size:
        size += f" of {pair.population_size:,}"
    return Cell(" against ".join(pair.names), size)


def _panel_label(results: Results, panel: PanelOfReadings, suffix: str = "") -> Cell:
    """Return the cell that names a panel's readings, with the number who had them all beneath."""
    names = join([results.study.column(header).name for header in panel.columns])
    return Cell(names + suffix, f"{panel.complete_count:,} with every reading")


def _continuous_table(results: Results, pairs: list[ComparedReadings]) -> list[Table]:
    """Return a list of the table of agreement between continuous readings, if there are any."""
    caption = "Agreement between continuous readings."
    lines = [EstimateRow([_pair_label(pair)], pair.values, pair.population_name) for pair in pairs]
    return tabulate_estimates(
        results, caption, ["Readings"], CONTINUOUS_MEASURES, lines, NOTE_ON_DIFFERENCES
    )


def _kappa_table(
    results: Results, pairs: list[ComparedReadings], panel: PanelOfReadings | None = None
) -> list[Table]:
    """Return a list of the table of each pair's kappas, or an empty list if it has no rows.

    If a panel is given, its Fleiss' kappa takes the first row.
    """
    lines = []
    if panel:
        label = _panel_label(results, panel, suffix=": Fleiss' kappa")
        lines.append(EstimateRow([label, "None"], {"agreement_kappa": panel.kappa}))
    for pair in pairs:
        group = pair.population_name
        lines.append(EstimateRow([_pair_label(pair), "None"], pair.values, group))
        for weights, kappa in pair.weighted_kappas.items():
            lines.append(EstimateRow(["", weights.title()], {"agreement_kappa": kappa}, group))

    has_positivity = any("positivity_difference" in pair.values for pair in pairs)
    test = "a test for clustered pairs" if results.study.design.clustered else "McNemar's test"
    note = NOTE_ON_POSITIVITY.format(test=test) if has_positivity else ""
    measures = {"agreement_kappa": "Kappa", "positivity_difference": "Δ positivity"}
    caption = "Agreement between categorical readings."
    exhibit = tabulate_estimates(results, caption, ["Readings", "Weights"], measures, lines, note)
    if panel:
        # Fleiss' kappa shares a column with Cohen's, but the methods must know it by its own name.
        exhibit[0].shown[0] = ("fleiss_kappa", panel.kappa)
    return exhibit


def _fleiss_table(results: Results, panels: list[PanelOfReadings]) -> list[Table]:
    """Return a list of the table of each panel's kappa, or an empty list if there is no panel."""
    has_several_populations = len({panel.population for panel in panels}) > 1
    lines = []
    for panel in panels:
        group = population_name(results.study, panel.population) if has_several_populations else ""
        lines.append(
            EstimateRow([_panel_label(results, panel)], {"fleiss_kappa": panel.kappa}, group)
        )
    caption = "Agreement among several readings."
    return tabulate_estimates(results, caption, ["Readings"], ["fleiss_kappa"], lines)


def _kappa_exhibits(results: Results, pairs: list[ComparedReadings]) -> Exhibits:
    """Return the tables of kappas. A single Fleiss' kappa joins the table of the pairs."""
    panels = results.of(PanelAgreement).panels
    omitted = results.study.report.omit
    if len(panels) == 1 and "kappas" not in omitted:
        panel = None if "fleiss-kappa" in omitted else panels[0]
        return {"kappas": _kappa_table(results, pairs, panel)}
    return {"fleiss-kappa": _fleiss_table(results, panels), "kappas": _kappa_table(results, pairs)}


def _grade_labels(results: Results, pair: ComparedReadings) -> list[str]:
    """Return the grades as they are printed, by the first column that has labels for its values."""
    headers = (*pair.readings.columns, *pair.readings.all_columns)
    columns = [results.study.column(header) for header in headers]
    labelled = next((column for column in columns if column.labelled_values), columns[0])
    return [labelled.label(grade) for grade in pair.readings.grades]


def _crosstab(results: Results, pair: ComparedReadings) -> Table:
    """Return the table of counts by the grades of two readings, with its totals."""
    first, second = pair.names
    grades = _grade_labels(results, pair)
    labels = [*grades, "Total"]
    column_totals = [sum(column) for column in zip(*pair.crosstab, strict=True)]
    rows = []
    for label, counts in zip(labels, [*pair.crosstab, column_totals], strict=True):
        rows.append(Row([Cell(label), *tables.count_cells(*counts, sum(counts))]))

    top_heads = [Cell(""), Cell(second, span=len(grades)), Cell("")]
    heads = [top_heads, *tables.header(first, *labels)]
    caption = fill_in_nouns("Numbers of {people}") + f" by {first} and {second}"
    if pair.population_name:
        caption += f", {pair.population_name}"
    return Table(caption + ".", heads, rows)


def _crosstabs(results: Results, pairs: list[ComparedReadings]) -> list[Table]:
    """Return each pair's table of counts that fits on a page, or none if there are too many."""
    fitting = [pair for pair in pairs if 0 < len(pair.crosstab) <= MOST_GRADES]
    if len(fitting) > MOST_CROSSTABS:
        return []
    return [_crosstab(results, pair) for pair in fitting]


def _pieces(results: Results) -> list[Piece]:
    """Return a passage on the continuous readings and one on the categorical, where they exist."""
    compared = results.of(PairwiseAgreement).compared
    continuous = [pair for pair in compared if pair.readings.scale == "continuous"]
    categorical = [pair for pair in compared if pair.readings.scale != "continuous"]
    continuous_exhibits: Exhibits = {
        "limits-of-agreement": _continuous_table(results, continuous),
        "bland-altman": bland_altman_plot.figures(results),
    }
    categorical_exhibits: Exhibits = {
        **_kappa_exhibits(results, categorical),
        "agreement-counts": _crosstabs(results, categorical),
    }
    return [
        *introduce("The measurements are compared", continuous_exhibits),
        *introduce("The categorical readings are compared", categorical_exhibits),
    ]


def _has_only_readings(results: Results) -> bool:
    """Tell whether the study has no 2×2 table, so that agreement is its main result."""
    return not results.tables


SECTION = SectionKind(
    title="Agreement between readings",
    pieces=_pieces,
    methods=statements,
    intervals=INTERVALS,
    page_one_figures={"bland-altman": PageOneFigure(MAIN_RESULT, _has_only_readings)},
)
