import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from yocplib.jet import Jet, polynomial

FUNCTIONS = [
    lambda x: np.exp(-x) / x + np.log(x) * np.sqrt(x),
    lambda x: special.erfc(x) * special.erfcx(2 * x) - special.erf(x) / (1 + x),
    lambda x: special.spence(1 + x) + np.log1p(x**2.5),
    lambda x: x ** (0.5 * x) - polynomial(x, (1.0, -2.0, 0.3)),
]


@pytest.mark.parametrize("function", FUNCTIONS)
@given(x=st.floats(0.3, 3))
def test_derivatives_match_finite_differences(function, x):
    jet, h = function(Jet(x, 1.0, 0.0)), 1e-4
    below, here, above = (function(x + shift) for shift in (-h, 0, h))
    assert jet.value == pytest.approx(here)
    assert jet.first == pytest.approx((above - below) / (2 * h), abs=1e-5)
    assert jet.second == pytest.approx((above - 2 * here + below) / h**2, abs=1e-4)


def test_a_root_of_zero_is_flat_on_a_scaling_path():
    assert Jet.scaling(0.0, -0.5) ** 0.5 == Jet(0.0, 0.0, 0.0)
