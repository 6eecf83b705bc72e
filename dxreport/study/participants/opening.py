"""This module opens each file of participants, and reads the columns that are wanted of it."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import partial

from dxreport.study import limits
from dxreport.study.files.sheet import Sheet, WantedTable
from dxreport.study.participants.columns import NeededColumns, ParticipantColumns
from dxreport.study.participants.named import ReadAs, Ways, count_names_in_row
from dxreport.study.participants.rows import read_columns
from dxreport.study.problems import Log, quoted_list, single_error
from dxreport.study.spec.file_options import NamedFile


def _refuse_without_header(sheet: Sheet, names: Sequence[str]) -> None:
    """Refuse a file whose first row seems to be a person's, so that no message quotes that row."""
    # If every name is a header, even bare numbers count, as when readers are headed 1, 2 and 3.
    has_every_name = all(sheet.header_index.find(name) for name in names)
    header_cells = [*sheet.header.cells, *sheet.lower_names]
    is_recognised = has_every_name or count_names_in_row(header_cells, names) > 0
    if not is_recognised and sheet.header_is_data:
        message = f"no row names the columns {quoted_list(names)}. Add a header row"
        raise single_error(sheet.place(sheet.header.line), message)


@dataclass
class Opener:
    """An `Opener` opens the files of one study's participants, and keeps a list of them."""

    open_sheet: Callable[[NamedFile, WantedTable], Sheet]
    missing: list[str]  # the study's key `missing`, which a statistical file needs to know
    sheets: list[Sheet] = field(default_factory=list)

    def open(self, options: NamedFile, names: Sequence[str]) -> Sheet:
        """Open a file at the row that has most of these names, and refuse one with no header."""
        score_header = partial(count_names_in_row, names=names)
        wanted = WantedTable(
            score_header, len(names), limits.PARTICIPANTS, "participants", missing=self.missing
        )
        sheet = self.open_sheet(options, wanted)
        _refuse_without_header(sheet, names)
        self.sheets.append(sheet)
        return sheet


def read_file(sheet: Sheet, ways: Ways, used: Collection[int], log: Log) -> ParticipantColumns:
    """Read columns in these ways, and refuse a file with no rows. `used` are those that matter."""

    def read_as(way: ReadAs) -> set[int]:
        return {index for index in ways if way in ways[index]}

    needed = NeededColumns(read_as("numbers"), read_as("labels"), read_as("identifiers"))
    sheet.warn_of_guessed_text((needed.numbers | needed.labels).intersection(used), log)
    columns = read_columns(sheet, needed, log)
    if not len(columns):
        message = "there is no row under the header. Add one for each person"
        raise single_error(sheet.place(sheet.header.line), message)
    return columns


def describe_unused(sheet: Sheet, used: Collection[int]) -> str:
    """Return the account's sentence on a file's other columns, or "" if all are used."""
    headers = sheet.header.cells
    unused = [header for index, header in enumerate(headers) if header and index not in used]
    return f"Not used: {quoted_list(unused)}." if unused else ""
