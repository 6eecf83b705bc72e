"""This module drafts the keys that make one table of the files: `stack`, `spread` and `join`."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from dxreport.commands.draft.columns import ProfilesByName, lines_on_repeats
from dxreport.commands.draft.matches import (
    ProposedMatch,
    choose_main_files,
    propose_match,
    stacked_key,
)
from dxreport.commands.draft.spreads import ProposedSpread, count_repeats, propose_spread
from dxreport.commands.draft.survey import SurveyedFile
from dxreport.commands.draft.writing import CHOOSE, as_yaml, as_yaml_list, key_lines
from dxreport.study.files.header import loose_spelling
from dxreport.study.participants.profile import ColumnProfile
from dxreport.study.participants.whole_columns import combined_key

# The first of these that no file has as a header names the new column of a stack.
STACK_COLUMNS = ("site", "cohort", "study", "setting", "source file")


def _short_names(files: Sequence[SurveyedFile]) -> list[str]:
    """Return a name for each file: its stem or, if two have one stem, its path."""
    stems = [PurePosixPath(file.path).stem for file in files]
    if len(set(stems)) < len(stems):
        return [file.path for file in files]
    return stems


def _as_block(file: SurveyedFile, **more_keys: str) -> str:
    """Write a file with its options, and any more keys, as a block on one line."""
    keys = {"file": file.path, **file.options, **more_keys}
    return f"{{{', '.join(key_lines(keys, indent=0))}}}"


def _certain_identifier(file: SurveyedFile) -> int | None:
    """Return the first column whose header or data say that it identifies people, if any does."""
    return next((n for n, profile in enumerate(file.profiles) if profile.is_identifier), None)


def _stacked_profiles(files: Sequence[SurveyedFile]) -> ProfilesByName:
    """Return a profile of each column over all these files, by its name where it first occurs."""
    profiles = files[0].profiles_by_name
    names = {loose_spelling(profile.header): name for name, profile in profiles.items()}
    for file in files[1:]:
        for spelling, index in file.indexes_by_spelling.items():
            name = names.setdefault(spelling, file.name_of(index))
            own = file.profiles[index]
            profiles[name] = profiles[name].together_with(own) if name in profiles else own
    return profiles


@dataclass
class DraftedSteps:
    """`DraftedSteps` holds the lines that gather the files, and the columns that they give."""

    main_files: list[SurveyedFile]
    profiles: ProfilesByName
    lines: list[str] = field(default_factory=list)
    has_id: bool = False  # whether the lines name the column of identifiers

    def add_stack(self, all_files: Sequence[SurveyedFile], id_index: int | None) -> None:
        """Add `stack`. If the files may be about the same people, it is left in a comment."""
        taken = {spelling for file in all_files for spelling in file.indexes_by_spelling}
        column = next((name for name in STACK_COLUMNS if name not in taken), STACK_COLUMNS[-1])
        names = _short_names(self.main_files)
        entries = []
        sizes: Counter[str] = Counter()
        for name, file in zip(names, self.main_files, strict=True):
            entries.append(
                f"{as_yaml(name)}: {_as_block(file) if file.options else as_yaml(file.path)}"
            )
            sizes[name] = file.row_count
        stack = f"stack: {{column: {column}, files: {{{', '.join(entries)}}}}}"
        self.profiles[column] = ColumnProfile(column, words=sizes)

        self.lines.append(
            "  # These files have the same columns. If they hold different people, they are"
        )
        self.lines.append(
            f"  # stacked, and the new column {column} holds the name that each has here."
        )
        if id_index is not None and not self._share_identifiers(id_index):
            self.lines.append(f"  {stack}")
            return
        first = self.main_files[0]
        joins = []
        for name, file in zip(names[1:], self.main_files[1:], strict=True):
            joins.append(_as_block(file, prefix=name))
        self.lines += [
            f"  # {stack}",
            "  # If they are about the same people, use these lines and `id` instead.",
            *(f"  # {line}" for line in key_lines({"file": first.path, **first.options}, indent=0)),
            f"  # join: {as_yaml_list(joins)}",
        ]

    def _share_identifiers(self, id_index: int) -> bool:
        """Tell whether some identifier is in two of the main files."""
        spelling = loose_spelling(self.main_files[0].profiles[id_index].header)
        within_files = 0
        for file in self.main_files:
            if spelling in file.indexes_by_spelling:
                (digests,) = file.digests([file.indexes_by_spelling[spelling]])
                within_files += count_repeats(digests)
        return count_repeats(stacked_key(self.main_files, [id_index])) > within_files

    def add_identifier(self, id_index: int) -> None:
        """Add `id`, which a join needs, with the choices for someone who has several rows."""
        first = self.main_files[0]
        self.lines.append(f"  id: {first.name_of(id_index)}")
        self.has_id = True
        if not first.profiles[id_index].never_repeats:
            self.lines += lines_on_repeats()

    def add_main_spread(self, spread: ProposedSpread) -> None:
        """Add a commented `spread`, since the rows may instead be a person's lesions or eyes."""
        by = spread.file.name_of(spread.by)
        example = next(iter(spread.new_profiles))
        each = " for each visit" if spread.within else ""
        self.lines += [
            "",
            f"  # Each person has a row for each {by}. With `id`, this gives them one row{each},",
            f"  # with columns such as {example}.",
            f"  # {spread}",
        ]
        self.profiles |= spread.new_profiles

    def _lines_on_match(
        self, file: SurveyedFile, match: ProposedMatch, id_index: int | None
    ) -> list[str]:
        """Return the key by which a file is matched, and a comment on any who do not match."""
        main_names = list(map(self.main_files[0].name_of, match.main_indexes))
        own_names = list(map(file.name_of, match.own_indexes))
        if match.main_indexes == [id_index]:
            key = f"id: {own_names[0]}"
        elif main_names == own_names:
            key = f"match: {as_yaml_list(own_names)}"
        else:
            pairs = [f"{main}: {own}" for main, own in zip(main_names, own_names, strict=True)]
            key = f"match: {{{', '.join(pairs)}}}"
        total = match.matched_count + match.unmatched_count
        lines = [f"{key}  # Of the {total:,} in this file, the study has {match.matched_count:,}."]
        if match.unmatched_count:
            lines.append("# unmatched: ignore  # if the rest are controls, or other patients")
        return lines

    def _lines_without_match(self, file: SurveyedFile) -> list[str]:
        """Return the choices for a file in which no column was found to match on."""
        lines = [f"match: {{{CHOOSE}: {CHOOSE}}}  # the header of the identifier there, and here"]
        if file.row_count == sum(main.row_count for main in self.main_files):
            lines.append("# match: position  # in its place, if the files' rows are in one order")
        if file.indexes_by_spelling.keys() & self.main_files[0].indexes_by_spelling.keys():
            lines.append("# If it holds other people, use `stack` in place of `file` and `join`.")
        return lines

    def add_join(
        self, file: SurveyedFile, match: ProposedMatch | None, id_index: int | None
    ) -> None:
        """Add one entry of `join`, and the columns that it brings."""
        profiles = file.profiles_by_name
        if match is None:
            lines = self._lines_without_match(file)
        else:
            lines = self._lines_on_match(file, match, id_index)
            for index in match.own_indexes:
                del profiles[file.name_of(index)]
            if spread := propose_spread(file, match.own_indexes, with_visits=False):
                lines.append(f"{spread}  # one row for each person")
                profiles = spread.apply_to(profiles)
            elif count_repeats(combined_key(file.digests(match.own_indexes))):
                lines.append("# repeats: merge  # if one person's rows are parts of one record")
                lines.append(
                    f"# spread: {{by: {CHOOSE}, columns: [{CHOOSE}]}}  # if they are specimens"
                )

        # A position would be one in the main file, so such a column cannot be named here.
        named = {name: each for name, each in profiles.items() if name == as_yaml(each.header)}
        if in_both := [name for name in named if name in self.profiles]:
            prefix = PurePosixPath(file.path).stem
            renamed = as_yaml(f"{prefix} {named[in_both[0]].header}")
            remark = f"if {in_both[0]} here is another thing than above; it is then {renamed}"
            lines.append(f"# prefix: {as_yaml(prefix)}  # {remark}")
        self.profiles |= {name: each for name, each in named.items() if name not in in_both}
        self.lines.append(f"    - file: {as_yaml(file.path)}")
        self.lines += key_lines(file.options, indent=6)
        self.lines += [f"      {line}" for line in lines]


def draft_steps(files: Sequence[SurveyedFile]) -> DraftedSteps:
    """Draft the keys that name these files, and make one table of them."""
    main_files = choose_main_files(files)
    first = main_files[0]
    matches = {file: propose_match(main_files, file) for file in files if file not in main_files}
    id_index = _certain_identifier(first)
    matched_on = [match.main_indexes for match in matches.values() if match]
    single_columns = [indexes[0] for indexes in matched_on if len(indexes) == 1]
    if single_columns and id_index not in single_columns:
        id_index = single_columns[0]

    steps = DraftedSteps(main_files, _stacked_profiles(main_files))
    if len(main_files) > 1:
        steps.add_stack(files, id_index)
    else:
        remark = "  # Its people are the study's participants." if matches else ""
        steps.lines.append(f"  file: {as_yaml(first.path)}{remark}")
        steps.lines += key_lines(first.options)
    if single_columns and id_index is not None:
        steps.add_identifier(id_index)

    if matches:
        steps.lines.append("  join:  # more columns about the same people")
    for file, match in matches.items():
        steps.add_join(file, match, id_index)
    if id_index is not None and (spread := propose_spread(first, [id_index], with_visits=True)):
        steps.add_main_spread(spread)
    return steps
