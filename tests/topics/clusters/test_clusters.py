"""These tests analyse studies in which one person has several units.

The data are made up. Values from outside are in the cases `eyes` and `parathyroid`.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from helpers import Row, cautions, report_text, rows, warnings

import dxreport
from dxreport.stats import clusters, homogeneity, paired
from dxreport.stats.person_sums import MAX_DISTINCT_PEOPLE, PersonSums

TESTS = {
    "A": {"positive": "pos", "negative": "neg", "indeterminate": "unclear"},
    "B": {"positive_if": ">= 0.7"},
    "C": {"order": ["low", "mid", "high"], "positive_from": "mid"},
}
READINGS = [
    {"columns": ["B", "again"], "scale": "continuous"},
    {"columns": ["C", "D"], "scale": "ordinal", "order": TESTS["C"]["order"]},
    {"columns": ["sex", "twin"], "scale": "binary", "positive": "F"},
]
CLUSTERED = {"id": "id", "repeats": "cluster"}
BY_SEX = {"subgroups": ["sex"]}
OTHER_TOPICS = {
    "combinations": [{"name": "both", "tests": ["A", "B"], "rule": "series"}],
    "criteria": {"rule_in": {"ppv": 0.6, "test": "A"}, "rule_out": {"npv": 0.8, "test": "B"}},
    "surveys": [{"name": "S", "test": "A", "population": "North", "positive": 400, "tested": 1000}],
    "analysis": {"prevalences": [0.05]},
}
# These begin the names of the methods that take the units as independent.
INDEPENDENT_METHODS = (
    "Clopper",
    "Newcombe hybrid",
    "log method",
    "DeLong",
    "Tango score; exact",
    "Woolf",
    "Pearson",
    "Fieller",
)


class RowKey(NamedTuple):
    """A `RowKey` holds the columns of results.csv that say what a row is."""

    test: str
    population: str
    versus_test: str
    versus_population: str
    at_prevalence: float | None
    level: str
    measure: str


def made_up(n=400, partly_verified=False):
    """Return n people at two sites, with a binary test A, a score B and a graded test C.

    The columns `again` and D are second readings of B and C. If `partly_verified`, only 70% of
    those who are not positive on A have a reference result.
    """
    random = np.random.default_rng(n)
    is_ill = random.random(n) < 0.45
    score = random.standard_normal(n)
    is_unclear = random.random(n) < 0.08
    is_positive = random.random(n) < 0.25 + 0.5 * is_ill
    binary_result = np.where(is_unclear, "unclear", np.where(is_positive, "pos", "neg"))
    share_verified = 0.7 if partly_verified else 1
    is_verified = (binary_result == "pos") | (random.random(n) < share_verified)
    two_readings = random.standard_normal((2, n)) * 0.7 + score + is_ill
    grades = np.array(["low", "mid", "high"])[np.digitize(two_readings, [0, 1])]
    columns = {
        "id": range(n),
        "ill": np.where(is_verified, np.where(is_ill, "yes", "no"), ""),
        "A": binary_result,
        "B": (score + 1.3 * is_ill).round(1),
        "again": score + 1.3 * is_ill + random.standard_normal(n) / 3,
        "C": grades[0],
        "D": grades[1],
        "site": np.repeat(["North", "South"], n // 2),
        "sex": random.choice(["F", "M"], n),
    }
    return pd.DataFrame(columns)


def with_copies(frame, times):
    """Return the frame with each row repeated this many times."""
    return frame.loc[frame.index.repeat(times)]


def analysed(frame, participants, **keys):
    """Analyse tests A, B and C against the column `ill`, with further keys of `participants`."""
    reference = {"column": "ill", "positive": "yes", "negative": "no"}
    people = {"reference": reference, "tests": TESTS} | participants
    return dxreport.analyse(dxreport.load(frame, participants=people, **keys))


def all_rows(results):
    """Return each row of results.csv as its key and its numbers."""
    key_length = len(RowKey._fields)
    return [(RowKey(*row[:key_length]), Row(*row[key_length:])) for row in results.rows()]


def rows_with_finite_intervals(results):
    """Return, by key, the rows with a finite estimate and interval, other than verdicts."""
    finite = {}
    for key, row in all_rows(results):
        if row.lower is None or key.measure.startswith("rule_"):
            continue
        if np.isfinite([row.estimate, width(row)]).all():
            finite[key] = row
    return finite


def width(row):
    """Return the width of a row's interval."""
    return row.upper - row.lower


def keys_of_design(design):
    """Return the keys of the study file that give both sites this design."""
    population = {"design": "cohort" if design == "comparator" else design}
    if design == "case-control":
        population["prevalence"] = 0.2
    keys = {"populations": {"North": population, "South": population}}
    if design == "comparator":
        keys["comparator"] = "another"
    return keys


@pytest.mark.parametrize("design", ["cohort", "case-control", "two-stage", "comparator"])
def test_copies_of_each_unit_make_no_interval_narrower(design):
    """Nine copies would cut every width to a third, if they were taken as independent."""
    frame = made_up(partly_verified=design == "two-stage")
    frame["twin"] = frame.sex.where(frame.id % 3 > 0, frame.sex.shift(1, fill_value="F"))
    keys = OTHER_TOPICS | keys_of_design(design)
    participants = {"population": "site", "subgroups": ["sex"], "agreement": READINGS}
    once = rows_with_finite_intervals(analysed(frame, participants, **keys))
    results = analysed(with_copies(frame, 9), participants | CLUSTERED, **keys)
    copied = rows_with_finite_intervals(results)

    # Subgroups, such as "sex: F", and numbers needed, such as "nnd", are not compared.
    shared = [
        key
        for key in once
        if key in copied and ":" not in key.population and "nn" not in key.measure
    ]
    assert len(shared) > 0.25 * len(once)
    assert 0.25 * len(once) > 20

    narrower = [key for key in shared if width(copied[key]) < 0.6 * width(once[key])]
    assert narrower == []
    width_ratios = [width(copied[key]) / width(once[key]) for key in shared]
    assert np.median(width_ratios) == pytest.approx(1, abs=0.1)
    for key in shared:
        assert copied[key].estimate == pytest.approx(once[key].estimate, abs=0.01), key

    methods = {row.method for _, row in all_rows(results)}
    assert [method for method in methods if method.startswith(INDEPENDENT_METHODS)] == []
    assert "design effect" in report_text(results).lower()


def test_the_design_effect_of_copies_is_their_number():
    frame = made_up()
    results = analysed(with_copies(frame, 3), CLUSTERED)
    overall = rows(results, "B")
    among_cases = rows(results, "B", level="sensitivity")
    assert among_cases["design_effect"].estimate == pytest.approx(3, rel=0.01)
    assert overall["people"].estimate == 400
    assert among_cases["people"].estimate == (frame.ill == "yes").sum()
    assert "independent units" in overall["chi_square"].note


def test_parts_that_share_people_are_compared_within_them():
    """The same results on the left and the right differ by nothing, however uncertain each is."""
    frame = pd.concat([made_up().assign(side=side) for side in ("left", "right")])
    results = analysed(frame, CLUSTERED | {"subgroups": ["side"]})
    difference = rows(results, "B", "side: left", ("B", "side: right"))["mrs_difference"]
    assert (difference.estimate, difference.lower, difference.upper) == (0, 0, 0)
    assert rows(results, "B", level="side")["sensitivity_homogeneity"].p_value == pytest.approx(1)


def test_the_test_of_equality_is_pearsons_for_one_unit_each():
    plain = rows(analysed(made_up(), BY_SEX), "B", level="sex")
    clustered = rows(analysed(made_up(), CLUSTERED | BY_SEX), "B", level="sex")
    assert clustered["specificity_homogeneity"] == plain["specificity_homogeneity"]


def test_one_repeated_person_hardly_moves_the_test_of_equality():
    frame = made_up()
    frame.loc[(frame.sex == "F") & (frame.ill == "no"), "B"] += 1
    with_one_repeat = pd.concat([frame, frame[frame.ill == "no"].head(1)])
    plain = rows(analysed(frame, BY_SEX), "B", level="sex")
    clustered = rows(analysed(with_one_repeat, CLUSTERED | BY_SEX), "B", level="sex")
    assert clustered["sensitivity_homogeneity"] == plain["sensitivity_homogeneity"]

    rao_scott = clustered["specificity_homogeneity"]
    pearson = plain["specificity_homogeneity"]
    assert rao_scott.method == "Rao-Scott chi-square"
    assert rao_scott.estimate == pytest.approx(pearson.estimate, rel=0.05)


@pytest.mark.parametrize(
    ("all_right_in_a", "f", "p_value"),
    [(False, 1.4869553, 0.2486556), (True, 4.2397753, 0.02882886)],
)
def test_the_test_of_equality_agrees_with_svychisq(all_right_in_a, f, p_value):
    """The values are from R's survey 4.1.1: svychisq(~g + y, svydesign(~person, weights = ~1)).

    Most people are in several groups.
    """
    ids = [1, 1, 1, 2, 2, 3, 3, 3, 4, 5, 5, 6, 6, 6, 7, 8, 8, 9, 9, 9, 10, 10, 11, 12, 12]
    person = np.array(ids) - 1
    group = np.array(["abc".index(letter) for letter in "aababaacbbcccbaccabcbbcaa"])
    is_right = np.array([int(digit) for digit in "1110111000010110011100110"])
    if all_right_in_a:
        is_right[group == 0] = 1

    events = np.zeros((12, 3))
    sizes = np.zeros((12, 3))
    np.add.at(events, (person, group), is_right)
    np.add.at(sizes, (person, group), 1)
    test = homogeneity.rao_scott(events, sizes)
    assert test.value / 2 == pytest.approx(f)  # F is chi-square over its two degrees of freedom.
    assert test.p_value == pytest.approx(p_value)


def test_a_found_cutoff_is_as_optimistic_as_without_the_copies():
    def youden_lost(results):
        """Return how far the correction for optimism lowers sensitivity plus specificity."""
        naive = rows(results, "B")
        corrected = rows(results, "B", level="optimism-corrected")
        return sum(naive[measure].estimate - corrected[measure].estimate for measure in corrected)

    frame = made_up(80)
    without_cutoff = {"tests": {"B": {"direction": "higher"}}}
    once = analysed(frame, without_cutoff)
    copied = analysed(with_copies(frame, 9), without_cutoff | CLUSTERED)
    assert youden_lost(copied) == pytest.approx(youden_lost(once), rel=0.25)


def test_unequal_verification_is_corrected_with_intervals_over_people():
    results = analysed(made_up(partly_verified=True), CLUSTERED)
    corrected = rows(results, "A", level="verification-corrected")
    assert "people" in corrected["sensitivity"].method


def test_clustered_tables_are_not_pooled():
    frame = made_up().assign(site=np.arange(400) % 5, id=np.arange(400) // 2)
    results = analysed(frame, CLUSTERED | {"population": "site"}, pool=True)
    assert "several units from one individual" in rows(results, "A", "(pooled)")["sensitivity"].note
    assert "Rao-Scott" in rows(results, "A", "")["sensitivity_homogeneity"].method


def test_units_of_one_person_give_a_proportion_of_one_and_no_other_interval():
    frame = made_up(40)
    frame["id"] = frame.id.where(frame.ill == "no", -1)  # All the cases are one person's.
    results = analysed(frame, CLUSTERED)
    by_measure = rows(results, "B")
    assert width(by_measure["sensitivity"]) > 0.9
    for measure in ("mrs", "roc_auc"):
        assert by_measure[measure].lower is None
        assert "one individual" in by_measure[measure].note
    reason = by_measure["mrs"].note.removeprefix("no interval: ")
    assert reason in report_text(results)


def test_few_individuals_are_cautioned():
    assert "few-clusters" in cautions(analysed(made_up(16), CLUSTERED))


def test_no_disagreement_still_has_an_interval():
    difference = clusters.paired_difference(np.array([[2.0, 0, 0, 1]] * 20), 0.95)
    assert difference.lower < -0.15
    assert difference.p_value == 1


def test_the_order_of_the_rows_changes_nothing():
    frame = made_up(60)
    frame["id"] //= 3
    in_order = analysed(frame, CLUSTERED)
    shuffled = analysed(frame.sample(frac=1, random_state=1), CLUSTERED)
    pd.testing.assert_frame_equal(in_order.to_frame(), shuffled.to_frame())


def test_very_many_different_people_are_drawn_in_groups():
    amounts = np.random.default_rng(1).standard_normal(3 * MAX_DISTINCT_PEOPLE)
    sums = PersonSums.from_amounts(np.arange(len(amounts)), [np.sort(amounts)])
    assert sums.bootstrap(seed=1).std() == pytest.approx(len(amounts) ** 0.5, rel=0.1)


def test_exclusions_count_units_and_a_persons_characteristics_count_once():
    frame = made_up(60)
    frame["id"] //= 3
    frame["age"] = 20.5 + frame.id
    keys = {
        "exclude": [{"column": "A", "is": "unclear", "reason": "Unread"}],
        "characteristics": ["age", "sex"],
    }
    results = analysed(frame, CLUSTERED | keys)
    assert results.study.people.excluded.overall == {"Unread": (frame.A == "unclear").sum()}
    assert rows(results, "", level="age, all")["median"].estimate == 30

    # Sex differs among a person's rows in these data, so it is counted for each unit.
    by_sex = [rows(results, "", level=f"sex: {sex}, all")["count"].estimate for sex in "FM"]
    assert sum(by_sex) == (frame.A != "unclear").sum()


def test_a_unit_with_no_id_is_an_error():
    with pytest.raises(dxreport.StudyError, match="no id"):
        analysed(made_up(20).assign(id=[None, *range(19)]), CLUSTERED)


def test_a_paired_interval_is_never_narrower_than_that_of_independent_units():
    """Each person has one disagreement in three units, but for one, so the people hardly vary."""
    joint = np.array([[1, 1, 0, 1]] * 19 + [[2, 1, 0, 1]])
    clustered = clusters.paired_difference(joint, 0.95)
    independent = paired.tango(paired.PairedCounts.of(joint.sum(axis=0)), 0.95)
    assert clustered.interval == pytest.approx(independent.ends)


def test_a_few_people_show_no_difference_that_an_exact_test_would_not():
    columns = {"id": range(6), "ill": "yes", "B": [1, 1, 1, 0, 0, 0], "sex": list("FFFMMM")}
    results = analysed(pd.DataFrame(columns), CLUSTERED | BY_SEX | {"tests": {"B": TESTS["B"]}})
    assert rows(results, "B", level="sex")["sensitivity_homogeneity"].p_value == pytest.approx(0.1)


def test_a_value_on_one_row_of_each_person_is_not_silently_taken_as_missing_on_the_rest():
    frame = made_up(60).assign(id=np.repeat(range(30), 2))
    frame["sex"] = np.where(frame.index % 2, "", frame["sex"])
    by_sex = warnings(analysed(frame, CLUSTERED | BY_SEX))
    assert "30 rows" in by_sex["unfilled-units"]

    exclude = [{"column": "sex", "is": "M", "reason": "male"}]
    assert "unfilled-units" in warnings(analysed(frame, CLUSTERED | {"exclude": exclude}))
    assert "unfilled-units" not in warnings(analysed(frame, CLUSTERED | {"subgroups": ["site"]}))
