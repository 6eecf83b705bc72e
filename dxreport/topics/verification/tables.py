"""The part of the section on accuracy that shows what indeterminate results and partial verification may have done."""

from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.known_measures import MEASURES
from dxreport.analysis.results import Results
from dxreport.report import naming, tables
from dxreport.report.document import Cell
from dxreport.report.numbers import join, number
from dxreport.report.prose import Piece, introduce
from dxreport.report.tables import Line, estimates
from dxreport.topics.verification.analysis import Verification


def _two_stage(results: Results) -> list[Piece]:
    sides, staged = list(results.plan.words.sides), results.of(Verification).staged
    own = [table for table in results.tables if table.key in staged]
    head, entries = naming.arranged(results, own)
    notes, rows = tables.TableBuilder(results), []
    for group, label, table in entries[: tables.MOST_LINES]:
        both = (table.values, staged[table.key].uncorrected)
        rows.append(
            (
                group,
                [
                    Cell(label),
                    *(notes.cell(name, values[name], True) for values in both for name in sides),
                ],
            )
        )
    spanners = [Cell(""), Cell("Corrected", span=2), Cell("Uncorrected: the verified only", span=2)]
    heads = [spanners, *tables.header(head, *(MEASURES[name].short for name in sides * 2))]
    caption = "Estimates with and without correction for partial verification."
    remarks = [*notes.general(), tables.cut_short(len(entries))]
    exhibit = [notes.table(caption, heads, tables.grouped_rows(rows), remarks)] if rows else []
    return introduce(
        "The effect of correcting for partial verification is shown", {"verification": exhibit}
    )


def _unequal_verification(results: Results) -> list[Piece]:
    lines, unequal = [], results.of(Verification).unequal
    own = [table for table in results.tables if table.key in unequal]
    for table in own:
        group, found = naming.heading(results, table), unequal[table.key]
        shares = found.shares
        positives, negatives = (
            number("positivity", share) for share in (shares.positives, shares.negatives)
        )
        verified = f"{positives} of positives and {negatives} of negatives verified"
        basis = [test_phrase(results.study, test) for test in found.verified_on]
        if shares.after:
            verified += f" further, of those whom {join(list(shares.after))} left unsettled"
            basis += shares.after
        counted = Cell("As counted", verified)
        corrected = Cell("Corrected", f"if verification depended on {join(basis)} alone")
        lines += [Line([counted], table.values, group), Line([corrected], found.corrected, group)]
    exhibit = estimates(
        results,
        "Effect of unequal verification.",
        ["Estimate"],
        list(results.plan.words.sides),
        lines,
    )
    return introduce(
        "Estimates as counted are set beside those corrected for who was verified",
        {"verification": exhibit},
    )


def verification_pieces(results: Results) -> list[Piece]:
    return [*_two_stage(results), *_unequal_verification(results)]
