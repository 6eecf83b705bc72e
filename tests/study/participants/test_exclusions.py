"""These tests cover exclusions, and the merging of rows. All the data are made up."""

import pytest
from helpers import cells, checklist, people, report_text, warnings

import dxreport
from dxreport.topics.catalogue import document

STUDY = """participants:
  file: people.csv
  reference: {column: ill, positive: y}
  tests: {x: {positive: pos}}
"""
RULES = """  exclude:
  - {column: consent, is_not: yes, reason: No consent}
  - {column: age, if: "< 18", reason: Under 18}
  - {column: tube, is: [clotted, lost], reason: No usable sample}
"""
KEPT = {"yes,40,ok,y,pos": 8, "Yes,,ok,y,neg": 2, "yes,18,,n,pos": 1, "yes,-999,ok,n,neg": 9}
# What the excluded hold in later columns is never read.
GONE = {
    "no,12,lost,y,pos": 3,
    ",adult,ok,maybe,?!": 1,
    "yes,17.5,lost,n,neg": 2,
    "yes,<1,ok,n,neg": 1,
}
DATA = people("consent,age,tube,ill,x", KEPT | GONE | {"yes,50,Clotted,y,pos": 5})
EXCLUDING = STUDY + "  missing: [-999]\n" + RULES


def diagram(results):
    """Return all the text of the flow diagram, with ordinary spaces."""
    sections = document(results).sections
    (section,) = (section for section in sections if section.name == "participants")
    drawings = [block.drawing for block in section.blocks if hasattr(block, "drawing")]
    texts = [text.text for drawing in drawings for text in drawing.texts]
    return " ".join(texts).replace("\u00a0", " ")


def test_each_person_goes_for_the_first_reason_and_a_missing_value_only_under_is_not(analysed_yaml):
    results = analysed_yaml(EXCLUDING, people_csv=DATA)
    assert cells(results, "x") == (8, 1, 2, 9)
    assert not results.warnings
    assert results.study.flow["All"].excluded == {
        "No consent": 4,
        "Under 18": 3,
        "No usable sample": 5,
    }
    boxes = diagram(results)
    assert "eligible (n = 32)" in boxes
    assert "Excluded (n = 12)" in boxes
    assert "Eligible (n = 20)" in boxes
    sentence = "The data held 32 people. We excluded 12 (No consent, 4; Under 18, 3;"
    assert sentence in report_text(results)
    assert checklist(results)["19"].status == "generated"


def test_a_flow_block_adds_what_the_file_cannot_know(analysed_yaml):
    flow = "flow: {All: {potentially_eligible: 45, excluded: {Not approached: 10, No consent: 7}}}"
    excluded = analysed_yaml(EXCLUDING + flow, people_csv=DATA).study.flow["All"].excluded
    assert excluded == {"Not approached": 10, "No consent": 7, "Under 18": 3, "No usable sample": 5}


@pytest.mark.parametrize(
    ("study", "words"),
    [
        (
            EXCLUDING + "flow: {All: {potentially_eligible: 45}}",
            "45 potentially eligible − 12 excluded = 33",
        ),
        (EXCLUDING + "flow: {All: {eligible: 32}}", "32 eligible"),
        (EXCLUDING + "flow: {All: {excluded: {No consent: 2}}}", "`exclude` finds 4"),
        (EXCLUDING.replace("is_not: yes", "is_not: si"), "leaves nobody"),
        (EXCLUDING.replace("column: tube", "column: tubes"), 'Did you mean "tube"'),
        (
            EXCLUDING.replace("is_not: yes", "is_not: yes, is: no"),
            "one of `is`, `is_not`, `if` and `missing`",
        ),
        (EXCLUDING.replace("is_not: yes", "is_no: yes"), 'Did you mean "is_not"'),
        (EXCLUDING.replace('"< 18"', '"< 0.5"'), "could lie on either side"),
        (EXCLUDING.replace('"< 18"', '"age < 18 or True"'), "is not a cut-off rule"),
        (
            STUDY + '  exclude: [{column: age, if: "< 18", reason: Young}]',
            '"adult" is not a number',
        ),
        (
            "tables: [{tp: 9, fp: 2, fn: 1, tn: 8}]\nflow: {All: {excluded: 3}}",
            '"eligible" is missing',
        ),
    ],
)
def test_what_cannot_be_right_is_refused_at_its_line(analysed_yaml, study, words):
    with pytest.raises(dxreport.StudyError, match=rf"(study.yaml|people.csv):\d+: .*{words}"):
        analysed_yaml(study, people_csv=DATA)


def test_a_label_that_matches_nothing_is_a_warning(analysed_yaml):
    results = analysed_yaml(EXCLUDING.replace("clotted", "cloted"), people_csv=DATA)
    assert 'never holds "cloted"' in warnings(results)["label-not-found"]


def test_each_population_has_its_own_exclusions_and_counted_rows_count(analysed_yaml):
    data = (
        "site,ok,ill,x,n\n"
        "A,1,y,pos,8\nA,1,n,neg,9\na,0,y,pos,4\n"
        "B,1,y,pos,5\nB,1,n,neg,6\n"
        "C,0,n,neg,2\n"
    )
    study = (
        STUDY + "  population: site\n  count: n\n  exclude: [{column: ok, is: 0, reason: Spoiled}]"
    )
    results = analysed_yaml(study, people_csv=data)
    flows = {name: (flow.eligible, flow.excluded) for name, flow in results.study.flow.items()}
    assert flows == {"A": (17, {"Spoiled": 4}), "B": (11, {})}
    sentence = "34 people. We excluded 6 (Spoiled), leaving 28. No diagram shows the 2 excluded"
    assert sentence in report_text(results)


def test_a_second_visit_is_no_second_person_and_no_identifier_is_quoted(analysed_yaml):
    data = (
        "id,visit,ill,x\n"
        "K71,1,y,pos\nK71,2,y,neg\n"
        "K72,1,n,neg\n"
        "K73,2,n,neg\nK73,3,n,neg\n"
        "K74,1,y,neg\n"
    )
    rules = (
        "[{column: visit, is_not: 1, reason: No first visit}, "
        "{column: id, is: [K74, K99], reason: Withdrew}]"
    )
    results = analysed_yaml(f"{STUDY}  id: id\n  exclude: {rules}", people_csv=data)
    assert results.study.flow["All"].excluded == {"No first visit": 1, "Withdrew": 1}
    assert "entry 2" in warnings(results)["label-not-found"]
    assert "K7" not in report_text(results)
    assert "K9" not in report_text(results)


MERGING = (
    STUDY.replace("{positive: pos}", '{positive_if: "> 5"}')
    + "  id: id\n  repeats: merge\n  missing: [-9]\n"
)
EVENTS = "id,ok,ill,x\nb,1,,7\na,1,,-9\nB,,y,7.0\na,,N,2\nc,0,,9\nc,,y,\na,,n,NA\nd,1,y,\n"


def test_merged_rows_fill_each_others_gaps_before_anyone_is_excluded(analysed_yaml):
    results = analysed_yaml(
        MERGING + "  exclude: [{column: ok, is_not: 1, reason: No consent}]", people_csv=EVENTS
    )
    assert cells(results, "x") == (1, 0, 0, 1)
    assert results.study.tallies["x", "All"].untested == 1
    assert results.study.flow["All"].excluded == {"No consent": 1}


@pytest.mark.parametrize(
    ("study", "data", "words"),
    [
        (MERGING, EVENTS + "a,,,3\n", 'people.csv:10: "x" differs from line 5'),
        (MERGING, EVENTS + "b,,n,\n", 'people.csv:10: "ill" differs from line 4'),
        (MERGING, EVENTS + ",,n,1\n", "people.csv:10: this row has no id"),
        (MERGING.replace("  id: id\n", ""), EVENTS, "`repeats` needs `id`"),
        (MERGING + "  count: ok", EVENTS, "Keep one"),
        (MERGING.replace("  repeats: merge\n", ""), EVENTS, "add `repeats: merge`"),
    ],
)
def test_rows_that_cannot_be_merged_are_refused(analysed_yaml, study, data, words):
    with pytest.raises(dxreport.StudyError, match=words):
        analysed_yaml(study, people_csv=data)


@pytest.mark.parametrize(
    ("last", "warned"), [("Total,812,,,", True), (",,,,", False), ("no,30,,,", False)]
)
def test_a_total_does_not_pass_for_a_person_excluded(analysed_yaml, last, warned):
    results = analysed_yaml(EXCLUDING, people_csv=DATA + last)
    assert ("total-row" in warnings(results)) == warned


def test_a_column_of_notes_or_identifiers_is_never_quoted(analysed_yaml):
    data = people("aside,ill,x", {",y,pos": 9, ",n,neg": 9, "Mrs Made-up withdrew,n,neg": 1})
    results = analysed_yaml(
        STUDY + "  exclude: [{column: aside, is: withdrew, reason: Withdrew}]", people_csv=data
    )
    assert "label-not-found" in warnings(results)
    assert "Mrs" not in report_text(results)
    with pytest.raises(dxreport.StudyError) as refused:
        analysed_yaml(
            STUDY + '  id: id\n  exclude: [{column: id, if: "> 4", reason: Pilot}]',
            people_csv="id,ill,x\nK71,y,pos",
        )
    assert "K71" not in str(refused.value)


@pytest.mark.parametrize(("missing", "excluded"), [("true", 6), ("false", 12)])
def test_missing_excludes_those_with_no_value_or_those_with_one(analysed_yaml, missing, excluded):
    without_value = {"y,pos,": 2, "n,neg,NA": 1, "n,neg,-999": 2, "n,neg,-": 1}
    with_value = {"y,pos,12.5": 5, "n,neg,0": 4, "n,neg,<1": 3}
    rule = f"  missing: [-999]\n  exclude: [{{column: crp, missing: {missing}, reason: CRP}}]"
    data = people("ill,x,crp", without_value | with_value)
    results = analysed_yaml(STUDY + rule, people_csv=data)
    assert results.study.people.excluded.overall == {"CRP": excluded}
    assert sum(cells(results, "x")) == 18 - excluded


def test_a_blank_that_is_a_negative_result_is_not_excluded_as_missing(analysed_yaml):
    study = STUDY.replace("{positive: pos}", '{positive_if: "< 40", blank: negative}')
    rule = "  exclude: [{column: x, missing: true, reason: Not tested}]"
    data = people("ill,x", {"y,25": 4, "n,": 5, "n,NA": 1})
    assert cells(analysed_yaml(study + rule, people_csv=data), "x") == (4, 0, 0, 5)


def test_an_empty_label_is_refused_with_the_key_that_is_meant(analysed_yaml):
    with pytest.raises(dxreport.StudyError, match="`missing: true`"):
        analysed_yaml(STUDY + '  exclude: [{column: x, is: "", reason: None}]', people_csv=DATA)


def test_rows_of_counts_can_be_excluded_for_a_missing_value(analysed_yaml):
    study = "tables: {file: c.csv, exclude: [{column: year, missing: true, reason: Undated}]}"
    results = analysed_yaml(study, c_csv="test,year,tp,fp,fn,tn\nA,2020,4,1,1,4\nB,,5,1,1,5\n")
    assert [table.test for table in results.study.tables] == ["A"]
