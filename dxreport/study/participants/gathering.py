"""This module gathers the study's files into one table: it stacks, spreads, merges and joins.

The steps import pandas, which is slow to load, so each is imported only for a study that has it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from dxreport.study.files.header import Header
from dxreport.study.files.sheet import Sheet
from dxreport.study.files.source import Source
from dxreport.study.participants import persons
from dxreport.study.participants.columns import ParticipantColumns
from dxreport.study.participants.context import FileContext
from dxreport.study.participants.exclusions import KEPT, apply_exclusions
from dxreport.study.participants.merging import merge_rows
from dxreport.study.participants.named import (
    ColumnUse,
    Ways,
    exclusion_uses,
    locate_columns,
    spread_uses,
    ways_by_index,
    ways_of_spread_columns,
)
from dxreport.study.participants.opening import Opener, describe_unused, read_file
from dxreport.study.participants.stacking import (
    StackedHeader,
    record_shared_identifiers,
    refuse_copies,
    stack_tables,
)
from dxreport.study.participants.strays import warn_of_stray_rows
from dxreport.study.participants.unread import SuspectFile, find_suspects
from dxreport.study.participants.whole_columns import put_together
from dxreport.study.problems import Log, StudyError, count_with_noun, quoted, single_error
from dxreport.study.spec.data_files import Participants
from dxreport.study.spec.file_options import Exclusion
from dxreport.study.spec.several_files import Join


def _word_conflict(name: str, other: str) -> str:
    """Word the error for two rows of one person that are merged, but disagree."""
    return (
        f"{name} differs from {other}, which has the same id. Correct one or, if these are "
        "repeated visits, remove `repeats` and keep one visit with `exclude`, or give each its "
        "own columns with `spread`"
    )


def _add_ways(ways: Ways, more: Ways) -> Ways:
    """Return the ways of reading each column that either of two purposes needs."""
    return {index: ways.get(index, set()) | more.get(index, set()) for index in ways | more}


@dataclass
class Gatherer:
    """A `Gatherer` reads the files of a study's participants, and takes them through each step."""

    opener: Opener
    spec: Participants
    uses: list[ColumnUse]  # the columns that the study needs of its files, once they are gathered
    log: Log
    suspect_files: list[SuspectFile] = field(default_factory=list)  # one for each main file
    # For a study of one file: what its rows became, and which of its columns are not used.
    summary: str = ""
    unused: str = ""

    @property
    def sources(self) -> list[Source]:
        """Return the files that have been opened, in order."""
        return [sheet.source for sheet in self.opener.sheets]

    def _locate(self, header: Header, uses: Sequence[ColumnUse], where: str) -> dict[str, int]:
        """Return the index of each of these columns, or raise for all that are not found."""
        log = Log()
        indexes = locate_columns(header, uses, where, log)
        if log.errors:
            raise StudyError(log.errors)
        return indexes

    def _context(self, table: ParticipantColumns, indexes: dict[str, int]) -> FileContext:
        """Return a context for one step, which names only the columns of these indexes."""
        return FileContext(table, indexes, self.spec.missing, self.log)

    def _drop_rows(self, context: FileContext, exclusions: list[Exclusion]) -> FileContext:
        """Return the table without the rows that an `exclude` under a spread or a join takes."""
        if not exclusions:
            return context
        reasons = apply_exclusions(context, exclusions, verb="Rows dropped")
        return context.with_columns(context.columns.take(np.flatnonzero(reasons == KEPT)))

    # The main file, or the files that are stacked

    def _step_uses(self) -> list[ColumnUse]:
        """Return the columns that the main table must have before any file is joined to it."""
        spec = self.spec
        uses = list(spread_uses(spec.spread)) if spec.spread else []
        if spec.id and (spec.spread or spec.repeats == "merge"):
            uses.append(ColumnUse(spec.id, "identifiers", spec.place_of("id")))
        return uses

    def open_main_files(self) -> list[Sheet]:
        """Open the study's `file`, or each file of its `stack`."""
        spec = self.spec
        names = [use.name for use in (*self.uses, *self._step_uses())]
        if not spec.stack:
            return [self.opener.open(spec, names)]
        # What is said of the files together holds for each that does not say otherwise.
        shared = {key: getattr(spec, key) for key in ("sheet", "decimal", "encoding")}
        sheets = []
        for options in spec.stack.files.values():
            update = {key: getattr(options, key) or value for key, value in shared.items()}
            sheets.append(self.opener.open(options.model_copy(update=update), names))
        refuse_copies(spec.stack, sheets)
        return sheets

    def _read_main_file(self, sheet: Sheet, ways: Ways) -> ParticipantColumns:
        """Read these columns of a main file, and keep aside any that may show repeated people."""
        spec = self.spec
        suspects = find_suspects(sheet, spec, self.uses)
        table = read_file(sheet, _add_ways(ways, suspects.ways), ways, self.log)
        # An exclusion with `is_not` would take a stray row, and then gives its own warning.
        if not any(exclusion.is_not for exclusion in spec.exclude):
            warn_of_stray_rows(table, self.log)
        self.suspect_files.append(SuspectFile(suspects, table.keep_columns(suspects.ways)))

        self.unused = describe_unused(sheet, ways)
        if spec.has_several_files:
            table.add_to_account(f"{count_with_noun(len(table), 'row')}. {self.unused}".strip())
            self.unused = ""
        return table.keep_columns(ways)

    def _read_main_table(self, sheets: list[Sheet]) -> FileContext:
        """Read the main file or files as one table, in a context for spreading or merging it."""
        spec = self.spec
        stack = spec.stack
        stacked = StackedHeader(sheets)
        header = stacked.index if stack else sheets[0].header_index
        if stack and stack.column:
            if header.find(stack.column):
                message = f"a file already has a column {quoted(stack.column)}. Choose a new name"
                raise single_error(stack.place_of("column"), message)
            header = Header([*stacked.names, stack.column], stacked.lower_names)
        where = "the stacked files" if stack else sheets[0].source.name
        indexes = self._locate(header, self._step_uses(), where)

        ways = ways_by_index(header, [*self.uses, *self._step_uses()], by_position=True)
        if spec.spread:
            ways = _add_ways(ways, ways_of_spread_columns(header, spec.spread, indexes, self.uses))
        tables = []
        for sheet, own_indexes in zip(sheets, stacked.own_indexes, strict=True):
            own_ways = {own: ways[index] for index, own in own_indexes.items() if index in ways}
            tables.append(self._read_main_file(sheet, own_ways))
        if not stack:
            return self._context(tables[0], indexes)
        ways_of_names = ways.get(len(stacked.names), set())
        table = stack_tables(stack, stacked, tables, ways_of_names, self.log)
        if spec.id:
            record_shared_identifiers(table, header.find(spec.id))
        return self._context(table, indexes)

    def _one_row_each(self, context: FileContext) -> FileContext:
        """Spread or merge the rows of the main table, if the study says to."""
        spec = self.spec
        if spec.id and spec.spread:
            from dxreport.study.participants.spreading import spread_rows

            id_index = context.indexes[spec.id]
            everyone = persons.number_people(context.columns, id_index)
            context = self._drop_rows(context, spec.spread.exclude)
            person = persons.number_people(context.columns, id_index)
            if lost := len(np.unique(everyone)) - len(np.unique(person)):
                context.columns.add_to_account(
                    f"People left with no row, who are in no count and no diagram: {lost:,}."
                )
            context = spread_rows(context, spec.spread, person, self.uses)
        if spec.id and spec.repeats == "merge":
            rows = count_with_noun(len(context.columns), "row")
            person = persons.number_people(context.columns, context.indexes[spec.id])
            context = merge_rows(context, person, _word_conflict)
            people = count_with_noun(len(context.columns), "participant")
            self.summary = f"{rows} for {people}, merged by {quoted(spec.id)}."
            if spec.has_several_files:
                context.columns.add_to_account(self.summary)
                self.summary = ""
        return context

    # The files that are joined

    def _read_joined_file(self, join: Join) -> FileContext:
        """Read a joined file less the rows that it drops, in a context with its own columns."""
        spec = self.spec
        key_names = list(join.matched_headers(spec.id).values())
        if not key_names and (join.spread or join.repeats):
            key_names = [join.id or spec.id or ""]
        place = join.place_of("match" if isinstance(join.match, dict) else "id")
        step_uses = [ColumnUse(name, "identifiers", place) for name in key_names]
        step_uses += exclusion_uses(join.exclude)
        if join.spread:
            step_uses += spread_uses(join.spread)

        names = [use.name.removeprefix(f"{join.prefix} ") for use in self.uses]
        sheet = self.opener.open(join, [*names, *(use.name for use in step_uses)])
        indexes = self._locate(sheet.header_index, step_uses, sheet.source.name)
        as_joined = Header(*(list(map(join.prefixed, row)) for row in sheet.header_rows))
        later_ways = ways_by_index(as_joined, self.uses)
        ways = _add_ways(later_ways, ways_by_index(sheet.header_index, step_uses, by_position=True))
        if join.spread:
            spread_ways = ways_of_spread_columns(
                sheet.header_index, join.spread, indexes, self.uses
            )
            ways = _add_ways(ways, spread_ways)

        table = read_file(sheet, ways, ways, self.log)
        note = f"{count_with_noun(len(table), 'row')}. {describe_unused(sheet, ways)}"
        table.add_to_account(note.strip())
        context = self._drop_rows(self._context(table, indexes), join.exclude)
        if join.spread:
            return self._drop_rows(context, join.spread.exclude)
        # A column that only dropped rows need not agree between the rows that are merged.
        still_needed = [*later_ways, *(indexes[name] for name in key_names)]
        return context.with_columns(context.columns.keep_columns(still_needed))

    def _join(
        self, table: ParticipantColumns, join: Join, account: list[str]
    ) -> ParticipantColumns:
        """Return the table with the columns of one more file."""
        from dxreport.study.participants.joining import join_file

        place = join.place_of("match") if join.match else self.spec.place_of("id")
        key_uses = [
            ColumnUse(name, "identifiers", place) for name in join.matched_headers(self.spec.id)
        ]
        indexes = self._locate(table.header_index, key_uses, "the study's rows")
        joined = self._read_joined_file(join)
        columns = join_file(self._context(table, indexes), joined, join, self.spec.id, self.uses)
        return put_together(columns, table.row_origins, account)

    def gather(self, sheets: list[Sheet]) -> ParticipantColumns:
        """Return the one table that these main files make, with every joined file's columns.

        What is later said of a table from several files is of none of them, so it has an account
        of its own.
        """
        table = self._one_row_each(self._read_main_table(sheets)).columns
        account = table.account if self.spec.stack else []
        for join in self.spec.join:
            table = self._join(table, join, account)
        return table
