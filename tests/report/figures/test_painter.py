"""Painting in a second process changes no byte, and is never needed."""

import sys

from dxreport.report.figures import painter
from dxreport.report.figures.drawing import Drawing, Lines, Text
from dxreport.report.figures.paint import paint

DRAWINGS = [Drawing(height=20, marks=[Text(5, 5, "κ ≥ 0.5"), Lines([[(0, 0), (50, 20)]])])]
FORMATS = ["svg", "pdf", "png"]


def test_another_process_paints_the_same_bytes():
    assert painter._elsewhere(DRAWINGS, FORMATS) == paint(DRAWINGS, FORMATS)


def test_where_no_process_can_start_the_painting_is_done_here(monkeypatch, tmp_path):
    expected, done = paint(DRAWINGS, FORMATS), []
    monkeypatch.setattr(sys, "executable", str(tmp_path / "absent"))
    monkeypatch.setattr("os.cpu_count", lambda: 2)
    monkeypatch.delitem(sys.modules, "matplotlib.figure")
    assert painter.paint_during(lambda: done.append(True), DRAWINGS, FORMATS) == expected
    assert done
