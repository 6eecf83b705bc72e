"""Tables of estimates with their notes, which most sections share."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from string import ascii_lowercase
from typing import Any, NamedTuple

from dxreport.analysis.core.contrasts import FLATTERED, SELECTED
from dxreport.analysis.core.table import TableResult, Values, estimate_in
from dxreport.analysis.known_measures import MEASURES
from dxreport.analysis.results import Results
from dxreport.analysis.size import MOST_IN_FULL, MOST_LISTED
from dxreport.report import naming, numbers
from dxreport.report.document import Cell, Row, Shown, Table
from dxreport.stats.estimate import Estimate, Method, NotEstimable, Value

MOST_LINES = 120  # in any table but those that name every population
MOST_INLINE = 4  # columns in which an estimate and its interval share a line
ABSENT, DAGGER = "–", "†"
# A note on an estimate may end in clauses that many estimates share. Each is printed once.
ADDED_CLAUSE = re.compile(f"; (?={re.escape(SELECTED)}|{re.escape(FLATTERED)})")
DEGREES = re.compile(r"([\d., and]+?) degrees? of freedom(; )?")
FREE_OF_PREVALENCE = {
    "sensitivity",
    "specificity",
    "fpr",
    "fnr",
    "lr_positive",
    "lr_negative",
    "odds_ratio",
}
FREE_OF_PREVALENCE |= {"youden", "auc", "nnd"}
SPELT_OUT = (
    "ppv",
    "npv",
    "mrs",
    "nntest",
    "lr_positive",
    "lr_negative",
    "youden",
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


def glossary(results: Results, headings: str) -> str:
    """Spells out the abbreviations in these headings."""
    terms = {MEASURES[name].short: MEASURES[name].phrase for name in SPELT_OUT} | {
        "CrI": "credible interval"
    }
    binary = results.plan.binary_auc_name == "AUC"
    terms["AUC"] = "area under the ROC curve" + (" of a binary result, (1 + J)/2" if binary else "")
    used = sorted(term for term in terms if re.search(rf"(?<!\w){re.escape(term)}(?!\w)", headings))
    return "; ".join(f"{term}, {terms[term]}" for term in used) + "." if used else ""


def cut_short(count: int, most: int = MOST_LINES) -> str:
    """The note for a table that has more rows than are shown, or nothing."""
    return (
        f"The first {most:,} of {count:,} rows are shown; results.csv holds every estimate."
        if count > most
        else ""
    )


def _as_sentence(clause: str) -> str:
    return clause[:1].upper() + clause[1:].replace("`", "") + "."


class PendingCell(NamedTuple):
    """What a cell of estimates holds, so that it can be rounded again once its whole column is known."""

    cell: Cell
    measure: str
    estimate: Estimate
    with_fraction: bool


def is_widened(results: Results, value: Value | None) -> bool:
    return isinstance(value, Estimate) and value.is_fragile and results.study.analysis.widen


def note_on_widening(results: Results) -> str:
    how = "; the methods say how" if results.study.report.shows("methods") else ""
    return f"{DAGGER} Widened for small counts{how}."


class TableBuilder:
    """Formats a table's estimates, and gathers what must be said above and beneath them."""

    def __init__(self, results: Results, inline: bool = False) -> None:
        self.results, self.inline = results, inline
        self.shown: Shown = []
        self.marks: dict[str, str] = {}
        self.bounded: set[Cell] = set()  # the cells that hold an interval
        self._entries: dict[
            int, PendingCell
        ] = {}  # by the identity of the cell, since two may read the same

    def cell(self, measure: str, value: Value | None, with_fraction: bool = False) -> Cell:
        """Also records the value, so that the notes and the methods cover what the table shows."""
        if value is None:
            return Cell(ABSENT)
        self.shown.append((measure, value))
        if isinstance(value, NotEstimable):
            return Cell(
                ABSENT,
                mark=self.marks.setdefault(value.reason, ascii_lowercase[len(self.marks) % 26]),
            )
        placeholder = Cell(measure)
        self._entries[id(placeholder)] = PendingCell(placeholder, measure, value, with_fraction)
        return placeholder

    def _written(self, entry: PendingCell, places: int | None) -> Cell:
        _, measure, estimate, with_fraction = entry
        text, limits = (
            numbers.point(measure, estimate, places),
            numbers.interval(measure, estimate, places),
        )
        dagger = (
            f"\u00a0{DAGGER}" if limits and is_widened(self.results, estimate) else ""
        )  # or it reads as a digit
        if self.inline and estimate.p_value is None:
            cell = Cell(f"{text} ({limits}){dagger}" if limits else text)
        else:
            if with_fraction and estimate.fraction:
                text += f" ({numbers.fraction(estimate)})"
            p_value = "" if estimate.p_value is None else numbers.p_value(estimate.p_value)
            degrees = f"{found[1]} df" if (found := DEGREES.match(estimate.note)) else ""
            cell = Cell(text, "; ".join(filter(None, [limits + dagger, degrees, p_value])))
        if limits:
            self.bounded.add(cell)
        return cell

    def _filled_in(self, rows: list[Row]) -> list[Row]:
        """Write out the estimates, with one precision for each measure in each column."""
        columns: dict[tuple[int, str], list[PendingCell]] = defaultdict(list)
        for row in rows:
            for position, cell in enumerate(row.cells):
                if entry := self._entries.get(id(cell)):
                    columns[position, entry.measure].append(entry)
        written: dict[int, Cell] = {}
        for (_, measure), entries in columns.items():
            places = numbers.column_places(measure, [entry.estimate for entry in entries])
            written |= {id(entry.cell): self._written(entry, places) for entry in entries}
        return [
            row._replace(cells=[written.get(id(cell), cell) for cell in row.cells]) for row in rows
        ]

    def _remark(self, measure: str, estimate: Estimate) -> str:
        if estimate.note.startswith("the interval also holds"):
            return (
                f"where the interval of {MEASURES[measure].short} reaches infinity it goes on with the opposite sign, "
                "as the test may be at chance"
            )
        if degrees := DEGREES.match(estimate.note):  # these stand in the cell
            return estimate.note[degrees.end() :]
        has_some = any(entry.estimate.interval for entry in self._entries.values())
        lacking = "some estimates have no interval:" if has_some else "there are no intervals:"
        return estimate.note.replace("no interval:", lacking)

    def general(self) -> list[str]:
        """The notes of the estimates so far."""
        estimates = [(name, value) for name, value in self.shown if isinstance(value, Estimate)]
        remarks = dict.fromkeys(
            clause
            for name, estimate in estimates
            for clause in ADDED_CLAUSE.split(self._remark(name, estimate))
        )
        approximate = any(estimate.approximate and estimate.interval for _, estimate in estimates)
        notes = ["Intervals from published rates are approximate."] if approximate else []
        return notes + [_as_sentence(remark) for remark in remarks if remark]

    def _naming_intervals(self, heads: list[Cell], rows: list[Row]) -> list[Cell]:
        """Each column that holds intervals says so."""
        is_credible = any(
            isinstance(value, Estimate) and value.method == Method.POSTERIOR
            for _, value in self.shown
        )
        level = f"{naming.level(self.results)} {'CrI' if is_credible else 'CI'}"
        level = f"({level})" if self.inline else level
        held = {
            column for row in rows for column, cell in enumerate(row.cells) if cell in self.bounded
        }
        return [
            head._replace(below=" ".join(filter(None, [head.below, level])))
            if column in held
            else head
            for column, head in enumerate(heads)
        ]

    def _has_a_dagger(self) -> bool:
        return any(DAGGER in cell.text + cell.below for cell in self.bounded)

    def table(
        self, caption: str, heads: list[list[Cell]], rows: list[Row], remarks: Iterable[str]
    ) -> Table:
        """The table of the cells so far, with their footnotes. Empty remarks are left out."""
        rows = self._filled_in(rows)
        footnotes = {
            mark: _as_sentence(f"not estimable: {reason}") for reason, mark in self.marks.items()
        }
        heads = [*heads[:-1], self._naming_intervals(heads[-1], rows)]
        terms = glossary(
            self.results, " ".join(f"{cell.text} {cell.below}" for cell in heads[-1][1:])
        )
        widening = note_on_widening(self.results) if self._has_a_dagger() else ""
        notes = list(dict.fromkeys(filter(None, [*remarks, terms, widening])))
        return Table(caption, heads, rows, notes, footnotes=footnotes, shown=self.shown)


def _never_estimable(titles: Mapping[str, str], lines: Sequence[Line]) -> list[str]:
    """A note for each reason why these columns are dropped."""
    by_reason: dict[str, list[str]] = {}
    for name, title in titles.items():
        reasons = (
            value.reason
            for line in lines
            if isinstance(value := line.values.get(name), NotEstimable)
        )
        by_reason.setdefault("; or ".join(dict.fromkeys(reasons)), []).append(title)
    return [
        _as_sentence(
            f"{numbers.join(dropped)} {'are' if dropped[1:] else 'is'} not estimable: {reason}"
        )
        for reason, dropped in by_reason.items()
    ]


def unless_all_dashes(table: Table) -> Table:
    """Give a table in which nothing is estimable the sentence that is printed in its place."""
    reasons = [value.reason for _, value in table.shown if isinstance(value, NotEstimable)]
    if reasons and len(reasons) == len(table.shown):
        subject = table.caption.removesuffix(".")
        table.instead = (
            f"{subject}: not estimable, as {'; or as '.join(dict.fromkeys(reasons))}.".replace(
                "`", ""
            )
        )
    return table


def estimates(
    results: Results,
    caption: str,
    heads: Sequence[str],
    measures: Sequence[str] | dict[str, str],
    lines: Sequence[Line],
    *remarks: str,
    most: int = MOST_LINES,
    inline: bool = False,
    fractions: bool = True,
) -> list[Table]:
    """A table with a column for each measure that some line has, or none. A dict of measures gives their headings."""
    titles = (
        measures
        if isinstance(measures, dict)
        else {name: naming.short(results, name) for name in measures}
    )
    kept, notes = lines[:most], TableBuilder(results, inline)
    held = [name for name in titles if any(name in line.values for line in kept)]
    names = [name for name in held if any(estimate_in(line.values, name) for line in kept)] or held
    if not names:
        return []
    rows = []
    for line in kept:
        cells = [label if isinstance(label, Cell) else Cell(label) for label in line.labels]
        rows.append(
            (
                line.group,
                cells + [notes.cell(name, line.values.get(name), fractions) for name in names],
            )
        )
    dropped = _never_estimable({name: titles[name] for name in held if name not in names}, kept)
    beneath = [*remarks, *dropped, *notes.general(), cut_short(len(lines), most)]
    table = notes.table(
        caption, header(*heads, *(titles[name] for name in names)), grouped_rows(rows), beneath
    )
    has_counts = any(
        isinstance(label, Cell) and label.text.replace(",", "").isdigit()
        for label in kept[0].labels[1:]
    )
    return [table if has_counts else unless_all_dashes(table)]


def by_table(
    results: Results,
    caption: str,
    measures: Sequence[str] | dict[str, str],
    *remarks: str,
    tables: Sequence[TableResult] | None = None,
    fractions: bool = True,
) -> list[Table]:
    """Give a row to each test in each population. A large study's rows take one line each.

    A latent-class model has one accuracy for each test, so what follows from that alone has a table by test.
    """
    shown = results.tables if tables is None else tables
    titles = (
        measures
        if isinstance(measures, dict)
        else {name: naming.short(results, name) for name in measures}
    )
    by_test: list[Table] = []
    if results.latent and len(results.populations) > 1:
        of_tests = {name: title for name, title in titles.items() if name in FREE_OF_PREVALENCE}
        lines = [
            Line([table.names.test], results.values(table))
            for table in results.with_own_accuracy(shown)
        ]
        by_test = estimates(results, caption, ["Test"], of_tests, lines, *remarks)
        titles = {name: title for name, title in titles.items() if name not in of_tests}
    head, entries = naming.arranged(results, shown)
    lines = [Line([label], results.values(table), group) for group, label, table in entries]
    inline = len(lines) > MOST_IN_FULL and len(titles) <= MOST_INLINE
    options: dict[str, Any] = {"most": MOST_LISTED, "inline": inline, "fractions": fractions}
    return by_test + estimates(results, caption, [head], titles, lines, *remarks, **options)


def estimable(measures: Iterable[str], tables: Sequence[TableResult]) -> list[str]:
    """Those of the measures that at least one of the tables has."""
    return [name for name in measures if any(table.estimate(name) for table in tables)]


OUTCOMES = {
    "Cases found": "#003d66",
    "Cases missed": "#d55e00",
    "False alarms": "#74b6e0",
    "Correctly cleared": "#dfe3e7",
}
