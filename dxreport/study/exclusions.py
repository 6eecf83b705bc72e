"""Which labels an exclusion reaches, in a participant file or a table of counts."""

from collections.abc import Collection, Sequence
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
    rule: Exclusion, listed: Sequence[str], held: Collection[str], log: Log, private: bool
) -> list[str]:
    """Those of the labels `held` that go. `listed` are the rule's. None is quoted if the column is `private`."""
    wanted, present = set(map(_key, listed)), set(map(_key, held))
    if absent := [label for label in listed if _key(label) not in present]:
        message = f"never holds {quoted_list(absent)}. It holds {quoted_list(filter(None, held))}"
        if private:
            message = f"never holds entry {listed.index(absent[0]) + 1} of this list"
        log.warn(
            WarningCode.LABEL_NOT_FOUND,
            rule.at("is" if rule.among else "is_not"),
            f"the column {quoted(rule.column)} {message}. Correct the label, or remove it",
        )
    return [label for label in held if (_key(label) in wanted) == bool(rule.among)]
