"""Agreement between two readings of the same people."""

from collections.abc import Iterator

from dxreport.analysis.core.names import population_name
from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.core.table import estimates_in
from dxreport.analysis.results import Results
from dxreport.analysis.topics.agreement import Agreement, Compared
from dxreport.analysis.topics.panels import Panels
from dxreport.report import tables
from dxreport.report.document import Cell, Row, Table
from dxreport.report.figures import agreement
from dxreport.report.numbers import join, plural
from dxreport.report.prose import Exhibits, Piece, introduce
from dxreport.report.section import IntervalMethod, SectionKind, Statement
from dxreport.report.sections.accuracy import INCOMPLETE
from dxreport.report.style import worded
from dxreport.report.tables import Line, estimates
from dxreport.stats.estimate import Method

MOST_GRADES = 8  # with the labels and the totals, a page holds no more columns
MOST_CROSSTABS = 6

BLAND = Citation(
    "Bland and Altman",
    1986,
    "Bland JM, Altman DG. Statistical methods for assessing agreement between two methods of clinical measurement. "
    "Lancet 1986;327:307–310.",
)
FLEISS = Citation(
    "Fleiss et al.",
    1969,
    "Fleiss JL, Cohen J, Everitt BS. Large sample standard errors of kappa and weighted kappa. Psychol Bull "
    "1969;72:323–327.",
)
FLEISS_MANY = Citation(
    "Fleiss",
    1971,
    "Fleiss JL. Measuring nominal scale agreement among many raters. Psychol Bull 1971;76:378–382.",
)
LIN = Citation(
    "Lin",
    1989,
    "Lin LI. A concordance correlation coefficient to evaluate reproducibility. Biometrics 1989;45:255–268.",
)
INTERVALS = {
    Method.STUDENT: IntervalMethod("Student's t"),
    Method.BLAND_ALTMAN: IntervalMethod("Approximate t", (BLAND,)),
    Method.LIN: IntervalMethod("Fisher's z", (LIN,)),
    Method.FLEISS: IntervalMethod("Large-sample variance, for graded readings", (FLEISS,)),
}


def _label(pair: Compared) -> Cell:
    size = plural(pair.pairs, "pair")
    if pair.pairs < pair.people:
        size += f" of {pair.people:,}"
    return Cell(" against ".join(pair.names), size)


def _continuous(results: Results, compared: list[Compared]) -> list[Table]:
    return estimates(
        results,
        "Agreement between continuous readings.",
        ["Readings"],
        ("mean_difference", "loa_lower", "loa_upper", "ccc", "cv"),
        [Line([_label(pair)], pair.values, pair.population_name) for pair in compared],
        "Differences are the first minus the second, in the units of the readings. If they are about normal, 95% of "
        "them lie between the limits of agreement.",
    )


def _categorical(results: Results, compared: list[Compared], panels: list[Line]) -> list[Table]:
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


def _crosstab(results: Results, pair: Compared) -> Table:
    first, second = pair.names
    columns = [
        results.study.column(header) for header in (*pair.readings.columns, *pair.readings.among)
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
    panels, lines = results.topic(Panels).panels, []
    several = len({panel.population for panel in panels}) > 1
    for columns, population, complete, _, kappa in panels:
        names = join([results.study.column(header).name for header in columns])
        group = population_name(results.study, population) if several else ""
        lines.append(
            Line([Cell(names, f"{complete:,} with every reading")], {"fleiss_kappa": kappa}, group)
        )
    return lines


def _of_grades(results: Results, graded: list[Compared]) -> Exhibits:
    """Give the kappas. A single Fleiss' kappa joins those of the pairs."""
    panels, omit = _of_panels(results), results.study.report.omit
    if len(panels) == 1 and "kappas" not in omit:
        return {"kappas": _categorical(results, graded, [] if "fleiss-kappa" in omit else panels)}
    apart = estimates(
        results, "Agreement among several readings.", ["Readings"], ["fleiss_kappa"], panels
    )
    return {"fleiss-kappa": apart, "kappas": _categorical(results, graded, [])}


def _pieces(results: Results) -> list[Piece]:
    compared = results.topic(Agreement).compared
    measured = [pair for pair in compared if pair.readings.scale == "continuous"]
    graded = [pair for pair in compared if pair.readings.scale != "continuous"]
    small = [pair for pair in graded if 0 < len(pair.crosstab) <= MOST_GRADES]
    counts = [_crosstab(results, pair) for pair in small] if len(small) <= MOST_CROSSTABS else []
    limits: Exhibits = {
        "limits-of-agreement": _continuous(results, measured),
        "bland-altman": agreement.figures(results),
    }
    return [
        *introduce("The measurements are compared", limits),
        *introduce(
            "The categorical readings are compared",
            {**_of_grades(results, graded), "agreement-counts": counts},
        ),
    ]


def _methods(results: Results) -> Iterator[Statement]:
    compared = results.topic(Agreement).compared
    scales = {pair.readings.scale for pair in compared if estimates_in(pair.values)}
    if any(pair.pairs < pair.people for pair in compared):
        yield INCOMPLETE._replace(also_for=("limits-of-agreement", "agreement_kappa"))
    if "continuous" in scales:
        text = (
            "Continuous readings were compared by the mean difference ± 1.96 standard deviations ({}), the concordance "
            "correlation ({}) and the within-subject coefficient of variation."
        )
        yield Statement(270, text, (BLAND, LIN), ("limits-of-agreement",))
    text = "Three or more readings were compared by the kappa of {:narrative}, unweighted, in those with every reading."
    yield Statement(272, text, (FLEISS_MANY,), ("fleiss_kappa",), only_for=("fleiss_kappa",))
    text = "Categorical readings were compared by Cohen's kappa"
    if "ordinal" in scales:
        yield Statement(271, f"{text}, unweighted and with linear and quadratic weights.")
    if scales - {"continuous"}:
        yield Statement(271, f"{text}.", also_for=("agreement_kappa",))


SECTION = SectionKind("agreement", "Agreement between readings", _pieces, _methods, INTERVALS)
