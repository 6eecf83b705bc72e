"""This module loads a `Study` from a study file, a table of counts on its own, or a DataFrame."""

from pathlib import Path
from typing import TYPE_CHECKING

from dxreport.study.assembly import StudyAssembler, SuppliedFrame, path_spellings
from dxreport.study.model import Study
from dxreport.study.problems import Log, Place, StudyError, WarningCode, printable, single_error
from dxreport.study.sections import Outlines
from dxreport.study.spec.kinds import as_list
from dxreport.study.spec.overrides import Overrides, apply_overrides, to_located_tree
from dxreport.study.spec.report import ReportNames
from dxreport.study.spec.sample_size import SampleSize
from dxreport.study.spec.validation import validate
from dxreport.study.spec.yaml_file import LocatedDict, read_yaml

if TYPE_CHECKING:
    import pandas as pd

STUDY_SUFFIXES = (".yaml", ".yml", ".json")


def _choose_key_for_frame(tree: LocatedDict) -> str:
    """Return the key whose file a DataFrame replaces: "participants" if given, or else "tables".

    Raise `StudyError` if the study has two data files, or has its tables written in itself.
    """
    if isinstance(tree.get("participants"), LocatedDict):
        has_file_of_tables = isinstance(tree.get("tables"), LocatedDict | str)
        if has_file_of_tables and "file" in tree["participants"]:
            message = (
                "the study has two data files. "
                "Remove `file` from `participants` if the DataFrame holds them"
            )
            raise single_error(tree.places["participants"], message)
        return "participants"
    if isinstance(tree.get("tables"), list):
        message = "the study has its tables in itself. Remove them, or leave out `data`"
        raise single_error(tree.places["tables"], message)
    return "tables"


def _substitute_frame(tree: LocatedDict, frame: "pd.DataFrame") -> SuppliedFrame:
    """Edit the study's keys to name a DataFrame as the data file, and return it with its key."""
    key = _choose_key_for_frame(tree)
    if not isinstance(tree.get(key), LocatedDict):
        tree.put(key, LocatedDict(tree.place), tree.place)
    tree[key].put("file", "DataFrame", tree.places[key])
    return SuppliedFrame(key, frame)


def load_path(
    path: Path, overrides: Overrides, outlines: Outlines, data: "pd.DataFrame | None" = None
) -> Study:
    """Load a study from a study file or a table of counts, or raise `StudyError`.

    A table of counts on its own is read as a study file that names only it. `data` takes the
    place of the study's data file, and `outlines` are those of the report's sections.
    """
    log = Log()
    file_place = Place(printable(path.name))
    try:
        if path.suffix.lower() in STUDY_SUFFIXES:
            tree, source = read_yaml(path, log)
            sources = [source]
        else:
            tree = to_located_tree({"tables": {"file": path.name}}, file_place)
            sources = []
        apply_overrides(tree, overrides)
        frame = None if data is None else _substitute_frame(tree, data)
        study = StudyAssembler(tree, path.parent, outlines, log, frame).assemble()
    except StudyError as error:
        # A wrong guess at the encoding garbles headers and labels, so it may cause any error.
        guesses = [
            warning for warning in log.warnings if warning.code == WarningCode.ENCODING_GUESSED
        ]
        raise StudyError([*log.errors, *error.problems, *guesses]) from None
    except OSError as error:
        message = f"the file cannot be read: {error.strerror}. Check its name and permissions"
        raise single_error(file_place, message) from error
    study.sources[:0] = sources  # the study file comes before its data files
    return study


def load_frame(frame: "pd.DataFrame", overrides: Overrides, outlines: Outlines) -> Study:
    """Load a study from a DataFrame, or raise `StudyError`.

    The DataFrame holds counts, unless the overrides give `participants` without a file.
    """
    participants = overrides.keys.get("participants")
    holds_people = isinstance(participants, dict) and not {"file", "stack"} & participants.keys()
    key = "participants" if holds_people else "tables"
    tree = to_located_tree({key: {"file": "DataFrame"}}, Place("DataFrame"))
    apply_overrides(tree, overrides)
    return StudyAssembler(tree, Path(), outlines, Log(), SuppliedFrame(key, frame)).assemble()


def load_plan(keys: dict[str, str], confidence: str) -> tuple[SampleSize, float]:
    """Validate the keys of `sample_size` and a confidence level without a study, and return both.

    Raise `StudyError` if either is wrong.
    """
    log = Log()
    settings = {"sample_size": keys, "analysis": {"confidence": confidence}}
    study_file = validate(to_located_tree(settings, Place("options")), ReportNames(), log)
    if log.errors or study_file.sample_size is None:
        raise StudyError(log.errors)
    return study_file.sample_size, study_file.analysis.confidence


def data_paths(study: Path) -> list[Path]:
    """Return the paths of the data files that a study file names.

    They need not exist, and the study's other keys may be wrong. The list is empty if this is
    not a study file or cannot be read.
    """
    if study.suffix.lower() not in STUDY_SUFFIXES:
        return []
    try:
        tree, _ = read_yaml(study, Log())
    except (StudyError, OSError):
        return []

    entries = [tree.get("tables"), tree.get("participants")]
    if isinstance(participants := tree.get("participants"), dict):
        entries += as_list(participants.get("join"))
        stack = participants.get("stack")
        stacked = stack.get("files") if isinstance(stack, dict) else None
        entries += stacked.values() if isinstance(stacked, dict) else as_list(stacked)

    paths = []
    for entry in entries:
        name = entry.get("file") if isinstance(entry, dict) else entry
        if isinstance(name, str):
            paths += [study.parent / variant for variant in set(path_spellings(name))]
    return paths
