"""This module makes the table of units, the individuals whom they came from, and design effects.

In a clustered study the template field {people} is the study's word for its units, such as "eyes".
"""

from collections.abc import Sequence

from dxreport.analysis.core.table import TableResult
from dxreport.analysis.results import Results
from dxreport.report import naming, tables
from dxreport.report.document import Cell, Table
from dxreport.report.prose import Piece, introduce
from dxreport.report.section import SectionKind
from dxreport.report.style import fill_in_nouns
from dxreport.report.table_builder import TableBuilder
from dxreport.topics.clusters.analysis import Clusters
from dxreport.topics.clusters.methods import INTERVALS, statements

# These are in the order of the groups' headings, and of the measures in a `ClusterCounts`.
GROUPS = ("cases", "noncases")

CAPTION = "{People}, the individuals whom they came from, and the design effect."
NOTE_ON_DESIGN_EFFECT = (
    "The design effect is the variance of the proportion over that which independent {people} "
    "would give. One individual can have {people} in both groups."
)


def _groups_with_units(clustered: Sequence[TableResult]) -> list[int]:
    """Return which of the cases (0) and the non-cases (1) have units in any of the tables."""
    indices = []
    for index, group in enumerate(GROUPS):
        if any(table.smallest_count(group) for table in clustered):
            indices.append(index)
    return indices


def _heads(results: Results, first_head: str, group_indices: list[int]) -> list[list[Cell]]:
    """Return two rows of headings: each group's name, and beneath it those of its three columns."""
    columns = [fill_in_nouns("{People}"), "Individuals", "Design effect"]
    top_heads = [Cell("")]
    column_heads = [first_head]
    for index in group_indices:
        top_heads.append(Cell(results.plan.words.groups[index], span=len(columns)))
        column_heads += columns
    return [top_heads, *tables.header(*column_heads)]


def _design_effect_table(results: Results, analysis: Clusters) -> Table:
    """Return the table of units, individuals and design effects, by condition, for each test."""
    clustered = [table for table in results.tables if table.key in analysis.tables]
    first_head, entries = naming.arrange_tables(results, clustered)
    group_indices = _groups_with_units(clustered)

    builder = TableBuilder(results)
    rows = []
    for heading, label, table in entries[: tables.MOST_TABLE_ROWS]:
        values_by_group = list(analysis.tables[table.key].by_measure.values())
        cells = [Cell(label)]
        for index in group_indices:
            unit_count = table.smallest_count(GROUPS[index])
            cells += tables.count_cells(unit_count)
            cells += [builder.cell(name, value) for name, value in values_by_group[index].items()]
        rows.append((heading, cells))

    heads = _heads(results, first_head, group_indices)
    remarks = [fill_in_nouns(NOTE_ON_DESIGN_EFFECT), tables.note_if_cut_short(len(entries))]
    return builder.table(fill_in_nouns(CAPTION), heads, tables.grouped_rows(rows), remarks)


def _pieces(results: Results) -> list[Piece]:
    """Return a passage with the table of design effects, or nothing if no table is clustered."""
    analysis = results.of(Clusters)
    if not analysis.tables:
        return []
    exhibits = {"design-effect": [_design_effect_table(results, analysis)]}
    return introduce("The individuals behind each estimate are counted", exhibits)


SECTION = SectionKind(
    title="Several {people} from one individual",
    pieces=_pieces,
    methods=statements,
    intervals=INTERVALS,
)
