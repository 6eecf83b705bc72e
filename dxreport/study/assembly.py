"""Assembles a Study from a study file's keys and the data that they name, gathering every error on the way."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING, Any, NamedTuple

from dxreport.study import limits
from dxreport.study.checks.flow import check_flow
from dxreport.study.checks.imperfect import check_imperfect
from dxreport.study.checks.labels import apply_labels
from dxreport.study.checks.names import Given, check_names
from dxreport.study.checks.references import check_references
from dxreport.study.checks.settings import check_settings
from dxreport.study.checks.unused import advise_of_unused
from dxreport.study.counts.inline import inline_tables, paired_margins
from dxreport.study.counts.reading import read_tables, tables_wanted
from dxreport.study.counts.tables import SCREENED, RawTable, make_table
from dxreport.study.design import wholes
from dxreport.study.design.flow import complete_flows, tally_people, tally_table
from dxreport.study.design.parts import set_parts_apart
from dxreport.study.design.settle import as_declared, settled
from dxreport.study.design.sharing import with_their_papers
from dxreport.study.design.whole_pairs import with_summed_pairs
from dxreport.study.files.sheet import Sheet, Wanted, frame_sheet, open_sheet
from dxreport.study.files.source import Source
from dxreport.study.model import People, Study, Table
from dxreport.study.problems import Log, StudyError, printable, quoted, refusal
from dxreport.study.spec.data_files import DataFile, Participants, TablesFile
from dxreport.study.spec.schema import DEFAULT_TEST, Description, Population, StudyFile
from dxreport.study.spec.validation import validate
from dxreport.study.spec.yaml_file import Mapping

if TYPE_CHECKING:
    import pandas as pd

DATA_KEYS = ("tables", "paired", "participants", "combinations")


class Frame(NamedTuple):
    """A DataFrame that stands in for the file under one key of the study."""

    key: str
    rows: "pd.DataFrame"


def spellings(file: str) -> tuple[str, str]:
    """As typed, and then as a path from Windows is meant."""
    return file, file.replace("\\", "/")


def _data_path(folder: Path, options: DataFile) -> tuple[Path, str]:
    """Where the file is, and a name for it that does not depend on this machine."""
    as_typed, as_meant = spellings(options.file)
    typed = as_typed if (folder / as_typed).exists() else as_meant
    path = folder / typed
    if not path.is_file() and options.at().line:
        raise refusal(
            options.at("file"),
            f"there is no file {quoted(options.file)}. Give its path from the folder of the study file",
        )
    return path, printable(path.name if PureWindowsPath(typed).anchor else typed)


def _with_designs(file: StudyFile, raws: list[RawTable], log: Log) -> dict[str, Population]:
    """The populations, with any design that only their rows state or imply."""
    populations = dict(file.populations)
    for raw in raws:
        population = populations.get(raw.population) or Population.model_construct()
        stated = raw.fields.get("design")
        implied = "two-stage" if raw.fields.keys() & SCREENED else None
        if stated and population.design not in (None, stated):
            message = f"design: {quoted(raw.population)} is {population.design} elsewhere and {stated} here"
            log.error(raw.place, f"{message}. A population has one design")
        elif population.design is None and (stated or implied):
            populations[raw.population] = population.model_copy(
                update={"design": stated or implied}
            )
    return populations


def _tables(raws: list[RawTable], populations: dict[str, Population], log: Log) -> list[Table]:
    tables, undeclared = [], Population.model_construct()
    for raw in raws:
        if raw.faulty:
            continue
        try:
            tables.append(make_table(raw, populations.get(raw.population, undeclared)))
        except ValueError as error:
            log.error(raw.place, str(error))
    return tables


class Assembly:
    """Reads the data that a study file names, and then checks the parts against each other."""

    def __init__(self, tree: Mapping, folder: Path, log: Log, frame: Frame | None = None) -> None:
        self.tree, self.folder, self.log, self.frame = tree, folder, log, frame
        self.file = validate(tree, log)
        self.sources: list[Source] = []
        # With any data unread, every reference to them would be a false alarm.
        self.all_read = not any(
            key in tree.places and (key not in tree or getattr(tree[key], "dropped", False))
            for key in DATA_KEYS
        )

    @contextmanager
    def _reading(self, options: DataFile) -> Iterator[None]:
        """A data file that cannot be read does not hide the faults in the rest of the study."""
        try:
            yield
        except StudyError as error:
            self.log.errors += error.problems
            self.all_read = False
        except OSError as error:
            remedy = "Check its name and permissions, and close it in other programs"
            self.log.error(
                options.at("file"), f"the file cannot be read: {error.strerror}. {remedy}"
            )
            self.all_read = False

    def _open(self, options: DataFile, wanted: Wanted) -> Sheet:
        if self.frame and options is getattr(self.file, self.frame.key):
            return frame_sheet(self.frame.rows, options)
        return open_sheet(*_data_path(self.folder, options), options, wanted, self.log)

    def _file_of_counts(self, options: TablesFile) -> list[RawTable]:
        errors_before, raws = len(self.log.errors), []
        with self._reading(options):
            sheet = self._open(options, tables_wanted(options))
            self.sources.append(sheet.source)
            raws = read_tables(sheet, options, self.file, self.log)
        if len(self.log.errors) > errors_before:
            self.all_read = False
        return raws

    def _counts(self) -> list[RawTable]:
        file = self.file
        raws = (
            self._file_of_counts(file.tables)
            if isinstance(file.tables, TablesFile)
            else inline_tables(file.tables)
        )
        unnamed = {raw.test for raw in raws} == {DEFAULT_TEST}
        if unnamed and len(file.tests) == 1 and not (file.paired or file.participants):
            raws = [
                replace(raw, test=next(iter(file.tests))) for raw in raws
            ]  # the one test that they can be of
        return raws + paired_margins(file.paired, raws, self.log)

    def _people(self, spec: Participants, raws: list[RawTable]) -> People | None:
        from dxreport.study.participants.reading import read_people

        counted = set() if spec.population else {raw.population for raw in raws}
        divided = {whole for whole, _ in wholes.divisions(self.file.populations)}
        people = None
        with self._reading(spec):
            spare = [name for name in self.file.populations if name not in counted | divided]
            people, source = read_people(
                partial(self._open, spec), spec, spare, self.file, self.log
            )
            self.sources.append(source)
        if people and len(people.tests) * len(people.populations) > limits.TABLES:
            message = f"the study is over the limit of {limits.TABLES:,} tables"
            raise refusal(
                people.place, f"{message}. Check that `population` names a column of groups"
            )
        return people

    def _joined(self, raws: list[RawTable], people: People | None) -> Study:
        populations = _with_designs(self.file, raws, self.log)
        is_divided = wholes.are_declared_soundly(self.file, self.log) and wholes.divisions(
            populations
        )
        if is_divided:
            populations = wholes.with_shared_designs(self.file, populations, self.log)
        tables, paired = _tables(raws, populations, self.log), self.file.paired
        if is_divided and not self.log.errors:
            tables = wholes.Wholes(self.file, populations, tables, self.log).completed()
            paired = with_summed_pairs(self.file, populations, self.log)
        tallies = {
            (table.test, table.population): tally
            for table in tables
            if (tally := tally_table(table))
        }
        description: dict[str, Any] = {
            name: getattr(self.file, name) for name in Description.model_fields
        }
        description |= {"populations": populations, "paired": paired}
        study = Study.model_construct(
            **description,
            tables=tables,
            people=people,
            sources=self.sources,
            tallies=tallies | (tally_people(people) if people else {}),
        )
        study.design = as_declared(study)
        study._origin, study.warnings, study.advice = self.tree, self.log.warnings, self.log.advice
        return study

    def study(self) -> Study:
        """Raises StudyError with every error found."""
        log, spec = self.log, self.file.participants
        raws = self._counts()
        people = self._people(spec, raws) if spec else None
        given = [Given(raw.test, raw.population, raw.place) for raw in raws]
        if people and spec:
            given += [
                Given(test, name, spec.at("tests", test))
                for name in people.populations
                for test in spec.tests
            ]
        if not given and not people and not log.errors:
            remedy = "Add `tables`, `paired` or `participants`; `dxreport init` writes an example"
            log.error(self.tree.place, f"the study has no data. {remedy}")
        check_names(self.file, given, log)
        study, keys = (
            self._joined(raws, people),
            [(table.test, table.population) for table in given],
        )
        keys = list(
            dict.fromkeys([*keys, *((table.test, table.population) for table in study.tables)])
        )
        check_settings(study, log)
        check_imperfect(study, spec, log)
        if self.all_read:
            check_references(study, keys, log)
            study.flow = complete_flows(study, log)
            check_flow(study, set(keys), log)
        if (
            people
            and people.tests
            and not log.errors
            and not any(tally.analysed for tally in study.tallies.values())
        ):
            message = "nobody has a test result, a reference result and a population together. Check the columns named"
            log.error(people.place, message)
        if not log.errors:
            set_parts_apart(study, log)
            apply_labels(study, spec, log)
        if log.errors:
            raise StudyError(log.errors)
        if not study.independent:
            study.tables = with_their_papers(study.tables)
        parts = {part.id for variable in study.variables for part in variable.parts}
        study.design = settled(study, [key for key in keys if key[1] not in parts])
        advise_of_unused(study, spec, log)
        return study
