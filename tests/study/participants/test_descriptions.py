"""These tests cover subgroups and baseline characteristics. All the data are made up."""

from importlib.resources import files
from itertools import product

import pandas as pd
import pyreadstat
import pytest
from helpers import cells, report_text, rows, warnings

import dxreport
from dxreport import StudyError

STUDY = """participants:
  file: people.csv
  reference: {column: ill, positive: 1}
  tests: {T: {positive: 1}}
"""


def people(*values):
    """Return a file whose column x has each value once in every cell of the 2×2 table."""
    text = "ill,T,x\n"
    for value, ill, result in product(values, (1, 0), (1, 0)):
        text += f"{ill},{result},{value}\n"
    return text


def parts(results):
    """Return the ids of all the subgroups, in order."""
    return [part.id for variable in results.study.variables for part in variable.parts]


@pytest.fixture
def divided(analysed_yaml):
    """Give a function that analyses subgroups by x, from their keys and the values of x."""

    def analyse(keys, *values):
        return analysed_yaml(f"{STUDY}  subgroups:\n    x: {keys}\n", people_csv=people(*values))

    return analyse


@pytest.fixture
def described(analysed_yaml):
    """Give a function that analyses one baseline characteristic, from its entry and its values."""

    def analyse(entry, *values):
        study = f"{STUDY}  characteristics:\n  - {entry}\n"
        return analysed_yaml(study, people_csv=people(*values))

    return analyse


def test_a_band_holds_its_lower_end_and_those_with_no_value_stay_in_the_whole(divided):
    results = divided("{breaks: [40, 65]}", 39.9, 40, 64.9, 65, "", "NA", "<18")
    assert parts(results) == ["x: <40", "x: 40 to <65", "x: >=65"]
    assert [cells(results, "T", name)[0] for name in ("All", *parts(results))] == [7, 2, 2, 1]
    assert "in the whole only: 8 for x" in report_text(results)
    assert not results.warnings


@pytest.mark.parametrize(
    "labels",
    [
        ["F", "M"],
        ["2", "9", "10"],
        ["<5", "5-9", "10-14", ">=15"],
        ["under 40", "40 to 64", "over 64"],
        ["neg", "1+", "2+"],
        ["mild", "moderate", "severe"],
        ["Ward 2", "Ward 10"],
    ],
)
def test_labels_stand_in_their_natural_order(divided, labels):
    assert parts(divided("{}", *labels[::-1])) == [f"x: {label}" for label in labels]


def test_spellings_are_one_label_and_groups_keep_their_order(divided):
    assert parts(divided("{}", "male", "Male", "male ", "F")) == ["x: F", "x: male"]
    assert parts(divided("{groups: {b: [1, 2], a: 0}}", 0, 1.0, 2)) == ["x: b", "x: a"]


def test_bands_of_a_reference_pass_over_the_cells_that_it_lists(analysed_yaml):
    study = STUDY.replace(
        "{column: ill, positive: 1}", '{column: ct, positive_if: "< 40", negative: [ND, 0]}'
    )
    data = "ct,T\n20,1\n22,1\n31,0\n33,1\nND,0\n0,0\n45,1\n"
    results = analysed_yaml(
        study + "  subgroups: {load: {column: ct, breaks: 25, among: cases}}", people_csv=data
    )
    assert [cells(results, "T", name) for name in parts(results)] == [(2, 1, 0, 2), (1, 1, 1, 2)]


@pytest.mark.parametrize(
    ("keys", "values", "code", "words"),
    [
        ("{breaks: [40, 200]}", [30, 50], "empty-subgroup", 'nobody is in ">=200"'),
        ("{groups: {a: a, b: b, c: c}}", "ab", "empty-subgroup", 'nobody is in "c"'),
        ("{}", "aa", "empty-subgroup", "divides nobody"),
        (
            "{groups: {a: a, b: b}}",
            "abc",
            "ungrouped-label",
            'holds "c", which `groups` leaves out',
        ),
        ("{}", ["F", "Female", "M"], "similar-labels", '"F" and "Female"'),
    ],
)
def test_a_doubtful_division_is_a_warning_with_its_line(divided, keys, values, code, words):
    results = divided(keys, *values)
    assert words in warnings(results)[code]
    assert results.warnings[0].place.line == 6
    assert (
        f"Noted in the input: study.yaml:6: {results.warnings[0].first_sentence}."
        in report_text(results)
    )


@pytest.mark.parametrize(
    ("keys", "values", "place", "words"),
    [
        ("{breaks: [65, 40]}", [1, 2], "study.yaml:6", "Write [40, 65]"),
        ("{breaks: 4, groups: {a: 1}}", [1, 2], "study.yaml:6", "Keep one"),
        ("{groups: {a: [1, 2], b: 2}}", [1, 2], "study.yaml:6", "in two groups"),
        ("{}", range(30), "study.yaml:6", "Divide it into bands"),
        ("{column: y}", [1, 2], "study.yaml:6", '"y"'),
        ("{breaks: 40}", [30, "<50"], "people.csv:6", "either side"),
        ("{breaks: 40}", [30, "adult"], "people.csv:6", "is not a number"),
    ],
)
def test_a_wrong_division_is_an_error_with_its_line(divided, keys, values, place, words):
    with pytest.raises(StudyError, match=place) as error:
        divided(keys, *values)
    assert words in str(error.value)


def test_a_two_stage_design_has_no_strata_of_cases(analysed_yaml):
    study = STUDY + "  subgroups: {x: {among: cases}}\npopulations: {All: {design: two-stage}}"
    with pytest.raises(StudyError, match="Remove `among`"):
        analysed_yaml(study, people_csv=people("a", "b"))


def test_characteristics_agree_with_r():
    """The expected values are from `quantile`, `mean`, `sd` and `table` in R 4.2."""
    entries = ["age", "sex", {"column": "crp", "summary": "mean"}]
    study = dxreport.load(
        files("dxreport.samples") / "clinic-export/study.yaml",
        participants={"characteristics": entries},
    )
    results = dxreport.analyse(study)

    def estimates(level):
        """Return the estimates for one characteristic in one group, by measure."""
        return {measure: row.estimate for measure, row in rows(results, "", level=level).items()}

    age = {"median": 40, "quartile_1": 31, "quartile_3": 52, "missing": 0}
    crp = {"mean": 20.4276276276, "sd": 46.2341674856, "missing": 9}
    assert estimates("age, cases") == age
    assert estimates("crp, all") == pytest.approx(crp)
    assert estimates("sex: female, noncases") == {"count": 259}
    assert estimates("sex: male, cases") == {"count": 115}


def test_a_few_codes_are_counted_unless_the_study_says_otherwise(described):
    codes = described("x", 0, 1, 2)
    assert rows(codes, "", level="x: 1, cases")["count"].estimate == 2
    numbers = described("{column: x, summary: median}", 0, 1, 2)
    assert rows(numbers, "", level="x, all")["median"].estimate == 1
    words = described("x", "none", "-", "some")
    assert rows(words, "", level="x: none, all")["count"].estimate == 4


def test_a_quartile_beyond_a_limit_of_measurement_is_not_given(described):
    summary = rows(described("x", "<20", "<20", 50.5, 80, 900), "", level="x, all")
    assert summary["median"].estimate == 50.5
    assert "limit of measurement" in summary["quartile_1"].note


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ([f"village {chr(65 + n)}" for n in range(21)], "may identify people"),
        ([1.5, 2, 3, "tall"], "summary: count"),
    ],
)
def test_a_column_that_cannot_be_described_is_refused_without_its_labels(described, values, words):
    with pytest.raises(StudyError, match=words) as error:
        described("x", *values)
    assert "village" not in str(error.value)


def test_value_labels_name_and_order_both(analysed_yaml, tmp_path):
    frame = pd.DataFrame({"ill": [1, 0] * 12, "T": [1, 1, 0, 0] * 6, "x": [1, 2, 3] * 8})
    pyreadstat.write_sav(
        frame,
        tmp_path / "people.sav",
        variable_value_labels={"x": {1: "town", 2: "city", 3: "farm"}},
    )
    results = analysed_yaml(
        STUDY.replace(".csv", ".sav") + "  subgroups: [x]\n  characteristics: [x]"
    )
    assert parts(results) == ["x: town", "x: city", "x: farm"]
    assert rows(results, "", level="x: city, all")["count"].estimate == 8


def test_bands_among_the_cases_of_a_study_with_no_cases_are_a_warning(analysed_yaml):
    study = """participants:
  file: people.csv
  reference: {column: ill, positive: 1, negative: 0}
  tests: {T: {positive: 1}}
  subgroups: {x: {breaks: [40], among: cases}}
"""
    results = analysed_yaml(study, people_csv="ill,T,x\n0,1,3\n0,0,50\n")
    assert "empty-subgroup" in warnings(results)
