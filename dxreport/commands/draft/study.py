"""This module drafts the whole study file, for a file of counts or for files of participants."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from dxreport.commands.draft.columns import lines_on_analysis, lines_on_rows
from dxreport.commands.draft.derived import lines_on_derived
from dxreport.commands.draft.steps import draft_steps
from dxreport.commands.draft.survey import SurveyedFile, survey_file
from dxreport.commands.draft.writing import key_lines
from dxreport.study import limits
from dxreport.study.counts.bands import find_bands
from dxreport.study.counts.layout import NoCountsError, find_layout, no_table_error
from dxreport.study.counts.reading import tables_wanted
from dxreport.study.counts.two_by_two import read_two_by_two
from dxreport.study.files.formats import identify_format
from dxreport.study.files.sheet import Sheet, open_sheet
from dxreport.study.files.workbook import WORKBOOK_FORMATS
from dxreport.study.loading import load_path
from dxreport.study.problems import Log, Place, printable, single_error
from dxreport.study.spec.data_files import TablesFile
from dxreport.study.spec.file_options import NamedFile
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


class DraftedStudy(NamedTuple):
    """A `DraftedStudy` is the text of a new study file."""

    text: str
    is_ready: bool  # whether it builds as it is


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


def _open_participants(path: Path, reading_options: dict[str, Any]) -> Sheet | None:
    """Open a file of participants. Return None if it is a file of counts."""
    name = printable(path.name)
    keys = to_located_tree({"file": path.name, **reading_options}, Place(name))
    options = TablesFile.model_validate(keys)
    wanted = tables_wanted(options)
    wanted = wanted._replace(max_rows=limits.PARTICIPANTS, noun="rows", remedy="Split the study")
    if _holds_counts(open_sheet(path, name, options, wanted, Log()), options):
        return None
    # A person's row may hold such words as "control" and "N", so no word may mark the header.
    wanted = wanted._replace(score_header=lambda cells: 0)
    return open_sheet(path, name, options, wanted, Log())


def _options_for_one_of_several(path: Path, reading_options: dict[str, Any]) -> dict[str, Any]:
    """Return the options that apply to one of several files. A sheet is for the workbooks."""
    if identify_format(path, Place(printable(path.name))) in WORKBOOK_FORMATS:
        return reading_options
    return {key: value for key, value in reading_options.items() if key != "sheet"}


def _lines_for_participants(
    files: Sequence[SurveyedFile], ignored: list[str] | None
) -> Iterator[str]:
    """Yield the keys that name the files, what each column holds, and the keys that may apply.

    `ignored` are any columns that the user said to leave unread.
    """
    steps = draft_steps(files)
    yield "participants:"
    yield from steps.lines
    if ignored:
        yield from key_lines({"ignore": ignored})
    for file in files:
        yield from file.describe(with_path=len(files) > 1)
    yield ""
    yield "  # Remove the # from the lines that apply, and replace each CHOOSE."
    yield from lines_on_rows(steps.profiles, steps.has_id)
    yield from lines_on_derived(steps.profiles)
    yield from lines_on_analysis(steps.profiles)


def draft_study(paths: dict[str, Path], reading_options: dict[str, Any]) -> DraftedStudy:
    """Draft a study file for one file of counts, or for files of participants.

    `paths` has each data file by the path that the study file will give for it. `reading_options`
    are any that the user gave for reading them, such as a sheet. Raise `StudyError` for a file
    that cannot be used.
    """
    files = []
    for path_in_study, path in paths.items():
        options = reading_options
        if len(paths) > 1 and path.is_file():
            options = _options_for_one_of_several(path, reading_options)
        if sheet := _open_participants(path, options):
            keys = {key: value for key, value in options.items() if key in NamedFile.model_fields}
            files.append(survey_file(path_in_study, keys, sheet))
            continue
        if len(paths) > 1:
            message = (
                "this file holds tables of counts, of which a study takes one file. Put all the "
                "tables in it, and give it alone"
            )
            raise single_error(Place(printable(path.name)), message)
        load_path(path, Overrides(reading_options), catalogue.outlines())  # to raise any error now
        lines = ["tables:", *key_lines({"file": path_in_study, **reading_options})]
        return DraftedStudy("\n".join([OPENING, *lines, CLOSING]), is_ready=True)

    lines = list(_lines_for_participants(files, reading_options.get("ignore")))
    return DraftedStudy("\n".join([OPENING, *lines, CLOSING]), is_ready=False)
