"""This module lists the columns that a study names, and finds each of them in the file."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Literal, NamedTuple, TypeAlias

from dxreport.study.files.header import Header, loose_spelling
from dxreport.study.problems import Log, Place, nearest_name, quoted
from dxreport.study.spec.data_files import Judged, Participants, Reference
from dxreport.study.spec.file_options import Exclusion
from dxreport.study.spec.several_files import Spread

# A column under `ignore`, or one that is only named, is read as "nothing".
ReadAs: TypeAlias = Literal["numbers", "labels", "identifiers", "nothing"]
Ways: TypeAlias = dict[int, set[ReadAs]]  # how each column is read, by its index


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


def exclusion_uses(exclusions: list[Exclusion], id_name: str | None = None) -> Iterator[ColumnUse]:
    """Yield the column of each exclusion. `id_name` is that of the identifiers, if there is one."""
    for exclusion in exclusions:
        place = exclusion.place_of("column")
        if exclusion.missing is None:
            yield _use(exclusion.column, place, as_numbers=bool(exclusion.rule))
        else:  # Read as numbers, a column may have any number of different values.
            way: ReadAs = "identifiers" if exclusion.column == id_name else "numbers"
            yield ColumnUse(exclusion.column, way, place)


def spread_uses(spread: Spread) -> Iterator[ColumnUse]:
    """Yield the columns that a spread names. Those that it copies are read as their copies need."""
    yield ColumnUse(spread.by, "labels", spread.place_of("by"))
    for name in spread.within:
        yield ColumnUse(name, "labels", spread.place_of("within"))
    for name in spread.columns:
        yield ColumnUse(name, "nothing", spread.place_of("columns"))
    yield from exclusion_uses(spread.exclude)


def _step_uses(spec: Participants) -> Iterator[ColumnUse]:
    """Yield the columns on which files are matched, and each derived column with its parts."""
    for join in spec.join:
        if isinstance(join.match, dict):
            for name in join.match:
                yield ColumnUse(name, "identifiers", join.place_of("match"))
    for name, entry in spec.derive.items():
        yield ColumnUse(name, "nothing", spec.place_of("derive", name))
        for part in entry.parts:
            yield _use(part, entry.place_of(entry.rule), as_numbers=entry.rule != "days")


def _descriptive_uses(spec: Participants) -> Iterator[ColumnUse]:
    """Yield the columns of the subgroups and of the baseline characteristics."""
    for name, subgroup in spec.plain_subgroups.items():
        place = spec.place_of("subgroups", name)
        if subgroup.column or name not in spec.subgroups:
            place = subgroup.place_of("column")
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
    yield from exclusion_uses(spec.exclude, spec.id)
    yield from _descriptive_uses(spec)
    if spec.id:
        yield ColumnUse(spec.id, "identifiers", spec.place_of("id"))
    if spec.count:
        yield ColumnUse(spec.count, "labels", spec.place_of("count"))
    yield from _step_uses(spec)
    for name in spec.ignore:
        yield ColumnUse(name, "nothing", spec.place_of("ignore"))


def uses_of_files(spec: Participants) -> list[ColumnUse]:
    """Return every mention of a column that must come from a file, since it is not derived."""
    derived = Header(list(spec.derive))
    return [use for use in list_column_uses(spec) if not is_exactly_in(derived, use.name)]


def is_exactly_in(header: Header, name: str) -> bool:
    """Tell whether a name is one of these headers, but perhaps for its case."""
    return any(header.names[index].casefold() == name.casefold() for index in header.find(name))


def find_in_file(header: Header, name: str, by_position: bool) -> list[int]:
    """Return the indexes of the columns that a name may stand for, which may be none."""
    if by_position:
        with suppress(ValueError):
            return [header.column(name)]
    return header.find(name)


def ways_by_index(header: Header, uses: Sequence[ColumnUse], by_position: bool = False) -> Ways:
    """Return the ways in which these uses read the columns under a header, as far as it has them.

    `by_position` lets a number stand for a column's position.
    """
    ways: Ways = {}
    for use in uses:
        if use.read_as != "nothing":
            for index in find_in_file(header, use.name, by_position):
                ways.setdefault(index, set()).add(use.read_as)
    return ways


def ways_of_spread_columns(
    header: Header, spread: Spread, indexes: dict[str, int], uses: Sequence[ColumnUse]
) -> Ways:
    """Return the ways of reading the columns that are spread.

    The labels are not known yet, so any name that ends in such a column's header may be of a copy.
    """
    ways: Ways = {}
    for name in spread.columns:
        ending = loose_spelling(header.names[indexes[name]])
        for use in uses:
            if use.read_as != "nothing" and loose_spelling(use.name).endswith(ending):
                ways.setdefault(indexes[name], set()).add(use.read_as)
    return ways


def count_names_in_row(cells: Sequence[str], names: Sequence[str]) -> int:
    """Count the names whose column this row would head if it were the header.

    A row that matches only bare numbers scores 0, since a number may stand for a column's
    position and can be in any row by chance.
    """
    header = Header(cells)
    matched = [name for name in names if header.find(name)]
    return 0 if all(map(str.isdecimal, matched)) else len(matched)


def locate_columns(
    header: Header, uses: Sequence[ColumnUse], where: str, log: Log, remedy: str = ""
) -> dict[str, int]:
    """Return the index of each column by its name in the study, and log any that is not found.

    `where` names the table for that error. `remedy` ends it, unless some header is nearly right.
    """
    indexes = {}
    for use in uses:
        try:
            indexes[use.name] = header.column(use.name)
        except ValueError as error:
            is_absent = not (header.find(use.name) or nearest_name(use.name, header.names))
            log.error(use.place, f"in {where}, {error}{remedy if is_absent else ''}")
    return indexes


def check_conflicting_uses(
    header: Header, spec: Participants, indexes: dict[str, int], log: Log
) -> None:
    """Log an error for a use that would print the `id` column, and advise on a needless `ignore`.

    Exclusions count for neither: the `id` column may say whom to exclude. Nor is there advice
    for a column of subgroups, where `ignore` settles a warning.
    """
    uses = Counter(list_column_uses(spec)) - Counter(exclusion_uses(spec.exclude, spec.id))
    for use in uses:
        index = indexes[use.name]
        if spec.id and use.read_as in ("numbers", "labels") and index == indexes[spec.id]:
            title = quoted(header.names[index] or use.name)
            message = f"the column {title} identifies people, as it is the `id`. Name another"
            log.error(use.place, message)
    read = {indexes[use.name] for use in uses if use.read_as != "nothing"}
    of_subgroups = {
        indexes[subgroup.column or name] for name, subgroup in spec.plain_subgroups.items()
    }
    for name in spec.ignore:
        if indexes[name] in read - of_subgroups:
            message = f"`ignore` has no effect on {quoted(name)}, which another key reads"
            log.advise(spec.place_of("ignore"), message)
