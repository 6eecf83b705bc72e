"""Populations of counts that are parts of another. All the counts are made up."""

import pytest
from helpers import cautions, cells, report_text, rows, warnings

from dxreport import StudyError

BY_SEX = """
populations:
  everyone: {design: cohort}
  men: {within: everyone, by: sex}
  women: {within: everyone, by: sex}
"""
TABLES = """tables:
  - {test: T, population: men, tp: 95, fp: 10, fn: 5, tn: 190}
  - {test: T, population: women, tp: 75, fp: 30, fn: 25, tn: 170}
"""
BY_AGE = "  young: {within: everyone, by: age}\n  old: {within: everyone, by: age}\n"
BY_LOAD = (
    "  high: {within: everyone, by: load, among: cases}\n"
    "  low: {within: everyone, by: load, among: cases}\n"
)


def table(population, tp, fp, fn, tn):
    """Return a row of `tables` with the counts of the test T in this population."""
    return f"  - {{test: T, population: {population}, tp: {tp}, fp: {fp}, fn: {fn}, tn: {tn}}}\n"


def test_a_whole_is_the_sum_of_everything_that_its_parts_count(analysed_yaml):
    extra = ", indeterminate_cases: 2, screened_positive: 120, screened_negative: 500, tn"
    results = analysed_yaml(BY_SEX.replace("cohort", "two-stage") + TABLES.replace(", tn", extra))
    (whole,) = results.tables
    assert whole.population == "everyone"
    assert whole.screened == (240, 1000)
    assert whole.indeterminate == (4, 0)
    assert "Wald" in rows(results, "T", "everyone", level="sex")["sensitivity_homogeneity"].method


def test_joint_counts_and_categories_are_summed_too(analysed_yaml):
    joint = "{both: 30, first_only: 9, second_only: 3, neither: 8}"
    grades = "[{name: a, cases: 5, noncases: 40}, {name: b, cases: 45, noncases: 10}]"
    pairs = "".join(
        f"  - {{tests: [A, B], population: {sex}, cases: {joint}, noncases: {joint}}}\n"
        for sex in ("men", "women")
    )
    graded = "".join(
        f"  - {{test: G, population: {sex}, positive_from: b, categories: {grades}}}\n"
        for sex in ("men", "women")
    )
    results = analysed_yaml(f"{BY_SEX}paired:\n{pairs}tables:\n{graded}")
    in_everyone = rows(results, "A", "everyone", ("B", "everyone"))
    assert in_everyone["sensitivity_difference"].p_value < 0.05
    assert rows(results, "A", "men", ("B", "men"))["sensitivity_difference"].p_value > 0.05
    assert rows(results, "G", "everyone")["roc_auc"].estimate == pytest.approx(0.85)
    assert rows(results, "G", "men", ("G", "women"))["auc_difference"].estimate == 0


def test_a_part_may_be_divided_again_and_may_fall_short_of_its_whole(analysed_yaml):
    inner = BY_AGE.replace("everyone", "men")
    results = analysed_yaml(
        BY_SEX + inner + TABLES + table("young", 40, 5, 1, 90) + table("old", 50, 4, 4, 80)
    )
    assert rows(results, "T", "men", level="age")
    assert len(results.tables) == 1
    assert "age, in men" in report_text(results)


def test_strata_of_cases_take_the_wholes_noncases(analysed_yaml):
    results = analysed_yaml(
        BY_SEX + BY_LOAD + TABLES + table("high", 100, 0, 2, 0) + table("low", 70, 40, 28, 360)
    )
    assert cells(results, "T", "high") == (100, 40, 2, 360)
    assert rows(results, "T", "low")["ppv"].note == "a stratum of cases has no prevalence"


def test_a_parts_reported_values_and_surveys_still_apply(analysed_yaml):
    survey = "surveys: [{name: S, test: T, population: men, positive: 20, tested: 100}]\n"
    results = analysed_yaml(
        BY_SEX + survey + TABLES.replace("tn: 190", "tn: 190, reported: {sensitivity: 90%}")
    )
    assert "95%" in warnings(results)["reported-mismatch"]
    corrected = rows(results, "T", "men", level="S")["true_prevalence"]
    assert corrected.estimate == pytest.approx(0.15 / 0.9)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (
            BY_SEX + TABLES + table("everyone", 160, 40, 30, 360),
            8,
            'exceed their whole: for "T", tp is 170',
        ),
        (
            BY_SEX + BY_AGE + TABLES + table("young", 1, 1, 1, 1) + table("old", 2, 2, 2, 2),
            3,
            "different sums",
        ),
        (
            BY_SEX + "tables:\n" + table("men", 1, 2, 3, 4),
            3,
            "no variable has the counts of all its parts",
        ),
        (
            BY_SEX.replace("design: cohort", "within: men, by: x") + TABLES,
            3,
            '"everyone" within "men" within',
        ),
        (
            BY_SEX.replace("men: {within: everyone", "men: {within: men", 1) + TABLES,
            4,
            "within each other",
        ),
        (
            BY_SEX.replace("within: everyone", "within: evryone", 1) + TABLES,
            4,
            'Did you mean "everyone"',
        ),
        (BY_SEX.replace(", by: sex", "", 1) + TABLES, 4, "needs `by`"),
        (BY_SEX.replace("within: everyone, ", "", 1) + TABLES, 4, "Add `within`"),
        (
            BY_SEX.replace("by: sex", "by: sex, design: case-control", 1) + TABLES,
            4,
            "have one design",
        ),
        (
            BY_SEX.replace("by: sex", "by: sex, among: cases", 1) + TABLES,
            5,
            "Give it to all, or none",
        ),
        (
            BY_SEX + BY_LOAD + TABLES + table("high", 9, 3, 2, 0) + table("low", 7, 0, 2, 0),
            11,
            "0 or those of the whole",
        ),
        (BY_SEX + TABLES + "flow: {men: {eligible: 300}}", 9, "a flow diagram is for the whole"),
    ],
)
def test_what_does_not_fit_is_an_error_with_its_line(analysed_yaml, text, line, words):
    with pytest.raises(StudyError) as error:
        analysed_yaml(text)
    messages = [problem.message for problem in error.value.problems if problem.place.line == line]
    assert any(words in message for message in messages)


JOINT = "{both: 30, first_only: 9, second_only: 3, neither: 8}"


def pair(population, tests="A, B", joint=JOINT):
    """Return an entry of `paired` whose cases and non-cases have the same joint counts."""
    counts = f"cases: {joint}, noncases: {joint}"
    return f"  - {{tests: [{tests}], population: {population}, {counts}}}\n"


def graded(population, *counts, positive_from="b"):
    """Return a row of `tables` for the test G, from the cases and non-cases of grades a, b, c."""
    template = (
        "[{{name: a, cases: {}, noncases: {}}}, "
        "{{name: b, cases: {}, noncases: {}}}, "
        "{{name: c, cases: {}, noncases: {}}}]"
    )
    grading = f"positive_from: {positive_from}, categories: {template.format(*counts)}"
    return f"  - {{test: G, population: {population}, {grading}}}\n"


def test_joint_counts_are_summed_whichever_test_a_part_names_first(analysed_yaml):
    turned = pair("women", "B, A", "{both: 30, first_only: 3, second_only: 9, neither: 8}")
    results = analysed_yaml(f"{BY_SEX}paired:\n{pair('men')}{turned}")
    difference = rows(results, "A", "everyone", ("B", "everyone"))["sensitivity_difference"]
    assert difference.estimate == pytest.approx(0.12)
    assert difference.p_value < 0.05


def test_joint_counts_and_rates_cannot_exceed_their_whole_either(analysed_yaml):
    whole = pair("everyone", joint="{both: 62, first_only: 16, second_only: 4, neither: 18}")
    with pytest.raises(StudyError, match="first_only of the cases is 18 in them together, but 16"):
        analysed_yaml(f"{BY_SEX}paired:\n{pair('men')}{pair('women')}{whole}")
    rates = (
        "  - {test: T, population: everyone, "
        "sensitivity: 85%, specificity: 90%, prevalence: 33%, n: 500}\n"
    )
    with pytest.raises(StudyError, match="n is 600 in"):
        analysed_yaml(BY_SEX + TABLES + rates)


def test_a_graded_stratum_of_cases_takes_the_wholes_noncases_in_each_category(analysed_yaml):
    whole = graded("everyone", 10, 70, 20, 20, 30, 10)
    start = "populations:\n  everyone: {}\n" + BY_LOAD + "tables:\n" + whole
    results = analysed_yaml(
        start + graded("high", 0, 0, 0, 0, 20, 0) + graded("low", 10, 0, 20, 0, 10, 0)
    )
    assert rows(results, "G", "high")["roc_auc"].estimate == pytest.approx(0.95)
    with pytest.raises(StudyError, match="in each category they must be 0 or those of the whole"):
        analysed_yaml(
            start + graded("high", 0, 70, 0, 30, 20, 0) + graded("low", 10, 0, 20, 0, 10, 0)
        )


def test_parts_that_are_split_at_different_grades_are_summed_with_a_warning(analysed_yaml):
    counts = (10, 70, 20, 20, 30, 10)
    results = analysed_yaml(
        BY_SEX + "tables:\n" + graded("men", *counts) + graded("women", *counts, positive_from="c")
    )
    assert '"b" and "c"' in warnings(results)["mixed-cutoffs"].replace(",", " and")


@pytest.mark.parametrize(("negatives", "is_cautioned"), [(2000, True), (400, False)])
def test_parts_verified_at_different_rates_are_a_limitation_of_the_whole(
    analysed_yaml, negatives, is_cautioned
):
    tables = TABLES.replace("tn: 190", "tn: 190, screened_positive: 105, screened_negative: 400")
    tables = tables.replace(
        "tn: 170", f"tn: 170, screened_positive: 105, screened_negative: {negatives}"
    )
    results = analysed_yaml(BY_SEX.replace("cohort", "two-stage") + tables)
    assert ("subgroups-verified-unequally" in cautions(results)) == is_cautioned
