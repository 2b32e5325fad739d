import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import cKDTree

from yocplib import YocpWarning, simulate
from yocplib.eos import madelung
from yocplib.errors import InputError
from yocplib.lattice import SPACING
from yocplib.md import Simulation, plan
from yocplib.md.observables import Snapshots
from yocplib.md.start import lattice_start


@given(particles=st.integers(200, 3000))
def test_a_lattice_fills_its_box_or_a_number_that_does_is_named(particles):
    state = {"gamma": 2000, "kappa": 3, "protocol": "crystal"}
    try:
        settings = plan(**state, particles=particles)
    except InputError as error:
        settings = plan(**state, particles=int(str(error).split()[-1]))
        assert settings.particles == pytest.approx(particles, rel=0.05)
    sites = lattice_start(settings)
    distances = cKDTree(sites, boxsize=settings.sides).query(sites, 8)[0]
    assert distances[:, 1:7] == pytest.approx(SPACING)
    assert distances[:, 7] == pytest.approx(SPACING * 3**0.5)


def test_the_lattice_has_the_published_madelung_constant():
    settings = plan(gamma=200, kappa=0, protocol="crystal", particles=224)
    energy = Snapshots(settings, 2e-5).measure(lattice_start(settings))[0][0]
    assert energy / 200 == pytest.approx(-1.106103, abs=1e-5)  # half a bin


@pytest.mark.parametrize(("gamma", "kappa"), [(5000, 0.5), (500_000, 5)])
def test_a_cold_crystal_obeys_equipartition(gamma, kappa, tmp_path):
    run = simulate(gamma=gamma, kappa=kappa, protocol="crystal", particles=224)
    assert abs(run.u_ex - madelung(kappa) * gamma - 223 / 224) < 4 * run.u_ex_err + 0.002 < 0.025
    assert abs(run.cv_ex - 1) < 4 * run.cv_ex_err < 0.4
    assert run.r_max1 == pytest.approx(SPACING, rel=0.003)
    assert run.g_max1 == pytest.approx(run.g[abs(run.r - run.r_max1) < 0.005].mean(), rel=0.015)
    assert 0 < run.g_max1_err < 0.005 * run.g_max1
    assert min(run.psi6, run.psi_t) > 0.98
    run.save(tmp_path / "run.npz")
    assert Simulation.load(tmp_path / "run.npz").settings == run.settings
    with np.load(tmp_path / "run.npz") as stored:
        assert json.loads(str(stored["meta"]))["format_version"] == 2


def test_a_crystal_that_melts_is_flagged():
    with pytest.warns(YocpWarning, match="melted"):
        run = simulate(gamma=700, kappa=3, protocol="crystal", particles=168)
    assert run.flag == "melted"


@pytest.mark.parametrize(("protocol", "gamma"), [("standard", 900), ("crystal", 1400)])
def test_a_long_protocol_has_four_times_the_steps_and_the_same_forces(protocol, gamma):
    short, long = (plan(gamma=gamma, kappa=3, protocol=protocol + end) for end in ("", "-long"))
    assert long.stride * long.samples == 4 * short.stride * short.samples
    assert long.stride * long.equilibration >= short.stride * short.equilibration
    assert (long.step, long.cutoff, long.columns) == (short.step, short.cutoff, short.columns)
