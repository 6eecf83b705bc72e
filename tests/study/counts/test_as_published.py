"""These tests read tables in the forms that papers print. All the counts are made up."""

import pytest
from helpers import cells, rows, warnings

from dxreport import StudyError

RATES = 'cases,noncases,sensitivity%s,specificity\n50,100,"%s",88%%\n'
WIDE = (
    "study,%s,%s,tp1,fn1,fp1,tn1,tp2,fn2,fp2,tn2\n"
    "Ash,%s,Old,60,4,70,800,62,2,75,795\n"
    "Elm,%s,Old,45,3,66,700,46,2,71,695\n"
)


@pytest.mark.parametrize(
    ("unit", "cell"),
    [
        ("", "90.0% (78.2-96.7)"),
        ("", "0.90 [0.78, 0.97]"),
        ("", "90% (95% CI 78%–97%)"),
        ("", "90%; 95% CI 78 to 97"),
        ("", "90,0% (78,2-96,7)"),
        ("", "90% (45/50)"),
        ("", "45/50 (90%)"),
        ("", "90% (45/50; 78-97)"),
        (" (%)", "90.0 (78.2-96.7)"),
        (" (95% CI)", "90% (78-97)"),
    ],
)
def test_an_estimate_may_be_followed_by_its_interval(analysed_yaml, unit, cell):
    results = analysed_yaml("tables: t.csv", t_csv=RATES % (unit, cell))
    assert rows(results, "Index test")["sensitivity"].estimate == pytest.approx(0.9)


@pytest.mark.parametrize("cell", ["45 (90%)", "45 (78-97)", "90% (30/50)"])
def test_a_number_that_its_brackets_contradict_is_refused(analysed_yaml, cell):
    with pytest.raises(StudyError, match="sensitivity"):
        analysed_yaml("tables: t.csv", t_csv=RATES % (" (%)", cell))


def test_a_study_file_also_takes_an_estimate_with_its_interval(analysed_yaml):
    results = analysed_yaml("tables: [{sensitivity: 90% (78-97), specificity: 88%}]")
    assert rows(results, "Index test")["sensitivity"].estimate == pytest.approx(0.9)


@pytest.mark.parametrize(
    "data",
    [
        "score,n,cases\nlow,60,5\nhigh,40,30\nTotal,100,35\n",
        "score,controls,total\nlow,55,60\nhigh,10,40\n",
    ],
)
def test_bands_may_give_a_total_and_one_group(analysed_yaml, data):
    results = analysed_yaml("tables: {file: t.csv, positive_from: high}", t_csv=data)
    assert cells(results, "Index test") == (30, 10, 5, 55)


def test_a_band_with_more_cases_than_people_is_refused(analysed_yaml):
    with pytest.raises(StudyError, match=r"t.csv:3: the total is too small"):
        analysed_yaml(
            "tables: {file: t.csv, positive_from: high}",
            t_csv="score,n,cases\nlow,60,5\nhigh,30,40\n",
        )


@pytest.mark.parametrize("header", ["kit%s", "Assay %s", "brand_%s", "Test %s name"])
def test_a_numbered_column_names_the_test_of_its_counts(analysed_yaml, header):
    results = analysed_yaml("tables: t.csv", t_csv=WIDE % (header % 1, header % 2, "Alpha", "Beta"))
    assert list(results.tests) == ["Alpha", "Old", "Beta"]
    assert not results.warnings


def test_an_unread_numbered_column_that_seems_to_name_a_test_is_warned_of(analysed_yaml):
    data = WIDE % ("what1", "what2", "Alpha kit", "Beta kit")
    results = analysed_yaml("tables: t.csv", t_csv=data)
    assert 'head it "test 1"' in warnings(results)["unread-column"]
