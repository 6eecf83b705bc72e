"""Each name under `values` finds one row of results.csv, or gets an error that helps to mend it.

The counts are made up.
"""

from importlib.resources import files

import numpy as np
import pytest

import dxreport
from dxreport.analysis.named_values import find_named_values
from dxreport.analysis.rows import Key
from dxreport.stats.estimate import Estimate
from dxreport.study.spec.questions import ValueKey

SAMPLES = files("dxreport.samples")
PAIR = """
paired:
  - tests: [rapid, elisa]
    cases: {both: 88, first_only: 9, second_only: 24, neither: 22}
    noncases: {both: 11, first_only: 12, second_only: 15, neither: 253}
analysis: {prevalences: [5%]}
"""
SIX_STUDIES = "study,tp,fp,fn,tn\n" + "".join(
    f"Study {letter},{40 + 7 * n},{5 + n * n},{14 - 2 * n},{150 + 9 * n}\n"
    for n, letter in enumerate("KLMNOP")
)


def key_found(results, **entry):
    """Return the key of the row that an entry with these keys names in these results."""
    study = results.study.model_copy(update={"values": {"x": ValueKey.model_validate(entry)}})
    return find_named_values(study, results.each_value())["x"].key


@pytest.fixture(scope="module")
def clinic():
    """Return the results of the sample with two tests and several subgroups."""
    return dxreport.analyse(str(SAMPLES / "clinic-export" / "study.yaml"))


def test_a_key_that_is_left_out_is_empty_and_a_population_is_the_whole(clinic):
    assert key_found(clinic, measure="sensitivity", test="urine_test") == Key("urine_test", "All")
    assert key_found(clinic, measure="roc_auc") == Key("crp", "All")
    gap = key_found(clinic, measure="sensitivity_difference", versus_test="crp")
    assert gap == Key("urine_test", "All", "crp", "All")


def test_a_subgroup_or_another_pair_never_stands_in_for_what_the_author_may_mean(clinic):
    # The whole has this test only as the second of a pair, and its subgroups have it as the first.
    without_ages = [row for row in clinic.each_value() if not row[0].population.startswith("age")]
    rows = [row for row in without_ages if not row[0].population.startswith("smear")]
    entry = ValueKey.model_validate({"measure": "sensitivity_difference", "test": "crp"})
    study = clinic.study.model_copy(update={"values": {"x": entry}})
    with pytest.raises(dxreport.StudyError, match="Add `versus_test` or `versus_population`"):
        find_named_values(study, rows)

    entry.measure = "auc_difference"
    with pytest.raises(dxreport.StudyError, match="the whole population has no such result"):
        find_named_values(study, rows)


def test_any_estimable_row_is_reached_by_its_own_keys(clinic):
    estimable = [row for row in clinic.each_value() if isinstance(row[2], Estimate)]
    for position in np.random.default_rng(1).choice(len(estimable), 60, replace=False):
        key, measure, _ = estimable[position]
        given = {field: value for field, value in key._asdict().items() if value}
        assert key_found(clinic, measure=measure, **given) == key


def test_a_prevalence_is_matched_however_it_is_written(analysed_yaml):
    results = analysed_yaml(PAIR)
    for written in ("5%", "0.05", "1 in 20"):
        key = key_found(results, measure="ppv", test="rapid", at_prevalence=written)
        assert key.at_prevalence == 0.05
    assert key_found(results, measure="ppv", test="rapid").at_prevalence is None


def test_a_pooled_value_is_the_row_that_the_report_prints_unless_a_level_is_given(analysed_yaml):
    results = analysed_yaml("tables: studies.csv\nanalysis: {pool: true}", studies_csv=SIX_STUDIES)
    printed = key_found(results, measure="sensitivity")
    assert (printed.population, printed.level) == ("(pooled)", "few-studies")
    assert key_found(results, measure="sensitivity", level="").level == ""
    assert key_found(results, measure="sensitivity", level="prediction").level == "prediction"
    assert key_found(results, measure="sensitivity", population="Study K").level == ""


def test_the_whole_of_one_test_does_not_hide_another_test(analysed_yaml):
    study = """
tables:
  - {test: A, population: All patients, tp: 45, fp: 8, fn: 5, tn: 142}
  - {test: A, population: Women, tp: 20, fp: 3, fn: 2, tn: 70}
  - {test: B, population: Women, tp: 19, fp: 5, fn: 3, tn: 68}
"""
    results = analysed_yaml(study)
    assert key_found(results, measure="ppv", test="A").population == "All patients"
    with pytest.raises(dxreport.StudyError, match="this fits 2 rows"):
        key_found(results, measure="ppv")


def test_a_pair_in_reverse_order_is_reached_through_comparisons(analysed_yaml):
    value = "values: {gap: {measure: sensitivity_difference, test: elisa, versus_test: rapid}}\n"
    with pytest.raises(dxreport.StudyError, match="only the other way round"):
        analysed_yaml(PAIR + value)
    results = analysed_yaml(PAIR + value + "comparisons: [{test: elisa, versus_test: rapid}]")
    assert results.named_values["gap"].estimate.value == pytest.approx(15 / 143)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("se: sensitivity", 'fits 2 rows of the results. Add the keys of one of {test: "rapid"}, '),
        ("se: {measure: sensitivty}", 'no measure "sensitivty". Did you mean "sensitivity"?'),
        ("se: {measure: ppv, test: rapd}", 'Did you mean "rapid"?'),
        ("se: {measure: ppv, test: rapid, population: al}", 'Did you mean "All"?'),
        ("se: {measure: ppv, test: rapid, at_prevalence: 7%}", 'Choose from "0.05".'),
        ("se: {measure: ppv, test: rapid, level: best}", "Remove `level`."),
        ("se: {measure: ppv, tset: rapid}", 'unknown key "tset". Did you mean "test"?'),
        ("se: {test: rapid}", '"measure" is missing'),
        ("gap: accuracy_difference", "State the comparison under `comparisons`"),
        ("verdict: noninferior", "Give a `margin` under `comparisons`"),
        ("see: sensitivity", "is kept for the numbers of tables and figures"),
        ("se.1: sensitivity", "cannot be a name"),
    ],
)
def test_a_faulty_entry_is_a_located_error(analysed_yaml, entry, message):
    text = f"{PAIR}values:\n  {entry}\n"
    with pytest.raises(dxreport.StudyError) as caught:
        analysed_yaml(text)
    (problem,) = caught.value.problems
    assert message in problem.message
    assert problem.place == ("study.yaml", text.count("\n"))


def test_a_result_that_is_not_estimable_is_an_error_where_it_is_named_and_used(analysed_yaml):
    study = """populations: {All: {design: case-control}}
tables: [{tp: 45, fp: 8, fn: 5, tn: 142}]
values: {ppv: ppv}
report: {text: {summary: "It was {{ppv}}."}}
"""
    with pytest.raises(dxreport.StudyError) as caught:
        analysed_yaml(study)
    named, used = caught.value.problems
    assert (named.place.line, used.place.line) == (3, 4)
    assert "the data do not show the prevalence" in named.message
