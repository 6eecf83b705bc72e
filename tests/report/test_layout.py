"""These tests cover how tables are rounded and joined, and where figures break and move.

The data are made up.
"""

import io

import docx
import pytest
from awkward_studies import analysed as awkward
from helpers import findings, report_text

from dxreport.report import floats, numbers, rounding
from dxreport.report.document import Document, Figure, Paragraph, Section, Table
from dxreport.report.figures.drawing import Drawing
from dxreport.report.writers import docx as word
from dxreport.stats.estimate import Estimate
from dxreport.topics.catalogue import document

TWO = """tables:
  - {test: T, population: Leeds, tp: 45, fp: 8, fn: 5, tn: 142}
  - {test: T, population: York, tp: 20, fp: 30, fn: 12, tn: 400}
"""


def exhibits(results, name):
    """Return the parts of the printed table or figure with this id, or none if it is absent."""
    return [exhibit for exhibit in document(results).printed.exhibits if exhibit.name == name]


@pytest.mark.parametrize(
    ("measure", "column", "printed"),
    [
        ("specificity", [(0.9971, 0.984, 0.9999), (1, 0.989, 1)], ["99.71%", "100.00%"]),
        ("specificity", [(0.9971, 0.984, 0.9999), (0.866, 0.8, 0.9)], ["99.7%", "86.6%"]),
        ("npv", [(0.9997, 0.999, 0.9999), (0.879, 0.8, 0.9)], ["99.97%", "87.90%"]),
        ("lr_positive", [(24.13, 9, 64), (1.33, 1.1, 1.6)], ["24.1", "1.3"]),
        ("sensitivity_difference", [(0.131, -0.0004, 0.2), (0.2, 0.1, 0.3)], ["13.10", "20.00"]),
    ],
)
def test_a_column_takes_the_fewest_decimals_that_hide_nothing(measure, column, printed):
    estimates = [Estimate(value, lower, upper) for value, lower, upper in column]
    places = rounding.column_places(measure, estimates)
    assert [numbers.write_estimate(measure, estimate, places) for estimate in estimates] == printed


def test_the_ratio_of_a_single_pair_joins_its_differences_and_can_still_be_omitted(analysed_yaml):
    results = analysed_yaml(TWO)
    (joined,) = exhibits(results, "population-differences")
    assert "MRS ratio" in [cell.text for cell in joined.header[0]]
    assert not exhibits(results, "mrs-factors")

    with_omission = analysed_yaml(TWO + "report: {omit: [mrs-factors]}")
    (alone,) = exhibits(with_omission, "population-differences")
    assert "MRS ratio" not in [cell.text for cell in alone.header[0]]


def test_a_table_of_dashes_gives_way_to_its_reason():
    text = report_text(awkward("cutoffs"))
    assert "Tests of equal accuracy in all studies: not estimable, as some tables" in text


def test_a_forest_plot_breaks_between_tests(analysed_yaml):
    rows = []
    for test in "ABC":
        for n in range(21):
            rows.append(f"- {{test: {test}, population: P{n}, tp: {30 + n}, fp: 9, fn: 8, tn: 70}}")
    parts = exhibits(analysed_yaml("tables:\n" + "\n".join(rows)), "forest-plot")
    assert len(parts) > 1
    for part in parts:
        assert not [text for text in part.drawing.texts if "continued" in text.text]


def test_a_figure_moves_on_only_within_its_section():
    figure = Figure("A", "B", Drawing(height=150))
    text = Paragraph(["words " * 400])
    apart = Document("", "", "a4", [Section("one", "", [figure]), Section("two", "", [text])])
    assert floats.defer_figure(apart, figure, 140) is None
    together = Document("", "", "a4", [Section("one", "", [figure, text])])
    moved = floats.defer_figure(together, figure, 140)
    assert moved.sections[0].blocks == [text, figure]


def test_in_word_the_provenance_is_held_to_what_comes_before(analysed_yaml):
    results = analysed_yaml(TWO + "report: {sections: [methods, stard, provenance]}")
    content = word.render(document(results).printed, [])
    paragraphs = docx.Document(io.BytesIO(content)).paragraphs
    heading_index = [paragraph.text for paragraph in paragraphs].index("Provenance")
    assert paragraphs[heading_index - 1].paragraph_format.keep_with_next
    assert paragraphs[heading_index + 1].paragraph_format.keep_with_next


def test_a_score_has_a_panel_for_each_variable_and_a_binary_test_a_point():
    results = awkward("coded")
    (by_subgroup,) = exhibits(results, "subgroup-roc")
    (whole,) = exhibits(results, "roc-curves")
    (areas,) = exhibits(results, "subgroup-areas")
    panel_titles = [text.text for text in by_subgroup.drawing.texts if text.bold]
    assert panel_titles == ["HbA1c: Sex", "HbA1c: dm family", "HbA1c: BMI"]
    assert "Fasting glucose" in [text.text for text in whole.drawing.texts]
    assert [measure for measure, _ in areas.shown] == ["auc_difference"] * 5


def test_a_latent_model_prints_each_accuracy_once_and_every_pattern_seen():
    results = awkward("herds")
    tables = [exhibit for exhibit in document(results).exhibits if isinstance(exhibit, Table)]
    measures = []
    for table in tables:
        measures += [measure for measure, _ in table.shown]
    assert measures.count("sensitivity") == 3
    for table in tables:
        if table.name == "patterns":
            observed = sum(int(row.cells[-2].text) for row in table.rows if not row.heading)
            assert observed == results.latent.model.counts.sum()


def test_a_primary_subgroup_has_its_own_verdicts_and_differences_in_the_sections():
    results = awkward("subgroup_first")
    assert "in the subgroup HIV positive" in exhibits(results, "verdicts")[0].caption
    differences = exhibits(results, "paired-differences")[0]
    assert "HIV: positive" in [row.cells[0].text for row in differences.rows]
    assert "the difference was 8.3 points" in findings(results)


def test_the_methods_of_a_review_name_its_model_and_the_rows_that_it_excludes():
    text = report_text(awkward("two_assays"))
    assert "We excluded 1 row of the data (not in English): Made-up D 2004." in text
    assert "ELISA: the bivariate model was fitted to 14 tables from 13 studies." in text


def test_a_pair_of_labels_keeps_one_order_for_every_test():
    (table,) = exhibits(awkward("two_assays"), "pooled-subgroups")
    pairs = [row.cells for row in table.rows if " minus " in row.cells[0].text]
    assert [cells[0].text for cells in pairs] == ["whole cell minus recombinant, points"] * 2
    assert [cells[2].text for cells in pairs] == ["−7.5", "−9.9"]


def test_the_opening_says_when_a_test_was_not_assessed_everywhere():
    assert "Not every test was assessed in every population." in report_text(awkward("cohorts"))
    assert "Not every test" not in report_text(awkward("coded"))


def test_the_measures_asked_for_are_given_for_the_tables_that_page_one_leaves_out(analysed_yaml):
    results = analysed_yaml(
        "\n"
        "populations: {everyone: {design: cohort}, men: {within: everyone, by: sex}, "
        "women: {within: everyone, by: sex}}\n"
        "tables: [{population: men, tp: 95, fp: 10, fn: 5, tn: 190}, "
        "{population: women, tp: 55, fp: 30, fn: 45, tn: 170}]\n"
        "primary: {population: men}\n"
        "report: {measures: [f1]}"
    )
    assert [measure for measure, _ in exhibits(results, "accuracy")[0].shown] == ["f1"]
