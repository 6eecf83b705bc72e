"""With `widen: false` every interval is as published, and a caution names the doubtful ones."""

import re

import awkward_studies
import pytest
from helpers import cautions, people, report_text, rows

import dxreport
from dxreport.stats.estimate import Estimate

AS_PUBLISHED = {"analysis": {"widen": False}}
SCORES = {"y,9": 6, "y,7": 5, "y,4": 2, "y,2": 1, "n,7": 1, "n,4": 4, "n,2": 9, "n,1": 12}
SCORED = (
    "participants: {file: people.csv, reference: {column: ill, positive: y}, "
    'tests: {x: {positive_if: ">= 7"}}}\n'
    "analysis: {widen: false}"
)


def estimates(results):
    """Return every result that could be estimated, by its key and its measure."""
    return {
        (key, name): value
        for key, name, value in results.each_value()
        if isinstance(value, Estimate)
    }


@pytest.mark.parametrize("name", ["cohorts", "lesions", "screening", "readers"])
def test_only_the_intervals_that_are_marked_change_and_none_is_then_a_union(name, tmp_path):
    path = awkward_studies.written(getattr(awkward_studies, name), tmp_path)
    plain = dxreport.analyse(dxreport.load(path, **AS_PUBLISHED))
    widened = estimates(awkward_studies.analysed(name))
    published = estimates(plain)
    assert widened.keys() == published.keys()

    changed = {key for key, value in widened.items() if value.interval != published[key].interval}
    assert changed
    for key in changed:
        _, measure = key
        if not measure.startswith("rule_"):
            assert widened[key].is_fragile, key
    for key, estimate in published.items():
        assert estimate.value == widened[key].value, key
        assert not estimate.method.startswith("outer limits"), key

    assert not re.search("†|(?<!not )[Ww]idened", report_text(plain))
    assert "the intervals were not widened" in cautions(plain)["interval-shortfall"]


def test_an_area_has_the_interval_of_proc(analysed_yaml):
    area = rows(analysed_yaml(SCORED, people_csv=people("ill,x", SCORES)), "x")["roc_auc"]
    # pROC 1.18.0: ci.auc(ill, x, direction = "<", method = "delong")
    assert area[:3] == pytest.approx((0.9505495, 0.8890433, 1.0000000), abs=1e-6)
    assert area.method == "DeLong"


def test_a_large_table_is_neither_widened_nor_cautioned(analysed_yaml):
    table = "tables: [{tp: 60, fp: 30, fn: 20, tn: 200}]\n"
    plain = analysed_yaml(table + "analysis: {widen: false}")
    assert plain.rows() == analysed_yaml(table).rows()
    assert "interval-shortfall" not in cautions(plain)


def test_the_caution_names_a_table_with_a_cell_of_five_to_nine(analysed_yaml):
    results = analysed_yaml(
        "tables: [{test: A, tp: 60, fp: 30, fn: 7, tn: 200}, "
        "{test: B, tp: 47, fp: 30, fn: 20, tn: 200}]\n"
        "analysis: {widen: false}"
    )
    assert "For A, counts are small" in cautions(results)["interval-shortfall"]
