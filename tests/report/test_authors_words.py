"""The authors' paragraphs and captions take the place of generated ones, with live numbers in them.

The counts are made up. The limits of 97/143 are those of R's binom.test, and those of the paired
difference solve Tango's (1998) score equation in R.
"""

import io
import re
from importlib.resources import files
from pathlib import Path

import docx
import pytest
from click.testing import CliRunner
from helpers import checklist
from plain_text import plain_text

import dxreport
from dxreport.commands.cli import main
from dxreport.report.document import Document, Paragraph
from dxreport.study.spec.report import PAGE_ONE_HEADS
from dxreport.topics import order
from dxreport.topics.catalogue import document

CLINIC = str(files("dxreport.samples") / "clinic-export" / "study.yaml")
PAIR = """paired:
  - tests: [rapid, elisa]
    cases: {both: 88, first_only: 9, second_only: 24, neither: 22}
    noncases: {both: 11, first_only: 12, second_only: 15, neither: 253}
"""
VALUES = """values:
  se: {measure: sensitivity, test: rapid}
  gap: {measure: sensitivity_difference}
  found: {measure: tp, test: rapid}
  odds: {measure: odds_ratio, test: rapid}
"""


@pytest.fixture
def report_with(analysed_yaml):
    """Return a function that gives the pair's report, with these keys under `report`."""
    return lambda keys, study=PAIR + VALUES: document(analysed_yaml(f"{study}report: {{{keys}}}"))


def section(report, name):
    """Return the section of a report that has this name."""
    (found,) = [section for section in report.sections if section.name == name]
    return found


def paragraphs(report, name):
    """Return the text of each paragraph in a section, after any head."""
    texts = []
    for block in section(report, name).blocks:
        if isinstance(block, Paragraph):
            text = "".join(part if isinstance(part, str) else part.label for part in block.parts)
            texts.append(f"{block.head}: {text}" if block.head else text)
    return texts


def text_of(report, name):
    """Return all the text of one section, on one line."""
    alone = Document("", "", "a4", [section(report, name)])
    return " ".join(plain_text(alone).split())


def exhibit_ids(report):
    """Return the ids of a report's tables and figures, in alphabetical order."""
    return sorted(exhibit.name for exhibit in report.exhibits)


# Placeholders


def test_each_form_of_placeholder_prints_what_the_manual_says(report_with):
    expected = {
        "{{se}}": "67.8%",
        "{{ se.ci }}": "59.5 to 75.4",
        "{{se.lower}}/{{se.upper}}": "59.5/75.4",
        "{{se.fraction}}": "97/143",
        "{{se.full}}": "67.8% (97/143; 95% CI 59.5 to 75.4)",
        "{{gap}}": "−10.5 points",
        "{{gap.full}}": "−10.5 points (95% CI −18.5 to −2.8)",
        "{{gap.p}}": "p = 0.014",
        "{{found}} or {{found.full}}": "97 or 97",
        "{{see.main-results}}": "Table S1",
        "{{ 7*7 }} {se} {{< var x >}} {0}": "{{ 7*7 }} {se} {{< var x >}} {0}",
    }
    report = report_with(f"prefix: S, replace: {{accuracy: {list(expected)}}}")
    assert paragraphs(report, "accuracy") == list(expected.values())


def test_values_follow_the_decimals_and_the_confidence_level(report_with):
    study = PAIR + VALUES + "analysis: {confidence: 90%}\n"
    report = report_with("decimals: 0, replace: {accuracy: '{{se.full}}'}", study)
    assert paragraphs(report, "accuracy") == ["68% (97/143; 90% CI 61 to 74)"]


def test_braces_under_text_stay_text_in_a_study_with_no_values(report_with):
    typed = "It said {{site}} and {{see.counts}}."
    report = report_with(
        f"text: {{accuracy: '{typed}'}}, replace: {{risk: '{{{{see.risk}}}}'}}", PAIR
    )
    assert typed in paragraphs(report, "accuracy")
    assert re.fullmatch(r"Table \d", paragraphs(report, "risk")[0])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            "text: {risk: '{{gapp}}'}",
            'no name "gapp" is declared under `values`. Did you mean "gap"',
        ),
        ("replace: {risk: '{{se.ful}}'}", 'a value has no part "ful". Did you mean "full"?'),
        ("captions: {counts: '{{see.count}}'}", 'Did you mean "counts"?'),
        ("replace: {risk: '{{main-results}}'}", "write {{see.main-results}}"),
        ("replace: {risk: '{{se.p}}'}", "this result has no p-value"),
        ("replace: {risk: '{{found.ci}}'}", "this result has no interval"),
        ("replace: {risk: '{{odds.fraction}}'}", "this result has no fraction"),
        (
            "replace: {risk: '{{see.roc-curves}}'}",
            'this report has no table or figure "roc-curves"',
        ),
        ("omit: counts, replace: {risk: '{{see.counts}}'}", 'has no table or figure "counts"'),
        ("replace: {risk: '{{see.icon-array}}'}", "is in the appendix, which the PDF"),
        ("replace: {summary.results: x}", 'Did you mean "summary.result"?'),
        ("captions: {main-result: x}", 'Did you mean "main-results"?'),
        ("replace: {risk: }", 'write "" to have none'),
        ("replace: {risk: {{se}}}", "Put text that starts with { or [ in quotes"),
    ],
)
def test_a_mistake_is_a_located_error_with_the_nearest_name(report_with, keys, message):
    with pytest.raises(dxreport.StudyError) as caught:
        report_with(keys)
    assert message in str(caught.value)
    assert {problem.place for problem in caught.value.problems} == {("study.yaml", 10)}


@pytest.mark.parametrize("typed", ["{{se,ci}}", "{{se}", "{se.ci}}", "{{*se*}}", "{{see risk}}"])
def test_a_mistyped_placeholder_gets_a_warning(analysed_yaml, typed):
    results = analysed_yaml(f"{PAIR}{VALUES}report: {{replace: {{risk: 'A {typed}'}}}}")
    (warning,) = results.warnings
    assert warning.message.startswith(f'"{typed}" is left as it is')


def test_a_faulty_value_is_not_also_reported_as_unknown_where_it_is_used(report_with):
    with pytest.raises(dxreport.StudyError) as caught:
        report_with("replace: {risk: '{{se}}'}", PAIR + "values: {se: [1]}\n")
    assert len(caught.value.problems) == 1


def test_the_appendix_can_be_cited_once_it_is_printed(report_with):
    report = report_with("detail: full, replace: {risk: 'See {{see.icon-array}}.'}")
    assert paragraphs(report, "risk") == ["See Figure A2."]


def test_check_finds_what_a_build_would_refuse(tmp_path):
    study = tmp_path / "study.yaml"
    for keys in ("comparisons: [{versus_test: x}]", "report: {replace: {risk: '{{see.hsroc}}'}}"):
        study.write_text(PAIR + keys)
        done = CliRunner().invoke(main, ["check", str(study)])
        assert done.exit_code == 2
        assert "study.yaml:5: " in done.stderr


# Paragraphs


def test_page_one_keeps_its_order_and_its_heads(report_with):
    replace = "summary.decisions: [One., Two.], summary.risk: '', summary.result: Ours."
    report = report_with(f"replace: {{{replace}}}, text: {{summary: Last.}}")
    texts = paragraphs(report, "summary")
    heads = [text.partition(":")[0] for text in texts]
    assert heads == [
        "Study",
        "Main result",
        "Comparisons",
        "Decisions",
        "Two.",
        "Limitations",
        "Last.",
    ]
    assert texts[1] == "Main result: Ours."


def test_the_clinic_sample_can_have_no_generated_sentence_on_page_one():
    own = {name: f"Ours on {name}." for name in PAGE_ONE_HEADS}
    by_paragraph = document(dxreport.analyse(dxreport.load(CLINIC, report={"replace": own})))
    assert paragraphs(by_paragraph, "summary") == [
        f"{head}: Ours on {name}." for name, head in PAGE_ONE_HEADS.items()
    ]
    assert "main-results" in [exhibit.name for exhibit in by_paragraph.exhibits]


def test_removing_every_section_leaves_every_exhibit_and_the_limitations():
    generated = dxreport.analyse(CLINIC)
    nothing = dict.fromkeys(order.SECTIONS, "")
    results = dxreport.analyse(dxreport.load(CLINIC, report={"replace": nothing}))
    report = document(results)
    assert exhibit_ids(report) == exhibit_ids(document(generated))
    left = [text for part in report.sections for text in paragraphs(report, part.name)]
    assert len(left) == 1
    assert "The analysis by age was exploratory." in left[0]

    # The items that the methods and the sample size answered are open again.
    before = checklist(generated)
    opened = [number for number, item in checklist(results).items() if item != before[number]]
    assert opened == ["14", "15", "16", "18"]
    assert {checklist(results)[number].status for number in opened} == {"missing"}


@pytest.mark.parametrize(
    "keys",
    [
        "replace: {summary.limitations: None worth stating.}",
        "replace: {summary: Ours., methods: Ours too.}",
        "replace: {summary.limitations: ''}, sections: [summary, accuracy]",
    ],
)
def test_limitations_taken_off_page_one_stand_under_the_methods(report_with, keys):
    report = report_with(keys)
    assert "as a cohort does" not in text_of(report, "summary")
    assert "as a cohort does" in text_of(report, "methods")


def test_replaced_methods_keep_their_table_and_only_its_references(report_with):
    report = report_with("replace: {methods: Ours.}, text: {methods: And more.}")
    text = text_of(report, "methods")
    assert text.startswith("# ## Methods Ours. And more. Table")
    assert "Tango T. Equivalence test" in text
    assert "Katki" not in text


def test_the_methods_cover_an_interval_that_only_the_authors_quote(report_with):
    keys = "sections: [summary, methods], replace: {summary: '%s'}"
    assert "Woolf" not in text_of(report_with(keys % "{{odds}}"), "methods")
    assert "Woolf" in text_of(report_with(keys % "{{odds.ci}}"), "methods")


def test_page_one_takes_a_figure_only_if_the_authors_paragraph_cites_it(report_with):
    def figures_on_page_one(text):
        report = report_with(f"omit: roc-space, replace: {{summary.risk: '{text}'}}")
        blocks = section(report, "summary").blocks
        return [figure.name for figure in report.figures if any(figure is b for b in blocks)]

    assert figures_on_page_one("Ours.") == []
    assert figures_on_page_one("Ours ({{see.risk-plot}}).") == ["risk-plot"]


def test_a_text_for_a_section_of_the_appendix_brings_it_into_the_report(report_with):
    assert paragraphs(report_with("replace: {chance: Ours.}"), "chance") == ["Ours."]


# Captions


def test_a_caption_is_rewritten_or_removed(report_with):
    captions = "counts: 'As {{see.risk}}: {{se}}.', risk: '', main-results: '', interval-methods: X"
    exhibits = report_with(f"captions: {{{captions}}}").exhibits
    by_id = {exhibit.name: exhibit for exhibit in reversed(exhibits)}
    assert by_id["counts"].caption == f"As {by_id['risk'].label}: 67.8%."
    assert by_id["risk"].caption == by_id["main-results"].caption == ""
    assert by_id["interval-methods"].caption == "X"


def test_a_text_or_a_caption_with_no_place_gets_a_note(analysed_yaml, tmp_path):
    keys = "sections: [accuracy], replace: {summary.risk: Ours.}, captions: {hsroc: Ours.}"
    results = analysed_yaml(f"{PAIR}report: {{{keys}}}")
    with pytest.warns(UserWarning, match="is not printed") as caught:
        dxreport.build(results, tmp_path / "out", formats="html")
    assert [str(warning.message)[:29] for warning in caught] == [
        "study.yaml:5: note: this text",
        "study.yaml:5: note: this capt",
    ]


def test_the_authors_text_stays_text_in_every_output(analysed_yaml, tmp_path):
    typed = "<b>x</b> & {% raw %} {people} \\1"
    keys = f"replace: {{summary: '{typed} {{{{se}}}}'}}, captions: {{main-results: '{typed}'}}"
    results = analysed_yaml(f"{PAIR}{VALUES}report: {{sections: [summary], {keys}}}")
    html, word, *_ = map(Path.read_bytes, dxreport.build(results, tmp_path, formats="html,docx"))
    assert html.decode().count("&lt;b&gt;x&lt;/b&gt; &amp; {% raw %} {people} \\1") == 2
    in_word = [paragraph.text for paragraph in docx.Document(io.BytesIO(word)).paragraphs]
    assert f"{typed} 67.8%" in in_word
    assert f"Table 1. {typed}" in in_word


# The columns of the subgroups


def test_measures_also_sets_the_columns_of_the_subgroups():
    study = dxreport.load(CLINIC, report={"measures": ["lr_positive", "sensitivity", "tp"]})
    exhibits = document(dxreport.analyse(study)).exhibits
    (table,) = [exhibit for exhibit in exhibits if exhibit.name == "subgroups"]
    assert [cell.text for cell in table.header[0]] == ["Subgroup", "LR+", "Sensitivity", "TP"]
    first_variable = next(row for row in table.rows if row.leads)
    assert [cell.text for cell in first_variable.cells] == ["HIV status", "", "p = 0.048", ""]
