"""The report follows the design and the size of the study."""

import pytest

from dxreport.report.document import Figure, Table
from dxreport.report.numbers import write_sentence
from dxreport.topics.catalogue import document
from dxreport.topics.populations.analysis import Populations

COUNTS = "tables: [{tp: 44, fp: 11, fn: 7, tn: 168}]\n"


def sites(count):
    """Return a study file with one table for each of so many populations."""
    text = "tables:\n"
    for n in range(count):
        text += f"- {{population: Site {n}, tp: {20 + n % 17}, fp: {5 + n % 13}, fn: 10, tn: 90}}\n"
    return text


@pytest.fixture
def report(analysed_yaml):
    """Return a function that makes the report of a study file's text."""
    return lambda text: document(analysed_yaml(text))


def exhibits(report, name, kind=Table):
    """Return the tables, or the exhibits of another kind, in the section with this name."""
    blocks = []
    for section in report.sections:
        if section.name == name:
            blocks += section.blocks
    return [block for block in blocks if isinstance(block, kind)]


def cell_texts(cells):
    """Return the text of each of these cells."""
    return [cell.text for cell in cells]


def texts(table):
    """Return the text of a table's cells, row by row."""
    return [cell_texts(row.cells) for row in table.rows]


def test_one_table_gives_only_the_sections_that_it_has_data_for(report):
    names = [section.name for section in report(COUNTS).sections]
    assert names == [
        "summary",
        "participants",
        "accuracy",
        "risk",
        "methods",
        "stard",
        "provenance",
        "appendix",
    ]


def test_a_supplement_has_its_prefix_and_its_choice_of_sections(report):
    supplement = report(COUNTS + "report: {prefix: S, sections: [risk, participants]}")
    assert [section.name for section in supplement.printed.sections] == ["participants", "risk"]
    assert exhibits(supplement, "participants")[0].label == "Table S1"
    assert supplement.figures[0].label == "Figure S1"


def test_the_cross_tabulation_has_margins_and_proportions_have_their_counts(report):
    built = report(COUNTS)
    assert texts(exhibits(built, "participants")[0]) == [
        ["Positive", "44", "11", "55"],
        ["Negative", "7", "168", "175"],
        ["Total", "51", "179", "230"],
    ]
    assert texts(exhibits(built, "summary")[0])[0][1:3] == ["86.3% (44/51)", "93.9% (168/179)"]


def test_a_comparator_gives_agreement_and_no_predictive_value(report):
    built = report(COUNTS + "comparator: another assay\nanalysis: {prevalences: [1%]}")
    headline = exhibits(built, "summary")[0]
    assert cell_texts(headline.header[0]) == ["Test", "PPA", "NPA", "OPA", "κ"]
    text = " ".join(built.texts())
    for word in ("PPV", "MRS", "LR+", "ensitivity"):
        assert word not in text


def test_case_control_counts_give_no_predictive_value_and_say_why_once(report):
    built = report(COUNTS + "populations: {All: {design: case-control}}")
    (headline,) = exhibits(built, "summary")
    assert cell_texts(headline.header[0]) == ["Test", "Sensitivity", "Specificity", "LR+", "LR−"]
    reason = "PPV, NPV and MRS are not estimable: the data do not show the prevalence."
    assert headline.notes[0] == reason
    assert "risk" not in {section.name for section in built.sections}


def test_two_stage_values_stand_side_by_side(report):
    # Hepatic scintigraphy, Begg and Greenes 1983: 0.836 and 0.738 corrected, and 0.895 and 0.628
    # in the verified.
    built = report(
        "tables: [{tp: 231, fp: 32, fn: 27, tn: 54, "
        "screened_positive: 429, screened_negative: 221}]"
    )
    tables = exhibits(built, "accuracy")
    (table,) = [table for table in tables if "partial verification" in table.caption]
    assert texts(table)[0][1:] == ["83.6%", "73.8%", "89.5% (231/258)", "62.8% (54/86)"]


def test_no_counts_are_made_from_rates(report):
    built = report("tables: [{sensitivity: 0.9, specificity: 0.8, prevalence: 0.1, n: 200}]")
    assert not exhibits(built, "participants")


@pytest.mark.parametrize("scale", [1, 100])
def test_a_reversal_is_stated_as_one_of_estimates_whatever_its_intervals(analysed_yaml, scale):
    rows = {"A": (7, 5, 3, 15), "B": (4, 5, 1, 30)}
    text = "tables:\n"
    for name, counts in rows.items():
        tp, fp, fn, tn = (count * scale for count in counts)
        text += f"- {{population: {name}, tp: {tp}, fp: {fp}, fn: {fn}, tn: {tn}}}\n"
    results = analysed_yaml(text)
    findings = " ".join(map(write_sentence, results.findings))
    assert results.of(Populations).reversal_count == 1
    assert "On the estimates, the index test in the “A” group had a lower AUC" in findings


def test_a_hundred_populations_are_summarised_on_page_one_and_named_after_it(report):
    built = report(sites(100) + "analysis: {pool: true}")
    names = {f"Site {n}" for n in range(100)}
    assert [row[:2] for row in texts(exhibits(built, "summary")[0])] == [["Index test", "100"]]
    assert [section.name for section in built.sections[:2]] == ["summary", "pooling"]
    assert {row[0] for row in texts(exhibits(built, "participants")[0])} == names
    forests = exhibits(built, "accuracy", Figure)
    assert len(forests) == 3
    labels = set()
    for figure in forests:
        labels.update(text.text for text in figure.drawing.texts)
    assert labels >= names | {"Pooled"}


def test_bulk_goes_to_the_csv_with_a_pointer(report, monkeypatch):
    monkeypatch.setattr("dxreport.analysis.plan.MOST_LISTED", 15)
    built = report(sites(16))
    assert not exhibits(built, "participants")
    assert "The tables are too many to print, and are in results.csv." in built.texts()
