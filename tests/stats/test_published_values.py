"""These tests compare the statistics with published examples, and with values from R."""

import math

import numpy as np
import pytest

from dxreport.stats import agreement, demands, proportions, ratios, roc
from dxreport.stats.cells import Cells, least_odds_ratio

# Katki and Schiffman 2016, Table 2: the share of the greatest MRS, and the least odds ratio overall
# and at Sp 95%.
TABLE_2 = [
    (0.0, 1.0, 1.0), (0.1, 1.5, 3.4), (0.2, 2.3, 6.3), (0.3, 3.4, 10.2), (0.4, 5.4, 15.5),
    (0.5, 9.0, 23.2), (0.6, 16.0, 35.3), (0.7, 32.1, 57.0), (0.8, 81.0, 107.7), (0.9, 361.0, 361.0),
]  # fmt: skip


def value_and_limits(estimate):
    """Return an estimate's value, lower limit and upper limit."""
    return [estimate.value, estimate.lower, estimate.upper]


@pytest.fixture
def scores(from_r):
    """Return two scores on the same people, and what R found from them, as arrays by name."""
    return {name: np.array(value) for name, value in from_r["scores"].items()}


@pytest.mark.parametrize(("youden", "overall", "specific"), TABLE_2)
def test_table_2_of_the_mrs_paper(youden, overall, specific):
    assert least_odds_ratio(youden) == pytest.approx(overall, abs=0.0501)
    assert least_odds_ratio(youden, 0.95) == pytest.approx(specific, abs=0.0501)


def test_the_last_row_of_table_2_is_not_attainable_at_95_percent_specificity():
    assert least_odds_ratio(1) == math.inf
    assert least_odds_ratio(1, 0.95) is None


@pytest.mark.parametrize("interval", ["exact", "wilson"])
def test_proportions_agree_with_r(from_r, interval):
    for case in from_r["proportions"]:
        estimate = proportions.proportion(case["share"], 0.9, interval)
        assert estimate.interval == pytest.approx(case[interval])


@pytest.mark.parametrize(
    ("first", "second", "limits"),
    [
        ((56, 70), (48, 80), (0.0524, 0.3339)),
        ((5, 56), (0, 29), (-0.0381, 0.1926)),
        ((10, 10), (0, 10), (0.6075, 1)),
    ],
)
def test_differences_agree_with_newcombe_1998(first, second, limits):
    assert proportions.newcombe(first, second, 0.95).interval == pytest.approx(limits, abs=1e-4)


def test_the_score_interval_agrees_with_koopman_1984():
    limits = ratios.koopman((36, 40), (16, 80), 0.95)
    assert limits.ends == pytest.approx((2.94, 7.15), abs=0.005)


def test_odds_ratios_with_an_empty_cell_agree_with_fisher_test(from_r):
    """R finds these roots only roughly."""
    for case in from_r["empty_cells"]:
        tp, fp, fn, tn = case["cells"]
        limits = ratios.odds_ratio_limits(Cells(tp=tp, fp=fp, fn=fn, tn=tn), 0.95)
        expected = (case["limit"], math.inf) if tp else (0, case["limit"])
        assert limits.ends == pytest.approx(expected, rel=2e-3)


def test_the_area_and_best_cutoff_agree_with_proc(scores, plain_delong):
    distribution, _ = roc.tabulate(scores["first"], scores["case"])
    assert value_and_limits(roc.area(distribution, 0.95)) == pytest.approx(scores["area"])
    best = roc.best_by_youden(distribution)[0]
    sensitivity, false_positive_rate = distribution.rates()
    assert [sensitivity[best], 1 - false_positive_rate[best]] == pytest.approx(scores["best"])


def test_the_difference_of_areas_agrees_with_proc(scores):
    is_case = scores["case"]
    first = roc.personal_placements(*roc.tabulate(scores["first"], is_case), is_case)
    second = roc.personal_placements(*roc.tabulate(scores["second"], is_case), is_case)
    difference = roc.area_difference(first, second, 0.95)
    assert value_and_limits(difference) == pytest.approx(scores["difference"])
    assert difference.p_value == pytest.approx(float(scores["p"]))


def test_agreement_agrees_with_epir_and_t_test(scores):
    concordance = agreement.concordance(scores["first"], scores["second"], 0.95)
    assert value_and_limits(concordance) == pytest.approx(scores["ccc"])
    mean_difference, _, _ = agreement.bland_altman(scores["first"], scores["second"], 0.95)
    assert value_and_limits(mean_difference) == pytest.approx(scores["mean_difference"])


def test_the_zone_of_two_likelihood_ratios_has_its_corner_where_their_lines_cross():
    assert demands.crossing(10, 0.2) == pytest.approx((0.816, 0.918), abs=5e-4)
    corners = demands.zone(demands.AccuracyBounds(lr_positive=10, lr_negative=0.2))
    assert pytest.approx((4 / 49, 40 / 49)) in corners
