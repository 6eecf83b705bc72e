"""Assembles a Study from a study file, a data file or a DataFrame, gathering every error on the way."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING

from dxreport.study import limits
from dxreport.study.checks.flow import check_flow, tally_people, tally_table
from dxreport.study.checks.references import check_declared, check_designs, check_references, check_settings
from dxreport.study.checks.similar import warn_of_similar
from dxreport.study.counts.headers import CELLS
from dxreport.study.counts.layout import recognise
from dxreport.study.counts.reading import read_tables
from dxreport.study.counts.row_names import name_unlabelled
from dxreport.study.counts.tables import SCREENED, RawTable, make_table
from dxreport.study.design.sharing import shared_people
from dxreport.study.design.verification import uncorrectable
from dxreport.study.files.sheet import Wanted, frame_sheet, open_sheet
from dxreport.study.files.source import Source
from dxreport.study.model import Study
from dxreport.study.problems import Log, Place, StudyError, WarningCode, printable, quoted, refusal
from dxreport.study.spec.overrides import Overrides, apply_overrides, located
from dxreport.study.spec.schema import DEFAULT_TEST, DataFile, Description, Population, StudyFile, TableRow, TablesFile
from dxreport.study.spec.validation import validate
from dxreport.study.spec.yaml_file import Mapping, read_yaml

if TYPE_CHECKING:
    import pandas as pd

STUDY_SUFFIXES = (".yaml", ".yml", ".json")


@contextmanager
def _gathering(log: Log, named_at: Place) -> Iterator[None]:
    """A data file that cannot be read does not hide the faults in the rest of the study."""
    try:
        yield
    except StudyError as error:
        log.errors += error.problems
    except OSError as error:
        log.error(
            named_at,
            f"the file cannot be read: {error.strerror}. Check its name and permissions, and close it in "
            f"other programs",
        )


def _data_path(folder: Path, options: DataFile) -> tuple[Path, str]:
    """Where the file is, and a name for it that does not depend on this machine."""
    typed = options.file if (folder / options.file).exists() else options.file.replace("\\", "/")
    path = folder / typed
    if not path.is_file() and options.at().line:
        raise refusal(
            options.at("file"),
            f"there is no file {quoted(options.file)}. Give its path from the folder of the study file",
        )
    return path, printable(path.name if PureWindowsPath(typed).anchor else typed)


def _inline_tables(rows: list[TableRow]) -> list[RawTable]:
    raws = []
    for row in rows:
        fields = {name: getattr(row, name) for name in row.model_fields_set - {"test", "population"}}
        raws.append(RawTable(row.test or DEFAULT_TEST, row.population or "", row.at(), fields, faulty=row.faulty))
    ordinals = {id(raw): number for number, raw in enumerate(raws, 1)}
    name_unlabelled(raws, lambda raw: ordinals[id(raw)])
    return raws


def _paired_margins(file: StudyFile, raws: list[RawTable], log: Log) -> list[RawTable]:
    """The 2×2 table of each paired test that has none yet."""
    known = {(raw.test, raw.population): raw for raw in raws}
    added, seen = [], set()
    for pair in file.paired:
        identity = frozenset(pair.tests), pair.population
        if len(identity[0]) == 1 or identity in seen:
            log.error(pair.at("tests"), "name two different tests, and give each pair once for a population")
            continue
        seen.add(identity)
        for test, own, other in zip(
            pair.tests, ("first_only", "second_only"), ("second_only", "first_only"), strict=True
        ):
            tp, fp = (group.both + getattr(group, own) for group in (pair.cases, pair.noncases))
            fn, tn = (group.neither + getattr(group, other) for group in (pair.cases, pair.noncases))
            raw = RawTable(test, pair.population, pair.at(), dict(zip(CELLS, (tp, fp, fn, tn), strict=True)))
            earlier = known.setdefault((test, pair.population), raw)
            if earlier is raw:
                added.append(raw)
            elif any(earlier.fields.get(cell, count) != count for cell, count in raw.fields.items()):
                message = (
                    f"these pairs give {quoted(test)} the counts {tp}/{fp}/{fn}/{tn}, unlike "
                    f"{earlier.place}. Its accuracy is "
                    "taken from there and the comparison from here; that is right only if some people lack one result"
                )
                log.warn(WarningCode.PAIRED_MARGINS, pair.at(), message)
    return added


def _settle_designs(file: StudyFile, raws: list[RawTable], log: Log) -> dict[str, Population]:
    populations = dict(file.populations)
    for raw in raws:
        population = populations.get(raw.population) or Population.model_construct()
        stated = raw.fields.get("design")
        if stated and population.design not in (None, stated):
            log.error(
                raw.place,
                f"design: {quoted(raw.population)} is {population.design} elsewhere and {stated} here. A "
                f"population has one design",
            )
        elif population.design is None and (
            design := stated or ("two-stage" if set(SCREENED) & set(raw.fields) else None)
        ):
            populations[raw.population] = population.model_copy(update={"design": design})
    return populations


def _check_unique(keys: list[tuple[str, str, Place]], log: Log) -> None:
    first: dict[tuple[str, str], int] = {}
    for position, (test, population, place) in enumerate(keys):
        if (earlier := first.setdefault((test, population), position)) != position:
            log.error(
                place,
                f"{quoted(test)} in {quoted(population)} is already given at {keys[earlier][2]}. Remove "
                f"one, or name its population",
            )


def _check_names(kind: str, declared: Collection[str], uses: list[tuple[str, Place]], log: Log) -> None:
    check_declared(kind, declared, uses, log)
    warn_of_similar(kind, declared, uses, log)


def _assemble(
    tree: Mapping, folder: Path, sources: list[Source], log: Log, frame: "pd.DataFrame | None" = None
) -> Study:
    file = validate(tree, log)
    errors_in_file = len(log.errors)
    raws, people = [], None
    if isinstance(file.tables, TablesFile):
        options = file.tables
        with _gathering(log, options.at("file")):
            wanted = Wanted(partial(recognise, named=options.columns), limits.TABLES, "tables", formats=True)
            sheet = (
                open_sheet(*_data_path(folder, options), options, wanted, log) if frame is None else frame_sheet(frame)
            )
            sources.append(sheet.source)
            raws = read_tables(sheet, options, file, log)
    else:
        raws = _inline_tables(file.tables)
    if len(file.tests) == 1 and not (file.paired or file.participants) and {raw.test for raw in raws} == {DEFAULT_TEST}:
        raws = [replace(raw, test=next(iter(file.tests))) for raw in raws]  # the one test that they can be of
    raws += _paired_margins(file, raws, log)
    if file.participants:
        from dxreport.study.participants.reading import read_people

        with _gathering(log, file.participants.at("file")):
            spare = [
                name
                for name in file.populations
                if file.participants.population or all(raw.population != name for raw in raws)
            ]
            people, source = read_people(*_data_path(folder, file.participants), file.participants, spare, log)
            sources.append(source)
    # With data unread, every reference to them would be a false alarm.
    dropped = any(
        key in tree.places and (key not in tree or getattr(tree[key], "dropped", False))
        for key in ("tables", "paired", "participants", "combinations")
    )
    whole = (
        not dropped
        and bool(people) == bool(file.participants)
        and (isinstance(file.tables, list) or len(log.errors) == errors_in_file)
    )
    keys = [(raw.test, raw.population, raw.place) for raw in raws]
    if people and len(people.tests) * len(people.populations) > limits.TABLES:
        raise refusal(
            people.place,
            f"the study is over the limit of {limits.TABLES:,} tables. Check that `population` names a "
            f"column of groups",
        )
    if people and file.participants:
        keys += [
            (test, name, file.participants.at("tests", test)) for name in people.populations for test in people.tests
        ]
    if not keys and not people and not log.errors:
        log.error(
            tree.place,
            "the study has no data. Add `tables`, `paired` or `participants`; `dxreport init` writes an example",
        )
    _check_unique(keys, log)
    _check_names("test", file.tests, [(test, place) for test, _, place in keys], log)
    _check_names("population", file.populations, [(population, place) for _, population, place in keys], log)
    populations, undeclared, tables = _settle_designs(file, raws, log), Population.model_construct(), []
    for raw in raws:
        try:
            tables += [] if raw.faulty else [make_table(raw, populations.get(raw.population, undeclared))]
        except ValueError as error:
            log.error(raw.place, str(error))
    tallies = {(table.test, table.population): tally for table in tables if (tally := tally_table(table))}
    description = {name: getattr(file, name) for name in Description.model_fields} | {"populations": populations}
    study = Study.model_construct(
        **description,
        tables=tables,
        people=people,
        sources=sources,
        tallies=tallies | (tally_people(people) if people else {}),
    )
    study._origin, study.warnings = tree, log.warnings
    check_settings(study, log)
    check_designs(study, log)
    if whole:
        check_references(study, [(test, population) for test, population, _ in keys], log)
        check_flow(study, {(test, population) for test, population, _ in keys}, log)
    if people and people.tests and not any(tally.analysed for tally in study.tallies.values()):
        log.error(
            people.place,
            "nobody has a test result, a reference result and a population together. Check the columns named",
        )
    if log.errors:
        raise StudyError(log.errors)
    if not study.independent:
        study.sharing = shared_people(tables, [(test, population) for test, population, _ in keys], study.combinations)
    study.uncorrectable = uncorrectable(study)
    return study


def load_path(path: Path, overrides: Overrides) -> Study:
    log, name = Log(), printable(path.name)
    try:
        if path.suffix.lower() in STUDY_SUFFIXES:
            tree, source = read_yaml(path, log)
            sources = [source]
        else:
            tree, sources = located({"tables": {"file": path.name}}, Place(name)), []
        apply_overrides(tree, overrides)
        return _assemble(tree, path.parent, sources, log)
    except StudyError as error:
        raise StudyError([*log.errors, *error.problems]) from None
    except OSError as error:
        raise refusal(
            Place(name), f"the file cannot be read: {error.strerror}. Check its name and permissions"
        ) from error


def load_frame(frame: "pd.DataFrame", overrides: Overrides) -> Study:
    tree = located({"tables": {"file": "DataFrame"}}, Place("DataFrame"))
    apply_overrides(tree, overrides)
    return _assemble(tree, Path(), [], Log(), frame)
