"""This module makes the section that holds the STARD 2015 checklist."""

from dxreport.analysis.checklist import StardItem
from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.results import Results
from dxreport.report import tables
from dxreport.report.document import Cell, Table
from dxreport.report.prose import Piece, introduce
from dxreport.report.section import SectionKind
from dxreport.topics.participants import flow_diagram
from dxreport.topics.stard.checklist import EXHIBIT_BY_ITEM

BOSSUYT = Citation(
    "Bossuyt et al.",
    2015,
    "Bossuyt PM, Reitsma JB, Bruns DE, et al. STARD 2015: an updated list of essential items for "
    "reporting diagnostic accuracy studies. BMJ 2015;351:h5527.",
)


def _reasons_still_open(results: Results) -> dict[str, str]:
    """Return, by item number, why an item may be open though the report seems to answer it."""
    reasons = {}
    of_single_tests = [table for table in results.tables if table.origin != "combination"]
    with_counts = [table for table in of_single_tests if table.counts]
    if 0 < len(with_counts) < len(of_single_tests):
        reasons = dict.fromkeys(("23", "24"), "Given only for the tables that have counts.")

    shows_diagrams = results.study.report.shows("participants", EXHIBIT_BY_ITEM["19"])
    if shows_diagrams and flow_diagram.tables_to_draw(results):
        reasons["19"] = "The flow is shown only in part, without all who were eligible."
    return reasons


def _answer_cell(item: StardItem, reasons_still_open: dict[str, str]) -> Cell:
    """Return the cell that says where or how an item is reported, or that it is not."""
    if item.status == "generated":
        exhibit = EXHIBIT_BY_ITEM.get(item.number, "")
        return Cell(item.text, link=item.report_section, exhibit=exhibit)
    if item.status == "missing":
        return Cell("Not reported", below=reasons_still_open.get(item.number, ""))
    if item.status == "not applicable":
        return Cell(f"Not applicable: {item.text}")
    if item.text:
        return Cell(item.text, below=item.location)
    return Cell(item.location)


def _pieces(results: Results) -> list[Piece]:
    """Return the checklist as a table, or nothing if this study's report has no checklist."""
    if not results.plan.has_checklist:
        return []
    reasons_still_open = _reasons_still_open(results)
    rows = []
    for item in results.stard:
        cells = [Cell(item.number), Cell(item.wording), _answer_cell(item, reasons_still_open)]
        rows.append((item.section, cells))

    table = Table(
        "STARD 2015 checklist.",
        tables.header("Item", "What to report", "Where or how it is reported"),
        tables.grouped_rows(rows),
        [f"The items are reworded from {BOSSUYT:narrative}, BMJ 2015;351:h5527, under CC BY 4.0."],
        cites=(BOSSUYT,),
        text_columns=3,
        widths=[7, 52, 41],
    )
    return introduce("Where each item is reported is shown", {"checklist": [table]})


SECTION = SectionKind(title="STARD 2015 checklist", pieces=_pieces)
