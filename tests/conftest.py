import pytest

import dxreport


def pytest_addoption(parser):
    parser.addoption(
        "--rewrite-reviewed",
        action="store_true",
        help="write the samples' reports to tests/reviewed/",
    )


@pytest.fixture
def analysed_yaml(tmp_path):
    """Analyses a study given as text, with any data files given by keyword as `people_csv="…"`."""

    def analyse(text, **files):
        for name, content in {"study_yaml": text, **files}.items():
            (tmp_path / name.replace("_", ".")).write_text(content, encoding="utf-8")
        return dxreport.analyse(tmp_path / "study.yaml")

    return analyse


@pytest.fixture
def plain_delong(monkeypatch):
    """As other software gives it, even where so few people are out of order that it would be widened."""
    monkeypatch.setattr("dxreport.stats.roc.has_few_out_of_order", lambda *_: False)
