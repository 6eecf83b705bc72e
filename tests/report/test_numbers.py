"""These tests cover how single numbers are rounded and put into words."""

import math

import pytest

from dxreport.analysis.core.sentences import Multiple, Quote, Sentence
from dxreport.report import numbers
from dxreport.stats.cells import Cells
from dxreport.stats.estimate import Estimate, NotEstimable


@pytest.mark.parametrize(
    ("measure", "value", "shown"),
    [
        ("sensitivity", 0.8125, "81.3%"),
        ("sensitivity", 1.0, "100%"),
        ("sensitivity", 0.0, "0%"),
        ("npv", 0.9999991, "99.9999%"),
        ("cnpv", 0.000515, "0.052%"),
        ("mrs", 0.0143, "1.43%"),
        ("mrs", -0.2, "−20.0%"),
        ("auc", 0.285, "0.29"),
        ("auc", 0.9996, "0.9996"),
        ("lr_positive", 30.593, "30.6"),
        ("lr_positive", math.inf, "∞"),
        ("nntest", 20086.2, "20,086"),
        ("tp", 4e9, "4,000,000,000"),
    ],
)
def test_rounding_is_half_up_and_never_reaches_a_bound(measure, value, shown):
    assert numbers.write_number(measure, value) == shown


def test_what_cannot_be_estimated_is_said_in_words():
    assert (
        numbers.write_with_interval("ppv", NotEstimable("nobody tested positive"))
        == "not estimable"
    )


def test_a_sentence_keeps_the_braces_in_a_name():
    values = {
        "name": "{x}",
        "se": Quote("sensitivity", Estimate(0.9, 0.78, 0.97), True),
        "times": Multiple(1.97),
    }
    sentence = Sentence("", "{name}: {se}, {times}", values)
    assert numbers.write_sentence(sentence) == "{x}: 90.0% (78.0 to 97.0), twice"


def test_people_add_up_to_the_base():
    cells = Cells(tp=471.0, fp=4680.0, fn=13.0, tn=25207.0)
    assert numbers.write_natural_frequencies(cells, 10_000) == ["155", "1,541", "4", "8,300"]


@pytest.mark.parametrize(("prevalence", "base"), [(0.2, 1000), (0.01, 1000), (0.0055, 10_000)])
def test_the_base_is_large_enough_to_hold_ten_cases(prevalence, base):
    assert numbers.people_base(prevalence) == base
