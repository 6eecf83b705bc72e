"""Waits until a file that the report is made from has changed."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TypeAlias

import watchfiles

from dxreport.report.outputs import PAGE_PARTS

Stamps: TypeAlias = dict[Path, tuple[int, int, int] | None]
QUIET_MS = 20  # an editor saves in several steps
RECHECK_MS = 500  # a network drive may tell of no change


def _stamp(path: Path) -> tuple[int, int, int] | None:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


def stamps(files: Iterable[Path], templates: Path | None) -> Stamps:
    """A file that is missing has one too, since it may yet appear."""
    parts = [path for path in templates.rglob("*") if path.suffix in PAGE_PARTS] if templates else []
    return {path: _stamp(path) for path in (*files, *parts)}


def wait_for_change(files: list[Path], templates: Path | None, built_from: Stamps) -> None:
    """Folders are watched, because many editors save by replacing the file."""
    if stamps(files, templates) != built_from:  # during the build
        return
    folders = {path.parent for path, stamp in built_from.items() if stamp} | ({templates} if templates else set())
    events = watchfiles.watch(
        *([folder for folder in folders if os.access(folder, os.R_OK)] or [Path(Path.cwd().anchor)]),
        watch_filter=None,
        recursive=False,
        step=QUIET_MS,
        debounce=RECHECK_MS,
        rust_timeout=RECHECK_MS,
        yield_on_timeout=True,
    )
    for _ in events:
        if stamps(files, templates) != built_from:
            return
