"""The Madelung constant M(κ): the energy of the triangular lattice is M Γ per particle."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erf

from .. import potential
from ..jet import polynomial
from ..state import Array, check_number

SPACING = np.sqrt(2 * np.pi / np.sqrt(3))
"""The lattice constant in units of d."""
_SHELLS = ((1, 6), (3, 6), (4, 6), (7, 12), (9, 6))
"""(squared radius in lattice constants, sites). With α = 1 the next shell adds under 1e-16."""


def madelung_fit(kappa: Any) -> Any:
    """M − 1/κ from the cubic fit that the paper takes from Totsuji 2004 and Kryuchkov 2017."""
    return polynomial(kappa, (-1.1061, 0.5038, -0.11053, 0.00968))


def madelung_sum(kappa: Any) -> Any:
    """M − 1/κ from an Ewald sum, exact to rounding for κ up to about 8."""
    # erf(κ/2)/κ is 0/0 at κ = 0, and flat there, so a tiny shift changes nothing.
    shifted = kappa + 1e-20
    total = -erf(shifted / 2) / shifted - potential.long_at_origin(1.0, kappa, 1.0) / 2
    for square, sites in _SHELLS:
        r = SPACING * np.sqrt(square)
        total = total + sites / 2 * potential.short(r, 1.0, kappa, 1.0)
        total = total + sites / (2 * np.pi) * potential.long_fourier(2 * r, 1.0, kappa, 1.0)
    return total


def madelung(kappa: ArrayLike, *, exact: bool = True) -> Array:
    """M(κ), from the lattice sum or the paper's fit. At κ = 0 the background 1/κ is removed."""
    k = check_number("kappa", kappa, positive=False)
    return (madelung_sum if exact else madelung_fit)(k) + 1 / np.where(k > 0, k, np.inf)
