"""This module finds the labels that an exclusion removes, in participant data or in counts."""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress

from dxreport.study import values
from dxreport.study.problems import Log, WarningCode, quoted, quoted_list
from dxreport.study.spec.file_options import Exclusion


def _comparison_key(text: str) -> object:
    """Return a key by which numbers match by value, and words whatever their case and spacing."""
    with suppress(ValueError):
        return values.parse_number(text, None)
    return values.spelling_key(text)


def find_excluded_labels(
    rule: Exclusion,
    rule_labels: Sequence[str],
    column_labels: Collection[str],
    log: Log,
    quote: Callable[[list[str]], str] | None,
) -> list[str]:
    """Return the column's labels that an `is` or `is_not` rule excludes.

    Warn if the rule names a label that the column never holds. `quote` words the column's labels
    for that warning. If it is None the column is private, so the warning quotes neither its
    labels nor the rule's.
    """
    rule_keys = set(map(_comparison_key, rule_labels))
    column_keys = set(map(_comparison_key, column_labels))

    absent = [label for label in rule_labels if _comparison_key(label) not in column_keys]
    if absent:
        if quote:
            non_blank = [label for label in column_labels if label]
            finding = f"never holds {quoted_list(absent)}. It holds {quote(non_blank)}"
        else:
            finding = f"never holds entry {rule_labels.index(absent[0]) + 1} of this list"
        place = rule.place_of("is" if rule.among else "is_not")
        message = f"the column {quoted(rule.column)} {finding}. Correct the label, or remove it"
        log.warn(WarningCode.LABEL_NOT_FOUND, place, message)

    if rule.among:
        return [label for label in column_labels if _comparison_key(label) in rule_keys]
    return [label for label in column_labels if _comparison_key(label) not in rule_keys]
