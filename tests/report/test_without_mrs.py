"""With `mrs: false`, MRS leaves the standard report and stays in the appendix and the results."""

import re
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

import pytest
from plain_text import plain_text

import dxreport
from dxreport.study.spec.report import MRS_MEASURES
from dxreport.topics import order
from dxreport.topics.catalogue import document

SAMPLES = Path(str(files("dxreport.samples")))
# Between them, these show MRS in every section and every caution that can have it.
NAMES = [
    "biomarker", "case-control", "cervical", "clinic-export", "ct-ratings", "imperfect-reference",
    "many-sites", "norovirus", "review", "risk-model",
]  # fmt: skip
WORDS_OF_MRS = re.compile(r"MRS|NNTest|risk stratification|needed to test", re.I)


def mrs_shown(exhibits):
    """Return every result of MRS, or of what is made from it, that these exhibits show."""
    shown = [result for exhibit in exhibits for result in exhibit.shown]
    return {(measure, value) for measure, value in shown if measure in MRS_MEASURES}


@pytest.mark.parametrize("name", NAMES)
def test_the_appendix_has_all_that_the_standard_report_lost(name):
    results = dxreport.analyse(dxreport.load(SAMPLES / name / "study.yaml", stard={}))
    results.stard = []  # The authors' own answers may speak of MRS.
    with_mrs = document(results)

    options = results.study.report.model_copy(update={"mrs": False})
    without = document(replace_options(results, options))
    standard = replace(without, in_full=False).printed
    assert WORDS_OF_MRS.findall(plain_text(standard)) == []
    assert mrs_shown(standard.exhibits) == set()

    outside_page_one = [each for each in with_mrs.exhibits if each.name != "main-results"]
    assert mrs_shown(outside_page_one) <= mrs_shown(without.exhibits)
    assert {each.name for each in with_mrs.exhibits} <= {each.name for each in without.exhibits}
    assert "Mean risk stratification (MRS), the average" in plain_text(without).replace("\n", " ")


def replace_options(results, options):
    """Return the same results for a study with these options, without analysing it again."""
    study = results.study.model_copy(update={"report": options})
    changed = replace(results, study=study)
    changed.gather_rows()
    return changed


def test_naming_a_section_or_a_column_does_not_bring_mrs_back_and_no_row_is_lost():
    path = SAMPLES / "norovirus" / "study.yaml"
    options = {"mrs": False, "sections": list(order.SECTIONS), "measures": ["ppv", "mrs"]}
    results = dxreport.analyse(dxreport.load(path, report=options))
    assert WORDS_OF_MRS.findall(plain_text(document(results).printed)) == []
    assert [note.message for note in results.advice] == [
        '`measures` has no effect on "mrs", as `mrs` is false'
    ]
    assert results.rows() == dxreport.analyse(path).rows()
