"""This module puts things in order by their names, so that no topic has to choose a number."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Self


class Order:
    """An `Order` is a list of distinct names, which may be divided into groups.

    `subject` says what the names stand for, such as "caution", and is used in errors. Those are
    mistakes in the code and never in a study, so they are plain ValueErrors.
    """

    def __init__(self, subject: str, groups: Mapping[str, Sequence[str]]) -> None:
        self.subject = subject
        self.groups = list(groups)
        self._positions: dict[str, int] = {}
        self._group_by_name: dict[str, str] = {}
        for group, names in groups.items():
            for name in names:
                if name in self._positions:
                    raise ValueError(f"the {subject} {name!r} is listed twice")
                self._positions[name] = len(self._positions)
                self._group_by_name[name] = group

    @classmethod
    def of(cls, subject: str, names: Sequence[str]) -> Self:
        """Return an order that has no groups."""
        return cls(subject, {"": names})

    def __iter__(self) -> Iterator[str]:
        return iter(self._positions)

    def position(self, name: str) -> int:
        """Return how many names come before this one, or raise if it is not listed."""
        self._require(name)
        return self._positions[name]

    def group_of(self, name: str) -> str:
        """Return the group that holds this name, or raise if it is not listed."""
        self._require(name)
        return self._group_by_name[name]

    def _require(self, name: str) -> None:
        """Raise if this name is not listed."""
        if name not in self._positions:
            raise ValueError(f"the {self.subject} {name!r} has no place in topics/order.py")
