import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree
from scipy.special import j0, j1

from yocplib import lattice, md, structure, waves
from yocplib.errors import ExtrapolationWarning, InputError, OutOfRangeError, YocpWarning
from yocplib.melting import crossing_gamma

weak_states_too = pytest.mark.filterwarnings("ignore:.*too weakly coupled")


def derivatives(r, kappa):
    """v′/r and v″ of v = exp(−κr)/r."""
    x = kappa * r
    return -(1 + x) * np.exp(-x) / r**3, (2 + 2 * x + x * x) * np.exp(-x) / r**3


def over_rings(k, r, area, kappa):
    """ω_L² and ω_T² from the neighbours in rings of this area, at the mean density."""
    across, along = derivatives(r, kappa)
    x = np.outer(k, r)
    isotropic = (1 - j0(x)) @ (area * (along + across))
    return (isotropic + np.outer([1, -1], (2 * j1(x) / x - j0(x)) @ (area * (along - across)))) / (
        4 * np.pi
    )


def beyond(k, radius, kappa):
    """The share of the uniform fluid outside `radius`."""
    r = radius + 0.1 * (np.arange(10_000 if kappa < 0.3 else 500) + 0.5)
    return over_rings(k, r, 0.2 * np.pi * r, kappa) + np.exp(-kappa * r[-1]) / (2 * r[-1])


def over_positions(frames, side, k, kappa):
    """ω_L² and ω_T² = Σ (1 − cos k·r) ∂²φ/Nm over the pairs, for k along x and along y."""
    radius, total = min(side / 2, 4 + 10 / (kappa + 1e-9)), np.zeros((2, len(k)))
    for frame in frames:
        i, j = KDTree(frame, boxsize=side).query_pairs(radius, output_type="ndarray").T
        apart = frame[i] - frame[j]
        apart -= side * np.rint(apart / side)
        r = np.hypot(*apart.T)
        across, along = derivatives(r, kappa)
        stiffness = across + (along - across) * (apart.T / r) ** 2
        for axis in (0, 1):
            total += stiffness[[axis, 1 - axis]] @ (1 - np.cos(np.outer(apart[:, axis], k)))
    return total / (2 * frames.shape[0] * frames.shape[1]) + beyond(k, radius, kappa)


def gap_from_positions(fraction, kappa, frames, particles):
    gamma = fraction * crossing_gamma(kappa)
    points, side = md.record(
        gamma=gamma, kappa=kappa, frames=frames, particles=particles, interval=0.5
    )
    k = 2 * np.pi / side * np.unique(np.rint(np.geomspace(1, side, 12)))
    found = waves(gamma=gamma, kappa=kappa, k=k)
    exact = np.sqrt(over_positions(points, side, k, kappa))
    return np.abs(np.array([found.omega_l, found.omega_t]) / exact - 1).max()


def gap_from_histogram(run):
    k, width = np.linspace(0.1, 6, 12), run.r[1] - run.r[0]
    exact = over_rings(k, run.r, 2 * np.pi * run.r * width * run.g, run.kappa)
    exact += beyond(k, run.r[-1] + width / 2, run.kappa)
    found = waves(gamma=run.gamma, kappa=run.kappa, k=k, phase="liquid")
    return np.abs(np.array([found.omega_l, found.omega_t]) / np.sqrt(exact) - 1).max()


@weak_states_too
@pytest.mark.parametrize(
    ("fraction", "kappa", "frames", "particles"),
    [
        (0.52, 1.7, 60, 256),
        *(
            pytest.param(fraction, kappa, 100, 1024, marks=pytest.mark.slow)
            for fraction, kappa in ((0.72, 0.0), (0.17, 0.6), (0.88, 1.4), (0.33, 2.6), (0.62, 4.4))
        ),
    ],
)
def test_the_liquid_matches_the_moment_summed_over_positions(fraction, kappa, frames, particles):
    assert gap_from_positions(fraction, kappa, frames, particles) < 0.01


@weak_states_too
def test_the_liquid_matches_the_pairs_counted_in_every_held_out_run(shipped):
    assert max(map(gap_from_histogram, shipped.held_out)) < 0.01


@weak_states_too
@given(fraction=st.floats(-14, -0.1).map(np.exp), kappa=st.floats(0.05, 3))
def test_the_speeds_follow_from_the_pressure(fraction, kappa):
    """m(c_L² − 3c_T²) = 2 p_ex kT is Cauchy's relation, which holds for any g(r)."""
    gamma = fraction * crossing_gamma(kappa)
    found = waves(gamma=gamma, kappa=kappa, k=[0, 1e-6, 50], phase="liquid")
    pressure = structure(gamma=gamma, kappa=kappa).p_ex
    assert found.c_l**2 - 3 * found.c_t**2 == pytest.approx(pressure / gamma, rel=2e-4)
    assert found.omega_l[:2] == pytest.approx([0, 1e-6 * found.c_l], rel=1e-6)
    assert found.omega_t[:2] == pytest.approx([0, 1e-6 * found.c_t], rel=1e-6)
    if fraction > 0.1:
        assert [found.omega_l[2], found.omega_t[2]] == pytest.approx([found.omega_e] * 2, rel=2e-3)


@weak_states_too
@pytest.mark.parametrize("gamma", [1e-3, 1, 100])
def test_the_coulomb_liquid(gamma):
    found = waves(gamma=gamma, kappa=0, k=[0, 1e-8])
    assert found.c_l == np.inf
    assert found.omega_l == pytest.approx([0, 1e-4])
    energy = structure(gamma=gamma, kappa=0).u_ex
    assert found.c_t**2 == pytest.approx(-energy / (16 * gamma), rel=1e-3)


def test_the_phase_follows_our_melting_line():
    melting = crossing_gamma(2.0)
    below, above = (waves(gamma=x * melting, kappa=2, angle=-340) for x in (0.999, 1.001))
    assert (below.phase, above.phase) == ("liquid", "crystal")
    assert above.omega_t == pytest.approx(lattice.frequencies(above.k, 2, 20)[1])
    assert waves(gamma=0.95 * melting, kappa=2, phase="crystal").c_t == above.c_t
    assert waves(gamma=1.05 * melting, kappa=2, phase="liquid").c_t < below.c_t


def test_states_out_of_range():
    with pytest.raises(OutOfRangeError, match="is a crystal, not a liquid"):
        waves(gamma=250, kappa=1, phase="liquid")
    with pytest.warns(ExtrapolationWarning, match="is a liquid, not a crystal"):
        assert waves(gamma=50, kappa=1, phase="crystal", extrapolate=True).phase == "crystal"
    with pytest.raises(OutOfRangeError, match="0 ≤ κ ≤ 5; choose --phase crystal"):
        waves(gamma=1e6, kappa=6)
    with pytest.raises(OutOfRangeError, match="0 ≤ κ ≤ 5"):
        waves(gamma=1e3, kappa=6, phase="liquid")
    with pytest.warns(ExtrapolationWarning, match="may be no crystal"):
        assert waves(gamma=1e6, kappa=6, phase="crystal").c_t == lattice.sound_speeds(6)[1]
    with pytest.warns(YocpWarning, match="too weakly coupled"):
        waves(gamma=2, kappa=1)


@pytest.mark.parametrize(
    "bad",
    [{"angle": np.nan}, {"angle": "x"}, {"k": -1}, {"k": [51]}, {"k": [[1]]}, {"phase": "gas"}],
)
def test_bad_input(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        waves(gamma=100, kappa=1, **bad)


def test_no_line_joins_branches_that_only_swap_names():
    for angle, broken in ((0, False), (15, True), (30, False)):
        line = waves(gamma=1000, kappa=0.5, angle=angle).plot().lines[0]
        assert np.isnan(line.get_ydata()).any() == broken


def test_the_command(yocp, tmp_path):
    table, figure = tmp_path / "waves.csv", tmp_path / "waves.svg"
    done = yocp("waves --gamma 900 --kappa 1 --angle 30 --json --output", table, "--plot", figure)
    assert [done.json[key] for key in ("c_l", "c_t", "omega_e")] == pytest.approx(
        [0.80725, 0.23033, 0.50320], abs=1e-5
    )
    curves = pd.read_csv(table)
    assert list(curves) == ["k", "omega_l", "omega_t"]
    assert curves.omega_l.to_numpy() == pytest.approx(lattice.frequencies(curves.k, 1, 30)[0])
    assert figure.stat().st_size
    assert "no long shear waves" in yocp("waves --gamma 100 --kappa 0").out
    refused = yocp("waves --gamma 100 --kappa 30 --phase crystal")
    assert (refused.status, refused.out, refused.err.count("\n")) == (1, "", 1)


@pytest.mark.parametrize("gamma", [100, 2000])
def test_yukawa_as_a_function_has_yukawas_waves(gamma):
    plain = waves(gamma=gamma, kappa=1, angle=10)
    found = waves(gamma=gamma, potential=lambda r: np.exp(-r) / r, angle=10)
    assert found.phase == plain.phase
    for name in ("omega_l", "omega_t", "c_l", "c_t", "omega_e"):
        assert getattr(found, name) == pytest.approx(getattr(plain, name), abs=1e-4)


@pytest.mark.parametrize("exponent", [3, 12])
def test_a_power_laws_speeds_follow_from_its_energy(exponent):
    """With u = MΓ: c_T² = n(n − 2)M/16 and c_L² = n(3n + 2)M/16, in either phase."""
    shape, factors = f"power:{exponent}", exponent / 16 * np.array([3 * exponent + 2, exponent - 2])
    r = np.hypot(*lattice.sites(300).T)
    madelung = (r**-exponent).sum() / 2 + 300.0 ** (2 - exponent) / (exponent - 2)
    gamma = {3: 40, 12: 400}[exponent]
    for g, energy in (
        (1e4, madelung),
        (gamma, structure(gamma=gamma, potential=shape).u_ex / gamma),
    ):
        found = waves(gamma=g, potential=shape, k=[1e-4])
        assert np.square([found.c_l, found.c_t]) == pytest.approx(factors * energy, rel=2e-4)
        assert [*found.omega_l, *found.omega_t] == pytest.approx(
            [1e-4 * found.c_l, 1e-4 * found.c_t], rel=1e-3
        )


def test_a_potential_of_unknown_phase_must_be_told_its_phase():
    def stretched(r):
        return 40 * (r**-12 - r**-6)

    with pytest.raises(OutOfRangeError, match=r"attraction.*--phase"):
        waves(potential=lambda r: stretched(r) / 10)
    with pytest.warns(YocpWarning), pytest.raises(InputError, match="unstable"):
        waves(potential=lambda r: stretched(r) / 10, phase="crystal")
