"""Other potentials and mixtures in the simulations."""

import json

import numpy as np
import pytest

from yocplib import simulate, structure
from yocplib.data import load
from yocplib.errors import InputError
from yocplib.md import Simulation, plan, record
from yocplib.md import run as running
from yocplib.md.observables import Snapshots
from yocplib.potential import potential_of
from yocplib.sweep import make_point

MIXTURE = {"charges": [1, 2], "shares": [0.75, 0.25]}


def test_a_quick_run_agrees_with_an_independent_code(independent):
    run = simulate(potential=independent.potential)
    for name in ("u_ex", "p_ex"):
        error = np.hypot(run[f"{name}_err"], getattr(independent, f"{name}_err"))
        assert abs(run[name] - getattr(independent, name)) < 3 * error + 0.002 < 0.01 * run[name]
    r, g, error = run.binned(0.04)
    for pair, curve in independent.curves.items():
        gap = np.interp(curve.r, r, g[pair]) - curve.g
        ours = np.mean(np.interp(curve.r, r, error[pair]) ** 2) ** 0.5
        minority = pair == (1, 1) and independent.share < 0.5
        theirs = 0.015 if minority else 0.005  # half of the largest noise that it states
        assert gap.std() < 2 * np.hypot(ours, theirs) < (0.06 if pair else 0.02)


@pytest.mark.parametrize("shape", ["power:3", "power:8", lambda r: np.exp(-0.3 * r) / r + r**-5])
def test_snapshot_sums_equal_a_direct_sum_over_images(shape):
    settings = plan(gamma=5, potential=shape, **MIXTURE, particles=100)
    rng, potential = np.random.default_rng(0), settings.interaction
    cells = rng.permutation(np.mgrid[:10, :10].reshape(2, -1).T)
    points, q = (
        (cells + rng.uniform(0, 0.4, (100, 2))) * settings.box / 10,
        np.repeat([1, 2], [75, 25]),
    )
    images = settings.box * np.mgrid[-4:5, -4:5].reshape(2, -1).T
    r = np.linalg.norm(points[:, None, None] - points[:, None] + images, axis=-1)
    near = (r > 0) & (r < 70)
    r, products = r[near], np.broadcast_to(np.outer(q, q)[..., None], near.shape)[near]
    value, slope, curvature = potential.radial(r)
    direct = np.array([value, -r * slope / 2, r * (slope + r * curvature) / 4]) @ products / 200
    direct += q.mean() ** 2 * potential.virials(lambda p: p.tail(70.0))
    assert Snapshots(settings, 1e-4).measure(points)[0] == pytest.approx(direct, rel=2e-4)


@pytest.mark.parametrize("trap", [None, 2.0])
def test_without_friction_a_mixture_of_dipoles_obeys_newton(trap):
    state = {"gamma": 10, "potential": "power:3", **MIXTURE, "particles": 120, "trap": trap}
    run = record(**state, frames=3, interval=0.004, friction=0)
    before, now, after = run.unwrapped
    images = np.zeros((1, 2)) if trap else run.side * np.mgrid[-3:4, -3:4].reshape(2, -1).T
    apart = now[:, None, None] - now[:, None] + images
    r = np.linalg.norm(apart, axis=-1)
    size = 30 * np.outer(run.charges, run.charges)[..., None] / np.where(r > 0, r, np.inf) ** 5
    force = (size[..., None] * apart).sum(axis=(1, 2)) - (trap or 0) * now
    assert np.std((after - 2 * now + before) / run.interval**2 - force) < 3e-3 * force.std()
    assert np.bincount(run.charges.astype(int)).tolist() == [0, 90, 30]


def test_a_mixture_of_a_function_resumes_and_is_stored_whole(tmp_path, monkeypatch):
    def interrupt(done, total):
        if done > total / 2:
            raise KeyboardInterrupt

    monkeypatch.setattr(running, "CHECKPOINT_SECONDS", 0)
    state = {"potential": lambda r: 8 / r**4, **MIXTURE, "particles": 128}
    with pytest.raises(KeyboardInterrupt):
        simulate(**state, checkpoint=tmp_path / "state", progress=interrupt)
    with pytest.raises(InputError, match="other settings"):
        simulate(**state | {"potential": lambda r: 8.01 / r**4}, checkpoint=tmp_path / "state")
    resumed, unbroken = simulate(**state, checkpoint=tmp_path / "state"), simulate(**state)
    assert np.array_equal(resumed.g, unbroken.g)
    unbroken.save(tmp_path / "run.npz")
    loaded = Simulation.load(tmp_path / "run.npz")
    assert loaded.settings == unbroken.settings
    assert loaded.g == pytest.approx(unbroken.g, abs=4e-5)
    assert list(loaded.columns())[:3] == ["r", "g_11", "g_11_err"]
    with np.load(tmp_path / "run.npz") as stored:
        assert json.loads(str(stored["meta"]))["format_version"] == 3
    theory = structure(potential=loaded.settings.interaction)
    assert loaded.s == pytest.approx(theory.s[..., np.rint(loaded.k / 0.02).astype(int)], abs=0.25)


def test_a_point_is_named_by_the_content_of_its_potential():
    functions = (lambda r: 9 / r**3, lambda x: 9.0 * x**-3, lambda r: 9 / r**3.01)
    one, same, other = (make_point({"potential": function}).name for function in functions)
    assert one == same != other


def test_a_sweep_takes_a_table_that_its_workers_never_see(yocp, tmp_path):
    r = np.arange(0.2, 12, 0.05)
    np.savetxt(table := tmp_path / "pair.txt", np.column_stack([r, r**-4]))
    state = "sweep --gamma 9 --charges 1,2 --shares 0.75,0.25 --json --output", tmp_path / "runs"
    for how in ("--closure bridge", "--particles 128"):
        assert yocp(*state, how, "--potential", table).json["computed"] == 1
    moved = table.rename(tmp_path / "renamed.txt")
    assert yocp(*state, "--closure bridge --potential", moved).json["reused"] == 1
    runs = load(tmp_path / "runs")
    assert (len(runs), len(runs.fitted), len(runs.dense)) == (1, 0, 0)
    theory = structure(potential=potential_of(9, potential="power:4", **MIXTURE))
    assert runs.runs[0].u_ex == pytest.approx(theory.u_ex, rel=0.01)


def test_a_bounded_core_can_be_simulated():
    """At high density such a soft core is nearly a mean field, for which HNC is all but exact."""
    state = {"potential": lambda r: 2 * np.exp(-r * r / 4)}
    run = simulate(**state, particles=256)
    assert run.u_ex == pytest.approx(structure(**state, closure="hnc").u_ex, rel=0.005)
