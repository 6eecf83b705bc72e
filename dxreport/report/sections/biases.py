"""The part of the section on accuracy that shows what indeterminate results and partial verification may have done."""

from dataclasses import replace

from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.core.sentences import Sentence, said
from dxreport.analysis.core.table import TableResult, Values, estimate_in
from dxreport.analysis.results import Results
from dxreport.analysis.run import MEASURES
from dxreport.analysis.topics.indeterminate import WORST_CASE, Indeterminate
from dxreport.analysis.topics.verification import Verification
from dxreport.report import naming, tables
from dxreport.report.document import Cell
from dxreport.report.numbers import join, number
from dxreport.report.prose import Piece, present
from dxreport.report.tables import Line, estimates

SCENARIOS = {
    "as-positive": "Counted as positive",
    "as-negative": "Counted as negative",
    WORST_CASE: "Counted as errors (worst case)",
}


def would_be(results: Results, opening: str, table: TableResult, values: Values) -> list[Sentence]:
    """The table's accuracy on another reckoning, which `opening` names."""
    (first, called), (second, also_called) = results.plan.words.sides.items()
    text = f"{opening}, the {called} of {{test}} would be {{{first}_ci}} and its {also_called} {{{second}_ci}}."
    return said(text, values, test=table.phrase)


def _indeterminate(results: Results) -> list[Piece]:
    topic, lines, measures = results.topic(Indeterminate), [], (*results.plan.words.sides, "yield")
    unclear = [table for table in results.tables if table.key in topic.tables and topic.tables[table.key].scenarios]
    for table in unclear:
        group, main = naming.heading(results, table), results.values(table)
        main |= {name: replace(value, note="") for name in measures if (value := estimate_in(main, name))}
        lines.append(Line(["Left out (main estimate)"], main, group))
        lines += [Line([label], topic.tables[table.key].scenarios[level], group) for level, label in SCENARIOS.items()]
    result = []
    for table in naming.featured(results, unclear):
        count = sum(table.indeterminate or ())
        opening = f"With its {count:,} indeterminate results counted as errors"
        opening = "With its one indeterminate result counted as an error" if count == 1 else opening
        result = would_be(results, opening, table, topic.tables[table.key].scenarios[WORST_CASE])
    caption = "Effect of the handling of indeterminate results."
    note = "Yield is the share of those sampled who had a determinate result."
    exhibit = estimates(results, caption, ["Indeterminate results"], measures, lines, note)
    return present(result, {"indeterminate": exhibit}, "Indeterminate results were also counted in other ways")


def _two_stage(results: Results) -> list[Piece]:
    sides, staged = list(results.plan.words.sides), results.topic(Verification).staged
    own = [table for table in results.tables if table.key in staged]
    head, entries = naming.arranged(results, own)
    notes, rows = tables.Notes(results), []
    for group, label, table in entries[: tables.MOST_LINES]:
        both = (table.values, staged[table.key].uncorrected)
        rows.append(
            (group, [Cell(label), *(notes.cell(name, values[name], True) for values in both for name in sides)])
        )
    spanners = [Cell(""), Cell("Corrected", span=2), Cell("Uncorrected: the verified only", span=2)]
    heads = [spanners, *tables.header(head, *(MEASURES[name].short for name in sides * 2))]
    caption = "Estimates with and without correction for partial verification."
    remarks = [*notes.general(), tables.cut_short(len(entries))]
    for table in naming.featured(results, own):
        result = would_be(results, "In the verified alone, without correction", table, staged[table.key].uncorrected)
        return present(result, {"verification": [notes.table(caption, heads, tables.grouped_rows(rows), remarks)]})
    return []


def _unequal_verification(results: Results) -> list[Piece]:
    lines, unequal = [], results.topic(Verification).unequal
    own = [table for table in results.tables if table.key in unequal]
    for table in own:
        group, found = naming.heading(results, table), unequal[table.key]
        shares = found.shares
        positives, negatives = (number("positivity", share) for share in (shares.positives, shares.negatives))
        verified = f"{positives} of positives and {negatives} of negatives verified"
        basis = [test_phrase(results.study, test) for test in found.verified_on]
        if shares.after:
            verified += f" further, of those whom {join(list(shares.after))} left unsettled"
            basis += shares.after
        counted = Cell("As counted", verified)
        corrected = Cell("Corrected", f"if verification depended on {join(basis)} alone")
        lines += [Line([counted], table.values, group), Line([corrected], found.corrected, group)]
    result = said("The share verified differed by test result, which biases the estimates as counted.")
    for table in naming.featured(results, own):
        result += would_be(results, "Corrected for that", table, unequal[table.key].corrected)
    exhibit = estimates(results, "Effect of unequal verification.", ["Estimate"], list(results.plan.words.sides), lines)
    return present(result, {"verification": exhibit})


def pieces(results: Results) -> list[Piece]:
    return [*_indeterminate(results), *_two_stage(results), *_unequal_verification(results)]
