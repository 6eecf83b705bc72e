"""Works out which column of a table of counts holds what."""

import shlex
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import zip_longest

from dxreport.study.counts import headers
from dxreport.study.counts.headers import CELLS, GROUPS, ROLES
from dxreport.study.files.delimited import Row
from dxreport.study.files.header import Header
from dxreport.study.files.sheet import Sheet
from dxreport.study.problems import Problem, StudyError, quoted, quoted_list, refusal, suggestion
from dxreport.study.spec.data_files import TablesFile
from dxreport.study.values import is_number, label

# Each total, and the cells that add up to it.
SUMS = {
    "cases": ("tp", "fn"),
    "noncases": ("fp", "tn"),
    "positives": ("tp", "fp"),
    "negatives": ("fn", "tn"),
    "n": CELLS,
}
JOINABLE = ("test", "population")


@dataclass
class ColumnSet:
    """The numeric columns of one test. A wide file has several sets, each with a suffix."""

    columns: dict[str, int]
    suffix: str = ""

    def derivations(self) -> list[tuple[str, str]] | None:
        """Each absent cell with the total that gives it, or None if the four cells are not fixed."""
        known, steps = {cell for cell in CELLS if cell in self.columns}, []
        for total in [*SUMS] * 3:
            absent = [cell for cell in SUMS[total] if cell not in known]
            if total in self.columns and len(absent) == 1:
                known.add(absent[0])
                steps.append((absent[0], total))
        return steps if len(known) == len(CELLS) else None

    @property
    def has_rates(self) -> bool:
        roles = set(self.columns)
        return {"sensitivity", "specificity"} <= roles or (
            {"positivity", "ppv"} <= roles and bool({"npv", "cnpv"} & roles)
        )


@dataclass
class Layout:
    names: list[str]
    sets: list[ColumnSet]
    chosen: dict[str, list[int]]  # the columns that the user named
    headerless: bool = False
    lower: list[str] = field(default_factory=list)  # as in Sheet
    plain: ColumnSet = field(default_factory=lambda: ColumnSet({}))  # the columns with no suffix
    doubtful: list[int] = field(default_factory=list)  # columns whose header can be read two ways

    @cached_property
    def header(self) -> Header:
        return Header(self.names, self.lower)

    @property
    def numeric(self) -> set[int]:
        return {index for column_set in self.sets for index in column_set.columns.values()}

    def describe(self, index: int) -> str:
        return quoted(self.names[index]) if self.names[index] else f"column {index + 1}"


def recognise(cells: Sequence[str], named: dict[str, list[str]]) -> int:
    short = cells[:2000]
    roles = {headers.number_role(cell) or headers.suffixed_role(cell) for cell in short if cell} - {
        None
    }
    header = Header(short if named else [])
    wanted = sum(
        bool(header.find(name)) for names in named.values() for name in names if not name.isdigit()
    )
    score = len(roles) + wanted
    return score + sum(bool(headers.label_kind(cell)) for cell in short) if score >= 2 else 0


def _chosen_columns(sheet: Sheet, header: Header, options: TablesFile) -> dict[str, list[int]]:
    """The columns of each role that the user named. Those to be left unread have the role "ignore"."""
    place = sheet.place(sheet.header.line)
    chosen: dict[str, list[int]] = defaultdict(list)
    problems = []
    for role, listed in options.columns.items():
        if role not in ROLES:
            problems.append(f"there is no column role {quoted(role)}. {suggestion(role, ROLES)}")
        elif len(listed) > 1 and role not in JOINABLE:
            problems.append(f"{role} is given {len(listed)} columns. Name one")
    for role, listed in (*options.columns.items(), ("ignore", options.ignore)):
        for wanted in listed:
            try:
                chosen[role].append(header.column(wanted, role))
            except ValueError as error:
                problems.append(str(error))
    numeric = [
        index for role, found in chosen.items() if role in headers.NUMBER_HEADERS for index in found
    ]
    if len(set(numeric)) < len(numeric):
        problems.append("one column is given for two roles. Give each role its own column")
    if problems:
        raise StudyError([Problem(place, message) for message in problems])
    return dict(chosen)


def _wide_sets(sheet: Sheet, names: list[str], free: list[int]) -> list[ColumnSet]:
    found = {index: role for index in free if (role := headers.suffixed_role(names[index]))}
    plain = [
        index for index in free if headers.number_role(names[index]) in CELLS and index not in found
    ]
    if len(plain) >= 2 * len(CELLS) and sheet.above:
        # The tests are named in the row above, each over the first column of its set.
        for index in plain:
            titles = [title for title in sheet.above[-1].cells[: index + 1] if title]
            found[index] = headers.number_role(names[index]) or "", titles[-1] if titles else ""
    sets: dict[str, ColumnSet] = {}
    for index, (cell, suffix) in sorted(found.items()):
        columns = sets.setdefault(suffix.casefold(), ColumnSet({}, label(suffix))).columns
        if columns.setdefault(cell, index) != index:
            return []
    whole = [column_set for column_set in sets.values() if column_set.derivations() is not None]
    for column_set in sets.values():
        if whole and column_set not in whole and len(column_set.columns) > 2:
            absent = next(cell for cell in CELLS if cell not in column_set.columns)
            message = f"the columns for {quoted(column_set.suffix)} have no {absent}. Add it, or correct its header"
            raise refusal(sheet.place(sheet.header.line), message)
    return whole


def _plain_set(sheet: Sheet, layout: Layout, free: list[int]) -> ColumnSet:
    columns = {
        role: found[0] for role, found in layout.chosen.items() if role in headers.NUMBER_HEADERS
    }
    keys = {headers.header_key(name) for name in layout.names}
    for index in free:
        name = layout.names[index]
        role = headers.number_role(name)
        if (
            role is None
            or role in layout.chosen
            or (headers.header_key(name) == "n2" and "n0" in keys)
        ):
            continue
        if columns.setdefault(role, index) != index and role in CELLS:
            raise refusal(
                sheet.place(sheet.header.line),
                f"both column {columns[role] + 1} ({layout.describe(columns[role])}) and column {index + 1} "
                f"({layout.describe(index)}) could be {role}. Choose with --column {role}=POSITION, "
                "or name each test in its headers, as in TP_CT and TP_MRI",
            )
    return ColumnSet(columns)


def _looks_like_people(rows: list[Row]) -> bool:
    """Such a file has a column of two or three labels, and lacks the varied whole numbers of a table of counts."""
    columns = [
        set(column) - {""}
        for column in zip_longest(*(row.cells for row in rows[:200]), fillvalue="")
    ]
    varied = sum(len(column) > 5 and all(cell.isdecimal() for cell in column) for column in columns)
    return len(rows) >= 8 and varied < 4 and any(2 <= len(column) <= 3 for column in columns)


class NoCounts(StudyError):
    """The file may hold people instead."""


def for_people(sheet: Sheet) -> str:
    """The command that starts a study from a participant file."""
    if sheet.source.path is None:
        return "give `participants`, with its `reference` and `tests`"
    return f"run `dxreport init --from {shlex.quote(sheet.source.name)}`"


def no_table(sheet: Sheet, layout: Layout, rows: list[Row]) -> StudyError:
    """The advice never guesses which column is which, since a guess would build."""
    absent = [cell for cell in CELLS if cell not in layout.plain.columns]
    flags = " ".join(f"--column {cell}=COLUMN" for cell in absent)
    remedy = (
        f"Head the columns tp, fp, fn and tn, or say which is which by header or position: {flags}"
    )
    kind: type[StudyError] = StudyError
    if len(absent) > 2 and _looks_like_people(rows):
        cause = "this looks like one row for each person, not a table of counts. To use it as `participants`, "
        cause += for_people(sheet)
        remedy, kind = (
            "If it does hold counts, head their columns tp, fp, fn and tn, or name them with --column",
            NoCounts,
        )
    elif {"a", "b", "c", "d"} <= {name.lower() for name in layout.names}:
        cause = "the headers a, b, c, d are ambiguous: textbooks disagree on whether b is fp or fn"
    elif layout.headerless or sheet.header_is_data:
        cause = "the file has no header, and authors put the four cells in different orders"
    else:
        cause = f"no column holds {', '.join(absent)}; the headers are {quoted_list(filter(None, layout.names))}"
        if len(rows) <= 4 and len(absent) == len(CELLS):
            remedy += ". A typed 2×2 has the rows Test + and Test -, the columns Reference + and Reference -, and counts"
        remedy += f". For one row for each person, {for_people(sheet)}"
        kind = NoCounts if len(absent) > 2 else StudyError
    return kind([Problem(sheet.place(sheet.header.line), f"{cause}. {remedy}")])


def find_layout(sheet: Sheet, options: TablesFile) -> Layout:
    """Which column holds what, by the user's choice or else the headers. It has no sets if a row gives no table."""
    cells = sheet.header.cells
    headerless = not recognise(cells, options.columns) and sum(map(is_number, cells)) >= 2
    names = [""] * len(cells) if headerless else [label(cell) for cell in cells]
    layout = Layout(
        names,
        [],
        _chosen_columns(sheet, Header(names, sheet.lower), options),
        headerless,
        sheet.lower,
    )
    taken = {index for found in layout.chosen.values() for index in found}
    free = [index for index in range(len(names)) if index not in taken]
    wide = [] if set(CELLS) & set(layout.chosen) else _wide_sets(sheet, names, free)
    taken |= {index for column_set in wide for index in column_set.columns.values()}
    plain = layout.plain = _plain_set(
        sheet, layout, [index for index in free if index not in taken]
    )
    if plain.derivations() is not None or (
        plain.has_rates and len(set(CELLS) & set(plain.columns)) < 2 and not wide
    ):
        layout.sets = [plain, *wide]
    elif wide:
        # Columns with no suffix describe the people, whom all the tests share.
        shared = {
            role: index for role, index in plain.columns.items() if role in ("prevalence", *GROUPS)
        }
        shared = {role: index for role, index in shared.items() if not names[index][-1:].isdigit()}
        layout.sets = [
            ColumnSet(shared | column_set.columns, column_set.suffix) for column_set in wide
        ]
    layout.doubtful = [
        i
        for i in free
        if headers.header_key(names[i]) in headers.READ_TWO_WAYS and i in plain.columns.values()
    ]
    return layout
