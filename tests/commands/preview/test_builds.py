"""These tests check what a preview shows, build after build. The counts are made up."""

import shutil
from importlib.resources import files

import pytest

import dxreport
from dxreport.commands.preview.builds import Builder
from dxreport.stats.reuse import reusable, reusing

TABLE = "tables: [{test: rapid, tp: 44, fp: 11, fn: 7, tn: 168, reported: {sensitivity: 90%}}]\n"


def rebuilt(builder, text):
    """Save this text as the study file, build it, and return the page that the preview shows."""
    builder.path.write_text(text)
    builder.build()
    return builder.page("edition").decode()


@pytest.fixture
def builder(tmp_path):
    """Return a preview's builder, for a study file that is not yet written."""
    return Builder(tmp_path / "study.yaml", {}, None)


def test_notes_stand_above_the_report_as_text(builder):
    page = rebuilt(builder, TABLE)
    assert page.index("[reported-mismatch]") < page.index("Open STARD items") < page.index("<h1>")
    page = rebuilt(builder, TABLE + '"<script>alert(1)</script>": 1\n')
    assert page.index("study.yaml:2") < page.index("<h1>")
    assert "<script>alert" not in page
    assert "&lt;script" in page
    assert 'id="preview-errors"' not in rebuilt(builder, TABLE)


def test_a_faulty_template_or_an_unexpected_failure_does_not_end_it(builder, tmp_path, monkeypatch):
    builder.templates = tmp_path
    (tmp_path / "report.html").write_text("<!doctype html><p>{{ document.title }}")
    assert rebuilt(builder, TABLE + "title: Bare").startswith("<!doctype html><style>")
    (tmp_path / "report.html").write_text("{{ nothing.such }}")
    page = rebuilt(builder, TABLE)
    assert "report.html:1" in page
    assert "<p>Bare" in page

    monkeypatch.delenv("DXREPORT_DEBUG", raising=False)
    monkeypatch.setattr("dxreport.api.analyse", lambda _: 1 / 0)
    page = rebuilt(builder, TABLE)
    assert "ZeroDivisionError" in page
    assert "<p>Bare" in page


@pytest.mark.parametrize(
    "decoy", ["<!-- a logo after <body> -->", "<style>/* for <body> only */</style>"]
)
def test_the_notes_go_into_the_real_body(builder, tmp_path, decoy):
    builder.templates = tmp_path
    (tmp_path / "report.html").write_text(f"<!doctype html>{decoy}<body class='own'>Text")
    assert rebuilt(builder, TABLE).startswith(f"<!doctype html>{decoy}<body class='own'><style>")


@pytest.mark.parametrize("sample", ["ct-ratings", "hui-walter"])
def test_a_rebuild_that_reuses_results_gives_the_bytes_of_a_first_build(builder, tmp_path, sample):
    shutil.copytree(str(files("dxreport.samples") / sample), tmp_path, dirs_exist_ok=True)
    text = builder.path.read_text()
    rebuilt(builder, text)
    rebuilt(builder, text + "analysis: {confidence: 90%}\n")
    path, *_ = dxreport.build(builder.path, tmp_path / "out", formats="html")
    assert not builder.notes.errors
    assert builder.report.encode() == path.read_bytes()


def test_a_result_is_reused_for_equal_arguments_only_and_not_kept_for_long():
    calls = []
    cache = {}

    @reusable
    def doubled(values):
        calls.append(values[0])
        return values * 2

    for number in (1, 1, 2, 1):
        with reusing(cache):
            doubled([number]).clear()  # Changing a result must not change its cached copy.
            assert doubled([number]) == [number, number]
    assert doubled([1]) == [1, 1]
    # The second build reuses the first, and the third drops it. The last call has no cache.
    assert calls == [1, 2, 1, 1]
