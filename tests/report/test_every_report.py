"""These tests check what must hold of any report.

They run on every sample, every reference case and some awkward studies.
"""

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
from dxreport.report.figures.drawing import FULL_WIDTH, HALF_WIDTH, TALLEST_DRAWING, Box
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
# This matches "Katki 2019", "Brown et al. (2001)" and the like, and captures the author and year.
CITATION = re.compile(r"([A-Z]\w+)(?: and \w+| et al\.)? \(?((?:19|20)\d\d)\b")
# This matches a percentage at the start of a cell, and captures its decimals.
PERCENTAGE = re.compile(r"[<>−]?[\d,]+(?:\.(\d+))?%(?! vs)")


@pytest.fixture(
    scope="module",
    params=[*STUDIES, *MADE_UP, *AWKWARD],
    ids=lambda study: study if isinstance(study, str) else study.parent.name,
)
def results(request):
    """Return the results of each of the studies in turn."""
    if request.param in AWKWARD:
        return awkward_studies.analysed(request.param)
    if request.param in MADE_UP:
        return dxreport.analyse(MADE_UP[request.param]())
    return dxreport.analyse(request.param)


@pytest.fixture(scope="module")
def report(results):
    """Return the document of each of the studies in turn."""
    return document(results)


def blocks(report, kind):
    """Return all of a document's blocks of this class, in order."""
    matching = []
    for section in report.sections:
        matching += [block for block in section.blocks if isinstance(block, kind)]
    return matching


def texts_matching(report, pattern):
    """Return those of a document's texts in which a regular expression is found."""
    return [text for text in report.texts() if re.search(pattern, text)]


def estimates_shown(exhibits):
    """Yield each estimate that these tables and figures show, after its measure."""
    for exhibit in exhibits:
        for measure, value in exhibit.shown:
            if isinstance(value, Estimate):
                yield measure, value


def reference_lists(some_blocks):
    """Return the entries of each list of references among these blocks."""
    lists = [block for block in some_blocks if isinstance(block, Items)]
    return [block.items for block in lists if block.style == "references"]


def author_and_year(reference):
    """Return the first author and the year of an entry in the references."""
    year = re.search(r"(\d{4})[;. ]", reference.replace("STARD 2015", ""))[1]
    return reference.split()[0], year


@cache
def width_in_dejavu(word, size):
    """Return a word's width in mm, in the bold face that LibreOffice takes in place of Calibri."""
    face = FontProperties(family="DejaVu Sans", weight="bold", size=size)
    points, _, _ = TextToPath().get_text_width_height_descent(word, face, ismath=False)
    return points * 25.4 / 72


def test_the_text_refers_to_every_table_and_figure(report):
    exhibits = blocks(report, Table | Figure)
    cited = set()
    for paragraph in blocks(report, Paragraph):
        part_ids = {id(part) for part in paragraph.parts}
        positions = [n for n, exhibit in enumerate(exhibits) if id(exhibit) in part_ids]
        if " to " in paragraph.parts:  # as in "Table 2 to Table 5"
            positions = range(positions[0], positions[-1] + 1)
        cited.update(positions)
    assert cited == set(range(len(exhibits)))
    assert len({exhibit.label for exhibit in exhibits}) == len(exhibits)
    assert len({exhibit.caption for exhibit in exhibits}) == len(exhibits)


def test_the_summary_fits_on_page_one(report):
    room = heights.TEXT_AREA_HEIGHT[report.paper] - heights.of_title(report.title, report.byline)
    assert sum(map(heights.of_block, report.sections[0].blocks)) <= room


def test_every_exhibit_can_be_omitted_by_its_id(report):
    known_ids = set(report_names(catalogue.outlines()).exhibits)
    assert {exhibit.name for exhibit in blocks(report, Table | Figure)} <= known_ids


def test_nothing_is_addressed_to_the_author(report):
    assert not texts_matching(report.printed, r"(^|[.;] )(Check|[Gg]ive|[Aa]dd) |stard: ")


def test_tables_are_rectangular_and_explain_what_is_not_estimable(report):
    for table in blocks(report, Table):
        assert sum(table.widths) == pytest.approx(100, abs=0.1)
        for cells in table.header + [row.cells for row in table.rows]:
            assert sum(cell.span for cell in cells) == len(table.widths)
            for cell in cells:
                if cell.mark:
                    assert table.footnotes[cell.mark].startswith("Not estimable: ")


def test_no_text_betrays_the_program(report):
    assert not texts_matching(report, r"\b(nan|inf|1 (tests|tables|people))\b|`|\de[-+]\d")


def test_labels_stay_inside_their_figure_and_clear_of_each_other(report):
    for figure in report.figures:
        drawing = figure.drawing
        page = Box(0, 0, drawing.width, drawing.height)
        assert drawing.width in (HALF_WIDTH, FULL_WIDTH), figure.caption
        assert drawing.height <= TALLEST_DRAWING + 10, figure.caption
        assert figure.alt != figure.caption
        labels = [(text.text, text.box) for text in drawing.texts]
        for text, box in labels:
            assert all(page.contains(corner, 0.1) for corner in box.corners), text
        for (first_text, first_box), (second_text, second_box) in combinations(labels, 2):
            assert not first_box.overlaps(second_box), (first_text, second_text)


def test_each_number_in_the_findings_is_in_a_table_or_figure(results, report):
    exhibited = {(measure, value.value) for measure, value in estimates_shown(report.exhibits)}
    assert results.findings
    for finding in results.findings:
        for name, quote in finding.values.items():
            if isinstance(quote, Quote) and quote.interval and f"{{{name}}}" in finding.template:
                assert (quote.measure, quote.value.value) in exhibited, (finding.code, name)


def test_the_methods_cite_what_they_use_and_list_what_they_cite(results, report):
    (methods,) = (section.blocks for section in report.sections if section.name == "methods")
    (references,) = reference_lists(methods)
    listed = {author_and_year(reference) for reference in references}
    printed = " ".join(text for text in report.printed.texts() if text not in references)
    assert listed <= set(CITATION.findall(printed))

    only_methods = replace(report, title="", sections=[Section("methods", "", methods[:-1])])
    methods_text = " ".join(only_methods.texts())
    # The methods name any study that is left out, and such a name looks like a citation.
    studies = " ".join(results.populations) + " Made-up D 2004"
    works = {work for work in CITATION.findall(methods_text) if " ".join(work) not in studies}
    assert works <= listed

    used = {value.method for _, value in estimates_shown(report.printed.exhibits)}
    authors = {Method.DELONG: "DeLong", Method.TANGO: "Tango", Method.KOOPMAN: "Koopman"}
    for method, author in authors.items():
        if method in used:
            assert author in methods_text


def test_a_column_has_one_precision_and_no_zero_has_a_sign(report):
    for table in blocks(report, Table):
        if not table.shown or table.name in BY_ROW:
            continue
        body = [row.cells for row in table.rows if not row.heading]
        for column in list(zip(*body, strict=True))[1:]:
            matches = [PERCENTAGE.match(cell.text) for cell in column]
            precisions = {len(match[1] or "") for match in matches if match}
            assert len(precisions) <= 1, table.caption
    assert not texts_matching(report, r"−0\.0+(?!\d)|\(n.=.0\)")


def test_no_table_is_all_dashes_and_no_note_repeats_itself(report):
    for table in blocks(report, Table):
        texts = set()
        for row in table.rows:
            texts.update(cell.text for cell in row.cells[1:])
        assert texts != {"–"}, table.caption
        notes = re.split(r"(?<=\.) ", " ".join([*table.notes, *table.footnotes.values()]))
        assert len(notes) == len(set(notes)), table.caption


def test_no_sentence_is_said_twice_or_gives_a_verdict_on_a_difference(report):
    sentences = []
    for paragraph in blocks(report.printed, Paragraph):
        sentences += [numbers.write_sentence(sentence) for sentence in paragraph.sentences]
    assert len(sentences) == len(set(sentences))
    banned = (
        r"(?i)clearly differ|\bdiffered by \w+ \(p|not establish|(as|by) the authors"
        r"|checked against STARD"
    )
    assert not texts_matching(report, banned)


def test_each_widened_interval_has_a_dagger_and_its_table_one_note(results, report):
    for table in blocks(report, Table):
        if not table.shown or table.name == "summary-of-findings":
            continue
        fragile = sum(value.is_fragile for _, value in estimates_shown([table]) if value.interval)
        expected = fragile if results.study.analysis.widen else 0
        daggers = 0
        for row in table.rows:
            daggers += sum("†" in cell.text + cell.below for cell in row.cells)
        assert daggers == expected, table.caption
        assert sum(note.startswith("†") for note in table.notes) == bool(daggers)


def test_no_word_of_a_header_breaks_in_word_even_in_a_wide_font(report):
    for table in blocks(report, Table):
        widths, size = columns.fit_to_docx(table)
        for head, share in zip(table.header[-1], widths, strict=True):
            room = share * columns.PAGE_WIDTH / 100 - 2
            for word in head.text.split():
                if len(word) < 16:
                    assert width_in_dejavu(word, size) <= room, (table.caption, word)


def test_every_interval_has_a_sentence_and_every_reference_is_cited(results, report):
    described = set(intervals.COMMON_METHODS)
    for section in catalogue.layout().sections.values():
        described.update(section.intervals)
    estimates = [value for *_, value in results.each_value() if isinstance(value, Estimate)]
    used = {estimate.method for estimate in estimates if estimate.interval}
    used.discard(Method.CRITERIA)  # A verdict's "limits" are the verdicts on the limits.
    assert used <= described

    references = []
    for items in reference_lists(blocks(report, Items)):
        references += items
    elsewhere = " ".join(text for text in report.texts() if text not in references)
    assert [reference for reference in references if reference.split()[0] not in elsewhere] == []
