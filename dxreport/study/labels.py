"""This module says how the columns of the data, and their values, are printed.

Labels never change the keys of the results.
"""

import re
from collections.abc import Mapping
from typing import NamedTuple

from dxreport.study.phrases import uncapitalise
from dxreport.study.spec.schema import ColumnLabels
from dxreport.study.values import spelling_key

# A value that means nothing without the name of its column: "1", "<40", "40–65" or "negative".
NEEDS_ITS_COLUMN = re.compile(
    r"(?i)[<>=≤≥ ]*-?\d[\d.,%+]*( ?(to|-|–) ?<?\d[\d.,%]*)?|pos(itive)?|neg(ative)?"
)
# A value that answers the question which the name of its column asks.
IS_AN_ANSWER = re.compile(r"(?i)yes|no|y|n|true|false|present|absent|unknown|other|none")


def id_to_words(identifier: str) -> str:
    """Turn an id such as "hiv_status" into words. A text that has spaces is left as typed."""
    if " " in identifier:
        return identifier
    # Only underscores that stand between two letters or digits become a space.
    return re.sub(r"(?<=[^\W_])_+(?=[^\W_])", " ", identifier)


def with_printed_signs(label: str) -> str:
    """Return a label such as ">=65" with the signs of print in place of those of a keyboard."""
    return label.replace(">=", "≥").replace("<=", "≤")


def _is_same_header(first: str, second: str) -> bool:
    """Return whether two headers are alike but for case, spacing and underscores."""
    return spelling_key(id_to_words(first)) == spelling_key(id_to_words(second))


class Column(NamedTuple):
    """A `Column` holds the header of a data column, and what the study's `labels` say of it."""

    header: str
    key: str = ""  # the key of its entry under `labels`, or "" if it has none
    entry: ColumnLabels | None = None

    @classmethod
    def look_up(cls, labels: Mapping[str, ColumnLabels], header: str, *aliases: str) -> "Column":
        """Return the column with the entry of `labels` that fits its header or an alias, if any.

        An alias is another name that the study file has for the column.
        """
        for key, entry in labels.items():
            if any(_is_same_header(key, name) for name in (header, *aliases)):
                return cls(header, key, entry)
        return cls(header)

    @property
    def given_name(self) -> str | None:
        """Return the name that the study gives the column, or None if it gives none."""
        return self.entry.name if self.entry else None

    @property
    def name(self) -> str:
        """Return the column's name as a table or a figure prints it."""
        return self.given_name or id_to_words(self.header)

    @property
    def phrase(self) -> str:
        """Return the column's name as it reads inside a sentence."""
        return uncapitalise(self.name)

    @property
    def labelled_values(self) -> list[str]:
        """Return the values of the column to which the study gives a label."""
        return list(self.entry.values) if self.entry else []

    def given_label(self, value: str) -> str | None:
        """Return the label that the study gives this value, or None if it gives none."""
        if self.entry is None:
            return None
        for code, label in self.entry.values.items():
            if spelling_key(code) == spelling_key(value):
                return label
        return None

    def label(self, value: str) -> str:
        """Return a value as a table prints it, under the column's name."""
        return self.given_label(value) or id_to_words(value)

    def value_phrase(self, value: str, column_phrase: str) -> str:
        """Return a value as a sentence prints it, with the column's name if it needs that.

        Examples are `age ≥65`, `HIV negative`, `smoker “yes”` and `“rural”`.
        """
        label = self.label(value)
        if NEEDS_ITS_COLUMN.fullmatch(label):
            subject = column_phrase
            if label.isalpha():  # "HIV negative" reads better than "HIV status negative"
                subject = re.sub(r" (status|result)$", "", column_phrase)
            return f"{subject} {with_printed_signs(label)}"
        if IS_AN_ANSWER.fullmatch(label):
            return f"{column_phrase} “{label}”"
        return label if self.given_label(value) else f"“{label}”"
