"""A build leaves the process that called it as it was."""

import errno
import io
import os
import subprocess
import sys
from pathlib import Path

import pytest

from dxreport.commands import streams
from dxreport.report.figures.painter import Painter

# These scripts each run in a process of their own.
BUILDS_IN_THREADS = """
import ctypes.util, logging, os, sys, warnings
from concurrent.futures import ThreadPoolExecutor
import matplotlib, matplotlib.figure
import dxreport

def settings():
    logger = logging.getLogger("matplotlib.font_manager")
    plotting = matplotlib.rcParams.copy()
    return sys.stdout, ctypes.util.find_library, plotting, dict(os.environ), logger.level

def build(number):
    dxreport.build(results, f"out{number}", formats="pdf" if number < 2 else "html")

matplotlib.rcParams.update({"backend": "agg", "font.size": 17})
results = dxreport.analyse(dxreport.load("counts.csv", report={"sections": ["summary", "risk"]}))
before = settings()
with ThreadPoolExecutor(4) as pool:
    list(pool.map(build, range(4)))
assert settings() == before
assert not any("Glyph" in str(rule) for rule in warnings.filters)
"""
INTERRUPTED_WHILE_IMPORTING = """
import sys
class Interrupt:
    def find_spec(self, name, *_):
        if name == "click":
            raise KeyboardInterrupt
sys.meta_path.insert(0, Interrupt())
from dxreport.__main__ import main
main()
"""


def test_builds_in_threads_leave_every_setting_as_it_was(tmp_path):
    (tmp_path / "counts.csv").write_text("tp,fp,fn,tn\n45,8,5,142\n")
    command = [sys.executable, "-c", BUILDS_IN_THREADS]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    first_report = (tmp_path / "out2/report.html").read_bytes()
    second_report = (tmp_path / "out3/report.html").read_bytes()
    assert first_report == second_report


def test_a_path_object_among_the_import_paths_is_harmless(monkeypatch):
    paths_of_children = []

    def record_import_path(command, env, **_):
        paths_of_children.append(env["PYTHONPATH"])

    monkeypatch.setattr(sys, "path", [Path("here"), *sys.path])
    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    monkeypatch.delitem(sys.modules, "matplotlib.figure", raising=False)
    monkeypatch.setattr(subprocess, "Popen", record_import_path)
    with Painter(use_second_process=True):
        assert sys.path[-1] in paths_of_children[0]


@pytest.mark.parametrize(
    ("code", "is_ignored"), [(errno.EPIPE, True), (errno.EINVAL, True), (errno.ENOSPC, False)]
)
def test_a_closed_pipe_is_ignored_also_as_windows_reports_it(
    monkeypatch, tmp_path, code, is_ignored
):
    class FailingFile(io.FileIO):
        """Every write to a `FailingFile` raises the error with this code."""

        def write(self, text):
            raise OSError(code, os.strerror(code))

    with FailingFile(tmp_path / "stream", "w") as stream:
        monkeypatch.setattr(sys, "stdout", stream)
        with streams.sturdy_streams():
            if is_ignored:
                assert sys.stdout.write("text") == 4
            else:
                with pytest.raises(OSError, match="space"):
                    sys.stdout.write("text")


def test_ctrl_c_while_the_commands_load_gives_no_traceback():
    command = [sys.executable, "-c", INTERRUPTED_WHILE_IMPORTING, "preview", "study.yaml"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 130
    assert done.stderr == "Interrupted.\n"
