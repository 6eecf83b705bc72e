"""This module proposes columns to derive: the sum of a questionnaire, and days between dates."""

import re
from collections import defaultdict
from collections.abc import Iterator

from dxreport.commands.draft.columns import ProfilesByName, may_be_a_result
from dxreport.commands.draft.writing import CHOOSE, as_yaml, as_yaml_list
from dxreport.study.participants.dates import YEAR_LAST
from dxreport.study.participants.profile import ColumnProfile

# The stem of "q1" is "q", and that of "phq9_1" is "phq9".
NUMBERED_HEADER = re.compile(r"(?P<stem>[^\W\d].*?)[_ .-]?\d\d?[a-z]?")
BIRTH_HEADER = re.compile(r"(?i)dob|birth|born")
MOST_ANSWERS = 12  # to one item of a questionnaire: from 0 to 10, and a code for none


def _may_be_an_item(profile: ColumnProfile) -> bool:
    """Tell whether a column holds a few whole numbers, as an item of a questionnaire does."""
    has_few_values = 1 < len(profile.number_texts) <= MOST_ANSWERS
    is_item = has_few_values and profile.has_only_whole_numbers
    return is_item and may_be_a_result(profile) and not profile.is_private


def _group_items(profiles: ProfilesByName) -> dict[str, list[str]]:
    """Return the columns that may add up to a score, by a name for that score.

    Numbered headers go together by their stem. Failing those, columns of one scale go together.
    """
    by_stem = defaultdict(list)
    by_scale = defaultdict(list)
    for name, profile in profiles.items():
        if not _may_be_an_item(profile):
            continue
        if match := NUMBERED_HEADER.fullmatch(profile.header):
            by_stem[f"{match['stem']} total"].append(name)
        elif profile.is_score:
            by_scale[profile.lowest, profile.highest].append(name)
    groups = {total: names for total, names in by_stem.items() if len(names) > 1}
    on_one_scale = max(by_scale.values(), key=len, default=[])
    if not groups and len(on_one_scale) > 1:
        return {"total": on_one_scale}
    return groups


def lines_on_derived(profiles: ProfilesByName) -> Iterator[str]:
    """Yield the key `derive` with commented entries, if the columns suggest any."""
    entries = []
    for total, names in _group_items(profiles).items():
        entries.append(f"{as_yaml(total)}: {{sum: {as_yaml_list(names)}}}")
    dates = {}
    for name, profile in profiles.items():
        if profile.holds_dates and not BIRTH_HEADER.search(profile.header):
            dates[name] = profile
    if len(dates) > 1:
        pair = as_yaml_list(dates if len(dates) == 2 else [CHOOSE, CHOOSE])
        entries.append(f"delay: {{days: {pair}}}  # from the first date to the second")
    if not entries:
        return

    yield ""
    yield "  # A derived column can be named like any other: as a test, a subgroup or to exclude."
    yield "  derive:  # with sum, mean, difference, ratio, highest, lowest or days"
    for entry in entries:
        yield f"    # {entry}"
    words = [word for profile in dates.values() for word in profile.words]
    if len(dates) > 1 and any(map(YEAR_LAST.fullmatch, words)):
        yield f"  # dates: {CHOOSE}  # day-first or month-first"
