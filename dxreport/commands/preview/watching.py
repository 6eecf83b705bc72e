"""Waits until a file that the report is made from has changed."""

import os
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

import watchfiles

Stamps: TypeAlias = dict[Path, tuple[int, int, int] | None]
QUIET_MS = 20  # an editor saves in several steps
RECHECK_MS = 500  # a network drive may tell of no change


def _stamp(path: Path) -> tuple[int, int, int] | None:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


def _parts(templates: Path) -> Iterator[Path]:
    """The folder, and whatever a template could include from it. Hidden files are editors' own."""
    yield templates
    visited = set()
    for folder, inner, names in os.walk(templates, followlinks=True):
        if (real := os.path.realpath(folder)) in visited:  # links can go round in a circle
            inner.clear()
            continue
        visited.add(real)
        inner[:] = sorted(name for name in inner if not name.startswith("."))
        yield from (Path(folder, name) for name in names if not name.startswith("."))


def stamps(files: Iterable[Path], templates: Path | None) -> Stamps:
    """A file that is missing has one too, since it may yet appear."""
    return {path: _stamp(path) for path in (*files, *(_parts(templates) if templates else ()))}


def _moments_to_look(folders: set[Path]) -> Iterator[object]:
    """At once when the system tells of a change, and at intervals where it cannot."""
    # It fails on a folder that has gone, and on any name there that is not UTF-8.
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
    """Folders are watched, because many editors save by replacing the file."""
    if stamps(files, templates) != built_from:  # during the build
        return
    for _ in _moments_to_look({path.parent for path, stamp in built_from.items() if stamp}):
        if stamps(files, templates) != built_from:
            return
