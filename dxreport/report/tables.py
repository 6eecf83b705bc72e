"""Tables of estimates with their notes, which most sections share."""

import re
from collections.abc import Iterable, Mapping, Sequence
from string import ascii_lowercase
from typing import NamedTuple

from dxreport.analysis.core.table import TableResult, Values, estimate_in
from dxreport.analysis.results import Results
from dxreport.analysis.run import MEASURES
from dxreport.analysis.size import MOST_IN_FULL, MOST_LISTED
from dxreport.report import naming, numbers
from dxreport.report.document import Cell, Row, Shown, Table
from dxreport.stats.estimate import Estimate, Method, NotEstimable, Value

MOST_LINES = 120  # in any table but those that name every population
ABSENT = "–"
SPELT_OUT = ("ppv", "npv", "mrs", "nntest", "lr_positive", "lr_negative", "youden", "ppa", "npa", "opa", "ccc", "cv")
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
    terms = {MEASURES[name].short: MEASURES[name].phrase for name in SPELT_OUT} | {"CrI": "credible interval"}
    binary = results.plan.binary_auc == "AUC"
    terms["AUC"] = "area under the ROC curve" + (" of a binary result, (1 + J)/2" if binary else "")
    used = sorted(term for term in terms if re.search(rf"(?<!\w){re.escape(term)}(?!\w)", headings))
    return "; ".join(f"{term}, {terms[term]}" for term in used) + "." if used else ""


def cut_short(count: int, most: int = MOST_LINES) -> str:
    """The note for a table that has more rows than are shown, or nothing."""
    return f"The first {most:,} of {count:,} rows are shown; results.csv holds every estimate." if count > most else ""


def _as_sentence(clause: str) -> str:
    return clause[:1].upper() + clause[1:].replace("`", "") + "."


class Notes:
    """Formats a table's estimates, and gathers what must be said above and beneath them."""

    def __init__(self, results: Results, inline: bool = False) -> None:
        self.results, self.inline = results, inline
        self.shown: Shown = []
        self.marks: dict[str, str] = {}
        self.bounded: set[Cell] = set()  # the cells that hold an interval

    def cell(self, measure: str, value: Value | None, with_fraction: bool = False) -> Cell:
        """Also records the value, so that the notes and the methods cover what the table shows."""
        if value is None:
            return Cell(ABSENT)
        self.shown.append((measure, value))
        if isinstance(value, NotEstimable):
            return Cell(ABSENT, mark=self.marks.setdefault(value.reason, ascii_lowercase[len(self.marks) % 26]))
        text, limits = numbers.point(measure, value), numbers.interval(measure, value)
        if self.inline and value.p_value is None:
            cell = Cell(numbers.with_interval(measure, value))
        else:
            if with_fraction and value.fraction:
                text += f" ({numbers.fraction(value)})"
            p_value = "" if value.p_value is None else numbers.p_value(value.p_value)
            cell = Cell(text, "; ".join(filter(None, [limits, p_value])))
        if limits:
            self.bounded.add(cell)
        return cell

    def _remark(self, measure: str, estimate: Estimate) -> str:
        if estimate.note.startswith("the interval also holds"):
            return (
                f"where the interval of {MEASURES[measure].short} reaches infinity it goes on with the opposite sign, "
                "as the test may be at chance"
            )
        lacking = "some estimates have no interval:" if self.bounded else "there are no intervals:"
        return estimate.note.replace("no interval:", lacking)

    def general(self) -> list[str]:
        """The notes of the estimates so far."""
        estimates = [(name, value) for name, value in self.shown if isinstance(value, Estimate)]
        remarks = dict.fromkeys(self._remark(name, estimate) for name, estimate in estimates)
        approximate = any(estimate.approximate and estimate.interval for _, estimate in estimates)
        notes = ["Intervals from published rates are approximate."] if approximate else []
        return notes + [_as_sentence(remark) for remark in remarks if remark]

    def _naming_intervals(self, heads: list[Cell], rows: list[Row]) -> list[Cell]:
        """Each column that holds intervals says so."""
        is_credible = any(isinstance(value, Estimate) and value.method == Method.POSTERIOR for _, value in self.shown)
        level = f"{naming.level(self.results)} {'CrI' if is_credible else 'CI'}"
        level = f"({level})" if self.inline else level
        held = {column for row in rows for column, cell in enumerate(row.cells) if cell in self.bounded}
        return [
            head._replace(below=" ".join(filter(None, [head.below, level]))) if column in held else head
            for column, head in enumerate(heads)
        ]

    def table(self, caption: str, heads: list[list[Cell]], rows: list[Row], remarks: Iterable[str]) -> Table:
        """The table of the cells so far, with their footnotes. Empty remarks are left out."""
        footnotes = {mark: _as_sentence(f"not estimable: {reason}") for reason, mark in self.marks.items()}
        heads = [*heads[:-1], self._naming_intervals(heads[-1], rows)]
        terms = glossary(self.results, " ".join(f"{cell.text} {cell.below}" for cell in heads[-1][1:]))
        notes = list(filter(None, [*remarks, terms]))
        return Table(caption, heads, rows, notes, footnotes=footnotes, shown=self.shown)


def _never_estimable(titles: Mapping[str, str], lines: Sequence[Line]) -> list[str]:
    """A note for each reason why these columns are dropped."""
    by_reason: dict[str, list[str]] = {}
    for name, title in titles.items():
        reasons = (value.reason for line in lines if isinstance(value := line.values.get(name), NotEstimable))
        by_reason.setdefault("; or ".join(dict.fromkeys(reasons)), []).append(title)
    return [
        _as_sentence(f"{numbers.join(dropped)} {'are' if dropped[1:] else 'is'} not estimable: {reason}")
        for reason, dropped in by_reason.items()
    ]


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
    titles = measures if isinstance(measures, dict) else {name: naming.short(results, name) for name in measures}
    kept, notes = lines[:most], Notes(results, inline)
    held = [name for name in titles if any(name in line.values for line in kept)]
    names = [name for name in held if any(estimate_in(line.values, name) for line in kept)] or held
    if not names:
        return []
    rows = []
    for line in kept:
        cells = [label if isinstance(label, Cell) else Cell(label) for label in line.labels]
        rows.append((line.group, cells + [notes.cell(name, line.values.get(name), fractions) for name in names]))
    dropped = _never_estimable({name: titles[name] for name in held if name not in names}, kept)
    beneath = [*remarks, *dropped, *notes.general(), cut_short(len(lines), most)]
    return [notes.table(caption, header(*heads, *(titles[name] for name in names)), grouped_rows(rows), beneath)]


def by_table(
    results: Results,
    caption: str,
    measures: Sequence[str] | dict[str, str],
    *remarks: str,
    tables: Sequence[TableResult] | None = None,
    fractions: bool = True,
) -> list[Table]:
    """A row for each test in each population. A large study's rows take one line each."""
    head, entries = naming.arranged(results, results.tables if tables is None else tables)
    lines = [Line([label], results.values(table), group) for group, label, table in entries]
    inline = results.plan.summarised and len(lines) > MOST_IN_FULL
    return estimates(
        results, caption, [head], measures, lines, *remarks, most=MOST_LISTED, inline=inline, fractions=fractions
    )


def estimable(measures: Iterable[str], tables: Sequence[TableResult]) -> list[str]:
    """Those of the measures that at least one of the tables has."""
    return [name for name in measures if any(table.estimate(name) for table in tables)]
