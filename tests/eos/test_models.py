import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from yocplib import melting_gamma, structure, thermodynamics
from yocplib.eos import MODELS, Model, madelung
from yocplib.eos.madelung import SPACING
from yocplib.errors import ExtrapolationWarning, InputError, OutOfRangeError

fractions = st.floats(-12, 0).map(np.exp) | st.floats(0.01, 1)


def test_the_printed_models_match_thirty_digit_values(reference):
    for row in reference("eos").itertuples():
        found = thermodynamics(gamma=row.gamma, kappa=row.kappa, model=row.model)
        for name in ("f_ex", "u_ex", "p_ex", "mu_ex"):
            assert found[name] == pytest.approx(getattr(row, name), rel=1e-8)


def test_the_lattice_sum():
    i, j = np.mgrid[-50:51, -50:51]
    r = SPACING * np.sqrt(i * i + i * j + j * j)[(i != 0) | (j != 0)]
    for kappa in (0.5, 2.0, 5.0):
        assert madelung(kappa) == pytest.approx(np.sum(np.exp(-kappa * r) / r) / 2, rel=1e-9)
    assert madelung(0) == pytest.approx(-1.106103, abs=1e-6)  # Bonsall and Maradudin 1977


@pytest.mark.parametrize("model", MODELS)
@given(fraction=st.floats(0.11, 0.98), kappa=st.floats(0.52, 2.98))
def test_properties_follow_from_the_free_energy_in_physical_variables(model, fraction, kappa):
    def at(n=1.0, t=1.0):
        gamma = fraction * melting_gamma(kappa) * n**0.5 / t
        return thermodynamics(gamma=gamma, kappa=kappa / n**0.5, model=model)

    def slope(function):
        return (function(1 + 1e-5) - function(1 - 1e-5)) / 2e-5

    here, close = at(), {"rel": 1e-5, "abs": 1e-6}
    assert here.s_ex == pytest.approx(-slope(lambda t: t * at(t=t).f_ex), **close)
    assert here.cv_ex == pytest.approx(slope(lambda t: t * at(t=t).u_ex), **close)
    assert here.p_ex == pytest.approx(slope(lambda n: at(n).f_ex), **close)
    assert here.mu_ex == pytest.approx(slope(lambda n: n * at(n).p_ex), **close)
    # Sound is a compression at constant entropy s = s_ex + ln(T/n).
    heating = -slope(lambda n: at(n).s_ex - np.log(n)) / slope(lambda t: at(t=t).s_ex + np.log(t))
    stiffness = slope(lambda n: n * n**heating * (1 + at(n, n**heating).p_ex))
    assert here.adiabatic_index * (1 + here.mu_ex) == pytest.approx(stiffness, rel=1e-4)
    assert here.sound_speed == pytest.approx(np.sqrt(stiffness), rel=1e-4)


@given(fraction=fractions, kappa=st.floats(0, 3))
def test_the_wide_range_liquid_is_stable_and_consistent(fraction, kappa):
    kappa = kappa if kappa > 1e-6 else 0.0
    gamma = fraction * melting_gamma(kappa)
    state = thermodynamics(gamma=gamma, kappa=kappa)
    assert state.cv_ex > 0 > state.s_ex
    assert kappa == 0 or state.mu_ex > 0
    nodes, weights = np.polynomial.legendre.leggauss(80)  # f = ∫u dΓ/Γ, with Γ ∝ x⁴
    x = (nodes + 1) / 2
    energies = thermodynamics(gamma=gamma * x**4, kappa=kappa).u_ex
    assert state.f_ex == pytest.approx(weights @ (2 * energies / x), rel=1e-6)


def test_heat_capacity_and_compressibility_are_positive_on_a_dense_grid():
    kappa = np.linspace(0.01, 3, 100)
    state = thermodynamics(
        gamma=np.geomspace(1e-6, 1, 200)[:, None] * melting_gamma(kappa), kappa=kappa
    )
    assert state.cv_ex.min() > 0
    assert state.mu_ex.min() > 0


def test_the_weak_coupling_limits():
    gamma, kappa = 1e-6, 1.5
    beyond_uniform = quad(
        lambda x: np.exp(2 * x) * -(np.expm1(-(v := gamma * np.exp(-kappa * np.exp(x) - x))) + v),
        -30,
        4,
        epsabs=0,
    )[0]  # the second virial coefficient
    found = thermodynamics(gamma=gamma, kappa=kappa).f_ex - gamma / kappa
    assert found == pytest.approx(beyond_uniform, rel=2e-3, abs=0)
    coulomb = structure(gamma=gamma, kappa=0, closure="hnc").u_ex  # HNC is exact in this limit
    assert thermodynamics(gamma=gamma, kappa=0).u_ex == pytest.approx(coulomb, rel=2e-3, abs=0)


@pytest.mark.parametrize("kappa", [0, 0.3, 1, 2, 3])
def test_below_the_weakest_simulation_it_follows_hnc(kappa):
    for gamma in (0.01, 0.03, 0.1, 0.2):
        hnc, ours = (f(gamma=gamma, kappa=kappa) for f in (structure, thermodynamics))
        assert (ours.u_ex, ours.p_ex) == pytest.approx((hnc.u_ex, hnc.p_ex), abs=0.002)


@pytest.mark.parametrize("model", ["wide-range", "kryuchkov", "hartmann-form"])
def test_the_coulomb_limit_is_continuous_once_the_background_is_removed(model):
    limit, near = (thermodynamics(gamma=50, kappa=kappa, model=model) for kappa in (0, 1e-6))
    found = (near.u_ex - 5e7, near.p_ex - 5e7, near.mu_ex - 1e8)
    assert found == pytest.approx((limit.u_ex, limit.p_ex, limit.mu_ex), abs=1e-3)
    assert limit.p_ex == pytest.approx(limit.u_ex / 2)


def test_arrays_broadcast():
    grid = thermodynamics(gamma=np.linspace(20, 100, 3000)[:, None], kappa=[0, 1])
    assert grid.u_ex.shape == grid.u_ex_err.shape == (3000, 2)
    assert grid.mu_ex[-1, 1] == pytest.approx(thermodynamics(gamma=100, kappa=1).mu_ex)
    assert thermodynamics(gamma=[], kappa=1).u_ex.shape == (0,)


def test_a_users_own_model():
    harmonic = Model("harmonic", lambda gamma, kappa: np.log(gamma) + 0 * kappa)
    assert thermodynamics(gamma=50, kappa=1, model=harmonic).cv_ex == pytest.approx(1)


def test_states_outside_the_range():
    with pytest.raises(OutOfRangeError, match=r"0\.1 ≤ Γ/Γ_m ≤ 1"):
        thermodynamics(gamma=[50, 5], kappa=1, model="lucco-castello")
    with pytest.warns(ExtrapolationWarning):
        assert thermodynamics(gamma=5, kappa=1, model="lucco-castello", extrapolate=True).u_ex > 0
    for gamma in (None, 0, np.nan, np.inf, "a", True, 1j, [[1, 2], [3]]):
        with pytest.raises(InputError, match="gamma"):
            thermodynamics(gamma=gamma, kappa=1)
