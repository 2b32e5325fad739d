"""The free energy of the harmonic crystal.

    f_ex = MΓ + ln Γ + 1 + θ(κ),        θ = ⟨ln(ω_L ω_T/ω_p²)⟩ over the Brillouin zone.

Screening turns ω_L ∝ √k into sound below k = κ, which gives θ a term κ² ln κ/8. What is left is
analytic, so on first use it is computed at Chebyshev's points in κ/(κ + 4) and interpolated.
"""

from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from ..numerics.jet import polynomial
from ..state import Array
from .energy import madelung_sum
from .geometry import KAPPA_MAX, check_screening
from .phonons import zone_matrices

_SCALE = 4.0
_STRETCH = 2 * (KAPPA_MAX + _SCALE) / KAPPA_MAX
_DEGREE = 29


def _singular(kappa: Any) -> Any:
    return kappa * kappa / 8 * np.log((kappa + 1e-30) / (kappa + _SCALE))


def zone_average(kappa: float) -> float:
    """θ at one κ, by quadrature."""
    matrices, weights = zone_matrices(kappa)
    return float(np.log(np.linalg.det(matrices)) @ weights / 2)


@cache
def _series() -> Array:
    def regular(x: Any) -> Any:
        kappas = _SCALE * (x + 1) / (_STRETCH - x - 1)
        return np.array([zone_average(kappa) for kappa in kappas]) - _singular(kappas)

    return chebyshev.cheb2poly(chebyshev.chebinterpolate(regular, _DEGREE))


def mean_log_frequency(kappa: Any) -> Any:
    """θ(κ) = ⟨ln(ω_L ω_T/ω_p²)⟩, for arrays and jets."""
    check_screening(kappa)
    return polynomial(_STRETCH * kappa / (kappa + _SCALE) - 1, _series()) + _singular(kappa)


def harmonic_free_energy(gamma: Any, kappa: Any) -> Any:
    """f_ex − Γ/κ of the harmonic crystal, per particle and in kT, for arrays and jets."""
    return mean_log_frequency(kappa) + madelung_sum(kappa) * gamma + np.log(gamma) + 1
