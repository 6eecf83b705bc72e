"""Agreement between two readings of the same people."""

from dxreport.analysis.core.names import population_name
from dxreport.analysis.results import Results
from dxreport.report import tables
from dxreport.report.document import Cell, Row, Table
from dxreport.report.numbers import join, plural
from dxreport.report.prose import Exhibits, Piece, introduce
from dxreport.report.section import PageOneFigure, SectionKind
from dxreport.report.style import worded
from dxreport.report.tables import Line, estimates
from dxreport.topics.agreement import bland_altman_plot
from dxreport.topics.agreement.analysis.pairs import ComparedReadings, PairwiseAgreement
from dxreport.topics.agreement.analysis.panels import PanelAgreement
from dxreport.topics.agreement.methods import INTERVALS, statements
from dxreport.topics.order import MAIN_RESULT

MOST_GRADES = 8  # with the labels and the totals, a page holds no more columns
MOST_CROSSTABS = 6


def _label(pair: ComparedReadings) -> Cell:
    size = plural(pair.pairs, "pair")
    if pair.pairs < pair.people:
        size += f" of {pair.people:,}"
    return Cell(" against ".join(pair.names), size)


def _continuous(results: Results, compared: list[ComparedReadings]) -> list[Table]:
    return estimates(
        results,
        "Agreement between continuous readings.",
        ["Readings"],
        ("mean_difference", "loa_lower", "loa_upper", "ccc", "cv"),
        [Line([_label(pair)], pair.values, pair.population_name) for pair in compared],
        "Differences are the first minus the second, in the units of the readings. If they are about normal, 95% of "
        "them lie between the limits of agreement.",
    )


def _categorical(
    results: Results, compared: list[ComparedReadings], panels: list[Line]
) -> list[Table]:
    lines, note = [], ""
    for (label,), values, _ in panels:
        assert isinstance(label, Cell)
        named = label._replace(text=f"{label.text}: Fleiss' kappa")
        lines.append(Line([named, "None"], {"agreement_kappa": values["fleiss_kappa"]}))
    for pair in compared:
        lines.append(Line([_label(pair), "None"], pair.values, pair.population_name))
        for weights, kappa in pair.weighted.items():
            lines.append(
                Line(["", weights.title()], {"agreement_kappa": kappa}, pair.population_name)
            )
        if "positivity_difference" in pair.values:
            note = "Δ positivity is the first minus the second, in percentage points, with McNemar's test."
    measures = {"agreement_kappa": "Kappa", "positivity_difference": "Δ positivity"}
    caption = "Agreement between categorical readings."
    found = estimates(results, caption, ["Readings", "Weights"], measures, lines, note)
    if panels:  # so that the methods know the first row by its own name
        found[0].shown[0] = "fleiss_kappa", panels[0].values["fleiss_kappa"]
    return found


def _crosstab(results: Results, pair: ComparedReadings) -> Table:
    first, second = pair.names
    columns = [
        results.study.column(header)
        for header in (*pair.readings.columns, *pair.readings.all_columns)
    ]
    labelled = next((column for column in columns if column.labelled_values), columns[0])
    grades = [labelled.label(grade) for grade in pair.readings.grades]
    counts = [*pair.crosstab, [sum(column) for column in zip(*pair.crosstab, strict=True)]]
    names = [*grades, "Total"]
    rows = [
        Row([Cell(name), *tables.counts(*row, sum(row))])
        for name, row in zip(names, counts, strict=True)
    ]
    heads = [[Cell(""), Cell(second, span=len(grades)), Cell("")], *tables.header(first, *names)]
    caption = ", ".join(
        filter(
            None,
            [worded("Numbers of {people}") + f" by {first} and {second}", pair.population_name],
        )
    )
    return Table(caption + ".", heads, rows)


def _of_panels(results: Results) -> list[Line]:
    panels, lines = results.of(PanelAgreement).panels, []
    several = len({panel.population for panel in panels}) > 1
    for columns, population, complete, _, kappa in panels:
        names = join([results.study.column(header).name for header in columns])
        group = population_name(results.study, population) if several else ""
        lines.append(
            Line([Cell(names, f"{complete:,} with every reading")], {"fleiss_kappa": kappa}, group)
        )
    return lines


def _of_grades(results: Results, graded: list[ComparedReadings]) -> Exhibits:
    """Give the kappas. A single Fleiss' kappa joins those of the pairs."""
    panels, omit = _of_panels(results), results.study.report.omit
    if len(panels) == 1 and "kappas" not in omit:
        return {"kappas": _categorical(results, graded, [] if "fleiss-kappa" in omit else panels)}
    apart = estimates(
        results, "Agreement among several readings.", ["Readings"], ["fleiss_kappa"], panels
    )
    return {"fleiss-kappa": apart, "kappas": _categorical(results, graded, [])}


def _pieces(results: Results) -> list[Piece]:
    compared = results.of(PairwiseAgreement).compared
    measured = [pair for pair in compared if pair.readings.scale == "continuous"]
    graded = [pair for pair in compared if pair.readings.scale != "continuous"]
    small = [pair for pair in graded if 0 < len(pair.crosstab) <= MOST_GRADES]
    counts = [_crosstab(results, pair) for pair in small] if len(small) <= MOST_CROSSTABS else []
    limits: Exhibits = {
        "limits-of-agreement": _continuous(results, measured),
        "bland-altman": bland_altman_plot.figures(results),
    }
    return [
        *introduce("The measurements are compared", limits),
        *introduce(
            "The categorical readings are compared",
            {**_of_grades(results, graded), "agreement-counts": counts},
        ),
    ]


def _has_only_readings(results: Results) -> bool:
    return not results.tables


SECTION = SectionKind(
    title="Agreement between readings",
    pieces=_pieces,
    methods=statements,
    intervals=INTERVALS,
    page_one_figures={"bland-altman": PageOneFigure(MAIN_RESULT, _has_only_readings)},
)
