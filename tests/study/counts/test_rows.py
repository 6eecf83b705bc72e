"""These tests check that a row gives one table, or is refused with the reason."""

import re

import pytest
from helpers import cells, rows, warnings

import dxreport

GRADES = "categories: [{name: low, cases: 5, noncases: 80}, {name: high, cases: 40, noncases: 9}]"
CELLS = "tp: 45, fp: 8, fn: 5, tn: 142"


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (GRADES, "need `positive_from`"),
        (GRADES + ", positive_from: hgih", 'no category "hgih"'),
        (GRADES + ", positive_from: low", "would make everyone positive"),
        (GRADES.replace("high", "low") + ", positive_from: low", "is given twice"),
        (GRADES + ", positive_from: high, tp: 40", "both categories and cells"),
        (CELLS + ", positive_from: high", "needs `categories`"),
        ("tp: 45, fp: 8, fn: 5", "has no tn"),
        ("tp: 0, fp: 0, fn: 0, tn: 0", "all four counts are 0"),
        (CELLS + ", screened_positive: 90", "needs screened_positive and screened_negative"),
        ("sensitivity: 0.9, specificity: 0.8, prevalence: 0.1, n: 0", "n is 0"),
        ("sensitivity: 0.9, specificity: 0.8, n: 20, cases: 20", "rates need cases and non-cases"),
        (
            "sensitivity: 0.9, specificity: 0.8, prevalence: 0.1, indeterminate_cases: 2",
            "goes with counts",
        ),
    ],
)
def test_a_row_that_fixes_no_table_is_refused(analysed_yaml, row, words):
    with pytest.raises(dxreport.StudyError, match=rf"study\.yaml:1: .*{re.escape(words)}"):
        analysed_yaml(f"tables: [{{{row}}}]")


def test_cells_follow_from_totals_and_cannot_exceed_them(analysed_yaml):
    text = "test,tp,cases,tn,noncases\na,45,50,142,150\n"
    assert cells(analysed_yaml("tables: t.csv", t_csv=text), "a") == (45, 8, 5, 142)
    with pytest.raises(dxreport.StudyError, match=r"t\.csv:2: .*the total is too small"):
        analysed_yaml("tables: t.csv", t_csv=text.replace(",50,", ",40,"))


def test_a_header_in_percent_gives_the_unit_of_its_cells(analysed_yaml):
    text = "test,Sensitivity (%),Specificity (%),Prevalence (%)\na,90,80,12\n"
    results = analysed_yaml("tables: t.csv", t_csv=text)
    assert rows(results, "a")["prevalence"].estimate == pytest.approx(0.12)


@pytest.mark.parametrize(
    ("sensitivity", "expected", "warned"),
    [
        ("90.0%", (45, 8, 5, 142), False),
        ("84.9%", (45, 5, 8, 142), True),
        ("", (45, 8, 5, 142), True),
    ],
)
def test_a_reported_value_settles_headers_that_can_be_read_two_ways(
    analysed_yaml, sensitivity, expected, warned
):
    text = f"test,++,+-,-+,--,sensitivity\na,45,8,5,142,{sensitivity}\n"
    results = analysed_yaml("tables: t.csv", t_csv=text)
    assert cells(results, "a") == expected
    assert ("ambiguous-header" in warnings(results)) == warned


def test_cut_offs_are_tests_in_one_population_and_rows_of_one_test_in_several(analysed_yaml):
    text = "study,test,cutoff,tp,fp,fn,tn\nAsh,a,5,45,20,5,130\nAsh,a,10,35,8,15,142\n"
    single = analysed_yaml("tables: t.csv", t_csv=text)
    assert list(single.tests) == ["a, cut-off 5", "a, cut-off 10"]

    several = analysed_yaml("tables: t.csv", t_csv=text + "Birch,a,5,20,9,4,70\n")
    assert list(several.populations) == ["Ash, cut-off 5", "Ash, cut-off 10", "Birch"]
    comparison = rows(several, "a", "Ash, cut-off 5", versus=("a", "Ash, cut-off 10"))
    assert comparison["sensitivity_difference"].lower is None
