"""The samples build cleanly, show every exhibit, read as last reviewed and fill their pages."""

import re
from functools import cache
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from plain_text import plain_text
from pypdf import PdfReader

import dxreport
from dxreport.study.sections import report_names
from dxreport.topics import catalogue
from dxreport.topics.catalogue import document
from dxreport.version import VERSION

SAMPLES = Path(str(files("dxreport.samples")))
STUDIES = sorted(SAMPLES.glob("*/study.yaml"))
REVIEWED = Path(__file__).parent / "reviewed"

# This matches a line of the table of contents: a title, a row of dots and a page number.
CONTENTS_LINE = re.compile(r"([A-Z][\w -]+?) ?\.{4,} ?(\d+)")
# These heights are in points from the foot of the page.
TOP_OF_FOOTER = 50
MIDDLE_OF_TEXT_AREA = 57 + 734 / 2  # the bottom margin, and half the height of the text area


@cache
def analysed(study):
    """Analyse a sample once, however many tests read it."""
    return dxreport.analyse(study)


@pytest.fixture(scope="module", params=STUDIES, ids=lambda path: path.parent.name)
def sample(request):
    """Return the name and the results of each sample in turn."""
    return request.param.parent.name, analysed(request.param)


def test_every_table_and_figure_is_in_some_sample():
    shown = set()
    for study in STUDIES:
        shown |= {exhibit.name for exhibit in document(analysed(study)).exhibits}
    assert shown == set(report_names(catalogue.outlines()).exhibits)


def test_every_sample_builds_without_a_warning(sample, tmp_path):
    name, results = sample
    dxreport.build(results, tmp_path, formats="html", strict=True)
    has_checklist = "STARD 2015 checklist" in (tmp_path / "report.html").read_text("utf-8")
    assert has_checklist == (name != "review")  # STARD is for single studies.


def test_every_sample_reads_as_it_did_when_last_reviewed(sample, request):
    name, results = sample
    text = plain_text(document(results)).replace(f"dxreport {VERSION}", "dxreport (version)")
    reviewed = REVIEWED / f"{name}.txt"
    if request.config.getoption("--rewrite-reviewed"):
        reviewed.write_text(text, encoding="utf-8")
    assert text == reviewed.read_text("utf-8"), (
        "If the change is meant: pytest --rewrite-reviewed, and read the diff."
    )


@cache
def standard_pages(name):
    """Return the pages of a sample's PDF at the standard level of detail, built only once."""
    study = dxreport.load(SAMPLES / name / "study.yaml", report={"detail": "standard"})
    with TemporaryDirectory() as folder:
        dxreport.build(study, folder, formats="pdf")
        return PdfReader(Path(folder) / "report.pdf").pages


def height_of_last_line(page):
    """Return how far above the foot of a PDF page its lowest text is, leaving out the footer."""
    heights = []

    def record_height(_text, page_matrix, text_matrix, *_):
        # In a PDF matrix, entry 3 is the vertical scale and entry 5 the vertical offset.
        heights.append(page_matrix[5] + page_matrix[3] * text_matrix[5])

    page.extract_text(visitor_text=record_height)
    return min(height for height in heights if height > TOP_OF_FOOTER)


@pytest.mark.parametrize(("name", "most"), [("norovirus", 6), ("cervical", 9), ("biomarker", 13)])
def test_the_standard_report_is_short_and_leaves_no_page_more_than_half_empty(name, most):
    pages = standard_pages(name)
    assert len(pages) <= most
    assert not pages[-1].extract_text().lstrip().startswith("Provenance")

    contents = CONTENTS_LINE.findall(pages[0].extract_text() + pages[1].extract_text())
    assert contents
    for title, page_number in contents:
        page_text = pages[int(page_number) - 1].extract_text()
        assert f"\n{title}\n" in f"\n{page_text}"

    for page in pages[:-1]:
        assert height_of_last_line(page) < MIDDLE_OF_TEXT_AREA


def test_page_one_of_the_flagship_makes_the_point_of_katki_and_schiffman():
    page = " ".join(standard_pages("cervical")[0].extract_text().split())
    assert "0.72 against 0.83" in page
    assert "twice as much" in page
    assert "three times as common" in page
