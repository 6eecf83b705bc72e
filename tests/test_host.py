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

IN_THREADS = """
import ctypes.util, logging, os, sys, warnings
from concurrent.futures import ThreadPoolExecutor
import matplotlib, matplotlib.figure
import dxreport

def settings():
    logger = logging.getLogger("matplotlib.font_manager")
    return sys.stdout, ctypes.util.find_library, matplotlib.rcParams.copy(), dict(os.environ), logger.level

def build(number):
    dxreport.build(results, f"out{number}", formats="pdf" if number < 2 else "html")

matplotlib.rcParams.update({"backend": "agg", "font.size": 17})
results = dxreport.analyse(dxreport.load("counts.csv", report={"sections": ["summary", "risk"]}))
before = settings()
with ThreadPoolExecutor(4) as pool:
    list(pool.map(build, range(4)))
assert settings() == before
assert not any("Glyph" in str(each) for each in warnings.filters)
"""


def test_builds_in_threads_leave_every_setting_as_it_was(tmp_path):
    (tmp_path / "counts.csv").write_text("tp,fp,fn,tn\n45,8,5,142\n")
    done = subprocess.run(
        [sys.executable, "-c", IN_THREADS], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "out2/report.html").read_bytes() == (
        tmp_path / "out3/report.html"
    ).read_bytes()


def test_a_path_object_among_the_import_paths_is_harmless(monkeypatch):
    started = []
    monkeypatch.setattr(sys, "path", [Path("here"), *sys.path])
    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    monkeypatch.delitem(sys.modules, "matplotlib.figure", raising=False)
    monkeypatch.setattr(
        subprocess, "Popen", lambda command, env, **_: started.append(env["PYTHONPATH"])
    )
    with Painter(apart=True):
        assert sys.path[-1] in started[0]


@pytest.mark.parametrize(
    ("code", "is_outlasted"), [(errno.EPIPE, True), (errno.EINVAL, True), (errno.ENOSPC, False)]
)
def test_a_closed_pipe_is_outlasted_as_windows_reports_it_too(
    monkeypatch, tmp_path, code, is_outlasted
):
    class Failing(io.FileIO):
        def write(self, text):
            raise OSError(code, os.strerror(code))

    with Failing(tmp_path / "stream", "w") as stream:
        monkeypatch.setattr(sys, "stdout", stream)
        with streams.sturdy_streams():
            if is_outlasted:
                assert sys.stdout.write("text") == 4
            else:
                with pytest.raises(OSError, match="space"):
                    sys.stdout.write("text")


def test_ctrl_c_while_the_commands_load_gives_no_traceback():
    script = """
import sys
class Interrupt:
    def find_spec(self, name, *_):
        if name == "click":
            raise KeyboardInterrupt
sys.meta_path.insert(0, Interrupt())
from dxreport.__main__ import main
main()
"""
    done = subprocess.run(
        [sys.executable, "-c", script, "preview", "study.yaml"], capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (130, "Interrupted.\n")
