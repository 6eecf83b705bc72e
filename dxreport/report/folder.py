"""Puts a finished build into the output folder, and touches nothing that an earlier build did not write."""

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
from typing import IO, TypeAlias

from filelock import FileLock, Timeout

from dxreport.report.errors import BuildError, Occupied
from dxreport.study.files.source import CHUNK_BYTES, file_sha256

STATE = ".dxreport"
MANIFEST = f"{STATE}/manifest.json"
LOCK_SECONDS = 120
# A manifest may be damaged or edited: a name in it counts only if a build could have written it.
OUTPUT_NAME = re.compile(
    r"(report|results)\.[a-z]+|figures/(figure-[A-Za-z0-9-]+\.[a-z]+|captions\.txt)"
)


Content: TypeAlias = (
    bytes | IO[bytes]
)  # an open file, where there may be too much to keep in memory


def _from_start(content: Content) -> IO[bytes]:
    file = io.BytesIO(content) if isinstance(content, bytes) else content
    file.seek(0)
    return file


def _digest(content: Content | Path) -> str:
    if isinstance(content, Path):
        return file_sha256(content)
    file, hashed = _from_start(content), hashlib.sha256()
    while chunk := file.read(CHUNK_BYTES):
        hashed.update(chunk)
    return hashed.hexdigest()


def _manifest(digests: dict[str, str]) -> bytes:
    return (json.dumps({"files": digests}, indent=1, sort_keys=True) + "\n").encode()


def _earlier_files(folder: Path) -> dict[str, str]:
    """Names and digests. Copies of a report often lose the hidden folder; results.json then gives the names."""
    for record in (MANIFEST, "results.json"):
        with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
            content = json.loads((folder / record).read_bytes())
            if record == MANIFEST:
                listed = dict(content["files"])
            elif content["provenance"]["tool"] == "dxreport":
                listed = dict.fromkeys(content["files"], "")
            else:
                continue
            return {name: hashed for name, hashed in listed.items() if OUTPUT_NAME.fullmatch(name)}
    return {}


def _is_input(path: Path, inputs: Sequence[Path]) -> bool:
    return path.exists() and any(source.exists() and path.samefile(source) for source in inputs)


def _check_free(
    folder: Path, files: Mapping[str, Content], earlier: dict[str, str], inputs: Sequence[Path]
) -> None:
    for name, content in files.items():
        path = folder / name
        if _is_input(path, inputs):
            raise Occupied(
                f"{path} is an input of this study and is not overwritten. Choose another folder with -o"
            )
        if path.parent != folder and os.path.lexists(path.parent) and not path.parent.is_dir():
            raise Occupied(
                f"{path.parent} is not a folder. Move it, or choose another folder with -o"
            )
        if os.path.lexists(path) and not (
            path.is_file() and (name in earlier or _digest(path) == _digest(content))
        ):
            raise Occupied(
                f"{path} was not written by dxreport. Move it, or choose another folder with -o"
            )


def _write(path: Path, content: Content) -> None:
    with path.open("wb") as file:
        shutil.copyfileobj(_from_start(content), file)
        file.flush()
        os.fsync(file.fileno())


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Holds back a request to end the process, such as a CI runner's, and then passes it on."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received = []
    earlier = signal.signal(signal.SIGTERM, lambda number, _: received.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, earlier or signal.SIG_DFL)
        if received:
            signal.raise_signal(signal.SIGTERM)


def _apply(folder: Path, changes: list[tuple[str, Content | None]]) -> None:
    """Makes all the changes or none. None as content removes a file."""
    stage = folder / STATE / "stage"
    shutil.rmtree(stage, ignore_errors=True)
    stage.mkdir()
    steps = [
        (folder / name, stage / f"{n}.new", stage / f"{n}.old")
        for n, (name, _) in enumerate(changes)
    ]
    begun = []
    try:
        # Whatever takes time or disk space comes first; only renames follow.
        for (path, new, old), (_, content) in zip(steps, changes, strict=True):
            if content is not None:
                _write(new, content)
                path.parent.mkdir(exist_ok=True)
            if path.exists():
                shutil.copy2(path, old, follow_symlinks=False)
        with _uninterrupted():
            for path, new, old in steps:
                begun.append((path, old))
                if new.exists():
                    new.replace(path)
                else:
                    path.unlink()
    except BaseException:
        for path, old in reversed(begun):
            with suppress(OSError):
                if os.path.lexists(old):
                    old.replace(path)
                else:
                    path.unlink()
        raise
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def _replace_build(folder: Path, files: Mapping[str, Content], inputs: Sequence[Path]) -> list[str]:
    earlier = _earlier_files(folder)
    _check_free(folder, files, earlier, inputs)
    left = [name for name in earlier if name not in files and (folder / name).is_file()]
    left = [name for name in left if not _is_input(folder / name, inputs)]
    edited = [name for name in left if earlier[name] not in ("", _digest(folder / name))]
    digests = {name: _digest(content) for name, content in files.items()}
    # Both builds' files are claimed first, so that the next build can tidy up after one that is killed.
    changes: list[tuple[str, Content | None]] = [(MANIFEST, _manifest(earlier | digests))]
    changes += [(name, None) for name in left if name not in edited]
    changes += [*files.items(), (MANIFEST, _manifest(digests))]
    _apply(folder, changes)
    if any(name.startswith("figures/") for name in left):
        with suppress(OSError):
            (folder / "figures").rmdir()
    return [
        f"{folder / name} is from an earlier build, and is kept because it has been edited"
        for name in edited
    ]


def publish(folder: Path, files: Mapping[str, Content], inputs: Sequence[Path]) -> list[str]:
    """Replaces the earlier build with these files, or leaves it whole. Returns notices for the user."""
    if folder.is_file():
        raise Occupied(f"{folder} is a file. Name a folder with -o")
    try:
        (folder / STATE).mkdir(parents=True, exist_ok=True)
        with FileLock(folder / STATE / "lock", timeout=LOCK_SECONDS):
            return _replace_build(folder, files, inputs)
    except Timeout as error:
        raise BuildError(
            f"another build is still writing to {folder}. Wait for it, or choose another folder"
        ) from error
    except OSError as error:
        raise BuildError(
            f"cannot write to {folder}: {error.strerror or error}. Check the permissions and the free space, "
            "and close the report in other programs"
        ) from error
