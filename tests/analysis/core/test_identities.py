"""The measures of any table obey their identities, and their intervals are in range."""

import math

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from dxreport.analysis.core.estimator import Estimator, project
from dxreport.analysis.core.measures import ONE_TABLE
from dxreport.analysis.known_measures import MEASURES
from dxreport.stats import sampling
from dxreport.stats.cells import Cells
from dxreport.stats.estimate import Method, NotEstimable
from dxreport.study.spec.schema import Analysis

repeatable = settings(deadline=None, derandomize=True, database=None, max_examples=150)


def tables(least):
    """Return a strategy for tables with tiny, ordinary and huge cells of at least `least`."""
    tiny = st.integers(least, 3)
    ordinary = st.integers(least, 300)
    huge = st.integers(least, 10**10)
    count = st.one_of(tiny, ordinary, huge).map(float)
    any_table = st.builds(Cells, tp=count, fp=count, fn=count, tn=count)
    return any_table.filter(lambda cells: cells.n > 0)


def close(value):
    """Return what equals any number that differs from this one only by rounding error."""
    return pytest.approx(value, rel=1e-5, abs=1e-12)


def every_value(sample):
    """Estimate every measure of one table, and return the results by name."""
    estimator = Estimator(sample, Analysis())
    return {measure.name: estimator.value(measure.name) for measure in ONE_TABLE}


def assert_sound(values):
    """Assert that each result lies within its interval and its bounds, or says why it is absent."""
    for name, value in values.items():
        if isinstance(value, NotEstimable):
            assert value.reason
            continue
        least, most = MEASURES[name].bounds
        lower, upper = value.interval or (value.value, value.value)
        assert least <= lower <= value.value <= upper <= most, (name, value)


@repeatable
@given(tables(1))
def test_mrs_and_the_kappas_obey_their_identities(cells):
    estimates = every_value(sampling.cohort(cells))
    value = {name: estimate.value for name, estimate in estimates.items()}
    p = value["prevalence"]
    q = value["positivity"]
    n = cells.n
    assert value["mrs"] == close(2 * (cells.tp * cells.tn - cells.fp * cells.fn) / n**2)
    assert value["mrs"] == close(
        2 * (value["sensitivity"] + value["specificity"] - 1) * p * (1 - p)
    )
    assert value["mrs"] == close(2 * (value["ppv"] - value["cnpv"]) * q * (1 - q))
    assert abs(value["mrs"]) == close(q * abs(value["ppv"] - p) + (1 - q) * abs(value["cnpv"] - p))
    assert cells.kappa(cells.noncases / n) == close(value["youden"])
    assert cells.kappa(q) == close(value["risk_difference"])
    assert value["phi"] ** 2 == close(value["kappa_0"] * value["kappa_1"])


@repeatable
@given(tables(0))
@example(Cells(tp=30.0, fp=0.0, fn=0.0, tn=30.0))
@example(Cells(tp=0.0, fp=30.0, fn=30.0, tn=0.0))
@example(Cells(tp=0.0, fp=0.0, fn=0.0, tn=1.0))
def test_cohort_intervals_are_in_range_and_hold_their_estimates(cells):
    values = every_value(sampling.cohort(cells))
    assert_sound(values)
    assert_sound(project(values, 0.01))


@repeatable
@given(tables(0), st.sampled_from([None, 1e-5, 0.03, 0.9]))
def test_case_control_intervals_are_in_range_and_hold_their_estimates(cells, prevalence):
    assert_sound(every_value(sampling.case_control(cells, prevalence)))


@repeatable
@given(tables(0), st.integers(0, 500), st.integers(0, 5000))
def test_two_stage_intervals_are_in_range_and_hold_their_estimates(
    cells, more_positive, more_negative
):
    screened_positive = cells.positives + more_positive
    screened_negative = cells.negatives + more_negative
    assert_sound(every_value(sampling.two_stage(cells, screened_positive, screened_negative)))


@pytest.mark.parametrize(("fp", "method"), [(10.0, Method.DELTA), (9.0, Method.DELTA_JEFFREYS)])
def test_a_cell_below_ten_changes_the_method_for_mrs(fp, method):
    values = every_value(sampling.cohort(Cells(tp=40.0, fp=fp, fn=12.0, tn=90.0)))
    assert values["mrs"].method == method


def test_a_perfect_table_still_has_uncertain_kappas():
    values = every_value(sampling.cohort(Cells(tp=30.0, fp=0.0, fn=0.0, tn=30.0)))
    assert values["kappa"].lower < 0.95


def test_a_test_at_chance_needs_infinitely_many_people():
    nntest = every_value(sampling.cohort(Cells(tp=10.0, fp=30.0, fn=20.0, tn=60.0)))["nntest"]
    assert nntest.value == nntest.upper == math.inf
    assert "-inf" in nntest.note
