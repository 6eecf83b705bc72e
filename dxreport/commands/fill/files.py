"""This module reads a manuscript, and writes its filled copy either whole or not at all."""

import uuid
from collections.abc import Sequence
from pathlib import Path

from dxreport.commands.fill.answers import Filler
from dxreport.commands.fill.plain_text import Language, fill_text
from dxreport.report.errors import BuildError, OutputConflictError
from dxreport.report.folder import is_input, write_to_disk
from dxreport.study import limits
from dxreport.study.problems import Place, StudyError, WarningCode, printable, single_error

WORD_SUFFIX = ".docx"
LANGUAGE_BY_SUFFIX: dict[str, Language] = {
    ".md": "markdown",
    ".markdown": "markdown",
    ".qmd": "markdown",
    ".rmd": "markdown",
    ".tex": "latex",
    ".txt": "text",
}


def read_manuscript(path: Path) -> bytes:
    """Return the content of a manuscript, or raise `StudyError` if it cannot be filled."""
    place = Place(printable(path.name))
    suffixes = [WORD_SUFFIX, *LANGUAGE_BY_SUFFIX]
    if path.suffix.lower() not in suffixes:
        message = f"this kind of file cannot be filled. Save it as one of {', '.join(suffixes)}"
        raise single_error(place, message)
    try:
        if path.stat().st_size > limits.MANUSCRIPT_BYTES:
            raise single_error(place, limits.MANUSCRIPT_TOO_LARGE)
        return path.read_bytes()
    except OSError as error:
        message = f"the file cannot be read: {error.strerror}. Check its name and permissions"
        raise single_error(place, message) from error


def check_output(output: Path, manuscript: Path, other_inputs: Sequence[Path]) -> None:
    """Raise if the filled copy would take the place of an input, or be named as another kind."""
    remedy = "Choose another name with -o"
    if is_input(output, [manuscript]):
        raise OutputConflictError(
            f"{output} is the manuscript itself, which would lose its placeholders. {remedy}"
        )
    if is_input(output, other_inputs):
        raise OutputConflictError(f"{output} is an input of this study. {remedy}")
    if output.is_dir():
        raise OutputConflictError(f"{output} is a folder. Give the name of a file with -o")
    if output.suffix.lower() != manuscript.suffix.lower():
        raise OutputConflictError(
            f"{output} must end in {manuscript.suffix}, as the copy is of the same kind as the "
            f"manuscript. {remedy}"
        )


def fill_manuscript(path: Path, content: bytes, filler: Filler) -> bytes:
    """Return a manuscript's content with its placeholders filled, or raise with every fault."""
    name = printable(path.name)
    if path.suffix.lower() == WORD_SUFFIX:
        from dxreport.commands.fill.word import fill_word

        filled = fill_word(content, name, filler)
    else:
        filled = fill_text(content, name, LANGUAGE_BY_SUFFIX[path.suffix.lower()], filler)

    log = filler.log
    if log.errors:
        raise StudyError([*log.errors, *log.warnings])
    if not filler.count:
        message = (
            "it has no placeholder, so the copy is the same. Write a name from `values` between "
            "double braces, as in {{se}}"
        )
        log.warn(WarningCode.UNFILLED_BRACES, Place(name), message)
    return filled


def write_whole(path: Path, content: bytes) -> None:
    """Write a file beside its place and then move it there, so that no part of one is ever left."""
    staged = path.with_name(f".dxreport-{uuid.uuid4().hex}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            write_to_disk(staged, content)
            staged.replace(path)
        finally:
            staged.unlink(missing_ok=True)
    except OSError as error:
        raise BuildError(
            f"cannot write {path}: {error.strerror}. Close it in other programs, and check the "
            "folder's permissions and free space"
        ) from error
