"""The free energies of the paper and of the work that it compares with.

Each is ∫ u dΓ/Γ of a published form of the energy, less the background Γ/κ.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import spence

from ..numerics.jet import polynomial
from ..numerics.pade import Pade
from ..state import paper_melting
from .madelung import madelung_fit

AB_POWERS, C_POWERS = (0.5, 1.0, 2.0, 2.5), (0.5, 1.0)


@dataclass(frozen=True)
class LuccoCastello:
    """u = MΓ + aΓ + bΓ^(2/5) + cΓ ln Γ (Lucco Castello and Tolias 2021)."""

    a: Pade
    b: Pade
    c: Pade

    def __call__(self, gamma: Any, kappa: Any) -> Any:
        linear = madelung_fit(kappa) + self.a(kappa) + self.c(kappa) * (np.log(gamma) - 1)
        return linear * gamma + 2.5 * self.b(kappa) * gamma**0.4


TABLE_I = LuccoCastello(
    a=Pade(
        AB_POWERS,
        (-0.022587, -40.935, 43.6611, -12.2860, 3.22385),
        (1569.37, -1524.38, 553.496, -188.020),
    ),
    b=Pade(
        AB_POWERS,
        (0.361510, 3.53190, -3.43696, 0.864783, -0.224233),
        (9.46041, -8.99282, 3.02666, -0.897450),
    ),
    c=Pade(C_POWERS, (0.002812, -0.003326, 0.000993), (-1.17692, 0.442468)),
)
"""The coefficients printed in the paper's Table I."""


def _logarithmic(gamma: Any, kappa: Any, a: Any, b: Any, s: Any) -> Any:
    """u = MΓ + a ln(1 + bΓ^s), whose integral is a dilogarithm."""
    return madelung_fit(kappa) * gamma - a / s * spence(1 + b * gamma**s)


KRYUCHKOV = {"a": (0.357, 0.094), "b": (1.655, -0.769), "s": (0.688, -0.052)}
FENG = {"a": (2.0, 0.8394, 0.5162, -6.4), "b": (2.0, -1.579, -0.3935), "s": (0.407,)}


def kryuchkov(gamma: Any, kappa: Any) -> Any:
    """Kryuchkov et al. 2017, with the coefficients as the paper quotes them."""
    a, b, s = KRYUCHKOV.values()
    factor = b[0] * np.exp(b[1] * kappa)
    return _logarithmic(gamma, kappa, polynomial(kappa, a), factor, polynomial(kappa, s))


def feng(gamma: Any, kappa: Any) -> Any:
    """u = aΓ + bΓ^0.407 (Huang, Feng et al. 2017), as the paper quotes it. It needs κ > 0."""
    a, b, (s,) = FENG.values()
    static, thermal = a[0] * (a[1] + a[2] * kappa) ** a[3], b[0] * np.exp(b[1] + b[2] * kappa)
    return (static - 1 / kappa) * gamma + thermal / s * gamma**s


def kryuchkov_form(gamma: Any, kappa: Any, a: float, b: float, s: float) -> Any:
    """u = MΓ + a ln[1 + b(Γ/Γ_m)^s]: Kryuchkov's variant with one curve for all κ."""
    return _logarithmic(gamma, kappa, a, b * paper_melting(kappa) ** -s, s)


def hartmann_form(gamma: Any, kappa: Any, a: Sequence[float], b: Sequence[float]) -> Any:
    """u = (a + 1/κ)Γ + bΓ^(1/3) (Hartmann et al. 2005), with our polynomials a(κ) and b(κ)."""
    return polynomial(kappa, a) * gamma + 3 * polynomial(kappa, b) * gamma ** (1 / 3)


def vaulina_form(gamma: Any, kappa: Any, a: Sequence[float], b: Sequence[float]) -> Any:
    """u = (a + 1/κ)Γ + b (Vaulina 2009), with our polynomials a(κ) and b(κ).

    The integral of b diverges at Γ = 0, so ours starts at Γ = 1. Only u_ex and cv_ex are
    independent of that choice.
    """
    return polynomial(kappa, a) * gamma + polynomial(kappa, b) * np.log(gamma)
