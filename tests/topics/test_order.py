"""The lists of names, the topics' folders and the topics' sentences all agree.

A name that has no place raises only in a study that reaches it, so the source is read here too.
"""

import ast
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import pytest

from dxreport import report, topics
from dxreport.report.assemble import assemble
from dxreport.report.section import Statement
from dxreport.topics import catalogue, order

ROOT = Path(topics.__file__).parent
SOURCES = [*ROOT.glob("*/**/*.py"), Path(report.__file__).with_name("methods.py")]
NODES = [node for path in SOURCES for node in ast.walk(ast.parse(path.read_text("utf-8")))]
TEXTS = {node.value for node in NODES if isinstance(node, ast.Constant)}
TABLE = "tables: [{test: rapid, tp: 44, fp: 11, fn: 7, tn: 168}]"


def names_given_to(function):
    """Return each name that is written as the first argument of this function, with no `place`."""
    names = []
    for node in NODES:
        if not isinstance(node, ast.Call) or getattr(node.func, "id", "") != function:
            continue
        has_another_place = any(keyword.arg == "place" for keyword in node.keywords)
        if isinstance(node.args[0], ast.Constant) and not has_another_place:
            names.append(node.args[0].value)
    return names


def layout_with(statements):
    """Return the layout of the report, with these as the methods of the section on accuracy."""
    layout = catalogue.layout()
    accuracy = replace(layout.sections["accuracy"], methods=lambda results: statements)
    return layout._replace(sections={**layout.sections, "accuracy": accuracy})


def test_every_folder_is_a_listed_topic():
    assert {path.parent.name for path in ROOT.glob("*/__init__.py")} == set(order.TOPICS)


def test_every_topic_with_a_section_is_listed_among_the_sections():
    with_a_section = {path.parent.name for path in ROOT.glob("*/section.py")}
    with_an_outline = {
        topic
        for topic in order.TOPICS
        if hasattr(import_module(f"dxreport.topics.{topic}"), "OUTLINE")
    }
    assert with_an_outline == set(order.SECTIONS)
    assert with_a_section == set(order.SECTIONS) - {"methods"}


def test_no_two_exhibits_have_one_id():
    ids = [name for outline in catalogue.outlines().values() for name in outline.exhibit_ids]
    assert sorted(ids) == sorted(set(ids))


def test_each_figure_for_page_one_is_offered_by_its_own_section():
    offered = []
    for name, section in catalogue.layout().sections.items():
        assert set(section.page_one_figures) <= set(catalogue.outlines()[name].exhibit_ids)
        offered += section.page_one_figures
    assert sorted(offered) == sorted(order.PAGE_ONE_FIGURES)


@pytest.mark.parametrize(
    ("function", "places"),
    [("as_findings", order.FINDINGS), ("Caution", order.CAUTIONS), ("Statement", order.METHODS)],
)
def test_every_sentence_has_a_place_and_every_place_a_sentence(function, places):
    names = names_given_to(function)
    assert names
    assert set(names) - set(places) == set()
    assert set(places) - TEXTS == set()


def test_no_two_cautions_have_one_code():
    codes = names_given_to("Caution")
    assert sorted(codes) == sorted(set(codes))


def test_a_second_sentence_under_one_name_raises_and_does_not_vanish(analysed_yaml):
    layout = layout_with([Statement("mrs", "This is a new sentence.")])
    with pytest.raises(ValueError, match="two sentences of the methods have the name 'mrs'"):
        assemble(analysed_yaml(TABLE), layout)


def test_a_sentence_of_the_methods_with_no_place_raises(analysed_yaml):
    layout = layout_with([Statement("calibration", "This is a new sentence.")])
    with pytest.raises(ValueError, match="'calibration' has no place"):
        assemble(analysed_yaml(TABLE), layout)
