"""This module words what a column held, for warnings and for the account of how it was read."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from dxreport.study.model import INDETERMINATE, MISSING, NEGATIVE, POSITIVE, RESULT_NAMES
from dxreport.study.participants.privacy import PrivacyGuard
from dxreport.study.problems import quoted, quoted_list

MOST_LISTED = 8  # labels in one list; the rest are only counted


class LabelTally(NamedTuple):
    """A `LabelTally` holds a label, the result that it was read as, and its number of rows."""

    label: str
    result: int
    size: int


def list_label_sizes(sizes: Iterable[tuple[str, int]], guard: PrivacyGuard | None) -> str:
    """List labels with their numbers of rows, the commonest first, as in `"pos" (12), blank (3)`.

    The text is empty if no label has any rows. The guard may be None only for labels that come
    from the study file or have already passed a guard.
    """
    quote = guard.quote if guard else quoted
    totals: Counter[str] = Counter()
    for label, size in sizes:
        if size:
            wording = quote(label) if label else "blank"
            totals[wording] += size
    entries = [f"{wording} ({size:,})" for wording, size in totals.most_common()]
    text = ", ".join(entries[:MOST_LISTED])
    if len(entries) > MOST_LISTED:
        text += f" and {len(entries) - MOST_LISTED:,} more"
    return text


def describe_results(tallies: list[LabelTally], guard: PrivacyGuard) -> list[str]:
    """Return a clause such as `positive "pos" (12)` for each result that any row has."""
    clauses = []
    for result in (POSITIVE, NEGATIVE, INDETERMINATE, MISSING):
        sizes = [(tally.label, tally.size) for tally in tallies if tally.result == result]
        if labels := list_label_sizes(sizes, guard):
            clauses.append(f"{RESULT_NAMES[result]} {labels}")
    return clauses


def describe_placed_and_missing(placed: str, missing: str) -> list[str]:
    """Return the clauses for a list of labels and a list of missing ones, unless one is empty."""
    clauses = []
    if placed:
        clauses.append(placed)
    if missing:
        clauses.append(f"missing {missing}")
    return clauses


def word_advice_on_gaps(words: list[str]) -> tuple[str, str]:
    """Word what some cells that were read as missing hold, and advice on the keys that settle it.

    The first text is such as `holds "NR"`. An empty list of words stands for blank cells.
    """
    if words:
        listed = quoted_list(words)
        contents = f"holds {listed}"
        negative_key = f"`negative: [{listed}]`"
        missing_key = f"`missing: [{listed}]`"
    else:
        contents = "is blank"
        negative_key = "`blank: negative`"
        missing_key = "`blank: missing`"
    advice = (
        f"If that means a negative result, add {negative_key}; "
        f"if there was no result, {missing_key}"
    )
    return contents, advice
