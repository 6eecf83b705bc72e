"""Finds columns by their headers."""

from collections import defaultdict
from collections.abc import Sequence

from dxreport.study.values import label


def _spellings(name: str) -> tuple[str, str, str]:
    """From the strictest to the loosest: as typed, in any case, and without spacing or punctuation."""
    typed = label(name)
    return typed, typed.casefold(), "".join(filter(str.isalnum, typed.casefold()))


class Header:
    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self._columns: dict[tuple[int, str], list[int]] = defaultdict(list)
        for index, name in enumerate(names):
            for spelling in enumerate(_spellings(name)):
                self._columns[spelling].append(index)

    def find(self, wanted: str) -> list[int]:
        """Columns headed exactly so or, failing that, alike but for case, spacing and punctuation."""
        for looseness, spelling in enumerate(_spellings(wanted)):
            if spelling and (looseness, spelling) in self._columns:
                return self._columns[looseness, spelling]
        return []
