"""The STARD checklist."""

from dxreport.analysis.checklist import StardItem
from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.results import Results
from dxreport.report import tables
from dxreport.report.document import Cell, Table
from dxreport.report.prose import Piece, introduce
from dxreport.report.section import SectionKind
from dxreport.topics.participants import flow_diagram
from dxreport.topics.stard.checklist import EXHIBITS

BOSSUYT = Citation(
    "Bossuyt et al.",
    2015,
    "Bossuyt PM, Reitsma JB, Bruns DE, et al. STARD 2015: an updated list of essential items for reporting diagnostic "
    "accuracy studies. BMJ 2015;351:h5527.",
)


def _row(item: StardItem, partly: dict[str, str]) -> list[Cell]:
    answer = Cell(item.text, item.location) if item.text else Cell(item.location)
    if item.status == "generated":
        answer = Cell(item.text, link=item.report_section, exhibit=EXHIBITS.get(item.number, ""))
    elif item.status == "missing":
        answer = Cell("Not reported", partly.get(item.number, ""))
    elif item.status == "not applicable":
        answer = Cell(f"Not applicable: {item.text}")
    return [Cell(item.number), Cell(item.wording), answer]


def _partly_given(results: Results) -> dict[str, str]:
    """Why an item is still open, where a reader would think that the report answers it."""
    found = {}
    if {bool(table.counts) for table in results.tables if table.origin != "combination"} == {
        True,
        False,
    }:
        found = dict.fromkeys(("23", "24"), "Given only for the tables that have counts.")
    if flow_diagram.drawn(results) and results.study.report.shows("participants", EXHIBITS["19"]):
        found["19"] = "The flow is shown only in part, without all who were eligible."
    return found


def _pieces(results: Results) -> list[Piece]:
    if not results.plan.has_checklist:
        return []
    partly = _partly_given(results)
    table = Table(
        "STARD 2015 checklist.",
        tables.header("Item", "What to report", "Where or how it is reported"),
        tables.grouped_rows((item.section, _row(item, partly)) for item in results.stard),
        [f"The items are reworded from {BOSSUYT:narrative}, BMJ 2015;351:h5527, under CC BY 4.0."],
        cites=(BOSSUYT,),
        text_columns=3,
        widths=[7, 52, 41],
    )
    return introduce("Where each item is reported is shown", {"checklist": [table]})


SECTION = SectionKind(title="STARD 2015 checklist", pieces=_pieces)
