"""This module writes estimates into the cells of a printed table, and gathers the table's notes."""

import re
from collections import defaultdict
from collections.abc import Iterable
from string import ascii_lowercase
from typing import NamedTuple

from dxreport.analysis.core.contrasts import FLATTERED, SELECTED
from dxreport.analysis.known_measures import MEASURES
from dxreport.analysis.results import Results
from dxreport.report import naming, numbers
from dxreport.report.document import Cell, Row, Shown, Table
from dxreport.report.rounding import column_places
from dxreport.stats.estimate import Estimate, Method, NotEstimable, Value

ABSENT = "–"  # stands in a cell that has no estimate
DAGGER = "†"  # marks an interval that was widened for small counts

# A note on an estimate may end in clauses that many estimates share, and each is printed once. This
# matches the semicolon before such a clause.
BEFORE_SHARED_CLAUSE = re.compile(f"; (?={re.escape(SELECTED)}|{re.escape(FLATTERED)})")
# This matches the start of a note like "2 and 14 degrees of freedom; …", and captures "2 and 14".
DEGREES_OF_FREEDOM = re.compile(r"([\d., and]+?) degrees? of freedom(; )?")

# The measures whose short names are spelt out beneath a table that has them as headings.
ABBREVIATED_MEASURES = (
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


def is_widened(results: Results, value: Value | None) -> bool:
    """Tell whether a result's interval was widened because it rests on small counts."""
    return isinstance(value, Estimate) and value.is_fragile and results.study.analysis.widen


def note_on_widening(results: Results) -> str:
    """Return the note that explains the dagger beside a widened interval."""
    how = "; the methods say how" if results.study.report.shows("methods") else ""
    return f"{DAGGER} Widened for small counts{how}."


def as_sentence(clause: str) -> str:
    """Return a clause with a capital and a full stop, and without backticks around any key."""
    return clause[:1].upper() + clause[1:].replace("`", "") + "."


def _glossary(results: Results, headings: str) -> str:
    """Return a note that spells out the headings' abbreviations, or "" if there are none."""
    meanings = {MEASURES[name].short: MEASURES[name].phrase for name in ABBREVIATED_MEASURES}
    meanings["CrI"] = "credible interval"
    meanings["AUC"] = "area under the ROC curve"
    if results.plan.binary_auc_name == "AUC":
        meanings["AUC"] += " of a binary result, (1 + J)/2"

    entries = []
    for term in sorted(meanings):
        as_whole_word = rf"(?<!\w){re.escape(term)}(?!\w)"
        if re.search(as_whole_word, headings):
            entries.append(f"{term}, {meanings[term]}")
    return "; ".join(entries) + "." if entries else ""


class PendingCell(NamedTuple):
    """A `PendingCell` holds an estimate that cannot be rounded until its whole column is known."""

    placeholder: Cell  # what stands in its row meanwhile
    measure: str
    estimate: Estimate
    with_fraction: bool  # whether n/N is printed beside it


class TableBuilder:
    """A `TableBuilder` formats one table's estimates, and gathers what must be said about them.

    Call `cell` for each estimate, put those cells in rows, and give the rows to `table`. An
    interval stands beneath its estimate or, if `inline` is true, beside it.
    """

    def __init__(self, results: Results, inline: bool = False) -> None:
        self.results = results
        self.inline = inline
        self.shown: Shown = []
        self.cells_with_intervals: set[Cell] = set()  # the cells that hold an interval
        self._footnote_letters: dict[str, str] = {}  # by the reason why a result is not estimable
        # These are kept by the `id` of the placeholder, since two placeholders may be equal.
        self._pending: dict[int, PendingCell] = {}

    def cell(self, measure: str, value: Value | None, with_fraction: bool = False) -> Cell:
        """Return the cell for a result, and record it so that the notes and the methods cover it.

        None gives a dash, and a result that is not estimable a dash with a footnote. An estimate
        gives a placeholder, which must reach `table` as the same object in order to be filled in.
        """
        if value is None:
            return Cell(ABSENT)
        self.shown.append((measure, value))
        if isinstance(value, NotEstimable):
            next_letter = ascii_lowercase[len(self._footnote_letters) % len(ascii_lowercase)]
            letter = self._footnote_letters.setdefault(value.reason, next_letter)
            return Cell(ABSENT, mark=letter)
        placeholder = Cell(measure)
        self._pending[id(placeholder)] = PendingCell(placeholder, measure, value, with_fraction)
        return placeholder

    def notes_on_estimates(self) -> list[str]:
        """Return the notes that the estimates so far carry, as sentences and each only once."""
        is_approximate = False
        clauses = []
        for measure, value in self.shown:
            if not isinstance(value, Estimate):
                continue
            if value.approximate and value.interval:
                is_approximate = True
            clauses += BEFORE_SHARED_CLAUSE.split(self._reword_note(measure, value))

        notes = [as_sentence(clause) for clause in dict.fromkeys(clauses) if clause]
        if is_approximate:
            notes.insert(0, "Intervals from published rates are approximate.")
        return notes

    def table(
        self, caption: str, heads: list[list[Cell]], rows: list[Row], remarks: Iterable[str]
    ) -> Table:
        """Return the finished table, with its estimates written out and its footnotes.

        Its notes are the `remarks`, less any that are empty or repeated, and then what explains its
        abbreviations and daggers.
        """
        rows = self._fill_in_estimates(rows)
        footnotes = {}
        for reason, letter in self._footnote_letters.items():
            footnotes[letter] = as_sentence(f"not estimable: {reason}")

        column_heads = self._add_level_to_heads(heads[-1], rows)
        headings = " ".join(f"{cell.text} {cell.below}" for cell in column_heads[1:])
        notes = [*remarks, _glossary(self.results, headings)]
        if any(DAGGER in cell.text + cell.below for cell in self.cells_with_intervals):
            notes.append(note_on_widening(self.results))
        notes = [note for note in dict.fromkeys(notes) if note]

        header = [*heads[:-1], column_heads]
        return Table(caption, header, rows, notes, footnotes=footnotes, shown=self.shown)

    def _write_cell(self, pending: PendingCell, places: int | None) -> Cell:
        """Return the cell that shows an estimate with these decimal places."""
        _, measure, estimate, with_fraction = pending
        text = numbers.write_estimate(measure, estimate, places)
        limits = numbers.write_interval(measure, estimate, places)
        dagger = ""
        if limits and is_widened(self.results, estimate):
            dagger = f"\u00a0{DAGGER}"  # Without the space it reads as a digit.

        if self.inline and estimate.p_value is None:
            if limits:
                text += f" ({limits}){dagger}"
            cell = Cell(text)
        else:
            if with_fraction and estimate.fraction:
                text += f" ({numbers.write_fraction(estimate)})"
            details = []
            if limits:
                details.append(limits + dagger)
            if degrees := DEGREES_OF_FREEDOM.match(estimate.note):
                details.append(f"{degrees[1]} df")
            if estimate.p_value is not None:
                details.append(numbers.write_p_value(estimate.p_value))
            cell = Cell(text, below="; ".join(details))

        if limits:
            self.cells_with_intervals.add(cell)
        return cell

    def _fill_in_estimates(self, rows: list[Row]) -> list[Row]:
        """Return the rows with their estimates written, one precision to a measure in a column."""
        by_column_and_measure: dict[tuple[int, str], list[PendingCell]] = defaultdict(list)
        for row in rows:
            for column, cell in enumerate(row.cells):
                if pending := self._pending.get(id(cell)):
                    by_column_and_measure[column, pending.measure].append(pending)

        written: dict[int, Cell] = {}
        for (_, measure), group in by_column_and_measure.items():
            places = column_places(measure, [pending.estimate for pending in group])
            for pending in group:
                written[id(pending.placeholder)] = self._write_cell(pending, places)

        filled_rows = []
        for row in rows:
            cells = [written.get(id(cell), cell) for cell in row.cells]
            filled_rows.append(row._replace(cells=cells))
        return filled_rows

    def _reword_note(self, measure: str, estimate: Estimate) -> str:
        """Return an estimate's note as it should read beneath the whole table. It may be empty."""
        if estimate.note.startswith("the interval also holds"):
            return (
                f"where the interval of {MEASURES[measure].short} reaches infinity it goes on with "
                "the opposite sign, as the test may be at chance"
            )
        if degrees := DEGREES_OF_FREEDOM.match(estimate.note):  # These stand in the cell.
            return estimate.note[degrees.end() :]
        if any(pending.estimate.interval for pending in self._pending.values()):
            return estimate.note.replace("no interval:", "some estimates have no interval:")
        return estimate.note.replace("no interval:", "there are no intervals:")

    def _add_level_to_heads(self, heads: list[Cell], rows: list[Row]) -> list[Cell]:
        """Return the heads with such words as "95% CI" under each whose column holds intervals."""
        methods = {value.method for _, value in self.shown if isinstance(value, Estimate)}
        kind = "CrI" if Method.POSTERIOR in methods else "CI"
        level = f"{naming.confidence_label(self.results)} {kind}"
        if self.inline:
            level = f"({level})"

        columns_with_intervals = set()
        for row in rows:
            for column, cell in enumerate(row.cells):
                if cell in self.cells_with_intervals:
                    columns_with_intervals.add(column)

        new_heads = []
        for column, head in enumerate(heads):
            if column in columns_with_intervals:
                below = f"{head.below} {level}" if head.below else level
                head = head._replace(below=below)
            new_heads.append(head)
        return new_heads
