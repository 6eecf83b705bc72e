"""These tests compare limits of agreement over people with those for independent readings.

The readings are made up.
"""

import numpy as np
import pytest

from dxreport.stats import agreement
from dxreport.stats.clustered_agreement import measurement_agreement

FIRST, SECOND = np.random.default_rng(1).normal(size=(2, 400))


@pytest.mark.parametrize("copies", [1, 3])
def test_copies_of_a_persons_readings_add_nothing(copies):
    person = np.repeat(np.arange(400), copies)
    clustered = measurement_agreement(
        person, np.repeat(FIRST, copies), np.repeat(SECOND, copies), 0.95
    )
    independent = agreement.bland_altman(FIRST, SECOND, 0.95)
    names = ("mean_difference", "loa_lower", "loa_upper")
    for name, expected in zip(names, independent, strict=True):
        assert clustered[name].value == pytest.approx(expected.value, abs=0.005)
        assert clustered[name].interval == pytest.approx(expected.interval, abs=0.04)


def test_with_few_people_a_limits_interval_reaches_further_outwards():
    person = np.arange(20) // 2
    estimates = measurement_agreement(person, FIRST[:20], SECOND[:20], 0.95)
    upper = estimates["loa_upper"]
    lower = estimates["loa_lower"]
    assert upper.upper - upper.value > upper.value - upper.lower
    assert lower.value - lower.lower == pytest.approx(upper.upper - upper.value)
