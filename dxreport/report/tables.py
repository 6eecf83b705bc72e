"""Tables of estimates with their notes, which most sections share."""

from collections.abc import Iterable, Mapping, Sequence
from string import ascii_lowercase
from typing import NamedTuple

from dxreport.analysis.core.table import TableResult, Values
from dxreport.analysis.results import Results
from dxreport.analysis.run import MEASURES
from dxreport.analysis.size import MOST_LISTED
from dxreport.report import naming, numbers
from dxreport.report.document import Cell, Row, Shown, Table
from dxreport.stats.estimate import Estimate, NotEstimable, Value

MOST_LINES = 120  # in any table but those that name every population
ABSENT = "–"
SPELT_OUT = (
    "ppv",
    "npv",
    "mrs",
    "nntest",
    "lr_positive",
    "lr_negative",
    "youden",
    "auc",
    "ppa",
    "npa",
    "opa",
    "ccc",
    "cv",
)
UNADJUSTED = "P-values are not adjusted for multiplicity."


class Line(NamedTuple):
    """A row of estimates. Neighbours with the same `group` share a heading."""

    labels: Sequence[str | Cell]
    values: Values
    group: str = ""
    fractions: Mapping[str, tuple[int, int]] = {}


def grouped_rows(rows: Iterable[tuple[str, list[Cell]]]) -> list[Row]:
    """Puts a heading before each run of rows that have one group."""
    found, last = [], ""
    for group, cells in rows:
        if group and group != last:
            found.append(Row([Cell(group, span=len(cells))], heading=True))
        found.append(Row(cells))
        last = group
    return found


def header(*names: str) -> list[list[Cell]]:
    return [[Cell(name) for name in names]]


def counts(*people: float) -> list[Cell]:
    return [Cell(numbers.number("n", count)) for count in people]


def glossary(measures: Iterable[str]) -> str:
    """Spells out the abbreviations among these measures."""
    terms = [f"{MEASURES[name].short}, {MEASURES[name].phrase}" for name in measures if name in SPELT_OUT]
    return "; ".join(terms) + "." if terms else ""


def cut_short(count: int, most: int = MOST_LINES) -> str:
    """The note for a table that has more rows than are shown, or nothing."""
    return f"The first {most:,} of {count:,} rows are shown; results.csv holds every estimate." if count > most else ""


def _as_sentence(clause: str) -> str:
    return clause[:1].upper() + clause[1:].replace("`", "") + "."


class Notes:
    """Formats a table's estimates, and gathers what must be said beneath them."""

    def __init__(self, results: Results, inline: bool = False) -> None:
        self.results, self.inline = results, inline
        self.shown: Shown = []
        self.marks: dict[str, str] = {}

    def cell(self, measure: str, value: Value | None, fraction: tuple[int, int] | None = None) -> Cell:
        """Also records the value, so that the notes and the methods cover what the table shows."""
        if value is None:
            return Cell(ABSENT)
        self.shown.append((measure, value))
        if isinstance(value, NotEstimable):
            mark = self.marks.setdefault(value.reason, ascii_lowercase[len(self.marks)])
            return Cell(numbers.NOT_ESTIMABLE, mark=mark)
        if self.inline and value.p_value is None:
            return Cell(numbers.with_interval(measure, value))
        text, below = numbers.point(measure, value), [numbers.interval(measure, value)]
        if fraction:
            text += f" ({fraction[0]:,}{' / ' if fraction[1] >= 10**7 else '/'}{fraction[1]:,})"
        below += [] if value.p_value is None else [numbers.p_value(value.p_value)]
        return Cell(text, "; ".join(filter(None, below)))

    def _remark(self, measure: str, estimate: Estimate, any_interval: bool) -> str:
        if estimate.note.startswith("the interval also holds"):
            return (
                f"where the interval of {MEASURES[measure].short} reaches infinity it goes on with the opposite sign, "
                "as the test may be at chance"
            )
        lacking = "some estimates have no interval:" if any_interval else "there are no intervals:"
        return estimate.note.replace("no interval:", lacking)

    def general(self) -> list[str]:
        """What the cells so far need said: where the intervals are, their own notes, and the abbreviations."""
        estimates = [(name, value) for name, value in self.shown if isinstance(value, Estimate)]
        bounded = [value for name, value in estimates if value.interval and MEASURES[name].kind != "verdict"]
        notes = []
        if bounded:
            where = "in brackets" if self.inline else "beneath the estimates"
            notes.append(f"{naming.level(self.results)} confidence intervals are {where}.")
        if any(estimate.approximate for estimate in bounded):
            notes.append("Those from published rates are approximate.")
        remarks = dict.fromkeys(self._remark(name, estimate, bool(bounded)) for name, estimate in estimates)
        notes += [_as_sentence(remark) for remark in remarks if remark]
        return [*notes, glossary(dict.fromkeys(name for name, _ in self.shown))]

    def table(self, caption: str, heads: list[list[Cell]], rows: list[Row], remarks: Iterable[str]) -> Table:
        """The table of the cells so far, with their footnotes. Empty remarks are left out."""
        footnotes = {mark: _as_sentence(reason) for reason, mark in self.marks.items()}
        return Table(caption, heads, rows, list(filter(None, remarks)), footnotes=footnotes, shown=self.shown)


def estimates(
    results: Results,
    caption: str,
    heads: Sequence[str],
    measures: Sequence[str] | dict[str, str],
    lines: Sequence[Line],
    *remarks: str,
    most: int = MOST_LINES,
    inline: bool = False,
) -> list[Table]:
    """A table with a column for each measure that some line has, or none. A dict of measures gives their headings."""
    titles = measures if isinstance(measures, dict) else {name: MEASURES[name].short for name in measures}
    kept, notes = lines[:most], Notes(results, inline)
    names = [name for name in titles if any(name in line.values for line in kept)]
    if not names:
        return []
    rows = []
    for line in kept:
        cells = [label if isinstance(label, Cell) else Cell(label) for label in line.labels]
        cells += [notes.cell(name, line.values.get(name), line.fractions.get(name)) for name in names]
        rows.append((line.group, cells))
    beneath = [*remarks, *notes.general(), cut_short(len(lines), most)]
    return [notes.table(caption, header(*heads, *(titles[name] for name in names)), grouped_rows(rows), beneath)]


def by_table(
    results: Results,
    caption: str,
    measures: Sequence[str] | dict[str, str],
    *remarks: str,
    tables: Sequence[TableResult] | None = None,
    fractions: bool = False,
) -> list[Table]:
    """A row for each test in each population. A large study's rows take one line each."""
    head, entries = naming.arranged(results, results.tables if tables is None else tables)
    lines = [
        Line([label], results.values(table), group, table.fractions if fractions else {})
        for group, label, table in entries
    ]
    return estimates(
        results, caption, [head], measures, lines, *remarks, most=MOST_LISTED, inline=results.plan.summarised
    )


def estimable(measures: Iterable[str], tables: Sequence[TableResult]) -> list[str]:
    """Those of the measures that at least one of the tables has."""
    return [name for name in measures if any(table.estimate(name) for table in tables)]
