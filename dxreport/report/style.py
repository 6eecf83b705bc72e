"""The authors' choices that reach every number and sentence. They hold while one study is being written out."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from dxreport.study.model import Study


class Style(NamedTuple):
    decimals: int | None = None  # of percentages
    person: str = "person"
    people: str = "people"
    participants: str = "participants"
    population: str = "population"
    populations: str = "populations"


_current: ContextVar[Style | None] = ContextVar("style", default=None)


def current() -> Style:
    return _current.get() or Style()


@contextmanager
def of(study: Study) -> Iterator[None]:
    chosen = Style(study.report.decimals, *study.nouns)
    if study.nouns.many != "people":
        chosen = chosen._replace(participants=study.nouns.many)
    if study.is_review:
        chosen = chosen._replace(population="study", populations="studies")
    token = _current.set(chosen)
    try:
        yield
    finally:
        _current.reset(token)


def nouns() -> dict[str, str]:
    """The fields that any template may use, such as {people} and {People}."""
    words = {name: word for name, word in current()._asdict().items() if isinstance(word, str)}
    return words | {name.capitalize(): word[:1].upper() + word[1:] for name, word in words.items()}


def worded(template: str) -> str:
    """Only for the report's own words, since a user's may hold braces."""
    return template.format_map(nouns())
