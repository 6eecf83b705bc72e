"""These tests cover what the author decides, and what goes to the appendix.

All the data are made up.
"""

import io
import re

import docx
import pytest
from helpers import cautions, findings, people, rows
from pypdf import PdfReader

import dxreport
from dxreport import StudyError
from dxreport.report.document import Paragraph
from dxreport.report.figures import clipping
from dxreport.report.figures.drawing import Box, Markers
from dxreport.report.floats import defer_figure
from dxreport.topics.catalogue import document

ONE = "tables: [{tp: 44, fp: 11, fn: 7, tn: 168}]\n"
TWO = """tables:
  - {test: old, tp: 91, fp: 20, fn: 9, tn: 180}
  - {test: new, tp: 77, fp: 8, fn: 23, tn: 192}
"""
SCORES = """
participants:
  file: people.csv
  reference: {column: ill, positive: yes}
  population: site
  subgroups: [sex]
  characteristics: [sex]
  tests: {conc: {direction: higher, unit: ng/L}, strip: {positive: pos, indeterminate: unclear}}
  agreement: [{columns: [conc, again], scale: continuous}]
criteria: {rule_in: {ppv: 80%}}
sample_size: {sensitivity: 80%, margin: 10%}
"""


def made_up_participant(n):
    """Return the line of people.csv for person `n`, whose concentration is skewed and may be 0."""
    is_ill = n % 3 == 0
    ill = "yes" if is_ill else "no"
    site = "AB"[n % 2]
    sex = "FM"[n % 5 % 2]
    value = 0 if n % 11 == 0 else 1.07 ** (n * 37 % 101 + 40 * is_ill)
    strip_index = n % 7 if n % 4 == 1 else n % 3
    strip = ["pos", "neg", "neg", "pos", "neg", "neg", "unclear"][strip_index]
    return f"{ill},{site},{sex},{value:.12f},{value + n % 4},{strip}\n"


CONCENTRATIONS = "ill,site,sex,conc,again,strip\n" + "".join(map(made_up_participant, range(120)))


@pytest.fixture
def report(analysed_yaml):
    """Return a function that makes the document of a study file, which may use people.csv."""
    return lambda text: document(analysed_yaml(text, people_csv=CONCENTRATIONS))


def all_blocks(report):
    """Return the blocks of all of a document's sections, in order."""
    blocks = []
    for section in report.sections:
        blocks += section.blocks
    return blocks


def exhibits(report):
    """Return a document's tables and figures by their ids."""
    return {exhibit.name: exhibit for exhibit in report.exhibits}


def every_word(report):
    """Return all of a document's text, with the titles of its sections and the alt texts."""
    titles = [section.title for section in report.sections]
    alt_texts = [figure.alt for figure in report.figures]
    return " ".join([*report.texts(), *titles, *alt_texts])


def test_the_first_declared_leads_unless_another_is_chosen(analysed_yaml):
    by_default = findings(analysed_yaml(TWO))
    assert by_default.startswith("For “old”, sensitivity was 91.0% (91/100;")
    as_chosen = findings(analysed_yaml(TWO + "primary: {test: new}"))
    assert as_chosen.startswith("For “new”, sensitivity was 77.0%")
    as_declared = findings(analysed_yaml("tests: {new: {}, old: {}}\n" + TWO))
    assert as_declared.startswith("For “new”")
    with pytest.raises(StudyError, match=r'study.yaml:4: .*Did you mean "new"'):
        analysed_yaml(TWO + "primary: {test: neww}")


def test_a_subgroup_can_be_the_primary_result(analysed_yaml):
    study = SCORES + "primary: {population: 'A, sex: M'}"
    results = analysed_yaml(study, people_csv=CONCENTRATIONS)
    sensitivity = rows(results, "conc", "A, sex: M")["sensitivity"].estimate
    assert f"{100 * sensitivity:.1f}%" in findings(results)[:90]
    assert document(results).figures


def test_sheep_are_never_people(report):
    words = every_word(report(SCORES + "subjects: sheep"))
    assert "120 sheep" in words
    assert not re.findall(r"(?i)\b(?:people(?!\.csv)|person|everyone)\b.{20}", words)


def test_the_main_table_has_the_chosen_measures_and_decimals(report):
    built = report(ONE + "report: {measures: [f1, sensitivity], decimals: 2}")
    table = exhibits(built)["main-results"]
    assert [cell.text for cell in table.header[0]][1:] == ["F1", "Sensitivity"]
    sensitivity = table.rows[0].cells[2]
    assert sensitivity.text == "86.27% (44/51)"
    assert sensitivity.below == "73.74 to 94.30"  # binom.test(44, 51)


def test_what_the_main_table_leaves_out_is_still_shown(report):
    built = report(ONE + "report: {measures: [mrs]}")
    texts = []
    for table in built.sections[2].blocks[1:3]:
        texts += [cell.text for cell in table.rows[0].cells]
    assert "86.3% (44/51)" in texts


def test_an_omitted_exhibit_goes_with_its_reference_and_its_number(report):
    built = report(ONE + "report: {omit: [icon-array, counts, main-results]}")
    assert not {"icon-array", "counts", "main-results"} & exhibits(built).keys()
    assert exhibits(built)["risk"].label == "Table 3"
    for block in all_blocks(built):
        if isinstance(block, Paragraph):
            assert all(isinstance(part, str) or part.label for part in block.parts)


def test_the_authors_text_stays_text_and_brings_its_section_forward(report):
    built = report(ONE + 'report: {text: {chance: "A {b} <i>.\\n\\nSecond.", methods: Ours.}}')
    by_name = {section.name: section.blocks for section in built.sections}
    assert [block.parts for block in by_name["chance"][1:3]] == [["A {b} <i>."], ["Second."]]
    assert Paragraph(["Ours."]) in by_name["methods"]


@pytest.mark.parametrize(
    ("setting", "name"),
    [
        ("analysis: {false_negative_weight: 0.8}", "weighted-kappas"),
        ("analysis: {prevalences: [1%]}", "projection-plot"),
        ("report: {sections: [summary, chance]}", "further-measures"),
        ("report: {detail: full}", "least-odds-ratios"),
    ],
)
def test_what_is_asked_for_leaves_the_appendix_or_prints_it(report, setting, name):
    by_default = report(ONE)
    assert exhibits(by_default)[name].label.split()[1].startswith("A")
    assert name not in exhibits(by_default.printed)
    assert name in exhibits(report(ONE + setting).printed)


def test_the_methods_of_the_appendix_stay_in_the_appendix(report):
    built = report(ONE)
    assert "Kraemer" in every_word(built)
    assert "Kraemer" not in every_word(built.printed)


def test_detail_changes_the_documents_and_not_the_results(tmp_path):
    def build_files(detail):
        (tmp_path / "study.yaml").write_text(ONE + f"report: {{detail: {detail}}}")
        dxreport.build(tmp_path / "study.yaml", tmp_path / detail, formats="html,docx,csv")
        return {path.name: path.read_bytes() for path in (tmp_path / detail).glob("re*")}

    def paragraphs_in_word(files):
        opened = docx.Document(io.BytesIO(files["report.docx"]))
        return [paragraph.text for paragraph in opened.paragraphs]

    standard = build_files("standard")
    full = build_files("full")
    assert standard["results.csv"] == full["results.csv"]
    assert b"<details><summary>" in standard["report.html"]
    assert b"<details open>" in full["report.html"]
    assert "Appendix" not in paragraphs_in_word(standard)
    assert "Appendix" in paragraphs_in_word(full)


def test_a_review_says_studies_and_has_no_checklist(analysed_yaml):
    counts = people(
        "author,tp,fp,fn,tn",
        {f"Study {n},{20 + n * n},{5 + 3 * n},{9 - n},90": 1 for n in range(6)},
    )
    built = document(analysed_yaml("tables: counts.csv\nanalysis: {pool: true}", counts_csv=counts))
    words = every_word(built.printed)
    assert "Pooled over 6 studies" in words
    assert not re.findall("(?i)population|STARD", words)


def test_only_the_area_under_a_curve_is_called_auc_where_there_is_one(report):
    headings = [cell.text for cell in exhibits(report(SCORES))["accuracy"].header[0]]
    assert "Balanced accuracy" in headings
    assert "AUC" not in headings


def test_a_skewed_score_has_one_log_scale_with_a_place_for_zero_and_a_short_cut_off(report):
    built = report(SCORES)
    texts = [text.text for text in exhibits(built)["score-plot"].drawing.texts]
    assert texts.count("Score (ng/L, log scale)") == 2
    assert texts.count("0") == 2
    assert not [text for text in texts if text.startswith("−")]
    assert re.search(r"≥ \d+(\.\d{1,2})? ng/L for", every_word(built))


@pytest.mark.parametrize("count", [6, 12])
def test_no_two_series_look_alike(report, count):
    lines = "".join(
        f"- {{population: P{n}, tp: {20 + 5 * n}, fp: {60 - 4 * n}, fn: 20, tn: 90}}\n"
        for n in range(count)
    )
    drawing = exhibits(report(f"tables:\n{lines}"))["mrs-plot"].drawing
    markers = [mark for mark in drawing.marks if isinstance(mark, Markers)]
    assert len({mark.shape for mark in markers}) == count
    assert len({mark.colour for mark in markers}) == 6
    has_numbered_legend = "12. P11" in [text.text for text in drawing.texts]
    assert has_numbered_legend == (count > 6)


def test_a_continued_table_repeats_its_caption_and_its_group(tmp_path):
    lines = ""
    for test in "AB":
        for n in range(60):
            lines += f"- {{test: {test}, population: P{n}, tp: {20 + n}, fp: 9, fn: 20, tn: 90}}\n"
    (tmp_path / "study.yaml").write_text(f"report: {{sections: [participants]}}\ntables:\n{lines}")
    dxreport.build(tmp_path / "study.yaml", tmp_path / "out", formats="pdf,docx")
    second_page = PdfReader(tmp_path / "out" / "report.pdf").pages[1].extract_text()
    caption = "Table 1, continued. Numbers of people in each table, by test result. Rows for A."
    assert caption in second_page
    repeated = docx.Document(tmp_path / "out" / "report.docx").tables[0].rows[0]
    assert repeated.cells[0].text.startswith("Table 1. Numbers")
    assert "tblHeader" in repeated._tr.xml


def test_a_figure_that_is_moved_on_keeps_its_order_and_loses_nothing(report):
    built = report(SCORES)
    figure = built.figures[1]
    moved = defer_figure(built, figure, 150)
    before = [id(block) for block in all_blocks(built)]
    after = [id(block) for block in all_blocks(moved)]
    assert sorted(before) == sorted(after)
    assert moved.figures == built.figures
    assert after.index(id(figure)) > before.index(id(figure))


def test_lines_and_areas_are_cut_to_their_panel():
    box = Box(0, 0, 10, 10)
    paths = clipping.clip_line([(-5, 5), (5, 5), (5, 15), (8, 15), (8, 5)], box)
    assert paths == [[(0, 5), (5, 5), (5, 10)], [(8, 10), (8, 5)]]
    corners = clipping.clip_polygon([(5, 5), (15, 5), (15, 15), (5, 15)], box)
    assert set(corners) == {(5, 5), (10, 5), (10, 10), (5, 10)}


def test_the_size_is_each_tests_own_total_where_it_was_not_run_everywhere(report):
    text = ONE.replace(
        "[{", "[{test: A, population: N, tp: 1, fp: 2, fn: 3, tn: 4}, {test: A, population: S, "
    )
    text = text.replace("}]", "}, {test: B, population: S, tp: 10, fp: 10, fn: 10, tn: 10}]")
    assert "The analysis of A included 240 people" in every_word(report(text + "independent: true"))
    assert "The analysis of A in the “N” group included 10 people" in every_word(report(text))


def test_a_two_stage_study_gives_the_tested_and_the_verified(report):
    built = report(ONE.replace("}", ", screened_positive: 100, screened_negative: 550}"))
    size = (
        "included 650 people. Of those, 230 were verified: 51 with the condition and 179 without."
    )
    assert size in every_word(built)


def test_an_indeterminate_result_does_not_make_the_people_different(analysed_yaml):
    results = analysed_yaml(TWO.replace("tp: 77", "tp: 76, indeterminate_cases: 1"))
    assert "different-totals" not in cautions(results)


def test_many_populations_are_compared_by_mrs_on_page_one(analysed_yaml):
    lines = "".join(
        f"- {{population: P{n}, tp: {20 + 30 * n}, fp: 20, fn: 20, tn: 900}}\n" for n in range(9)
    )
    built = document(analysed_yaml(f"tables:\n{lines}"))
    (main,) = (exhibit for exhibit in built.exhibits if exhibit.name == "main-results")
    assert [measure for measure, _ in main.shown].count("mrs") == 9
