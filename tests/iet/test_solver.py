import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import simpson
from scipy.special import j0

from yocplib import YocpWarning, melting_gamma, structure
from yocplib.errors import ConvergenceError, InputError
from yocplib.features import FEATURES
from yocplib.iet import CLOSURES, Closure, shnc, solve
from yocplib.iet.transform import fast_grid, paper_grid
from yocplib.potential import Yukawa


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize(
    "make", [paper_grid, lambda dimension: fast_grid(Yukawa(100, 1), dimension)]
)
def test_a_gaussian_transforms_to_a_gaussian(make, dimension):
    grid = make(dimension)
    transform = np.pi ** (dimension / 2) * np.exp(-(grid.k**2) / 4)
    assert grid.forward(np.exp(-(grid.r**2))) == pytest.approx(transform, abs=1e-5)
    assert grid.inverse(transform) == pytest.approx(np.exp(-(grid.r**2)), abs=1e-5)


@pytest.mark.parametrize(
    ("method", "rows"),
    [("fast", range(8)), ("paper", [2]), pytest.param("paper", range(8), marks=pytest.mark.slow)],
)
def test_features_match_a_solver_on_bessel_zeros(reference, method, rows):
    for row in reference("closures").iloc[list(rows)].itertuples():
        found = structure(gamma=row.gamma, kappa=row.kappa, closure=row.closure, method=method)
        for name in FEATURES:
            assert found[name] == pytest.approx(getattr(row, name), abs=1e-3)


def test_the_3d_plasma_has_ngs_energies():
    for gamma, energy in ((20, -16.538), (60, -51.597), (100, -86.973), (200, -175.856)):
        found = solve(gamma, 0, Closure("hnc"), dimension=3)
        assert found.u_ex == pytest.approx(energy, rel=2e-4)
        assert found.p_ex == pytest.approx(found.u_ex / 3)


def test_weak_coupling_is_debye_hueckel():
    found = structure(gamma=1e-3, kappa=0, closure="hnc", dimension=3)
    assert found.u_ex == pytest.approx(-(3**0.5) / 2 * 1e-3**1.5, rel=3e-3)
    layer = structure(gamma=1e-3, kappa=0.01, closure="hnc")
    q = np.hypot(layer.k, 0.01)
    assert layer.s == pytest.approx(q / (q + 2e-3), abs=1e-4)


@pytest.mark.parametrize("closure", ["hnc", "shnc", "t2hnc", "bridge"])
def test_the_outputs_obey_their_definitions(closure):
    found = structure(gamma=40, kappa=1.5, closure=closure)
    r, g = found.r, found.g
    energy = 40 * np.exp(-1.5 * r) * g
    assert found.u_ex == pytest.approx(simpson(energy, x=r), rel=1e-4)
    assert found.p_ex == pytest.approx(simpson(energy * (1 + 1.5 * r) / 2, x=r), rel=1e-4)
    kernel = 2 * r * j0(np.outer(found.k[::50], r))
    assert found.s[::50] == pytest.approx(1 + simpson(kernel * (g - 1), x=r), abs=1e-3)
    assert 1 / found.s[::50] == pytest.approx(
        1 - simpson(kernel * found.c, x=r), rel=2e-3, abs=5e-3
    )


def test_hnc_has_consistent_energy_and_virial_routes():
    """HNC derives from a free energy, so ∂u/∂ln n = ∂p/∂ln β."""

    def at(n=1.0, beta=1.0):
        return solve(100 * beta * n**0.5, 1 / n**0.5, Closure("hnc"))

    assert at(n=1.01).u_ex - at(n=0.99).u_ex == pytest.approx(
        at(beta=1.01).p_ex - at(beta=0.99).p_ex, rel=1e-3
    )
    assert at().mu_ex == pytest.approx(
        (1.01 * at(n=1.01).p_ex - 0.99 * at(n=0.99).p_ex) / 0.02, rel=1e-4
    )


def test_percus_yevick_obeys_its_closure():
    found = structure(gamma=20, kappa=2, closure="py")
    r, g, c = (values[80:] for values in (found.r, found.g, found.c))
    assert c == pytest.approx(-g * np.expm1(20 * np.exp(-2 * r) / r), abs=1e-8)


def test_a_users_bridge_function():
    def doubled(r, indirect, gamma, kappa):
        return -gamma * np.exp(-kappa * r) / r

    own, named = (structure(gamma=60, kappa=2, closure=closure) for closure in (doubled, "t2hnc"))
    assert own.g == pytest.approx(named.g, abs=1e-4)
    assert own.u_ex == pytest.approx(named.u_ex, rel=1e-4)
    with pytest.raises(InputError, match="shape"):
        structure(gamma=60, kappa=2, closure=lambda *_: np.zeros(3))
    with pytest.raises(ConvergenceError):
        structure(gamma=60, kappa=2, closure=lambda *_: np.nan)


@pytest.mark.parametrize("closure", [name for name in CLOSURES if name != "py"])
@given(fraction=st.floats(-14, 0).map(np.exp) | st.floats(0.5, 1), kappa=st.floats(0, 3))
def test_cold_starts_converge_to_a_physical_solution(closure, fraction, kappa):
    found = structure(
        gamma=fraction * melting_gamma(kappa), kappa=kappa * (kappa > 1e-9), closure=closure
    )
    assert found.residual < 1e-6
    assert found.s.min() >= 0
    assert found.g[-1] == pytest.approx(1, abs=2e-3)


def test_a_vanishing_kappa_has_the_coulomb_structure():
    tiny, zero = (structure(gamma=50, kappa=kappa) for kappa in (1e-200, 0))
    assert tiny.g == pytest.approx(zero.g, abs=1e-6)
    assert tiny.u_ex == pytest.approx(50e200)


def test_no_solution_is_an_error_with_the_residual():
    with (
        pytest.warns(YocpWarning, match="past melting"),
        pytest.raises(ConvergenceError, match="residual") as caught,
    ):
        structure(gamma=1e6, kappa=1, closure="hnc")
    assert caught.value.residual > 1e-6


def test_the_mapping_is_recovered_from_its_own_peaks():
    kappa, fraction = (x.ravel() for x in np.meshgrid([0, 0.5, 1, 2, 3], [0.2, 0.5, 0.9]))
    gamma = fraction * melting_gamma(kappa)
    peaks = [
        structure(gamma=g, kappa=k, closure="shnc").g_max1
        for g, k in zip(gamma, kappa, strict=True)
    ]
    matched = np.array([shnc.match_peak(*state) for state in zip(gamma, kappa, peaks, strict=True)])
    assert matched == pytest.approx(shnc.PRINTED(gamma, kappa), rel=1e-4)
    assert shnc.fit_mapping(gamma, kappa, matched)(gamma, kappa) == pytest.approx(matched, rel=3e-3)


def test_the_papers_method_solves_its_neighbours_on_its_own_grid():
    solution = structure(gamma=2, kappa=2, closure="hnc", method="paper")
    assert len(solution.neighbour(2.01, 1.99).equation.grid.r) == 32768
