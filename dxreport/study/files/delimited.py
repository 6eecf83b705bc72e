"""Rows of delimited text, with the line on which each starts."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from dxreport.study import limits
from dxreport.study.files.source import chunks
from dxreport.study.problems import Place, refusal

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
SEPARATOR_LINE = re.compile(r'\ufeff*"?sep=(.)"?[,;\t ]*', re.IGNORECASE)


class Row(NamedTuple):
    line: int
    cells: list[str]
    starts_quoted: bool = False

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


class Dialect(NamedTuple):
    path: Path
    name: str
    encoding: str
    delimiter: str


def has_more_lines(path: Path, most: int) -> bool:
    """Counted in the bytes, so that a vast file is refused before it is parsed."""
    feeds = returns = 0
    for chunk in chunks(path):
        feeds += chunk.count(b"\n")
        if b"\r" in chunk:  # which is far quicker to ask than to count
            returns += chunk.count(b"\r")
        if max(feeds, returns) > most:
            return True
    return False


def declared_delimiter(path: Path, encoding: str) -> str | None:
    """From a first line such as "sep=;", which Excel writes."""
    with path.open(encoding=encoding) as file:
        match = SEPARATOR_LINE.fullmatch(file.readline(200).rstrip("\n"))
    return match[1] if match and match[1] != '"' else None


def _tidy_lines(dialect: Dialect) -> Iterator[str]:
    """The lines without marks, a line that declares the separator, or spaces after a closing quote."""
    spaces_after_quote = re.compile(rf'" +(?={re.escape(dialect.delimiter)}|$)')
    with dialect.path.open(encoding=dialect.encoding) as file:
        for number, line in enumerate(iter(lambda: file.readline(limits.LINE_CHARACTERS), ""), 1):
            if len(line) == limits.LINE_CHARACTERS:
                message = f"this line is over the limit of {limits.LINE_CHARACTERS:,} characters"
                raise refusal(
                    Place(dialect.name, number), f"{message}. Check that the file is a table"
                )
            if line[0] in '\ufeff\x1asS"':
                line = (
                    "\n"
                    if SEPARATOR_LINE.fullmatch(line.rstrip("\n"))
                    else line.lstrip("\ufeff\x1a") or "\n"
                )
            if dialect.delimiter == " ":
                line = line.strip() + "\n"
            elif '" ' in line:
                line = spaces_after_quote.sub('"', line)
            yield line


def read_rows(dialect: Dialect, strict: bool) -> Iterator[Row]:
    """Without `strict`, bad quoting is passed over: that is for trying a delimiter that may be the wrong one."""
    first_line = ""  # of the row being read

    def lines() -> Iterator[str]:
        nonlocal first_line
        for line in _tidy_lines(dialect):
            first_line = first_line or line
            yield line

    # Or a long cell would be taken for an open quote.
    csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_CHARACTERS))
    reader = csv.reader(lines(), delimiter=dialect.delimiter, skipinitialspace=True, strict=strict)
    start = 1
    try:
        for record in reader:
            cells = [cell.strip() for cell in record]
            if any(cells):
                yield Row(start, cells, first_line.startswith('"'))
            start, first_line = reader.line_num + 1, ""
    except csv.Error as error:
        if strict:
            message = 'a quoted cell is not closed properly. End it with ", and write a quote inside it as ""'
            raise refusal(Place(dialect.name, start), message) from error
