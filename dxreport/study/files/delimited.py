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


def survey(path: Path, characters: bytes, stop_at: float = float("inf")) -> list[int] | None:
    """How often each byte occurs, or None as soon as one passes `stop_at`."""
    totals = [0] * len(characters)
    for chunk in chunks(path):
        totals = [total + chunk.count(byte) * (byte in chunk) for total, byte in zip(totals, characters, strict=True)]
        if max(totals) > stop_at:
            return None
    return totals


def declared_delimiter(path: Path, encoding: str) -> str | None:
    with path.open(encoding=encoding) as file:
        match = SEPARATOR_LINE.fullmatch(file.readline(200).rstrip("\n"))
    return match[1] if match and match[1] != '"' else None


def read_rows(dialect: Dialect, strict: bool) -> Iterator[Row]:
    """Without `strict`, bad quoting is passed over: that is for trying a delimiter that may be the wrong one."""
    first_line = ""

    def lines() -> Iterator[str]:
        nonlocal first_line
        with dialect.path.open(encoding=dialect.encoding) as file:
            for number, line in enumerate(iter(lambda: file.readline(limits.LINE_CHARACTERS), ""), 1):
                if len(line) == limits.LINE_CHARACTERS:
                    message = (
                        f"this line is over the limit of {limits.LINE_CHARACTERS:,} characters. Check that "
                        f"the file is a table"
                    )
                    raise refusal(Place(dialect.name, number), message)
                if line[0] in '\ufeff\x1asS"':
                    line = "\n" if SEPARATOR_LINE.fullmatch(line.rstrip("\n")) else line.lstrip("\ufeff\x1a") or "\n"
                if dialect.delimiter == " ":
                    line = line.strip() + "\n"
                elif '" ' in line:
                    line = re.sub(rf'" +(?={re.escape(dialect.delimiter)}|$)', '"', line)
                first_line = first_line or line
                yield line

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
