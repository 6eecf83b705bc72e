"""These tests build one awkward study in every format, twice.

The two processes share no folder, time zone, locale or hash seed.
"""

import json
import os
import re
import subprocess
import sys
import zipfile
from html import escape
from xml.etree import ElementTree

import docx
import pandas as pd
import pypdfium2
import pytest
from PIL import Image
from pypdf import PdfReader

import dxreport
from dxreport.report.figures.drawing import Drawing, Text
from dxreport.report.figures.paint import paint

LATIN = ["<script>", "=1+1", "$5 or $_^", "_x", "{{ 7*7 }}", "n" * 200]
LABELS = [*LATIN, "北京", "القاهرة"]
OPTIONS = ["--format=html,pdf,csv,json,docx,xlsx", "--figures=svg,pdf,eps,png,tiff"]
MACHINES = {
    "one": {"PYTHONHASHSEED": "1", "TZ": "UTC", "LC_ALL": "C.UTF-8"},
    "other": {
        "PYTHONHASHSEED": "2",
        "TZ": "Asia/Tokyo",
        "LC_ALL": "C",
        "SOURCE_DATE_EPOCH": "1700000000",
    },
}


@pytest.fixture(scope="module")
def builds(tmp_path_factory):
    """Build the study once in each of the environments, and return the output folders."""
    study = {
        "title": LABELS[0],
        "tables": [
            {"test": label, "tp": 45, "fp": n, "fn": 5, "tn": 142} for n, label in enumerate(LABELS)
        ],
        "report": {"prefix": "S", "sections": ["summary", "populations", "chance"]},
    }
    folders = []
    for name, environment in MACHINES.items():
        folder = tmp_path_factory.mktemp(name)
        (folder / "study.yaml").write_text(json.dumps(study, ensure_ascii=False), encoding="utf-8")
        command = [sys.executable, "-m", "dxreport", "build", folder / "study.yaml", *OPTIONS]
        subprocess.run(
            command, cwd=folder, env=os.environ | environment, check=True, capture_output=True
        )
        folders.append(folder / "study-report")
    return folders


@pytest.fixture
def built(builds):
    """Return the output folder of the first build."""
    return builds[0]


def contents(folder):
    """Return the content of every file under a folder, by its relative path."""
    paths = [path for path in folder.rglob("*") if path.is_file()]
    return {path.relative_to(folder): path.read_bytes() for path in paths}


def test_the_bytes_are_the_same(builds):
    first, second = map(contents, builds)
    assert len(first) > 10
    assert [name for name in first | second if first.get(name) != second.get(name)] == []


def test_labels_stay_text_in_the_reports(built):
    page = (built / "report.html").read_text("utf-8")
    assert all(escape(label) in page for label in LABELS)
    assert "<script>" not in page

    cell_texts = set()
    for row in docx.Document(built / "report.docx").tables[0].rows:
        cell_texts.update(cell.text for cell in row.cells)
    assert cell_texts >= set(LABELS)

    # pypdf cannot decode the encoding that WeasyPrint uses when the machine lacks a font for the
    # Chinese.
    pdf = pypdfium2.PdfDocument(built / "report.pdf")
    printed = "".join(page.get_textpage().get_text_range() for page in pdf)
    without_spaces = "".join(printed.split())
    assert all(label.replace(" ", "") in without_spaces for label in LATIN)


def test_labels_stay_text_in_a_figure(built):
    svg = ElementTree.parse(built / "figures/figure-S1.svg")
    drawn = "".join(node.text for node in svg.findall(".//{*}text"))
    assert all(label in drawn for label in LABELS)


def test_labels_stay_text_in_the_data_files_and_infinity_stays_strict(built):
    rows = json.loads((built / "results.json").read_bytes(), parse_constant=pytest.fail)["rows"]
    assert {row["test"] for row in rows} >= set(LABELS)
    assert "inf" in {row["upper"] for row in rows}
    assert set(pd.read_csv(built / "results.csv").test) == {*LABELS, "'=1+1"} - {"=1+1"}
    summary = pd.read_excel(built / "results.xlsx", engine="calamine")
    assert list(summary.Test) == LABELS
    assert set(summary.TP) == {45}
    with zipfile.ZipFile(built / "results.xlsx") as book:
        assert not any(b"<f>" in book.read(name) for name in book.namelist())


def test_figure_files_suit_a_journal(built):
    figure = built / "figures" / "figure-S1"
    with Image.open(figure.with_suffix(".tiff")) as image:
        assert image.info["dpi"] == (600, 600)
        assert image.info["compression"] == "tiff_lzw"
        assert image.width / 600 * 25.4 == pytest.approx(170, abs=0.1)
    (page,) = PdfReader(figure.with_suffix(".pdf")).pages
    assert page.mediabox.width / 72 * 25.4 == pytest.approx(170)
    assert "Weight of a false negative" in page.extract_text()
    assert not page.images
    captions = (built / "figures/captions.txt").read_text("utf-8")
    assert captions.startswith("Figure S1. Weighted kappa")


def test_an_eps_file_embeds_every_glyph_that_it_shows():
    marks = [Text(1, 5, "κ ≥ 0.5 office"), Text(40, 5, "Zürich", bold=True)]
    (images,) = paint([Drawing(height=10, marks=marks)], ["eps"])
    shown = set(re.findall(rb"/(\S+) glyphshow", images["eps"]))
    embedded = set(re.findall(rb"/(\S+) \d+ def", images["eps"]))
    assert len(shown) > 10
    assert shown <= embedded


def test_a_character_that_no_font_has_is_a_warning(tmp_path, monkeypatch):
    monkeypatch.setattr("matplotlib.font_manager.findSystemFonts", list)
    study = dxreport.load(
        pd.DataFrame([{"tp": 9, "fp": 2, "fn": 1, "tn": 8}]),
        title="北",
        report={"sections": ["summary"]},
    )
    with pytest.raises(dxreport.StudyError, match="missing-glyph"):
        dxreport.build(study, tmp_path, formats="html", strict=True)
    with pytest.warns(UserWarning, match='no font on this machine has "北"'):
        dxreport.build(study, tmp_path, formats="html")
