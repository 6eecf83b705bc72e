"""These tests run the HTML, PDF and Word writers on a small document with awkward text."""

import io
import zipfile

import docx
import pytest
from pypdf import PdfReader
from pypdfium2 import PdfDocument

from dxreport import analyse
from dxreport.report.document import Cell, Document, Figure, Items, Paragraph, Row, Section, Table
from dxreport.report.errors import BuildError, NoPdfEngine, TemplateError
from dxreport.report.figures.drawing import Area, Drawing, Lines, Markers, Text
from dxreport.report.figures.paint import paint
from dxreport.report.writers import browser, html, pdf
from dxreport.report.writers import docx as word
from dxreport.study.model import Study

AWKWARD = "<b>A & B</b> {{ 1 }}"
SVG = (
    b'<?xml version="1.0"?><svg xmlns="http://www.w3.org/2000/svg" width="90" height="20">'
    b'<text y="9">ROC</text></svg>'
)
RESULTS = analyse(Study())
TABLE = Table(
    "Accuracy",
    [[Cell("Test"), Cell("Result", span=2)]],
    [
        Row([Cell("Adults")], heading=True),
        Row([Cell(AWKWARD), Cell("90.0%", "78.2 to 96.7"), Cell("κ ≥ ∞")]),
    ],
    widths=[40, 30, 30],
    label="Table S1",
)
FIGURE = Figure("A curve", "Rises steeply", Drawing(height=20), "Figure S1")
DOCUMENT = Document(
    AWKWARD,
    "",
    "letter",
    [
        Section(
            "summary",
            "Summary",
            [Paragraph(["See ", TABLE, "."]), Items([AWKWARD], "findings"), TABLE],
        ),
        Section("accuracy", "Accuracy", [FIGURE]),
    ],
)


def test_html_is_one_file_in_which_text_stays_text():
    page = html.render(DOCUMENT, RESULTS, [SVG], None).decode()
    assert AWKWARD not in page
    assert "<h1>&lt;b&gt;A &amp; B&lt;/b&gt; {{ 1 }}</h1>" in page
    assert 'See <a class="label" href="#table-s1">Table S1</a>.' in page
    assert 'aria-label="Rises steeply"><svg' in page
    assert page.count("data:font/woff2") == 3


def test_pdf_is_tagged_bookmarked_and_repeatable():
    printed, notice = pdf.render(DOCUMENT, RESULTS, [SVG], None)
    assert (printed, "") == pdf.render(DOCUMENT, RESULTS, [SVG], None)
    reader = PdfReader(io.BytesIO(printed))
    (text,) = (page.extract_text() for page in reader.pages)
    assert not notice
    assert "κ ≥ ∞" in text
    assert "Contents" in text
    assert "ROC" in text
    assert reader.metadata.title == AWKWARD
    assert reader.trailer["/Root"]["/Lang"] == "en"
    fonts = reader.pages[0]["/Resources"]["/Font"].values()
    faces = [font["/DescendantFonts"][0].get_object() for font in fonts]
    assert faces
    assert all("/FontFile2" in face["/FontDescriptor"] for face in faces)
    assert [entry.title for entry in reader.outline[1]] == ["Summary", "Contents", "Accuracy"]
    assert "/StructTreeRoot" in reader.trailer["/Root"]
    assert reader.pages[0].mediabox.width == 612


def test_no_line_ends_inside_a_p_value_or_a_rule():
    paragraph = Paragraph(["A group < 5 at ≥ 14 (p < 0.001)."])
    document = Document("", "", "a4", [Section("risk", "Risk", [paragraph])])
    page = html.render(document, RESULTS, [], None).decode()
    assert "A group &lt; 5 at ≥\xa014 (p\xa0&lt;\xa00.001)." in page


def test_a_flattened_figure_prints_as_the_original_does(monkeypatch):
    marks = [
        Area([(5, 2), (30, 2), (30, 15)], "#0072b2", 0.3),
        Lines([[(40, 2), (60, 18), (80, 2)]], weight=3, dashes=(4.0, 2.0)),
        Markers([(90, 10), (100, 10)], "D", "#d55e00", "none", 12),
        Text(110, 10, 'a style="b; c" κ', "center", bold=True, turned=True),
    ]
    svg = paint([Drawing(height=20, marks=marks)], ["svg"])[0]["svg"]

    def pixels_of_page_one():
        printed, _ = pdf.render(DOCUMENT, RESULTS, [svg], None)
        return PdfDocument(printed)[0].render(scale=2).to_pil().tobytes()

    flattened_pixels = pixels_of_page_one()
    assert b"<g id=" in svg
    assert b"<g id=" not in pdf.flatten_svg(svg).replace(b"ns0:", b"")
    monkeypatch.setattr(pdf, "flatten_svg", bytes)
    assert flattened_pixels == pixels_of_page_one()


def test_a_broken_figure_fails_the_pdf():
    with pytest.raises(BuildError, match="could not be typeset"):
        pdf.render(DOCUMENT, RESULTS, [b"<svg"], None)


def test_pdf_reads_no_file_that_a_template_names(tmp_path):
    (tmp_path / "logo.svg").write_bytes(SVG)
    (tmp_path / "report.html").write_text(f'<img src="{(tmp_path / "logo.svg").as_uri()}">')
    with pytest.raises(TemplateError, match="Nothing is fetched"):
        pdf.render(DOCUMENT, RESULTS, [SVG], tmp_path)


def test_a_stylesheet_is_replaced_by_name(tmp_path):
    (tmp_path / "report.css").write_text("h1 { color: teal }")
    assert b"color: teal" in html.render(DOCUMENT, RESULTS, [SVG], tmp_path)


@pytest.mark.parametrize("mistake", ["{{ titel }}", "{% if %}"])
def test_a_mistake_in_a_template_is_located(tmp_path, mistake):
    (tmp_path / "report.html").write_text(f"<p>\n{mistake}")
    with pytest.raises(TemplateError, match=r"report\.html:2: "):
        html.render(DOCUMENT, RESULTS, [SVG], tmp_path)


def test_without_an_engine_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setattr(pdf, "can_load_weasyprint", lambda: False)
    monkeypatch.setattr(browser, "find", lambda: None)
    with pytest.raises(NoPdfEngine, match=r"run `.*pango"):
        pdf.render(DOCUMENT, RESULTS, [SVG], None)


@pytest.mark.skipif(browser.find() is None, reason="needs Chrome, Edge or Chromium")
def test_without_pango_a_browser_prints(monkeypatch):
    monkeypatch.setattr(pdf, "can_load_weasyprint", lambda: False)
    printed, notice = pdf.render(DOCUMENT, RESULTS, [SVG], None)
    assert "printed with" in notice
    assert printed == pdf.render(DOCUMENT, RESULTS, [SVG], None)[0]
    assert "78.2 to 96.7" in PdfReader(io.BytesIO(printed)).pages[0].extract_text()


def test_docx_has_real_tables_alt_text_and_fixed_dates():
    png = paint([FIGURE.drawing], ["png"])[0]["png"]
    written = word.render(DOCUMENT, [png])
    assert written == word.render(DOCUMENT, [png])
    opened = docx.Document(io.BytesIO(written))
    texts = [cell.text for cell in opened.tables[0].rows[2].cells]
    assert texts == [AWKWARD, "90.0%\n78.2 to 96.7", "κ ≥ ∞"]
    with zipfile.ZipFile(io.BytesIO(written)) as archive:
        assert {member.date_time[0] for member in archive.infolist()} == {1980}
        assert b'descr="Rises steeply"' in archive.read("word/document.xml")
