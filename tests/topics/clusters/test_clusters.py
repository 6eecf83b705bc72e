"""Several units from one person. These data are made up; outside values are in the cases eyes and parathyroid."""

import numpy as np
import pandas as pd
import pytest
from helpers import cautions, report_text, rows, warnings

import dxreport
from dxreport.stats import clusters, homogeneity, paired
from dxreport.stats.person_sums import MAX_DISTINCT_PEOPLE, PersonSums

TESTS = {
    "A": {"positive": "pos", "negative": "neg", "indeterminate": "unclear"},
    "B": {"positive_if": ">= 0.7"},
    "C": {"order": ["low", "mid", "high"], "positive_from": "mid"},
}
CLUSTERED = {"id": "id", "repeats": "cluster"}
EVERYTHING = {
    "combinations": [{"name": "both", "tests": ["A", "B"], "rule": "series"}],
    "criteria": {"rule_in": {"ppv": 0.6, "test": "A"}, "rule_out": {"npv": 0.8, "test": "B"}},
    "surveys": [{"name": "S", "test": "A", "population": "North", "positive": 400, "tested": 1000}],
    "analysis": {"prevalences": [0.05]},
}


def made_up(n=400, partly_verified=False):
    random = np.random.default_rng(n)
    ill, score = random.random(n) < 0.45, random.standard_normal(n)
    a = np.where(
        random.random(n) < 0.08,
        "unclear",
        np.where(random.random(n) < 0.25 + 0.5 * ill, "pos", "neg"),
    )
    verified = (a == "pos") | (random.random(n) < (0.7 if partly_verified else 1))
    grades = np.array(["low", "mid", "high"])[
        np.digitize(random.standard_normal((2, n)) * 0.7 + score + ill, [0, 1])
    ]
    columns = {"id": range(n), "ill": np.where(verified, np.where(ill, "yes", "no"), ""), "A": a}
    columns |= {
        "B": (score + 1.3 * ill).round(1),
        "again": score + 1.3 * ill + random.standard_normal(n) / 3,
    }
    columns |= {"C": grades[0], "D": grades[1], "site": np.repeat(["North", "South"], n // 2)}
    return pd.DataFrame(columns | {"sex": random.choice(["F", "M"], n)})


def analysed(frame, participants, **keys):
    people = {
        "reference": {"column": "ill", "positive": "yes", "negative": "no"},
        "tests": TESTS,
    } | participants
    return dxreport.analyse(dxreport.load(frame, participants=people, **keys))


def widths(results):
    found = {row[:7]: (row[7], row[9] - row[8]) for row in results.rows() if row[8] is not None}
    return {
        key: each
        for key, each in found.items()
        if np.isfinite(each).all() and not key[6].startswith("rule_")
    }


@pytest.mark.parametrize("design", ["cohort", "case-control", "two-stage", "comparator"])
def test_copies_of_each_unit_make_no_interval_narrower(design):
    """Nine copies would cut every width to a third, if they were taken as independent."""
    frame = made_up(partly_verified=design == "two-stage")
    population = {"design": design.replace("comparator", "cohort")} | (
        {"prevalence": 0.2} if "control" in design else {}
    )
    keys = EVERYTHING | {"populations": {"North": population, "South": population}}
    keys |= {"comparator": "another"} if design == "comparator" else {}
    readings = [
        {"columns": ["B", "again"], "scale": "continuous"},
        {"columns": ["C", "D"], "scale": "ordinal", "order": TESTS["C"]["order"]},
        {"columns": ["sex", "twin"], "scale": "binary", "positive": "F"},
    ]
    frame["twin"] = frame.sex.where(frame.id % 3 > 0, frame.sex.shift(1, fill_value="F"))
    more = {"population": "site", "subgroups": ["sex"], "agreement": readings}
    once = widths(analysed(frame, more, **keys))
    results = analysed(frame.loc[frame.index.repeat(9)], more | CLUSTERED, **keys)
    copied = widths(results)
    shared = [key for key in once if key in copied and not key[1].count(":") and "nn" not in key[6]]
    assert len(shared) > 0.25 * len(once) > 20
    assert [key for key in shared if copied[key][1] < 0.6 * once[key][1]] == []
    assert np.median([copied[key][1] / once[key][1] for key in shared]) == pytest.approx(1, abs=0.1)
    assert [key for key in shared if copied[key][0] != pytest.approx(once[key][0], abs=0.01)] == []
    independent = (
        "Clopper",
        "Newcombe hybrid",
        "log method",
        "DeLong",
        "Tango score; exact",
        "Woolf",
        "Pearson",
        "Fieller",
    )
    assert not {row[11] for row in results.rows() if row[11].startswith(independent)}
    assert "design effect" in report_text(results).lower()


def test_the_design_effect_of_copies_is_their_number():
    frame = made_up()
    results = analysed(frame.loc[frame.index.repeat(3)], CLUSTERED)
    found = rows(results, "B", level="sensitivity")
    assert found["design_effect"].estimate == pytest.approx(3, rel=0.01)
    assert (rows(results, "B")["people"].estimate, found["people"].estimate) == (
        400,
        (frame.ill == "yes").sum(),
    )
    assert "independent units" in rows(results, "B")["chi_square"].note


def test_parts_that_share_people_are_compared_within_them():
    """The same results on the left and on the right differ by nothing, however uncertain each is."""
    frame = pd.concat([made_up().assign(side=side) for side in ("left", "right")])
    results = analysed(frame, CLUSTERED | {"subgroups": ["side"]})
    compared = rows(results, "B", "side: left", ("B", "side: right"))
    assert compared["mrs_difference"][:3] == (0, 0, 0)
    assert rows(results, "B", level="side")["sensitivity_homogeneity"].p_value == pytest.approx(1)


def test_the_test_of_equality_is_pearsons_for_one_unit_each():
    plain, clustered = (
        rows(analysed(made_up(), keys | {"subgroups": ["sex"]}), "B", level="sex")[
            "specificity_homogeneity"
        ]
        for keys in ({}, CLUSTERED)
    )
    assert clustered == plain


def test_one_repeated_person_hardly_moves_the_test_of_equality():
    frame = made_up()
    frame.loc[(frame.sex == "F") & (frame.ill == "no"), "B"] += 1
    again = pd.concat([frame, frame[frame.ill == "no"].head(1)])
    plain = rows(analysed(frame, {"subgroups": ["sex"]}), "B", level="sex")
    clustered = rows(analysed(again, CLUSTERED | {"subgroups": ["sex"]}), "B", level="sex")
    assert clustered["sensitivity_homogeneity"] == plain["sensitivity_homogeneity"]
    assert clustered["specificity_homogeneity"].method == "Rao-Scott chi-square"
    assert clustered["specificity_homogeneity"].estimate == pytest.approx(
        plain["specificity_homogeneity"].estimate, rel=0.05
    )


@pytest.mark.parametrize(
    ("all_right_in_a", "f", "p_value"),
    [(False, 1.4869553, 0.2486556), (True, 4.2397753, 0.02882886)],
)
def test_the_test_of_equality_agrees_with_svychisq(all_right_in_a, f, p_value):
    """R's survey 4.1.1: svychisq(~g + y, svydesign(~person, weights = ~1)). Most people are in several groups."""
    person = (
        np.array([1, 1, 1, 2, 2, 3, 3, 3, 4, 5, 5, 6, 6, 6, 7, 8, 8, 9, 9, 9, 10, 10, 11, 12, 12])
        - 1
    )
    group = np.array(["abc".index(letter) for letter in "aababaacbbcccbaccabcbbcaa"])
    is_right = np.array([int(digit) for digit in "1110111000010110011100110"]) | (
        all_right_in_a & (group == 0)
    )
    events, sizes = np.zeros((2, 12, 3))
    np.add.at(events, (person, group), is_right)
    np.add.at(sizes, (person, group), 1)
    test = homogeneity.rao_scott(events, sizes)
    assert (test.value / 2, test.p_value) == pytest.approx((f, p_value))


def test_a_found_cutoff_is_as_optimistic_as_without_the_copies():
    frame, tests = made_up(80), {"tests": {"B": {"direction": "higher"}}}

    def youden_lost(results):
        naive, corrected = rows(results, "B"), rows(results, "B", level="optimism-corrected")
        return sum(naive[side].estimate - corrected[side].estimate for side in corrected)

    copied = analysed(frame.loc[frame.index.repeat(9)], tests | CLUSTERED)
    assert youden_lost(copied) == pytest.approx(youden_lost(analysed(frame, tests)), rel=0.25)


def test_unequal_verification_is_corrected_with_intervals_over_people():
    found = rows(
        analysed(made_up(partly_verified=True), CLUSTERED), "A", level="verification-corrected"
    )
    assert "people" in found["sensitivity"].method


def test_clustered_tables_are_not_pooled():
    results = analysed(
        made_up().assign(site=np.arange(400) % 5, id=np.arange(400) // 2),
        CLUSTERED | {"population": "site"},
        pool=True,
    )
    assert "several units from one individual" in rows(results, "A", "(pooled)")["sensitivity"].note
    assert "Rao-Scott" in rows(results, "A", "")["sensitivity_homogeneity"].method


def test_units_of_one_person_give_a_proportion_of_one_and_no_other_interval():
    frame = made_up(40).assign(id=lambda frame: frame.id.where(frame.ill == "no", -1))
    results = analysed(frame, CLUSTERED)
    found = rows(results, "B")
    assert found["sensitivity"].upper - found["sensitivity"].lower > 0.9
    assert all(
        found[name].lower is None and "one individual" in found[name].note
        for name in ("mrs", "roc_auc")
    )
    assert report_text(results) and "few-clusters" in cautions(analysed(made_up(16), CLUSTERED))


def test_no_disagreement_still_has_an_interval():
    difference = clusters.paired_difference(np.array([[2.0, 0, 0, 1]] * 20), 0.95)
    assert difference.lower < -0.15 and difference.p_value == 1


def test_the_order_of_the_rows_changes_nothing():
    frame = made_up(60).assign(id=lambda frame: frame.id // 3)
    first, second = (
        analysed(each, CLUSTERED).to_frame()
        for each in (frame, frame.sample(frac=1, random_state=1))
    )
    pd.testing.assert_frame_equal(first, second)


def test_very_many_different_people_are_drawn_in_groups():
    amounts = np.random.default_rng(1).standard_normal(3 * MAX_DISTINCT_PEOPLE)
    draws = PersonSums.from_amounts(np.arange(len(amounts)), [np.sort(amounts)]).bootstrap(seed=1)
    assert draws.std() == pytest.approx(len(amounts) ** 0.5, rel=0.1)


def test_exclusions_count_units_and_a_persons_characteristics_count_once():
    frame = made_up(60).assign(id=lambda frame: frame.id // 3, age=lambda frame: 20.5 + frame.id)
    keys = {
        "exclude": [{"column": "A", "is": "unclear", "reason": "Unread"}],
        "characteristics": ["age", "sex"],
    }
    results = analysed(frame, CLUSTERED | keys)
    assert results.study.people.excluded.overall == {"Unread": (frame.A == "unclear").sum()}
    assert rows(results, "", level="age, all")["median"].estimate == 30
    assert (
        sum(rows(results, "", level=f"sex: {sex}, all")["count"].estimate for sex in "FM")
        == (frame.A != "unclear").sum()
    )


def test_a_unit_with_no_id_is_an_error():
    with pytest.raises(dxreport.StudyError, match="no id"):
        analysed(made_up(20).assign(id=[None, *range(19)]), CLUSTERED)


def test_a_paired_interval_is_never_narrower_than_that_of_independent_units():
    """Each person has one disagreement in three units, but for one, so the people hardly vary."""
    joint = np.array([[1, 1, 0, 1]] * 19 + [[2, 1, 0, 1]])
    found, plain = (
        clusters.paired_difference(joint, 0.95),
        paired.tango(paired.PairedCounts.of(joint.sum(axis=0)), 0.95),
    )
    assert (found.lower, found.upper) == pytest.approx(plain[:2])


def test_a_few_people_show_no_difference_that_an_exact_test_would_not():
    frame = pd.DataFrame(
        {"id": range(6), "ill": "yes", "B": [1, 1, 1, 0, 0, 0], "sex": list("FFFMMM")}
    )
    results = analysed(frame, CLUSTERED | {"tests": {"B": TESTS["B"]}, "subgroups": ["sex"]})
    assert rows(results, "B", level="sex")["sensitivity_homogeneity"].p_value == pytest.approx(0.1)


def test_a_value_on_one_row_of_each_person_is_not_silently_taken_as_missing_on_the_rest():
    frame = made_up(60).assign(id=np.repeat(range(30), 2))
    frame["sex"] = np.where(frame.index % 2, "", frame["sex"])
    assert (
        "30 rows" in warnings(analysed(frame, CLUSTERED | {"subgroups": ["sex"]}))["unfilled-units"]
    )
    exclude = [{"column": "sex", "is": "M", "reason": "male"}]
    assert "unfilled-units" in warnings(analysed(frame, CLUSTERED | {"exclude": exclude}))
    assert "unfilled-units" not in warnings(analysed(frame, CLUSTERED | {"subgroups": ["site"]}))
