"""A name loses its capital inside a sentence, unless it is a symbol or may be an eponym."""

import pytest

from dxreport.study.phrases import uncapitalise


@pytest.mark.parametrize(
    "name", ["Cycle threshold", "Haemoglobin", "Age group", "Smoking status", "Sex"]
)
def test_a_capital_that_only_opens_a_name_goes(name):
    assert uncapitalise(name) == name.lower()


@pytest.mark.parametrize(
    "name", ["Karnofsky score", "HIV status", "Ct", "pH", "CD4 count", "T2 signal", "Body Mass"]
)
def test_other_capitals_stay(name):
    assert uncapitalise(name) == name
