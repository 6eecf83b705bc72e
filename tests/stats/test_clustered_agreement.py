"""Limits of agreement over people, against those for independent readings. The readings are made up."""

import numpy as np
import pytest

from dxreport.stats import agreement
from dxreport.stats.clustered_agreement import of_measurements

FIRST, SECOND = np.random.default_rng(1).normal(size=(2, 400))


@pytest.mark.parametrize("copies", [1, 3])
def test_copies_of_a_persons_readings_add_nothing(copies):
    found = of_measurements(
        *(np.repeat(each, copies) for each in (np.arange(400), FIRST, SECOND)), 0.95
    )
    plain = agreement.bland_altman(FIRST, SECOND, 0.95)
    for name, wanted in zip(("mean_difference", "loa_lower", "loa_upper"), plain, strict=True):
        assert found[name].value == pytest.approx(wanted.value, abs=0.005)
        assert found[name].interval == pytest.approx(wanted.interval, abs=0.04)


def test_with_few_people_a_limits_interval_reaches_further_outwards():
    found = of_measurements(np.arange(20) // 2, FIRST[:20], SECOND[:20], 0.95)
    upper, lower = found["loa_upper"], found["loa_lower"]
    assert upper.upper - upper.value > upper.value - upper.lower
    assert lower.value - lower.lower == pytest.approx(upper.upper - upper.value)
