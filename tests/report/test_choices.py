"""What the author decides, and what goes to the appendix. All data are made up."""

import io
import re

import docx
import pytest
from helpers import cautions, findings, people, rows
from pypdf import PdfReader

import dxreport
from dxreport import StudyError
from dxreport.report.document import Figure, Paragraph, Table
from dxreport.report.figures import clipping
from dxreport.report.figures.drawing import Box, Markers
from dxreport.report.floats import deferred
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
CONCENTRATIONS = "ill,site,sex,conc,again,strip\n" + "".join(
    f"{'yes' if n % 3 == 0 else 'no'},{'AB'[n % 2]},{'FM'[n % 5 % 2]},{value:.12f},{value + n % 4},"
    f"{['pos', 'neg', 'neg', 'pos', 'neg', 'neg', 'unclear'][n % 7 if n % 4 == 1 else n % 3]}\n"
    for n in range(120)
    for value in [0 if n % 11 == 0 else 1.07 ** (n * 37 % 101 + 40 * (n % 3 == 0))]
)


@pytest.fixture
def report(analysed_yaml):
    return lambda text: document(analysed_yaml(text, people_csv=CONCENTRATIONS))


def exhibits(report):
    found = (block for section in report.sections for block in section.blocks)
    return {block.name: block for block in found if isinstance(block, Table | Figure)}


def every_word(report):
    return " ".join(
        [
            *report.texts(),
            *(section.title for section in report.sections),
            *(f.alt for f in report.figures),
        ]
    )


def test_the_first_declared_leads_unless_another_is_chosen(analysed_yaml):
    assert findings(analysed_yaml(TWO)).startswith("For “old”, sensitivity was 91.0% (91/100;")
    assert findings(analysed_yaml(TWO + "primary: {test: new}")).startswith(
        "For “new”, sensitivity was 77.0%"
    )
    assert findings(analysed_yaml("tests: {new: {}, old: {}}\n" + TWO)).startswith("For “new”")
    with pytest.raises(StudyError, match=r'study.yaml:4: .*Did you mean "new"'):
        analysed_yaml(TWO + "primary: {test: neww}")


def test_a_subgroup_can_be_the_primary_result(analysed_yaml):
    results = analysed_yaml(
        SCORES + "primary: {population: 'A, sex: M'}", people_csv=CONCENTRATIONS
    )
    assert (
        f"{100 * rows(results, 'conc', 'A, sex: M')['sensitivity'].estimate:.1f}%"
        in findings(results)[:90]
    )
    assert document(results).figures


def test_sheep_are_never_people(report):
    words = every_word(report(SCORES + "subjects: sheep"))
    assert "120 sheep" in words and not re.findall(
        r"(?i)\b(?:people(?!\.csv)|person|everyone)\b.{20}", words
    )


def test_the_main_table_has_the_chosen_measures_and_decimals(report):
    table = exhibits(report(ONE + "report: {measures: [f1, sensitivity], decimals: 2}"))[
        "main-results"
    ]
    assert [cell.text for cell in table.header[0]][1:] == ["F1", "Sensitivity"]
    assert table.rows[0].cells[2][:2] == ("86.27% (44/51)", "73.74 to 94.30")  # binom.test(44, 51)


def test_what_the_main_table_leaves_out_is_still_shown(report):
    built = report(ONE + "report: {measures: [mrs]}")
    assert "86.3% (44/51)" in [
        cell.text for t in built.sections[2].blocks[1:3] for cell in t.rows[0].cells
    ]


def test_an_omitted_exhibit_goes_with_its_reference_and_its_number(report):
    built = report(ONE + "report: {omit: [icon-array, counts, main-results]}")
    assert not {"icon-array", "counts", "main-results"} & exhibits(built).keys()
    assert exhibits(built)["risk"].label == "Table 3"
    links = [
        part
        for s in built.sections
        for b in s.blocks
        if isinstance(b, Paragraph)
        for part in b.parts
    ]
    assert all(isinstance(part, str) or part.label for part in links)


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
    assert exhibits(report(ONE))[name].label.split()[1].startswith("A")
    assert name not in exhibits(report(ONE).printed) and name in exhibits(
        report(ONE + setting).printed
    )


def test_the_methods_of_the_appendix_stay_in_the_appendix(report):
    built = report(ONE)
    assert "Kraemer" in every_word(built) and "Kraemer" not in every_word(built.printed)


def test_detail_changes_the_documents_and_not_the_results(tmp_path):
    built = {}
    for detail in ("standard", "full"):
        (tmp_path / "study.yaml").write_text(ONE + f"report: {{detail: {detail}}}")
        dxreport.build(tmp_path / "study.yaml", tmp_path / detail, formats="html,docx,csv")
        built[detail] = {path.name: path.read_bytes() for path in (tmp_path / detail).glob("re*")}
    assert built["standard"]["results.csv"] == built["full"]["results.csv"]
    assert (
        b"<details><summary>" in built["standard"]["report.html"]
        and b"<details open>" in built["full"]["report.html"]
    )
    headings = [
        [p.text for p in docx.Document(io.BytesIO(each["report.docx"])).paragraphs]
        for each in built.values()
    ]
    assert ["Appendix" in each for each in headings] == [False, True]


def test_a_review_says_studies_and_has_no_checklist(analysed_yaml):
    counts = people(
        "author,tp,fp,fn,tn",
        {f"Study {n},{20 + n * n},{5 + 3 * n},{9 - n},90": 1 for n in range(6)},
    )
    built = document(analysed_yaml("tables: counts.csv\nanalysis: {pool: true}", counts_csv=counts))
    words = every_word(built.printed)
    assert "Pooled over 6 studies" in words and not re.findall("(?i)population|STARD", words)


def test_only_the_area_under_a_curve_is_called_auc_where_there_is_one(report):
    headings = [cell.text for cell in exhibits(report(SCORES))["accuracy"].header[0]]
    assert "Balanced accuracy" in headings and "AUC" not in headings


def test_a_skewed_score_has_one_log_scale_with_a_place_for_zero_and_a_short_cut_off(report):
    built = report(SCORES)
    texts = [text.text for text in exhibits(built)["score-plot"].drawing.texts]
    assert texts.count("Score (ng/L, log scale)") == texts.count("0") == 2
    assert not [text for text in texts if text.startswith("−")]
    assert re.search(r"≥ \d+(\.\d{1,2})? ng/L for", every_word(built))


@pytest.mark.parametrize("count", [6, 12])
def test_no_two_series_look_alike(report, count):
    lines = "".join(
        f"- {{population: P{n}, tp: {20 + 5 * n}, fp: {60 - 4 * n}, fn: 20, tn: 90}}\n"
        for n in range(count)
    )
    drawing = exhibits(report(f"tables:\n{lines}"))["mrs-plot"].drawing
    looks = {(mark.shape, mark.colour) for mark in drawing.marks if isinstance(mark, Markers)}
    assert len({shape for shape, _ in looks}) == count and len({colour for _, colour in looks}) == 6
    assert ("12. P11" in [text.text for text in drawing.texts]) == (count > 6)


def test_a_continued_table_repeats_its_caption_and_its_group(tmp_path):
    lines = "".join(
        f"- {{test: {test}, population: P{n}, tp: {20 + n}, fp: 9, fn: 20, tn: 90}}\n"
        for test in "AB"
        for n in range(60)
    )
    (tmp_path / "study.yaml").write_text(f"report: {{sections: [participants]}}\ntables:\n{lines}")
    dxreport.build(tmp_path / "study.yaml", tmp_path / "out", formats="pdf,docx")
    second = PdfReader(tmp_path / "out" / "report.pdf").pages[1].extract_text()
    assert (
        "Table 1, continued. Numbers of people in each table, by test result. Rows for A." in second
    )
    repeated = docx.Document(tmp_path / "out" / "report.docx").tables[0].rows[0]
    assert repeated.cells[0].text.startswith("Table 1. Numbers") and "tblHeader" in repeated._tr.xml


def test_a_figure_that_is_moved_on_keeps_its_order_and_loses_nothing(report):
    built = report(SCORES)
    moved = deferred(built, built.figures[1], 150)
    before, after = (
        [id(block) for section in each.sections for block in section.blocks]
        for each in (built, moved)
    )
    assert sorted(before) == sorted(after) and moved.figures == built.figures
    assert after.index(id(built.figures[1])) > before.index(id(built.figures[1]))


def test_lines_and_areas_are_cut_to_their_panel():
    box = Box(0, 0, 10, 10)
    assert clipping.line([(-5, 5), (5, 5), (5, 15), (8, 15), (8, 5)], box) == [
        [(0, 5), (5, 5), (5, 10)],
        [(8, 10), (8, 5)],
    ]
    assert set(clipping.area([(5, 5), (15, 5), (15, 15), (5, 15)], box)) == {
        (5, 5),
        (10, 5),
        (10, 10),
        (5, 10),
    }


def test_the_size_is_each_tests_own_total_where_it_was_not_run_everywhere(report):
    text = ONE.replace(
        "[{", "[{test: A, population: N, tp: 1, fp: 2, fn: 3, tn: 4}, {test: A, population: S, "
    )
    text = text.replace("}]", "}, {test: B, population: S, tp: 10, fp: 10, fn: 10, tn: 10}]")
    assert "The analysis of A included 240 people" in every_word(report(text + "independent: true"))
    assert "The analysis of A in the “N” group included 10 people" in every_word(report(text))


def test_a_two_stage_study_gives_the_tested_and_the_verified(report):
    built = report(ONE.replace("}", ", screened_positive: 100, screened_negative: 550}"))
    assert (
        "included 650 people. Of those, 230 were verified: 51 with the condition and 179 without."
        in every_word(built)
    )


def test_an_indeterminate_result_does_not_make_the_people_different(analysed_yaml):
    results = analysed_yaml(TWO.replace("tp: 77", "tp: 76, indeterminate_cases: 1"))
    assert "different-totals" not in cautions(results)


def test_many_populations_are_compared_by_mrs_on_page_one(analysed_yaml):
    lines = "".join(
        f"- {{population: P{n}, tp: {20 + 30 * n}, fp: 20, fn: 20, tn: 900}}\n" for n in range(9)
    )
    (main,) = (
        each
        for each in document(analysed_yaml(f"tables:\n{lines}")).exhibits
        if each.name == "main-results"
    )
    assert [measure for measure, _ in main.shown].count("mrs") == 9
