"""These tests check that the methods and references cover what is shown, and nothing else."""

import re

import pytest

from dxreport.report.document import Items, Paragraph, Table
from dxreport.topics.catalogue import document

TABLE = "tables: [{test: rapid, tp: 44, fp: 11, fn: 7, tn: 168}]\n"
SURVEY = "surveys: [{name: spring, test: rapid, positive: 50, tested: 400}]\n"
SITES = "tables:\n" + "".join(
    f"- {{population: Site {n}, tp: {20 + 7 * n}, fp: {5 + n * n}, fn: 10, tn: 90}}\n"
    for n in range(6)
)


def methods(results):
    """Return the text of the methods with their table of intervals, and that of the references."""
    (section,) = (section for section in document(results).sections if section.name == "methods")
    paragraphs = []
    table_rows = []
    references = []
    for block in section.blocks:
        if isinstance(block, Paragraph):
            paragraphs.append(block.parts[0])
        elif isinstance(block, Table):
            for row in block.rows:
                table_rows.append(" | ".join(cell.text for cell in row.cells) + ".")
        elif isinstance(block, Items) and block.style == "references":
            references += block.items
    return " ".join(paragraphs) + " ".join(table_rows), " ".join(references)


@pytest.mark.parametrize(
    ("study", "section", "author"),
    [
        (TABLE + SURVEY, "surveys", "Rogan"),
        (TABLE + SURVEY, "surveys", "Reiczigel"),
        (TABLE, "chance", "Kraemer"),
        (TABLE, "risk", "Katki"),
        (TABLE, "accuracy", "Woolf"),
        (SITES + "analysis: {pool: true}\n", "pooling", "Chu"),
    ],
)
def test_a_method_and_its_reference_come_and_go_with_their_section(
    analysed_yaml, study, section, author
):
    with_section = study + f"report: {{sections: [participants, {section}, methods]}}"
    prose, references = methods(analysed_yaml(with_section))
    assert author in prose
    assert author in references

    without_section = study + "report: {sections: [participants, methods]}"
    prose, references = methods(analysed_yaml(without_section))
    assert author not in prose
    assert author not in references


def test_a_number_on_page_one_has_its_method_without_its_section(analysed_yaml):
    prose, references = methods(analysed_yaml(TABLE + "report: {sections: [summary, methods]}"))
    assert "Mean risk stratification" in prose
    assert "Katki" in references
    assert "Clopper" in references


def test_no_interval_method_or_seed_is_named_where_no_interval_is_shown(analysed_yaml):
    prose, _ = methods(analysed_yaml(TABLE + "report: {sections: [participants, methods]}"))
    assert "interval" not in prose
    assert "seed" not in prose


def test_a_refused_analysis_is_not_described(analysed_yaml):
    prose, references = methods(analysed_yaml(TABLE + "analysis: {pool: true}"))
    assert "bivariate" not in prose
    assert "Chu" not in references


def test_a_measure_derived_twice_over_is_put_down_to_its_source(analysed_yaml):
    # In a case-control study the number needed to test comes from MRS, and MRS from Youden's index.
    study = TABLE + "populations: {All: {design: case-control, prevalence: 0.1}}"
    prose, _ = methods(analysed_yaml(study))
    assert re.search(r"([^.]*) \| Hybrid score", prose)[1].strip() == "Youden's index"
