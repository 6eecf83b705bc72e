"""This module drafts a study file for the user's own data, for `dxreport init --from`.

Whatever would be a guess is left in a comment, for the author to confirm.
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from dxreport.study import limits, values
from dxreport.study.counts.bands import find_bands
from dxreport.study.counts.layout import NoCountsError, find_layout, no_table_error
from dxreport.study.counts.reading import tables_wanted
from dxreport.study.counts.two_by_two import read_two_by_two
from dxreport.study.files.sheet import Sheet, open_sheet
from dxreport.study.loading import load_path
from dxreport.study.participants.privacy import normalise_header
from dxreport.study.participants.profile import ColumnProfile, profile_columns
from dxreport.study.participants.results import INDETERMINATE_WORDS, NEGATIVE_WORDS, POSITIVE_WORDS
from dxreport.study.participants.unread import COUNT_HEADER
from dxreport.study.problems import Log, Place, count_with_noun, printable, single_error
from dxreport.study.spec.data_files import DataFile, TablesFile
from dxreport.study.spec.overrides import Overrides, to_located_tree
from dxreport.topics import catalogue

OPENING = """dxreport: 1
# title: Accuracy of … for …
# authors: [First Author, Second Author]
# condition: the target condition
# reference_standard: how the condition was established
"""
CLOSING = """
# analysis:
#   prevalences: [1%, 10%]  # also give the predictive values at these
"""
CHOOSE = "CHOOSE"  # It stands wherever the author has to decide.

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


class DraftedStudy(NamedTuple):
    """A `DraftedStudy` is the text of a new study file."""

    text: str
    is_ready: bool  # whether it builds as it is


def _as_yaml(value: object) -> str:
    """Write a value as YAML: bare if that is safe, and otherwise as JSON, which is YAML too."""
    if (
        isinstance(value, str)
        and re.fullmatch(r"\w[\w./ -]*\w|\w", value)
        and value.lower() != "null"
    ):
        return value
    return json.dumps(value, ensure_ascii=False)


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
        return f"positive: {_as_yaml(positives[0])}"
    keys = []
    for result, labels in labels_by_result.items():
        keys.append(f"{result}: [{', '.join(map(_as_yaml, labels))}]")
    return ", ".join(keys)


def _lines_on_rows(profiles: ProfilesByName) -> Iterator[str]:
    """Yield commented keys for what a row stands for: its id, count, population and exclusion."""
    for name, profile in profiles.items():
        header = normalise_header(profile.header)
        holds_whole_numbers = profile.number_count and profile.has_only_whole_numbers
        if profile.is_identifier:
            yield f"  # id: {name}"
            if not profile.never_repeats:
                yield (
                    "  # repeats: merge  # if the rows with one id hold different parts of one "
                    "person's data"
                )
                yield (
                    "  # repeats: cluster  # if each row is one of a person's lesions, eyes or "
                    "samples"
                )
        elif COUNT_HEADER.fullmatch(header) and holds_whole_numbers:
            yield f"  # count: {name}  # if each row stands for this many people"
        elif POPULATION_HEADER.fullmatch(header) and len(profile.labels) > 1:
            remark = "analyses each of its groups apart, with no overall result"
            yield f"  # population: {name}  # {remark}"
    rule = f"{{column: {CHOOSE}, is: {CHOOSE}, reason: {CHOOSE}}}"
    yield f'  # exclude: [{rule}]  # or is_not, or if: "< 18"'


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
    yield "  subgroups:"
    for name in names:
        keys = f"breaks: [{CHOOSE}]" if profiles[name].is_score else ""
        yield f"    # {name}: {{{keys}}}"
    listed = ", ".join(names) or CHOOSE
    yield f"  # characteristics: [{listed}]  # for the table of baseline characteristics"


def _may_be_a_result(profile: ColumnProfile) -> bool:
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
        if name == _as_yaml(profile.header):
            yield f"    # {name}: {{{keys}}}"
        else:  # The column is named by its position, which would make a poor id for the test.
            yield f"    # column {name}: {{column: {name}, {keys}}}"


def _starts_with_data(sheet: Sheet) -> bool:
    """Tell whether the first row looks like a person's data and not like headers.

    It does if one of its words recurs below it, or if at least half its cells are numbers. A few
    headers may be numbers, as a questionnaire's items are.
    """
    cells = {column: cell for column, cell in enumerate(sheet.header.cells) if cell}
    words = {column: cell for column, cell in cells.items() if not values.is_number(cell)}
    for column, word in words.items():
        if any(row.cell(column) == word for row in sheet.first_rows):
            return True
    return 2 * len(words) <= len(cells)


def _lines_for_participants(sheet: Sheet) -> Iterator[str]:
    """Yield a description of each column of a participant file, then the keys that may apply."""
    header_place = sheet.place(sheet.header.line)
    if not sheet.first_rows:
        raise single_error(
            header_place, "there is no row under the header. Add one for each person"
        )
    if _starts_with_data(sheet):
        message = (
            "the file has no header. Add a row that names the columns or, for counts, name them "
            "with --column"
        )
        raise single_error(header_place, message)

    column_profiles, row_count = profile_columns(sheet)
    yield ""
    yield f"  # {count_with_noun(row_count, 'row')}, with these columns:"
    profiles = {}
    for index, profile in enumerate(column_profiles):
        yield f"  #   {index + 1}. {profile.header or '(no header)'}: {profile}"
        is_unique = sheet.header_index.find(profile.header) == [index]
        name = _as_yaml(profile.header) if is_unique else str(index + 1)
        profiles[name] = profile

    candidates = {name: profile for name, profile in profiles.items() if _may_be_a_result(profile)}
    yield ""
    yield "  # Remove the # from the lines that apply, and replace each CHOOSE."
    yield from _lines_on_rows(profiles)
    yield from _lines_on_reference(candidates)
    yield from _lines_on_tests(candidates)
    yield from _lines_on_characteristics(profiles)


def _holds_counts(sheet: Sheet, options: TablesFile) -> bool:
    """Tell whether a file is meant to hold tables of counts, even if they cannot be read.

    Such a file is then refused with the error that `build` would give.
    """
    layout = find_layout(sheet, options)
    if layout.column_sets or options.columns or options.positive_from or read_two_by_two(sheet):
        return True
    if sheet.header_is_data:
        return False
    if find_bands(layout):
        return True
    error = no_table_error(sheet, layout, sheet.first_rows)
    return not isinstance(error, NoCountsError)


def _indented_keys(keys: dict[str, Any]) -> list[str]:
    """Return a line of YAML for each key, indented to stand inside a block."""
    return [f"  {key}: {_as_yaml(value)}" for key, value in keys.items()]


def draft_study(path: Path, path_in_study: str, reading_options: dict[str, Any]) -> DraftedStudy:
    """Draft a study file for a file of counts or of participants, or raise `StudyError`.

    `path_in_study` is the data file's path as the study file will give it. `reading_options` are
    any that the user gave for reading it, such as its sheet.
    """
    name = printable(path.name)
    keys = to_located_tree({"file": path.name, **reading_options}, Place(name))
    options = TablesFile.model_validate(keys)
    wanted = tables_wanted(options)
    wanted = wanted._replace(max_rows=limits.PARTICIPANTS, noun="rows", remedy="Split the study")

    if _holds_counts(open_sheet(path, name, options, wanted, Log()), options):
        load_path(path, Overrides(reading_options), catalogue.outlines())  # to raise any error now
        lines = ["tables:", *_indented_keys({"file": path_in_study, **reading_options})]
        return DraftedStudy("\n".join([OPENING, *lines, CLOSING]), is_ready=True)

    applicable = {
        key: value for key, value in reading_options.items() if key in DataFile.model_fields
    }
    lines = ["participants:", *_indented_keys({"file": path_in_study, **applicable})]
    # A person's row may hold such words as "control" and "N", so no word may mark the header.
    wanted = wanted._replace(score_header=lambda cells: 0)
    lines += _lines_for_participants(open_sheet(path, name, options, wanted, Log()))
    return DraftedStudy("\n".join([OPENING, *lines, CLOSING]), is_ready=False)
