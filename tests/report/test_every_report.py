"""What must hold of any report, checked on every sample, every reference case and some awkward studies."""

import re
from dataclasses import replace
from functools import cache
from importlib.resources import files
from itertools import combinations
from pathlib import Path

import awkward_studies
import pandas as pd
import pytest
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import TextToPath

import dxreport
from dxreport.analysis.core.sentences import Quote
from dxreport.report import columns, heights, intervals, numbers
from dxreport.report.document import Figure, Items, Paragraph, Section, Table
from dxreport.report.figures.drawing import FULL, HALF, TALLEST, Box
from dxreport.stats.estimate import Estimate, Method
from dxreport.study.sections import report_names
from dxreport.topics import catalogue
from dxreport.topics.catalogue import document

STUDIES = [
    *sorted(Path(str(files("dxreport.samples"))).glob("*/study.yaml")),
    *sorted((Path(__file__).parents[1] / "analysis" / "cases").glob("*/study.*")),
]
CRITERIA = {"rule_in": {"ppv": 0.6}, "rule_out": {"npv": 0.98, "specificity": 0.4}}
BY_ROW = ("further-measures",)  # the tables in which each row, and not each column, is one measure
LONG = "A name that goes on and on, " * 7
SITES = pd.DataFrame(
    {
        "population": f"Site {n}",
        "tp": 20 + n * 7 % 31,
        "fp": 3 + n * 5 % 23,
        "fn": 1 + n % 11,
        "tn": 90 + 9 * n,
    }
    for n in range(100)
)
MADE_UP = {
    "a hundred sites": lambda: dxreport.load(
        SITES, pool=True, prevalences=[0.1], criteria=CRITERIA
    ),
    "six sites": lambda: dxreport.load(SITES[:6], pool=True, analysis={"baseline": "Site 2"}),
    "comparator": lambda: dxreport.load(SITES[:3], comparator="another assay"),
    "long names": lambda: dxreport.load(
        SITES[:2].assign(test=[LONG, "n" * 200]), criteria=CRITERIA
    ),
    "vast counts": lambda: dxreport.load(SITES[:5].assign(tn=10**12), pool=True),
}
AWKWARD = [make.__name__ for make in awkward_studies.STUDIES]


@pytest.fixture(
    scope="module",
    params=[*STUDIES, *MADE_UP, *AWKWARD],
    ids=lambda p: p if isinstance(p, str) else p.parent.name,
)
def results(request):
    if request.param in AWKWARD:
        return awkward_studies.analysed(request.param)
    return dxreport.analyse(MADE_UP[request.param]() if request.param in MADE_UP else request.param)


@pytest.fixture(scope="module")
def report(results):
    return document(results)


def blocks(report, kind):
    return [
        block for section in report.sections for block in section.blocks if isinstance(block, kind)
    ]


def test_the_text_refers_to_every_table_and_figure(report):
    exhibits, cited = blocks(report, Table | Figure), set()
    for paragraph in blocks(report, Paragraph):
        places = [
            n
            for n, exhibit in enumerate(exhibits)
            if any(exhibit is part for part in paragraph.parts)
        ]
        cited |= set(range(places[0], places[-1] + 1) if " to " in paragraph.parts else places)
    assert cited == set(range(len(exhibits)))
    assert (
        len({exhibit.label for exhibit in exhibits})
        == len({exhibit.caption for exhibit in exhibits})
        == len(exhibits)
    )


def test_the_summary_fits_on_page_one(report):
    room = heights.TEXT_AREA[report.paper] - heights.of_title(report.title, report.byline)
    assert sum(map(heights.of, report.sections[0].blocks)) <= room


def test_every_exhibit_can_be_omitted_by_its_id(report):
    assert {exhibit.name for exhibit in blocks(report, Table | Figure)} <= set(
        report_names(catalogue.outlines()).exhibits
    )


def test_nothing_is_addressed_to_the_author(report):
    assert not [
        text
        for text in report.printed.texts()
        if re.search(r"(^|[.;] )(Check|[Gg]ive|[Aa]dd) |stard: ", text)
    ]


def test_tables_are_rectangular_and_explain_what_is_not_estimable(report):
    for table in blocks(report, Table):
        rows = [*table.header, *(row.cells for row in table.rows)]
        assert {sum(cell.span for cell in cells) for cells in rows} == {len(table.widths)}
        assert sum(table.widths) == pytest.approx(100, abs=0.1)
        for cell in (cell for cells in rows for cell in cells if cell.mark):
            assert table.footnotes[cell.mark].startswith("Not estimable: ")


def test_no_text_betrays_the_program(report):
    assert not [
        text
        for text in report.texts()
        if re.search(r"\b(nan|inf|1 (tests|tables|people))\b|`|\de[-+]\d", text)
    ]


def test_labels_stay_inside_their_figure_and_clear_of_each_other(report):
    for figure in report.figures:
        drawing = figure.drawing
        page = Box(0, 0, drawing.width, drawing.height)
        assert drawing.width in (HALF, FULL) and drawing.height <= TALLEST + 10, figure.caption
        assert figure.alt != figure.caption
        boxes = [(text.text, text.box) for text in drawing.texts]
        assert not [
            text
            for text, box in boxes
            if not all(page.holds(corner, 0.1) for corner in box.corners)
        ]
        assert not [
            (a, b) for (a, one), (b, other) in combinations(boxes, 2) if one.overlaps(other)
        ]


def test_each_number_in_the_findings_is_in_a_table_or_figure(results, report):
    exhibited = {
        (measure, value.value)
        for each in report.exhibits
        for measure, value in estimates(each.shown)
    }
    assert results.findings
    for finding in results.findings:
        for name, quote in finding.values.items():
            if isinstance(quote, Quote) and quote.interval and f"{{{name}}}" in finding.template:
                assert (quote.measure, quote.value.value) in exhibited, (finding.code, name)


def estimates(shown):
    return [(measure, value) for measure, value in shown if isinstance(value, Estimate)]


def test_the_methods_cite_what_they_use_and_list_what_they_cite(results, report):
    (methods,) = (section.blocks for section in report.sections if section.name == "methods")
    (references,) = (
        block.items for block in methods if isinstance(block, Items) and block.style == "references"
    )
    text = " ".join(text for text in report.printed.texts() if text not in references)
    cited = set(re.findall(r"([A-Z]\w+)(?: and \w+| et al\.)? \(?((?:19|20)\d\d)\b", text))
    listed = {
        (entry.split()[0], re.search(r"(\d{4})[;. ]", entry.replace("STARD 2015", ""))[1])
        for entry in references
    }
    assert listed <= cited
    in_methods = " ".join(
        replace(report, title="", sections=[Section("methods", "", methods[:-1])]).texts()
    )
    of_methods = re.findall(r"([A-Z]\w+)(?: and \w+| et al\.)? \(?((?:19|20)\d\d)\b", in_methods)
    studies = (
        " ".join(results.populations) + " Made-up D 2004"
    )  # which the methods name if they are left out
    assert {work for work in of_methods if " ".join(work) not in studies} <= listed
    used = {value.method for each in report.printed.exhibits for _, value in estimates(each.shown)}
    for method, word in (
        (Method.DELONG, "DeLong"),
        (Method.TANGO, "Tango"),
        (Method.KOOPMAN, "Koopman"),
    ):
        assert method not in used or word in in_methods


def test_a_column_has_one_precision_and_no_zero_has_a_sign(report):
    for table in (
        table for table in blocks(report, Table) if table.shown and table.name not in BY_ROW
    ):
        for column in list(zip(*(row.cells for row in table.rows if not row.heading), strict=True))[
            1:
        ]:
            found = (re.match(r"[<>−]?[\d,]+(?:\.(\d+))?%(?! vs)", cell.text) for cell in column)
            assert len({len(match[1] or "") for match in found if match}) <= 1, table.caption
    assert not [text for text in report.texts() if re.search(r"−0\.0+(?!\d)|\(n.=.0\)", text)]


def test_no_table_is_all_dashes_and_no_note_repeats_itself(report):
    for table in blocks(report, Table):
        assert {cell.text for row in table.rows for cell in row.cells[1:]} != {"–"}, table.caption
        notes = re.split(r"(?<=\.) ", " ".join([*table.notes, *table.footnotes.values()]))
        assert len(notes) == len(set(notes)), table.caption


def test_no_sentence_is_said_twice_or_gives_a_verdict_on_a_difference(report):
    paragraphs = [block for block in blocks(report.printed, Paragraph) if block.sentences]
    said = [
        numbers.sentence(sentence) for paragraph in paragraphs for sentence in paragraph.sentences
    ]
    assert len(said) == len(set(said))
    banned = r"(?i)clearly differ|\bdiffered by \w+ \(p|not establish|(as|by) the authors|checked against STARD"
    assert not [text for text in report.texts() if re.search(banned, text)]


def test_each_widened_interval_has_a_dagger_and_its_table_one_note(results, report):
    for table in (
        table
        for table in blocks(report, Table)
        if table.shown and table.name != "summary-of-findings"
    ):
        fragile = sum(value.is_fragile for _, value in estimates(table.shown) if value.interval)
        daggers = sum("†" in cell.text + cell.below for row in table.rows for cell in row.cells)
        assert daggers == (fragile if results.study.analysis.widen else 0), table.caption
        assert sum(note.startswith("†") for note in table.notes) == bool(daggers)


def test_no_word_of_a_header_breaks_in_word_even_in_a_wide_font(report):
    for table in blocks(report, Table):
        widths, size = columns.for_any_font(table)
        for head, share in zip(table.header[-1], widths, strict=True):
            for word in (word for word in head.text.split() if len(word) < 16):
                assert width_in_dejavu(word, size) <= share * columns.PAGE / 100 - 2, (
                    table.caption,
                    word,
                )


@cache
def width_in_dejavu(word, size):
    """In mm, in the bold face that LibreOffice takes where Calibri is missing."""
    face = FontProperties(family="DejaVu Sans", weight="bold", size=size)
    return TextToPath().get_text_width_height_descent(word, face, ismath=False)[0] * 25.4 / 72


def test_every_interval_has_a_sentence_and_every_reference_is_cited(results, report):
    described = {
        *intervals.OF_ANY_TABLE,
        *(method for s in catalogue.layout().sections.values() for method in s.intervals),
    }
    used = {
        value.method
        for *_, value in results.each_value()
        if isinstance(value, Estimate) and value.interval
    }
    assert (
        used - {Method.CRITERIA} <= described
    )  # a verdict's "limits" are the verdicts on the limits
    lists = blocks(report, Items)
    references = [item for block in lists if block.style == "references" for item in block.items]
    elsewhere = " ".join(text for text in report.texts() if text not in references)
    assert [reference for reference in references if reference.split()[0] not in elsewhere] == []
