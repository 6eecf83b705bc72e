"""Tests that give a score: ROC curves and cut-offs."""

from dataclasses import replace

from dxreport.analysis.core.table import TableResult, estimate_in
from dxreport.analysis.known_measures import MEASURES
from dxreport.analysis.results import Results
from dxreport.report import naming, tables
from dxreport.report.document import Cell, Table
from dxreport.report.naming import typeset_rule
from dxreport.report.numbers import percent
from dxreport.report.prose import Exhibits, Piece, for_appendix, introduce
from dxreport.report.section import PageOneFigure, SectionKind
from dxreport.report.style import worded
from dxreport.report.tables import Line, estimable, estimates
from dxreport.stats.estimate import Estimate
from dxreport.topics.accuracy.section import takes_the_area
from dxreport.topics.order import MAIN_RESULT
from dxreport.topics.scores import roc_plot, score_plots
from dxreport.topics.scores.analysis.curves import RocCurves
from dxreport.topics.scores.analysis.fixed_points import FixedPoints
from dxreport.topics.scores.analysis.scores import ScoreResult, Scores
from dxreport.topics.scores.methods import INTERVALS, statements

Entries = list[tuple[TableResult, ScoreResult]]


def _areas(results: Results, scored: Entries) -> list[Table]:
    head, entries = naming.arranged(results, [table for table, _ in scored])
    lines, any_left_out = [], any(any(results.study.tallies[table.key][1:]) for table, _ in scored)
    for group, label, table in entries:
        tally = results.study.tallies[table.key]
        sizes = [sum(branch[side] for branch in table.branches.values()) for side in (0, 1)]
        left_out = [tally.untested + tally.unverified] if any_left_out else []
        lines.append(Line([label, *tables.counts(*sizes, *left_out)], results.values(table), group))
    heads = [head, *results.plan.words.groups, *(["Left out"] if any_left_out else [])]
    note = (
        worded("{People} are left out if they lack the score or a reference result.")
        if any_left_out
        else ""
    )
    return estimates(
        results, "Area under the ROC curve.", heads, ("roc_auc", "binormal_auc"), lines, note
    )


def _suggested(notes: tables.TableBuilder, score: ScoreResult, measure: str) -> Cell:
    if estimate_in(score.values, measure):
        return Cell(
            typeset_rule(score.suggested[measure].rule),
            typeset_rule(score.suggested[measure].remarks),
        )
    return notes.cell(measure, score.values.get(measure))


def _chosen(results: Results, scored: Entries) -> Table:
    criteria = list(dict.fromkeys(name for _, score in scored for name in score.meeting))
    notes, rows = tables.TableBuilder(results), []
    by_population = sorted(scored, key=lambda entry: results.populations[entry[0].population])
    for table, score in by_population[: tables.MOST_LINES]:
        source = "found from the data" if table.cutoff_from_data else "as specified"
        cells = [Cell(table.names.test), Cell(typeset_rule(score.rule), source)]
        cells += [_suggested(notes, score, measure) for measure in ("best_cutoff", "corner_cutoff")]
        cells += [Cell(typeset_rule(score.meeting.get(name, tables.ABSENT))) for name in criteria]
        rows.append((naming.place(results, table), cells))
    heads = [
        "Test",
        "Used here",
        "Greatest J",
        "Nearest the corner",
        *(MEASURES[name].short for name in criteria),
    ]
    remarks = ["Each rule says which scores count as positive."]
    if criteria:
        remarks.append(
            "Under a criterion stand the first and last rules that meet it, on the estimates alone."
        )
    remarks.append(tables.cut_short(len(scored)))
    return notes.table(
        "Cut-offs of each score.", tables.header(*heads), tables.grouped_rows(rows), remarks
    )


def _optimism(results: Results, scored: Entries) -> list[Table]:
    lines = []
    for table, score in scored:
        if score.optimism_corrected:
            lines.append(Line(["As observed"], table.values, naming.title(results, table)))
            lines.append(
                Line(
                    ["Corrected for optimism"],
                    score.optimism_corrected,
                    naming.title(results, table),
                )
            )
    caption = "Results at a cut-off found from the data, before and after bootstrap correction."
    return estimates(results, caption, ["Estimate"], list(results.plan.words.sides), lines)


def _selected(results: Results, scored: Entries, which: str) -> list[Table]:
    lines = [
        Line([typeset_rule(rule)], values, naming.title(results, table))
        for table, score in scored
        for rule, values in score.cutoffs
    ]
    # The appendix draws MRS against the cut-off, so only cut-offs that the study lists have it in their table.
    of_risk = (
        ("ppv", "npv", "mrs") if any(score.are_listed for _, score in scored) else ("ppv", "npv")
    )
    measures = [
        "sensitivity",
        "specificity",
        "youden",
        *estimable(of_risk, [table for table, _ in scored]),
    ]
    note = "A cut-off picked from this table will tend to do worse in new data."
    return estimates(
        results, f"Results at {which} cut-offs.", ["Positive if"], measures, lines, note
    )


def fixed_points(results: Results) -> list[Piece]:
    topic, lines = results.of(FixedPoints), []
    own = [table for table in naming.in_order(results) if table.key in topic.tables]
    for table in own:
        for side, at, values, rule in topic.tables[table.key]:
            plain = {
                name: replace(value, note=value.note.removeprefix(rule).removeprefix("; "))
                if isinstance(value, Estimate)
                else value
                for name, value in values.items()
            }
            labels = [f"{side.capitalize()} ≥ {percent(at)}", typeset_rule(rule) or tables.ABSENT]
            lines.append(Line(labels, plain, naming.heading(results, table)))
    note = (
        "Each is the best that a cut-off attains in these data. The partial area runs from the level fixed to 100%, so "
        "it can be no greater than the width of that range."
    )
    measures = ("sensitivity", "specificity", "partial_auc")
    exhibit = estimates(
        results, "Accuracy at a fixed level.", ["Fixed", "Positive if"], measures, lines, note
    )
    return introduce(
        "Accuracy at a fixed sensitivity or specificity is given", {"fixed-points": exhibit}
    )


def _pieces(results: Results) -> list[Piece]:
    found_of = results.of(Scores).tables
    scored = [
        (table, found_of[table.key]) for table in naming.in_order(results) if table.key in found_of
    ]
    if not scored:
        return []
    found, in_full = [], not results.plan.is_summarised
    if results.plan.has_reference:
        areas = [] if takes_the_area(results) else _areas(results, scored)
        curves: Exhibits = {"roc-areas": areas, "roc-curves": roc_plot.curves(results)}
        found += introduce("Accuracy over all cut-offs is shown", curves)
        found += fixed_points(results)
    plots = score_plots.by_condition(results, scored) if in_full else []
    found += introduce(
        "The cut-offs are shown", {"score-plot": plots, "cut-offs": [_chosen(results, scored)]}
    )
    found += introduce(
        "Accuracy is corrected for the choice of cut-off", {"optimism": _optimism(results, scored)}
    )
    listed = _selected(
        results, [(table, score) for table, score in scored if score.are_listed], "the stated"
    )
    found += introduce("Results at other cut-offs are given", {"cut-off-results": listed})
    if in_full:
        further: Exhibits = {
            "cumulative-plot": score_plots.cumulative(results, scored),
            "cut-off-results": _selected(
                results, [entry for entry in scored if not entry[1].are_listed], "selected"
            ),
        }
        found += for_appendix(introduce("The effect of moving the cut-off is shown", further))
    return found


def _lead_has_a_curve(results: Results) -> bool:
    return bool(results.lead_table and results.lead_table.key in results.of(RocCurves).tables)


SECTION = SectionKind(
    title="Scores and cut-offs",
    pieces=_pieces,
    methods=statements,
    intervals=INTERVALS,
    page_one_figures={"roc-curves": PageOneFigure(MAIN_RESULT, _lead_has_a_curve)},
)
