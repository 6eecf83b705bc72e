"""Which columns the report prints, whether the study's `labels` fit them, and what is still unlabelled."""

import json
import re
from collections.abc import Iterator
from typing import NamedTuple

from dxreport.study.labels import NEEDS_ITS_COLUMN, Column, readable
from dxreport.study.model import People, Study
from dxreport.study.problems import Log, quoted, quoted_list, suggestion
from dxreport.study.spec.data_files import Participants
from dxreport.study.values import spelling

IS_A_CODE = re.compile(r"\d")  # a larger number is more likely to be a year, a dose or a cut-off
IS_CAMEL_CASE = re.compile(r"[a-z]{2}[A-Z][a-z]")
MOST_SUGGESTED = 12


class Printed(NamedTuple):
    """A column whose name or values reach the report."""

    column: Column
    values: list[str]
    shows_its_header: bool = True  # as against a name that another key gives it, or none


def _of_references(study: Study, people: People, spec: Participants) -> Iterator[Printed]:
    """The methods spell out a reference that is made from several columns or a cut-off, or is one of several."""
    for reference in filter(
        None, [spec.reference, *(test.reference for test in spec.tests.values())]
    ):
        if (
            reference.parts
            or reference.positive_if
            or (people.own_standards and not people.conditions)
        ):
            for part in reference.single_columns:
                yield Printed(study.column(part.column or ""), list(part.positive))


def _of_participants(study: Study, people: People, spec: Participants) -> Iterator[Printed]:
    if spec.population:
        unnamed = [name for name in people.populations if not _has_own_name(study, name)]
        yield Printed(study.column(spec.population), unnamed, shows_its_header=False)
    for grouping in people.groupings:
        column = study.column(grouping.id, grouping.spec.column or "")
        yield Printed(column, grouping.labels, shows_its_header=not grouping.spec.name)
    for trait in people.traits:
        column = study.column(trait.spec.column)
        yield Printed(
            column, trait.labels or [], shows_its_header=trait.name == readable(trait.spec.column)
        )
    for readings in people.readings:
        columns = [study.column(header) for header in readings.among or readings.columns]
        are_labelled = any(
            column.labelled_values for column in columns
        )  # one column's labels serve them all
        for column in columns:
            yield Printed(
                column, readings.grades if column.labelled_values or not are_labelled else []
            )
    yield from _of_references(study, people, spec)


def _has_own_name(study: Study, population: str) -> bool:
    return population in study.populations and bool(study.populations[population].name)


def _of_counts(study: Study) -> Iterator[Printed]:
    for header in study.analysis.pool_by:
        values = dict.fromkeys(
            table.labels[header] for table in study.tables if header in table.labels
        )
        yield Printed(study.column(header), list(values))
    for variable in study.variables:
        if variable.positions is None:
            yield Printed(study.column(variable.id), [part.id for part in variable.parts])


def _printed_columns(study: Study, spec: Participants | None) -> list[Printed]:
    found = list(_of_counts(study))
    if study.people and spec:
        found += _of_participants(study, study.people, spec)
    return found


def _naming_populations(study: Study, printed: list[Printed]) -> list[Printed]:
    """Find the labels of the populations in tables of counts. They may come from any column, or from none."""
    populations = list(dict.fromkeys(table.population for table in study.tables))
    taken = {each.column.key for each in printed}
    columns = [Column(key, key, given) for key, given in study.labels.items() if key not in taken]
    naming = [column for column in columns if any(map(column.given_label, populations))]
    return [Printed(column, populations, shows_its_header=False) for column in naming]


def _population_labels(study: Study, columns: list[Printed]) -> dict[str, str]:
    found: dict[str, str] = {}
    for column, populations, _ in columns:
        found |= {name: label for name in populations if (label := column.given_label(name))}
    # Rows of one study that differ in what they are pooled by have that value at the end of their name.
    for table in study.tables:
        for header, value in table.labels.items():
            label = study.column(header).given_label(value)
            if label and table.population.endswith(f", {value}"):
                found.setdefault(table.population, table.population.removesuffix(value) + label)
    return found


def _check(study: Study, key: str, printed: list[Printed], log: Log) -> None:
    uses = [each for each in printed if each.column.key == key]
    if not uses:
        hint = suggestion(key, [each.column.header for each in printed]) if printed else ""
        message = f"the labels of {quoted(key)} have no effect, as the report prints no such column. {hint}"
        log.advise(study.at("labels", key), message.strip(". "))
        return
    held = {spelling(value) for each in uses for value in each.values}
    if unused := [code for code in uses[0].column.labelled_values if spelling(code) not in held]:
        message = f"the labels of {quoted_list(unused)} have no effect, as the report prints no such value"
        log.advise(study.at("labels", key, "values"), message)
    for column, values, _ in uses:
        labels = [column.label(value) for value in values]
        if twice := [label for label in labels if labels.count(label) > 1]:
            message = (
                f"two values would both be printed as {quoted(twice[0])}. Give each its own label or, to join them "
                "in one subgroup, list them under `groups`"
            )
            log.error(study.at("labels", key, "values"), message)


def _as_yaml(text: str) -> str:
    is_plain = re.fullmatch(r"[^\W\d]\w*( \w+)*|\d", text)
    return text if is_plain else json.dumps(text, ensure_ascii=False)


def _is_raw(name: str) -> bool:
    return readable(name) != name or (" " not in name and bool(IS_CAMEL_CASE.search(name)))


def _line_for(printed: Printed) -> str:
    """Write the line that would label this column, or nothing if it reads well as it is."""
    column, keys = printed.column, []
    if printed.shows_its_header and not column.given_name and _is_raw(column.header):
        keys.append(f"name: {_as_yaml(column.name)}")
    unlabelled = [value for value in printed.values if not column.given_label(value)]
    are_codes = all(IS_A_CODE.fullmatch(value) for value in unlabelled)
    if raw := [value for value in unlabelled if are_codes or _is_raw(value)]:
        pairs = [
            f"{_as_yaml(value)}: {json.dumps(readable(value), ensure_ascii=False)}" for value in raw
        ]
        keys.append(f"values: {{{', '.join(pairs[:MOST_SUGGESTED])}}}")
    return f"  {_as_yaml(column.header)}: {{{', '.join(keys)}}}" if keys else ""


def _lines_to_paste(study: Study, printed: list[Printed]) -> list[str]:
    by_column: dict[str, str] = {}
    for each in printed:  # a column may have several uses, and the longest line covers the most
        by_column[each.column.header] = max(
            by_column.get(each.column.header, ""), _line_for(each), key=len
        )
    tests = [table.test for table in study.tables]
    if study.people:
        tests += [*study.people.tests, *study.people.unjudged]
    unnamed = [
        test
        for test in dict.fromkeys(tests)
        if not (test in study.tests and study.tests[test].name)
    ]
    blocks = {
        "labels:": list(filter(None, by_column.values())),
        "tests:": [
            f"  {_as_yaml(test)}: {_as_yaml(readable(test))}" for test in unnamed if _is_raw(test)
        ],
    }
    return [
        line for key, lines in blocks.items() if lines for line in (key, *lines[:MOST_SUGGESTED])
    ]


def apply_labels(study: Study, spec: Participants | None, log: Log) -> None:
    """Check the study's labels, name its populations by them, and note what they leave raw."""
    printed = _printed_columns(study, spec)
    of_populations = _naming_populations(study, printed)
    printed += of_populations
    for key in study.labels:
        _check(study, key, printed, log)
    if study.people and spec and spec.population:
        column = study.column(spec.population)
        of_populations.append(Printed(column, study.people.populations))
        bare = [name for name in study.people.populations if NEEDS_ITS_COLUMN.fullmatch(name)]
        if not column.name.isdecimal():  # as when the study gives only the column's position
            study.population_labels = {name: f"{column.name} {name}" for name in bare}
    study.population_labels = study.population_labels | _population_labels(study, of_populations)
    study.labels_to_paste = _lines_to_paste(study, printed)
