"""This module lists the columns that a study names, and finds each of them in the file."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple, TypeAlias

from dxreport.study.files.header import Header
from dxreport.study.files.sheet import Sheet
from dxreport.study.problems import Log, Place, quoted, quoted_list, single_error
from dxreport.study.spec.data_files import Judged, Participants, Reference

# A column under `ignore` is read as "nothing".
ReadAs: TypeAlias = Literal["numbers", "labels", "identifiers", "nothing"]


class ColumnUse(NamedTuple):
    """A `ColumnUse` holds one mention of a column in the study file, and how it is to be read."""

    name: str
    read_as: ReadAs
    place: Place  # in the study file


def list_references(spec: Participants) -> list[Reference]:
    """List the study's reference standard, if it has one, and then those of single tests."""
    references = [spec.reference, *(test.reference for test in spec.tests.values())]
    return [reference for reference in references if reference]


def first_reference_columns(spec: Participants) -> list[str]:
    """Name the columns of the first reference standard. The list is empty if there is none."""
    references = list_references(spec)
    if not references:
        return []
    return [part.column for part in references[0].single_columns if part.column]


def _reference_columns(spec: Participants) -> Iterator[tuple[str, Reference]]:
    """Yield the name and the spec of each column of every reference standard."""
    for reference in list_references(spec):
        for part in reference.single_columns:
            if part.column:
                yield part.column, part


def result_columns(spec: Participants) -> Iterator[tuple[str, Judged]]:
    """Yield the name and the spec of each column of a reference standard, and then of a test."""
    yield from _reference_columns(spec)
    for name, test in spec.tests.items():
        yield test.column or name, test


def _use(name: str, place: Place, as_numbers: bool) -> ColumnUse:
    """Return the use of a column that is read either as numbers or as labels."""
    return ColumnUse(name, "numbers" if as_numbers else "labels", place)


def _exclusion_uses(spec: Participants) -> Iterator[ColumnUse]:
    """Yield the column of each exclusion."""
    for exclusion in spec.exclude:
        yield _use(exclusion.column, exclusion.place_of("column"), as_numbers=bool(exclusion.rule))


def _descriptive_uses(spec: Participants) -> Iterator[ColumnUse]:
    """Yield the columns of the subgroups and of the baseline characteristics."""
    for name, subgroup in spec.subgroups.items():
        place = subgroup.place_of("column") if subgroup.column else spec.place_of("subgroups", name)
        yield _use(subgroup.column or name, place, as_numbers=bool(subgroup.breaks))
    for number, entry in enumerate(spec.characteristics):
        place = spec.place_of("characteristics", number)
        yield _use(entry.column, place, as_numbers=entry.summary != "count")


def list_column_uses(spec: Participants) -> Iterator[ColumnUse]:
    """Yield every mention of a column in the study file, so a column may come more than once."""
    for name, part in _reference_columns(spec):
        yield _use(name, part.place_of("column"), as_numbers=bool(part.positive_if))
    if spec.population:
        yield ColumnUse(spec.population, "labels", spec.place_of("population"))
    for name, test in spec.tests.items():
        yield _use(
            test.column or name, spec.place_of("tests", name, "column"), as_numbers=test.is_score
        )
    for entry in spec.agreement:
        for name in entry.columns:
            yield _use(name, entry.place_of(), as_numbers=entry.scale == "continuous")
    yield from _exclusion_uses(spec)
    yield from _descriptive_uses(spec)
    if spec.id:
        yield ColumnUse(spec.id, "identifiers", spec.place_of("id"))
    if spec.count:
        yield ColumnUse(spec.count, "labels", spec.place_of("count"))
    for name in spec.ignore:
        yield ColumnUse(name, "nothing", spec.place_of("ignore"))


def indexes_read(spec: Participants, indexes: dict[str, int]) -> set[int]:
    """Return the indexes of the columns that any key other than `ignore` names."""
    return {indexes[use.name] for use in list_column_uses(spec) if use.read_as != "nothing"}


def count_names_in_row(cells: Sequence[str], uses: Sequence[ColumnUse]) -> int:
    """Count the uses whose column this row would name if it were the header.

    A row that matches only bare numbers scores 0, since a number may stand for a column's
    position and can be in any row by chance.
    """
    header = Header(cells)
    matched = [use.name for use in uses if header.find(use.name)]
    return 0 if all(map(str.isdecimal, matched)) else len(matched)


def locate_columns(sheet: Sheet, uses: Sequence[ColumnUse], log: Log) -> dict[str, int]:
    """Return the index of each column by its name in the study, and log any that is not found.

    A file that seems to have no header row is refused.
    """
    # If every name is a header, even bare numbers count, as when readers are headed 1, 2 and 3.
    has_every_name = all(sheet.header_index.find(use.name) for use in uses)
    header_cells = [*sheet.header.cells, *sheet.lower_names]
    is_recognised = has_every_name or count_names_in_row(header_cells, uses) > 0
    if not is_recognised and sheet.header_is_data:
        names = quoted_list(use.name for use in uses)
        message = f"no row names the columns {names}. Add a header row"
        raise single_error(sheet.place(sheet.header.line), message)
    indexes = {}
    for use in uses:
        try:
            indexes[use.name] = sheet.header_index.column(use.name)
        except ValueError as error:
            log.error(use.place, f"in {sheet.source.name}, {error}")
    return indexes


def check_conflicting_uses(
    sheet: Sheet, spec: Participants, indexes: dict[str, int], log: Log
) -> None:
    """Log an error for a use that would print the `id` column, and advise on a needless `ignore`.

    Exclusions count for neither: the `id` column may say whom to exclude. Nor is there advice
    for a column of subgroups, where `ignore` settles a warning.
    """
    uses = Counter(list_column_uses(spec)) - Counter(_exclusion_uses(spec))
    for use in uses:
        index = indexes[use.name]
        if spec.id and use.read_as in ("numbers", "labels") and index == indexes[spec.id]:
            title = quoted(sheet.header.cell(index) or use.name)
            message = f"the column {title} identifies people, as it is the `id`. Name another"
            log.error(use.place, message)
    read = {indexes[use.name] for use in uses if use.read_as != "nothing"}
    of_subgroups = {indexes[subgroup.column or name] for name, subgroup in spec.subgroups.items()}
    for name in spec.ignore:
        if indexes[name] in read - of_subgroups:
            message = f"`ignore` has no effect on {quoted(name)}, which another key reads"
            log.advise(spec.place_of("ignore"), message)
