"""This module turns a row for each specimen, kit or visit into a row for each person.

Each label of the column `by` gets its own copy of the columns that are spread, such as "swab
result" and "saliva result". Only the copies that the study uses are made.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from dxreport.study import limits, values
from dxreport.study.checks.names import simplify_name
from dxreport.study.files.header import Header
from dxreport.study.participants.columns import LabelColumn
from dxreport.study.participants.context import FileContext
from dxreport.study.participants.merging import merge_cells
from dxreport.study.participants.named import ColumnUse, ways_by_index
from dxreport.study.participants.whole_columns import (
    NO_SUCH_ROW,
    WholeColumn,
    put_together,
    take_apart,
)
from dxreport.study.problems import (
    Problem,
    StudyError,
    WarningCode,
    count_with_noun,
    nearest_name,
    quoted,
    single_error,
)
from dxreport.study.spec.several_files import Spread

MOST_LABELS_LISTED = 12
MOST_ROWS_OF_A_SLIP = 2  # A label on more rows is not taken for a misspelling of another.


def _read_labels(context: FileContext, name: str) -> LabelColumn:
    """Return a column's labels, with one form for each spelling, and refuse a row that has none."""
    columns = context.columns
    index = context.indexes[name]
    labels = columns.labels[index]
    has_no_label = labels.is_among(filter(context.is_missing, labels.names))
    if has_no_label.any():
        message = (
            f"this row has no value in {columns.quoted_name(index)}, which `spread` needs. Fill it "
            f"in, or drop such rows with `exclude: [{{column: {name}, missing: true, reason: …}}]` "
            "under `spread`"
        )
        raise single_error(columns.first_place(has_no_label), message)
    return labels.by_spelling()


def _check_labels_are_few(context: FileContext, spread: Spread, labels: LabelColumn) -> None:
    """Refuse a column `by` that has too many labels to become columns, or that names people."""
    label_count = len(labels.names)
    index = context.indexes[spread.by]
    if label_count > limits.SPREAD_LABELS:
        fault = f"has {label_count:,} different labels, over the limit of {limits.SPREAD_LABELS}"
    elif context.make_guard(index, labels).identifies_people():
        fault = "may identify people, since few rows share each of its labels"
    else:
        return
    message = (
        f"the column {quoted(spread.by)} {fault}. Under `by`, name the column that says which "
        "specimen, kit or visit a row is"
    )
    raise single_error(spread.place_of("by"), message)


def _warn_of_mistyped_labels(
    context: FileContext, spread: Spread, labels: LabelColumn, used: list[str]
) -> None:
    """Warn of a label that is not used but looks like one that is, since its rows would be lost."""
    index = context.indexes[spread.by]
    guard = context.make_guard(index, labels)
    used_by_simple_form = {simplify_name(label): label for label in used}
    for label, size in labels.present.items():
        if label in used:
            continue
        meant = used_by_simple_form.get(simplify_name(label))
        # "day 7" is no slip for "day 1", however few have it.
        if meant is None and size <= MOST_ROWS_OF_A_SLIP and not any(map(str.isdigit, label)):
            meant = nearest_name(label, used)
        if meant:
            message = (
                f"in {context.columns.quoted_name(index)}, {guard.quote(label)} is not taken as "
                f"{guard.quote(meant)}, so this row is not used. Correct it, or drop such rows "
                "with `exclude` under `spread`"
            )
            place = context.columns.first_place(labels.is_among([label]))
            context.log.warn(WarningCode.SIMILAR_LABELS, place, message)


def _refuse_repeats(context: FileContext, spread: Spread, cells: pd.DataFrame) -> None:
    """Raise for each row that has the same person and the same label as an earlier one."""
    repeated_rows = np.flatnonzero(cells.duplicated(["group", "label"]))
    if not len(repeated_rows):
        return
    first_rows = cells.groupby(["group", "label"])["row"].transform("first").to_numpy()
    origins = context.columns.row_origins
    same = " and ".join(map(quoted, [*spread.within, spread.by]))
    problems = []
    for row in repeated_rows[: limits.ERRORS]:
        message = (
            f"this row is of the same person as {origins.cite(first_rows[row], beside=row)}, and "
            f"has the same {same}. Keep one: under `spread`, drop the other with `exclude` or, if "
            "they are of two visits, name the column of visits under `within`"
        )
        problems.append(Problem(origins.place_of(row), message))
    raise StudyError(problems)


def _word_conflict(spread: Spread, name: str, other: str) -> str:
    """Word the error for a column that is not spread, but differs between one person's rows."""
    return (
        f"{name} differs from {other}, which is of the same person. Correct one or, if it belongs "
        f"to each {quoted(spread.by)}, list it in `columns` under `spread`"
    )


def _name_copies(
    context: FileContext, spread: Spread, labels: LabelColumn
) -> list[tuple[int, WholeColumn]]:
    """Return each column that is spread once for each label, renamed and after the label's code."""
    all_columns = take_apart(context.columns)
    copies = []
    for code, label in enumerate(labels.names):
        for index in dict.fromkeys(context.indexes[name] for name in spread.columns):
            column = all_columns[index]
            header = f"{values.clean_label(label)} {column.header}"
            copies.append((code, replace(column, header=header, lower_header="")))
    return copies


def _labels_to_show(context: FileContext, spread: Spread, labels: LabelColumn) -> set[str]:
    """Return the labels that may be printed. One on a single row may be a misplaced name."""
    guard = context.make_guard(context.indexes[spread.by], labels)
    return {label for label, size in labels.present.items() if size > 1 and guard.may_show(label)}


def _record(
    context: FileContext, spread: Spread, labels: LabelColumn, shown: set[str], group_count: int
) -> None:
    """Say in the account how many rows there were, of each label, and how many they became."""
    sizes = [
        f"{quoted(label)} {size:,}" for label, size in labels.present.items() if label in shown
    ]
    sizes = sizes[:MOST_LABELS_LISTED]
    if others := len(labels.names) - len(sizes):
        sizes.append(count_with_noun(others, "other label"))
    listed = ", ".join(sizes)
    each = " and ".join(["person", *map(quoted, spread.within)])
    context.columns.add_to_account(
        f"{count_with_noun(len(context.columns), 'row')} were spread by {quoted(spread.by)} "
        f"({listed}) into {group_count:,}, one for each {each}."
    )


def spread_rows(
    context: FileContext,
    spread: Spread,
    person: np.ndarray,
    uses: Sequence[ColumnUse],
    prefixed: Callable[[str], str] = str,
) -> FileContext:
    """Return the table with one row for each person or, with `within`, each person and visit.

    `person` says whose each row is. `uses` are the columns that later steps need, which they name
    by the headers that `prefixed` gives. The old columns keep their indexes, and the new follow.
    """
    table = context.columns
    labels = _read_labels(context, spread.by)
    _check_labels_are_few(context, spread, labels)
    cells = pd.DataFrame({"person": person, "label": labels.codes, "row": np.arange(len(table))})
    visits = {f"within {name}": _read_labels(context, name).codes for name in spread.within}
    cells["group"] = cells.assign(**visits).groupby(["person", *visits], sort=False).ngroup()
    _refuse_repeats(context, spread, cells)
    group = cells["group"].to_numpy()
    row_origins = table.row_origins.take(cells.drop_duplicates("group")["row"].to_numpy())
    group_count = len(row_origins.lines)

    # The columns that were spread lose their headers, so that no key can name them by mistake.
    consumed = {context.indexes[name] for name in (spread.by, *spread.columns)}
    old_columns = take_apart(table)
    for index in consumed:
        old_columns[index] = replace(old_columns[index], header="", lower_header="").read_only(())
    copies = _name_copies(context, spread, labels)
    all_columns = [*old_columns, *(column for _, column in copies)]
    headers = [prefixed(column.header) for column in all_columns]
    lower_headers = [prefixed(column.lower_header) for column in all_columns]
    ways = ways_by_index(Header(headers, lower_headers), uses)
    if group_count * len(ways) > limits.SPREAD_CELLS:
        message = f"the table would be over the limit of {limits.SPREAD_CELLS:,} cells once spread"
        raise single_error(spread.place_of(), f"{message}. Split the study")

    columns = []
    word_conflict = partial(_word_conflict, spread)
    for index, column in enumerate(old_columns):
        # Identifiers stay whether or not they are used later, since a join may match on them.
        column = column.read_only({*ways.get(index, ()), "identifiers"})
        columns.append(merge_cells(context, column, group, word_conflict))

    used_labels = []
    shown = _labels_to_show(context, spread, labels)
    for index, (code, column) in enumerate(copies, start=len(old_columns)):
        column = column.read_only(ways.get(index, ()))
        if column.ways:
            used_labels.append(labels.names[code])
            rows_of_label = cells[cells["label"] == code].set_index("group")["row"]
            rows = rows_of_label.reindex(range(group_count), fill_value=NO_SUCH_ROW).to_numpy()
            column = column.take_or_fill(rows, row_origins)
        elif labels.names[code] not in shown:
            column = replace(column, header="")  # Or else an error might offer it as a choice.
        columns.append(column)
    _record(context, spread, labels, shown.union(used_labels), group_count)
    _warn_of_mistyped_labels(context, spread, labels, used_labels)
    return context.with_columns(put_together(columns, row_origins, table.account))
