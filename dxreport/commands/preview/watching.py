"""This module waits until one of the files that the report is made from has changed."""

import os
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

import watchfiles

# A file's time of change, its size and its inode, or None if there is no such file.
Stamp: TypeAlias = tuple[int, int, int] | None
Stamps: TypeAlias = dict[Path, Stamp]

QUIET_MS = 20  # Changes must stop for this long, since an editor saves in several steps.
RECHECK_MS = 500  # Files are looked at this often, since a network drive may tell of no change.


def _stamp(path: Path) -> Stamp:
    """Return a stamp that differs whenever the file is edited, replaced, made or removed."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


def _template_files(templates: Path) -> Iterator[Path]:
    """Yield the folder and every file under it, except hidden ones, which editors make."""
    yield templates
    visited = set()
    for folder, inner, names in os.walk(templates, followlinks=True):
        real = os.path.realpath(folder)
        if real in visited:  # Links can go round in a circle.
            inner.clear()
            continue
        visited.add(real)
        inner[:] = sorted(name for name in inner if not name.startswith("."))
        yield from (Path(folder, name) for name in names if not name.startswith("."))


def stamps(files: Iterable[Path], templates: Path | None) -> Stamps:
    """Return the stamp of each file and template, even of a missing one, as it may yet appear."""
    paths = list(files)
    if templates:
        paths += _template_files(templates)
    return {path: _stamp(path) for path in paths}


def _moments_to_look(folders: set[Path]) -> Iterator[object]:
    """Yield whenever the system tells of a change in these folders, and also at intervals."""
    # Watching fails on a folder that has gone, and on any name there that is not UTF-8.
    with suppress(OSError, RuntimeError):
        if readable := [folder for folder in folders if os.access(folder, os.R_OK)]:
            yield from watchfiles.watch(
                *readable,
                watch_filter=None,
                recursive=False,
                step=QUIET_MS,
                debounce=RECHECK_MS,
                rust_timeout=RECHECK_MS,
                yield_on_timeout=True,
            )
    while True:
        yield None
        time.sleep(RECHECK_MS / 1000)


def wait_for_change(files: list[Path], templates: Path | None, built_from: Stamps) -> None:
    """Return once any of the files or templates has another stamp than the last build saw."""
    if stamps(files, templates) != built_from:  # It changed during the build.
        return
    # Folders are watched, and not files, because many editors save by replacing the file.
    folders = {path.parent for path, stamp in built_from.items() if stamp}
    for _ in _moments_to_look(folders):
        if stamps(files, templates) != built_from:
            return
