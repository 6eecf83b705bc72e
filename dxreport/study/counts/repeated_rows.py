"""This module tells apart the tables of a data file that have the same test and population.

Their cut-offs are tried first, then their covariates, and those that are left are numbered. Such
rows may be of the same people. They then get a common name in `repeat_group`, so that the analysis
does not take them for independent samples.
"""

from collections import Counter, defaultdict

from dxreport.study.counts.entries import CountsEntry, CountsFile
from dxreport.study.problems import WarningCode, quoted, quoted_list
from dxreport.study.spec.schema import DEFAULT_POPULATION
from dxreport.study.values import clean_label, is_missing, is_missing_label, is_number

MAX_HEADERS_QUOTED = 3


def _groups_with_same_names(entries: list[CountsEntry]) -> list[list[CountsEntry]]:
    """Return each group of two or more entries that share both their test and their population."""
    groups: dict[tuple[str, str], list[CountsEntry]] = defaultdict(list)
    for entry in entries:
        groups[entry.test, entry.population].append(entry)
    return [group for group in groups.values() if len(group) > 1]


def _add_cutoff_to_names(group: list[CountsEntry], column: int, has_one_population: bool) -> bool:
    """Add a group's cut-offs to its names if they differ, and tell whether any was added.

    They go in the test's name or, if there are several populations, in the population's. With
    several, the group is always marked as being of the same people.
    """
    if not has_one_population:
        for entry in group:
            entry.repeat_group = entry.population or DEFAULT_POPULATION
    cutoffs = [clean_label(entry.row.cell(column)) for entry in group]
    if len(set(cutoffs)) == 1:
        return False
    any_renamed = False
    for entry, cutoff in zip(group, cutoffs, strict=True):
        if is_missing(cutoff):
            continue
        if has_one_population:
            entry.test += f", cut-off {cutoff}"
        else:
            entry.population += f", cut-off {cutoff}"
        any_renamed = True
    return any_renamed


def separate_by_cutoff(file: CountsFile, column: int) -> None:
    """Store each entry's cut-off, and use it to tell apart entries that share their names.

    It goes in the test's name if the file has one population. Otherwise it goes in the
    population's, and the rows are marked as being of the same people. A group with no population
    name and differing sizes is not renamed, and only its rows of equal sizes are so marked. The
    account notes any renaming.
    """
    for entry in file.entries:
        cell = entry.row.cell(column)
        if not is_missing(cell):
            entry.fields["cutoff"] = clean_label(cell)

    has_one_population = len({entry.population for entry in file.entries}) == 1
    any_renamed = False
    for group in _groups_with_same_names(file.entries):
        entries_per_size = Counter(entry.group_sizes for entry in group)
        if not group[0].population and len(entries_per_size) > 1:
            # Unnamed rows of different sizes are different studies. Among them, rows with the same
            # numbers of cases and non-cases are taken to be of the same people.
            for entry in group:
                if entries_per_size[entry.group_sizes] > 1:
                    entry.repeat_group = str(entry.group_sizes)
        elif _add_cutoff_to_names(group, column, has_one_population):
            any_renamed = True
    if any_renamed:
        file.add_note(f"Rows of one study are told apart by {file.layout.describe(column)}.")


def _join_covariates(entry: CountsEntry, columns: list[int]) -> str:
    """Return an entry's labels in these columns, joined by commas, without the missing ones."""
    labels = [clean_label(entry.row.cell(column)) for column in columns]
    return ", ".join(text for text in labels if not is_missing_label(text))


def separate_by_covariates(
    entries: list[CountsEntry], columns: list[int], independent: bool
) -> None:
    """Add their covariates to the population names of one study's rows, where those differ.

    Their `repeat_group` becomes the name that they shared, which marks them as being of the same
    people, or is cleared if they are `independent`. Rows with no population name are left alone.
    """
    if not columns:
        return
    for group in _groups_with_same_names(entries):
        covariates = [_join_covariates(entry, columns) for entry in group]
        if not group[0].population or len(set(covariates)) == 1:
            continue
        for entry, text in zip(group, covariates, strict=True):
            entry.repeat_group = "" if independent else entry.population
            if text:
                entry.population += f", {text}"


def _warn_of_repeat(
    file: CountsFile, first: CountsEntry, repeat: CountsEntry, suffixed_test_columns: set[int]
) -> None:
    """Warn that a row repeats an earlier one's names, and has been renamed.

    The warning lists the columns in which its cell differs and is not a number, among the unused
    columns and `suffixed_test_columns`.
    """
    # The column that names another set's test is in use, but can still tell these rows apart.
    passed_over = file.used_columns - suffixed_test_columns
    differing_headers = []
    for column, header in enumerate(file.layout.names):
        if not header or column in passed_over:
            continue
        cell = repeat.row.cell(column)
        if cell != first.row.cell(column) and not is_number(cell):
            differing_headers.append(header)

    message = (
        f"{quoted(repeat.test)} in {quoted(first.population)} is also on line {first.row.line}, "
        f"so this row is kept as {quoted(repeat.population)}. "
    )
    if differing_headers:
        message += f"They differ in {quoted_list(differing_headers, MAX_HEADERS_QUOTED)}. "
    message += (
        "Remove it, or name the columns that tell them apart with --column test=HEADER or --column "
        "population=HEADER; if they are different people, write `independent: true`"
    )
    file.log.warn(WarningCode.REPEATED_ROW, file.sheet.place(repeat.row.line), message)


def number_repeats(file: CountsFile, independent: bool, suffixed_test_columns: set[int]) -> None:
    """Number the second and later entries that still share their names, as in "Ash (2)".

    None is merged or dropped, and each group gets one `repeat_group`. If `independent`, each
    numbered row becomes a study of its own, with a note in the account. Otherwise it gets a
    warning, which may cite `suffixed_test_columns`: those that each name one test of a wide file.
    """
    names_taken = {(entry.test, entry.population) for entry in file.entries}
    for first, *repeats in _groups_with_same_names(file.entries):
        first.repeat_group = first.repeat_group or first.population
        copy_number = 1
        for entry in repeats:
            while (entry.test, entry.population) in names_taken:
                copy_number += 1
                entry.population = f"{first.population} ({copy_number})"
            names_taken.add((entry.test, entry.population))
            entry.repeat_group = first.repeat_group
            if independent:
                entry.fields["study"] = entry.population
                file.add_note(f"Line {entry.row.line} is named {quoted(entry.population)}.")
            else:
                _warn_of_repeat(file, first, entry, suffixed_test_columns)
