"""This module opens any data file as a `Sheet`: a header, with rows of text under it.

It is the one way in for delimited text, workbooks, statistical files and DataFrames.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from dxreport.study import limits
from dxreport.study.files.annotations import Merge, NumberFormat
from dxreport.study.files.delimited import (
    DELIMITERS,
    DataRow,
    Dialect,
    declared_delimiter,
    has_more_lines,
    read_rows,
)
from dxreport.study.files.formats import Format, identify_format
from dxreport.study.files.frames import frame_digest, frame_rows
from dxreport.study.files.header import Header
from dxreport.study.files.header_search import HeaderScorer, find_header
from dxreport.study.files.source import Source, check_size, detect_encoding, file_sha256
from dxreport.study.files.statistical import GUESSED_ENCODING, Coding, read_statistical
from dxreport.study.files.workbook import WORKBOOK_FORMATS, Workbook
from dxreport.study.problems import (
    Log,
    Place,
    WarningCode,
    format_line_numbers,
    quoted,
    quoted_list,
    single_error,
    suggest_name,
)
from dxreport.study.spec.file_options import NamedFile
from dxreport.study.values import DecimalMark, clean_label, is_number

if TYPE_CHECKING:
    import pandas as pd

# The header is looked for among so many rows.
HEADER_WITHIN = 50
# These bound the first rows of data, from which the kind of each column is judged.
MAX_SAMPLE_ROWS = 1000
MAX_SAMPLE_CELLS = 200_000
# A worksheet whose header has this score could hold the table, even if another scores higher.
RIVAL_SHEET_SCORE = 4

# Each call starts again at the top of the file, and yields every row that is not blank.
RowReader: TypeAlias = Callable[[], Iterator[DataRow]]


class WantedTable(NamedTuple):
    """A `WantedTable` record describes the table that a caller expects to find in a data file."""

    score_header: HeaderScorer  # how many wanted columns a row would name if it were the header
    enough_score: int  # if one row scores this, no header of two rows is tried
    max_rows: int  # the limit on the number of rows
    noun: str  # what the rows are, for the message about too many
    needs_formats: bool = False  # whether it matters how a workbook displays its numbers
    remedy: str = "Split the study"  # what to do about too many rows
    missing: Sequence[str] = ()  # the codes that the study says stand for no value


@dataclass
class Sheet:
    """A `Sheet` is the table in a data file of any format. Its rows are read on demand."""

    source: Source
    all_rows: RowReader  # including the header and anything above it
    header: DataRow
    rows_above: list[DataRow] = field(default_factory=list)
    lower_names: list[str] = field(
        default_factory=list
    )  # the second row of a header that takes two
    decimal_mark: DecimalMark | None = None  # the decimal mark, if the user gave one

    # Only a text file has this.
    dialect: Dialect | None = None

    # Only a workbook has these: the formats by (line, column index), and how many cells of each
    # column show a percentage.
    formats: dict[tuple[int, int], NumberFormat] = field(default_factory=dict)
    percentages: Counter[int] = field(default_factory=Counter)

    # Only a statistical file has these: the value labels by column index, and the columns with
    # bytes that are not in the file's own encoding.
    codings: dict[int, Coding] = field(default_factory=dict)
    misencoded_columns: set[int] = field(default_factory=set)

    def rows(self) -> Iterator[DataRow]:
        """Return a new iterator over the rows below the header that are not blank."""
        return (row for row in self.all_rows() if row.line > self.header.line)

    @cached_property
    def first_rows(self) -> list[DataRow]:
        """Return the first rows below the header, from which the kind of each column is judged."""
        rows_within_cell_limit = MAX_SAMPLE_CELLS // len(self.header.cells)
        row_count = min(max(rows_within_cell_limit, HEADER_WITHIN), MAX_SAMPLE_ROWS)
        return list(islice(self.rows(), row_count))

    @cached_property
    def header_index(self) -> Header:
        """Return the index in which to look up a column by its header or position."""
        return Header(self.header.cells, self.lower_names)

    @property
    def header_rows(self) -> tuple[list[str], list[str]]:
        """Return the headers, and the second row of a header that takes two or else no names."""
        return self.header.cells, self.lower_names

    def place(self, line: int) -> Place:
        """Return the location of a line of this file, for a message. Line 0 is the whole file."""
        return Place(self.source.name, line)

    def displayed_cell(self, row: DataRow, column: int) -> str:
        """Return a cell with any % sign and final zeros that a workbook displays it with."""
        text = row.cell(column)
        number_format = self.formats.get((row.line, column))
        if number_format is None or not is_number(text):
            return text
        # Final zeros matter only in a proportion, and 1.200 could pass for 1,200.
        if number_format.shows_percent_sign or abs(float(text)) < 1:
            return number_format.display(text)
        return text

    @property
    def header_is_data(self) -> bool:
        """Tell whether the header may really be a person's row, which no message may quote.

        It may be if one of its cells is a number, or recurs further down its column.
        """
        for column, cell in enumerate(self.header.cells):
            if not cell:
                continue
            if is_number(cell) or any(row.cell(column) == cell for row in self.first_rows):
                return True
        return False

    @property
    def doubtful_separators(self) -> str:
        """Return the characters that could be a decimal mark or a thousands separator in this file.

        The point in 1.204 is ambiguous anywhere. Semicolons go with decimal commas, so in a file
        that they delimit, 1,204 is ambiguous too.
        """
        if self.dialect and self.dialect.delimiter == ";":
            return ".,"
        return "."

    def warn_of_guessed_text(self, used_columns: Iterable[int], log: Log) -> None:
        """Warn if the encoding of some text in these columns of a statistical file was guessed.

        A stray byte in any other column changes nothing.
        """
        columns = sorted(self.misencoded_columns.intersection(used_columns))
        if not columns:
            return
        headers = [self.header.cell(column) for column in columns]
        message = (
            f"some text in {quoted_list(headers)} is not in the file's own encoding, and "
            f"was read as {GUESSED_ENCODING}. Name the right one with --encoding"
        )
        log.warn(WarningCode.ENCODING_GUESSED, Place(self.source.name), message)


class _CandidateSheet(NamedTuple):
    """A `_CandidateSheet` is the table that one delimiter, or one worksheet, would give."""

    name: str  # the delimiter, or the name of the worksheet
    sheet: Sheet
    score: int  # of its header
    regular_rows: int  # as in `HeaderChoice`

    @property
    def merit(self) -> tuple[int, bool, int]:
        """Return a key to sort candidates by, which is greater for a more convincing table."""
        is_table = self.score > 0 or self.regular_rows > 1
        # Spaces also follow other delimiters, so where both give a table, the other is meant.
        is_table_without_spaces = is_table and self.name != " "
        return self.score, is_table_without_spaces, self.regular_rows


def _rank_candidates(
    source: Source,
    readers: dict[str, RowReader],
    wanted: WantedTable,
    merges: dict[str, list[Merge]],
) -> list[_CandidateSheet]:
    """Return the table that each reader finds, the best first. Refuse a file with no rows."""
    candidates = []
    for name, read in readers.items():
        first_rows = list(islice(read(), HEADER_WITHIN))
        if not first_rows:
            continue
        # A workbook adds a sheet's merges only when its rows are read, so this must come second.
        sheet_merges = merges.get(name, ())
        choice = find_header(first_rows, wanted.score_header, wanted.enough_score, sheet_merges)
        sheet = Sheet(source, read, choice.header, choice.rows_above, choice.lower_names)
        candidates.append(_CandidateSheet(name, sheet, choice.score, choice.regular_rows))
    if not candidates:
        message = "the file is empty. Give a header line, then a line for each row"
        raise single_error(Place(source.name), message)
    return sorted(candidates, key=lambda candidate: candidate.merit, reverse=True)


def _open_text(
    path: Path, source: Source, options: NamedFile, wanted: WantedTable, log: Log
) -> Sheet:
    """Open delimited text, working out its encoding and its delimiter."""
    place = Place(source.name)
    if has_more_lines(path, wanted.max_rows + limits.BLANK_LINES):
        message = (
            f"the file is over the limit of {wanted.max_rows:,} {wanted.noun}. {wanted.remedy}"
        )
        raise single_error(place, message)

    encoding = detect_encoding(path, place, options.encoding, log)
    stated = options.encoding
    if stated and stated != encoding and not stated.lower().startswith("utf"):
        message = f"`encoding` has no effect, as the file marks itself as {encoding}"
        log.advise(options.place_of("encoding"), message)

    declared = declared_delimiter(path, encoding)
    delimiters = [declared] if declared else list(DELIMITERS)
    trial_readers: dict[str, RowReader] = {}
    for delimiter in delimiters:
        dialect = Dialect(path, source.name, encoding, delimiter)
        trial_readers[delimiter] = partial(read_rows, dialect, strict=False)
    best = _rank_candidates(source, trial_readers, wanted, merges={})[0]

    sheet = best.sheet
    sheet.dialect = Dialect(path, source.name, encoding, delimiter=best.name)
    sheet.all_rows = partial(read_rows, sheet.dialect, strict=True)
    encoding_name = encoding.upper().removesuffix("-SIG")
    delimiter_name = DELIMITERS.get(best.name, quoted(best.name))
    source.reading_notes.append(f"Text in {encoding_name}, separated by {delimiter_name}.")
    if _has_unheaded_row_names(sheet):
        sheet.header.cells.insert(0, "")
    return sheet


def _has_unheaded_row_names(sheet: Sheet) -> bool:
    """Tell whether the rows start with a name for which the header has no cell, even a blank one.

    R's write.table writes row names so, which would shift every other column by one.
    """
    rows = list(islice(sheet.rows(), HEADER_WITHIN))
    if not rows:
        return False
    for row in rows:
        if len(row.cells) != len(sheet.header.cells) + 1 or not row.cells[-1]:
            return False

    first_cells = [row.cells[0] for row in rows]
    row_numbers = [str(number) for number in range(1, len(rows) + 1)]
    if len(rows) > 1 and first_cells == row_numbers:
        return True
    # R puts its headers and its row names in quotes.
    if not all(row.starts_quoted for row in [sheet.header, *rows]):
        return False
    if "".join(first_cells).isdigit():
        return True
    return all(cell.isdigit() for row in rows for cell in row.cells[1:])


def _choose_worksheet(
    book: Workbook, source: Source, options: NamedFile, wanted: WantedTable
) -> _CandidateSheet:
    """Return the worksheet that the user named, or else the only visible one that could be meant.

    Refuse the workbook if there is no sheet of that name, or if several could hold the table.
    """
    place = Place(source.name)
    names = book.visible_sheet_names
    if options.sheet:
        requested = options.sheet.casefold()
        names = [name for name in book.sheet_names if clean_label(name).casefold() == requested]
        if not names:
            hint = suggest_name(options.sheet, book.sheet_names)
            raise single_error(place, f"there is no sheet {quoted(options.sheet)}. {hint}")

    readers: dict[str, RowReader] = {name: partial(book.rows, name) for name in names}
    candidates = _rank_candidates(source, readers, wanted, book.merges)
    best = candidates[0]
    rival_score = min(best.score, RIVAL_SHEET_SCORE)
    rivals = [candidate.name for candidate in candidates if candidate.score >= rival_score]
    if len(rivals) > 1:
        message = (
            f"several sheets could hold the table: {quoted_list(rivals)}. "
            "Choose one with --sheet, or `sheet:`"
        )
        raise single_error(place, message)
    return best


def _open_workbook(
    path: Path, source: Source, file_format: Format, options: NamedFile, wanted: WantedTable
) -> Sheet:
    """Open the worksheet that holds the table in an XLSX, XLS or ODS workbook."""
    book = Workbook(path, Place(source.name), file_format, wanted.needs_formats)
    chosen = _choose_worksheet(book, source, options, wanted)
    source.reading_notes.append(f"Workbook, sheet {quoted(chosen.name)}.")
    if file_format == Format.XLS:
        source.reading_notes.append("In an XLS file, an error such as #DIV/0! is read as a blank.")

    annotations = book.annotations(chosen.name)
    sheet = chosen.sheet
    sheet.formats = annotations.formats
    sheet.percentages = annotations.percentages
    hidden_lines = annotations.hidden_lines
    if hidden_lines:
        hidden_data = [row.line for row in sheet.rows() if row.line in hidden_lines]
        if hidden_data:
            note = (
                "Hidden in the workbook, but read like the rest: "
                f"{format_line_numbers(hidden_data)}."
            )
            source.reading_notes.append(note)
    return sheet


def _open_statistical(
    path: Path, source: Source, file_format: Format, options: NamedFile, wanted: WantedTable
) -> Sheet:
    """Open an SPSS, Stata or SAS file, with its value labels in place of their codes."""
    missing = list(wanted.missing)
    data = read_statistical(path, Place(source.name), file_format, options.encoding, missing)
    sheet = _wrap_frame(source, data.frame, data.codings)
    sheet.misencoded_columns = data.misencoded_columns
    source.reading_notes.append(f"{file_format} file. Its first row of data is called line 2.")
    return sheet


def _describe_header_position(sheet: Sheet) -> None:
    """Add notes on the reading if the header takes two rows, or has other rows above it."""
    first_line = sheet.header.line
    if sheet.lower_names:
        first_line -= 1
        sheet.source.reading_notes.append(
            f"The header takes lines {first_line} and {sheet.header.line}."
        )
    if sheet.rows_above:
        note = f"The table starts on line {first_line}; what is above it was not read as data."
        sheet.source.reading_notes.append(note)


def open_sheet(path: Path, name: str, options: NamedFile, wanted: WantedTable, log: Log) -> Sheet:
    """Open a data file of any format and find its header. Messages call the file `name`."""
    place = Place(name)
    too_large = "the data file is over the limit of 1 GB. Keep only the columns that are used"
    check_size(path, place, limits.DATA_BYTES, too_large)
    source = Source(name, sha256="", path=path)
    file_format = identify_format(path, place)
    if file_format in WORKBOOK_FORMATS:
        sheet = _open_workbook(path, source, file_format, options, wanted)
        if options.encoding:
            message = "`encoding` has no effect, as a workbook names its own"
            log.advise(options.place_of("encoding"), message)
    elif options.sheet:
        message = f"a {file_format} file has no sheet {quoted(options.sheet)}. Leave the sheet out"
        raise single_error(place, message)
    elif file_format == Format.TEXT:
        sheet = _open_text(path, source, options, wanted, log)
    else:
        sheet = _open_statistical(path, source, file_format, options, wanted)
    source.sha256 = file_sha256(path)
    sheet.decimal_mark = options.decimal
    _describe_header_position(sheet)
    return sheet


def _wrap_frame(source: Source, frame: "pd.DataFrame", codings: dict[int, Coding]) -> Sheet:
    """Return a sheet whose header is a frame's column names, and whose codes read as labels."""
    replacements = {column: coding.text_by_code for column, coding in codings.items()}

    def filled_rows() -> Iterator[DataRow]:
        """Return a new iterator over the frame's rows that are not blank."""
        return (row for row in frame_rows(frame, replacements) if any(row.cells))

    header = next(frame_rows(frame, replacements))
    return Sheet(source, filled_rows, header, codings=codings)


def frame_sheet(frame: "pd.DataFrame", options: NamedFile) -> Sheet:
    """Return a DataFrame as a sheet. Its index becomes a column, unless it only numbers rows."""
    index_is_named = any(frame.index.names)
    index_is_integers = frame.index.dtype.kind in "iu"
    if index_is_named or not index_is_integers:
        frame = frame.reset_index(allow_duplicates=True)
    source = Source("DataFrame", frame_digest(frame), path=None)
    sheet = _wrap_frame(source, frame, codings={})
    sheet.decimal_mark = options.decimal
    return sheet
