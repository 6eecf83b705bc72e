"""This module holds what is common to the columns that describe people and give no result.

Those are the columns of subgroups, of baseline characteristics and of the population.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dxreport.study import values
from dxreport.study.notation import Notation
from dxreport.study.participants.columns import LabelColumn
from dxreport.study.participants.context import FileContext
from dxreport.study.participants.measurements import MeasurementColumn
from dxreport.study.participants.named import result_columns
from dxreport.study.participants.scores import choose_form
from dxreport.study.problems import Log, Place, WarningCode, count_with_noun, quoted, single_error
from dxreport.study.spec.data_files import Judged, Labelled, Participants
from dxreport.study.values import natural_sort_key, spelling_key

UNPLACED = -1  # the position of a row that is in no category, subgroup or population

# The spellings of words that have an order of their own, which is not that of the alphabet.
ORDERED_WORDS = (
    "never",
    "former",
    "current",
    "none",
    "absent",
    "normal",
    "trace",
    "scanty",
    "verylow",
    "low",
    "mild",
    "minor",
    "small",
    "medium",
    "intermediate",
    "moderate",
    "large",
    "high",
    "major",
    "severe",
    "veryhigh",
    "critical",
)


def blank_private_cells(
    context: FileContext, name: str, labels: LabelColumn, place: Place, declared: Sequence[str] = ()
) -> LabelColumn:
    """Return a column that the report will print, with a blank for what may be a name or a note.

    Blanking brings a warning, and a column that is mostly such cells is refused. The `declared`
    labels come from the study file, and are never blanked.
    """
    title = quoted(context.title(name))
    present = [label for label in labels.present if not context.is_missing(label)]
    guard = context.make_guard(context.indexes[name], labels.keep_only(present), declared)
    if guard.identifies_people():
        message = (
            f"the column {title} has {len(present):,} different labels that few people share, "
            "so a table of them may identify people. Name another column, or gather its labels "
            "into a few in the file"
        )
        raise single_error(place, message)
    private = {label for label in present if not guard.may_show(label)}
    if not private:
        return labels
    is_private = labels.is_among(private)
    message = (
        f"the column {title} holds text that may be a name or a note in "
        f"{count_with_noun(int(is_private.sum()), 'row')}, which is not shown and was read as "
        "missing. Correct the cell or, if it is a category, list it under `labels`"
    )
    context.log.warn(WarningCode.PRIVATE_TEXT, context.columns.first_place(is_private), message)
    blank_code = len(labels.names)
    return LabelColumn(np.where(is_private, blank_code, labels.codes), [*labels.names, ""])


def find_result_spec(context: FileContext, name: str, spec: Participants) -> Judged | None:
    """Return the first test or reference standard that reads this column, or None if none does."""
    for result_name, result_spec in result_columns(spec):
        if context.indexes[result_name] == context.indexes[name]:
            return result_spec
    return None


def read_descriptive_numbers(
    context: FileContext, name: str, spec: Participants, unit: str | None, remedy: str
) -> MeasurementColumn:
    """Read a column of numbers for subgroups or for a baseline characteristic.

    If the column is also a test or a reference standard, it keeps that one's notation, and the
    cells that are listed there as results hold no value here.
    """
    result_spec = find_result_spec(context, name, spec)
    if result_spec is None:
        notation = Notation(choose_form(context, name, None), unit or "")
        return MeasurementColumn(context, name, Labelled(), remedy, notation)
    listed = [*result_spec.positive, *result_spec.negative, *result_spec.indeterminate]
    without_value = Labelled.model_construct(indeterminate=listed)
    form = choose_form(context, name, result_spec.positive_if)
    notation = Notation(form, result_spec.unit or unit or "")
    # The column's warnings were given when it was read for its results, so only errors are kept.
    errors_only = replace(context, log=Log(errors=context.log.errors))
    return MeasurementColumn(errors_only, name, without_value, remedy, notation)


def order_categories(
    context: FileContext, name: str, labels: LabelColumn, rows: np.ndarray
) -> tuple[list[str], np.ndarray]:
    """Return the categories that these rows hold, in order, and every row's position among them.

    Each category is given in its commonest form. They are in the order of their codes in a
    statistical file, and otherwise in their natural order. The positions cover the whole column,
    with UNPLACED for a row in none of the categories.
    """
    sizes = labels.take(rows).present
    forms: dict[str, str] = {}  # by spelling
    for label in sorted(sizes, key=lambda label: (-sizes[label], label)):
        if not context.is_missing(label):
            forms.setdefault(spelling_key(label), values.clean_label(label))

    coding = context.columns.codings.get(context.indexes[name])
    file_codes = coding.code_by_text if coding else {}
    categories = list(forms.values())
    categories.sort(key=lambda category: natural_sort_key(file_codes.get(category) or category))
    if not coding and forms.keys() <= set(ORDERED_WORDS):
        categories.sort(key=lambda category: ORDERED_WORDS.index(spelling_key(category)))

    positions = {spelling_key(category): position for position, category in enumerate(categories)}
    position_of_code = [positions.get(spelling_key(label), UNPLACED) for label in labels.names]
    position_of_code.append(UNPLACED)  # for NO_LABEL, which indexes the last entry
    return categories, np.array(position_of_code)[labels.codes]


def count_by_position(positions: np.ndarray, category_count: int) -> tuple[list[int], int]:
    """Return the number of rows in each category, and the number that are UNPLACED."""
    # Adding 1 moves UNPLACED to bin 0.
    unplaced, *sizes = np.bincount(positions + 1, minlength=category_count + 1).tolist()
    return sizes, unplaced
