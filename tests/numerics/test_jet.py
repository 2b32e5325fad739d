"""Every operation on jets, against mpmath's differentiation at 40 digits."""

from types import SimpleNamespace

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from yocplib import thermodynamics
from yocplib.eos import Model
from yocplib.numerics import jet
from yocplib.numerics.jet import Jet, polynomial

EXACT = {
    np.exp: mpmath.exp,
    np.expm1: mpmath.expm1,
    np.sinh: mpmath.sinh,
    np.tanh: mpmath.tanh,
    np.log: mpmath.log,
    np.log1p: mpmath.log1p,
    special.erf: mpmath.erf,
    special.erfc: mpmath.erfc,
    special.erfcx: lambda x: mpmath.exp(x * x) * mpmath.erfc(x),
    special.spence: lambda x: mpmath.polylog(2, 1 - x).real,
    np.negative: lambda x: -x,
    np.sqrt: mpmath.sqrt,
    np.square: lambda x: x * x,
    np.add: lambda x, y: x + y,
    np.subtract: lambda x, y: x - y,
    np.multiply: lambda x, y: x * y,
    np.true_divide: lambda x, y: x / y,
    np.power: lambda x, y: x**y,
    np.minimum: min,
    np.maximum: max,
}
positive, slopes = st.floats(0.3, 3), st.floats(-2, 2)
paths = st.tuples(positive, slopes, slopes)


def exact(function, *paths, direction=0):
    """The value and two derivatives of `function` along parabolas with these jets."""

    def along(t):
        return function(*(x + a * t + b * t * t / 2 for x, a, b in paths))

    with mpmath.workdps(40):
        return [float(mpmath.diff(along, 0, n, direction=direction)) for n in range(3)]


def agrees(found, wanted):
    return [float(part) for part in found.parts] == pytest.approx(wanted, rel=1e-9, abs=1e-9)


def test_no_operation_is_left_out():
    assert {*jet._DERIVATIVES, *jet._OPERATIONS} == set(EXACT)


@pytest.mark.parametrize("ufunc", [f for f in EXACT if f.nin == 1], ids=lambda f: f.__name__)
@given(x=paths)
def test_a_function_of_one_jet(ufunc, x):
    assert agrees(ufunc(Jet(*x)), exact(EXACT[ufunc], x))


@pytest.mark.parametrize("ufunc", [f for f in EXACT if f.nin == 2], ids=lambda f: f.__name__)
@given(x=paths, y=paths)
def test_a_function_of_two_jets_or_of_a_jet_and_a_constant(ufunc, x, y):
    y = (y[0] + 0.1 * (abs(x[0] - y[0]) < 1e-6), *y[1:])  # min and max have a kink where they meet
    assert agrees(ufunc(Jet(*x), Jet(*y)), exact(EXACT[ufunc], x, y))
    for apply in (ufunc, EXACT[ufunc]) if ufunc not in (np.minimum, np.maximum) else (ufunc,):
        assert agrees(apply(Jet(*x), y[0]), exact(EXACT[ufunc], x, (y[0], 0, 0)))
        assert agrees(apply(x[0], Jet(*y)), exact(EXACT[ufunc], (x[0], 0, 0), y))


AT_ZERO = {
    **{f"power {p}": lambda x, m, p=p: x**p for p in (0, 1, 2, 2.0, 3, 4)},
    "power of a negative": lambda x, m: (x - 2) ** 3 + (x - 2) ** -2,
    "exponent": lambda x, m: 2**x,
    "exponent of zero": lambda x, m: 0 ** (x + 2),
    "product": lambda x, m: x * x * (x + 1),
    "quotient": lambda x, m: x / (1 + x),
    "polynomial": lambda x, m: polynomial(x, (1.0, -2.0, 0.3)),
    "functions": lambda x, m: m.erf(x) + m.log1p(x) * m.exp(x) + m.erfcx(x) + m.spence(1 + x),
}


@pytest.mark.parametrize("name", AT_ZERO)
@given(first=slopes, second=slopes)
def test_an_operation_at_zero(name, first, second):
    ours, theirs = (
        SimpleNamespace(**{f.__name__: pick(f) for f in EXACT}) for pick in (lambda f: f, EXACT.get)
    )
    path = (0.0, first, second)
    assert agrees(AT_ZERO[name](Jet(*path), ours), exact(lambda x: AT_ZERO[name](x, theirs), path))


@pytest.mark.parametrize("function", [lambda x: x**2.5, lambda x: x ** (2 + x)])
def test_a_power_that_exists_on_one_side_of_zero(function):
    path = (0.0, 1.5, 0.7)
    assert agrees(function(Jet(*path)), exact(function, path, direction=1))


@pytest.mark.parametrize("function", [np.sqrt, lambda x: x**1.5, lambda x: x ** (1 + x)])
def test_a_derivative_that_does_not_exist_is_not_a_finite_number(function):
    assert not np.isfinite(function(Jet(0.0, 1.0, 0.0)).second)


def test_a_root_of_zero_is_flat_on_a_scaling_path():
    assert Jet.scaling(0.0, -0.5) ** 0.5 == Jet(0.0, 0.0, 0.0)


def test_zeros_and_other_values_share_an_array():
    found = Jet(np.array([[0.0], [2.0]]), 1.0, 0.0) ** np.array([0, 1, 2, 3])
    assert found.first.tolist() == [[0, 1, 0, 0], [0, 1, 4, 12]]
    assert found.second.tolist() == [[0, 0, 2, 0], [0, 0, 2, 12]]


def test_a_scalar_derivative_is_broadcast_before_it_is_indexed_or_summed():
    shifted = Jet(1.0, 2.0, 3.0) + np.arange(3)
    assert agrees(shifted[2], [3, 2, 3])
    assert agrees(shifted @ np.ones(3), [6, 6, 9])


def test_a_users_model_with_a_vanishing_base():
    """f = Γ(κ − 1)² has ∂²f/∂(ln n)² = Γ/2 at κ = 1, and the background adds 2Γ/κ."""
    state = thermodynamics(gamma=100, kappa=1, model=Model("mine", lambda g, k: g * (k - 1) ** 2))
    assert state.mu_ex == pytest.approx(250)
