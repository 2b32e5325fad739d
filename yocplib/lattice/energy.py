"""The Madelung constant M(κ): the energy of the lattice at rest is M Γ per particle."""

from functools import cache
from typing import Any

import numpy as np
from scipy.special import erf

from ..potential import Potential, Yukawa
from .geometry import ALPHA, REACH, SPACING, direct_reach, sites


@cache
def _shells(reach: float) -> list[tuple[float, int]]:
    """The radius of each shell of sites within `reach`, and its number of sites."""
    squares = np.rint(np.sum((sites(reach) / SPACING) ** 2, axis=1))
    return [
        (SPACING * np.sqrt(x), n)
        for x, n in zip(*np.unique(squares, return_counts=True), strict=True)
    ]


def _structured(potential: Potential) -> Any:
    """The Ewald sum without its term at k = 0."""
    total = -potential.long_at_origin(ALPHA) / 2
    for r, count in _shells(direct_reach(potential)):
        total = total + count / 2 * potential.short(r, ALPHA)
    for r, count in _shells(REACH):
        total = total + count / (2 * np.pi) * potential.long_fourier(2 * r, ALPHA)
    return total


def lattice_energy(potential: Potential) -> Any:
    """The energy per particle of the lattice at rest, without any background's."""
    return _structured(potential) + potential.long_uniform(ALPHA, direct_reach(potential))


def madelung_sum(kappa: Any) -> Any:
    """M − 1/κ, for arrays and jets, to within 1e-15. It is finite at κ = 0."""
    # erf(κ/2)/κ is 0/0 at κ = 0, and flat there, so a tiny shift changes nothing.
    shifted = kappa + 1e-20
    return _structured(Yukawa(1.0, kappa)) - erf(shifted / (2 * ALPHA)) / shifted
