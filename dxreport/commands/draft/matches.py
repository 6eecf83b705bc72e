"""This module finds which files hold different people, and on which columns the others match."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from dxreport.commands.draft.spreads import count_repeats
from dxreport.commands.draft.survey import SurveyedFile
from dxreport.study.files.header import loose_spelling
from dxreport.study.participants.columns import NO_IDENTIFIER
from dxreport.study.participants.identifiers import IDENTIFIER_HINT, MOST_CANDIDATES
from dxreport.study.participants.whole_columns import combined_key

LEAST_HEADERS_SHARED = 2 / 3  # of the wider of two files, for them to be stacked
LEAST_MATCHED = 0.5  # of the identifiers of the side that has fewer, for two columns to match


class ProposedMatch(NamedTuple):
    """A `ProposedMatch` holds the columns on which a file matches the main files."""

    main_indexes: list[int]  # in the first main file
    own_indexes: list[int]
    matched_count: int  # of the file's different identifiers
    unmatched_count: int


def _find_identifiers(file: SurveyedFile) -> list[int]:
    """Return the few columns that may identify a file's people, the likeliest first."""
    certain = []
    possible = []
    for index, profile in enumerate(file.profiles):
        if profile.is_identifier:
            certain.append(index)
        elif profile.header and profile.is_private and not profile.holds_dates:
            possible.append(index)
    possible.sort(key=lambda index: not IDENTIFIER_HINT.search(file.profiles[index].header))
    return [*certain, *possible][:MOST_CANDIDATES]


def stacked_key(main_files: Sequence[SurveyedFile], indexes: list[int]) -> np.ndarray:
    """Return a digest for each row of the main files, from these columns of the first of them."""
    spellings = [loose_spelling(main_files[0].profiles[index].header) for index in indexes]
    parts = [combined_key(main_files[0].digests(indexes))]
    for file in main_files[1:]:
        own_indexes = file.indexes_by_spelling
        if all(spelling in own_indexes for spelling in spellings):
            parts.append(combined_key(file.digests(own_indexes[each] for each in spellings)))
    return np.concatenate(parts)


def _try_match(
    main_files: Sequence[SurveyedFile], main_indexes: list[int], file: SurveyedFile, own: list[int]
) -> ProposedMatch | None:
    """Return the match on these columns, unless too few of their values are on both sides."""
    main_keys = np.setdiff1d(stacked_key(main_files, main_indexes), [NO_IDENTIFIER])
    own_keys = np.setdiff1d(combined_key(file.digests(own)), [NO_IDENTIFIER])
    matched_count = len(np.intersect1d(main_keys, own_keys, assume_unique=True))
    if matched_count < max(LEAST_MATCHED * min(len(main_keys), len(own_keys)), 1):
        return None
    return ProposedMatch(main_indexes, own, matched_count, len(own_keys) - matched_count)


def _match_on_identifiers(
    main_files: Sequence[SurveyedFile], file: SurveyedFile
) -> ProposedMatch | None:
    """Return the best match on one column of each side that may identify people, if any is good.

    Two numberings from 1 match whatever they number, so the headers must speak for a match too.
    """
    first = main_files[0]
    main_candidates = _find_identifiers(first)
    own_candidates = _find_identifiers(file)
    file.digests(own_candidates)  # to read them all in one pass
    matches: dict[tuple[int, bool, int], ProposedMatch] = {}  # by their merit
    for main_index, own_index in product(main_candidates, own_candidates):
        main = first.profiles[main_index]
        own = file.profiles[own_index]
        has_same_header = loose_spelling(main.header) == loose_spelling(own.header)
        identifier_count = main.is_identifier + own.is_identifier
        are_texts = not (main.number_count or own.number_count)
        if not (has_same_header or identifier_count == 2 or are_texts):
            continue
        if not (main.is_identifier or main.never_repeats):
            continue
        if match := _try_match(main_files, [main_index], file, [own_index]):
            matches.setdefault((identifier_count, has_same_header, match.matched_count), match)
    return matches[max(matches)] if matches else None


def propose_match(main_files: Sequence[SurveyedFile], file: SurveyedFile) -> ProposedMatch | None:
    """Return the columns on which a file's rows can be matched to people, if the data show any.

    Without an identifier, those may be the headers that both have, such as a plate and a well.
    """
    return _match_on_identifiers(main_files, file) or _match_on_shared_headers(main_files, file)


def _match_on_shared_headers(
    main_files: Sequence[SurveyedFile], file: SurveyedFile
) -> ProposedMatch | None:
    """Return the match on all the headers that both sides have, if those tell the people apart."""
    main_by_spelling = main_files[0].indexes_by_spelling
    own_by_spelling = file.indexes_by_spelling
    shared = [spelling for spelling in main_by_spelling if spelling in own_by_spelling]
    main_indexes = [main_by_spelling[spelling] for spelling in shared]
    if not shared or count_repeats(stacked_key(main_files, main_indexes)):
        return None
    own_indexes = [own_by_spelling[spelling] for spelling in shared]
    return _try_match(main_files, main_indexes, file, own_indexes)


def _are_alike(first: SurveyedFile, second: SurveyedFile) -> bool:
    """Tell whether two files have mostly the same headers, and so may hold different people."""
    first_headers = first.indexes_by_spelling.keys()
    second_headers = second.indexes_by_spelling.keys()
    shared = first_headers & second_headers
    if len(shared) < LEAST_HEADERS_SHARED * max(len(first_headers), len(second_headers)):
        return False
    # Two files about the same people may share most headers too, and then they agree under them.
    return first_headers == second_headers or not _match_on_shared_headers([first], second)


def _has_repeated_people(file: SurveyedFile) -> bool:
    """Tell whether some column that identifies people has one of them on several rows."""
    return any(each.is_identifier and not each.never_repeats for each in file.profiles)


def choose_main_files(files: Sequence[SurveyedFile]) -> list[SurveyedFile]:
    """Return the file of the study's participants, with any that are to be stacked under it.

    That is the first file with one row for each person, though files that are alike come first.
    """
    groups: list[list[SurveyedFile]] = []
    for file in files:
        for group in groups:
            if _are_alike(group[0], file):
                group.append(file)
                break
        else:
            groups.append([file])
    return min(groups, key=lambda group: (_has_repeated_people(group[0]), len(group) == 1))
