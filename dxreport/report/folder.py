"""This module puts a finished build into the output folder, either whole or not at all.

It touches nothing that an earlier build did not write. A manifest in a hidden folder lists those
files, each with its SHA-256 digest.
"""

import hashlib
import io
import json
import os
import re
import shutil
import signal
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, NamedTuple, TypeAlias

from filelock import FileLock, Timeout

from dxreport.report.errors import BuildError, OutputConflictError
from dxreport.study.files.source import CHUNK_BYTES, file_sha256

HIDDEN_FOLDER = ".dxreport"
MANIFEST = f"{HIDDEN_FOLDER}/manifest.json"
LOCK_SECONDS = 120  # how long to wait for another build to finish writing
# A manifest may be damaged or edited, so a name in it counts only if a build could have written it.
OUTPUT_NAME = re.compile(
    r"(report|results)\.[a-z]+|figures/(figure-[A-Za-z0-9-]+\.[a-z]+|captions\.txt)"
)
UNKNOWN_DIGEST = ""

# What a file is to hold. It is an open file where there may be too much to keep in memory.
Content: TypeAlias = bytes | IO[bytes]


class StagedChange(NamedTuple):
    """A `StagedChange` holds the paths by which one output file is changed, or changed back."""

    path: Path
    replacement: Path  # its new content, which does not exist if the file is to be removed
    backup: Path  # its old content, which does not exist if the file is new


def _open_at_start(content: Content) -> IO[bytes]:
    """Return the content as an open file, ready to be read from its start."""
    file = io.BytesIO(content) if isinstance(content, bytes) else content
    file.seek(0)
    return file


def _content_sha256(content: Content) -> str:
    """Return the SHA-256 digest of the content, in hexadecimal."""
    file = _open_at_start(content)
    digest = hashlib.sha256()
    while chunk := file.read(CHUNK_BYTES):
        digest.update(chunk)
    return digest.hexdigest()


def _manifest_content(digests: dict[str, str]) -> bytes:
    """Return the content of a manifest that lists these file names and their digests."""
    text = json.dumps({"files": digests}, indent=1, sort_keys=True)
    return (text + "\n").encode()


def _earlier_files(folder: Path) -> dict[str, str]:
    """Return the names and digests of the files that the last build wrote here, if there was one.

    A copy of a report often loses the hidden folder. Then results.json gives the names, but no
    digests.
    """
    for record in (MANIFEST, "results.json"):
        # Either file may be missing, or damaged in any way.
        with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
            content = json.loads((folder / record).read_bytes())
            if record == MANIFEST:
                listed = dict(content["files"])
            elif content["provenance"]["tool"] == "dxreport":
                listed = dict.fromkeys(content["files"], UNKNOWN_DIGEST)
            else:
                continue
            return {name: digest for name, digest in listed.items() if OUTPUT_NAME.fullmatch(name)}
    return {}


def is_input(path: Path, inputs: Sequence[Path]) -> bool:
    """Tell whether a path leads to the same file as one of the inputs, even through a link."""
    return path.exists() and any(source.exists() and path.samefile(source) for source in inputs)


def _check_nothing_is_in_the_way(
    folder: Path, files: Mapping[str, Content], earlier: dict[str, str], inputs: Sequence[Path]
) -> None:
    """Raise if writing these files would overwrite an input, or anything else of the user's.

    A file may be overwritten if an earlier build wrote it, or if it already holds the new content.
    """
    for name, content in files.items():
        path = folder / name
        if is_input(path, inputs):
            raise OutputConflictError(
                f"{path} is an input of this study and is not overwritten. "
                "Choose another folder with -o"
            )
        if path.parent != folder and os.path.lexists(path.parent) and not path.parent.is_dir():
            raise OutputConflictError(
                f"{path.parent} is not a folder. Move it, or choose another folder with -o"
            )
        if not os.path.lexists(path):
            continue
        if path.is_file() and (name in earlier or file_sha256(path) == _content_sha256(content)):
            continue
        raise OutputConflictError(
            f"{path} was not written by dxreport. Move it, or choose another folder with -o"
        )


def write_to_disk(path: Path, content: Content) -> None:
    """Write a file, and wait until it is on the disk."""
    with path.open("wb") as file:
        shutil.copyfileobj(_open_at_start(content), file)
        file.flush()
        os.fsync(file.fileno())


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back a request to end the process, such as a CI runner's, until the block is done."""
    if threading.current_thread() is not threading.main_thread():  # Only that can handle signals.
        yield
        return
    received = []
    earlier_handler = signal.signal(signal.SIGTERM, lambda number, _: received.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, earlier_handler or signal.SIG_DFL)
        if received:
            signal.raise_signal(signal.SIGTERM)


def _stage_change(change: StagedChange, content: Content | None) -> None:
    """Write a file's replacement, if it has one, and back the file up if it exists."""
    if content is not None:
        write_to_disk(change.replacement, content)
        change.path.parent.mkdir(exist_ok=True)
    if change.path.exists():
        shutil.copy2(change.path, change.backup, follow_symlinks=False)


def _undo_change(change: StagedChange) -> None:
    """Put a file back as it was, if that can be done."""
    with suppress(OSError):
        if os.path.lexists(change.backup):
            change.backup.replace(change.path)
        else:
            change.path.unlink()


def _apply_changes(folder: Path, changes: list[tuple[str, Content | None]]) -> None:
    """Give each named file its content, in order, or else change none. None removes a file."""
    stage = folder / HIDDEN_FOLDER / "stage"
    shutil.rmtree(stage, ignore_errors=True)
    stage.mkdir()
    staged = []
    begun = []
    try:
        # Whatever takes time or disk space comes first, so that only renames follow.
        for number, (name, content) in enumerate(changes):
            change = StagedChange(folder / name, stage / f"{number}.new", stage / f"{number}.old")
            _stage_change(change, content)
            staged.append(change)
        with _uninterrupted():
            for change in staged:
                begun.append(change)
                if change.replacement.exists():
                    change.replacement.replace(change.path)
                else:
                    change.path.unlink()
    except BaseException:
        for change in reversed(begun):
            _undo_change(change)
        raise
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def _replace_build(folder: Path, files: Mapping[str, Content], inputs: Sequence[Path]) -> list[str]:
    """Write the files and remove the earlier build's others, returning a notice for any kept.

    A file that is left over is kept if it has been edited since it was written.
    """
    earlier = _earlier_files(folder)
    _check_nothing_is_in_the_way(folder, files, earlier, inputs)

    left_over = []
    edited = []
    for name, digest in earlier.items():
        path = folder / name
        if name in files or not path.is_file() or is_input(path, inputs):
            continue
        left_over.append(name)
        if digest not in (UNKNOWN_DIGEST, file_sha256(path)):
            edited.append(name)

    digests = {name: _content_sha256(content) for name, content in files.items()}
    # The manifest first claims the files of both builds, so that the next build can tidy up if this
    # one is killed.
    changes: list[tuple[str, Content | None]] = [(MANIFEST, _manifest_content(earlier | digests))]
    changes += [(name, None) for name in left_over if name not in edited]
    changes += files.items()
    changes.append((MANIFEST, _manifest_content(digests)))
    _apply_changes(folder, changes)

    if any(name.startswith("figures/") for name in left_over):
        with suppress(OSError):  # The folder stays unless it is empty.
            (folder / "figures").rmdir()
    return [
        f"{folder / name} is from an earlier build, and is kept because it has been edited"
        for name in edited
    ]


def publish(folder: Path, files: Mapping[str, Content], inputs: Sequence[Path]) -> list[str]:
    """Replace the earlier build in a folder with these files, and return notices for the user.

    If that cannot be done, raise BuildError and leave the earlier build whole. None of the `inputs`
    is ever overwritten or removed.
    """
    if folder.is_file():
        raise OutputConflictError(f"{folder} is a file. Name a folder with -o")
    try:
        (folder / HIDDEN_FOLDER).mkdir(parents=True, exist_ok=True)
        with FileLock(folder / HIDDEN_FOLDER / "lock", timeout=LOCK_SECONDS):
            return _replace_build(folder, files, inputs)
    except Timeout as error:
        raise BuildError(
            f"another build is still writing to {folder}. Wait for it, or choose another folder"
        ) from error
    except OSError as error:
        raise BuildError(
            f"cannot write to {folder}: {error.strerror or error}. Check the permissions and the "
            "free space, and close the report in other programs"
        ) from error
