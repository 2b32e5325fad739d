import numpy as np
import pytest

from yocplib import structure
from yocplib.data import coefficients
from yocplib.iet.bridge import SPLINES, BridgeFunction
from yocplib.iet.bridge_fit import linearise

BRIDGE = BridgeFunction(**coefficients("bridge"))


@pytest.mark.parametrize("kappa", [0, 1.5, 3])
def test_it_vanishes_at_weak_coupling_and_long_range(kappa):
    r = np.linspace(0, 30, 600)
    assert np.abs(BRIDGE(r, 1e-6, kappa)).max() < 1e-3
    assert np.abs(BRIDGE(r, 130, kappa)[r > 6]).max() < 0.05
    assert not BRIDGE(r, 130, kappa)[r > 9].any()


def test_it_predicts_an_independent_codes_results(reference):
    for row in reference("md").dropna().itertuples():
        found = structure(gamma=row.gamma, kappa=row.kappa)
        assert (found.g_max1, found.g_max2) == pytest.approx((row.g_max1, row.g_max2), rel=0.007)
        assert (found.u_ex, found.p_ex) == pytest.approx((row.u_ex, row.p_ex), rel=0.002)


def test_the_linear_response_predicts_a_small_change(shipped):
    run = shipped.nearest(gamma=100, kappa=1)
    weights = BRIDGE.design(100, 1) @ BRIDGE.weights
    moved = weights + np.random.default_rng(0).normal(0, 0.012, SPLINES)
    here, there = linearise(run, weights), linearise(run, moved)
    assert there.misfit > 3 * here.misfit
    assert here.misfit_at(moved) == pytest.approx(there.misfit, rel=0.02)
