"""The whole with its parts, from participants and from counts. All the data are made up."""

import random
from importlib.resources import files

import pandas as pd
import pytest
from helpers import cautions, cells, checklist, findings, report_text, rows

import dxreport
from dxreport.stats.homogeneity import pearson_exact_if_sparse

SAMPLE = files("dxreport.samples") / "clinic-export" / "study.yaml"
TESTS = {
    "A": {"positive": "pos", "negative": "neg", "indeterminate": "unclear"},
    "B": {"positive_if": ">= 1"},
    "C": {"order": ["low", "mid", "high"], "positive_from": "mid"},
}
REFERENCE = {"column": "ill", "positive": "yes", "negative": "no"}
OTHER_KEYS = {
    "combinations": [{"name": "both", "tests": ["A", "B"], "rule": "series"}],
    "criteria": {"rule_in": {"ppv": 0.6}},
    "analysis": {"prevalences": [0.05]},
}


def made_up(n=300, partly_verified=False):
    draws, found = random.Random(n), []
    for number in range(n):
        ill = draws.random() < 0.4
        a = draws.choices(["pos", "neg", "unclear"], [8, 2, 0.5] if ill else [2, 8, 0.5])[0]
        verified = not partly_verified or a == "pos" or draws.random() < 0.6
        found.append(
            {
                "id": number // 2,
                "ill": ("yes" if ill else "no") if verified else "",
                "A": a,
                "B": round(draws.gauss(1.5 * ill, 1), 1) if draws.random() < 0.95 else None,
                "C": draws.choices(["low", "mid", "high"], [1, 2, 3] if ill else [3, 2, 1])[0],
                "sex": draws.choice("FFFMMM "),
                "site": draws.choice(["North", "South"]),
            }
        )
    return pd.DataFrame(found)


def analysed(frame, participants=(), **keys):
    people = {"reference": REFERENCE, "tests": TESTS, "ignore": ["id"]} | dict(participants)
    return dxreport.analyse(dxreport.load(frame, participants=people, **keys))


@pytest.fixture(scope="module")
def clinic():
    return dxreport.analyse(SAMPLE)


@pytest.mark.parametrize(
    "clusters", [{}, {"id": "id", "repeats": "cluster"}], ids=["independent", "clustered"]
)
@pytest.mark.parametrize("design", ["cohort", "case-control", "two-stage", "comparator"])
def test_a_part_has_the_rows_that_it_would_have_alone_and_the_whole_is_unchanged(design, clusters):
    frame = made_up(partly_verified=design == "two-stage")
    keys = (
        {"comparator": "another"}
        if design == "comparator"
        else {"populations": {"All": {"design": design}}}
    )
    keys |= OTHER_KEYS
    divided = analysed(frame, {"subgroups": ["sex"]} | clusters, **keys)

    def numbers(results, population):
        return [
            (row[0], row[2], *row[4:12])
            for row in results.rows()
            if row[1] == population and row[3] in ("", population)
        ]

    alone = analysed(frame[frame.sex == "F"], clusters, **keys)
    assert len(numbers(alone, "All")) > 200
    assert numbers(divided, "sex: F") == numbers(alone, "All")
    assert set(analysed(frame, clusters, **keys).rows()) < set(divided.rows())
    assert "by subgroup" in report_text(divided)


def test_no_part_is_compared_with_its_whole_or_with_another_variables(clinic):
    pairs = {
        (row[1].split(":")[0], row[3].split(":")[0])
        for row in clinic.rows()
        if row[3] and row[1] != row[3]
    }
    assert pairs == {(name, name) for name in ("hiv_status", "age", "smear")}


def test_equality_and_the_difference_in_areas_agree_with_r(clinic):
    """R 4.2: chisq.test(correct = FALSE); pROC 1.18: auc and var in each part."""
    test = rows(clinic, "urine_test", level="hiv_status")["sensitivity_homogeneity"]
    assert (test.estimate, test.p_value) == pytest.approx((3.90468872908, 0.0481515466577))
    area = rows(clinic, "crp", "hiv_status: negative", ("crp", "hiv_status: positive"))[
        "auc_difference"
    ]
    assert (area.estimate, area.upper - area.estimate) == pytest.approx(
        (0.0187119183127, 1.959964 * 0.0253946121608)
    )


@pytest.mark.parametrize(
    ("shares", "method", "p_value"),
    [
        ([(9, 10), (4, 7), (2, 7)], "exact", 0.03542),
        (
            [(9, 10), (4, 7), (2, 7), (8, 10), (7, 11), (9, 12), (3, 9), (9, 10)],
            "permutation",
            0.02474,
        ),
    ],
)
def test_sparse_parts_have_the_p_value_of_the_tables_with_the_same_margins(shares, method, p_value):
    """R 4.2: chisq.test(simulate.p.value = TRUE, B = 2e6)."""
    test = pearson_exact_if_sparse(shares, seed=1)
    assert method in test.method and test.p_value == pytest.approx(
        p_value, abs=0.0004 if method == "exact" else 0.002
    )
    assert pearson_exact_if_sparse(shares[::-1], seed=1).p_value == test.p_value


def test_a_stratum_of_cases_is_set_against_all_the_noncases_and_has_no_prevalence(clinic):
    whole, parts = (
        cells(clinic, "crp"),
        [cells(clinic, "crp", f"smear: {name}") for name in ("positive", "negative")],
    )
    assert all((part[1], part[3]) == (whole[1], whole[3]) for part in parts)
    assert parts[0][0] + parts[1][0] == whole[0]
    assert (
        rows(clinic, "crp", "smear: positive")["ppv"].note == "a stratum of cases has no prevalence"
    )
    assert list(rows(clinic, "crp", level="smear")) == ["sensitivity_homogeneity"]
    compared = rows(clinic, "crp", "smear: positive", ("crp", "smear: negative"))
    assert list(compared) == ["sensitivity_difference", "auc_difference"]


def test_strata_of_cases_share_the_error_of_their_noncases():
    """With the same scores in both strata, only the cases can make their areas differ."""
    cases, noncases = [1, 2, 3, 4, 5, 6] * 5, [0, 1, 2, 3] * 2
    frame = pd.DataFrame(
        {
            "B": cases * 2 + noncases,
            "ill": ["yes"] * 60 + ["no"] * 8,
            "load": [*"a" * 30, *"b" * 38],
        }
    )
    keys = {"tests": {"B": TESTS["B"]}, "ignore": [], "subgroups": {"load": {"among": "cases"}}}
    area = rows(analysed(frame, keys), "B", "load: a", ("B", "load: b"))["auc_difference"]
    placements = pd.Series([sum((x > y) + (x == y) / 2 for y in noncases) / 8 for x in cases])
    assert area.upper == pytest.approx(1.959964 * (2 * placements.var() / 30) ** 0.5)


def test_among_noncases_mirrors_it():
    results = analysed(made_up(), {"subgroups": {"sex": {"among": "non-cases"}}})
    assert cells(results, "B", "sex: F")[::2] == cells(results, "B")[::2]
    assert list(rows(results, "B", level="sex")) == ["specificity_homogeneity"]


def test_all_parts_share_a_cutoff_that_was_found_in_the_whole():
    results = analysed(made_up(), {"tests": {"B": {"direction": "higher"}}, "subgroups": ["site"]})
    north, south = (cells(results, "B", f"site: {name}") for name in ("North", "South"))
    assert tuple(a + b for a, b in zip(north, south, strict=True)) == cells(results, "B")
    assert (
        rows(results, "B", "site: North")["best_cutoff"].estimate
        == rows(results, "B")["best_cutoff"].estimate
    )


def test_a_stated_prevalence_is_the_wholes_alone():
    populations = {"All": {"design": "case-control", "prevalence": 0.02}}
    results = analysed(made_up(), {"subgroups": ["sex"]}, populations=populations)
    assert (
        rows(results, "A")["mrs"].estimate
        and "subgroup's prevalence" in rows(results, "A", "sex: F")["mrs"].note
    )


def test_parts_inside_populations_carry_its_name_and_are_not_pooled():
    results = analysed(made_up(), {"population": "site", "subgroups": ["sex"]}, pool=True)
    assert rows(results, "A", "North, sex: F")["tp"].estimate and rows(
        results, "A", "South", level="sex"
    )
    assert "this test has 2" in rows(results, "A", "(pooled)")["sensitivity"].note


def test_a_test_with_its_own_reference_is_left_out_of_strata_of_cases():
    tests = {
        "A": TESTS["A"],
        "B": TESTS["B"] | {"reference": {"column": "site", "positive": "North"}},
    }
    results = analysed(
        made_up(), {"tests": tests, "subgroups": {"sex": {}, "C": {"among": "cases"}}}
    )
    assert (
        rows(results, "B", "sex: F")
        and rows(results, "A", "C: high")
        and not rows(results, "B", "C: high")
    )
    assert "not given for a test with a reference of its own" in report_text(results)


@pytest.mark.parametrize("planned", [True, False])
def test_a_variable_is_on_page_one_if_it_was_planned_whatever_it_shows(planned):
    results = analysed(
        made_up(), {"tests": {"A": TESTS["A"]}, "subgroups": {"site": {"planned": planned}}}
    )
    assert min(row.p_value for row in rows(results, "A", level="site").values()) > 0.05
    assert ("For A by site, sensitivity was" in findings(results)) == planned


def test_a_small_p_value_brings_nothing_to_page_one(analysed_yaml):
    results = analysed_yaml("""
populations: {everyone: {design: cohort}, men: {within: everyone, by: sex}, women: {within: everyone, by: sex}}
tables:
  - {test: T, population: men, tp: 95, fp: 10, fn: 5, tn: 190}
  - {test: T, population: women, tp: 55, fp: 30, fn: 45, tn: 170}""")
    assert rows(results, "T", "everyone", level="sex")["sensitivity_homogeneity"].p_value < 0.001
    assert "sex" not in findings(results) and "men" not in findings(results)


def test_many_subgroups_do_not_make_a_study_large_or_add_to_its_other_exhibits():
    frame = made_up().assign(ward=lambda people: people.id % 15)
    plain, divided = (analysed(frame, keys) for keys in ({}, {"subgroups": ["ward"]}))
    assert not divided.plan.is_summarised and len(divided.tables) == len(plain.tables)
    assert "small-subgroups" in cautions(divided) and "few-cases" not in cautions(divided)


def test_the_data_answer_items_17_to_20(clinic):
    items = checklist(clinic)
    assert {items[number].status for number in ("17", "18", "19", "20")} == {"generated"}
    assert items["17"].text == "Planned in advance: HIV status, smear. Exploratory: age."
    assert "age" in cautions(clinic)["subgroups-exploratory"]
