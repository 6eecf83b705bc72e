"""This module writes the files that start a study: a sample or a draft, and a CI workflow."""

import os
from importlib.resources import files
from pathlib import Path

from dxreport.report.errors import BuildError
from dxreport.study.problems import Place, quoted, single_error, suggest_name

STUDY = "study.yaml"
WORKFLOW = ".github/workflows/dxreport.yml"


def _sample_files(name: str) -> dict[str, bytes]:
    """Return the content of each file of the named sample, or raise with the nearest name."""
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
    """Return a file's path from a folder, or its full path if they are on different drives."""
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:
        return file.resolve().as_posix()


def _write_all_or_none(planned: dict[Path, bytes]) -> None:
    """Write these new files, and remove them all again if any fails.

    A file that a failure left behind would stand in the way of the next attempt.
    """
    made = []
    try:
        for path, content in planned.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                made.append(path)
                file.write(content)
    except BaseException as error:
        for written in made:
            written.unlink()
        if isinstance(error, OSError):
            raise BuildError(
                f"cannot write {path}: {error.strerror}. Check the permissions and the free space"
            ) from error
        raise


def write_starting_files(
    folder: Path, sample: str | None, with_workflow: bool, study_text: str = ""
) -> list[Path]:
    """Write a study's first files and return their paths, or raise if any file is in the way.

    The study file is `study_text` if that is given, and otherwise the sample's. A workflow alone
    can be added to a folder that has a study already.
    """
    if study_text:
        contents = {STUDY: study_text.encode()}
    elif with_workflow and sample is None and (folder / STUDY).exists():
        contents = {}
    else:
        contents = _sample_files(sample or "starter")
    if with_workflow:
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
