"""Tables that may hold the same people are neither pooled nor compared as independent.

That holds whether they come from the study file or from a file of counts.
"""

import pytest
from helpers import cautions, rows

PARTS = {
    "Men": "95,10,5,190",
    "Women": "75,30,25,170",
    "Young": "90,15,10,185",
    "Old": "80,25,20,175",
}


def as_yaml(tables, test="T"):
    """Return rows for a study file's `tables`, from "tp,fp,fn,tn" by population."""
    text = ""
    for name, counts in tables.items():
        tp, fp, fn, tn = counts.split(",")
        cells = f"tp: {tp}, fp: {fp}, fn: {fn}, tn: {tn}"
        text += f"- {{test: {test}, population: '{name}', {cells}}}\n"
    return text


def as_csv(tables):
    """Return a file of counts for the test T, from "tp,fp,fn,tn" by population."""
    lines = [f'T,"{name}",{counts}\n' for name, counts in tables.items()]
    return "test,population,tp,fp,fn,tn\n" + "".join(lines)


@pytest.fixture(params=["yaml", "csv"])
def pooled(request, analysed_yaml):
    """Return a function that pools some tables, given once as YAML and once as a CSV file."""

    def analyse(tables, more=""):
        source = "\n" + as_yaml(tables) if request.param == "yaml" else " counts.csv\n"
        return analysed_yaml(
            f"tables:{source}analysis: {{pool: true}}\n{more}", counts_csv=as_csv(tables)
        )

    return analyse


@pytest.mark.parametrize(
    "whole",
    [
        {"All patients": "171,41,30,360"},
        {"Entire cohort": "171,41,30,360"},
        {"Registry": "170,40,30,360"},  # by its counts alone
        {"Ash, overall": "50,5,9,70", "Ash, smokers": "20,2,4,30"},
        {"Ash": "50,5,9,70", "Ash (smokers)": "20,2,4,30"},
    ],
)
def test_a_whole_is_not_pooled_with_its_parts(pooled, whole):
    results = pooled(whole | PARTS)
    assert "same individuals" in rows(results, "T", "(pooled)")["sensitivity"].note
    assert rows(results, "T", "")["sensitivity_homogeneity"].estimate is None
    assert "shared-people" in cautions(results)


def test_separate_populations_are_pooled(pooled):
    results = pooled(PARTS)
    assert rows(results, "T", "(pooled)")["sensitivity"].estimate
    assert "shared-people" not in cautions(results)


def test_the_authors_can_say_that_rows_are_independent(pooled):
    results = pooled({"ALL": "60,9,12,150"} | PARTS, "independent: true")
    assert rows(results, "T", "(pooled)")["sensitivity"].estimate
    assert "shared-people" not in cautions(results)


def test_parts_of_different_studies_are_still_compared(pooled):
    results = pooled(
        {"Ash": "50,5,9,70", "Ash, men": "20,2,4,30", "Elm": "44,9,3,81", "Elm, men": "21,4,1,39"}
    )
    within_a_study = rows(results, "T", "Ash", ("T", "Ash, men"))
    between_studies = rows(results, "T", "Ash, men", ("T", "Elm, men"))
    assert within_a_study["sensitivity_difference"].lower is None
    assert between_studies["sensitivity_difference"].lower is not None


def test_a_combination_shares_people_as_its_tests_do(analysed_yaml):
    tables = {"Overall": "171,41,30,360", "Men": PARTS["Men"]}
    combined = "combinations: [{name: both, tests: [A, B], rule: series}]"
    results = analysed_yaml(f"tables:\n{as_yaml(tables, 'A')}{as_yaml(tables, 'B')}{combined}")
    comparison = rows(results, "both", "Overall", ("both", "Men"))
    assert "same individuals" in comparison["sensitivity_difference"].note


def test_a_reversal_between_a_whole_and_a_part_of_another_test_has_no_interval(analysed_yaml):
    whole = as_yaml({"Overall": "19,50,1,930"}, "A")
    part = as_yaml({"Men": "70,30,30,70"}, "B")
    results = analysed_yaml(f"tables:\n{whole}{part}")
    assert "same individuals" in rows(results, "A", "Overall", ("B", "Men"))["mrs_ratio"].note
