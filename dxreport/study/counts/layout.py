"""This module works out which column of a table of counts holds what."""

import shlex
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, zip_longest

from dxreport.study.counts import headers
from dxreport.study.counts.headers import GROUPS, ROLES
from dxreport.study.counts.tables import CELLS
from dxreport.study.files.delimited import DataRow
from dxreport.study.files.header import Header
from dxreport.study.files.sheet import Sheet
from dxreport.study.problems import (
    Problem,
    StudyError,
    quoted,
    quoted_list,
    single_error,
    suggest_name,
)
from dxreport.study.spec.data_files import TablesFile
from dxreport.study.values import clean_label, is_number

# Each total, and the cells that add up to it.
CELLS_BY_TOTAL = {
    "cases": ("tp", "fn"),
    "noncases": ("fp", "tn"),
    "positives": ("tp", "fp"),
    "negatives": ("fn", "tn"),
    "n": CELLS,
}
# The user may give several columns for these roles, and their labels are joined.
JOINABLE_ROLES = ("test", "population")
# In a wide file these describe the people, whom all the tests share, if they have no suffix.
SHARED_ROLES = ("prevalence", *GROUPS)
# Only so many cells of a row are looked at when it is scored as a header.
MAX_CELLS_SCORED = 2000

# Whether a file has one row for each person is judged from its first rows, if it has enough.
MAX_ROWS_INSPECTED = 200
MIN_ROWS_OF_PEOPLE = 8
# A column with at least so many different whole numbers could hold counts.
MIN_DISTINCT_COUNTS = 6
# A file with no more rows than this under its header may be a 2×2 table typed as it is printed.
MAX_ROWS_OF_TYPED_TABLE = 4


@dataclass
class ColumnSet:
    """A `ColumnSet` holds the numeric columns of one test. A wide file has one for each suffix."""

    columns: dict[str, int]  # column indices by role
    suffix: str = ""

    def derivations(self) -> list[tuple[str, str]] | None:
        """Return how to get the cells that have no column, as (cell, total) pairs in order.

        For example, ("fn", "cases") says that fn is cases less tp. The list is empty if all four
        cells have columns. The result is None if the columns do not determine all four.
        """
        known = {cell for cell in CELLS if cell in self.columns}
        steps = []
        # One derived cell can unlock another, and at most three are ever derived.
        for _ in range(len(CELLS) - 1):
            for total, cells in CELLS_BY_TOTAL.items():
                unknown = [cell for cell in cells if cell not in known]
                if total in self.columns and len(unknown) == 1:
                    known.add(unknown[0])
                    steps.append((unknown[0], total))
        return steps if len(known) == len(CELLS) else None

    @property
    def has_counts(self) -> bool:
        """Tell whether the columns give all four cells, directly or by subtraction from totals."""
        return self.derivations() is not None

    @property
    def has_rates(self) -> bool:
        """Tell whether there are sensitivity and specificity, or positivity, PPV and NPV."""
        roles = set(self.columns)
        if {"sensitivity", "specificity"} <= roles:
            return True
        return {"positivity", "ppv"} <= roles and ("npv" in roles or "cnpv" in roles)

    def count_cells(self, row: DataRow) -> list[str]:
        """Return a row's text under those of tp, fp, fn and tn that have a column."""
        return [row.cell(self.columns[cell]) for cell in CELLS if cell in self.columns]


@dataclass
class Layout:
    """A `Layout` says what each column of a file of counts holds."""

    names: list[str]  # the header of each column; all are empty if the file has no header
    lower_names: list[str]  # the second row of a header that takes two
    is_headerless: bool
    # The column indices that the user gave for each role, or for "ignore".
    chosen: dict[str, list[int]]
    # One set for each table that a row gives. There are none if a row is not a table.
    column_sets: list[ColumnSet] = field(default_factory=list)
    # The numeric columns with no suffix, whether or not they are enough for a table.
    unsuffixed: ColumnSet = field(default_factory=lambda: ColumnSet({}))
    # The columns whose header can be read two ways, such as "+-".
    ambiguous_columns: list[int] = field(default_factory=list)

    @cached_property
    def header(self) -> Header:
        """Return the index in which to look up a column by its header or position."""
        return Header(self.names, self.lower_names)

    @property
    def numeric_columns(self) -> set[int]:
        """Return the indices of the columns in all the column sets."""
        return {index for column_set in self.column_sets for index in column_set.columns.values()}

    @property
    def chosen_columns(self) -> set[int]:
        """Return the indices of the columns that the user gave a role, or asked to have ignored."""
        return set(chain.from_iterable(self.chosen.values()))

    def describe(self, column: int) -> str:
        """Return how a message refers to a column: by its quoted header, or else its position."""
        return quoted(self.names[column]) if self.names[column] else f"column {column + 1}"

    def describe_all(self, columns: Iterable[int]) -> str:
        """Return how a message refers to several columns, with commas between them."""
        return ", ".join(self.describe(column) for column in columns)


class NoCountsError(StudyError):
    """`NoCountsError` is the error for a file with hardly any counts, which may hold people."""


def score_header(cells: Sequence[str], chosen_names: dict[str, list[str]]) -> int:
    """Return how many columns of a table of counts a row would name if it were the header.

    `chosen_names` are the headers that the user gave for each role. The score is 0 unless the row
    has at least two that are either those or known headers of numbers.
    """
    cells = cells[:MAX_CELLS_SCORED]
    roles = {headers.number_role(cell) or headers.role_and_suffix(cell) for cell in cells if cell}
    roles.discard(None)
    score = len(roles)
    if chosen_names:
        header = Header(cells)
        for name in chain.from_iterable(chosen_names.values()):
            # A bare number may be a position, and could be in any row by chance.
            if not name.isdigit() and header.find(name):
                score += 1
    if score < 2:
        return 0
    label_headers = [cell for cell in cells if headers.match_label(cell)]
    return score + len(label_headers)


def _find_chosen_columns(sheet: Sheet, header: Header, options: TablesFile) -> dict[str, list[int]]:
    """Return the columns that the user named, by role, or raise an error with every fault in them.

    Those to be left unread have the role "ignore".
    """
    faults = []
    for role, names in options.columns.items():
        if role not in ROLES:
            faults.append(f"there is no column role {quoted(role)}. {suggest_name(role, ROLES)}")
        elif len(names) > 1 and role not in JOINABLE_ROLES:
            faults.append(f"{role} is given {len(names)} columns. Name one")

    chosen: dict[str, list[int]] = defaultdict(list)
    numeric_columns = []
    for role, names in [*options.columns.items(), ("ignore", options.ignore)]:
        for name in names:
            try:
                column = header.column(name, role)
            except ValueError as error:
                faults.append(str(error))
                continue
            chosen[role].append(column)
            if role in headers.NUMBER_HEADERS:
                numeric_columns.append(column)
    if len(set(numeric_columns)) < len(numeric_columns):
        faults.append("one column is given for two roles. Give each role its own column")

    if faults:
        place = sheet.place(sheet.header.line)
        raise StudyError([Problem(place, message) for message in faults])
    return dict(chosen)


def _find_suffixed_columns(
    sheet: Sheet, names: list[str], free_columns: list[int]
) -> dict[int, tuple[str, str]]:
    """Return the role and the test's suffix of each column of a wide file, by column index."""
    suffixed = {}
    bare_cells = {}  # the role of each column that is headed just tp, fp, fn or tn
    for column in free_columns:
        role_and_suffix = headers.role_and_suffix(names[column])
        role = headers.number_role(names[column])
        if role_and_suffix:
            suffixed[column] = role_and_suffix
        elif role in CELLS:
            bare_cells[column] = role

    if len(bare_cells) >= 2 * len(CELLS) and sheet.rows_above:
        # The tests are named in the row above, each over the first column of its set.
        title_row = sheet.rows_above[-1]
        for column, role in bare_cells.items():
            titles_so_far = [title for title in title_row.cells[: column + 1] if title]
            suffix = titles_so_far[-1] if titles_so_far else ""
            suffixed[column] = (role, suffix)
    return suffixed


def _find_wide_sets(sheet: Sheet, names: list[str], free_columns: list[int]) -> list[ColumnSet]:
    """Return the suffixed sets of columns that each give a whole table. There may be none.

    There are none if two columns have the same role and suffix. A set that is nearly whole, beside
    others that are, is refused.
    """
    sets_by_suffix: dict[str, ColumnSet] = {}
    suffixed = _find_suffixed_columns(sheet, names, free_columns)
    for column, (role, suffix) in sorted(suffixed.items()):
        column_set = sets_by_suffix.setdefault(
            suffix.casefold(), ColumnSet({}, clean_label(suffix))
        )
        if role in column_set.columns:
            return []
        column_set.columns[role] = column

    whole_sets = [column_set for column_set in sets_by_suffix.values() if column_set.has_counts]
    for column_set in sets_by_suffix.values():
        if whole_sets and not column_set.has_counts and len(column_set.columns) > 2:
            absent = next(cell for cell in CELLS if cell not in column_set.columns)
            message = (
                f"the columns for {quoted(column_set.suffix)} have no {absent}. "
                "Add it, or correct its header"
            )
            raise single_error(sheet.place(sheet.header.line), message)
    return whole_sets


def _find_unsuffixed_set(sheet: Sheet, layout: Layout, free_columns: list[int]) -> ColumnSet:
    """Return the numeric columns with no suffix: the user's choice for a role, or else the first.

    Two columns that could be the same one of the four cells are refused.
    """
    columns = {
        role: chosen[0] for role, chosen in layout.chosen.items() if role in headers.NUMBER_HEADERS
    }
    has_n0 = any(headers.header_key(name) == "n0" for name in layout.names)
    for column in free_columns:
        name = layout.names[column]
        role = headers.number_role(name)
        if role is None or role in layout.chosen:
            continue
        # Either n0 or n2 can head the non-cases. Where there are both, n0 does.
        if has_n0 and headers.header_key(name) == "n2":
            continue
        if role not in columns:
            columns[role] = column
        elif role in CELLS:
            first = columns[role]
            message = (
                f"both column {first + 1} ({layout.describe(first)}) and column {column + 1} "
                f"({layout.describe(column)}) could be {role}. "
                f"Choose with --column {role}=POSITION, "
                "or name each test in its headers, as in TP_CT and TP_MRI"
            )
            raise single_error(sheet.place(sheet.header.line), message)
    return ColumnSet(columns)


def _choose_sets(layout: Layout, wide_sets: list[ColumnSet]) -> list[ColumnSet]:
    """Return the column sets that each give a table, from the unsuffixed set and the wide ones."""
    unsuffixed = layout.unsuffixed
    if unsuffixed.has_counts:
        return [unsuffixed, *wide_sets]
    if not wide_sets:
        # With two or more of the four cells, this is a table of counts that lacks a column.
        cells_present = [cell for cell in CELLS if cell in unsuffixed.columns]
        return [unsuffixed] if unsuffixed.has_rates and len(cells_present) < 2 else []

    shared = {}
    for role, column in unsuffixed.columns.items():
        # Beside tp1 and tp2, the digit in a header such as n1 may be a suffix.
        ends_in_digit = layout.names[column][-1:].isdigit()
        if role in SHARED_ROLES and not ends_in_digit:
            shared[role] = column
    return [ColumnSet(shared | wide.columns, wide.suffix) for wide in wide_sets]


def find_layout(sheet: Sheet, options: TablesFile) -> Layout:
    """Work out which column holds what, by the user's choice or else by the headers.

    The layout has no column sets if a row of the file does not give a table.
    """
    cells = sheet.header.cells
    is_headerless = score_header(cells, options.columns) == 0 and sum(map(is_number, cells)) >= 2
    if is_headerless:
        names = [""] * len(cells)
    else:
        names = [clean_label(cell) for cell in cells]
    chosen = _find_chosen_columns(sheet, Header(names, sheet.lower_names), options)
    layout = Layout(names, sheet.lower_names, is_headerless, chosen)

    free_columns = sorted(set(range(len(names))) - layout.chosen_columns)
    wide_sets = []
    if not any(cell in chosen for cell in CELLS):
        wide_sets = _find_wide_sets(sheet, names, free_columns)
    wide_columns = {column for wide in wide_sets for column in wide.columns.values()}
    other_columns = [column for column in free_columns if column not in wide_columns]
    layout.unsuffixed = _find_unsuffixed_set(sheet, layout, other_columns)
    layout.column_sets = _choose_sets(layout, wide_sets)

    for column in other_columns:
        is_read = column in layout.unsuffixed.columns.values()
        if is_read and headers.header_key(names[column]) in headers.AMBIGUOUS_KEYS:
            layout.ambiguous_columns.append(column)
    return layout


def _is_like_participant_file(rows: list[DataRow]) -> bool:
    """Tell whether these look like one row for each person.

    Such a file has a column of two or three labels, and lacks the four columns of varied whole
    numbers that a table of counts has.
    """
    if len(rows) < MIN_ROWS_OF_PEOPLE:
        return False
    grid = [row.cells for row in rows[:MAX_ROWS_INSPECTED]]
    count_columns = 0
    has_result_column = False
    for column in zip_longest(*grid, fillvalue=""):
        distinct = set(column) - {""}
        if len(distinct) >= MIN_DISTINCT_COUNTS and all(cell.isdecimal() for cell in distinct):
            count_columns += 1
        if len(distinct) in (2, 3):
            has_result_column = True
    return has_result_column and count_columns < len(CELLS)


def _participant_file_advice(sheet: Sheet) -> str:
    """Return the words that say how to start a study from this input, if it holds people."""
    if sheet.source.path is None:
        return "give `participants`, with its `reference` and `tests`"
    return f"run `dxreport init --from {shlex.quote(sheet.source.name)}`"


def no_table_error(sheet: Sheet, layout: Layout, rows: list[DataRow]) -> StudyError:
    """Return the error for a file whose columns give no table, with the likeliest cause and remedy.

    It is a `NoCountsError` if the file may hold people instead. The advice never guesses which
    column is which, since a wrong guess would build a report all the same.
    """
    place = sheet.place(sheet.header.line)
    absent = [cell for cell in CELLS if cell not in layout.unsuffixed.columns]
    lacks_most_cells = len(absent) > 2
    if lacks_most_cells and _is_like_participant_file(rows):
        message = (
            "this looks like one row for each person, not a table of counts. "
            f"To use it as `participants`, {_participant_file_advice(sheet)}. "
            "If it does hold counts, head their columns tp, fp, fn and tn, "
            "or name them with --column"
        )
        return NoCountsError([Problem(place, message)])

    flags = " ".join(f"--column {cell}=COLUMN" for cell in absent)
    remedy = (
        f"Head the columns tp, fp, fn and tn, or say which is which by header or position: {flags}"
    )
    if {"a", "b", "c", "d"} <= {name.lower() for name in layout.names}:
        cause = "the headers a, b, c, d are ambiguous: textbooks disagree on whether b is fp or fn"
        return single_error(place, f"{cause}. {remedy}")
    if layout.is_headerless or sheet.header_is_data:
        cause = "the file has no header, and authors put the four cells in different orders"
        return single_error(place, f"{cause}. {remedy}")

    names = [name for name in layout.names if name]
    message = f"no column holds {', '.join(absent)}; the headers are {quoted_list(names)}. {remedy}"
    if len(rows) <= MAX_ROWS_OF_TYPED_TABLE and len(absent) == len(CELLS):
        message += (
            ". A typed 2×2 has the rows Test + and Test -, "
            "the columns Reference + and Reference -, and counts"
        )
    message += f". For one row for each person, {_participant_file_advice(sheet)}"
    if lacks_most_cells:
        return NoCountsError([Problem(place, message)])
    return single_error(place, message)
