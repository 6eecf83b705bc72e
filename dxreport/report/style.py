"""This module holds the authors' choices that affect every number and sentence of a report.

The choices are in force while one study is being written out, so no function has to pass them on.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from dxreport.study.model import Study
from dxreport.study.spec.report import MRS_MEASURES


class Style(NamedTuple):
    """A `Style` holds the decimals of percentages, the study's nouns, and whether MRS is shown."""

    decimals: int | None = None  # None lets the size of each percentage decide
    person: str = "person"
    people: str = "people"
    participants: str = "participants"
    population: str = "population"
    populations: str = "populations"
    shows_mrs: bool = True  # False while the standard report is written under `mrs: false`


_current: ContextVar[Style | None] = ContextVar("style", default=None)


def current() -> Style:
    """Return the style in force, which is the default one if no study is being written out."""
    return _current.get() or Style()


@contextmanager
def applied_to(study: Study, for_appendix: bool = False) -> Iterator[None]:
    """Put this study's choices in force inside the block. The appendix always shows MRS."""
    shows_mrs = study.report.mrs or for_appendix
    chosen = Style(study.report.decimals, *study.nouns)._replace(shows_mrs=shows_mrs)
    if study.nouns.many != "people":
        chosen = chosen._replace(participants=study.nouns.many)
    if study.is_review:
        chosen = chosen._replace(population="study", populations="studies")
    token = _current.set(chosen)
    try:
        yield
    finally:
        _current.reset(token)


def may_show(measure: str) -> bool:
    """Tell whether the part of the report that is being written may show this measure."""
    return current().shows_mrs or measure not in MRS_MEASURES


def nouns() -> dict[str, str]:
    """Return the study's nouns by the fields that stand for them, such as {people} and {People}."""
    words = {name: word for name, word in current()._asdict().items() if isinstance(word, str)}
    capitalised = {name.capitalize(): word[:1].upper() + word[1:] for name, word in words.items()}
    return words | capitalised


def fill_in_nouns(template: str) -> str:
    """Return the template with the study's nouns in its fields, such as {people}.

    Use it only on the report's own words, since a user's may hold braces.
    """
    return template.format_map(nouns())
