"""These tests check that what a report says of itself and of the data holds for its study.

The data are made up.
"""

import re

import pytest
from helpers import checklist, people, report_text, rows

from dxreport.report import outputs
from dxreport.topics.catalogue import document

HERDS = {
    **{"N,pos,pos": 92, "N,pos,neg": 14, "N,neg,pos": 31, "N,neg,neg": 163},
    **{"S,pos,pos": 17, "S,pos,neg": 9, "S,neg,pos": 22, "S,neg,neg": 452},
}
LATENT = (
    "participants: {file: herds.csv, population: region, "
    "tests: {a: {positive: pos}, b: {positive: pos}}}\n"
    "latent: {tests: [a, b]}"
)
SCORES = {"yes,40,adult": 20, "yes,9,adult": 3, "no,20,adult": 6, "no,5,adult": 30, "no,5,child": 2}
SCORE = """participants:
  file: people.csv
  exclude: [{column: age, is: child, reason: A child}]
  reference: {column: ill, positive: yes}
  tests: {x: {positive_if: ">= 14"}}
  characteristics: [x]
"""
TABLE = "tables: [{test: rapid, tp: 44, fp: 11, fn: 7, tn: 168}]\n"


@pytest.fixture
def scored(analysed_yaml):
    """Return a function that analyses the study of a score, with more keys or with other rows."""

    def analyse(more="", rows=SCORES):
        return analysed_yaml(SCORE + more, people_csv=people("ill,x,age", rows))

    return analyse


def only_exhibit(results, name):
    """Return the report's one table or figure with this id."""
    (exhibit,) = (exhibit for exhibit in document(results).exhibits if exhibit.name == name)
    return exhibit


def test_a_few_blanks_do_not_make_a_saturated_latent_model_testable(analysed_yaml):
    herds = people("region,a,b", HERDS | {"N,pos,": 3, "S,,neg": 4})
    results = analysed_yaml(LATENT, herds_csv=herds)
    text = report_text(results)
    assert "its fit says little" in text
    assert "no clear lack of fit" not in text
    assert "For 7 people, the likelihood held only" in text
    assert "split into its two factors" not in text
    assert checklist(results)["15"].status == "missing"
    assert checklist(results)["16"].status == "generated"


@pytest.mark.parametrize(
    ("item", "exhibit"), [("19", "flow-diagram"), ("20", "characteristics"), ("23", "counts")]
)
def test_an_item_leads_to_its_exhibit_and_is_open_without_it(scored, item, exhibit):
    results = scored()
    shown = only_exhibit(results, exhibit)
    page, _ = outputs.render_html(results, document, None)
    (target,) = re.findall(f'href="#([^"]*)">{checklist(results)[item].text}', page.decode())
    assert target == shown.label.lower().replace(" ", "-")
    assert checklist(scored(f"report: {{omit: [{exhibit}]}}"))[item].status == "missing"


def test_the_figure_of_page_one_is_cited_by_the_finding_that_it_shows(analysed_yaml):
    study = TABLE + "criteria: {rule_out: {npv: 99%}}\nanalysis: {thresholds: [5%]}"
    page_one = document(analysed_yaml(study)).sections[0]
    (paragraph,) = (block for block in page_one.blocks if getattr(block, "head", "") == "Decisions")
    before, figure, _ = paragraph.parts
    assert figure.name == "decision-curves"
    assert before.index("criterion") < before.index("net benefit")


def test_results_beyond_a_limit_of_measurement_are_told(scored):
    text = report_text(scored(rows=SCORES | {"no,<3,adult": 9}))
    assert "ranked just beyond that limit" in text
    assert "drawn at that limit" in text
    assert "limit of measurement" not in report_text(scored())


def test_a_cutoff_of_zero_has_no_sign(scored):
    results = scored(
        rows={
            "yes,-0,adult": 1,
            "yes,20,adult": 1,
            "no,-2,adult": 1,
            "no,-1,adult": 1,
            "no,1,child": 1,
        }
    )
    assert rows(results, "x")["best_cutoff"].note == ">= 0"


def test_bands_among_the_cases_have_no_column_that_they_cannot_fill(scored):
    results = scored("  subgroups: {x: {breaks: [10], among: cases}}")
    table = only_exhibit(results, "subgroups")
    assert [cell.text for cell in table.header[0]] == ["Subgroup", "Sensitivity", "AUC"]
