"""These tests cover a whole population with its subgroups, from participants and from counts.

All the data are made up.
"""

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
Z_95 = 1.959964  # the normal quantile of a 95% interval


def made_up(n=300, partly_verified=False):
    """Return rows, two to an id, with a binary test A, a score B, a grade C, a sex and a site.

    If `partly_verified`, about 40% of those who are not positive on A have no reference result.
    """
    draws = random.Random(n)
    people = []
    for number in range(n):
        ill = draws.random() < 0.4
        weights_of_a = [8, 2, 0.5] if ill else [2, 8, 0.5]
        weights_of_c = [1, 2, 3] if ill else [3, 2, 1]
        reference_result = "yes" if ill else "no"
        a = draws.choices(["pos", "neg", "unclear"], weights_of_a)[0]
        is_verified = not partly_verified or a == "pos" or draws.random() < 0.6
        has_score = draws.random() < 0.95
        person = {
            "id": number // 2,
            "ill": reference_result if is_verified else "",
            "A": a,
            "B": round(draws.gauss(1.5 * ill, 1), 1) if has_score else None,
            "C": draws.choices(["low", "mid", "high"], weights_of_c)[0],
            "sex": draws.choice("FFFMMM "),
            "site": draws.choice(["North", "South"]),
        }
        people.append(person)
    return pd.DataFrame(people)


def analysed(frame, participants=(), **keys):
    """Analyse the three tests. `participants` adds to, or replaces, the keys of that block."""
    people = {"reference": REFERENCE, "tests": TESTS, "ignore": ["id"]} | dict(participants)
    return dxreport.analyse(dxreport.load(frame, participants=people, **keys))


def rows_within(results, population):
    """Return the rows of results.csv that are about this population alone, without its name."""
    own_rows = []
    for row in results.rows():
        test, own_population, versus_test, versus_population = row[:4]
        if own_population == population and versus_population in ("", population):
            own_rows.append((test, versus_test, *row[4:12]))  # from at_prevalence to method
    return own_rows


@pytest.fixture(scope="module")
def clinic():
    """Return the results of the sample that has subgroups by HIV status, age and smear."""
    return dxreport.analyse(SAMPLE)


@pytest.mark.parametrize(
    "clusters", [{}, {"id": "id", "repeats": "cluster"}], ids=["independent", "clustered"]
)
@pytest.mark.parametrize("design", ["cohort", "case-control", "two-stage", "comparator"])
def test_a_part_has_the_rows_that_it_would_have_alone_and_the_whole_is_unchanged(design, clusters):
    frame = made_up(partly_verified=design == "two-stage")
    if design == "comparator":
        keys = {"comparator": "another"}
    else:
        keys = {"populations": {"All": {"design": design}}}
    keys |= OTHER_KEYS
    divided = analysed(frame, {"subgroups": ["sex"]} | clusters, **keys)
    undivided = analysed(frame, clusters, **keys)
    alone = analysed(frame[frame.sex == "F"], clusters, **keys)

    assert len(rows_within(alone, "All")) > 200
    assert rows_within(divided, "sex: F") == rows_within(alone, "All")
    assert set(undivided.rows()) < set(divided.rows())
    assert "by subgroup" in report_text(divided)


def test_no_part_is_compared_with_its_whole_or_with_another_variables(clinic):
    compared_variables = set()
    for _, population, _, versus_population, *_ in clinic.rows():
        if versus_population and population != versus_population:
            compared_variables.add((population.split(":")[0], versus_population.split(":")[0]))
    assert compared_variables == {(name, name) for name in ("hiv_status", "age", "smear")}


def test_equality_and_the_difference_in_areas_agree_with_r(clinic):
    """The values are from R 4.2's chisq.test(correct = FALSE), and pROC 1.18's auc and var.

    The last two were run in each subgroup.
    """
    test = rows(clinic, "urine_test", level="hiv_status")["sensitivity_homogeneity"]
    assert test.estimate == pytest.approx(3.90468872908)
    assert test.p_value == pytest.approx(0.0481515466577)

    compared = rows(clinic, "crp", "hiv_status: negative", ("crp", "hiv_status: positive"))
    difference = compared["auc_difference"]
    assert difference.estimate == pytest.approx(0.0187119183127)
    assert difference.upper - difference.estimate == pytest.approx(Z_95 * 0.0253946121608)


@pytest.mark.parametrize(
    ("shares", "method", "p_value", "tolerance"),
    [
        ([(9, 10), (4, 7), (2, 7)], "exact", 0.03542, 0.0004),
        (
            [(9, 10), (4, 7), (2, 7), (8, 10), (7, 11), (9, 12), (3, 9), (9, 10)],
            "permutation",
            0.02474,
            0.002,
        ),
    ],
)
def test_sparse_parts_have_the_p_value_of_the_tables_with_the_same_margins(
    shares, method, p_value, tolerance
):
    """The values are from R 4.2's chisq.test(simulate.p.value = TRUE, B = 2e6)."""
    test = pearson_exact_if_sparse(shares, seed=1)
    assert method in test.method
    assert test.p_value == pytest.approx(p_value, abs=tolerance)
    assert pearson_exact_if_sparse(shares[::-1], seed=1).p_value == test.p_value


def test_a_stratum_of_cases_is_set_against_all_the_noncases_and_has_no_prevalence(clinic):
    whole_tp, whole_fp, _, whole_tn = cells(clinic, "crp")
    tp_of_strata = 0
    for stratum in ("smear: positive", "smear: negative"):
        tp, fp, _, tn = cells(clinic, "crp", stratum)
        assert (fp, tn) == (whole_fp, whole_tn)
        tp_of_strata += tp
    assert tp_of_strata == whole_tp

    ppv = rows(clinic, "crp", "smear: positive")["ppv"]
    assert ppv.note == "a stratum of cases has no prevalence"
    assert list(rows(clinic, "crp", level="smear")) == ["sensitivity_homogeneity"]
    compared = rows(clinic, "crp", "smear: positive", ("crp", "smear: negative"))
    assert list(compared) == ["sensitivity_difference", "auc_difference"]


def test_strata_of_cases_share_the_error_of_their_noncases():
    """With the same scores in both strata, only the cases can make their areas differ."""
    cases = [1, 2, 3, 4, 5, 6] * 5
    noncases = [0, 1, 2, 3] * 2
    columns = {
        "B": cases * 2 + noncases,
        "ill": ["yes"] * 60 + ["no"] * 8,
        "load": ["a"] * 30 + ["b"] * 38,
    }
    keys = {"tests": {"B": TESTS["B"]}, "ignore": [], "subgroups": {"load": {"among": "cases"}}}
    results = analysed(pd.DataFrame(columns), keys)
    difference = rows(results, "B", "load: a", ("B", "load: b"))["auc_difference"]

    # A case's placement is the share of the non-cases below it, with ties counting half.
    placements = []
    for case in cases:
        below = sum((case > noncase) + (case == noncase) / 2 for noncase in noncases)
        placements.append(below / 8)
    standard_error = (2 * pd.Series(placements).var() / 30) ** 0.5
    assert difference.upper == pytest.approx(Z_95 * standard_error)


def test_among_noncases_mirrors_it():
    results = analysed(made_up(), {"subgroups": {"sex": {"among": "non-cases"}}})
    tp, _, fn, _ = cells(results, "B", "sex: F")
    whole_tp, _, whole_fn, _ = cells(results, "B")
    assert (tp, fn) == (whole_tp, whole_fn)
    assert list(rows(results, "B", level="sex")) == ["specificity_homogeneity"]


def test_all_parts_share_a_cutoff_that_was_found_in_the_whole():
    results = analysed(made_up(), {"tests": {"B": {"direction": "higher"}}, "subgroups": ["site"]})
    north = cells(results, "B", "site: North")
    south = cells(results, "B", "site: South")
    assert tuple(a + b for a, b in zip(north, south, strict=True)) == cells(results, "B")
    north_cutoff = rows(results, "B", "site: North")["best_cutoff"].estimate
    assert north_cutoff == rows(results, "B")["best_cutoff"].estimate


def test_a_stated_prevalence_is_the_wholes_alone():
    populations = {"All": {"design": "case-control", "prevalence": 0.02}}
    results = analysed(made_up(), {"subgroups": ["sex"]}, populations=populations)
    assert rows(results, "A")["mrs"].estimate
    assert "subgroup's prevalence" in rows(results, "A", "sex: F")["mrs"].note


def test_parts_inside_populations_carry_its_name_and_are_not_pooled():
    results = analysed(made_up(), {"population": "site", "subgroups": ["sex"]}, pool=True)
    assert rows(results, "A", "North, sex: F")["tp"].estimate
    assert rows(results, "A", "South", level="sex")
    assert "this test has 2" in rows(results, "A", "(pooled)")["sensitivity"].note


def test_a_test_with_its_own_reference_is_left_out_of_strata_of_cases():
    tests = {
        "A": TESTS["A"],
        "B": TESTS["B"] | {"reference": {"column": "site", "positive": "North"}},
    }
    subgroups = {"sex": {}, "C": {"among": "cases"}}
    results = analysed(made_up(), {"tests": tests, "subgroups": subgroups})
    assert rows(results, "B", "sex: F")
    assert rows(results, "A", "C: high")
    assert not rows(results, "B", "C: high")
    assert "not given for a test with a reference of its own" in report_text(results)


@pytest.mark.parametrize("planned", [True, False])
def test_a_variable_is_on_page_one_if_it_was_planned_whatever_it_shows(planned):
    keys = {"tests": {"A": TESTS["A"]}, "subgroups": {"site": {"planned": planned}}}
    results = analysed(made_up(), keys)
    assert min(row.p_value for row in rows(results, "A", level="site").values()) > 0.05
    assert ("For A by site, sensitivity was" in findings(results)) == planned


def test_a_small_p_value_brings_nothing_to_page_one(analysed_yaml):
    results = analysed_yaml(
        "\npopulations: {everyone: {design: cohort}, men: {within: everyone, by: sex}, "
        "women: {within: everyone, by: sex}}\n"
        "tables:\n"
        "  - {test: T, population: men, tp: 95, fp: 10, fn: 5, tn: 190}\n"
        "  - {test: T, population: women, tp: 55, fp: 30, fn: 45, tn: 170}"
    )
    assert rows(results, "T", "everyone", level="sex")["sensitivity_homogeneity"].p_value < 0.001
    assert "sex" not in findings(results)
    assert "men" not in findings(results)


def test_many_subgroups_do_not_make_a_study_large_or_add_to_its_other_exhibits():
    frame = made_up().assign(ward=lambda people: people.id % 15)
    plain = analysed(frame)
    divided = analysed(frame, {"subgroups": ["ward"]})
    assert not divided.plan.is_summarised
    assert len(divided.tables) == len(plain.tables)
    assert "small-subgroups" in cautions(divided)
    assert "few-cases" not in cautions(divided)


def test_the_data_answer_items_17_to_20(clinic):
    items = checklist(clinic)
    assert {items[number].status for number in ("17", "18", "19", "20")} == {"generated"}
    assert items["17"].text == "Planned in advance: HIV status, smear. Exploratory: age."
    assert "age" in cautions(clinic)["subgroups-exploratory"]
