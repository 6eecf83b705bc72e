"""This module proposes a use for each column of participant data, in lines that are comments."""

import re
from collections.abc import Iterator
from typing import TypeAlias

from dxreport.commands.draft.writing import CHOOSE, as_yaml
from dxreport.study import values
from dxreport.study.participants.privacy import normalise_header
from dxreport.study.participants.profile import ColumnProfile
from dxreport.study.participants.results import INDETERMINATE_WORDS, NEGATIVE_WORDS, POSITIVE_WORDS
from dxreport.study.participants.unread import COUNT_HEADER

# These match a header once it is in lower case, without spaces or punctuation.
POPULATION_HEADER = re.compile(
    r"site|cent(re|er)|hospital|clinic|country|region|cohort|population|setting|study|ward"
)
PERSONAL_HEADER = re.compile(
    r"sex|gender|age\w{0,8}|weight|height|bmi|ethnicity|race|consent\w*|redcapeventname"
)
WORDS_BY_RESULT = {
    "positive": POSITIVE_WORDS | {"1"},
    "negative": NEGATIVE_WORDS,
    "indeterminate": INDETERMINATE_WORDS,
}

# What each column holds, by the header or the position with which a study file would name it.
ProfilesByName: TypeAlias = dict[str, ColumnProfile]


def _keys_for_labels(profile: ColumnProfile) -> str:
    """Return the keys that say what a column's labels mean, as in "positive: pos".

    The meanings are filled in only if every label speaks for itself.
    """
    labels_by_result = {}
    for result, words in WORDS_BY_RESULT.items():
        labels = [label for label in profile.labels if values.spelling_key(label) in words]
        if labels:
            labels_by_result[result] = labels
    positives = labels_by_result.get("positive", [])
    understood = sum(map(len, labels_by_result.values()))
    is_binary = len(profile.labels) <= 2

    if not positives or understood < len(profile.labels):
        if is_binary:
            return f"positive: {CHOOSE}"
        return f"order: [{CHOOSE}], positive_from: {CHOOSE}"
    if is_binary and len(positives) == 1 and "indeterminate" not in labels_by_result:
        return f"positive: {as_yaml(positives[0])}"
    keys = []
    for result, labels in labels_by_result.items():
        keys.append(f"{result}: [{', '.join(map(as_yaml, labels))}]")
    return ", ".join(keys)


def lines_on_repeats() -> list[str]:
    """Return a commented `repeats` for each thing that one person's several rows may be."""
    return [
        "  # repeats: merge  # if the rows with one id hold different parts of one person's data",
        "  # repeats: cluster  # if each row is one of a person's lesions, eyes or samples",
    ]


def lines_on_rows(profiles: ProfilesByName, has_id: bool) -> Iterator[str]:
    """Yield commented keys for what a row stands for: its id, count, population and exclusion.

    `has_id` says that the draft has its `id` already.
    """
    for name, profile in profiles.items():
        header = normalise_header(profile.header)
        holds_whole_numbers = profile.number_count and profile.has_only_whole_numbers
        if profile.is_identifier:
            if has_id:
                continue
            yield f"  # id: {name}"
            if not profile.never_repeats:
                yield from lines_on_repeats()
        elif COUNT_HEADER.fullmatch(header) and holds_whole_numbers:
            yield f"  # count: {name}  # if each row stands for this many people"
        elif POPULATION_HEADER.fullmatch(header) and len(profile.labels) > 1:
            remark = "analyses each of its groups apart, with no overall result"
            yield f"  # population: {name}  # {remark}"
    yield '  # Exclusions apply in order. Each has one of is, is_not, missing: true and if: "< 18".'
    yield f"  # exclude: [{{column: {CHOOSE}, is: {CHOOSE}, reason: {CHOOSE}}}]"


def _may_be_a_characteristic(profile: ColumnProfile) -> bool:
    """Tell whether a column's header says that it describes a person, in a way worth reporting."""
    header = normalise_header(profile.header)
    if header.startswith(("consent", "redcap")):
        return False
    describes = PERSONAL_HEADER.fullmatch(header) or POPULATION_HEADER.fullmatch(header)
    return bool(describes and (profile.is_score or profile.labels))


def _lines_on_characteristics(profiles: ProfilesByName) -> Iterator[str]:
    """Yield commented keys for the subgroups and the baseline characteristics."""
    names = [name for name, profile in profiles.items() if _may_be_a_characteristic(profile)]
    yield ""
    yield (
        "  # Subgroups are shown beside the whole. Any column of labels will do, or a number with "
        "breaks."
    )
    yield "  # With breaks: [40], the bands are <40 and >=40. Add closed: upper for <=40 and >40."
    yield "  subgroups:"
    for name in names:
        keys = f"breaks: [{CHOOSE}]" if profiles[name].is_score else ""
        yield f"    # {name}: {{{keys}}}"
    listed = ", ".join(names) or CHOOSE
    yield f"  # characteristics: [{listed}]  # for the table of baseline characteristics"


def may_be_a_result(profile: ColumnProfile) -> bool:
    """Tell whether a column could hold a test or a reference, as far as its header shows."""
    header = normalise_header(profile.header)
    other_kinds = (PERSONAL_HEADER, POPULATION_HEADER, COUNT_HEADER)
    return not any(kind.fullmatch(header) for kind in other_kinds)


def _lines_on_reference(candidates: ProfilesByName) -> Iterator[str]:
    """Yield a commented `reference` for each column that could be the reference standard."""
    yield ""
    yield "  # The reference standard is one of these, or several under any_of or all_of."
    for name, profile in candidates.items():
        keys = _keys_for_labels(profile)
        if len(profile.labels) > 1 and not keys.startswith("order"):
            yield f"  # reference: {{column: {name}, {keys}}}"
    if any(profile.is_score for profile in candidates.values()):
        keys = f'column: {CHOOSE}, positive_if: "{CHOOSE}"'
        yield f'  # reference: {{{keys}}}  # a number, with a rule such as "< 40"'


def _lines_on_tests(candidates: ProfilesByName) -> Iterator[str]:
    """Yield the key `tests`, with a commented entry for each column that could be a test."""
    yield ""
    yield (
        "  # A score's direction is higher or lower, for the more suspicious. For a cut-off set in "
        "advance,"
    )
    yield (
        '  # write positive_if: ">= 14" instead. Add blank: negative where a negative result has '
        "no number."
    )
    yield "  tests:"
    for name, profile in candidates.items():
        if profile.is_score:
            keys = f"direction: {CHOOSE}"
        elif len(profile.labels) > 1:
            keys = _keys_for_labels(profile)
        else:
            continue
        if name == as_yaml(profile.header):
            yield f"    # {name}: {{{keys}}}"
        else:  # The column is named by its position, which would make a poor id for the test.
            yield f"    # column {name}: {{column: {name}, {keys}}}"


def lines_on_analysis(profiles: ProfilesByName) -> Iterator[str]:
    """Yield commented keys for the reference, the tests, the subgroups and the characteristics."""
    candidates = {name: profile for name, profile in profiles.items() if may_be_a_result(profile)}
    yield from _lines_on_reference(candidates)
    yield from _lines_on_tests(candidates)
    yield from _lines_on_characteristics(profiles)
