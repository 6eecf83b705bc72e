"""Drafts a study file for the user's own data. What would be a guess is left in comments, for the author to confirm."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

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
CHOOSE = "CHOOSE"
POPULATION_HEADER = re.compile(
    r"site|cent(re|er)|hospital|clinic|country|region|cohort|population|setting|study|ward"
)
DESCRIBES_A_PERSON = re.compile(
    r"sex|gender|age\w{0,8}|weight|height|bmi|ethnicity|race|consent\w*|redcapeventname"
)


class Draft(NamedTuple):
    text: str
    is_ready: bool  # whether it builds as it is


def _yaml(value: object) -> str:
    """Plain where that is safe. JSON is YAML too."""
    plain = (
        isinstance(value, str)
        and re.fullmatch(r"\w[\w./ -]*\w|\w", value)
        and value.lower() != "null"
    )
    return str(value) if plain else json.dumps(value, ensure_ascii=False)


def _results(profile: ColumnProfile) -> str:
    """The labels are given their meanings only if they speak for themselves."""
    kinds = {
        "positive": POSITIVE_WORDS | {"1"},
        "negative": NEGATIVE_WORDS,
        "indeterminate": INDETERMINATE_WORDS,
    }
    meant = {
        kind: [each for each in profile.labels if values.spelling_key(each) in words]
        for kind, words in kinds.items()
    }
    if not meant["positive"] or sum(map(len, meant.values())) < len(profile.labels):
        if len(profile.labels) > 2:
            return f"order: [{CHOOSE}], positive_from: {CHOOSE}"
        return f"positive: {CHOOSE}"
    if len(profile.labels) <= 2 and len(meant["positive"]) == 1 and not meant["indeterminate"]:
        return f"positive: {_yaml(meant['positive'][0])}"
    return ", ".join(
        f"{kind}: [{', '.join(map(_yaml, labels))}]" for kind, labels in meant.items() if labels
    )


def _about_rows(columns: dict[str, ColumnProfile]) -> Iterator[str]:
    for name, profile in columns.items():
        if profile.is_identifier:
            yield f"  # id: {name}"
            if not profile.never_repeats:
                yield "  # repeats: merge  # if the rows with one id hold different parts of one person's data"
                yield "  # repeats: cluster  # if each row is one of a person's lesions, eyes or samples"
        elif (
            COUNT_HEADER.fullmatch(normalise_header(profile.header))
            and profile.number_count
            and profile.has_only_whole_numbers
        ):
            yield f"  # count: {name}  # if each row stands for this many people"
        elif (
            POPULATION_HEADER.fullmatch(normalise_header(profile.header))
            and len(profile.labels) > 1
        ):
            yield f"  # population: {name}  # analyses each of its groups apart, with no overall result"
    yield f'  # exclude: [{{column: {CHOOSE}, is: {CHOOSE}, reason: {CHOOSE}}}]  # or is_not, or if: "< 18"'


def _about_people(columns: dict[str, ColumnProfile]) -> Iterator[str]:
    """Of the columns whose headers say that they describe someone."""
    describing = {}
    for name, profile in columns.items():
        header = normalise_header(profile.header)
        is_described = DESCRIBES_A_PERSON.fullmatch(header) or POPULATION_HEADER.fullmatch(header)
        if (
            is_described
            and not header.startswith(("consent", "redcap"))
            and (profile.is_score or profile.labels)
        ):
            describing[name] = profile
    yield "\n  # Subgroups are shown beside the whole. Any column of labels will do, or a number with breaks."
    yield "  subgroups:"
    for name, profile in describing.items():
        yield f"    # {name}: {{breaks: [{CHOOSE}]}}" if profile.is_score else f"    # {name}: {{}}"
    yield f"  # characteristics: [{', '.join(describing) or CHOOSE}]  # for the table of baseline characteristics"


def _may_be_a_result(profile: ColumnProfile) -> bool:
    header = normalise_header(profile.header)
    return not any(
        kind.fullmatch(header) for kind in (DESCRIBES_A_PERSON, POPULATION_HEADER, COUNT_HEADER)
    )


def _about_results(columns: dict[str, ColumnProfile]) -> Iterator[str]:
    usable = {name: profile for name, profile in columns.items() if _may_be_a_result(profile)}
    yield "\n  # The reference standard is one of these, or several under any_of or all_of."
    for name, profile in usable.items():
        if len(profile.labels) > 1 and not (results := _results(profile)).startswith("order"):
            yield f"  # reference: {{column: {name}, {results}}}"
    if any(profile.is_score for profile in usable.values()):
        yield f'  # reference: {{column: {CHOOSE}, positive_if: "{CHOOSE}"}}  # a number, with a rule such as "< 40"'
    yield "\n  # A score's direction is higher or lower, for the more suspicious. For a cut-off set in advance,"
    yield '  # write positive_if: ">= 14" instead. Add blank: negative where a negative result has no number.'
    yield "  tests:"
    for name, profile in usable.items():
        key, column = (
            (name, "") if name == _yaml(profile.header) else (f"column {name}", f"column: {name}, ")
        )
        if profile.is_score:
            yield f"    # {key}: {{{column}direction: {CHOOSE}}}"
        elif len(profile.labels) > 1:
            yield f"    # {key}: {{{column}{_results(profile)}}}"


def _starts_with_data(sheet: Sheet) -> bool:
    """A few headers may be numbers, as a questionnaire's items are."""
    cells = {column: cell for column, cell in enumerate(sheet.header.cells) if cell}
    words = {column: cell for column, cell in cells.items() if not values.is_number(cell)}
    recurs = any(
        row.cell(column) == cell for column, cell in words.items() for row in sheet.first_rows
    )
    return recurs or 2 * len(words) <= len(cells)


def _of_people(sheet: Sheet) -> Iterator[str]:
    if not sheet.first_rows:
        raise single_error(
            sheet.place(sheet.header.line),
            "there is no row under the header. Add one for each person",
        )
    if _starts_with_data(sheet):
        message = "the file has no header. Add a row that names the columns or, for counts, name them with --column"
        raise single_error(sheet.place(sheet.header.line), message)
    found, rows = profile_columns(sheet)
    yield f"\n  # {count_with_noun(rows, 'row')}, with these columns:"
    columns = {}
    for position, profile in enumerate(found):
        is_unique = sheet.header_index.find(profile.header) == [position]
        name = _yaml(profile.header) if is_unique else str(position + 1)
        yield f"  #   {position + 1}. {profile.header or '(no header)'}: {profile}"
        columns[name] = profile
    yield "\n  # Remove the # from the lines that apply, and replace each CHOOSE."
    yield from _about_rows(columns)
    yield from _about_results(columns)
    yield from _about_people(columns)


def _holds_counts(sheet: Sheet, options: TablesFile) -> bool:
    """Even if they cannot be read: the file is then refused as it would be by `build`."""
    layout = find_layout(sheet, options)
    if layout.column_sets or options.columns or options.positive_from or read_two_by_two(sheet):
        return True
    if sheet.header_is_data:
        return False
    return bool(find_bands(layout)) or not isinstance(
        no_table_error(sheet, layout, sheet.first_rows), NoCountsError
    )


def draft(path: Path, typed: str, reading: dict[str, Any]) -> Draft:
    """`typed` is the path as the study file will give it, and `reading` holds any options for reading the file."""
    name = printable(path.name)
    options = TablesFile.model_validate(
        to_located_tree({"file": path.name, **reading}, Place(name))
    )
    wanted = tables_wanted(options)._replace(
        max_rows=limits.PARTICIPANTS, noun="rows", remedy="Split the study"
    )
    of_people = not _holds_counts(open_sheet(path, name, options, wanted, Log()), options)
    keys = {"file": typed} | {
        key: value
        for key, value in reading.items()
        if not of_people or key in DataFile.model_fields
    }
    lines = [
        OPENING,
        "participants:" if of_people else "tables:",
        *(f"  {key}: {_yaml(value)}" for key, value in keys.items()),
    ]
    if of_people:
        # A person's row may hold words such as "control" and "N", so no word may mark the header.
        lines += _of_people(
            open_sheet(path, name, options, wanted._replace(score_header=lambda _: 0), Log())
        )
    else:
        load_path(path, Overrides(reading), catalogue.outlines())
    return Draft("\n".join([*lines, CLOSING]), is_ready=not of_people)
