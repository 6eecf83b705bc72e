"""This module looks up columns by the header or the position that a user gives for them."""

from collections import defaultdict
from collections.abc import Sequence

from dxreport.study.problems import quoted, suggest_name
from dxreport.study.values import clean_label

# No more digits of a position are read, since Python refuses to convert a very long number.
MAX_POSITION_DIGITS = 9
MAX_POSITIONS_LISTED = 5


def _letters_and_digits(text: str) -> str:
    """Return a text without its spaces and punctuation."""
    return "".join(filter(str.isalnum, text))


def loose_spelling(name: str) -> str:
    """Return only the letters and the digits of a header, in lower case."""
    return _letters_and_digits(clean_label(name).casefold())


def _spellings(name: str) -> tuple[str, str, str]:
    """Return three forms of a header to match it by, from the strictest to the loosest."""
    as_typed = clean_label(name)
    without_case = as_typed.casefold()
    return as_typed, without_case, _letters_and_digits(without_case)


class Header:
    """A `Header` is an index of a file's column headers, in which to look up a column.

    Where the header takes two rows, `names` are the two joined, and `lower_names` are the second
    row. A column may also be named by that alone.
    """

    def __init__(self, names: Sequence[str], lower_names: Sequence[str] = ()) -> None:
        self.names = names
        self._lower_row = Header(lower_names) if any(lower_names) else None
        # Column indices by (looseness, spelling). Looseness is the position in `_spellings`.
        self._columns: dict[tuple[int, str], list[int]] = defaultdict(list)
        for index, name in enumerate(names):
            for looseness, spelling in enumerate(_spellings(name)):
                self._columns[looseness, spelling].append(index)

    def find(self, name: str) -> list[int]:
        """Return the indices, from 0, of the columns with this header, or an empty list.

        The cleaned name is tried first, then without its case, and then by its letters and digits
        alone, which loses signs such as + and <. Only if all three fail is the lower of two header
        rows searched, in the same way.
        """
        for looseness, spelling in enumerate(_spellings(name)):
            if spelling and (looseness, spelling) in self._columns:
                return self._columns[looseness, spelling]
        if self._lower_row:
            return self._lower_row.find(name)
        return []

    def column(self, name: str, role: str = "") -> int:
        """Return the index of the one column with this header or, failing that, this position.

        Positions count from 1. If no column or several match, raise ValueError with the remedy. Its
        message mentions `role`, which is what the column is wanted for.
        """
        matches = self.find(name)
        if len(matches) == 1:
            return matches[0]
        for_role = f" for {role}" if role else ""
        if matches:
            positions = " or ".join(str(index + 1) for index in matches[:MAX_POSITIONS_LISTED])
            raise ValueError(
                f"several columns are headed {quoted(name)}. "
                f"Give the position{for_role}: {positions}"
            )
        if name.isdecimal() and 1 <= int(name[:MAX_POSITION_DIGITS]) <= len(self.names):
            return int(name) - 1
        hint = suggest_name(name, [header for header in self.names if header])
        raise ValueError(f"there is no column {quoted(name)}{for_role}. {hint}")
