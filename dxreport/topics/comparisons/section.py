"""This module gives the section with the comparisons that the authors state."""

from collections.abc import Iterator
from dataclasses import replace

from dxreport.analysis.core.table import TableResult, estimate_in
from dxreport.analysis.results import Results
from dxreport.report import numbers, tables
from dxreport.report.document import Cell, Table
from dxreport.report.prose import Exhibits, Piece, introduce
from dxreport.report.section import PageOneFigure, SectionKind
from dxreport.report.style import fill_in_nouns
from dxreport.report.table_builder import ABSENT, TableBuilder
from dxreport.stats.estimate import Estimate
from dxreport.study.design.facts import TableKey
from dxreport.study.spec.questions import COMPARED_AS_RATIOS
from dxreport.topics.comparisons import margin_plot
from dxreport.topics.comparisons.analysis.answers import Answer, StatedComparisons
from dxreport.topics.comparisons.analysis.contrasts import CONTRAST_OF, Basis
from dxreport.topics.comparisons.methods import statements
from dxreport.topics.comparisons.naming import MEASURE_LABELS, side_titles
from dxreport.topics.comparisons.wording import CAVEATS, MEASURE_NAMES
from dxreport.topics.order import COMPARISONS
from dxreport.topics.paired.analysis.joint_counts import PairedComparison
from dxreport.topics.paired.section import joint_counts_table

ROUNDING_ERROR = 1e-9
NOTE_ON_COMPLETE_PAIRS = (
    "Tests are compared among the {people} with a result on both, so a comparison may not quite "
    "match the two estimates beside it."
)
MEANINGS = {
    "roc_auc": "area under the ROC curve",
    "mrs": "mean risk stratification",
    "npv": MEASURE_NAMES["npv"],
    "ppv": MEASURE_NAMES["ppv"],
}


def _own_estimate(results: Results, table: TableResult, measure: str) -> Estimate | None:
    """Return one side's own estimate of a measure without its limits, or None if it has none."""
    values = table.values if table.origin == "pooled" else results.values(table)
    estimate = estimate_in(values, measure)
    return Estimate(estimate.value, fraction=estimate.fraction) if estimate else None


def _matches_own_estimates(results: Results, answer: Answer, measure: str) -> bool:
    """Tell whether a difference or a ratio is that of the two estimates that stand beside it."""
    first = _own_estimate(results, answer.pair.first, measure)
    second = _own_estimate(results, answer.pair.second, measure)
    if not (first and second):
        return True
    contrast = answer.contrast(measure).value
    if measure in COMPARED_AS_RATIOS:
        return abs(first.value - contrast * second.value) < ROUNDING_ERROR
    return abs(first.value - second.value - contrast) < ROUNDING_ERROR


def _verdict_cells(builder: TableBuilder, answer: Answer, measure: str) -> list[Cell]:
    """Return the cells of a measure's margin and its verdict, or dashes if it has no margin."""
    verdict = answer.verdicts.get(measure)
    if verdict is None:
        return [Cell(ABSENT), Cell(ABSENT)]
    margin = numbers.write_as_stated(CONTRAST_OF[measure], verdict.margin)
    outcome = replace(verdict.as_result, note="")
    return [Cell(margin), builder.cell("noninferior", outcome)]


def _rows_of_answer(
    results: Results, builder: TableBuilder, answer: Answer, has_margins: bool
) -> Iterator[list[Cell]]:
    """Yield a row for each measure of one comparison, with both estimates and their contrast."""
    for measure in answer.measures:
        label = MEASURE_LABELS[measure]
        cells = [Cell(label, "ratio" if measure in COMPARED_AS_RATIOS else "")]
        for table in (answer.pair.first, answer.pair.second):
            own_estimate = _own_estimate(results, table, measure)
            cells.append(builder.cell(measure, own_estimate, with_fraction=True))
        cells.append(builder.cell(CONTRAST_OF[measure], answer.contrast(measure)))
        if has_margins:
            cells += _verdict_cells(builder, answer, measure)
        yield cells


def _contrast_heading(measures: set[str]) -> str:
    """Return the head of the column of contrasts, which may be differences, ratios or both."""
    if measures.isdisjoint(COMPARED_AS_RATIOS):
        return "Difference"
    return "Ratio" if measures.issubset(COMPARED_AS_RATIOS) else "Difference or ratio"


def _notes(results: Results, answers: list[Answer], measures: set[str]) -> Iterator[str]:
    """Yield the notes that say how to read the contrasts, and spell out the short names."""
    differences = measures.difference(COMPARED_AS_RATIOS)
    if differences - {"roc_auc"}:
        but_auc = " except for AUC" if "roc_auc" in differences else ""
        yield f"Differences are the first minus the second, in percentage points{but_auc}."
    elif differences:
        yield "Differences are the first minus the second."
    if measures != differences:
        yield "Ratios are the first over the second."

    for answer in answers:
        if all(_matches_own_estimates(results, answer, measure) for measure in answer.measures):
            continue
        yield CAVEATS.get(answer.basis) or fill_in_nouns(NOTE_ON_COMPLETE_PAIRS)

    contrasts = [answer.contrast(measure) for answer in answers for measure in answer.measures]
    if any(contrast.p_value is not None for contrast in contrasts):
        yield "P-values test for no difference, and are not adjusted for multiplicity."
    terms = [f"{MEASURE_LABELS[name]}, {MEANINGS[name]}" for name in MEANINGS if name in measures]
    if terms:
        yield "; ".join(terms) + "."


def _table_of_comparisons(results: Results, answers: list[Answer]) -> Table:
    """Return the table of every stated comparison.

    If all have the same two sides, those head the columns. Otherwise they head the rows.
    """
    titles = [side_titles(results, answer.pair) for answer in answers]
    has_same_sides = len({(title.first, title.second) for title in titles}) == 1
    has_margins = any(answer.verdicts for answer in answers)
    measures = {measure for answer in answers for measure in answer.measures}

    builder = TableBuilder(results)
    rows = []
    for answer, title in zip(answers, titles, strict=True):
        group = title.common if has_same_sides else title.joined_by("against")
        for cells in _rows_of_answer(results, builder, answer, has_margins):
            rows.append((group, cells))

    side_heads = [titles[0].first, titles[0].second] if has_same_sides else ["First", "Second"]
    heads = ["Measure", *side_heads, _contrast_heading(measures)]
    if has_margins:
        heads += ["Margin", "Non-inferiority"]
    notes = [*_notes(results, answers, measures), *builder.notes_on_estimates()]
    caption = "The main comparisons." if len(answers) > 1 else "The main comparison."
    return builder.table(caption, tables.header(*heads), tables.grouped_rows(rows), notes)


def _table_of_joint_counts(results: Results, answers: list[Answer]) -> list[Table]:
    """Return the table of the joint results of each two tests that were compared in pairs."""
    pairs: dict[frozenset[TableKey], PairedComparison] = {}
    for answer in answers:
        pair = answer.pair
        if answer.basis is Basis.PAIRED and isinstance(pair, PairedComparison):
            pairs.setdefault(frozenset((pair.first.key, pair.second.key)), pair)
    grouped = [(side_titles(results, pair).common, pair) for pair in pairs.values()]
    caption = "Numbers of {people} with a result on both tests, by which were positive."
    return joint_counts_table(results, grouped, fill_in_nouns(caption))


def _pieces(results: Results) -> list[Piece]:
    """Return the passage with the comparisons, their margins and their joint counts."""
    answers = results.of(StatedComparisons).answers
    if not answers:
        return []
    exhibits: Exhibits = {
        "comparisons": [_table_of_comparisons(results, answers)],
        "margins": margin_plot.figures(results, answers),
        "comparison-counts": _table_of_joint_counts(results, answers),
    }
    return introduce("The comparisons are set out", exhibits)


SECTION = SectionKind(
    title="Main comparisons",
    pieces=_pieces,
    methods=statements,
    page_one_figures={"margins": PageOneFigure(COMPARISONS, finding="non-inferiority")},
)
