import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from yocplib import lattice
from yocplib.eos.derive import derive
from yocplib.errors import InputError, OutOfRangeError
from yocplib.lattice import SPACING, geometry, harmonic
from yocplib.numerics.jet import Jet

DIRECT_SUMS = {
    0.5: (1.28570, 0.25423, 0.59046),
    1.0: (0.80725, 0.23033, 0.50320),
    2.0: (0.40882, 0.15967, 0.31128),
    3.0: (0.20971, 0.09350, 0.16874),
}
"""c_L, c_T and ω_E from a separate code."""


def springs(separations, kappa):
    """∇∇ exp(−κr)/r, written out."""
    r = np.linalg.norm(separations, axis=-1)[..., None, None]
    x, unit = kappa * r, separations[..., None] * separations[..., None, :] / r**2
    return np.exp(-x) / r**3 * ((3 + 3 * x + x * x) * unit - (1 + x) * np.eye(2))


@pytest.mark.parametrize("kappa", DIRECT_SUMS)
def test_speeds_match_a_separate_code(kappa):
    found = (*lattice.sound_speeds(kappa), lattice.einstein_frequency(kappa))
    assert found == pytest.approx(DIRECT_SUMS[kappa], abs=6e-6)


@settings(max_examples=25)
@given(kappa=st.floats(0.5, 20), x=st.floats(-30, 30), y=st.floats(-30, 30))
def test_the_ewald_sum_equals_the_direct_sum(kappa, x, y):
    sites = lattice.sites(4 + 30 / kappa)
    each = springs(sites, kappa) / 2
    direct = np.tensordot(1 - np.cos(sites @ [x, y]), each, 1)
    scale = np.trace(each.sum(axis=0))
    assert lattice.dynamical_matrix([x, y], kappa) == pytest.approx(direct, abs=1e-10 * scale)
    assert lattice.einstein_frequency(kappa) ** 2 == pytest.approx(scale / 2, rel=1e-9, abs=0)


@pytest.mark.parametrize("kappa", [1e-3, 0.7, 1.0, 5.0, 20.0])
@pytest.mark.parametrize("k", [1e-7, 1e-12])
def test_long_waves_are_sound_in_every_direction(kappa, k):
    for angle in (0, 17, 30):
        speeds = np.array(lattice.frequencies(k, kappa, angle)) / k
        assert speeds == pytest.approx(lattice.sound_speeds(kappa), rel=1e-6, abs=0)


def test_the_coulomb_crystal():
    c_l, c_t = lattice.sound_speeds(0)
    assert c_l == np.inf
    assert c_t**2 == pytest.approx(1.106103 / 16, rel=1e-6)  # shear modulus = −n M Q²/8d
    omega_l, omega_t = lattice.frequencies([0, 1e-6], 0)
    assert omega_l == pytest.approx([0, 1e-3], rel=1e-6)
    assert omega_t == pytest.approx([0, 1e-6 * c_t], rel=1e-6)
    sum_of_inverse_cubes = 11.0341757349 / SPACING**3  # 6 ζ(3/2) L₋₃(3/2)
    assert lattice.einstein_frequency(0) ** 2 == pytest.approx(sum_of_inverse_cubes / 4, rel=1e-9)


def test_the_branches_meet_at_the_corner_of_the_zone_and_keep_their_polarisation():
    corner = 4 * np.pi / (3 * SPACING)
    omega_l, omega_t = lattice.frequencies(corner * np.array([0.9, 1, 1.1]), 1.0)
    assert np.sign(np.round(omega_l - omega_t, 10)).tolist() == [1, 0, -1]


def finite_crystal(columns, rows, kappa):
    """ln det of the real-space Hessian of a periodic crystal at Γ = 1, without its two translations."""
    i, j = np.mgrid[:columns, :rows].reshape(2, -1)
    points = SPACING * np.column_stack([i + j % 2 / 2, j * np.sqrt(0.75)])
    box, count = SPACING * np.array([columns, rows * np.sqrt(0.75)]), len(points)
    blocks = np.zeros((count, count, 2, 2))
    others = ~np.eye(count, dtype=bool)
    apart = (points[:, None] - points)[others]
    apart -= box * np.rint(apart / box)
    for image in np.mgrid[-1:2, -1:2].reshape(2, -1).T if kappa * box.min() < 50 else [0]:
        blocks[others] -= springs(apart + image * box, kappa)
    blocks[~others] = -blocks.sum(axis=1)
    hessian = blocks.transpose(0, 2, 1, 3).reshape(2 * count, -1)
    shift = np.kron(np.full((count, count), 1 / count), np.eye(2))  # gives translations ω² = 1
    return count, np.linalg.slogdet(hessian + shift)[1]


@pytest.mark.parametrize("kappa", [1.0, 3.0, 5.0])
def test_the_free_energy_is_the_limit_of_finite_crystals(kappa):
    """Z = Π √(2π/λ) over the Hessian's eigenvalues λ, against the ideal gas's (eπ)^N."""
    n, logs = np.transpose([finite_crystal(7 * m // 2, 4 * m, kappa) for m in (2, 4, 6)])
    # Two massless fields on a torus: ln det = aN + 2 ln N + b + c/N + ...
    a = np.linalg.solve(np.column_stack([n, n**0, 1 / n]), logs - 2 * np.log(n))[0]
    r = np.linalg.norm(lattice.sites(40), axis=1)
    gamma = 1e4
    expected = gamma * np.sum(np.exp(-kappa * r) / r) / 2 + np.log(gamma) + a / 2 + 1 - np.log(2)
    found = lattice.harmonic_free_energy(gamma, kappa) + gamma / kappa
    assert found == pytest.approx(expected, abs=1e-5)


def test_the_coulomb_free_energy_is_the_limit_of_uniform_meshes():
    logs, sizes = [], np.array([24, 48, 72, 96])
    for size in sizes:
        mesh = np.mgrid[:size, :size].reshape(2, -1).T[1:] / size
        k = mesh @ (SPACING * np.array([[0, 2], [np.sqrt(3), 1]]))
        logs.append(np.log(np.linalg.det(lattice.dynamical_matrix(k, 0))).sum() / 2)
    terms = np.column_stack([sizes**2, sizes**0, 1 / sizes, 1 / sizes**2])
    limit = np.linalg.solve(terms, logs - 1.5 * np.log(sizes))[0]  # ω_L ω_T ∝ k^(3/2)
    assert lattice.mean_log_frequency(0.0) == pytest.approx(limit, abs=1e-7)


@pytest.mark.parametrize("kappa", [1e-4, 0.003, 0.05, 0.4, 1.3, 3.0, 5.0, 12.0])
def test_the_interpolation_and_its_derivatives_match_a_finer_quadrature(kappa):
    k, weights = geometry.zone(12, 80)
    step = 0.02
    values = [
        np.log(np.linalg.det(lattice.dynamical_matrix(k, kappa * np.exp(step * i)))) @ weights / 2
        for i in range(-2, 3)
    ]
    jet = lattice.mean_log_frequency(Jet.scaling(kappa))
    assert (jet.value, harmonic.zone_average(kappa)) == pytest.approx([values[2]] * 2, abs=1e-8)
    assert jet.first == pytest.approx(np.dot([1, -8, 0, 8, -1], values) / (12 * step), abs=1e-6)
    second = np.dot([-1, 16, -30, 16, -1], values) / (12 * step**2)
    assert jet.second == pytest.approx(second, abs=1e-6)


def test_equipartition_and_the_coulomb_virial():
    gamma, kappa = np.array([200.0, 200.0, 5e5]), np.array([0.0, 1e-200, 5.0])
    found = derive(lattice.harmonic_free_energy, gamma, kappa)
    assert found["u_ex"] - gamma * lattice.madelung_sum(kappa) == pytest.approx(1, abs=1e-9)
    assert found["cv_ex"] == pytest.approx(1, abs=1e-9)
    assert found["p_ex"][:2] == pytest.approx(found["u_ex"][:2] / 2, abs=1e-12)


def test_the_lattice_sum_keeps_its_digits_at_strong_screening():
    r = np.linalg.norm(lattice.sites(20), axis=1)
    direct = sum(np.exp(-Jet.scaling(5.0) * x) / (2 * x) for x in r)
    found = lattice.madelung_sum(Jet.scaling(5.0)) + 1 / Jet.scaling(5.0) - direct
    assert 5e5 * np.abs([found.value, found.first, found.second]).max() < 1e-9


def test_bad_screening_is_refused():
    with pytest.raises(OutOfRangeError, match="0 ≤ κ ≤ 20"):
        lattice.harmonic_free_energy(1e3, np.array([1.0, 21.0]))
    with pytest.raises(InputError, match="kappa"):
        lattice.sound_speeds(-1)
