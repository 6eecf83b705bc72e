"""This module finds the placeholders in the authors' text, such as {{se.full}}, and checks them.

A placeholder is a name and nothing more, so no text is ever evaluated.
"""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from dxreport.study.problems import quoted, suggest_name

NAME = r"[^\W\d_][\w-]*"  # a letter, and then any letters, digits, underscores and hyphens
REFERENCE = "see"  # {{see.main-results}} gives the number of a table or a figure
# What may follow a value's name and a dot.
FORMS = ("ci", "lower", "upper", "fraction", "full", "p")

PLACEHOLDER = re.compile(rf"\{{\{{\s*({NAME}(?:\.[\w-]*)*)\s*\}}\}}")
# This matches a name that has double braces on one side, with the text as far as any on the other.
BROKEN_PLACEHOLDER = re.compile(
    rf"\{{\{{[\s*_]*(?P<opened>{NAME})[^{{}}]{{0,20}}\}}*|\{{(?P<closed>{NAME})[\w.-]*\}}\}}"
)


class Placeholder(NamedTuple):
    """A `Placeholder` is what stands between double braces: a name, and what follows its dot."""

    name: str
    suffix: str | None  # one of `FORMS`, or the id of an exhibit; None if there is no dot

    @classmethod
    def parse(cls, content: str) -> "Placeholder":
        """Split such a text as "se.full" at its first dot."""
        name, dot, suffix = content.partition(".")
        return cls(name, suffix if dot else None)

    @property
    def is_reference(self) -> bool:
        """Tell whether it stands for the number of a table or a figure."""
        return self.name == REFERENCE

    def __str__(self) -> str:
        content = self.name if self.suffix is None else f"{self.name}.{self.suffix}"
        return "{{" + quoted(content)[1:-1] + "}}"


def placeholders_in(text: str) -> Iterator[Placeholder]:
    """Yield each placeholder in a text. Double braces around anything but a name are only text."""
    for match in PLACEHOLDER.finditer(text):
        yield Placeholder.parse(match[1])


def explain_slips(text: str, value_names: Collection[str]) -> Iterator[str]:
    """Yield a message for each declared name whose braces are not quite those of a placeholder."""
    for match in BROKEN_PLACEHOLDER.finditer(PLACEHOLDER.sub("", text)):
        name = (match["opened"] or match["closed"]).rstrip("_")
        if name in value_names or name == REFERENCE:
            yield (
                f"{quoted(match[0])} is left as it is. A placeholder is a name and any part, "
                "between double braces, as in {{se.ci}}"
            )


def explain_fault(
    placeholder: Placeholder, value_names: Collection[str], exhibit_ids: Collection[str]
) -> str:
    """Say what is wrong with a placeholder and how to mend it, or return "" if it is sound."""
    name, suffix = placeholder
    if placeholder.is_reference:
        if suffix in exhibit_ids:
            return ""
        hint = suggest_name(suffix or "", exhibit_ids)
        return f"{placeholder}: there is no table or figure {quoted(suffix or '')}. {hint}"

    if name not in value_names:
        fault = f"{placeholder}: no name {quoted(name)} is declared under `values`."
        if name in exhibit_ids:
            return f"{fault} For a table or figure, write {Placeholder(REFERENCE, name)}"
        if suffix in exhibit_ids:
            return f"{fault} For a table or figure, write {Placeholder(REFERENCE, suffix)}"
        if not value_names:
            return f"{fault} Add it, as in `values: {{{name}: {{measure: sensitivity}}}}`"
        return f"{fault} {suggest_name(name, value_names)}"

    if suffix is not None and suffix not in FORMS:
        return f"{placeholder}: a value has no part {quoted(suffix)}. {suggest_name(suffix, FORMS)}"
    return ""
