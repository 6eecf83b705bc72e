"""The whole with its parts: one table and one forest plot for every variable."""

from collections.abc import Iterator

from dxreport.analysis.core.table import TableResult, Values, estimate_in
from dxreport.analysis.known_measures import MEASURES
from dxreport.analysis.results import Results
from dxreport.report import naming, numbers, tables
from dxreport.report.document import Cell, Row, Table
from dxreport.report.figures import forest
from dxreport.report.figures.drawing import WHITE
from dxreport.report.figures.forest import ForestRow
from dxreport.report.figures.looks import look
from dxreport.report.prose import Exhibits, Piece, for_appendix, introduce
from dxreport.report.section import SectionKind
from dxreport.report.tables import UNADJUSTED, Line, estimates
from dxreport.topics.subgroups import roc_plot
from dxreport.topics.subgroups.analysis import NAMES, SubgroupResults, Subgroups
from dxreport.topics.subgroups.methods import statements

COLUMNS = {"ppv": "PPV", "npv": "NPV", "roc_auc": "AUC", "mrs": "MRS"}
OF_MRS = {"prevalence": "Prevalence", "max_mrs": "Maximum MRS", "youden": "J", "mrs": "MRS"}
FACTORS = "MRS is the product of two factors: J, and its maximum at that prevalence, 2P(1 − P)."


def _heading(results: Results, divided: SubgroupResults) -> str:
    variable, name = divided.variable, divided.variable.name
    if variable.among:
        name += f", among {NAMES[variable.among]}"
    return (
        name
        if variable.whole in results.populations
        else f"{name}, in {divided.whole.names.population}"
    )


def _p_values(divided: SubgroupResults) -> dict[str, str]:
    tests = {measure: estimate_in(divided.tests, measure) for measure in divided.tests}
    return {
        name: numbers.p_value(test.p_value or 0) if test else "no test"
        for name, test in tests.items()
    }


def _values(results: Results, divided: SubgroupResults, table: TableResult) -> Values:
    """A stratum of one side shows only what depends on that side."""
    values = results.values(table)
    if divided.variable.among:
        return {name: values[name] for name in (*divided.tests, "roc_auc") if name in values}
    return values


def _outermost(results: Results, divided: SubgroupResults) -> TableResult:
    """The table of the study that these parts, or their whole, divide."""
    for other in results.of(Subgroups).divided:
        if any(part is divided.whole for part in other.parts.values()):
            return _outermost(results, other)
    return divided.whole


def _entries(results: Results) -> Iterator[ForestRow]:
    for whole in naming.in_order(results):
        own = [each for each in results.of(Subgroups).divided if _outermost(results, each) is whole]
        group, style = naming.heading(results, whole), look(results, whole)
        if own and group:
            yield ForestRow(group)
        if own:
            yield ForestRow("All", group, 1, results.values(whole), style)
        for divided in own:
            yield ForestRow(_heading(results, divided), group, 1, texts=_p_values(divided))
            for label, table in divided.parts.items():
                values, hollow = _values(results, divided, table), style._replace(fill=WHITE)
                yield ForestRow(naming.typeset_rule(label), group, 2, values, hollow)


def _remarks(results: Results) -> Iterator[str]:
    yield "Each p-value tests whether the subgroups of that variable are equal, with no adjustment for their number."
    variables = results.study.variables
    for side, other in (("cases", "non-cases"), ("noncases", "cases")):
        if any(variable.among == side for variable in variables):
            yield f"A subgroup among {NAMES[side]} is set against all the {other}, and has no prevalence."
    if any(variable.among for variable in variables) and not results.plan.has_one_reference:
        yield "It is not given for a test with a reference of its own."
    unplaced: dict[str, int] = {}
    for variable in variables:
        unplaced[variable.phrase] = unplaced.get(variable.phrase, 0) + variable.missing_count
    if each := [f"{count:,} for {name}" for name, count in unplaced.items() if count]:
        yield f"Those with no value are in the whole only: {numbers.join(each)}."


def _table(results: Results, entries: list[ForestRow]) -> Table:
    notes, rows = tables.TableBuilder(results), []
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


def _group(results: Results, divided: SubgroupResults) -> str:
    return ": ".join(
        filter(None, [naming.heading(results, divided.whole), _heading(results, divided)])
    )


def _of_pairs(
    results: Results, divisions: list[SubgroupResults], measure: str, link: str
) -> list[Line]:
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
    divisions, lines = results.of(Subgroups).divided, []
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
        each for each in results.of(Subgroups).divided if "roc_auc" in results.values(each.whole)
    ]
    featured = [
        table.test for table in naming.featured(results, [each.whole for each in divisions])
    ]
    panels = [(_group(results, each), each) for each in divisions]
    first = roc_plot.figures(
        results, [panel for panel in panels if panel[1].whole.test in featured]
    )
    others = roc_plot.figures(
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
        *for_appendix(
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
        *for_appendix(
            introduce(
                "The factors of MRS are given by subgroup", {"subgroup-factors": _factors(results)}
            )
        ),
    ]


SECTION = SectionKind(title="Subgroups", pieces=_pieces, methods=statements)
