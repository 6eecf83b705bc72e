"""This module builds a `Study` from a study file's keys and the data files that they name.

It gathers every error on the way, so that one run reports them all.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING, Any, NamedTuple

from dxreport.study import limits
from dxreport.study.checks.authors_text import check_placeholders
from dxreport.study.checks.cross_references import check_cross_references
from dxreport.study.checks.flow import check_flow
from dxreport.study.checks.imperfect import check_imperfect
from dxreport.study.checks.labels import apply_labels
from dxreport.study.checks.names import TableLocation, check_names
from dxreport.study.checks.settings import check_settings
from dxreport.study.checks.unused import advise_of_unused
from dxreport.study.counts.inline import inline_tables, paired_margins
from dxreport.study.counts.tables import SCREENED, RawTable, make_table
from dxreport.study.design.facts import TableKey
from dxreport.study.design.flow import complete_flows, tally_people, tally_tables
from dxreport.study.design.parts import set_parts_apart
from dxreport.study.design.settle import read_declared_design, settle_design
from dxreport.study.design.sharing import assign_shared_studies
from dxreport.study.design.whole_pairs import complete_pairs
from dxreport.study.design.whole_tables import TableCompleter
from dxreport.study.design.wholes import check_declarations, find_divisions, share_designs
from dxreport.study.files.source import Source
from dxreport.study.model import InputTable, People, Study
from dxreport.study.problems import Log, Place, StudyError, printable, quoted, single_error
from dxreport.study.sections import Outlines, report_names
from dxreport.study.spec.data_files import Participants, TablesFile
from dxreport.study.spec.file_options import DataFile, NamedFile
from dxreport.study.spec.schema import DEFAULT_TEST, Description, Population, StudyFile
from dxreport.study.spec.validation import validate
from dxreport.study.spec.yaml_file import LocatedDict

if TYPE_CHECKING:
    import pandas as pd

    from dxreport.study.files.sheet import Sheet, WantedTable

# The keys of a study file that bring tests and populations into being.
DATA_KEYS = ("tables", "paired", "participants", "combinations")


class SuppliedFrame(NamedTuple):
    """A `SuppliedFrame` holds a DataFrame that stands in for one of the study's data files."""

    key: str  # "tables" or "participants"
    rows: "pd.DataFrame"


def path_spellings(file: str) -> tuple[str, str]:
    """Return a path as it was typed, and with any Windows backslashes turned into slashes."""
    return file, file.replace("\\", "/")


def _locate_data_file(folder: Path, options: NamedFile, place: Place) -> tuple[Path, str]:
    """Return the path of a data file, and a name for it that does not depend on this machine.

    Raise `StudyError` at `place` if a line of the study file names a file that is not there.
    """
    as_typed, with_slashes = path_spellings(options.file)
    chosen = as_typed if (folder / as_typed).exists() else with_slashes
    path = folder / chosen
    if not path.is_file() and place.line:
        message = (
            f"there is no file {quoted(options.file)}. "
            "Give its path from the folder of the study file"
        )
        raise single_error(place, message)
    is_absolute = bool(PureWindowsPath(chosen).anchor)  # this knows both "/data" and "C:\data"
    name = path.name if is_absolute else chosen
    return path, printable(name)


def _has_lost_data(tree: LocatedDict) -> bool:
    """Return whether validation dropped one of the data keys, or an entry directly under one."""
    for key in DATA_KEYS:
        if key not in tree.places:  # it was never given; a key that was dropped keeps its place
            continue
        if key not in tree or getattr(tree[key], "has_dropped_entry", False):
            return True
    return False


def _add_designs_from_rows(
    study_file: StudyFile, raw_tables: list[RawTable], log: Log
) -> dict[str, Population]:
    """Return the declared populations, with any design that only their rows state or imply.

    A row with the numbers screened implies a two-stage design. Log an error if a row states
    another design than its population has.
    """
    populations = dict(study_file.populations)
    for raw in raw_tables:
        population = populations.get(raw.population) or Population.model_construct()
        stated = raw.fields.get("design")
        implied = "two-stage" if raw.fields.keys() & SCREENED else None
        design = stated or implied
        if stated and population.design not in (None, stated):
            message = (
                f"design: {quoted(raw.population)} is {population.design} elsewhere and "
                f"{stated} here. A population has one design"
            )
            log.error(raw.place, message)
        elif population.design is None and design:
            populations[raw.population] = population.model_copy(update={"design": design})
    return populations


def _make_tables(
    raw_tables: list[RawTable], populations: dict[str, Population], log: Log
) -> list[InputTable]:
    """Return a checked table for each sound row, and log an error for each that makes none."""
    undeclared = Population.model_construct()
    tables = []
    for raw in raw_tables:
        if raw.faulty:  # its error is in the log already
            continue
        try:
            tables.append(make_table(raw, populations.get(raw.population, undeclared)))
        except ValueError as error:
            log.error(raw.place, str(error))
    return tables


def _check_anyone_is_analysed(study: Study, log: Log) -> None:
    """Log an error if there are participants and tests, but nobody at all can be analysed."""
    people = study.people
    if people and people.tests and not any(tally.analysed for tally in study.tallies.values()):
        message = (
            "nobody has a test result, a reference result and a population together. "
            "Check the columns named"
        )
        log.error(people.place, message)


def _drop_subgroup_keys(study: Study, keys: list[TableKey]) -> list[TableKey]:
    """Return the (test, population) keys whose population is not a subgroup."""
    subgroup_ids: set[str] = set()
    for variable in study.variables:
        subgroup_ids.update(part.id for part in variable.parts)
    return [(test, population) for test, population in keys if population not in subgroup_ids]


class StudyAssembler:
    """A `StudyAssembler` reads the data that a study file names, and checks that all agree."""

    def __init__(
        self,
        tree: LocatedDict,
        folder: Path,
        outlines: Outlines,
        log: Log,
        frame: SuppliedFrame | None = None,
    ) -> None:
        self.tree = tree
        self.folder = folder
        self.log = log
        self.frame = frame
        self.outlines = outlines
        self.study_file = validate(tree, report_names(outlines), log)
        self.sources: list[Source] = []
        self.data_sizes: dict[Path, int] = {}  # in bytes, of each data file that was opened
        # With any data unread, every mention of their tests or populations would be a false alarm.
        self.has_all_data = not _has_lost_data(tree)

    def assemble(self) -> Study:
        """Return the study, or raise `StudyError` with every error that was found."""
        log = self.log
        participants = self.study_file.participants

        raw_tables = self._read_counts()
        people = self._read_people(participants, raw_tables) if participants else None
        locations = self._locate_tables(raw_tables, people)
        if not locations and not people and not log.errors:
            remedy = "Add `tables`, `paired` or `participants`; `dxreport init` writes an example"
            log.error(self.tree.place, f"the study has no data. {remedy}")
        check_names(self.study_file, locations, log)

        study = self._make_study(raw_tables, people)
        keys = [(location.test, location.population) for location in locations]
        keys += [(table.test, table.population) for table in study.tables]  # adds summed wholes
        keys = list(dict.fromkeys(keys))

        check_settings(study, log)
        check_imperfect(study, participants, log)
        check_placeholders(study, self.outlines, log)
        if self.has_all_data:
            check_cross_references(study, keys, log)
            study.flow = complete_flows(study, log)
            check_flow(study, set(keys), log)
        if not log.errors:
            _check_anyone_is_analysed(study, log)
        if not log.errors:
            set_parts_apart(study, log)
            apply_labels(study, participants, log)
        if log.errors:
            raise StudyError(log.errors)

        if not study.independent:
            study.tables = assign_shared_studies(study.tables)
        study.design = settle_design(study, _drop_subgroup_keys(study, keys))
        advise_of_unused(study, participants, self.outlines, log)
        return study

    @contextmanager
    def _logging_read_errors(self, options: DataFile) -> Iterator[None]:
        """Log a failure to read a data file and go on, so that it hides no fault elsewhere."""
        try:
            yield
        except StudyError as error:
            self.log.errors += error.problems
            self.has_all_data = False
        except OSError as error:
            remedy = "Check its name and permissions, and close it in other programs"
            is_another = error.filename and Path(error.filename).name not in options.file
            subject = quoted(Path(error.filename).name) if is_another else "the file"
            message = f"{subject} cannot be read: {error.strerror}. {remedy}"
            self.log.error(options.place_of("file"), message)
            self.has_all_data = False

    def _open_sheet(self, options: NamedFile, wanted: "WantedTable") -> "Sheet":
        """Open a data file, or the DataFrame that stands in for it."""
        # The readers are imported only where they are used, so that a study with no data file
        # starts sooner.
        from dxreport.study.files.sheet import frame_sheet, open_sheet

        if self.frame and options is getattr(self.study_file, self.frame.key):
            return frame_sheet(self.frame.rows, options)
        place = options.place_of("file")
        path, name = _locate_data_file(self.folder, options, place)
        if path.is_file():
            self.data_sizes[path] = path.stat().st_size
        if len(self.data_sizes) > 1 and sum(self.data_sizes.values()) > limits.DATA_BYTES:
            message = (
                "the data files together are over the limit of 1 GB. Keep only the columns that "
                "are used"
            )
            raise single_error(place, message)
        # Two sheets of one workbook need two names, for a message to say which it is about.
        if options.sheet and self._count_mentions(options.file) > 1:
            name += f" [{printable(options.sheet)}]"
        return open_sheet(path, name, options, wanted, self.log)

    def _count_mentions(self, file: str) -> int:
        """Count the times that the participants are read from this file."""
        spec = self.study_file.participants
        if spec is None:
            return 0
        stacked = spec.stack.files.values() if spec.stack else ()
        return sum(options.file == file for options in (spec, *stacked, *spec.join))

    def _read_file_of_counts(self, options: TablesFile) -> list[RawTable]:
        """Return the tables in a file of counts, or none if it cannot be read."""
        from dxreport.study.counts.reading import read_tables, tables_wanted

        errors_before = len(self.log.errors)
        raw_tables = []
        with self._logging_read_errors(options):
            sheet = self._open_sheet(options, tables_wanted(options))
            self.sources.append(sheet.source)
            raw_tables = read_tables(sheet, options, self.study_file, self.log)
        if len(self.log.errors) > errors_before:
            self.has_all_data = False
        return raw_tables

    def _read_counts(self) -> list[RawTable]:
        """Return the tables under `tables`, and those that the joint counts in `paired` imply."""
        study_file = self.study_file
        if isinstance(study_file.tables, TablesFile):
            raw_tables = self._read_file_of_counts(study_file.tables)
        else:
            raw_tables = inline_tables(study_file.tables)

        # If no row names its test and only one is declared, the rows can be of no other.
        are_unnamed = {raw.test for raw in raw_tables} == {DEFAULT_TEST}
        has_other_data = study_file.paired or study_file.participants
        if are_unnamed and len(study_file.tests) == 1 and not has_other_data:
            (only_test,) = study_file.tests
            raw_tables = [replace(raw, test=only_test) for raw in raw_tables]

        return raw_tables + paired_margins(study_file.paired, raw_tables, self.log)

    def _read_people(self, spec: Participants, raw_tables: list[RawTable]) -> People | None:
        """Return the participant data, or None if the file cannot be read."""
        from dxreport.study.participants.reading import read_people

        # The participants may belong to any declared population that is not otherwise in use.
        declared = self.study_file.populations
        in_use = {whole for whole, _ in find_divisions(declared)}
        if not spec.population:
            in_use |= {raw.population for raw in raw_tables}
        available = [name for name in declared if name not in in_use]

        people = None
        with self._logging_read_errors(spec):
            study_file = self.study_file
            people, sources = read_people(self._open_sheet, spec, available, study_file, self.log)
            self.sources += sources
        if people and len(people.tests) * len(people.populations) > limits.TABLES:
            message = (
                f"the study is over the limit of {limits.TABLES:,} tables. "
                "Check that `population` names a column of groups"
            )
            raise single_error(people.place, message)
        return people

    def _locate_tables(
        self, raw_tables: list[RawTable], people: People | None
    ) -> list[TableLocation]:
        """Return where each test in each population is given, as counts or as participant data."""
        locations = [TableLocation(raw.test, raw.population, raw.place) for raw in raw_tables]
        spec = self.study_file.participants
        if people and spec:
            for population in people.populations:
                for test in spec.tests:
                    locations.append(TableLocation(test, population, spec.place_of("tests", test)))
        return locations

    def _make_study(self, raw_tables: list[RawTable], people: People | None) -> Study:
        """Join the settings and the data in a `Study` that is yet to be checked as a whole."""
        study_file = self.study_file
        log = self.log

        populations = _add_designs_from_rows(study_file, raw_tables, log)
        are_declarations_sound = check_declarations(study_file, log)
        has_subgroups = are_declarations_sound and bool(find_divisions(populations))
        if has_subgroups:
            populations = share_designs(study_file, populations, log)

        tables = _make_tables(raw_tables, populations, log)
        paired = study_file.paired
        if has_subgroups and not log.errors:
            tables = TableCompleter(study_file, populations, tables, log).complete()
            paired = complete_pairs(study_file, populations, log)

        tallies = tally_tables(tables)
        if people:
            tallies |= tally_people(people)

        settings: dict[str, Any] = {
            name: getattr(study_file, name) for name in Description.model_fields
        }
        settings |= {"populations": populations, "paired": paired}
        study = Study.model_construct(
            **settings, tables=tables, people=people, sources=self.sources, tallies=tallies
        )
        study.design = read_declared_design(study)
        study._origin = self.tree
        # These are the log's own lists, so whatever is logged later reaches the study too.
        study.warnings = log.warnings
        study.advice = log.advice
        return study
