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
from dxreport.report.prose import Piece, present
from dxreport.report.section import SectionKind, Statement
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
    "Fleiss", 1971, "Fleiss JL. Measuring nominal scale agreement among many raters. Psychol Bull 1971;76:378–382."
)
LIN = Citation(
    "Lin",
    1989,
    "Lin LI. A concordance correlation coefficient to evaluate reproducibility. Biometrics 1989;45:255–268.",
)
INTERVALS = {
    Method.STUDENT: Statement(350, "The mean difference has a t interval."),
    Method.BLAND_ALTMAN: Statement(351, "The limits of agreement have approximate t intervals."),
    Method.LIN: Statement(352, "The interval of the concordance correlation uses Fisher's z."),
    Method.FLEISS: Statement(353, "Kappa between graded readings has a large-sample interval ({}).", (FLEISS,)),
}


def _label(pair: Compared) -> Cell:
    size = plural(pair.pairs, "pair")
    if pair.pairs < pair.people:
        size += f" of {pair.people:,}"
    return Cell(" against ".join(pair.readings.columns), size)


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


def _categorical(results: Results, compared: list[Compared]) -> list[Table]:
    lines, note = [], ""
    for pair in compared:
        lines.append(Line([_label(pair), "None"], pair.values, pair.population_name))
        for weights, kappa in pair.weighted.items():
            lines.append(Line(["", weights.title()], {"agreement_kappa": kappa}, pair.population_name))
        if "positivity_difference" in pair.values:
            note = "Δ positivity is the first minus the second, in percentage points, with McNemar's test."
    measures = {"agreement_kappa": "Kappa", "positivity_difference": "Δ positivity"}
    return estimates(results, "Agreement between categorical readings.", ["Readings", "Weights"], measures, lines, note)


def _crosstab(pair: Compared) -> Table:
    (first, second), grades = pair.readings.columns, pair.readings.grades
    counts = [*pair.crosstab, [sum(column) for column in zip(*pair.crosstab, strict=True)]]
    names = [*grades, "Total"]
    rows = [Row([Cell(name), *tables.counts(*row, sum(row))]) for name, row in zip(names, counts, strict=True)]
    heads = [[Cell(""), Cell(second, span=len(grades)), Cell("")], *tables.header(first, *names)]
    caption = ", ".join(
        filter(None, [worded("Numbers of {people}") + f" by {first} and {second}", pair.population_name])
    )
    return Table(caption + ".", heads, rows)


def _among_several(results: Results) -> list[Piece]:
    topic, lines = results.topic(Panels), []
    several = len({panel.population for panel in topic.panels}) > 1
    for columns, population, complete, _, kappa in topic.panels:
        label = Cell(join(columns), f"{complete:,} with every reading")
        lines.append(
            Line([label], {"fleiss_kappa": kappa}, population_name(results.study, population) if several else "")
        )
    exhibit = estimates(results, "Agreement among several readings.", ["Readings"], ["fleiss_kappa"], lines)
    return present(topic.told(results), {"fleiss-kappa": exhibit})


def _pieces(results: Results) -> list[Piece]:
    compared = results.topic(Agreement).compared
    measured = [pair for pair in compared if pair.readings.scale == "continuous"]
    graded = [pair for pair in compared if pair.readings.scale != "continuous"]
    small = [pair for pair in graded if 0 < len(pair.crosstab) <= MOST_GRADES]
    counts = [_crosstab(pair) for pair in small] if len(small) <= MOST_CROSSTABS else []
    topic = results.topic(Agreement)
    return [
        *_among_several(results),
        *present(
            list(topic.told(results, measured)),
            {"limits-of-agreement": _continuous(results, measured), "bland-altman": agreement.figures(results)},
        ),
        *present(
            list(topic.told(results, graded)), {"kappas": _categorical(results, graded), "agreement-counts": counts}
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
