"""This module reads the rows of delimited text, such as CSV, with the line where each starts."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from dxreport.study import limits
from dxreport.study.files.source import read_chunks
from dxreport.study.problems import Place, single_error

# The delimiters that are tried, each with the word that a message uses for it.
DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
# A line such as sep=; which declares the delimiter. It may be quoted, or padded with empty cells.
SEPARATOR_LINE = re.compile(r'\ufeff*"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
LONGEST_SEPARATOR_LINE = 200
# The byte-order mark, and the end-of-file mark of DOS.
INVISIBLE_MARKS = "\ufeff\x1a"
# Only a line that starts with one of these can start with a mark or be a separator line.
SUSPECT_FIRST_CHARACTERS = INVISIBLE_MARKS + 'sS"'


class DataRow(NamedTuple):
    """A `DataRow` holds the cells of one row of a data file, as text."""

    line: int  # where the row starts in the file, from 1
    cells: list[str]
    starts_quoted: bool = False  # whether its first cell is in quotes, in a text file

    def cell(self, index: int) -> str:
        """Return the cell at a column index, or "" if the row is too short to have one."""
        return self.cells[index] if index < len(self.cells) else ""


class Dialect(NamedTuple):
    """A `Dialect` holds a text file's location, with the encoding and delimiter to read it by."""

    path: Path
    name: str  # of the file, as messages give it
    encoding: str
    delimiter: str


def has_more_lines(path: Path, limit: int) -> bool:
    """Tell whether a file has more than `limit` line endings.

    They are counted in the bytes, so that a vast file is refused before it is parsed.
    """
    line_feeds = 0
    carriage_returns = 0
    for chunk in read_chunks(path):
        line_feeds += chunk.count(b"\n")
        # It is far quicker to ask whether there are any than to count them.
        if b"\r" in chunk:
            carriage_returns += chunk.count(b"\r")
        if max(line_feeds, carriage_returns) > limit:
            return True
    return False


def declared_delimiter(path: Path, encoding: str) -> str | None:
    """Return the delimiter declared by a first line such as Excel's "sep=;", or else None."""
    with path.open(encoding=encoding) as file:
        first_line = file.readline(LONGEST_SEPARATOR_LINE).rstrip("\n")
    match = SEPARATOR_LINE.fullmatch(first_line)
    if match and match[1] != '"':
        return match[1]
    return None


def _tidy_lines(dialect: Dialect) -> Iterator[str]:
    """Yield a file's lines without what would trip the CSV parser, and refuse one that is too long.

    Invisible marks at the start of a line go, and so do spaces after a closing quote. A line that
    declares the delimiter becomes blank, so that later lines keep their numbers.
    """
    spaces_after_quote = re.compile(rf'" +(?={re.escape(dialect.delimiter)}|$)')
    with dialect.path.open(encoding=dialect.encoding) as file:
        # Each read stops at the limit, so that a file with no line endings is never held whole.
        lines = iter(lambda: file.readline(limits.LINE_CHARACTERS), "")
        for line_number, line in enumerate(lines, 1):
            if len(line) == limits.LINE_CHARACTERS:
                message = (
                    f"this line is over the limit of {limits.LINE_CHARACTERS:,} characters. "
                    "Check that the file is a table"
                )
                raise single_error(Place(dialect.name, line_number), message)
            if line[0] in SUSPECT_FIRST_CHARACTERS:
                if SEPARATOR_LINE.fullmatch(line.rstrip("\n")):
                    line = "\n"
                else:
                    line = line.lstrip(INVISIBLE_MARKS) or "\n"
            if dialect.delimiter == " ":
                line = line.strip() + "\n"
            elif '" ' in line:
                line = spaces_after_quote.sub('"', line)
            yield line


def read_rows(dialect: Dialect, strict: bool) -> Iterator[DataRow]:
    """Yield every row of a text file that is not blank, with its cells stripped of outer spaces.

    With `strict`, bad quoting is refused. Without it, it is passed over: that is for trying a
    delimiter that may be the wrong one.
    """
    # The parser drops quotes, so the first line of the row being read is kept to look for one.
    first_line = ""

    def lines_noting_the_first() -> Iterator[str]:
        """Yield the file's lines, and keep the first of each row in `first_line`."""
        nonlocal first_line
        for line in _tidy_lines(dialect):
            first_line = first_line or line
            yield line

    # Under the parser's own limit, a long cell would be taken for a quote that was left open.
    csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_CHARACTERS))
    reader = csv.reader(
        lines_noting_the_first(), delimiter=dialect.delimiter, skipinitialspace=True, strict=strict
    )
    start_line = 1
    try:
        for record in reader:
            cells = [cell.strip() for cell in record]
            if any(cells):
                yield DataRow(start_line, cells, first_line.startswith('"'))
            start_line = reader.line_num + 1
            first_line = ""
    except csv.Error as error:
        if strict:
            message = (
                "a quoted cell is not closed properly. "
                'End it with ", and write a quote inside it as ""'
            )
            raise single_error(Place(dialect.name, start_line), message) from error
