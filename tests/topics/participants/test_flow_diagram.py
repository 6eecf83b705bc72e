"""These tests read the flow diagram back from its labels."""

import pytest
from helpers import checklist, report_text

import dxreport
from dxreport.topics.participants import flow_diagram

STUDY = """
tables:
  - {test: Rapid, tp: 45, fp: 8, fn: 5, tn: 142, indeterminate_cases: 1, indeterminate_noncases: 3}
flow:
  All:
    potentially_eligible: 244
    excluded: {Declined: 22, Already treated: 8}
    eligible: 214
    not_tested: {No sample: 4}
    not_verified: {Lost to follow-up: 6}
"""


def labels(figure):
    """Return all the text of a figure in the order drawn, with a bar after each piece."""
    return " | ".join(text.text for text in figure.drawing.texts).replace("\u00a0", " ")


def test_everyone_is_accounted_for(analysed_yaml):
    results = analysed_yaml(STUDY)
    (figure,) = flow_diagram.figures(results)
    assert labels(figure).startswith(
        "Potentially eligible (n = 244) | "
        "Excluded (n = 30) | 22 | Declined | 8 | Already treated | "
        "Eligible (n = 214) | Not tested (n = 4) | 4 | No sample | Rapid (n = 210) | "
        "Not verified (n = 6) | 6 | Lost to follow-up | "
        "Positive (n = 53) | "
        "Reference standard (n = 53) | 45 | Condition present | 8 | Condition absent | "
        "Negative (n = 147)"
    )
    assert "Indeterminate (n = 4)" in labels(figure)
    assert checklist(results)["19"].status == "generated"


@pytest.mark.parametrize(
    ("wrong", "shown"), [("244", "245 potentially eligible − 30"), ("142", "= 204, but")]
)
def test_numbers_that_do_not_add_up_are_an_error_that_shows_the_sum(analysed_yaml, wrong, shown):
    with pytest.raises(dxreport.StudyError, match=shown):
        analysed_yaml(STUDY.replace(wrong, str(int(wrong) + 1)))


def test_participant_data_give_the_lower_part_but_do_not_tick_the_item(analysed_yaml):
    study = (
        "participants: {file: people.csv, reference: {column: ill, positive: 1}, "
        "tests: {t: {positive: y}}}"
    )
    results = analysed_yaml(study, people_csv="ill,t\n1,y\n1,n\n0,n\n0,n\nNA,y\n1,NA\n")
    assert labels(flow_diagram.figures(results)[0]).startswith(
        "Participants in the data (n = 6) | Not tested (n = 1) | t (n = 5) | "
        "Positive (n = 2) | Not verified (n = 1) | "
        "Reference standard (n = 1) | 1 | Condition present | 0 | Condition absent"
    )
    assert checklist(results)["19"].status == "missing"
    text = report_text(results)
    assert "Not reportedThe flow is shown only in part" in text
    assert "(n\u00a0=\u00a00)" not in text


def test_each_population_has_a_diagram_and_many_tests_run_over_pages(analysed_yaml):
    rows = []
    for place in "AB":
        for number in range(5):
            rows.append(f"{{test: T{number}, population: {place}, tp: 9, fp: 1, fn: 1, tn: 9}}")
    study = f"tables: [{', '.join(rows)}]\nflow: {{A: {{eligible: 20}}, B: {{eligible: 20}}}}"
    captions = [figure.caption for figure in flow_diagram.figures(analysed_yaml(study))]
    assert captions == [f"Flow of participants: {place}." for place in "AABB"]
