import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import j0

from yocplib import potential
from yocplib.state import DENSITY


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("k", [0.0, 0.7, 2.5])
def test_the_long_part_has_the_stated_transform(dimension, k):
    def integrand(r):
        shell = (
            2 * np.pi * r * j0(k * r)
            if dimension == 2
            else 4 * np.pi * r * r * np.sinc(k * r / np.pi)
        )
        return shell * (potential.pair(r, 3.0, 0.8) - potential.short(r, 3.0, 0.8, 0.9))

    expected = quad(integrand, 0, 60, limit=400)[0]
    assert potential.long_fourier(k, 3.0, 0.8, 0.9, dimension) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(("dimension", "sphere"), [(2, 2 * np.pi), (3, 4 * np.pi)])
def test_the_tails_of_u_w_and_x_are_integrals_of_their_pair_terms(dimension, sphere):
    def terms(r):
        value, slope, curvature = potential.radial(r, 5.0, 0.6)
        pair = [value, -r * slope / dimension, r * (slope + r * curvature) / dimension**2]
        return DENSITY[dimension] / 2 * sphere * r ** (dimension - 1) * np.array(pair)

    expected = [quad(lambda r, i=i: terms(r)[i], 4, np.inf)[0] for i in range(3)]
    found = potential.virials(
        lambda g, k: potential.tail(4.0, g, k, dimension), 5.0, 0.6, dimension
    )
    assert found == pytest.approx(expected)
