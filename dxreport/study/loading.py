"""The ways in: a study file, a table of counts on its own, or a DataFrame."""

from pathlib import Path
from typing import TYPE_CHECKING

from dxreport.study.assembly import Assembly, Frame, spellings
from dxreport.study.model import Study
from dxreport.study.problems import Log, Place, StudyError, WarningCode, printable, refusal
from dxreport.study.spec.overrides import Overrides, apply_overrides, located
from dxreport.study.spec.sample_size import SampleSize
from dxreport.study.spec.validation import validate
from dxreport.study.spec.yaml_file import Mapping, read_yaml

if TYPE_CHECKING:
    import pandas as pd

STUDY_SUFFIXES = (".yaml", ".yml", ".json")


def _in_place_of_file(tree: Mapping, frame: "pd.DataFrame") -> Frame:
    """It is the participants if the study has any, and otherwise the tables."""
    if isinstance(tree.get("participants"), Mapping):
        if isinstance(tree.get("tables"), Mapping | str) and "file" in tree["participants"]:
            message = "the study has two data files. Remove `file` from `participants` if the DataFrame holds them"
            raise refusal(tree.places["participants"], message)
        key = "participants"
    elif isinstance(tree.get("tables"), list):
        raise refusal(
            tree.places["tables"],
            "the study has its tables in itself. Remove them, or leave out `data`",
        )
    else:
        key = "tables"
    if not isinstance(tree.get(key), Mapping):
        tree[key], tree.places[key] = Mapping(tree.place), tree.place
    tree[key]["file"], tree[key].places["file"] = "DataFrame", tree.places[key]
    return Frame(key, frame)


def load_path(path: Path, overrides: Overrides, data: "pd.DataFrame | None" = None) -> Study:
    """A table of counts on its own is read as a study file that names only it."""
    log, name = Log(), printable(path.name)
    try:
        if path.suffix.lower() in STUDY_SUFFIXES:
            tree, source = read_yaml(path, log)
            sources = [source]
        else:
            tree, sources = located({"tables": {"file": path.name}}, Place(name)), []
        apply_overrides(tree, overrides)
        study = Assembly(
            tree, path.parent, log, None if data is None else _in_place_of_file(tree, data)
        ).study()
    except StudyError as error:
        # A wrong guess garbles headers and labels, so it may be the cause of any error.
        guesses = [
            warning for warning in log.warnings if warning.code == WarningCode.ENCODING_GUESSED
        ]
        raise StudyError([*log.errors, *error.problems, *guesses]) from None
    except OSError as error:
        message = f"the file cannot be read: {error.strerror}. Check its name and permissions"
        raise refusal(Place(name), message) from error
    study.sources[:0] = sources
    return study


def load_frame(frame: "pd.DataFrame", overrides: Overrides) -> Study:
    """A DataFrame holds counts, unless `participants` is given without a file."""
    people = overrides.keys.get("participants")
    key = "participants" if isinstance(people, dict) and "file" not in people else "tables"
    tree = located({key: {"file": "DataFrame"}}, Place("DataFrame"))
    apply_overrides(tree, overrides)
    return Assembly(tree, Path(), Log(), Frame(key, frame)).study()


def load_plan(keys: dict[str, str], confidence: str) -> tuple[SampleSize, float]:
    """`sample_size` on its own, with the confidence level."""
    log = Log()
    file = validate(
        located({"sample_size": keys, "analysis": {"confidence": confidence}}, Place("options")),
        log,
    )
    if log.errors or file.sample_size is None:
        raise StudyError(log.errors)
    return file.sample_size, file.analysis.confidence


def data_paths(study: Path) -> list[Path]:
    """The data files that a study file names, even if they are missing or its other keys are wrong."""
    if study.suffix.lower() not in STUDY_SUFFIXES:
        return []
    try:
        tree, _ = read_yaml(study, Log())
    except (StudyError, OSError):
        return []
    entries = [tree.get(key) for key in ("tables", "participants")]
    names = [entry.get("file") if isinstance(entry, dict) else entry for entry in entries]
    typed = [name for name in names if isinstance(name, str)]
    return [study.parent / spelling for name in typed for spelling in set(spellings(name))]
