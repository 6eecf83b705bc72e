"""This module holds the command-line option and the fixtures that any test may use."""

import pytest

import dxreport


def pytest_addoption(parser):
    """Add `--rewrite-reviewed`, which tests/test_samples.py reads."""
    parser.addoption(
        "--rewrite-reviewed",
        action="store_true",
        help="write the samples' reports to tests/reviewed/",
    )


@pytest.fixture
def analysed_yaml(tmp_path):
    """Return a function that analyses a study given as the text of its study file.

    Data files are given by keyword, so that `people_csv="…"` writes people.csv beside it.
    """

    def analyse(text, **files):
        for name, content in {"study_yaml": text, **files}.items():
            (tmp_path / name.replace("_", ".")).write_text(content, encoding="utf-8")
        return dxreport.analyse(tmp_path / "study.yaml")

    return analyse


@pytest.fixture
def plain_delong(monkeypatch):
    """Make DeLong's interval the one that other software gives.

    dxreport would otherwise widen it where few people's scores are out of order.
    """
    monkeypatch.setattr("dxreport.stats.roc.has_few_out_of_order", lambda *_: False)
