"""These tests look for the faults that users have reported in other ROC software."""

import io
import json
import random

import pytest

import dxreport
from dxreport.report.writers import json as json_file
from dxreport.topics.catalogue import document
from dxreport.topics.scores.analysis.curves import RocCurves


@pytest.fixture
def scored(analysed_yaml):
    """Return a function that analyses one test, x, from the scores of its cases and non-cases.

    `order` rearranges the rows of the file, and `extra` is added to the study file.
    """

    def analyse(cases, noncases, test="{direction: higher}", order=list, extra=""):
        rows = [f"1,{score}" for score in cases] + [f"0,{score}" for score in noncases]
        study = (
            "participants: {file: people.csv, reference: {column: ill, positive: 1}, "
            f"tests: {{x: {test}}}}}\n"
        )
        return analysed_yaml(study + extra, people_csv="\n".join(["ill,x", *order(rows)]))

    return analyse


def only_table(results):
    """Return every result of the study's one table, by measure."""
    (table,) = results.tables
    return results.values(table)


def codes(messages):
    """Return the codes of these cautions or warnings."""
    return {message.code for message in messages}


def test_the_direction_is_never_flipped(scored):
    results = scored([1, 2, 4], [3, 5, 6])
    assert only_table(results)["roc_auc"].value == pytest.approx(1 / 9)
    assert "score-direction" in codes(results.cautions)


def test_tied_scores_give_the_same_results_in_any_order(scored):
    cases = [1, 2, 2, 3, 3, 3, 4]
    noncases = [1, 1, 2, 2, 3, 3]
    shuffled = scored(cases, noncases, order=lambda rows: random.Random(1).sample(rows, len(rows)))
    assert shuffled.rows() == scored(cases, noncases).rows()


@pytest.mark.parametrize(("rule", "printed", "tp"), [(">= 2", "≥ 2", 3), ("> 2", "> 2", 1)])
def test_the_rule_at_the_cut_off_is_kept_and_printed(scored, rule, printed, tp):
    results = scored([1, 2, 2, 3], [1, 1, 2], test=f"{{positive_if: '{rule}'}}")
    assert results.tables[0].counts.tp == tp
    assert f"{printed}as specified" in document(results).texts()


def test_both_of_two_best_cut_offs_are_named(scored):
    results = scored([2, 4], [1, 3])
    assert only_table(results)["best_cutoff"].note == ">= 2; tied with >= 4"
    assert "≥ 2tied with ≥ 4" in document(results).texts()
    assert "cutoff-from-data" in codes(results.cautions)


@pytest.mark.parametrize(
    ("cases", "noncases", "area"),
    [([3], [1, 2, 4], 2 / 3), ([5, 5], [5, 5], 0.5), ([3, 4], [1, 2], 1)],
)
def test_a_degenerate_area_has_a_wide_interval_that_the_methods_name(scored, cases, noncases, area):
    results = scored(cases, noncases)
    estimate = only_table(results)["roc_auc"]
    assert estimate.value == pytest.approx(area)
    assert estimate.upper - estimate.lower > 0.6
    assert any("Newcombe 2006" in text for text in document(results).texts())


def test_a_missing_value_leaves_a_person_out_only_where_it_is_needed(analysed_yaml):
    study = """participants:
      file: people.csv
      reference: {column: ill, positive: 1}
      tests: {a: {positive_if: "> 1"}, b: {positive_if: "> 1"}}"""
    people = "ill,a,b\n1,2,3\n1,NA,2\n1,3,1\n0,1,\n0,0,\n0,2,0\n0,1,1\n,5,5\n"
    results = analysed_yaml(study, people_csv=people)
    assert [table.counts.n for table in results.tables] == [6, 5]
    assert results.comparisons[0].pair_count == 4
    assert "a against b4 complete pairs" in document(results).texts()
    assert "missing-values" in codes(results.cautions)


def test_values_beyond_a_limit_are_ranked_with_a_warning(scored):
    results = scored(["Inf", 5, 0.01], ["<0.01", "<0.01", 4])
    assert results.tables[0].counts.n == 6
    assert only_table(results)["roc_auc"].value == pytest.approx(8 / 9)
    assert "censored-score" in codes(results.warnings)


def test_an_infinite_cut_off_leaves_the_json_strict(scored):
    results = scored(["Inf", "Inf"], [1, 2])
    written = io.BytesIO()
    json_file.write(results, [], written)
    rows = json.loads(written.getvalue(), parse_constant=pytest.fail)["rows"]
    best_cutoff = next(row for row in rows if row["measure"] == "best_cutoff")
    assert best_cutoff["estimate"] == "inf"
    assert "roc-curves" in [figure.name for figure in document(results).figures]


def test_text_among_scores_is_refused_by_line(scored):
    with pytest.raises(dxreport.StudyError, match=r"people\.csv:3: .*haemolysed"):
        scored([1, "haemolysed"], [0, 1])


def test_two_stage_sampling_declines_the_roc_curve(scored):
    two_stage = "populations: {All: {design: two-stage}}"
    results = scored([2, 3], [1, 2], test="{positive_if: '> 1'}", extra=two_stage)
    assert "partial verification" in only_table(results)["roc_auc"].reason
    assert not results.of(RocCurves).tables


def test_a_curve_of_many_people_is_drawn_with_a_few_hundred_points(scored):
    draws = random.Random(1)
    cases = [draws.gauss(1, 1) for _ in range(2000)]
    noncases = [draws.gauss(0, 1) for _ in range(2000)]
    results = scored(cases, noncases, "{positive_if: '> 0.5'}")
    (curve,) = results.of(RocCurves).tables.values()
    assert 200 < len(curve.points[0]) <= 301
    assert [(axis[0], axis[-1]) for axis in curve.points] == [(0, 1), (0, 1)]
