"""These tests check that the output folder loses nothing, whatever happens to a build."""

import errno
import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

import dxreport
from dxreport.report.errors import BuildError, NoPdfEngine, OutputConflictError
from dxreport.report.folder import publish

OLD = {"report.html": b"old", "results.csv": b"old", "figures/figure-1.svg": b"old"}
NEW = {"report.html": b"new", "results.csv": b"new", "report.pdf": b"new"}


def contents(folder):
    """Return the content of each file under a folder by its name, apart from the hidden ones."""
    paths = [path for path in folder.rglob("*") if path.is_file() and ".dxreport" not in path.parts]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


@pytest.fixture
def built(tmp_path):
    """Return a folder that holds an earlier build."""
    publish(tmp_path, OLD, [])
    return tmp_path


@pytest.fixture(scope="module")
def results():
    """Return the results of one 2×2 table."""
    return dxreport.analyse(pd.DataFrame({"tp": [45], "fp": 8, "fn": 5, "tn": 142}))


def test_stale_files_go_and_the_users_stay(built):
    (built / "figures/mine.svg").write_bytes(b"mine")
    publish(built, NEW, [])
    assert contents(built) == NEW | {"figures/mine.svg": b"mine"}


def test_a_stale_file_that_was_edited_is_kept(built):
    (built / "figures/figure-1.svg").write_bytes(b"retouched")
    assert "edited" in publish(built, NEW, [])[0]
    assert contents(built)["figures/figure-1.svg"] == b"retouched"


def test_a_users_file_or_an_input_in_the_way_stops_the_build(built):
    with pytest.raises(OutputConflictError, match="is an input"):
        publish(built, NEW, [built / "results.csv"])
    (built / "report.pdf").write_bytes(b"mine")
    with pytest.raises(OutputConflictError, match="not written by dxreport"):
        publish(built, NEW, [])
    assert contents(built) == OLD | {"report.pdf": b"mine"}


def test_a_manifest_cannot_claim_other_files(built):
    (built / "notes.txt").write_bytes(b"mine")
    (built / ".dxreport/manifest.json").write_text(
        json.dumps({"files": dict.fromkeys([*OLD, "notes.txt"], "")})
    )
    publish(built, NEW, [])
    assert contents(built) == NEW | {"notes.txt": b"mine"}


@pytest.mark.parametrize("failing_call", range(5))
@pytest.mark.parametrize(("owner", "name"), [(os, "fsync"), (Path, "replace")])
def test_a_failure_at_any_step_leaves_the_last_report_whole(
    built, monkeypatch, owner, name, failing_call
):
    real = getattr(owner, name)
    calls = iter(range(100))

    def fail_once(*arguments):
        if next(calls) == failing_call:
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(*arguments)

    monkeypatch.setattr(owner, name, fail_once)
    with pytest.raises(BuildError, match="No space"):
        publish(built, NEW, [])
    assert contents(built) == OLD


def test_a_build_killed_while_writing_leaves_the_last_report_whole(built):
    code = (
        "import os, pathlib; from dxreport.report.folder import publish; "
        "os.fsync = lambda _: os._exit(9);"
        f"publish(pathlib.Path(), {NEW!r}, [])"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=built).returncode == 9
    assert contents(built) == OLD
    publish(built, NEW, [])
    assert contents(built) == NEW


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_request_to_end_waits_until_every_file_is_in_place(built):
    code = (
        "import os, pathlib, signal; from dxreport.report.folder import publish; "
        "replace = pathlib.Path.replace;"
        "pathlib.Path.replace = lambda *paths: "
        "(os.kill(os.getpid(), signal.SIGTERM), replace(*paths));"
        f"publish(pathlib.Path(), {NEW!r}, [])"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=built).returncode == -signal.SIGTERM
    assert contents(built) == NEW


def test_builds_at_once_do_not_mix(tmp_path):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda files: publish(tmp_path, files, []), [OLD, NEW] * 4))
    assert contents(tmp_path) in (OLD, NEW)


def test_a_copy_without_the_hidden_folder_can_be_rebuilt(tmp_path, results):
    dxreport.build(results, tmp_path, formats="csv,json")
    (tmp_path / ".dxreport/manifest.json").unlink()
    dxreport.build(results, tmp_path, formats="json")
    assert list(contents(tmp_path)) == ["results.json"]


def test_rows_that_wait_on_disk_are_written_alike(tmp_path, results, monkeypatch):
    dxreport.build(results, tmp_path / "memory", formats="csv,json")
    monkeypatch.setattr("dxreport.report.outputs.IN_MEMORY_BYTES", 100)
    dxreport.build(results, tmp_path / "disk", formats="csv,json")
    assert contents(tmp_path / "disk") == contents(tmp_path / "memory")


def test_a_failure_in_rendering_leaves_the_last_report_whole(built, results, monkeypatch):
    monkeypatch.setattr("dxreport.report.writers.html.render", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        dxreport.build(results, built)
    assert contents(built) == OLD


def test_without_a_pdf_engine_the_rest_is_written_and_no_stale_pdf_stays(
    tmp_path, results, monkeypatch
):
    def no_engine(*_):
        raise NoPdfEngine("no engine")

    publish(tmp_path, {"report.pdf": b"stale"}, [])
    monkeypatch.setattr("dxreport.report.writers.pdf.render", no_engine)
    with pytest.raises(NoPdfEngine):
        dxreport.build(results, tmp_path)
    files = contents(tmp_path)
    assert {"report.html", "figures/figure-1.svg", "figures/captions.txt"} <= set(files)
    assert "report.pdf" not in files
    assert json.loads(files["results.json"])["files"] == sorted(files)
