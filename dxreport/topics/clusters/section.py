"""Several units from one person: both numbers, and the design effect."""

from dxreport.analysis.results import Results
from dxreport.report import naming, tables
from dxreport.report.document import Cell
from dxreport.report.prose import Piece, introduce
from dxreport.report.section import SectionKind
from dxreport.report.style import worded
from dxreport.topics.clusters.analysis import Clusters
from dxreport.topics.clusters.methods import INTERVALS, statements

MEANING = (
    "The design effect is the variance of the proportion over that which independent {people} would give. One "
    "individual can have {people} in both groups."
)


def _pieces(results: Results) -> list[Piece]:
    topic, notes, rows = results.of(Clusters), tables.TableBuilder(results), []
    if not topic.tables:
        return []
    head, entries = naming.arranged(
        results, [table for table in results.tables if table.key in topic.tables]
    )
    held = [
        side
        for side, name in enumerate(("cases", "noncases"))
        if any(e.table.smallest_count(name) for e in entries)
    ]
    for group, label, table in entries[: tables.MOST_LINES]:
        cells, sides = [Cell(label)], list(topic.tables[table.key].sides.values())
        for side in held:
            cells += tables.counts(table.smallest_count(("cases", "noncases")[side]))
            cells += [notes.cell(name, value) for name, value in sides[side].items()]
        rows.append((group, cells))
    heads = [[Cell(""), *(Cell(results.plan.words.groups[side], span=3) for side in held)]]
    heads += tables.header(head, *[worded("{People}"), "Individuals", "Design effect"] * len(held))
    caption = worded("{People}, the individuals whom they came from, and the design effect.")
    exhibit = notes.table(
        caption, heads, tables.grouped_rows(rows), [worded(MEANING), tables.cut_short(len(entries))]
    )
    return introduce(
        "The individuals behind each estimate are counted", {"design-effect": [exhibit]}
    )


SECTION = SectionKind(
    title="Several {people} from one individual",
    pieces=_pieces,
    methods=statements,
    intervals=INTERVALS,
)
