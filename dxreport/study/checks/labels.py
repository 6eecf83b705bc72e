"""This module checks the study's `labels` against the columns that the report prints.

It also names the populations by those labels, and suggests labels for what still has none.
"""

import json
import re
from collections.abc import Iterator
from typing import NamedTuple

from dxreport.study.labels import NEEDS_ITS_COLUMN, Column, id_to_words
from dxreport.study.model import People, Study
from dxreport.study.problems import Log, quoted, quoted_list, suggest_name
from dxreport.study.spec.data_files import Participants
from dxreport.study.values import spelling_key

# One digit is taken for a code. A larger number is more likely to be a year, a dose or a cut-off.
IS_A_CODE = re.compile(r"\d")
IS_CAMEL_CASE = re.compile(r"[a-z]{2}[A-Z][a-z]")  # "hivStatus", but not "mTBI" or "pH"
MOST_SUGGESTED = 12  # lines in one suggested block, and values on one line


class PrintedColumn(NamedTuple):
    """A `PrintedColumn` holds one use of a data column whose name or values reach the report."""

    column: Column
    values: list[str]  # those that are printed, as the data have them
    shows_its_header: bool = True  # False if another key names the column, or no name is printed


def _find_reference_columns(
    study: Study, people: People, spec: Participants
) -> Iterator[PrintedColumn]:
    """Yield the columns of each reference standard that the methods spell out.

    They spell out one that is made from several columns or from a cut-off, or is one of several
    that no `condition` tells apart.
    """
    are_several_unnamed = people.own_standards and not people.conditions
    references = [spec.reference]
    references += [test.reference for test in spec.tests.values()]
    for reference in references:
        if reference is None:
            continue
        if reference.parts or reference.positive_if or are_several_unnamed:
            for part in reference.single_columns:
                yield PrintedColumn(study.column(part.column or ""), list(part.positive))


def _find_agreement_columns(study: Study, people: People) -> Iterator[PrintedColumn]:
    """Yield the columns that are compared for agreement, with their grades."""
    for readings in people.readings:
        headers = readings.all_columns or readings.columns
        columns = [study.column(header) for header in headers]
        # One column's labels serve them all, so the others then need none.
        is_any_labelled = any(column.labelled_values for column in columns)
        for column in columns:
            if is_any_labelled and not column.labelled_values:
                yield PrintedColumn(column, [])
            else:
                yield PrintedColumn(column, readings.grades)


def _has_own_name(study: Study, population: str) -> bool:
    """Return whether a population is given a `name` under `populations`."""
    return population in study.populations and bool(study.populations[population].name)


def _find_participant_columns(
    study: Study, people: People, spec: Participants
) -> Iterator[PrintedColumn]:
    """Yield each use that the report makes of a column of the participant file."""
    if spec.population:
        unnamed = [name for name in people.populations if not _has_own_name(study, name)]
        yield PrintedColumn(study.column(spec.population), unnamed, shows_its_header=False)
    for grouping in people.groupings:
        for each in (grouping, *grouping.crossed):
            column = study.column(each.id, each.spec.column or "")
            shows_its_header = not (each.spec.name or each.crossed)
            yield PrintedColumn(column, each.labels, shows_its_header)
    for name, derivation in people.derivations.items():  # The methods give each one's rule.
        for header in (name, *derivation.parts):
            yield PrintedColumn(study.column(header), [], shows_its_header=False)
    for trait in people.characteristics:
        column = study.column(trait.spec.column)
        shows_its_header = trait.name == id_to_words(trait.spec.column)
        yield PrintedColumn(column, trait.labels or [], shows_its_header)
    yield from _find_agreement_columns(study, people)
    yield from _find_reference_columns(study, people, spec)


def _find_count_columns(study: Study) -> Iterator[PrintedColumn]:
    """Yield the `pool_by` columns, and the variables that divide populations of counts."""
    for header in study.analysis.pool_by:
        values = [
            table.pool_by_values[header] for table in study.tables if header in table.pool_by_values
        ]
        yield PrintedColumn(study.column(header), list(dict.fromkeys(values)))
    for variable in study.variables:
        if variable.positions is None:
            yield PrintedColumn(study.column(variable.id), [part.id for part in variable.parts])


def _find_population_columns(study: Study, printed: list[PrintedColumn]) -> list[PrintedColumn]:
    """Return the entries under `labels` that label populations of counts, and have no other use.

    Such a population may come from any column, or from none, so an entry is found by its values.
    """
    populations = list(dict.fromkeys(table.population for table in study.tables))
    used_keys = {use.column.key for use in printed}
    columns = []
    for key, entry in study.labels.items():
        column = Column(key, key, entry)
        if key not in used_keys and any(map(column.given_label, populations)):
            columns.append(PrintedColumn(column, populations, shows_its_header=False))
    return columns


def _label_populations(study: Study, population_columns: list[PrintedColumn]) -> dict[str, str]:
    """Return the name that the study's `labels` give each population, for those that get one."""
    labels: dict[str, str] = {}
    for use in population_columns:
        for population in use.values:
            label = use.column.given_label(population)
            if label:
                labels[population] = label

    # Rows of one study that differ in a `pool_by` column have that value at the end of their name.
    for table in study.tables:
        for header, value in table.pool_by_values.items():
            label = study.column(header).given_label(value)
            if label and table.population.endswith(f", {value}"):
                labels.setdefault(table.population, table.population.removesuffix(value) + label)
    return labels


def _name_bare_populations(column: Column, populations: list[str]) -> dict[str, str]:
    """Return a name such as "site 2" for each population whose id means nothing by itself."""
    if column.name.isdecimal():  # as when the study gives only the column's position
        return {}
    bare = [name for name in populations if NEEDS_ITS_COLUMN.fullmatch(name)]
    return {name: f"{column.name} {name}" for name in bare}


def _check_entry(study: Study, key: str, printed: list[PrintedColumn], log: Log) -> None:
    """Advise if an entry under `labels` names a column or a value that is never printed.

    Log an error if it would have two values printed alike.
    """
    uses = [use for use in printed if use.column.key == key]
    if not uses:
        headers = [use.column.header for use in printed]
        hint = suggest_name(key, headers) if headers else ""
        message = (
            f"the labels of {quoted(key)} have no effect, as the report prints no such column. "
            f"{hint}"
        )
        log.advise(study.place_of("labels", key), message.strip(". "))
        return

    printed_values: set[str] = set()
    for use in uses:
        printed_values.update(map(spelling_key, use.values))
    labelled_values = uses[0].column.labelled_values
    unused = [value for value in labelled_values if spelling_key(value) not in printed_values]
    by_reason: dict[str, list[str]] = {}
    for value in unused:
        reason = "the report prints no such value"
        if _has_own_name(study, value):
            reason = "the `name` under `populations` is printed instead"
        by_reason.setdefault(reason, []).append(value)
    for reason, values in by_reason.items():
        message = f"the labels of {quoted_list(values)} have no effect, as {reason}"
        log.advise(study.place_of("labels", key, "values"), message)

    for use in uses:
        labels = [use.column.label(value) for value in use.values]
        repeated = [label for label in labels if labels.count(label) > 1]
        if repeated:
            message = (
                f"two values would both be printed as {quoted(repeated[0])}. Give each its own "
                "label or, to join them in one subgroup, list them under `groups`"
            )
            log.error(study.place_of("labels", key, "values"), message)


def _quote_for_yaml(text: str) -> str:
    """Return a text in double quotes, escaped so that YAML reads it back unchanged."""
    return json.dumps(text, ensure_ascii=False)


def _as_yaml(text: str) -> str:
    """Return a text as a YAML scalar, which is in quotes unless it is plain words or one digit."""
    is_plain = re.fullmatch(r"[^\W\d]\w*( \w+)*|\d", text)
    return text if is_plain else _quote_for_yaml(text)


def _is_identifier(name: str) -> bool:
    """Return whether a name looks like an id, such as "hiv_status" or "hivStatus", not words."""
    if id_to_words(name) != name:
        return True
    return " " not in name and bool(IS_CAMEL_CASE.search(name))


def _suggest_column_line(use: PrintedColumn) -> str:
    """Return the line of YAML that would label a column, or "" if it reads well as it is."""
    column = use.column
    keys = []
    if use.shows_its_header and not column.given_name and _is_identifier(column.header):
        keys.append(f"name: {_as_yaml(column.name)}")

    unlabelled = [value for value in use.values if not column.given_label(value)]
    are_codes = all(IS_A_CODE.fullmatch(value) for value in unlabelled)
    to_label = [value for value in unlabelled if are_codes or _is_identifier(value)]
    if to_label:
        pairs = [f"{_as_yaml(value)}: {_quote_for_yaml(id_to_words(value))}" for value in to_label]
        listed = ", ".join(pairs[:MOST_SUGGESTED])
        keys.append(f"values: {{{listed}}}")

    if not keys:
        return ""
    return f"  {_as_yaml(column.header)}: {{{', '.join(keys)}}}"


def _suggest_column_lines(printed: list[PrintedColumn]) -> list[str]:
    """Return a line of YAML, to go under `labels`, for each column that would print badly."""
    line_by_header: dict[str, str] = {}
    for use in printed:
        # A column may have several uses, and the longest line covers the most.
        header = use.column.header
        earlier_line = line_by_header.get(header, "")
        line_by_header[header] = max(earlier_line, _suggest_column_line(use), key=len)
    return [line for line in line_by_header.values() if line]


def _suggest_test_lines(study: Study) -> list[str]:
    """Return a line of YAML, to go under `tests`, for each unnamed test whose id prints badly."""
    tests = [table.test for table in study.tables]
    if study.people:
        tests += [*study.people.tests, *study.people.tests_without_reference]
    lines = []
    for test in dict.fromkeys(tests):
        has_name = test in study.tests and study.tests[test].name
        if not has_name and _is_identifier(test):
            lines.append(f"  {_as_yaml(test)}: {_as_yaml(id_to_words(test))}")
    return lines


def _suggest_labels(study: Study, printed: list[PrintedColumn]) -> list[str]:
    """Return lines of YAML that the authors can paste to label their raw ids and codes, if any."""
    lines = []
    column_lines = _suggest_column_lines(printed)
    if column_lines:
        lines += ["labels:", *column_lines[:MOST_SUGGESTED]]
    test_lines = _suggest_test_lines(study)
    if test_lines:
        lines += ["tests:", *test_lines[:MOST_SUGGESTED]]
    return lines


def apply_labels(study: Study, spec: Participants | None, log: Log) -> None:
    """Check the study's `labels`, and set its `population_labels` and `labels_to_paste`.

    `spec` is the study file's `participants` block, or None if it has none.
    """
    people = study.people
    printed = list(_find_count_columns(study))
    if people and spec:
        printed += _find_participant_columns(study, people, spec)
    population_columns = _find_population_columns(study, printed)
    printed += population_columns
    for key in study.labels:
        _check_entry(study, key, printed, log)

    default_names = {}
    if people and spec and spec.population:
        column = study.column(spec.population)
        population_columns.append(PrintedColumn(column, people.populations))
        default_names = _name_bare_populations(column, people.populations)
    study.population_labels = default_names | _label_populations(study, population_columns)
    study.labels_to_paste = _suggest_labels(study, printed)
