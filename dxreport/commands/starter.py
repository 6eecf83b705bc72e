"""Copies a sample study, and a CI workflow, into a folder."""

import os
from importlib.resources import files
from pathlib import Path

from dxreport.report.errors import BuildError
from dxreport.study.problems import Place, quoted, single_error, suggest_name

STUDY = "study.yaml"
WORKFLOW = ".github/workflows/dxreport.yml"


def _sample_files(name: str) -> dict[str, bytes]:
    samples = {
        entry.name: entry
        for entry in files("dxreport.samples").iterdir()
        if (entry / STUDY).is_file()
    }
    if name not in samples:
        raise single_error(
            Place("--sample"),
            f"there is no sample {quoted(name)}. {suggest_name(name, sorted(samples))}",
        )
    return {entry.name: entry.read_bytes() for entry in samples[name].iterdir() if entry.is_file()}


def path_from(folder: Path, file: Path) -> str:
    """As a study file in the folder would give it: relative, unless the two are on different drives."""
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:
        return file.resolve().as_posix()


def _write_all_or_none(planned: dict[Path, bytes]) -> None:
    """A file left by a failure would stand in the way of the next attempt."""
    made = []
    try:
        for path, content in planned.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                made.append(path)
                file.write(content)
    except BaseException as error:
        for each in made:
            each.unlink()
        if isinstance(error, OSError):
            raise BuildError(
                f"cannot write {path}: {error.strerror}. Check the permissions and the free space"
            ) from error
        raise


def create(folder: Path, sample: str | None, workflow: bool, study: str = "") -> list[Path]:
    """Writes nothing if any file is in the way. `study` is the text of a study file, in place of a sample's.

    A workflow alone can be added to an existing study.
    """
    if study:
        contents = {STUDY: study.encode()}
    elif workflow and sample is None and (folder / STUDY).exists():
        contents = {}
    else:
        contents = _sample_files(sample or "starter")
    if workflow:
        contents[WORKFLOW] = (files("dxreport.templates") / "github-workflow.yml").read_bytes()
    planned = {folder / name: content for name, content in sorted(contents.items())}
    for path in planned:
        if os.path.lexists(path):
            raise single_error(
                Place(str(path)),
                "this file exists and is not overwritten. Move it, or name another folder",
            )
    _write_all_or_none(planned)
    return list(planned)
