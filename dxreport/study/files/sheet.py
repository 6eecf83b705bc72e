"""The one reader of data files: finds the table in delimited text, a workbook, a statistical file or a DataFrame."""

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
    Dialect,
    Row,
    declared_delimiter,
    has_more_lines,
    read_rows,
)
from dxreport.study.files.formats import Format, identify
from dxreport.study.files.frames import frame_digest, frame_rows
from dxreport.study.files.header import Header, could_be_one_header, has_spanning_titles, joined
from dxreport.study.files.source import Source, check_size, detect_encoding, digest
from dxreport.study.files.statistical import GUESSED_ENCODING, Coding, read_statistical
from dxreport.study.files.workbook import WORKBOOKS, Workbook
from dxreport.study.problems import (
    Log,
    Place,
    WarningCode,
    line_list,
    quoted,
    quoted_list,
    refusal,
    suggestion,
)
from dxreport.study.spec.data_files import DataFile, Participants
from dxreport.study.values import DecimalMark, is_number, label

if TYPE_CHECKING:
    import pandas as pd

HEADER_WITHIN = 50
FEW_LINES = 10  # within which a header of two rows starts, unless one of them would do alone
HEAD_ROWS, HEAD_CELLS = 1000, 200_000

Recogniser: TypeAlias = Callable[
    [Sequence[str]], int
]  # how many wanted columns a row would name as the header
RowReader: TypeAlias = Callable[[], Iterator[Row]]


class Wanted(NamedTuple):
    """What the reader of a file is looking for."""

    recognise: Recogniser
    enough: int  # what one row must score for no header of two rows to be tried
    most: int  # rows
    noun: str  # what the rows are
    formats: bool = False  # whether it matters how a workbook shows its numbers
    remedy: str = "Split the study"  # for too many rows


@dataclass
class Sheet:
    source: Source
    read: RowReader  # every row that is not blank, from the top of the file
    header: Row
    above: list[Row] = field(default_factory=list)
    dialect: Dialect | None = None
    mark: DecimalMark | None = None
    formats: dict[tuple[int, int], NumberFormat] = field(default_factory=dict)  # by line and column
    percentages: Counter[int] = field(
        default_factory=Counter
    )  # how many cells of each column show one
    lower: list[str] = field(default_factory=list)  # the second row of a header that takes two
    codings: dict[int, Coding] = field(default_factory=dict)  # of a statistical file's columns
    guessed: set[int] = field(
        default_factory=set
    )  # its columns with bytes that are not in its own encoding

    @cached_property
    def names(self) -> Header:
        return Header(self.header.cells, self.lower)

    def shown(self, row: Row, column: int) -> str:
        """The cell, with the % sign and the final zeros that a workbook shows it with."""
        text, number_format = row.cell(column), self.formats.get((row.line, column))
        if number_format is None or not is_number(text):
            return text
        # Only a share gains from its zeros, and 1.200 could pass for 1,200.
        return number_format.show(text) if number_format.percent or abs(float(text)) < 1 else text

    @cached_property
    def head(self) -> list[Row]:
        """The first rows, from which the kind of each column is judged."""
        most = min(max(HEAD_CELLS // len(self.header.cells), HEADER_WITHIN), HEAD_ROWS)
        return list(islice(self.rows(), most))

    @property
    def header_is_data(self) -> bool:
        """Whether the first row may be somebody's own, which no message may quote."""
        cells = [(column, cell) for column, cell in enumerate(self.header.cells) if cell]
        return any(
            is_number(cell) or any(row.cell(column) == cell for row in self.head)
            for column, cell in cells
        )

    def warn_of_guessed_text(self, used: Iterable[int], log: Log) -> None:
        """Warn of a stray byte only in a column that is used, since in any other it changes nothing."""
        if columns := sorted(self.guessed.intersection(used)):
            message = (
                f"some text in {quoted_list(map(self.header.cell, columns))} is not in the file's own encoding, and "
                f"was read as {GUESSED_ENCODING}. Name the right one with --encoding"
            )
            log.warn(WarningCode.ENCODING_GUESSED, Place(self.source.name), message)

    def place(self, line: int) -> Place:
        return Place(self.source.name, line)

    @property
    def doubtful_separators(self) -> str:
        """Semicolons go with decimal commas, so there 1,204 is as doubtful as 1.204 is anywhere."""
        return ".," if self.dialect and self.dialect.delimiter == ";" else "."

    def rows(self) -> Iterator[Row]:
        return (row for row in self.read() if row.line > self.header.line)


def _find_header(head: list[Row], recognise: Recogniser) -> tuple[tuple[int, int], int]:
    """How well these rows make a table, and which of them is its header."""
    scores = [recognise(row.cells) for row in head]
    widths = [sum(map(bool, row.cells)) for row in head]
    usual = max(widths, key=lambda width: (width > 1, widths.count(width), width))
    regular = widths.count(usual) if usual > 1 else 0
    if max(scores) > 0:
        return (max(scores), regular), scores.index(max(scores))
    return (0, regular), next(
        index for index, width in enumerate(widths) if width >= usual - 1 and width >= min(usual, 2)
    )


def _over_two_rows(
    head: list[Row], single: int, wanted: Wanted, merges: Sequence[Merge]
) -> tuple[int, int] | None:
    """The score and the position of the upper of two rows that make a better header than the one at `single`."""
    best, found = wanted.recognise(head[single].cells), None
    for at in range(len(head) - 1 if best < wanted.enough else 0):
        upper, lower = head[at : at + 2]
        if (at < FEW_LINES or single in (at, at + 1)) and could_be_one_header(
            upper, lower, head[at + 2 :]
        ):
            score = wanted.recognise([*joined(upper, lower, merges), *lower.cells])
            by_shape = (
                not (best or found) and single in (at, at + 1) and has_spanning_titles(upper, lower)
            )
            if score > best or by_shape:
                best, found = score, (score, at)
    return found


def _choose(
    source: Source, readers: dict[str, RowReader], wanted: Wanted, merges: dict[str, list[Merge]]
) -> list[tuple[int, str, Sheet]]:
    """The table that each reader sees, the best first."""
    found = []
    for name, read in readers.items():
        if head := list(islice(read(), HEADER_WITHIN)):
            (score, regular), index = _find_header(head, wanted.recognise)
            sheet = Sheet(source, read, head[index], head[:index])
            if two_rows := _over_two_rows(head, index, wanted, merges.get(name, ())):
                score, index = two_rows
                upper, lower = head[index : index + 2]
                header = Row(lower.line, joined(upper, lower, merges.get(name, ())))
                sheet = Sheet(source, read, header, head[:index], lower=lower.cells)
            if (
                not score
            ):  # then the separator shows only in rows that it gives as many cells, blank or not
                regular = max(
                    Counter(len(row.cells) for row in head if len(row.cells) > 1).values(),
                    default=0,
                )
            # Spaces also follow other separators, so where both find a table, the other is meant.
            found.append(
                ((score, name != " " and (score > 0 or regular > 1), regular), name, sheet)
            )
    if not found:
        raise refusal(
            Place(source.name), "the file is empty. Give a header line, then a line for each row"
        )
    return [
        (merit[0], name, sheet)
        for merit, name, sheet in sorted(found, key=lambda item: item[0], reverse=True)
    ]


def _open_text(path: Path, source: Source, options: DataFile, wanted: Wanted, log: Log) -> Sheet:
    place = Place(source.name)
    if has_more_lines(path, wanted.most + limits.BLANK_LINES):
        raise refusal(
            place, f"the file is over the limit of {wanted.most:,} {wanted.noun}. {wanted.remedy}"
        )
    encoding = detect_encoding(path, place, options.encoding, log)
    if (
        options.encoding
        and encoding != options.encoding
        and not options.encoding.lower().startswith("utf")
    ):
        log.advise(
            options.at("encoding"),
            f"`encoding` has no effect, as the file marks itself as {encoding}",
        )
    declared = declared_delimiter(path, encoding)
    dialects = {
        delimiter: Dialect(path, source.name, encoding, delimiter)
        for delimiter in declared or DELIMITERS
    }
    lenient: dict[str, RowReader] = {
        name: partial(read_rows, dialect, strict=False) for name, dialect in dialects.items()
    }
    _, delimiter, sheet = _choose(source, lenient, wanted, {})[0]
    sheet.dialect = dialects[delimiter]
    sheet.read = partial(read_rows, sheet.dialect, strict=True)
    shown = encoding.upper().removesuffix("-SIG")
    source.reading.append(
        f"Text in {shown}, separated by {DELIMITERS.get(delimiter, quoted(delimiter))}."
    )
    _allow_for_row_names(sheet, list(islice(sheet.rows(), HEADER_WITHIN)))
    return sheet


def _allow_for_row_names(sheet: Sheet, head: list[Row]) -> None:
    """R's write.table gives its column of row names no header, which would shift every other column."""
    if not head or any(
        len(row.cells) != len(sheet.header.cells) + 1 or not row.cells[-1] for row in head
    ):
        return
    numbered = len(head) > 1 and [row.cells[0] for row in head] == [
        str(n + 1) for n in range(len(head))
    ]
    text = "".join(row.cells[0] for row in head)
    if numbered or (
        all(row.starts_quoted for row in [sheet.header, *head])
        and (text.isdigit() or _all_numbers(head))
    ):
        sheet.header.cells.insert(0, "")


def _all_numbers(head: list[Row]) -> bool:
    return all(cell.isdigit() for row in head for cell in row.cells[1:])


def _open_workbook(
    path: Path, source: Source, kind: Format, options: DataFile, wanted: Wanted
) -> Sheet:
    place = Place(source.name)
    book = Workbook(path, place, kind, wanted.formats)
    names = book.visible
    if options.sheet:
        names = [name for name in book.sheets if label(name).casefold() == options.sheet.casefold()]
        if not names:
            raise refusal(
                place,
                f"there is no sheet {quoted(options.sheet)}. {suggestion(options.sheet, book.sheets)}",
            )
    found = _choose(source, {name: partial(book.rows, name) for name in names}, wanted, book.merges)
    best, name, sheet = found[0]
    rivals = [other for score, other, _ in found if score >= min(best, 4)]
    if len(rivals) > 1:
        raise refusal(
            place,
            f"several sheets could hold the table: {quoted_list(rivals)}. Choose one with --sheet, or `sheet:`",
        )
    source.reading.append(f"Workbook, sheet {quoted(name)}.")
    if kind == Format.XLS:
        source.reading.append("In an XLS file, an error such as #DIV/0! is read as a blank.")
    annotations = book.annotations(name)
    sheet.formats, sheet.percentages, hidden = (
        annotations.formats,
        annotations.percentages,
        annotations.hidden,
    )
    if hidden and (lines := [row.line for row in sheet.rows() if row.line in hidden]):
        source.reading.append(
            f"Hidden in the workbook, but read like the rest: {line_list(lines)}."
        )
    return sheet


def open_sheet(path: Path, name: str, options: DataFile, wanted: Wanted, log: Log) -> Sheet:
    """Any data file as a grid with a header."""
    place = Place(name)
    check_size(
        path,
        place,
        limits.DATA_BYTES,
        "the data file is over the limit of 1 GB. Keep only the columns that are used",
    )
    source = Source(name, "", path)
    kind = identify(path, place)
    if kind in WORKBOOKS:
        sheet = _open_workbook(path, source, kind, options, wanted)
        if options.encoding:
            log.advise(
                options.at("encoding"), "`encoding` has no effect, as a workbook names its own"
            )
    elif options.sheet:
        raise refusal(
            place, f"a {kind} file has no sheet {quoted(options.sheet)}. Leave the sheet out"
        )
    elif kind == Format.TEXT:
        sheet = _open_text(path, source, options, wanted, log)
    else:
        missing = options.missing if isinstance(options, Participants) else []
        frame, codings, guessed = read_statistical(path, place, kind, options.encoding, missing)
        sheet = _of_frame(source, frame, codings)
        sheet.guessed = guessed
        source.reading.append(f"{kind} file. Its first row of data is called line 2.")
    source.sha256 = digest(path)
    sheet.mark = options.decimal
    if sheet.lower:
        source.reading.append(
            f"The header takes lines {sheet.header.line - 1} and {sheet.header.line}."
        )
    if sheet.above:
        first = sheet.header.line - 1 if sheet.lower else sheet.header.line
        source.reading.append(
            f"The table starts on line {first}; what is above it was not read as data."
        )
    return sheet


def _of_frame(source: Source, frame: "pd.DataFrame", codings: dict[int, Coding]) -> Sheet:
    read = partial(frame_rows, frame, {at: coding.texts for at, coding in codings.items()})
    return Sheet(
        source, lambda: (row for row in read() if any(row.cells)), next(read()), codings=codings
    )


def frame_sheet(frame: "pd.DataFrame", options: DataFile) -> Sheet:
    """An index is a column, unless it only numbers the rows."""
    if any(frame.index.names) or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(allow_duplicates=True)
    sheet = _of_frame(Source("DataFrame", frame_digest(frame), None), frame, {})
    sheet.mark = options.decimal
    return sheet
