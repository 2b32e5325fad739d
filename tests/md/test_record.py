"""The dynamics that `record` offers, against exact results."""

import pickle

import numpy as np
import pytest

from yocplib.errors import InputError
from yocplib.md import record, trap_stiffness


def pair_forces(points, gamma, kappa, charges=1.0, side=None):
    """All pairs, summed here and not by LAMMPS."""
    apart = points[:, None] - points
    if side is not None:
        apart -= side * np.round(apart / side)
    r = np.linalg.norm(apart, axis=-1) + np.diag(np.full(len(points), 1e9))
    size = gamma * np.outer(charges, charges) * np.exp(-kappa * r) * (1 + kappa * r) / r**3
    return (size[..., None] * apart).sum(axis=1)


@pytest.mark.parametrize(
    ("kappa", "options"),
    [
        (2.0, {"particles": 120, "start": "lattice"}),
        (2.0, {"particles": 100, "charge_spread": 0.1}),
        (0.0, {"particles": 40, "trap": (2.0, 3.0), "start": "lattice"}),
        (1.5, {"particles": 60, "trap": 0.5, "charge_spread": 0.1}),
    ],
)
def test_without_friction_the_motion_is_newtons(kappa, options):
    run = record(gamma=60, kappa=kappa, frames=3, interval=0.004, friction=0, **options)
    before, now, after = run.unwrapped
    side = None if "trap" in options else run.side
    force = pair_forces(now, 60, kappa, run.charges, side) - np.multiply(
        options.get("trap", 0), now
    )
    assert np.std((after - 2 * now + before) / run.interval**2 - force) < 1e-3 * force.std()
    assert (after - before) / (2 * run.interval) == pytest.approx(run.velocities[1], abs=1e-6)
    assert np.mean(run.velocities**2) == pytest.approx(1, abs=0.3)
    assert run.charges.std() == pytest.approx(options.get("charge_spread", 0))


def test_friction_and_heating_obey_the_langevin_equation():
    """Pair forces cancel in the mean velocity, which therefore decays at ν in each axis's bath."""
    run = record(gamma=5, kappa=2, frames=1500, interval=0.05, friction=4, heating=3, particles=64)
    mean = run.velocities.mean(axis=1)
    assert 64 * (mean**2).mean(axis=0) == pytest.approx([1.5, 0.5], rel=0.25)
    assert -np.log(np.sum(mean[1:] * mean[:-1]) / np.sum(mean**2)) / 0.05 == pytest.approx(
        4, rel=0.2
    )
    assert np.mean(run.velocities**2) == pytest.approx(1, abs=0.03)
    assert np.abs(np.diff(run.unwrapped, axis=0)).max() < 0.5
    assert np.abs(np.diff(run.positions, axis=0)).max() > 0.9 * run.side


def test_the_suggested_trap_gives_the_usual_density():
    stiffness = trap_stiffness(gamma=100, kappa=1.5, particles=200)
    positions, side = record(gamma=100, kappa=1.5, frames=10, particles=200, trap=stiffness)
    assert side == np.inf
    assert (np.hypot(*positions.T) < 7).sum() / 10 == pytest.approx(49, rel=0.15)


def test_a_trajectory_is_a_pair_that_survives_pickling():
    run = record(gamma=5, kappa=2, frames=2, particles=64, interval=0.3)
    copy = pickle.loads(pickle.dumps(run))
    assert len(copy) == 2 and copy.interval == pytest.approx(0.3)
    assert (copy[0] == run.positions).all() and (copy.identities[1] == np.arange(64)).all()


@pytest.mark.parametrize(
    "options",
    [
        {"friction": -1},
        {"heating": 2},
        {"trap": (1, 2, 3)},
        {"trap": 0},
        {"start": "square"},
        {"charge_spread": 0.5},
    ],
)
def test_a_bad_option_is_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        record(gamma=50, kappa=2, frames=2, **options)


@pytest.mark.parametrize("interval", [0.02, 0.37])
def test_the_default_dynamics_keeps_the_interval_that_was_asked(interval):
    run = record(gamma=20, kappa=2, frames=3, interval=interval, particles=128)
    assert run.interval == pytest.approx(interval)
    speed = np.diff(run.unwrapped, axis=0).std() / interval  # the thermal speed is 1
    assert 0.9 < speed < 1.1 if interval < 0.1 else 0.4 < speed < 0.9
