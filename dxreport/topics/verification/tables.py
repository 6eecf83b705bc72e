"""This module tabulates the effect of correcting for verification, for the section on accuracy."""

from dxreport.analysis.core.names import test_phrase
from dxreport.analysis.core.table import TableResult
from dxreport.analysis.known_measures import MEASURES
from dxreport.analysis.results import Results
from dxreport.report import naming, tables
from dxreport.report.document import Cell, Table
from dxreport.report.numbers import join, write_number
from dxreport.report.prose import Piece, introduce
from dxreport.report.table_builder import TableBuilder
from dxreport.report.tables import EstimateRow, tabulate_estimates
from dxreport.topics.verification.analysis import UnequalVerification, Verification


def _two_stage_table(results: Results) -> list[Table]:
    """Return the corrected and uncorrected estimates side by side, if any table has two stages."""
    two_stage = results.of(Verification).two_stage
    shown = [table for table in results.tables if table.key in two_stage]
    if not shown:
        return []

    sides = list(results.plan.words.sides)
    first_heading, entries = naming.arrange_tables(results, shown)
    builder = TableBuilder(results)
    rows = []
    for group, label, table in entries[: tables.MOST_TABLE_ROWS]:
        cells = [Cell(label)]
        for values in (table.values, two_stage[table.key].uncorrected):
            cells += [builder.cell(side, values[side], with_fraction=True) for side in sides]
        rows.append((group, cells))

    caption = "Estimates with and without correction for partial verification."
    spanners = [Cell(""), Cell("Corrected", span=2), Cell("Uncorrected: the verified only", span=2)]
    headings = [MEASURES[side].short for side in sides]
    header = [spanners, *tables.header(first_heading, *headings, *headings)]
    notes = [*builder.notes_on_estimates(), tables.note_if_cut_short(len(entries))]
    return [builder.table(caption, header, tables.grouped_rows(rows), notes)]


def _counted_and_corrected_lines(
    results: Results, table: TableResult, unequal: UnequalVerification
) -> list[EstimateRow]:
    """Return a table's line of estimates as counted, and its line of corrected ones.

    The first says who was verified, and the second says what the correction assumes.
    """
    shares = unequal.shares
    positives = write_number("positivity", shares.positives)
    negatives = write_number("positivity", shares.negatives)
    verified = f"{positives} of positives and {negatives} of negatives verified"
    basis = [test_phrase(results.study, test) for test in unequal.verified_on]
    if shares.after:
        verified += f" further, of those whom {join(list(shares.after))} left unsettled"
        basis += shares.after
    assumption = f"if verification depended on {join(basis)} alone"

    group = naming.table_heading(results, table)
    return [
        EstimateRow([Cell("As counted", verified)], table.values, group),
        EstimateRow([Cell("Corrected", assumption)], unequal.corrected, group),
    ]


def _unequal_verification_table(results: Results) -> list[Table]:
    """Return the estimates as counted and as corrected, if any table was verified unequally."""
    unequal = results.of(Verification).unequal
    lines = []
    for table in results.tables:
        if table.key in unequal:
            lines += _counted_and_corrected_lines(results, table, unequal[table.key])
    sides = list(results.plan.words.sides)
    return tabulate_estimates(
        results, "Effect of unequal verification.", ["Estimate"], sides, lines
    )


def verification_pieces(results: Results) -> list[Piece]:
    """Return the passages on partial and on unequal verification, of those that the study has."""
    two_stage = introduce(
        "The effect of correcting for partial verification is shown",
        {"verification": _two_stage_table(results)},
    )
    unequal = introduce(
        "Estimates as counted are set beside those corrected for who was verified",
        {"verification": _unequal_verification_table(results)},
    )
    return [*two_stage, *unequal]
