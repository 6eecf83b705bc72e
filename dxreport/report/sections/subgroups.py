"""The whole with its parts: one table and one forest plot for every variable."""

from collections.abc import Iterator

from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.core.table import TableResult, Values, estimate_in, estimates_in
from dxreport.analysis.results import Results
from dxreport.analysis.run import MEASURES
from dxreport.analysis.topics.subgroups import NAMES, Divided, Subgroups
from dxreport.report import naming, numbers, tables
from dxreport.report.document import Cell, Row, Table
from dxreport.report.figures import forest, subgroup_roc
from dxreport.report.figures.drawing import WHITE
from dxreport.report.figures.forest import Entry
from dxreport.report.figures.looks import look
from dxreport.report.prose import Exhibits, Piece, aside, introduce
from dxreport.report.section import SectionKind, Statement
from dxreport.report.tables import UNADJUSTED, Line, estimates
from dxreport.stats.estimate import Method
from dxreport.stats.homogeneity import PERMUTATIONS

COLUMNS = {"ppv": "PPV", "npv": "NPV", "roc_auc": "AUC", "mrs": "MRS"}
OF_MRS = {"prevalence": "Prevalence", "max_mrs": "Maximum MRS", "youden": "J", "mrs": "MRS"}
FACTORS = "MRS is the product of two factors: J, and its maximum at that prevalence, 2P(1 − P)."

RAO = Citation(
    "Rao and Scott",
    1984,
    "Rao JNK, Scott AJ. On chi-squared tests for multiway contingency tables with cell proportions estimated from "
    "survey data. Ann Stat 1984;12:46–60.",
)
FOR_CLUSTERS = "Pearson's chi-square with the second-order correction for clusters ({})."
EQUALITY = "Equality between the subgroups of a variable was tested by"
PEARSON = Statement(205, f"{EQUALITY} Pearson's chi-square.")
SPARSE = Statement(206, "Where a cell expected fewer than 5, its p-value was exact.")
PERMUTED = Statement(
    207, f"With many sparse subgroups, it came from {PERMUTATIONS:,} permutations.", random=True
)
TESTS = {
    Method.CHI_SQUARE: [PEARSON],
    Method.EXACT_CHI_SQUARE: [PEARSON, SPARSE],
    Method.PERMUTED_CHI_SQUARE: [PEARSON, PERMUTED],
    Method.WALD_LOGITS: [
        Statement(
            208, "Subgroups that were not plain counts were compared by a Wald test on the logits."
        )
    ],
    Method.RAO_SCOTT: [
        Statement(209, f"Subgroups of clustered {{people}} were compared by {FOR_CLUSTERS}", (RAO,))
    ],
}


def _heading(results: Results, divided: Divided) -> str:
    variable, name = divided.variable, divided.variable.name
    if variable.among:
        name += f", among {NAMES[variable.among]}"
    return (
        name
        if variable.whole in results.populations
        else f"{name}, in {divided.whole.names.population}"
    )


def _p_values(divided: Divided) -> dict[str, str]:
    tests = {measure: estimate_in(divided.tests, measure) for measure in divided.tests}
    return {
        name: numbers.p_value(test.p_value or 0) if test else "no test"
        for name, test in tests.items()
    }


def _values(results: Results, divided: Divided, table: TableResult) -> Values:
    """A stratum of one side shows only what depends on that side."""
    values = results.values(table)
    if divided.variable.among:
        return {name: values[name] for name in (*divided.tests, "roc_auc") if name in values}
    return values


def _outermost(results: Results, divided: Divided) -> TableResult:
    """The table of the study that these parts, or their whole, divide."""
    for other in results.topic(Subgroups).divided:
        if any(part is divided.whole for part in other.parts.values()):
            return _outermost(results, other)
    return divided.whole


def _entries(results: Results) -> Iterator[Entry]:
    for whole in naming.in_order(results):
        own = [
            each for each in results.topic(Subgroups).divided if _outermost(results, each) is whole
        ]
        group, style = naming.heading(results, whole), look(results, whole)
        if own and group:
            yield Entry(group)
        if own:
            yield Entry("All", group, 1, results.values(whole), style)
        for divided in own:
            yield Entry(_heading(results, divided), group, 1, texts=_p_values(divided))
            for label, table in divided.parts.items():
                values, hollow = _values(results, divided, table), style._replace(fill=WHITE)
                yield Entry(naming.typeset_rule(label), group, 2, values, hollow)


def _remarks(results: Results) -> Iterator[str]:
    yield "Each p-value tests whether the subgroups of that variable are equal, with no adjustment for their number."
    variables = results.study.variables
    for side, other in (("cases", "non-cases"), ("noncases", "cases")):
        if any(variable.among == side for variable in variables):
            yield f"A subgroup among {NAMES[side]} is set against all the {other}, and has no prevalence."
    if any(variable.among for variable in variables) and not results.plan.one_standard:
        yield "It is not given for a test with a reference of its own."
    unplaced: dict[str, int] = {}
    for variable in variables:
        unplaced[variable.phrase] = unplaced.get(variable.phrase, 0) + variable.unplaced
    if each := [f"{count:,} for {name}" for name, count in unplaced.items() if count]:
        yield f"Those with no value are in the whole only: {numbers.join(each)}."


def _table(results: Results, entries: list[Entry]) -> Table:
    notes, rows = tables.Notes(results), []
    parts = [entry for entry in entries if entry.depth > 1]
    sides = [
        side for side in results.plan.words.sides if any(side in each.values for each in parts)
    ]
    others = {
        name: title
        for name, title in COLUMNS.items()
        if any(estimate_in(each.values, name) for each in parts)
    }
    measures = [*sides, *others]
    for entry in entries:
        if entry.values:
            cells = [notes.cell(name, entry.values.get(name), name in sides) for name in measures]
            rows.append(Row([Cell(entry.label, indented=entry.depth > 1), *cells]))
        elif entry.texts:
            rows.append(
                Row(
                    [Cell(entry.label), *(Cell(entry.texts.get(name, "")) for name in measures)],
                    leads=True,
                )
            )
        else:
            rows.append(Row([Cell(entry.label, span=len(measures) + 1)], heading=True))
    heads = tables.header("Subgroup", *(MEASURES[side].short for side in sides), *others.values())
    caption = f"{results.plan.words.subject.capitalize()}{' and risk stratification' if 'mrs' in others else ''} by subgroup."
    return notes.table(caption, heads, rows, [*_remarks(results), *notes.general()])


def _group(results: Results, divided: Divided) -> str:
    return ": ".join(
        filter(None, [naming.heading(results, divided.whole), _heading(results, divided)])
    )


def _of_pairs(results: Results, divisions: list[Divided], measure: str, link: str) -> list[Line]:
    """Give a line to each pair of parts that has this measure. `link` stands between their labels."""
    lines = []
    for divided in divisions:
        labels = {
            table.population: naming.typeset_rule(label) for label, table in divided.parts.items()
        }
        for pair in divided.pairs:
            if estimate_in(pair.values, measure):
                names = f"{labels[pair.first.population]} {link} {labels[pair.second.population]}"
                lines.append(Line([names], pair.values, _group(results, divided)))
    return lines


def _factors(results: Results) -> list[Table]:
    """Give the two factors of each part's MRS, and then those of the ratios between parts."""
    divisions, lines = results.topic(Subgroups).divided, []
    for divided in divisions:
        for label, table in divided.parts.items():
            if table.estimate("mrs"):
                lines.append(
                    Line([naming.typeset_rule(label)], table.values, _group(results, divided))
                )
    caption = "The ratio of MRS between subgroups, split into its two factors."
    ratios = ("mrs_ratio", "prevalence_factor", "youden_factor")
    return [
        *estimates(
            results,
            "The two factors of MRS in each subgroup.",
            ["Subgroup"],
            OF_MRS,
            lines,
            FACTORS,
        ),
        *estimates(
            results,
            caption,
            ["Subgroups"],
            ratios,
            _of_pairs(results, divisions, "mrs_ratio", "over"),
        ),
    ]


def _curves(results: Results) -> list[Piece]:
    """Draw the curves of the primary test or else the first score. Those of other scores go to the appendix."""
    divisions = [
        each for each in results.topic(Subgroups).divided if "roc_auc" in results.values(each.whole)
    ]
    featured = [
        table.test for table in naming.featured(results, [each.whole for each in divisions])
    ]
    panels = [(_group(results, each), each) for each in divisions]
    first = subgroup_roc.figures(
        results, [panel for panel in panels if panel[1].whole.test in featured]
    )
    others = subgroup_roc.figures(
        results, [panel for panel in panels if panel[1].whole.test not in featured]
    )
    lines = _of_pairs(results, divisions, "auc_difference", "minus")
    caption = "Differences in the area under the ROC curve between subgroups."
    areas = estimates(
        results, caption, ["Subgroups"], {"auc_difference": "Difference in AUC"}, lines, UNADJUSTED
    )
    exhibits: Exhibits = {"subgroup-roc": first, "subgroup-areas": areas}
    return [
        *introduce("The subgroups' ROC curves are compared", exhibits),
        *aside(
            introduce(
                "The curves of the other scores are drawn by subgroup", {"subgroup-roc": others}
            )
        ),
    ]


def _pieces(results: Results) -> list[Piece]:
    if not (entries := list(_entries(results))):
        return []
    caption = f"{results.plan.words.both_sides.capitalize()} by subgroup, with the p-value of each variable."
    plots = forest.of_entries(results, entries, caption)
    exhibits: Exhibits = {"subgroups": [_table(results, entries)], "subgroup-forest-plot": plots}
    return [
        *introduce("The results in each subgroup are given", exhibits),
        *_curves(results),
        *aside(
            introduce(
                "The factors of MRS are given by subgroup", {"subgroup-factors": _factors(results)}
            )
        ),
    ]


def _methods(results: Results) -> Iterator[Statement]:
    topic = results.topic(Subgroups)
    if topic.divided and results.participants and results.participants.cuts:
        yield Statement(204, "All subgroups had the cut-off of the whole.", also_for=("subgroup",))
    for method in {test.method for each in topic.divided for test in estimates_in(each.tests)}:
        yield from (statement._replace(also_for=("subgroup",)) for statement in TESTS[method])


SECTION = SectionKind("subgroups", "Subgroups", _pieces, _methods)
