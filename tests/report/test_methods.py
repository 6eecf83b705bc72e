"""The methods and the references cover what the report shows, and nothing else."""

import re

import pytest

from dxreport.report.document import Items, Paragraph, Table
from dxreport.topics.catalogue import document

TABLE = "tables: [{test: rapid, tp: 44, fp: 11, fn: 7, tn: 168}]\n"
SITES = "tables:\n" + "".join(
    f"- {{population: Site {n}, tp: {20 + 7 * n}, fp: {5 + n * n}, fn: 10, tn: 90}}\n"
    for n in range(6)
)


def methods(results):
    """The prose with the table of intervals, and the references."""
    (section,) = (section for section in document(results).sections if section.name == "methods")
    prose = " ".join(block.parts[0] for block in section.blocks if isinstance(block, Paragraph))
    tables = [block for block in section.blocks if isinstance(block, Table)]
    prose += " ".join(
        " | ".join(cell.text for cell in row.cells) + "." for table in tables for row in table.rows
    )
    lists = [
        block
        for block in section.blocks
        if isinstance(block, Items) and block.style == "references"
    ]
    return prose, " ".join(item for block in lists for item in block.items)


@pytest.mark.parametrize(
    ("study", "section", "author"),
    [
        (
            TABLE + "surveys: [{name: spring, test: rapid, positive: 50, tested: 400}]\n",
            "surveys",
            "Rogan",
        ),
        (
            TABLE + "surveys: [{name: spring, test: rapid, positive: 50, tested: 400}]\n",
            "surveys",
            "Reiczigel",
        ),
        (TABLE, "chance", "Kraemer"),
        (TABLE, "risk", "Katki"),
        (TABLE, "accuracy", "Woolf"),
        (SITES + "analysis: {pool: true}\n", "pooling", "Chu"),
    ],
)
def test_a_method_and_its_reference_come_and_go_with_their_section(
    analysed_yaml, study, section, author
):
    shown = methods(
        analysed_yaml(study + f"report: {{sections: [participants, {section}, methods]}}")
    )
    hidden = methods(analysed_yaml(study + "report: {sections: [participants, methods]}"))
    assert all(author in text for text in shown)
    assert not any(author in text for text in hidden)


def test_a_number_on_page_one_has_its_method_without_its_section(analysed_yaml):
    prose, references = methods(analysed_yaml(TABLE + "report: {sections: [summary, methods]}"))
    assert "Mean risk stratification" in prose and "Katki" in references and "Clopper" in references


def test_no_interval_method_or_seed_is_named_where_no_interval_is_shown(analysed_yaml):
    prose, _ = methods(analysed_yaml(TABLE + "report: {sections: [participants, methods]}"))
    assert "interval" not in prose and "seed" not in prose


def test_a_refused_analysis_is_not_described(analysed_yaml):
    prose, references = methods(analysed_yaml(TABLE + "analysis: {pool: true}"))
    assert "bivariate" not in prose and "Chu" not in references


def test_a_measure_derived_twice_over_is_put_down_to_its_source(analysed_yaml):
    # In a case-control study the number needed to test comes from MRS, and that from Youden's index.
    prose, _ = methods(
        analysed_yaml(TABLE + "populations: {All: {design: case-control, prevalence: 0.1}}")
    )
    assert re.search(r"([^.]*) \| Hybrid score", prose)[1].strip() == "Youden's index"
