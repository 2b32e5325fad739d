"""The free energy at weak coupling, from the cluster expansion. It holds up to Γ ≈ 0.2.

Ring diagrams are summed with the Debye wave number D = 2Γ. Close collisions are those of a Yukawa
pair with the effective screening K, whose second virial coefficient has an exact series:

    f_ex − Γ/κ = Γ² [(L − ln K)/2 + `collisions`(ΓK)],
    L = ln(κ + D) − 1/2 + κ/D − (κ/D)² ln(1 + D/κ),
    K = κ + D [c + ln(1 + 1/(Γ(κ + D)))/2].

That is exact through order Γ³ for any ratio κ/Γ. At order Γ⁴ three particles collide, which has no
closed form; c stands for that. Its two limits are matched to HNC, which is exact at that order.
"""

from typing import Any

import numpy as np
from scipy.special import digamma, gammaln

from ..numerics.jet import polynomial, value_of

COULOMB, SCREENED = 1.3, 0.75
"""c for κ ≪ D and for κ ≫ D."""

_N = np.arange(2.0, 50.0)
_LOGARITHMIC = np.exp((_N - 2) * np.log(_N) - gammaln(_N + 1) - gammaln(_N - 1))
_PLAIN = _LOGARITHMIC * (np.log(_N) + 1 - 2 / _N - digamma(_N + 1) - digamma(_N - 1))


def collisions(a: Any) -> Any:
    """(nB₂ − Γ/κ)/Γ² of the Yukawa gas, as a function of a = Γκ up to about 6."""
    powers = a[..., None] ** (_N - 2)
    return np.log(a) * (powers @ _LOGARITHMIC) + powers @ _PLAIN


def _ring(x: Any) -> Any:
    """x − x² ln(1 + 1/x), whose two terms cancel at large x."""
    far = value_of(x) > 100
    near_x, far_x = x * ~far + 1e-30 + far, x * far + ~far
    series = polynomial(1 / far_x, [(-1) ** n / (n + 2) for n in range(8)])
    return (near_x - near_x * near_x * np.log1p(1 / near_x)) * ~far + series * far


def weak_free_energy(gamma: Any, kappa: Any) -> Any:
    """f_ex − Γ/κ."""
    debye = 2 * gamma
    both = kappa + debye
    triple = (COULOMB * debye + SCREENED * kappa) / both
    screening = kappa + debye * (triple + np.log1p(1 / (gamma * both)) / 2)
    ring = np.log(both / screening) - 0.5 + _ring(kappa / debye)
    return gamma * gamma * (ring / 2 + collisions(gamma * screening))
