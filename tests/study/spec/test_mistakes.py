"""A beginner's mistakes get a message that says what to do, and none passes in silence."""

import re

import pytest

import dxreport

TABLE = "tables: [{tp: 45, fp: 8, fn: 5, tn: 142}]\n"
PEOPLE = "participants: {file: people.csv, reference: {column: ill, positive: y}, tests: {x: %s}}"
ROWS = "ill,x\ny,5.5\nn,1.5\ny,4.5\nn,2.5\n"


@pytest.mark.parametrize(
    ("study", "remedy"),
    [
        (TABLE + "rule_out: {npv: 99%}", "It belongs inside `criteria`"),
        (TABLE + "flow: {eligible: 200}", "which is `All:`"),
        (TABLE + "flow: {All: {eligible: 200, not_tested: 3}}", "lower the losses"),
        (
            TABLE + "flow: {All: {eligible: 200, excluded: {Declined, or moved: 3}}}",
            "holds a comma in quotes",
        ),
        (TABLE + "stard: {10: Described.}", "answer 10a and 10b"),
        (TABLE + "criteria: {rule_in: {ppv: 70}}", "70%"),
        (TABLE + "combinations: [{name: c, tests: [a, b], rule: series}]", 'no test "a"'),
        (
            "tables: [{tp: 9, fp: 2, fn: 1, tn: 8, screened_positive: 5, screened_negative: 90}]",
            "more were verified",
        ),
        (TABLE + "analysis: {baseline: [a]}", "baseline: "),
        (TABLE + "analysis: {pool: true, pool_by: {a: b}}", "pool_by: "),
        (TABLE + "quality: {a: b}", "quality: "),
        ("tables: [counts.csv]", "write `tables: counts.csv`"),
        (PEOPLE % "{positive_if: >= 3}", "starts with >"),
        (PEOPLE % "{positive: '>= 3'}", "write `positive_if"),
    ],
)
def test_an_error_has_its_line_and_remedy(analysed_yaml, study, remedy):
    with pytest.raises(dxreport.StudyError, match=rf"study\.yaml:\d: .*{re.escape(remedy)}"):
        analysed_yaml(study, people_csv=ROWS)


@pytest.mark.parametrize(
    ("study", "data", "code"),
    [
        (TABLE + "title: Funded by grant #1234", "", "cut-by-comment"),
        (TABLE + "title: &Co study", "", "unused-anchor"),
        (TABLE + "title: &name A study\ncondition: *name", "", None),
        (TABLE + "title: A study # 2 sites", "", None),
        (PEOPLE % "{direction: higher}", ROWS + "y,-999\n", "missing-code"),
        (PEOPLE % "{direction: higher}", ROWS + "y,80\ny,99\n", None),
        (PEOPLE % "{positive_if: '> 3'}", ROWS.replace("n,", ","), "label-not-found"),
        ("tables: people.csv", "tp,fp,fn,tn,Indeterminate\n9,2,1,8,3\n", "ambiguous-header"),
    ],
)
def test_what_may_be_misread_is_a_warning(analysed_yaml, study, data, code):
    results = analysed_yaml(study, people_csv=data)
    expected = [code] if code else []
    assert [warning.code for warning in results.warnings] == expected


def test_a_study_design_column_is_read(analysed_yaml):
    results = analysed_yaml(
        "tables: counts.csv", counts_csv="tp,fp,fn,tn,Study design\n9,2,1,8,Case-control\n"
    )
    assert results.tables[0].estimate("ppv") is None


def test_a_placeholder_is_no_answer(analysed_yaml):
    items = analysed_yaml(TABLE + "stard: {5: TODO, 6: …, 7: From a register.}").stard
    statuses = [item.status for item in items if item.number in ("5", "6", "7")]
    assert statuses == ["missing", "missing", "provided"]


def test_plain_ways_of_saying_it_are_understood(analysed_yaml, tmp_path):
    results = analysed_yaml(TABLE + "tests: {us: Ultrasound}\nanalysis:\n  prevalences: 5%, 20%")
    assert results.tables[0].names.test == "Ultrasound"
    assert results.study.analysis.prevalences == [0.05, 0.2]
    for prevalence in ("1%", 0.01):
        study = dxreport.load(tmp_path / "study.yaml", prevalences=prevalence)
        assert study.analysis.prevalences == [0.01]
