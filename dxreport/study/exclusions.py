"""Which labels an exclusion reaches, in a participant file or a table of counts."""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress

from dxreport.study import values
from dxreport.study.problems import Log, WarningCode, quoted, quoted_list
from dxreport.study.spec.data_files import Exclusion


def _key(text: str) -> object:
    """Numbers match by value, and words whatever their case and spacing."""
    with suppress(ValueError):
        return values.number(text, None)
    return values.spelling(text)


def labels_excluded(
    rule: Exclusion,
    listed: Sequence[str],
    held: Collection[str],
    log: Log,
    quote: Callable[[list[str]], str] | None,
) -> list[str]:
    """Return those of the labels `held` that go. `listed` are the rule's.

    `quote` words the column's labels for a message. Without it the column is private, and so are the rule's labels.
    """
    wanted, present = set(map(_key, listed)), set(map(_key, held))
    if absent := [label for label in listed if _key(label) not in present]:
        message = f"never holds entry {listed.index(absent[0]) + 1} of this list"
        if quote:
            message = f"never holds {quoted_list(absent)}. It holds {quote([label for label in held if label])}"
        log.warn(
            WarningCode.LABEL_NOT_FOUND,
            rule.at("is" if rule.among else "is_not"),
            f"the column {quoted(rule.column)} {message}. Correct the label, or remove it",
        )
    return [label for label in held if (_key(label) in wanted) == bool(rule.among)]
