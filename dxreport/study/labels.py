"""How the columns of the data, and their values, are printed. Labels never change the keys of the results."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from dxreport.study.phrases import in_a_sentence
from dxreport.study.spec.schema import ColumnLabels
from dxreport.study.values import spelling

# A value that means nothing without the name of its column, such as "1", "<40" or "negative".
NEEDS_ITS_COLUMN = re.compile(
    r"(?i)[<>=≤≥ ]*-?\d[\d.,%+]*( ?(to|-|–) ?<?\d[\d.,%]*)?|pos(itive)?|neg(ative)?"
)
IS_AN_ANSWER = re.compile(r"(?i)yes|no|y|n|true|false|present|absent|unknown|other|none")


def readable(identifier: str) -> str:
    """Turn an id such as "hiv_status" into words. A text that already has spaces is left as it was typed."""
    if " " in identifier:
        return identifier
    return re.sub(r"(?<=[^\W_])_+(?=[^\W_])", " ", identifier)


def same_column(one: str, other: str) -> bool:
    """Tell whether two headers are alike but for case, spacing and underscores."""
    return spelling(readable(one)) == spelling(readable(other))


class Column(NamedTuple):
    """A column of the data, with whatever the study's `labels` say of it."""

    header: str
    key: str = ""  # under `labels`, if it is there
    given: ColumnLabels | None = None

    @classmethod
    def of(cls, labels: Mapping[str, ColumnLabels], header: str, *aliases: str) -> "Column":
        """Find a column's labels by its header, or by another name that the study file has for it."""
        for key, given in labels.items():
            if any(same_column(key, name) for name in (header, *aliases)):
                return cls(header, key, given)
        return cls(header)

    @property
    def given_name(self) -> str | None:
        return self.given.name if self.given else None

    @property
    def name(self) -> str:
        """The column's name in a table or a figure."""
        return self.given_name or readable(self.header)

    @property
    def phrase(self) -> str:
        """The column's name inside a sentence."""
        return in_a_sentence(self.name)

    @property
    def labelled_values(self) -> list[str]:
        return list(self.given.values) if self.given else []

    def given_label(self, value: str) -> str | None:
        for code in self.labelled_values:
            if self.given and spelling(code) == spelling(value):
                return self.given.values[code]
        return None

    def label(self, value: str) -> str:
        """Give a value as a table prints it, under the column's name."""
        return self.given_label(value) or readable(value)

    def value_phrase(self, value: str, column_phrase: str) -> str:
        """Give a value as a sentence prints it, where it has to stand by itself."""
        label = self.label(value)
        if NEEDS_ITS_COLUMN.fullmatch(label):
            subject = (
                re.sub(r" (status|result)$", "", column_phrase)
                if label.isalpha()
                else column_phrase
            )
            return f"{subject} {label.replace('>=', '≥')}"
        if IS_AN_ANSWER.fullmatch(label):
            return f"{column_phrase} “{label}”"
        return label if self.given_label(value) else f"“{label}”"
