"""The STARD checklist."""

from collections import Counter

from dxreport.analysis.core.sentences import Citation
from dxreport.analysis.results import Results
from dxreport.analysis.stard import StardItem
from dxreport.report import tables
from dxreport.report.document import Block, Cell, Table
from dxreport.report.numbers import join
from dxreport.report.prose import present
from dxreport.report.section import SectionKind, Statement

STATUSES = {
    "generated": "supplied by this report",
    "provided": "provided by the authors",
    "not applicable": "not applicable",
    "missing": "missing",
}
CREDIT = "The items are reworded from Bossuyt et al., BMJ 2015;351:h5527, under CC BY 4.0."
BOSSUYT = Citation(
    "Bossuyt et al.",
    2015,
    "Bossuyt PM, Reitsma JB, Bruns DE, et al. STARD 2015: an updated list of essential items for reporting diagnostic "
    "accuracy studies. BMJ 2015;351:h5527.",
)
CHECKED = Statement(420, "Reporting was checked against STARD 2015 ({}).", (BOSSUYT,))


def _row(item: StardItem, partly: dict[str, str]) -> list[Cell]:
    answer = Cell(item.text, item.location) if item.text else Cell(item.location)
    if item.status == "missing":
        answer = Cell(f"stard: {{{item.number}: …}}", partly.get(item.number, ""))
    return [Cell(item.number), Cell(item.wording), Cell(item.status.capitalize(), link=item.report_section), answer]


def _blocks(results: Results) -> list[Block]:
    tally: Counter[str] = Counter(item.status for item in results.stard)
    partly = {"19": "Or “flow”, with who was eligible in each population."} if results.tables else {}
    if {bool(table.counts) for table in results.tables if table.origin != "combination"} == {True, False}:
        partly |= dict.fromkeys(("23", "24"), "Supplied only for the tables that have counts.")
    notes = ["A missing item shows the line of the study file that would supply it."] if tally["missing"] else []
    table = Table(
        "STARD 2015 checklist.",
        tables.header("Item", "What to report", "Status", "Answer"),
        tables.grouped_rows((item.section, _row(item, partly)) for item in results.stard),
        [*notes, CREDIT],
        text_columns=4,
        widths=[5, 49, 12, 34],
    )
    total = len(results.stard)
    parts = join([f"{count} {STATUSES[status]}" for status in STATUSES if (count := tally[status])])
    text = (
        f"Reporting completeness is {total - tally['missing']} of {total} items: {parts}. This measures what is "
        "reported, not the quality of the study"
    )
    return present(text, [table])


SECTION = SectionKind("stard", "STARD 2015 checklist", _blocks, lambda _: [CHECKED])
