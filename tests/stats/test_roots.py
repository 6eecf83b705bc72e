"""These tests compare the bisection with SciPy's root finder."""

import math

import pytest
import scipy

from dxreport.stats.roots import find_root


@pytest.mark.parametrize("ends", [(0, 2), (2, 0)])
@pytest.mark.parametrize(
    "function", [math.cos, lambda x: x**3 - 5, lambda x: x - 1e-13, lambda x: x, lambda x: 2 - x]
)
def test_it_agrees_with_scipy_from_either_end(function, ends):
    expected = scipy.optimize.brentq(function, *ends, xtol=1e-17)
    assert find_root(function, *ends) == pytest.approx(expected, abs=1e-15)
