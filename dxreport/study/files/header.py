"""Finds columns by their headers, which may take two rows."""

from collections import defaultdict
from collections.abc import Sequence

from dxreport.study.files.annotations import Merge
from dxreport.study.files.delimited import Row
from dxreport.study.problems import quoted, suggestion
from dxreport.study.values import is_number, label


def _spellings(name: str) -> tuple[str, str, str]:
    """From the strictest to the loosest: as typed, in any case, and without spacing or punctuation."""
    typed = label(name)
    return typed, typed.casefold(), "".join(filter(str.isalnum, typed.casefold()))


class Header:
    def __init__(self, names: Sequence[str], lower: Sequence[str] = ()) -> None:
        """`lower` is the second of two rows, by which alone a column may also be named."""
        self.names = names
        self._lower = Header(lower) if lower else None
        self._columns: dict[tuple[int, str], list[int]] = defaultdict(list)
        for index, name in enumerate(names):
            for spelling in enumerate(_spellings(name)):
                self._columns[spelling].append(index)

    def find(self, wanted: str) -> list[int]:
        """Columns headed exactly so or, failing that, alike but for case, spacing and punctuation."""
        for looseness, spelling in enumerate(_spellings(wanted)):
            if spelling and (looseness, spelling) in self._columns:
                return self._columns[looseness, spelling]
        return self._lower.find(wanted) if self._lower else []

    def column(self, wanted: str, purpose: str = "") -> int:
        """By its header or, failing that, its position from 1. Raises ValueError with the remedy."""
        found = self.find(wanted)
        if not found and wanted.isdecimal() and 1 <= int(wanted[:9]) <= len(self.names):
            return int(wanted) - 1
        purpose = purpose and f" for {purpose}"
        if len(found) > 1:
            positions = " or ".join(str(index + 1) for index in found[:5])
            raise ValueError(
                f"several columns are headed {quoted(wanted)}. Give the position{purpose}: {positions}"
            )
        if not found:
            hint = suggestion(wanted, filter(None, self.names))
            raise ValueError(f"there is no column {quoted(wanted)}{purpose}. {hint}")
        return found[0]


def joined(upper: Row, lower: Row, merges: Sequence[Merge]) -> list[str]:
    """ "Culture" over "Result" is "Culture Result". With no merges to show its reach, a title runs to the next."""
    reach = {
        left: right for (top, left), (_, right) in merges if top + 1 == upper.line and right > left
    }
    names, title, last = [], "", 0
    for column in range(max(len(upper.cells), len(lower.cells))):
        own = lower.cell(column)
        if upper.cell(column):
            title, last = (
                upper.cell(column),
                reach.get(column, column if reach or own in ("", upper.cell(column)) else -1),
            )
        elif not own or 0 <= last < column:
            title = ""
        names.append(" ".join(dict.fromkeys(filter(None, [title, own]))))
    return names


def could_be_one_header(upper: Row, lower: Row, below: Sequence[Row]) -> bool:
    """Neither holds a number, and what the lower holds is not among the data."""
    if lower.line != upper.line + 1 or any(map(is_number, [*upper.cells, *lower.cells])):
        return False
    return not any(
        cell and row.cell(column) == cell
        for column, cell in enumerate(lower.cells)
        for row in below
    )


def has_spanning_titles(upper: Row, lower: Row) -> bool:
    """Several titles, of which one at least stands over more than one column."""
    titled = [column for column, cell in enumerate(upper.cells) if cell]
    return len(titled) > 1 and any(
        not upper.cell(column + 1) and lower.cell(column + 1) for column in titled
    )
