"""These tests check that painting in a second process changes no byte, and is never needed."""

import sys
from contextlib import ExitStack, contextmanager

import pytest

from dxreport.report.figures.drawing import Drawing, Lines, Text
from dxreport.report.figures.paint import paint
from dxreport.report.figures.painter import Painter

DRAWINGS = [Drawing(height=20, marks=[Text(5, 5, "κ ≥ 0.5"), Lines([[(0, 0), (50, 20)]])])]
FORMATS = ["svg", "pdf", "png"]


@contextmanager
def started(monkeypatch, executable=sys.executable):
    """Yield a painter that has tried to start its second process with this executable."""
    with ExitStack() as stack:
        with monkeypatch.context() as patch:
            patch.setattr(sys, "executable", executable)
            patch.setattr("os.cpu_count", lambda: 2)
            patch.delitem(sys.modules, "matplotlib.figure")
            painter = stack.enter_context(Painter(use_second_process=True))
        yield painter


def test_another_process_paints_the_same_bytes(monkeypatch):
    with started(monkeypatch) as painter:
        assert painter._paint_in_second_process(DRAWINGS, FORMATS) == paint(DRAWINGS, FORMATS)


@pytest.mark.parametrize("fault", ["absent", "killed"])
def test_where_that_process_fails_the_painting_is_done_here(monkeypatch, tmp_path, fault):
    done = []
    executable = str(tmp_path / fault) if fault == "absent" else sys.executable
    with started(monkeypatch, executable) as painter:
        if fault == "killed":
            painter._process.kill()
        images = painter.paint_during(lambda: done.append(True), DRAWINGS, FORMATS)
    assert images == paint(DRAWINGS, FORMATS)
    assert done


def test_a_painter_that_got_no_job_is_stopped(monkeypatch):
    with started(monkeypatch) as painter:
        process = painter._process
    assert process.returncode is not None
