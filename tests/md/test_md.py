from dataclasses import replace

import freud
import numpy as np
import pytest

from yocplib import YocpWarning, simulate
from yocplib.eos.madelung import SPACING
from yocplib.errors import InputError
from yocplib.md import Simulation, plan
from yocplib.md import run as running
from yocplib.md.analysis import diagnose
from yocplib.md.engine import open_engine
from yocplib.md.observables import Snapshots
from yocplib.md.start import initial_state
from yocplib.potential import Yukawa


@pytest.mark.parametrize(("gamma", "kappa"), [(15, 0), (100, 0.5), (100, 1), (240, 2), (200, 3)])
def test_a_quick_run_agrees_with_an_independent_code(reference, gamma, kappa):
    expected = reference("md").set_index(["gamma", "kappa"]).loc[gamma, kappa]
    run = simulate(gamma=gamma, kappa=kappa, seed=1)
    for name, finite_size in (("u_ex", 0.002), ("p_ex", 0.002), ("mu_ex", 0.0)):
        error = np.hypot(run[f"{name}_err"], expected[f"{name}_err"])
        assert abs(run[name] - expected[name]) < 3 * error + finite_size
        assert error < (0.02 if name == "mu_ex" else 0.004) * abs(expected[name])
    assert abs(run.g_max1 - expected.g_max1) < 3 * run.g_max1_err + 0.005 < 0.03
    assert abs(run.r_void - expected.r_void) < 3 * run.r_void_err + 0.01 < 0.015


@pytest.mark.parametrize(("dimension", "particles"), [(2, 256), (3, 300)])
def test_g_is_freuds_on_the_same_frames(dimension, particles):
    frames = []
    run = simulate(
        gamma=60, kappa=2, particles=particles, dimension=dimension, on_frame=frames.append
    )
    side = run.settings.box
    box = freud.box.Box.square(side) if dimension == 2 else freud.box.Box.cube(side)
    peer = freud.density.RDF(100, 5.0)
    for frame in frames:
        peer.compute((box, np.pad(frame - side / 2, ((0, 0), (0, 3 - dimension)))), reset=False)
    assert run.binned(0.05)[1][:100] == pytest.approx(peer.rdf, abs=2e-3)


@pytest.mark.parametrize("kappa", [0.3, 1.0, 3.0])
def test_snapshot_sums_equal_a_direct_sum_over_images(kappa):
    settings = plan(gamma=20, kappa=kappa, particles=100)
    column, row = np.mgrid[:10, :10].reshape(2, -1)
    points = (
        (np.column_stack([column, row]) + np.random.default_rng(0).uniform(0, 0.4, (100, 2)))
        * settings.box
        / 10
    )
    images = settings.box * np.mgrid[-5:6, -5:6].reshape(2, -1).T
    r = np.linalg.norm(points[:, None, None] - points[:, None] + images, axis=-1).ravel()
    r = r[r > 0]
    value, slope, curvature = Yukawa(20, kappa).radial(r)
    direct = np.array([value, -r * slope / 2, r * (slope + r * curvature) / 4]).sum(axis=1) / 200
    assert Snapshots(settings, 1e-4).measure(points)[0] == pytest.approx(direct, rel=1e-4)


def test_the_ewald_sum_gives_the_published_madelung_constant():
    """A 13 × 15 patch of the triangular lattice fits a square box to 0.07%."""
    settings = plan(gamma=100, kappa=0, particles=780)
    column, row = np.mgrid[:26, :30].reshape(2, -1)
    points = np.column_stack([(column + row % 2 / 2) / 26, row / 30]) * settings.box
    assert settings.box / 26 == pytest.approx(SPACING, rel=1e-3)
    assert Snapshots(settings, 2e-5).measure(points)[0][0] == pytest.approx(-110.6103, abs=2e-3)


def test_the_thermostat_does_not_push_particles_out_of_the_plane():
    settings = plan(gamma=100, kappa=1, particles=256)
    with open_engine(settings) as engine:
        engine.start(*initial_state(engine, settings), 1)
        for _ in range(300):
            engine.advance(settings.stride)
        engine._do(f"run {settings.stride} pre no post no")  # a whole stride, before z is reset
        assert engine.view("x")[:, 2].std() < 0.05  # it would be ten times that if left to walk


def test_the_papers_protocols_are_literal_and_run():
    short, long = (
        plan(gamma=100, kappa=k, protocol=p) for k, p in ((0.5, "paper-short"), (1, "paper-long"))
    )
    assert (short.particles, short.step, short.cutoff, short.steps) == (4096, 0.001, 20, 2**20)
    assert (long.cutoff, long.steps, long.samples) == (10, 2**19 + 2**24, 65536)
    small = replace(
        plan(gamma=40, kappa=2, protocol="paper-short", particles=144),
        equilibration=40,
        samples=128,
    )
    run = running.run(small)
    assert abs(run.u_ex - 2.2247) < 4 * run.u_ex_err + 0.01 < 0.07


def test_a_resumed_run_is_the_unbroken_run(tmp_path, monkeypatch):
    def interrupt(done, total):
        if done > total / 2:
            raise KeyboardInterrupt

    monkeypatch.setattr(running, "CHECKPOINT_SECONDS", 0)
    state, path, steps = (
        {"gamma": 30, "kappa": 0.2, "particles": 128},
        tmp_path / "run.checkpoint",
        [],
    )
    with pytest.raises(KeyboardInterrupt):
        simulate(**state, checkpoint=path, progress=interrupt)
    with pytest.raises(InputError, match="other settings"):
        simulate(**state, seed=2, checkpoint=path)
    resumed = simulate(
        **state, checkpoint=path, progress=lambda done, total: steps.append(done / total)
    )
    unbroken = simulate(**state)
    assert steps[0] > 0.4
    assert np.array_equal(resumed.series, unbroken.series)
    assert np.array_equal(resumed.g, unbroken.g)
    assert simulate(**state, seed=2).u_ex != unbroken.u_ex

    unbroken.save(tmp_path / "run.npz")
    loaded = Simulation.load(tmp_path / "run.npz")
    assert loaded.settings == unbroken.settings
    assert loaded.series == pytest.approx(unbroken.series, abs=1e-7)
    assert loaded.g == pytest.approx(unbroken.g, abs=4e-5)


def test_a_frozen_or_drifting_run_is_flagged():
    with pytest.warns(YocpWarning) as caught:
        run = simulate(gamma=1500, kappa=1, particles=120, extrapolate=True)
    assert run.flag == "frozen"
    assert "froze" in str(caught[-1].message)
    series = np.random.default_rng(0).normal(size=(512, 3)) + np.linspace(0, 2, 512)[:, None]
    assert diagnose(series, np.full((8, 2), 0.1))["flag"] == "drift"
